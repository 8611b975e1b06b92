"""The best schedule and bound of a search."""

import math
from fractions import Fraction

from thetasched.instances.plan import Plan, plan_cost
from thetasched.instances.problem import Problem
from thetasched.solvers.run import Outcome, Run


class Record:
    """Reports each improvement, so that it counts if the search is stopped.

    With no plan, ``cost`` is above that of any optimum, so a bound that reaches it rules out all.
    """

    def __init__(self, problem: Problem, plan: Plan | None, run: Run) -> None:
        self.problem, self.run, self.plan, self.bound = problem, run, plan, 0
        self.cost = problem.cost_ceiling + 1 if plan is None else plan_cost(problem, plan)
        run.report(Outcome(plan, 0))

    @property
    def proved(self) -> bool:
        return self.bound >= self.cost

    def rules_out(self, bound: Fraction) -> bool:
        """Whether nothing better lies above this bound. Costs are integers."""
        return bound > self.cost - 1

    def offer(self, plan: Plan | None) -> None:
        if plan is None:
            return
        if (cost := plan_cost(self.problem, plan)) < self.cost or self.plan is None:
            self.plan, self.cost = plan, cost
            self.run.report(Outcome(plan))

    def raise_bound(self, bound: Fraction | float) -> None:
        """``bound`` holds for every schedule that is cheaper than the best one."""
        if (whole := math.ceil(min(bound, self.cost))) > self.bound:
            self.bound = whole
            self.run.report(Outcome(bound=whole))
