"""The study folder.

``runs.jsonl`` only ever grows, by one line a finished run. ``study.json`` lists the runs that the
latest command asked for, so rows of earlier settings are kept but never shown. Everything else
in the folder can be rebuilt from these two and ``environments.json``.
"""

import json
import logging
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import atomic_path
from thetasched.instances.units import Number
from thetasched.studies.design.instance_sources import files_among
from thetasched.studies.design.study import Study, Task, counted, present_name, with_stored_key
from thetasched.studies.records.logs import write_log
from thetasched.studies.records.rows import Row, with_primal_integrals
from thetasched.studies.records.traces import Step
from thetasched.versions import Environment, environment_id

FORMAT = "thetasched-study"
VERSIONS = (1, 2, 3)  # 2 brought users' own methods and costs, and 3 the worst- names
PLAN, JOURNAL, ENVIRONMENTS = "study.json", "runs.jsonl", "environments.json"
RESULTS, REPORT, TABLES, PLOTS = "results.csv", "report.html", "tables", "plots"
DESCRIPTIONS, _LOCK = "instance-descriptions.json", ".lock"
_WRITTEN = (PLAN, JOURNAL, ENVIRONMENTS, DESCRIPTIONS, RESULTS, REPORT, TABLES, PLOTS)

logger = logging.getLogger("thetasched")


@dataclass(frozen=True)
class Saved:
    """The finished runs of a study, in its own order, out of ``planned``."""

    rows: list[Row]
    planned: int
    optima: dict[str, Number]
    environments: dict[str, Environment]


class Journal:
    """Appends rows, from any thread. A row is on disk when ``save`` returns.

    ``tasks`` are the study's, with the keys that they have in this folder.
    """

    def __init__(self, folder: Path, tasks: Sequence[Task]) -> None:
        self._folder, self.tasks = folder, tasks
        self._environments = _read_environments(folder)
        self._lock = threading.Lock()
        with (folder / JOURNAL).open("a+b") as file:
            file.seek(0)
            file.truncate(file.read().rfind(b"\n") + 1)  # a kill may have torn the last line

    def save(self, row: Row, environment: Environment | None) -> None:
        with self._lock:
            if environment is not None:
                name = environment_id(environment)
                row = replace(row, environment=name)
                if name not in self._environments:
                    self._environments[name] = environment
                    _write_json(self._folder / ENVIRONMENTS, self._environments)
            if row.log is not None:
                write_log(self._folder, row)
            with (self._folder / JOURNAL).open("ab") as file:
                stored = row.columns | {"trace": row.trace}
                file.write(json.dumps(stored, default=astuple).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system frees the lock if its holder is killed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        held = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(f"another study is running in {folder}; wait for it to end") from None
    except FileExistsError:
        raise InputError(f"cannot use {folder} as a study folder: it is a file") from None
    except OSError as error:
        raise InputError(f"cannot use {folder} as a study folder: {error.strerror}") from None
    with held:
        yield


@contextmanager
def open_study(folder: Path, study: Study) -> Iterator[Journal]:
    _refuse_inputs(folder, study.inputs)
    with locked(folder):
        tasks = study.tasks
        if (folder / PLAN).exists():
            stored = _read_journal(folder / JOURNAL)
            tasks = [with_stored_key(task, stored) for task in tasks]
            _warn_of_hidden_rows(folder, tasks)
        else:
            refuse_strangers(folder, *_WRITTEN)
        runs = {task.key: task.variant.label for task in tasks}
        plan = {"optima": dict(study.optima), "runs": runs}
        _write_json(folder / PLAN, {"format": FORMAT, "version": VERSIONS[-1], **plan})
        yield Journal(folder, tasks)


def _refuse_inputs(folder: Path, inputs: Sequence[Path]) -> None:
    for ours in files_among(*(folder / name for name in (_LOCK, *_WRITTEN))):
        if any(map(ours.samefile, inputs)):
            raise InputError(
                f"will not write over {ours}, which the study reads; choose another folder"
            )


def _warn_of_hidden_rows(folder: Path, tasks: Sequence[Task]) -> None:
    shown = {row.key for row in load(folder).rows}
    if hidden := shown - {task.key for task in tasks}:
        logger.warning(
            "Left out of this study: %s in %s with other instances, methods, code or settings. "
            "They stay in runs.jsonl, and count again if a study asks for the same runs.",
            *(counted(len(hidden), "run"), folder),
        )


def refuse_strangers(folder: Path, *names: str) -> None:
    for name in names:
        if (folder / name).exists():
            raise InputError(f"will not write over {folder / name}; choose an empty folder")


def load(folder: Path) -> Saved:
    """Safe while a study runs in the folder."""
    plan, journal = _read_plan(folder), _read_journal(folder / JOURNAL)
    labels = plan["runs"]
    rows = [replace(journal[key], label=labels[key]) for key in labels if key in journal]
    used = {row.environment for row in rows}
    environments = {key: value for key, value in _read_environments(folder).items() if key in used}
    return Saved(
        with_primal_integrals(rows, plan["optima"]), len(labels), plan["optima"], environments
    )


def _read_plan(folder: Path) -> dict[str, Any]:
    if not (folder / PLAN).is_file():
        raise InputError(f"{folder} is not a study folder: it has no {PLAN}")
    plan = _read_json(folder / PLAN)
    if plan.get("format") != FORMAT:
        raise InputError(f"{folder / PLAN} was not written by thetasched; choose another folder")
    if (version := plan.get("version")) not in VERSIONS:
        raise InputError(
            f"{folder} has format version {version}, and this thetasched reads "
            f"up to version {VERSIONS[-1]}; upgrade it"
        )
    if not all(isinstance(plan.get(key), dict) for key in ("runs", "optima")):
        raise InputError(f"{folder / PLAN} is damaged: version {version} has runs and optima")
    return plan


def _read_journal(path: Path) -> dict[str, Row]:
    """The last row of each run."""
    rows = {}
    lines = path.read_bytes().split(b"\n")[:-1] if path.exists() else []
    for number, line in enumerate(lines, 1):
        try:
            row = Row(**(stored := json.loads(line)))
            trace = None if row.trace is None else tuple(Step(*step) for step in stored["trace"])
            rows[row.key] = replace(row, objective=present_name(row.objective), trace=trace)
            if "trace" not in stored:
                rows[row.key] = replace(rows[row.key], nodes=_with_root(row))
        except (ValueError, TypeError):
            logger.warning("Line %d of %s is damaged, and is left out.", number, path)
    return rows


def _with_root(row: Row) -> int | None:
    """The nodes of a run from before there were traces, when some solvers left the root out.

    Those of a screened run are a sum over rounds, whose number was not kept.
    """
    is_a_solver = row.formulation is not None or row.method == "cp-sat"
    if row.nodes is None or not is_a_solver or row.dropped_columns is not None:
        return row.nodes
    left_out = any(name in row.method.lower() for name in ("cbc", "coin_cmd", "cp-sat"))
    return max(1, row.nodes + left_out)


def _read_environments(folder: Path) -> dict[str, Environment]:
    return _read_json(folder / ENVIRONMENTS) if (folder / ENVIRONMENTS).exists() else {}


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is damaged or not of a study: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path} is damaged or not of a study")
    return content


def _write_json(path: Path, content: dict[str, Any]) -> None:
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8") as file:
        json.dump(content, file, indent=1)
        file.write("\n")
        file.flush()
        os.fsync(file.fileno())
