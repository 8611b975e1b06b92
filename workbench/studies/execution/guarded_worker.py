"""A worker process under hard limits. Whatever becomes of a run there becomes a row."""

import time
from collections.abc import Callable

from thetasched.instances.errors import ThetaschedError
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.runtime.worker import Worker
from thetasched.studies.design.study import Task, Variant
from thetasched.studies.execution.process_family import Family
from thetasched.studies.execution.timed_run import TIMING, timed_run
from thetasched.studies.records.rows import FAILURES, Row, make_row

GRACE_SECONDS = 5.0  # past the time limit, before the kill
PREPARATION_SECONDS = 300.0  # for imports and compilation
_SAMPLE_SECONDS = 0.1
_LEFTOVER_BYTES = 50e6


class Cancelled(Exception):  # noqa: N818 - an ordinary way out, not an error
    """The study was stopped during this run, which therefore has no row."""


class _LimitError(Exception):
    """Its arguments are the row's status and message."""


class Bench:
    """Does one run at a time, and keeps its process while the method stays the same."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._variant: Variant | None = None
        self._family: Family | None = None

    def measure(self, task: Task, cancelled: Callable[[], bool] = lambda: False) -> Row:
        # A process of its own keeps other methods' libraries out of a method's memory.
        if self._worker is None or not self._worker.alive or task.variant != self._variant:
            self.close()
            self._worker, self._variant = Worker(), task.variant
        self._family = self._family or Family(self._worker.process.pid)
        guard = _Guard(task, self._family.recent_peak, cancelled)
        try:
            columns = self._worker.call(timed_run, task, on_message=guard.turn, watch=guard.watch)
            guard.sample()
            grew = self._family.recent_peak() - guard.memory_at_start > _LEFTOVER_BYTES
        except _LimitError as error:
            columns = {"status": error.args[0], "message": error.args[1]}
        except MemoryError:
            columns = {"status": "out-of-memory", "message": "the system refused more memory"}
        except ThetaschedError as error:
            columns = {"status": "crashed", "message": str(error)}
        except BaseException:
            self.close()
            raise
        if guard.timing and columns["status"] != "skipped":
            peak = round(guard.peak / 1e6, 1)
            columns = {"seconds": round(guard.elapsed, 6), "peak_memory_mb": peak} | columns
        if columns["status"] in FAILURES or (guard.timing and grew):
            self.close()
        return make_row(task, **columns)

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()
        if self._family is not None:
            self._family.kill()  # the solvers of a crashed worker have no parent left to ask
        self._worker = self._family = None


class _Guard:
    """The clock and the memory of one run."""

    def __init__(self, task: Task, memory: Callable[[], int], cancelled: Callable[[], bool]):
        self._memory, self._cancelled = memory, cancelled
        gigabytes = task.limits.memory_limit
        self._most_bytes = memory_limit() if gigabytes is None else gigabytes * 1e9
        self._most_seconds = task.limits.time_limit + GRACE_SECONDS
        self._began = self._sampled = time.perf_counter()
        self.timing = False
        self.peak = self.memory_at_start = 0

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._began

    def turn(self, phase: str) -> None:
        self.timing, self._began = phase == TIMING, time.perf_counter()
        self.peak = 0
        now = self.sample()
        self.memory_at_start = self.memory_at_start or now

    def sample(self) -> int:
        now = self._memory()
        self.peak, self._sampled = max(self.peak, now), time.perf_counter()
        if now > self._most_bytes:
            raise _LimitError(
                "out-of-memory",
                f"killed at {now / 1e9:.3g} GB, over the limit of {self._most_bytes / 1e9:.3g} GB",
            )
        return now

    def watch(self) -> None:
        if self._cancelled():
            raise Cancelled
        if self.elapsed > (self._most_seconds if self.timing else PREPARATION_SECONDS):
            when = "past the time limit" if self.timing else "while warming up"
            raise _LimitError("hung", f"gave no answer {when}, and was killed")
        if time.perf_counter() - self._sampled >= _SAMPLE_SECONDS:
            self.sample()
