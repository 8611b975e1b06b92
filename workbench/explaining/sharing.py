"""A list of tasks, shared between this process and helpers on the other cores."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeVar

from thetasched.solvers.run import Run, Settings, Stopped
from thetasched.solvers.runtime.pool import MOST_CORES, borrowed_worker, prepare_helper
from thetasched.solvers.runtime.resources import usable_cores
from thetasched.solvers.runtime.worker import Send

_WORTH_HELP = 0.5  # seconds between two looks at how much work is left
_TO_START = 3  # times as long, until a helper is of use

Task = TypeVar("Task")
Found = TypeVar("Found")


def share(
    work: Callable[[Task, Run], Iterable[Found]],
    tasks: Iterable[Task],
    take: Callable[[Found], None],
    run: Run,
) -> None:
    """``work`` is pickled for the helpers. ``take`` may get the same thing twice."""
    _Team(work, tasks, take, run).finish()


class _Team(Generic[Task, Found]):
    """A helper that fails gives its task back."""

    def __init__(
        self,
        work: Callable[[Task, Run], Iterable[Found]],
        tasks: Iterable[Task],
        take: Callable[[Found], None],
        run: Run,
    ) -> None:
        self._work, self._take, self._run = work, take, run
        self._waiting, self._busy = deque(tasks), 0
        self._count = len(self._waiting)
        self._changed, self._done = threading.Condition(), threading.Event()

    def finish(self) -> None:
        for _ in range(min(usable_cores(), MOST_CORES, len(self._waiting)) - 1):
            threading.Thread(target=self._help, daemon=True).start()
        try:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting or not self._busy)
                    if not self._waiting:
                        return
                    task = self._waiting.popleft()
                self._run.checkpoint()
                for found in self._work(task, self._run):
                    self._take(found)
        finally:
            self._done.set()

    def _needs_help(self) -> bool:
        """Waits until the tasks that are left seem to take longer than a helper needs to start."""
        looks = 0
        while not self._done.wait(_WORTH_HELP) and self._waiting:
            looks, left = looks + 1, len(self._waiting)
            if looks * left > _TO_START * (self._count - left):
                return True
        return False

    def _help(self) -> None:
        if not self._needs_help():
            return
        # If the task itself is at fault, this process meets the error again and raises it.
        with contextlib.suppress(Exception), borrowed_worker("parts") as worker:
            worker.call(prepare_helper, self._work, watch=self._watch)
            work = self._work
            while True:
                with self._changed:
                    if not self._waiting or self._done.is_set():
                        return
                    task, self._busy = self._waiting.popleft(), self._busy + 1
                with self._held(task):
                    work = worker.call(_do, work, task, on_message=self._take, watch=self._watch)

    @contextlib.contextmanager
    def _held(self, task: Task) -> Iterator[None]:
        undone = [task]
        try:
            yield
            undone = []
        finally:
            with self._changed:
                self._waiting.extendleft(undone)
                self._busy -= 1
                self._changed.notify_all()

    def _watch(self) -> None:
        if self._run.is_over or self._done.is_set():
            raise Stopped


def _do(send: Send, work: Callable[[Any, Run], Iterable[Any]], task: Any) -> object:
    """Returns the work, with whatever it has learnt for the next task."""
    for found in work(task, Run(Settings())):
        send(found)
    return work
