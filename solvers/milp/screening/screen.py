"""The caps under which a model is screened, and the starts that each one leaves."""

import math
from dataclasses import dataclass

from thetasched.instances.problem.plan import Plan, plan_cost, to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.added.limits import limits_of
from thetasched.models.time_indexed.offers import Offer, make_offer, of_plan
from thetasched.solvers.milp.screening.cases import Cases
from thetasched.solvers.pricing.hints import Adviser
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import Run

_SHARE_OF_TIME = 0.5  # of a time limit, which the hints may take
_FIRST_SLACK, _WIDER = 0.02, 4  # the first as a share of what it costs to put a job one place later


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
        self._cases: Cases | None = None
        self.known: int | None = None
        self._least = 0
        if (limits := limits_of(problem, settings.additions, whole)) is None:
            return
        hinting = run.side(settings, _SHARE_OF_TIME)
        adviser = Adviser(problem, whole.times, hinting)
        if settings.extended:
            hint = adviser.advise(limits, None)
        else:
            hint, plan = adviser.solve(search)
            if plan is not None:
                verified_value(to_schedule(problem, plan), problem.objective)
                self.known = plan_cost(problem, plan)
        self._cases = Cases(problem, whole, limits, hint, adviser, hinting, self.known)
        self._least = self._cases.least_cost()
        run.checkpoint()

    def first_cap(self) -> int:
        return self._least if self.known is None else self.known

    def wider(self, cap: int) -> int:
        first = math.ceil(_FIRST_SLACK * self._problem.cost_scale)
        return max(cap + max(first, 1), self._least + _WIDER * (cap - self._least))

    def under(self, cap: int, warm_start: Plan | None = None) -> Screened:
        """The starts of a warm start stay too, so that the solver can be given it."""
        parts = self._cases.keep(cap, self._explicit) if self._cases else []
        if warm_start is not None and (own := of_plan(self._problem, self._whole, warm_start)):
            parts.append(own)
        offer = self._whole.narrowed_to(parts)
        complete = not self._cases or self._cases.drop_nothing(cap)
        return Screened(offer, None if complete else cap, self._whole.size - offer.size)
