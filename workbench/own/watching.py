"""Hold a user's function to its time and memory, from outside its process."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any

import psutil

from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.own import in_worker
from thetasched.solvers.run import GRACE_SECONDS
from thetasched.solvers.runtime.pool import borrowed_worker
from thetasched.solvers.runtime.resources import VARIABLE, memory_limit
from thetasched.solvers.runtime.worker import Worker

LOADING_SECONDS = 120.0  # for the process and the user's imports, which the time limit leaves out
_SAMPLE_SECONDS = 0.05


class OverdueError(Exception):
    """The function went on past its time limit and its grace."""


class Watch:
    """The clock and the memory of one call. Its worker is killed if either runs out."""

    def __init__(
        self, name: str, time_limit: float | None, on_start: Callable[[], None] = lambda: None
    ) -> None:
        self._name, self._on_start = name, on_start
        self._most_seconds = math.inf if time_limit is None else time_limit + GRACE_SECONDS
        self._most_bytes = memory_limit()
        self._began = self._sampled = time.perf_counter()
        self._calling = self._spent = False

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def call(self, function: Callable[..., Any], *args: Any) -> Any:
        # Never a worker of our own solvers: nothing that a user's code leaves may touch a proof.
        with borrowed_worker("own") as worker:
            try:
                return worker.call(
                    function, *args, on_message=self._turn, watch=lambda: self._look(worker)
                )
            except SolverError as error:
                if worker.alive:
                    raise
                cause = str(error).replace("the solver's process", "its process")
                raise SolverError(f"{self._name} gave no answer: {cause}") from None
            finally:
                if self._spent or _family(worker)[1:]:
                    worker.close()

    def _turn(self, phase: str) -> None:
        self._spent |= phase == in_worker.SPENT
        self._calling, self._began = phase == in_worker.CALLING, time.perf_counter()
        if self._calling:
            self._on_start()

    def _look(self, worker: Worker) -> None:
        if self._calling and self.elapsed > self._most_seconds:
            raise OverdueError
        if not self._calling and self.elapsed > LOADING_SECONDS:
            raise SolverError(f"it did not load within {LOADING_SECONDS:g} s, and was killed")
        if time.perf_counter() - self._sampled < _SAMPLE_SECONDS:
            return
        self._sampled, held = time.perf_counter(), 0
        for process in _family(worker):
            with contextlib.suppress(psutil.Error):
                held += process.memory_info().rss
        if held > self._most_bytes:
            raise NotApplicableError(
                f"{self._name} ran out of memory: it was killed at {held / 1e9:.3g} GB, "
                f"over the limit of {self._most_bytes / 1e9:.3g} GB ({VARIABLE})"
            )


def _family(worker: Worker) -> list[psutil.Process]:
    """The worker, and then all that it has started."""
    with contextlib.suppress(psutil.Error):
        if worker.alive:
            root = psutil.Process(worker.process.pid)
            return [root, *root.children(recursive=True)]
    return []
