"""``export``: one model as a file, or many as a benchmark set."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from thetasched.extending import Extend, Step
from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import FilePath, check_output, check_path
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import AnyObjective
from thetasched.instances.units import Time
from thetasched.modelling.building import checked_model, model_extension
from thetasched.models.backends.to_files import is_model_file, write_model, writer_for
from thetasched.models.formulations import relaxation

if TYPE_CHECKING:
    import pandas as pd


def export(
    instance: Instance | FilePath | Iterable[Instance | FilePath],
    objective: AnyObjective,
    path: FilePath,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    horizon: Time | None = None,
    step: Step | None = None,
    extend: Extend | None = None,
    time_limit: float | None = None,
) -> pd.DataFrame | None:
    """Write the model as ``.lp``, ``.mps`` (free format) or ``.mod`` (GNU MathProg); or a set.

    Its optimal value is the one that :func:`solve` reports, except that MPS has a
    maximization negated. ``extend`` is as for :func:`solve`, and the parameters before it are
    :func:`build_pyomo`'s.

    Parameters
    ----------
    instance
        One instance. Or for a benchmark set: a list of instances and files, a folder of them, a
        study file or a study folder.
    path
        The file. For a set it is a folder, which gets an MPS file for each instance and their
        optima in ``benchmark.solu``. A set takes neither ``relaxed`` nor ``extend``.
    time_limit
        Seconds for each proof in a set (60). What is not proved by then is listed as ``=best=``.

    Returns
    -------
    For a set, one row an instance, as in its ``benchmark.csv``.
    """
    check_path(path)
    if is_set(instance, path):
        import pandas as pd

        from thetasched.modelling.benchmark_sets import export_set

        if extend is not None:
            raise InputError("extend speaks of one instance's jobs, so a set takes none")
        entries = export_set(
            instance,
            objective,
            Path(path),
            {},
            formulation=formulation,
            relaxed=relaxed,
            horizon=horizon,
            step=step,
            time_limit=time_limit,
        )
        return pd.DataFrame(entries)
    writer_for(path)
    check_instance(instance)
    assert isinstance(instance, Instance)
    if time_limit is not None:
        raise InputError(
            f"{argument('time_limit')} is for the proofs of a set, and one model is not solved"
        )
    check_output(path, *instance.files)
    extension = model_extension(instance, objective, extend, step, horizon)
    model = checked_model(extension, formulation, relaxed)
    write_model(relaxation(model) if relaxed else model, path)
    return None


def is_set(source: object, path: FilePath) -> bool:
    """One instance makes a set only if the path is plainly a folder."""
    if isinstance(source, str | os.PathLike):
        several = os.path.isdir(source) or Path(source).suffix.lower() == ".toml"
    else:
        several = isinstance(source, list | tuple) or (
            not isinstance(source, Instance) and not is_model_file(path)
        )
    into_folder = os.path.isdir(path) or os.fspath(path).endswith(("/", os.sep))
    return several or (into_folder and not is_model_file(path))
