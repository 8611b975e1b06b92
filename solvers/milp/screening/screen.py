"""The caps under which a model is screened, and the starts that each one leaves."""

import math
from dataclasses import dataclass

from thetasched.instances.problem.plan import Plan, plan_cost, to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.added.limits import Limits, limits_of
from thetasched.models.time_indexed.offers import Offer, make_offer, of_plan
from thetasched.solvers.milp.hints import needs_sequencing, sequenced_plan
from thetasched.solvers.milp.screening.cases import Cases
from thetasched.solvers.milp.screening.layered.narrowing import Narrowing
from thetasched.solvers.pricing.hints import Adviser
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import Run

_SHARE_OF_TIME = 0.5  # of a time limit, which the hints may take
_SHARE_FOR_A_PLAN = 0.3  # for sequencing, before the sieve has its own
_FIRST_SLACK, _WIDER = 0.02, 4  # the first as a share of what it costs to put a job one place later
_WIDER_IN_LAYERS = 1.5  # there the sieve alone mostly refutes a cap that is too low


@dataclass(frozen=True, eq=False)
class Screened:
    """``offer`` holds an optimal schedule, unless the optimum is above ``cap``."""

    offer: Offer
    cap: int | None
    dropped: int


class Screen:
    """``known`` is the cost of a verified schedule, if the hints have one that keeps every rule."""

    def __init__(self, problem: Problem, run: Run, search: Search | None = None) -> None:
        settings, self._problem = run.settings, problem
        self._whole = whole = make_offer(problem, settings.times)
        self._explicit = settings.times.explicit
        self._cases: Cases | Narrowing | None = None
        self.known: int | None = None
        self._promising = True
        limits = limits_of(problem, settings.additions, whole)
        if limits is not None and needs_sequencing(problem):
            self._cases = self._narrowing(limits, run)
        elif limits is not None:
            self._cases = self._first_case(limits, run.side(settings, _SHARE_OF_TIME), search)
        self._least = self._cases.least_cost() if self._cases is not None else 0
        run.checkpoint()

    def _first_case(self, limits: Limits, hinting: Run, search: Search | None) -> Cases:
        adviser = Adviser(self._problem, self._whole.times, hinting)
        if hinting.settings.extended:
            hint = adviser.advise(limits, None)
        else:
            hint, plan = adviser.solve(search)
            self._take(plan)
        return Cases(self._problem, self._whole, limits, hint, adviser, hinting, self.known)

    def _narrowing(self, limits: Limits, run: Run) -> Narrowing:
        problem, own = self._problem, None
        if not run.settings.extended:
            plan, self._promising = sequenced_plan(problem, run, _SHARE_FOR_A_PLAN)
            self._take(plan)
            own = of_plan(problem, self._whole, plan) if plan else None
        sieving = run.side(run.settings, _SHARE_OF_TIME)
        offer = self._whole.between(limits.earliest, limits.latest)
        return Narrowing(problem, offer, sieving, self.known, own)

    def _take(self, plan: Plan | None) -> None:
        if plan is not None:
            verified_value(to_schedule(self._problem, plan), self._problem.objective)
            self.known = plan_cost(self._problem, plan)

    def first_cap(self) -> int:
        """A schedule that may be far from the best would leave too many starts."""
        if self.known is None:
            return self._least
        return self.known if self._promising else min(self.known, self.wider(self._least))

    def wider(self, cap: int) -> int:
        first = math.ceil(_FIRST_SLACK * self._problem.cost_scale)
        factor = _WIDER_IN_LAYERS if needs_sequencing(self._problem) else _WIDER
        wider = max(cap + max(first, 1), self._least + int(factor * (cap - self._least)))
        return self.known if self.known is not None and cap < self.known < wider else wider

    def under(self, cap: int, warm_start: Plan | None = None) -> Screened:
        """The starts of a warm start stay too, so that the solver can be given it."""
        parts = self._cases.keep(cap, self._explicit) if self._cases else []
        if warm_start is not None and (own := of_plan(self._problem, self._whole, warm_start)):
            parts.append(own)
        offer = self._whole.narrowed_to(parts)
        complete = not self._cases or self._cases.drop_nothing(cap)
        return Screened(offer, None if complete else cap, self._whole.size - offer.size)
