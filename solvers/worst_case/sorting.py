"""Worst cases without release dates that a sort solves."""

import math
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Ints, magnitude
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_cost, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_releases, equal_weights
from thetasched.solvers.run import Outcome, Run


def _longest_first(problem: Problem) -> Ints:
    return np.lexsort((-problem.due, -problem.processing))


def _longer_is_due_no_sooner(problem: Problem) -> str | None:
    """A common due date and equal lengths are the two other rows of Table 2, and special cases."""
    if np.any(np.diff(problem.due[_longest_first(problem)]) > 0):
        return "needs that no longer job is due before a shorter one"
    return None


def _least_weight_per_time_first(problem: Problem) -> Ints:
    # Two different ratios are 1 / (w p) apart, relatively, so floats tell small ones apart.
    if magnitude(problem.weight) * problem.p < 2**51:
        return np.argsort(problem.weight / problem.processing, kind="stable")
    ratios = list(map(Fraction, problem.weight.tolist(), problem.processing.tolist()))
    return np.array(sorted(range(problem.n), key=ratios.__getitem__))


def solve_by_length(problem: Problem, _: Run) -> Outcome:
    plan = plan_from_order(problem, _longest_first(problem))
    return Outcome(plan, plan_cost(problem, plan))


def solve_by_ratio(problem: Problem, _: Run) -> Outcome:
    """Smith's rule backwards. Without idle time every order has the same makespan."""
    plan = plan_from_order(problem, _least_weight_per_time_first(problem))
    return Outcome(plan, plan_cost(problem, plan))


METHODS = (
    Method(
        name="worst-lpt",
        solve=solve_by_length,
        exact=True,
        costs=(CostShape.WORST_TARDINESS,),
        notation="1 | no idle, agreeable p and d | max ΣT",
        source="Gafarov, Lazarev and Werner (2010), Table 2",
        complexity="O(n log n)",
        practical_size="millions of jobs",
        requires=(equal_releases, equal_weights, _longer_is_due_no_sooner),
        memory=lambda problem, _: 200.0 * problem.n,
        largest_cost=math.inf,
    ),
    Method(
        name="worst-ratio",
        solve=solve_by_ratio,
        exact=True,
        costs=(CostShape.WORST_COMPLETION, CostShape.WORST_MAKESPAN),
        notation="1 | no idle | max ΣwC, max Cmax",
        source="Smith's ratio rule, reversed",
        complexity="O(n log n)",
        practical_size="millions of jobs",
        requires=(equal_releases,),
        memory=lambda problem, _: 300.0 * problem.n,
        effort=lambda problem: 2e-7 * problem.n,
        largest_cost=math.inf,
    ),
)
