"""The best verified schedule and the best bound that a method has reported."""

import math
import threading
import time
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import Plan, from_schedule, plan_cost, to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Number, plain_number
from thetasched.models.additions import Additions, Valued
from thetasched.solvers.heuristics.ties import with_late_jobs_early
from thetasched.solvers.run import Cost, Outcome, Run, Sighting


@dataclass(frozen=True)
class Best:
    """One object, so that another thread never sees half an update."""

    cost: Cost
    plan: Plan
    schedule: Schedule
    details: dict[str, Any]


class Incumbent:
    def __init__(
        self, problem: Problem, additions: Additions | None = None, *, traced: bool = False
    ) -> None:
        self.problem, self.additions = problem, additions
        self.new_objective = additions.objective if additions else None
        self.best: Best | None = None
        self.bound: Cost | None = None
        self.lp_value: float | None = None
        self.details: dict[str, Any] = {}
        self.warnings: tuple[str, ...] = ()
        self.infeasible = False
        self.sightings: list[Sighting] | None = [] if traced else None
        self.untraced = False
        self._taking = threading.RLock()

    @property
    def proved(self) -> bool:
        best = self.best
        return best is not None and best.cost == self.bound_beside(best)

    def take(self, outcome: Outcome) -> None:
        with self._taking:
            self._take(outcome)

    def improve(self, plan: Plan | None) -> None:
        """Only a cheaper plan counts, so that a tie goes to the method and not to chance."""
        with self._taking:
            if plan and (self.best is None or plan_cost(self.problem, plan) < self.best.cost):
                self._take(Outcome(plan))

    def _take(self, outcome: Outcome) -> None:
        better, before = self.problem.objective.better, (self.best and self.best.cost, self.bound)
        if outcome.plan is not None:
            found = self._verified(outcome.plan)
            if self.best is None or not better(self.best.cost, found.cost):
                self.best = found
        if outcome.bound is not None and (self.bound is None or better(self.bound, outcome.bound)):
            self.bound = (
                outcome.bound if isinstance(outcome.bound, Fraction) else int(outcome.bound)
            )
        if self.sightings is not None:
            self.sightings += outcome.sightings
            self.untraced |= outcome.untraced
            if (now := (self.best.cost if self.best else None, self.bound)) != before:
                self.sightings.append(Sighting(time.perf_counter(), *now))
        if outcome.lp_value is not None:
            self.lp_value = outcome.lp_value
        self.details = self.details | dict(outcome.details)
        self.warnings += outcome.warnings
        self.infeasible |= outcome.infeasible
        if self.infeasible and self.best is not None:
            raise VerificationError("it says that there is no schedule, and yet there is one")

    @property
    def plan(self) -> Plan | None:
        return from_schedule(self.problem, self.best.schedule) if self.best else None

    def tidy(self) -> None:
        """Move the late jobs up, where that is free."""
        problem = self.problem
        is_free = problem.objective.shape is CostShape.JUMP and problem.has_theta
        if is_free and (plan := self.plan):
            self.take(Outcome(with_late_jobs_early(problem, plan)))

    def bound_beside(self, best: Best | None) -> Cost | None:
        new, bound = self.new_objective, self.bound
        if best is None or self.problem.objective.maximize:
            return bound
        if new is None:
            return 0 if bound is None and best.cost == 0 else bound  # no cost is negative
        same = bound is not None and abs(float(bound - best.cost)) <= new.tolerance(best.cost)
        return best.cost if same else bound

    def user_value(self, cost: Cost) -> Number:
        if new := self.new_objective:
            return plain_number(new.step * cost + new.offset)
        return self.problem.user_value(int(cost))

    def _verified(self, plan: Plan) -> Best:
        problem, additions = self.problem, self.additions
        schedule = to_schedule(problem, plan)
        value = verified_value(schedule, problem.objective)
        cost = plan_cost(problem, plan)
        if value != problem.value_step * cost + problem.value_offset:
            if problem.own:
                raise InputError(
                    "the cost function gave two values for the same job and end; it must depend "
                    "on nothing else"
                )
            raise VerificationError("the schedule's value changed with its unit")
        if additions is None:
            return Best(cost, plan, schedule, {})
        valued = Valued(problem, additions, plan)
        if row := valued.broken_row():
            raise VerificationError(f"it breaks the constraint {row}")
        own = zip(additions.own, valued.own, strict=True)
        details: dict[str, Any] = {"added_variables": {v.name: plain_number(x) for v, x in own}}
        if self.new_objective:
            details["unchanged_value"] = problem.user_value(cost)
        return Best(valued.cost(), plan, schedule, details)


class Record:
    """Reports each improvement, so that it counts if the search is stopped.

    With no plan, ``cost`` is above that of any optimum, so a bound that reaches it rules out all.
    """

    def __init__(self, problem: Problem, plan: Plan | None, run: Run) -> None:
        self.problem, self.run, self.plan, self.bound = problem, run, plan, 0
        self.cost = problem.cost_ceiling + 1 if plan is None else plan_cost(problem, plan)
        self._latest: Plan | None = None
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

    def catch_up(self) -> None:
        """Take what another core has found. It is quick if there is nothing new."""
        if self.run.beside and (plan := self.run.beside()) is not self._latest:
            self._latest = plan
            self.offer(plan)

    def raise_bound(self, bound: Fraction | float) -> None:
        """``bound`` holds for every schedule that is cheaper than the best one."""
        if (whole := math.ceil(min(bound, self.cost))) > self.bound:
            self.bound = whole
            self.run.report(Outcome(bound=whole))
