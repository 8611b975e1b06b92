"""Runs on this machine."""

import logging
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import closing, suppress

from thetasched.solvers.runtime.resources import usable_cores
from thetasched.studies.design.study import Task, counted
from thetasched.studies.execution.bench import Bench, Cancelled
from thetasched.studies.records.rows import Row
from thetasched.versions import Environment, this_environment

Save = Callable[[Row, Environment | None], None]
_POLL_SECONDS = 0.05

logger = logging.getLogger("thetasched")


def run_locally(tasks: Sequence[Task], save: Save, workers: int, seconds: float | None) -> None:
    """Until all are done, or for ``seconds``. Threads save, so Ctrl-C cannot cut a row short."""
    workers = min(workers, len(tasks))
    environment, waiting, stop = this_environment(), deque(tasks), threading.Event()

    def serve() -> None:
        with closing(Bench()) as bench, suppress(Cancelled):
            while not stop.is_set():
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                save(bench.measure(task, stop.is_set), environment)

    with ThreadPoolExecutor(workers) as pool:
        try:
            servers = [pool.submit(serve) for _ in range(workers)]
            _wait_awake(servers, seconds)
        finally:
            stop.set()
    for server in servers:
        server.result()


def _wait_awake(servers: list[Future[None]], seconds: float | None) -> None:
    """Until all are done, one fails or the time is up.

    Only the main thread acts on Ctrl-C, and only when it runs. The system may hand the signal to
    any thread, so one long wait could sleep through it.
    """
    end = math.inf if seconds is None else time.perf_counter() + seconds
    while (left := end - time.perf_counter()) > 0:
        done, running = wait(servers, min(left, _POLL_SECONDS), return_when=FIRST_EXCEPTION)
        if not running or any(server.exception() for server in done):
            return


def warn_if_crowded(
    workers: int, tasks: Sequence[Task], cores: int | None = None, where: str = "this machine"
) -> None:
    threads, cores = max(task.limits.threads for task in tasks), cores or usable_cores()
    if workers * threads > cores:
        logger.warning(
            "Warning: %s × %s exceed the %s of %s, so the times will be too long.",
            *(counted(workers, "worker"), counted(threads, "thread"), counted(cores, "core")),
            where,
        )
