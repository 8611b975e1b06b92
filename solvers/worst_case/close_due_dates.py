"""Maximum total tardiness with due dates at most 1 apart: Algorithm 2 of Gafarov, Lazarev, Werner.

The 1 is any unit of which every length is a multiple. The shortest job goes last as long as it
then starts after every due date. Of the jobs that remain at most two can be tardy: the third from
their end finishes a whole unit before the latest due date.
"""

import math

import numpy as np

from thetasched.instances.arrays import Ints, exact_sum
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_releases, equal_weights
from thetasched.solvers.run import Outcome, Run


def _due_dates_are_close(problem: Problem) -> str | None:
    if np.ptp(problem.due) > np.gcd.reduce(problem.processing):
        return "needs due dates no further apart than the greatest common divisor of the lengths"
    return None


def solve(problem: Problem, _: Run) -> Outcome:
    order = np.lexsort((-problem.due, -problem.processing))
    length, due = problem.processing[order], problem.due[order]
    end = np.cumsum(length)
    rest = int(np.searchsorted(end - length, due.max(), side="right"))
    value = exact_sum(end[rest:] - due[rest:])
    if rest:
        pair, tardiness = _best_last_two(length[:rest], due[:rest])
        order[:rest] = np.append(np.delete(order[:rest], pair), order[pair])
        value += tardiness
    return Outcome(plan_from_order(problem, order), value * int(problem.weight[0]))


def _best_last_two(length: Ints, due: Ints) -> tuple[list[int], int]:
    """Try each job last. The best one to go before it is the earliest due of the others."""
    end = int(length.sum())
    if len(length) == 1:
        return [0], max(0, end - int(due[0]))
    earliest, second = np.argsort(due, kind="stable")[:2]
    before = np.where(np.arange(len(due)) == earliest, second, earliest)
    tardiness = (end - due).clip(0) + (end - length - due[before]).clip(0)
    last = int(tardiness.argmax())
    return [int(before[last]), last], int(tardiness[last])


METHOD = Method(
    name="worst-close-due-dates",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_TARDINESS,),
    notation="1 | no idle, d_max - d_min ≤ 1 | max ΣT",
    source="Gafarov, Lazarev and Werner (2010), Algorithm 2",
    complexity="O(n log n)",
    practical_size="millions of jobs",
    requires=(equal_releases, equal_weights, _due_dates_are_close),
    memory=lambda problem, _: 200.0 * problem.n,
    largest_cost=math.inf,
)
