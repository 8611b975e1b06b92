"""A worker process under hard limits. Whatever becomes of a run there becomes a row."""

from collections.abc import Callable

from thetasched.instances.errors import ThetaschedError
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.runtime.watchdog import TIMING, OverdueError, OverMemoryError, Watchdog
from thetasched.solvers.runtime.worker import Worker
from thetasched.studies.design.study import Task, Variant
from thetasched.studies.execution.timed_run import Printed, timed_run
from thetasched.studies.records.rows import FAILURES, Row, make_row

GRACE_SECONDS = 5.0  # past the time limit, before the kill
PREPARATION_SECONDS = 300.0  # for imports and compilation
_LEFTOVER_BYTES = 50e6


class Cancelled(Exception):  # noqa: N818 - an ordinary way out, not an error
    """The study was stopped during this run, which therefore has no row."""


class Bench:
    """Does one run at a time, and keeps its process while the method stays the same."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._variant: Variant | None = None

    def measure(self, task: Task, cancelled: Callable[[], bool] = lambda: False) -> Row:
        # A process of its own keeps other methods' libraries out of a method's memory.
        if self._worker is None or not self._worker.alive or task.variant != self._variant:
            self.close()
            self._worker, self._variant = Worker(), task.variant
        gigabytes, memory = task.limits.memory_limit, self._worker.family.recent_peak
        watchdog = Watchdog(
            task.limits.time_limit + GRACE_SECONDS,
            PREPARATION_SECONDS,
            memory_limit() if gigabytes is None else gigabytes * 1e9,
            memory,
        )

        def watch() -> None:
            if cancelled():
                raise Cancelled
            watchdog.check()

        printed: list[str] = []

        def on_message(message: str | Printed) -> None:
            if isinstance(message, Printed):
                printed.append(message.text)
                return
            if message == TIMING:  # it may be timed again
                printed.clear()
            watchdog.turn(message)

        try:
            columns = self._worker.call(timed_run, task, on_message=on_message, watch=watch)
            watchdog.sample()
            grew = memory() - watchdog.bytes_at_start > _LEFTOVER_BYTES
        except OverdueError:
            when = "past the time limit" if watchdog.timing else "while warming up"
            columns = {"status": "hung", "message": f"gave no answer {when}, and was killed"}
        except OverMemoryError as error:
            columns = {"status": "out-of-memory", "message": str(error)}
        except MemoryError:
            columns = {"status": "out-of-memory", "message": "the system refused more memory"}
        except ThetaschedError as error:
            columns = {"status": "crashed", "message": str(error)}
        except BaseException:
            self.close()
            raise
        if watchdog.timing and columns["status"] != "skipped":
            peak = round(watchdog.peak_bytes / 1e6, 1)
            columns = {"seconds": round(watchdog.elapsed, 6), "peak_memory_mb": peak} | columns
        if columns["status"] in FAILURES or (watchdog.timing and grew):
            self.close()
        return make_row(task, **columns, log="".join(printed) if task.log else None)

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()
        self._worker = None
