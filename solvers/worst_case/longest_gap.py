"""The latest active schedule of equal-length jobs: Algorithm 1 of Gafarov and Werner, repaired.

Move the time on to the earliest release that is left, if that is later. Then run the job that is
released last among those released less than p later. No active schedule has a later k-th
completion, for any k.
"""

import math

import numpy as np

from thetasched.instances.arrays import Ints, exact_sum
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_lengths, equal_weights
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.runtime.jit import kernel


def solve(problem: Problem, _: Run) -> Outcome:
    order, end = longest_gaps(problem, np.argsort(problem.release, kind="stable"), 0)
    if problem.objective.takes_largest:
        value = int(end[-1])
    else:
        value = exact_sum(end) * int(problem.weight[0])
    return Outcome(plan_from_order(problem, order), value)


def longest_gaps(problem: Problem, jobs: Ints, time: int) -> tuple[Ints, Ints]:
    """The order and the completion times from ``time`` on. ``jobs`` come in order of release."""
    position, end = _sequence(problem.release[jobs], problem.p, time)
    return jobs[position], end


@kernel
def _sequence(release: Ints, p: int, time: int) -> tuple[Ints, Ints]:
    n = len(release)
    order, end, stack = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    seen = waiting = 0
    for position in range(n):
        time = max(time, release[stack[0] if waiting else seen])
        while seen < n and release[seen] < time + p:
            stack[waiting] = seen
            seen, waiting = seen + 1, waiting + 1
        waiting -= 1
        order[position] = stack[waiting]
        end[position] = time = max(time, release[stack[waiting]]) + p
    return order, end


METHOD = Method(
    name="worst-longest-gap",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_COMPLETION, CostShape.WORST_MAKESPAN),
    notation="1 | r_j, p_j = p, active | max ΣC, max Cmax",
    source="Gafarov and Werner (2018), Algorithm 1, repaired",
    complexity="O(n log n)",
    practical_size="millions of jobs",
    requires=(equal_lengths, equal_weights),
    memory=lambda problem, _: 200.0 * problem.n,
    effort=lambda problem: 3e-7 * problem.n,
    largest_cost=math.inf,
)
