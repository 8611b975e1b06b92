"""The most late jobs without release dates: Algorithm 1 of Gafarov, Lazarev and Werner.

The late jobs run last, in order of d - p. While one of them is on time, take the last such job,
and of it and those after it send the longest to the front. That leaves the rest of them late, so
one pass from the back with a heap makes the paper's choices in O(n log n) instead of O(n²).
"""

import heapq

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_releases, equal_weights
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel


def solve(problem: Problem, run: Run) -> Outcome:
    front, late = most_late_jobs(problem, run)
    plan = plan_from_order(problem, np.append(front, late))
    return Outcome(plan, len(late) * int(problem.weight[0]))


def most_late_jobs(problem: Problem, run: Run) -> tuple[Ints, Ints]:
    """The jobs that go first, and the late ones in their order."""
    order = np.argsort(problem.due - problem.processing, kind="stable")
    length, due = problem.processing[order], problem.due[order]
    front = _sent_to_front(length, due, problem.total_processing, run.stop)
    run.checkpoint()
    return order[front], order[~front]


@kernel
def _sent_to_front(length: Ints, due: Ints, end: int, stop: StopFlag) -> Bools:
    front = np.zeros(len(length), dtype=np.bool_)
    longest = [(0, 0)]  # numba needs an entry to know the type; every job goes above it
    for job in range(len(length) - 1, -1, -1):
        if stop[0]:
            break
        heapq.heappush(longest, (-length[job], job))
        if end <= due[job]:
            moved = heapq.heappop(longest)[1]
            front[moved] = True
            end += length[moved]
        end -= length[job]
    return front


METHOD = Method(
    name="worst-late-jobs",
    solve=solve,
    exact=True,
    costs=(CostShape.WORST_LATE_JOBS,),
    notation="1 | no idle | max ΣU",
    source="Gafarov, Lazarev and Werner (2010), Algorithm 1",
    complexity="O(n log n)",
    practical_size="millions of jobs",
    requires=(equal_releases, equal_weights),
    memory=lambda problem, _: 200.0 * problem.n,
    effort=lambda problem: 5e-7 * problem.n,
)
