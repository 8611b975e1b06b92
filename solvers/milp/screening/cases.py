"""Split the schedules into cases, where one set of multipliers leaves too many starts.

That happens if the LP has a gap, or if the user puts jobs in order. Each case is sieved with
multipliers of its own, and a start stays if any case keeps it. Only the splits of ``Limits`` and
the sieve make the cases, so between them they hold every schedule, or every one that costs no
more than a known one.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from thetasched.instances.problem.problem import Problem
from thetasched.models.added.limits import Limits
from thetasched.models.time_indexed.offers import Offer
from thetasched.solvers.milp.screening.sieve import Sieve
from thetasched.solvers.milp.screening.splits import for_gap, for_rules
from thetasched.solvers.pricing.hints import Adviser, Hint
from thetasched.solvers.run import Run

_FEW_A_JOB, _FEW = 4, 600  # starts with a cost, which any solver is quick with
_MOST_SPLITS = 200
_EFFORT, _LEAST_EFFORT = 30, 3e10  # as a multiple of the work for the first LP; and in operations


@dataclass(eq=False)
class _Case:
    problem: Problem
    whole: Offer
    limits: Limits
    hint: Hint
    final: bool = False
    """There is nothing in its LP point to split at."""
    _kept: dict[int, Offer] = field(default_factory=dict)

    @cached_property
    def sieve(self) -> Sieve:
        offer = self.whole.between(self.limits.earliest, self.limits.latest)
        offer = replace(offer, may_skip=self.limits.may_skip)
        tolls = zip(*(column.tolist() for column in vars(self.hint.tolls).values()), strict=True)
        is_open = self.limits.is_open(offer.times)
        return Sieve(self.problem, offer, self.hint.multipliers, is_open, tolls)

    def kept(self, cap: int) -> Offer:
        if cap not in self._kept:
            self._kept = {cap: self.sieve.keep(cap)}
        return self._kept[cap]


class Cases:
    """``run`` limits the time for splitting. ``known`` is the cost of a verified schedule."""

    def __init__(
        self,
        problem: Problem,
        offer: Offer,
        limits: Limits,
        hint: Hint,
        adviser: Adviser,
        run: Run,
        known: int | None,
    ) -> None:
        self._problem, self._offer, self._adviser, self._run = problem, offer, adviser, run
        self._cases = [_Case(problem, offer, limits, hint)]
        self._most_work = max(_EFFORT * adviser.operations, _LEAST_EFFORT)
        self._known, self._splits = known, 0

    def __len__(self) -> int:
        return len(self._cases)

    def least_cost(self) -> int:
        """A guess at the optimum from below, with the user's orders taken into account."""
        while self._cases and self._may_go_on():
            case = min(self._cases, key=lambda case: case.hint.bound)
            if (parts := for_rules(case.limits, case.hint)) is None:
                break
            self._replace(case, parts, math.inf)
        return math.ceil(min((case.hint.bound for case in self._cases), default=0))

    def keep(self, cap: int, explicit: tuple[int, ...]) -> list[Offer]:
        """Offers that between them hold every schedule that costs at most ``cap``."""

        listed = np.append(self._problem.order, explicit)  # whatever their starts cost

        def size(case: _Case) -> int:
            kept = case.kept(cap)
            return int(kept.count[~kept.flat & ~np.isin(kept.job, listed)].sum())

        few = _FEW + _FEW_A_JOB * self._problem.n
        while self._may_go_on():
            sizes = {case: size(case) for case in self._cases if not case.final}
            if sum(sizes.values()) <= few:
                break
            self._improve(max(sizes, key=sizes.__getitem__), cap)
        return [case.kept(cap) for case in self._cases]

    def drop_nothing(self, cap: int) -> bool:
        return all(case.sieve.is_all(case.kept(cap)) for case in self._cases)

    def _improve(self, case: _Case, cap: int) -> None:
        hint, limits = case.hint, case.limits
        parts = for_rules(limits, hint) if hint.settled else [limits]
        # Where rows that the hints do not know raise the cap, the LP's gap is not the trouble.
        if parts is None and limits.whole_story:
            parts = for_gap(self._problem, limits, hint)
        if parts is None:
            case.final = True
        else:
            self._replace(case, parts, cap)

    def _replace(self, case: _Case, parts: list[Limits], cap: float) -> None:
        self._splits += 1
        self._cases.remove(case)
        if self._known is not None:  # the LP of a part is several times as fast in narrow windows
            kept = case.kept(self._known)
            parts = [narrow for part in parts if (narrow := part.within(kept))]
        for limits in parts:
            hint = self._adviser.advise(limits, case.hint, cap)
            self._cases.append(_Case(self._problem, self._offer, limits, hint))

    def _may_go_on(self) -> bool:
        in_time = self._run.seconds_left > 0 and not self._run.stop[0]
        return (
            in_time and self._splits < _MOST_SPLITS and self._adviser.operations < self._most_work
        )
