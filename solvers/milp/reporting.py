"""What the worker tells its parent while it solves: its progress, and what the solver prints.

Both are passed on at once, so that little is lost if the worker is killed.
"""

import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from thetasched.instances.arrays import Floats
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.call import Answer
from thetasched.solvers.milp.interfaces import Interface
from thetasched.solvers.milp.judging import doubt_of_size, plan_of, whole_bound
from thetasched.solvers.run import Outcome, Settings
from thetasched.solvers.runtime.worker import Send

_POLL_SECONDS, _TIMING_POLL_SECONDS = 0.05, 0.005


@dataclass(eq=False)
class Progress:
    """``doubt`` says why no bound counts. ``clock`` is when building began, and then solving."""

    send: Send
    settings: Settings
    interface: Interface
    model: LinearModel
    doubt: str | None
    clock: float
    _has_start: bool = False

    def modelled(self, *, has_start: bool) -> None:
        self._has_start = has_start
        self._tell(**self.model.size, interface=self.interface.name)
        if self.doubt:
            self._tell(unproved=self.doubt)

    def passed(self, *, threads: bool, seed: bool, warm_start: bool) -> None:
        """Record which of these settings reach the solver, and warn of those that do not."""
        settings, title = self.settings, self.interface.title
        # A declared solver with no such option has one thread. Of another we do not know.
        unasked = 1 if self.interface.declared else None
        details: dict[str, Any] = {"threads": settings.threads if threads else unasked}
        lost = {
            "the number of threads": settings.threads != 1 and not threads,
            "the seed": settings.seed and not seed,
            "the warm start": settings.warm_start is not None and not warm_start,
        }
        notes = [
            f"{title} did not get {what}: this route has no way to pass it."
            for what, is_lost in lost.items()
            if is_lost
        ]
        if settings.warm_start is not None:
            details["warm_start"] = self._has_start and warm_start
            if warm_start and not self._has_start:
                notes.append(
                    f"{title} did not get the warm start, which has starts outside the model."
                )
        self.send(Outcome(details=details, warnings=tuple(notes)))

    def built(self) -> None:
        began, self.clock = self.clock, time.perf_counter()
        self._tell(build_seconds=self.clock - began)

    def found_point(self, values: Floats) -> None:
        if plan := plan_of(self.model, values):
            self.send(Outcome(plan))

    def trusts(self, bound: float) -> bool:
        return not (self.doubt or doubt_of_size(self.interface, bound))

    def found_bound(self, bound: float | None) -> None:
        if bound is None or not self.trusts(bound):
            return
        if self.model.integer.any() and (whole := whole_bound(self.model, bound)) is not None:
            self.send(Outcome(bound=whole))

    def ended(self, answer: Answer) -> None:
        self._tell(solve_seconds=time.perf_counter() - self.clock, nodes=answer.nodes)

    def _tell(self, **details: Any) -> None:
        self.send(Outcome(details=details))


@contextmanager
def captured_output(
    readers: list[Callable[[str], None]], *, timed: bool = False
) -> Iterator[Callable[[], str]]:
    """Hand each printed line to the readers, a list that may grow. Yields a getter of all lines.

    Through a file: a full pipe would block a solver that holds the interpreter's lock.
    If the readers have ``timed`` the lines, they must get them soon.
    """
    done = threading.Event()

    def follow(path: Path) -> None:
        with path.open(errors="replace") as file:
            rest, last_round = "", False
            while not last_round:
                last_round = done.wait(_TIMING_POLL_SECONDS if timed else _POLL_SECONDS)
                *lines, rest = (rest + file.read()).split("\n")
                for line, reader in product(lines, readers):
                    reader(line + "\n")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "solver.log")

        def so_far() -> str:
            sys.stdout.flush()
            return path.read_text(errors="replace")

        sys.stdout.flush()
        originals = {stream: os.dup(stream) for stream in (1, 2)}
        with path.open("ab") as file:
            for stream in originals:
                os.dup2(file.fileno(), stream)
        follower = threading.Thread(target=follow, args=(path,), daemon=True)
        follower.start()
        try:
            yield so_far
        finally:
            sys.stdout.flush()
            for stream, original in originals.items():
                os.dup2(original, stream)
                os.close(original)
            done.set()
            follower.join()
