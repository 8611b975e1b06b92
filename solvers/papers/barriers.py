"""``barriers``: the least peak of equal jobs, by bisection over deadlines.

Precondition: equal lengths, machines that are all alike, no optional job, and predecessors on one
machine only. docs/theory/algorithms.md has the proof.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.peaks import last_starts, lowest_level, peak_at
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import ONE_LENGTH_NO_GAPS, Shape
from thetasched.instances.problem.windows import passed_along
from thetasched.solvers.method import Method, equal_lengths, no_preemption
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel

_NONE_WAITS = 2**63 - 1


def solve(problem: Problem, run: Run) -> Outcome:
    low, high = lowest_level(problem), problem.cost_ceiling
    if (found := _within(problem, high, np.zeros(problem.n, dtype=np.int64), run)) is None:
        return Outcome(infeasible=True)
    high = peak_at(problem, found.job, found.start)
    run.report(Outcome(found, low))
    while low < high:
        level = (low + high) // 2
        # No schedule has earlier starts than those found, so a lower level can go on from them.
        if lower := _within(problem, level, found.start.copy(), run):
            found, high = lower, peak_at(problem, lower.job, lower.start)
        else:
            low = level + 1
        run.report(Outcome(lower, low))
    return Outcome(found, low)


def _within(problem: Problem, level: int, barrier: Ints, run: Run) -> Plan | None:
    """A plan in which no job costs more than the level, or None if there is none."""
    last = np.minimum(last_starts(problem, level), problem.horizon - problem.p)
    required = np.ones(problem.n, dtype=bool)
    last = passed_along(
        problem.order, problem.lag, problem.processing, problem.release, last, required
    )[1]
    by_release = np.argsort(problem.release, kind="stable")
    windows = problem.release[by_release], last[by_release]
    closes, opens = (np.ascontiguousarray(times) for times in problem.groups[0].closed.T)
    job, start = np.empty((2, problem.n), dtype=np.int64)
    fits = _fill(
        *windows, closes, opens, problem.p, problem.machines, barrier, job, start, run.stop
    )
    run.checkpoint()
    return Plan(by_release[job], start, start + problem.p) if fits else None


@kernel
def _fill(
    release: Ints,
    last: Ints,
    closes: Ints,
    opens: Ints,
    p: int,
    machines: int,
    barrier: Ints,
    job: Ints,
    start: Ints,
    stop: StopFlag,
) -> bool:
    """Give the k-th start to the most urgent job that waits, but not before ``barrier[k]``.

    If that job is too late, an earlier start was wasted on a job that could wait. That start gets
    a barrier at the first release among the urgent jobs after it, and is given again.
    """
    n, size = len(release), 1
    while size < n:
        size *= 2
    # A tree over the jobs in order of release: the least last start among those not yet placed.
    urgency = np.full(2 * size, _NONE_WAITS)
    for each in range(n):
        _set(urgency, each, last[each])
    k = 0
    while k < n and not stop[0]:
        time = max(barrier[k], release[_first_at_most(urgency, _NONE_WAITS - 1)])
        if k > 0:
            time = max(time, start[k - 1])
        if k >= machines:
            time = max(time, start[k - machines] + p)
        closed = int(np.searchsorted(opens, time, side="right"))
        while closed < len(closes) and closes[closed] < time + p:
            time, closed = opens[closed], closed + 1
        least = _least(urgency, int(np.searchsorted(release, time, side="right")))
        chosen = _first_at_most(urgency, least)
        if time <= least:
            job[k], start[k], k = chosen, time, k + 1
            _set(urgency, chosen, _NONE_WAITS)
            continue
        first_release = release[chosen]
        while True:
            if (k := k - 1) < 0:
                return False
            _set(urgency, job[k], last[job[k]])
            if last[job[k]] > least:
                break
            first_release = min(first_release, release[job[k]])
        barrier[k] = first_release
    return k == n


@kernel
def _set(tree: Ints, leaf: int, value: int) -> None:
    node = len(tree) // 2 + leaf
    tree[node] = value
    while node > 1:
        node //= 2
        tree[node] = min(tree[2 * node], tree[2 * node + 1])


@kernel
def _least(tree: Ints, leaves: int) -> int:
    """Among the first so many leaves, of which there is at least one."""
    node = len(tree) // 2 + leaves - 1
    least: int = tree[node]
    while node > 1:
        if node % 2:
            least = min(least, tree[node - 1])
        node //= 2
    return least


@kernel
def _first_at_most(tree: Ints, value: int) -> int:
    node = 1
    while node < len(tree) // 2:
        node = 2 * node + (tree[2 * node] > value)
    return node - len(tree) // 2


def _alike_machines(problem: Problem) -> str | None:
    if len(problem.groups) > 1:
        return "needs machines that have the same closed times and may run the same jobs"
    if len(problem.order) and problem.machines > 1:
        return "honours predecessors on a single machine only"
    return None


METHOD = Method(
    name="barriers",
    solve=solve,
    exact=True,
    costs=(CostShape.PEAK,),
    notation="P | r_j, p_j = p | max f_j(C_j)",
    source="Bisection, with deadlines decided by barriers after Simons",
    complexity="O(n³ log n) a level, and usually O(n log n)",
    practical_size="10,000 jobs",
    requires=(no_preemption, equal_lengths, _alike_machines),
    shapes=ONE_LENGTH_NO_GAPS - {Shape.OPTIONAL_JOBS},
    effort=lambda problem: 1e-5 * problem.n,
)
