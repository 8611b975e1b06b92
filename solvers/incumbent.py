"""The best verified schedule and the best bound that a method has reported."""

from typing import Any

from thetasched.instances.errors import VerificationError
from thetasched.instances.plan import plan_cost, to_schedule
from thetasched.instances.problem import Problem
from thetasched.instances.schedule import Schedule
from thetasched.instances.verification import verified_value
from thetasched.solvers.run import Outcome


class Incumbent:
    """``best`` pairs a cost with its schedule, so another thread never sees half an update."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.best: tuple[int, Schedule] | None = None
        self.bound: int | None = None
        self.lp_value: float | None = None
        self.details: dict[str, Any] = {}
        self.warnings: tuple[str, ...] = ()

    def take(self, outcome: Outcome) -> None:
        problem, better = self.problem, self.problem.objective.better
        if outcome.plan is not None:
            schedule = to_schedule(problem, outcome.plan)
            value = verified_value(schedule, problem.objective)
            cost = plan_cost(problem, outcome.plan)
            if value != problem.value_step * cost + problem.value_offset:
                raise VerificationError("the schedule's value changed with its unit")
            if self.best is None or not better(self.best[0], cost):
                self.best = cost, schedule
        if outcome.bound is not None and (self.bound is None or better(self.bound, outcome.bound)):
            self.bound = int(outcome.bound)
        if outcome.lp_value is not None:
            self.lp_value = outcome.lp_value
        self.details = self.details | dict(outcome.details)
        self.warnings += outcome.warnings
