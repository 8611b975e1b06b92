"""A benchmark set: first every model is written, and then each optimum is proved."""

import logging
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

from tqdm import tqdm

from thetasched.extending import Step
from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError, NotApplicableError, SolverError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective, objective_named
from thetasched.instances.units import Number, Time
from thetasched.modelling.building import checked_model, model_extension
from thetasched.modelling.set_folder import (
    INDEX,
    LEFT_OUT,
    SOLU,
    TAGS,
    Entry,
    check_folder,
    check_same_models,
    digest,
    file_names,
    with_earlier_results,
    write_results,
)
from thetasched.models.backends.rendering import user_goal
from thetasched.models.backends.to_files import mps_lines, write_lines
from thetasched.models.linear import LinearModel
from thetasched.one_solve import check_settings
from thetasched.result import Result
from thetasched.solvers.run import Settings
from thetasched.solving import solve
from thetasched.studies.design.instance_sources import gather_instances
from thetasched.studies.design.study import Limits, counted, listed
from thetasched.studies.design.study_file import read_study_file
from thetasched.studies.records.folder import PLAN
from thetasched.studies.records.instance_descriptions import instances_of_study

T = TypeVar("T")
_PROVED = ("optimal", "infeasible")
_SAVE_SECONDS = 5.0
_MOST_REASONS = 5

logger = logging.getLogger("thetasched")


def export_set(
    sources: Any,
    objective: AnyObjective,
    folder: Path,
    reading: Mapping[str, Any],
    *,
    formulation: str,
    relaxed: bool,
    horizon: Time | None,
    step: Step | None,
    time_limit: float | None,
) -> list[Entry]:
    if relaxed:
        raise InputError(f"a set lists integer optima, so it takes no {argument('relaxed', True)}")
    limit = Limits.time_limit if time_limit is None else time_limit
    check_settings(Settings(limit, formulation))
    sign = -1 if objective_named(objective).maximize else 1
    instances = _instances(sources, reading, folder)

    def build(instance: Instance) -> LinearModel:
        extension = model_extension(instance, objective, None, step, horizon)
        return checked_model(extension, formulation, relaxed=False)

    entries, digests = _write_models(instances, build, folder)
    if sign < 0:
        logger.warning("MPS cannot maximize, so the objectives and the listed values are negated.")
    # A step or a horizon changes the optimum, so the proof gets them too. No formulation does.
    prove = partial(solve, objective=objective, time_limit=limit, step=step, horizon=horizon)
    open_ones = [k for k, entry in enumerate(entries) if entry.status not in (*_PROVED, LEFT_OUT)]
    due = time.perf_counter() + _SAVE_SECONDS
    try:
        for k in _with_bar(open_ones, "Proving"):
            entries[k] = _proved(entries[k], partial(prove, instances[k]), sign)
            if time.perf_counter() > due:
                write_results(entries, folder, digests)
                due = time.perf_counter() + _SAVE_SECONDS
    except KeyboardInterrupt:
        logger.warning(
            "%s has all models and the finished proofs. Export again for the rest.", folder
        )
        raise KeyboardInterrupt from None  # the result of one instance is not the set's
    finally:
        write_results(entries, folder, digests)
    return entries


def summary(entries: Sequence[Entry], folder: Path) -> str:
    count = Counter(entry.status for entry in entries)
    tags = ", ".join(f"{count[status]} {tag}" for status, tag in TAGS.items() if count[status])
    lines = [
        f"Wrote {counted(len(entries) - count[LEFT_OUT], 'model')} and {folder / SOLU}: {tags}"
    ]
    if count["feasible"] or count["unknown"] or count[LEFT_OUT]:
        lines.append(f"{folder / INDEX} says why some are not proved, or left out.")
    return "\n".join(lines)


def _instances(sources: Any, reading: Mapping[str, Any], folder: Path) -> list[Instance]:
    """Named as ``compare`` names them."""
    found: list[Any] = []
    sources = listed(sources)
    for source in sources:
        path = Path(source) if isinstance(source, str | os.PathLike) else None
        if path and path.suffix.lower() == ".toml":
            if len(sources) > 1:
                raise InputError(f"the study file {source} comes alone; list the instances in it")
            study = read_study_file(path)
            found, reading = study["instances"], {**study.get("reading", {}), **reading}
        elif path and (path / PLAN).is_file():
            found += instances_of_study(path)
        else:
            found.append(source)
    if not found:
        raise InputError("a set needs at least one instance")
    return gather_instances(found, reading, [folder])


def _write_models(
    instances: Sequence[Instance], build: Callable[[Instance], LinearModel], folder: Path
) -> tuple[list[Entry], dict[str, str]]:
    """The entries, and each file's digest. The folder changes only once all are built."""
    files = file_names([instance.name for instance in instances])
    check_folder(folder, files)
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".", dir=folder) as scratch:
            entries = [
                _written(instance, build, Path(scratch, file))
                for instance, file in _with_bar(list(zip(instances, files, strict=True)), "Writing")
            ]
            _tell_of_left_out(entries)
            digests = {model.name: digest(model) for model in Path(scratch).iterdir()}
            check_same_models(folder, digests)
            entries = with_earlier_results(entries, folder, digests)
            write_results(entries, folder, digests)
            for file in digests:
                os.replace(Path(scratch, file), folder / file)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    finally:
        if is_new:
            with suppress(OSError):  # it goes only if it is empty
                folder.rmdir()
    return entries, digests


def _written(instance: Instance, build: Callable[[Instance], LinearModel], path: Path) -> Entry:
    try:
        model = build(instance)
    except (InputError, SolverError) as error:
        return Entry(instance.name, None, LEFT_OUT, reason=_first_line(error, instance.name))
    write_lines(mps_lines(model, user_goal(model), path.stem), path)
    return Entry(instance.name, path.name, reason="not yet solved")


def _tell_of_left_out(entries: Sequence[Entry]) -> None:
    left_out = [f"{entry.instance}: {entry.reason}" for entry in entries if entry.file is None]
    if len(left_out) == len(entries):
        raise InputError(f"no instance has a model. {left_out[0]}")
    for text in left_out[:_MOST_REASONS]:
        logger.warning("Left out %s", text)
    if len(left_out) > _MOST_REASONS:
        logger.warning("Left out %d more.", len(left_out) - _MOST_REASONS)


def _proved(entry: Entry, prove: Callable[[], Result], sign: int) -> Entry:
    try:
        result = prove()
    except (NotApplicableError, SolverError) as error:
        return replace(entry, reason=_first_line(error, entry.instance))

    # An earlier export may have had more time.
    value = min(_known(result.value, sign, entry.value), default=None)
    bound = max(_known(result.bound, sign, entry.bound), default=None)
    status = "feasible" if result.status == "unknown" and value is not None else result.status
    reason = None if status in _PROVED else result.details.get("unproved")
    return replace(entry, status=status, value=value, bound=bound, reason=reason)


def _known(new: Number | None, sign: int, old: Number | None) -> list[Number]:
    return ([] if new is None else [sign * new]) + ([] if old is None else [old])


def _first_line(error: Exception, name: str) -> str:
    return str(error).removeprefix(f"{name}: ").partition("\n")[0]


def _with_bar(items: Sequence[T], title: str) -> Iterable[T]:
    return tqdm(items, desc=title, unit="model", disable=None, leave=False, delay=1)
