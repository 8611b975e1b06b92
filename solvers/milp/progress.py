"""What the worker tells its parent while it solves, so that little is lost if it is killed."""

import time
from dataclasses import dataclass
from typing import Any

from thetasched.instances.arrays import Floats
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.interfaces import Interface
from thetasched.solvers.milp.job import Answer
from thetasched.solvers.milp.judging import plan_of, whole_bound
from thetasched.solvers.milp.trust import doubt_of_size
from thetasched.solvers.run import Outcome, Settings
from thetasched.solvers.runtime.worker import Send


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

    def found_bound(self, bound: float | None) -> None:
        if bound is None or self.doubt or doubt_of_size(self.interface, bound):
            return
        if self.model.integer.any() and (whole := whole_bound(self.model, bound)) is not None:
            self.send(Outcome(bound=whole))

    def ended(self, answer: Answer) -> None:
        self._tell(solve_seconds=time.perf_counter() - self.clock, nodes=answer.nodes)

    def _tell(self, **details: Any) -> None:
        self.send(Outcome(details=details))
