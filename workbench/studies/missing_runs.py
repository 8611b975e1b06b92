"""Do the runs that a study folder lacks."""

import logging
import threading
import time
from pathlib import Path

from tqdm import tqdm

from thetasched.instances.errors import InputError
from thetasched.studies.design.study import Study, Task, whole_number
from thetasched.studies.execution.on_cluster import run_on_cluster
from thetasched.studies.execution.on_this_machine import run_locally, warn_if_crowded
from thetasched.studies.records.folder import Journal, Saved, load, open_study
from thetasched.studies.records.instance_descriptions import save_descriptions
from thetasched.studies.records.logs import prepare_logs
from thetasched.studies.records.rows import RETRIED, Row
from thetasched.studies.report.contents import write_report, write_results
from thetasched.studies.report.trace_table import write_traces
from thetasched.versions import Environment

_REFRESH_SECONDS = 2.0

logger = logging.getLogger("thetasched")


def run_study(
    study: Study,
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry: bool = False,
    report: bool = True,
    deadline: float | None = None,
) -> Saved:
    """At ``deadline``, a ``time.perf_counter``, a local study stops and leaves the rest missing."""
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both; a cluster has its own workers")
    workers = whole_number("workers", 1 if workers is None else workers, least=1)
    with open_study(folder, study) as journal:
        save_descriptions(folder, (task.instance for task in study.tasks))
        again = RETRIED if retry else ()
        done = {row.key for row in load(folder).rows if row.status not in again}
        missing = [task for task in journal.tasks if task.key not in done]
        if done:
            logger.info("%d of %d runs are already in %s.", len(done), len(study.tasks), folder)
        if logged := [task.key for task in journal.tasks if task.log]:
            prepare_logs(folder, done.intersection(logged))
        try:
            if missing and (deadline is None or deadline > time.perf_counter()):
                _run(missing, len(done), journal, folder, workers, scheduler, deadline)
        finally:
            saved = load(folder)
            write_results(folder, saved)
            write_traces(folder, saved.rows)
        if report:
            write_report(folder, saved)
    return saved


def _run(
    tasks: list[Task],
    done: int,
    journal: Journal,
    folder: Path,
    workers: int,
    scheduler: str | None,
    deadline: float | None,
) -> None:
    if scheduler is None:
        warn_if_crowded(min(workers, len(tasks)), tasks)
    lock, due = threading.Lock(), 0.0
    bar = tqdm(total=done + len(tasks), initial=done, unit="run", disable=None, leave=False)

    def save(row: Row, environment: Environment | None) -> None:
        nonlocal due
        journal.save(row, environment)
        with lock:
            bar.set_description(row.label, refresh=False)
            bar.update()
            if (now := time.perf_counter()) >= due:
                write_results(folder, load(folder))
                # In a large study, rewriting the table must not eat into the runs.
                due = now + max(_REFRESH_SECONDS, 50 * (time.perf_counter() - now))

    with bar:
        if scheduler is not None:
            run_on_cluster(tasks, save, scheduler)
        else:
            seconds = None if deadline is None else deadline - time.perf_counter()
            run_locally(tasks, save, workers, seconds)
