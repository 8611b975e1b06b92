"""The study folder.

``runs.jsonl`` only ever grows, by one line a finished run. ``study.json`` lists the runs that the
latest command asked for, so rows of earlier settings are kept but never shown. Everything else
in the folder can be rebuilt from these two and ``environments.json``.
"""

import json
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import atomic_path
from thetasched.instances.units import Number
from thetasched.studies.design.study import Study
from thetasched.studies.records.environment import Environment, environment_id
from thetasched.studies.records.rows import Row
from thetasched.studies.wording import counted

FORMAT = "thetasched-study"
# Version 2 may have runs of a user's own method or Cost. Other studies are still written as 1.
VERSIONS = (1, 2)
PLAN, JOURNAL, ENVIRONMENTS = "study.json", "runs.jsonl", "environments.json"
RESULTS, REPORT, TABLES, PLOTS = "results.csv", "report.html", "tables", "plots"

logger = logging.getLogger("thetasched")


@dataclass(frozen=True)
class Saved:
    """The finished runs of a study, in its own order, out of ``planned``."""

    rows: list[Row]
    planned: int
    optima: dict[str, Number]
    environments: dict[str, Environment]


class Journal:
    """Appends rows, from any thread. A row is on disk when ``save`` returns."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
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
            columns = dict(vars(row))
            if row.claimed_bound is None:  # version 1 has no such column
                del columns["claimed_bound"]
            with (self._folder / JOURNAL).open("ab") as file:
                file.write(json.dumps(columns).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and hold it. The system frees the lock if its holder is killed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        held = FileLock(folder / ".lock").acquire(blocking=False)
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
    with locked(folder):
        version = 2 if any(task.given for task in study.tasks) else 1
        if (folder / PLAN).exists():
            version = max(version, _read_plan(folder)["version"])  # its earlier runs stay
            _warn_of_hidden_rows(folder, study)
        else:
            refuse_strangers(folder, JOURNAL, ENVIRONMENTS, RESULTS, REPORT, TABLES, PLOTS)
        runs = {task.key: task.variant.label for task in study.tasks}
        plan = {"format": FORMAT, "version": version, "optima": dict(study.optima), "runs": runs}
        _write_json(folder / PLAN, plan)
        yield Journal(folder)


def _warn_of_hidden_rows(folder: Path, study: Study) -> None:
    shown = {row.key for row in load(folder).rows}
    if hidden := shown - {task.key for task in study.tasks}:
        logger.warning(
            "Left out of this study: %s in %s with other instances, methods, code or settings. "
            "Nothing is deleted, and the earlier command shows them again.",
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
    return Saved(rows, len(labels), plan["optima"], environments)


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
            row = Row(**json.loads(line))
            rows[row.key] = row
        except (ValueError, TypeError):
            logger.warning("Line %d of %s is damaged, and is left out.", number, path)
    return rows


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
