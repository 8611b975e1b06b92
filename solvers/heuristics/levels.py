"""The local search for what is no sum: a peak, or deadlines that no dispatching rule keeps.

Both become the tardiness past a limit, which the search then tries to bring to 0.
"""

import numpy as np

from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.instance import Instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.peaks import due_at_level
from thetasched.instances.problem.plan import (
    Plan,
    from_schedule,
    left_shifted,
    plan_cost,
    to_schedule,
)
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.run import Outcome, Run


def with_lower_peak(
    problem: Problem, plan: Plan, low: int, moves: int, run: Run, seed: int
) -> Plan:
    """Bisection from the level ``low`` up, with so many moves at each. A level that they do not
    reach is taken to be too low. It reports each better plan."""
    cost = plan_cost(problem, plan)
    while low < cost and not run.is_over:
        level = (low + cost - 1) // 2
        soft = make_problem(due_at_level(problem, level), "tardiness")
        found = annealed(
            soft, moved(plan, problem, soft), moves, run.side(run.settings), seed + level
        )
        if (less := plan_cost(problem, found := moved(found, soft, problem))) < cost:
            plan, cost = found, less
            run.report(Outcome(plan))
        low = level + 1 if cost > level else low
    return plan


def within_deadlines(problem: Problem, moves: int, run: Run, seed: int) -> Plan | None:
    """Some plan, if so many moves find one. The instance must have hard deadlines."""
    due = {"due": problem.instance.hard_deadline, "hard_deadline": None, "earliness_weight": None}
    soft = lateness_only(with_ticks(problem.instance, weight=1, **due))
    if plan := best_dispatched(soft):
        plan = annealed(soft, plan, moves, run.side(run.settings), seed)
    return moved(plan, soft, problem) if plan and not plan_cost(soft, plan) else None


def lateness_only(instance: Instance) -> Problem:
    """Its tardiness is 0 just if the jobs that must run can be on time."""
    free = None if instance.reject_cost is None else np.ma.asarray(instance.reject_cost) * 0
    return make_problem(with_ticks(instance, reject_cost=free), "tardiness")


def moved(plan: Plan, old: Problem, new: Problem) -> Plan:
    """For another problem on the same jobs and machines."""
    return left_shifted(new, from_schedule(new, to_schedule(old, plan)))
