"""``compare``: many methods on many instances, resumably."""

from __future__ import annotations

import logging
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from thetasched.instances.arguments import argument, check_switch
from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import FilePath, check_path
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective
from thetasched.own.methods import is_own_method
from thetasched.studies.design.instance_sources import files_among, gather_instances
from thetasched.studies.design.known_optima import known_optima
from thetasched.studies.design.study import MethodEntry, Study, listed, make_tasks, named_in
from thetasched.studies.design.study_file import read_study_file
from thetasched.studies.missing_runs import run_study
from thetasched.studies.records.contradictions import find_contradictions
from thetasched.studies.records.folder import load
from thetasched.studies.records.instance_descriptions import as_first_drawn
from thetasched.studies.report.contents import RESULT_COLUMNS, result_records
from thetasched.studies.report.trace_table import TRACE_COLUMNS, trace_records

if TYPE_CHECKING:
    import pandas as pd

Source = Instance | FilePath

logger = logging.getLogger("thetasched")


def compare(
    instances: Source | Iterable[Source],
    objective: AnyObjective | None = None,
    methods: Sequence[MethodEntry] | None = None,
    *,
    out: FilePath | None = None,
    formulations: Sequence[str] | None = None,
    repeats: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    seed: int | None = None,
    optima: Mapping[str, float] | FilePath | None = None,
    logs: bool | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    allow_code: bool = False,
) -> pd.DataFrame:
    """Run instances × methods × formulations × repeats, each run in a worker process.

    Parameters
    ----------
    instances
        Instances, files, folders and ``example:NAME``; or one ``.toml`` study file, whose
        settings the other arguments override.
    objective
        A name or a :class:`Cost`, as for :func:`solve`.
    methods
        Names or your own functions, as for :func:`solve`; or dicts with one of those as ``name``
        and any of ``options``, ``formulation`` and ``label``.
    out
        The study folder, with the report. Runs that it already holds are not done again,
        unless your own function or Cost has changed. Without it nothing is kept.
    formulations
        For the MILP routes: any that :func:`solve` takes. The default is ``flow``.
    repeats, seed
        Runs of each method on each instance (1), and the first one's seed (0).
    time_limit, memory_limit, threads
        Of one run: seconds (60), gigabytes (half the machine's) and solver threads (1).
    optima
        Known values by instance name, or a CSV or Excel file with ``instance`` and ``optimum``.
    logs
        Keep each run's log, with what its solver prints, in the folder ``logs`` within ``out``.
    workers, scheduler
        How many runs at once on this machine (1), or the address of a Dask scheduler.
    retry
        Also redo the runs that crashed, hung, ran out of memory or were skipped.
    allow_code
        Let a study file run the ``python:`` methods that it names.

    Returns
    -------
    One row a run, as in ``results.csv``. ``attrs["contradictions"]`` lists what the methods
    disagree on, which is also logged as a warning.
    """
    import pandas as pd

    if out is not None:
        check_path(out)
    if not isinstance(scheduler, str | None) and not hasattr(scheduler, "scheduler_address"):
        raise InputError(f"scheduler must be an address, not {type(scheduler).__name__}")
    study = design_study(
        instances,
        out,
        allow_code=allow_code,
        objective=objective,
        methods=methods,
        formulations=formulations,
        repeats=repeats,
        time_limit=time_limit,
        memory_limit=memory_limit,
        threads=threads,
        seed=seed,
        optima=optima,
        logs=logs,
    )
    if out is None and logs:
        raise InputError("logs are kept in the study folder; give out")
    with tempfile.TemporaryDirectory(prefix="thetasched-") as scratch:
        folder, kept = Path(scratch if out is None else out), out is not None
        saved = run_study(
            study, folder, workers=workers, scheduler=scheduler, retry=retry, report=kept
        )
    frame = pd.DataFrame(result_records(saved), columns=list(RESULT_COLUMNS))
    frame.attrs["contradictions"] = [str(found) for found in find_contradictions(saved)]
    for sentence in frame.attrs["contradictions"]:
        logger.warning("Contradiction: %s", sentence)
    return frame


def read_traces(folder: FilePath) -> pd.DataFrame:
    """The progress over time of each run in a study folder, as in its ``traces.csv``.

    Returns
    -------
    One row for each change: ``instance``, ``label``, ``repeat``, ``seconds``, the best ``value``
    and ``bound`` from then on, and the run's ``key``. A solver's bound here is not proved.
    """
    import pandas as pd

    check_path(folder)
    return pd.DataFrame(trace_records(load(Path(folder)).rows), columns=list(TRACE_COLUMNS))


def design_study(
    instances: Source | Iterable[Source],
    out: FilePath | None,
    reading: Mapping[str, Any] | None = None,
    *,
    allow_code: bool = False,
    from_recipe: bool = False,
    **given: Any,
) -> Study:
    """Read and check everything before the first run. What is None was not given."""
    check_switch("allow_code", allow_code)
    sources = listed(instances)
    settings: dict[str, Any] = {"instances": sources}
    for source in sources:
        if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml":
            if len(sources) > 1:
                raise InputError(f"the study file {source} comes alone; list the instances in it")
            settings, from_recipe = read_study_file(Path(source)), True
            if given.get("methods") is None:
                if not allow_code:
                    _refuse_code(source, settings.get("methods", []))
                settings["code_folder"] = Path(source).parent
    settings |= {key: value for key, value in given.items() if value is not None}
    for key, flag in (("objective", "--objective"), ("methods", "--method")):
        if key not in settings:
            raise InputError(f"a study needs its {key}: give {flag}, or {key} in a study file")
    options = settings.pop("reading", {}) | {
        key: value
        for key, value in (reading or {}).items()
        if value is not None and value is not False
    }
    optima = settings.pop("optima", None)
    ours = [Path(path) for path in (out, optima) if isinstance(path, str | os.PathLike)]
    named = settings.pop("instances")
    found = gather_instances(named, options, ours)
    if from_recipe and out is not None:
        drawn = {source.name for source in named if isinstance(source, Instance)}
        found = as_first_drawn(Path(out), found, drawn)
    tasks = make_tasks(found, **settings)
    inputs = files_among(*sources, *named, optima, *(file for each in found for file in each.files))
    known = known_optima(optima, found, options.get("decimal"), options.get("encoding"))
    return Study(tasks, known, inputs)


def _refuse_code(file: FilePath, methods: Any) -> None:
    if named := [name for name in map(named_in, listed(methods)) if is_own_method(name)]:
        raise InputError(
            f"{file} would run the Python code that it names: {', '.join(named)}; "
            f"if you trust that code, give {argument('allow_code', True)}"
        )
