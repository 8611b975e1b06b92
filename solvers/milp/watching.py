"""Follow a solver's search for the trace of a study. Nothing that is seen here is a proof."""

import math
import time
from collections.abc import Sequence

from thetasched.instances.problem.plan import plan_cost
from thetasched.solvers.milp.call import Answer
from thetasched.solvers.milp.declared.solver import Logged
from thetasched.solvers.milp.judging import whole_bound
from thetasched.solvers.milp.reporting import Progress
from thetasched.solvers.run import Cost, Outcome, Sighting

_PAUSE_SECONDS = 0.05  # between two messages
_PRINTED = 1e-5  # a log may have only six digits


class Watcher:
    """A library's schedules need no watching: they are reported, and verified, as it finds them."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._unsent: list[Sighting] = []
        self._sent_at = self._highest = -math.inf
        self._at_root = True
        self._logged: list[Logged] | None = None

    def saw(self, bound: float | None, nodes: int, at: float | None = None) -> None:
        """The bound after so many nodes, the root included. It is called for every node."""
        if self._at_root and nodes > 1:
            self._leave_root(self._whole(self._highest), at)
        if bound is not None and bound > self._highest:
            self._highest = bound
            self._unsent.append(Sighting(at or time.perf_counter(), bound=self._whole(bound)))
        if self._unsent and time.perf_counter() > self._sent_at + _PAUSE_SECONDS:
            self._send()

    def read(self, logged: Sequence[Logged], deadline: float) -> None:
        """A program's log. An LP that the clock cuts short can give it a false bound."""
        self._logged = [entry for entry in logged if entry.value is not None]
        for entry in logged:
            self.saw(entry.bound if entry.at < deadline else None, entry.nodes, entry.at)

    def finish(self, answer: Answer, outcome: Outcome) -> None:
        """``outcome`` is what the answer was judged to be."""
        if self._at_root and (answer.nodes or 0) > 1:
            self._leave_root(self._whole(self._highest))
        elif self._at_root and answer.optimal and answer.nodes is not None:
            self._leave_root(outcome.bound)
        if self._logged is not None and outcome.plan is not None:
            cost = plan_cost(self._progress.model.problem, outcome.plan)
            self._place_schedules(self._logged, answer.objective, cost)
        self._send()

    def _place_schedules(self, logged: list[Logged], objective: float | None, cost: int) -> None:
        """They count only if the best of them is the one that the program has handed in."""
        values = [(entry.value, entry.at) for entry in logged if entry.value is not None]
        best, found_at = min(values, default=(math.inf, 0))
        if objective is None or not math.isclose(best, objective, rel_tol=_PRINTED, abs_tol=0.5):
            self._progress.send(Outcome(untraced=True))
            return
        sign = -1 if self._progress.model.problem.objective.maximize else 1
        self._unsent += [Sighting(at, sign * round(value)) for value, at in values if value > best]
        self._unsent.append(Sighting(found_at, cost))

    def _leave_root(self, bound: Cost | None, at: float | None = None) -> None:
        self._at_root = False
        self._unsent.append(Sighting(at or time.perf_counter(), bound=bound, ends_root=True))

    def _whole(self, bound: float) -> Cost | None:
        trusted = self._progress.trusts(bound)
        return whole_bound(self._progress.model, bound) if trusted else None

    def _send(self) -> None:
        self._progress.send(Outcome(sightings=tuple(self._unsent)))
        self._unsent, self._sent_at = [], time.perf_counter()
