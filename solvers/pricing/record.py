"""The best schedule and bound of a search."""

import math
from fractions import Fraction

from thetasched.instances.plan import Plan, plan_cost
from thetasched.instances.problem import Problem
from thetasched.solvers.run import Outcome, Run


class Record:
    """Reports each improvement, so that it counts if the search is stopped."""

    def __init__(self, problem: Problem, plan: Plan, run: Run) -> None:
        self.problem, self.run = problem, run
        self.plan, self.cost, self.bound = plan, plan_cost(problem, plan), 0
        run.report(Outcome(plan, 0))

    @property
    def proved(self) -> bool:
        return self.bound >= self.cost

    def rules_out(self, bound: Fraction) -> bool:
        """Whether nothing better lies above this bound. Costs are integers."""
        return bound > self.cost - 1

    def offer(self, plan: Plan | None) -> None:
        if plan is not None and (cost := plan_cost(self.problem, plan)) < self.cost:
            self.plan, self.cost = plan, cost
            self.run.report(Outcome(plan))

    def raise_bound(self, bound: Fraction | float) -> None:
        """``bound`` holds for every schedule that is cheaper than the best one."""
        if (whole := math.ceil(min(bound, self.cost))) > self.bound:
            self.bound = whole
            self.run.report(Outcome(bound=whole))
