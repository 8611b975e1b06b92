"""Branch and bound that gives the jobs their start times one by one, heaviest first.

Precondition: one machine, equal lengths. Time is exponential, and memory O(n³).

Among the optimal schedules take those with the least sum of starts, and among these one with the
fewest pairs out of the order (due date, heavier first, index). No job in it can move left, so
``_candidates`` offers each of its starts. No exchange of two jobs lowers its cost, or keeps the
cost and puts the pair in order, so ``_dominated`` never rejects it.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_cost, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import EQUAL_JOBS_ONE_MACHINE, Method, at_most_jobs
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel


def solve(problem: Problem, run: Run) -> Outcome:
    plan = run.settings.warm_start or plan_from_order(problem, problem.release.argsort())
    run.report(Outcome(plan))
    # A warm start may idle for so long that its cost does not fit in 64 bits.
    known = min(plan_cost(problem, plan), problem.cost_ceiling + 1)
    jobs = np.lexsort((problem.due, -problem.weight))
    best_starts, nodes = np.zeros((2, problem.n), dtype=np.int64)
    cost, finished = _search(
        problem.release[jobs],
        problem.due[jobs],
        problem.weight[jobs],
        problem.p,
        run.settings.options.get("dominance", True),
        known,
        best_starts,
        nodes,
        np.zeros((problem.n, problem.n * (problem.n + 1)), dtype=np.int64),
        run.stop,
    )
    if cost < known:
        plan = plan_from_order(problem, jobs[best_starts.argsort()])
    details = {"nodes": int(nodes.sum()), "nodes_per_level": nodes.tolist()}
    return Outcome(plan, bound=cost if finished else None, details=details)


@kernel
def _search(
    r: Ints,
    d: Ints,
    w: Ints,
    p: int,
    dominance: bool,
    best: int,
    best_starts: Ints,
    nodes: Ints,
    candidates: Ints,
    stop: StopFlag,
) -> tuple[int, bool]:
    """Depth first. A node is a partial schedule that passed the dominance rules and the bound."""
    n = len(r)
    start = np.zeros(n, np.int64)
    busy = np.zeros((n + 1, n), np.int64)  # row j: the starts of the first j jobs, ascending
    cost = np.zeros(n + 1, np.int64)
    count = np.zeros(n, np.int64)
    tried = np.zeros(n, np.int64)
    count[0] = _candidates(0, r, p, busy[0], candidates[0])
    j = 0
    while j >= 0 and not stop[0]:
        if tried[j] == count[j]:
            j -= 1
            continue
        t = start[j] = candidates[j, tried[j]]
        tried[j] += 1
        cost[j + 1] = cost[j] + w[j] * max(0, t + p - d[j])
        if cost[j + 1] >= best:
            tried[j] = count[j]  # later starts cost no less
            continue
        if dominance and _dominated(j, start, r, d, w, p):
            continue
        _insert(t, busy[j], j, busy[j + 1])
        if cost[j + 1] + _least_rest(j + 1, busy[j + 1], r, d, w, p) >= best:
            continue
        nodes[j] += 1
        if j + 1 == n:
            best = cost[n]
            for i in range(n):
                best_starts[i] = start[i]
        else:
            j += 1
            count[j], tried[j] = _candidates(j, r, p, busy[j], candidates[j]), 0
    return best, j < 0


@kernel
def _candidates(j: int, r: Ints, p: int, busy: Ints, found: Ints) -> int:
    """Write the starts for job j, ascending, and return their number.

    In each gap, j runs at its release, or in a block that continues the job before the gap, or
    in a block that a job still unplaced opens at its release.
    """
    n, count, horizon = len(r), 0, _horizon(r, p)
    for gap in range(j + 1):
        opens = busy[gap - 1] + p if gap else 0
        last = busy[gap] - p if gap < j else horizon
        for i in range(j - 1 if gap else j, n):
            # i = j - 1 stands for the job before the gap.
            origin = opens if i < j else r[i]
            if origin < opens:
                continue
            for ahead in range(1 if i > j else 0, 1 if i == j else n - j):
                t = origin + ahead * p
                if t > last:
                    break
                if t < r[j]:
                    continue
                place = count
                while place and found[place - 1] > t:
                    place -= 1
                if not place or found[place - 1] < t:
                    _insert(t, found, count, found)
                    count += 1
    return count


@kernel
def _insert(t: int, source: Ints, count: int, target: Ints) -> None:
    """Write the ascending ``source[:count]`` with t added. The two arrays may be the same."""
    place = count
    while place and source[place - 1] > t:
        target[place] = source[place - 1]
        place -= 1
    target[place] = t
    for k in range(place):
        target[k] = source[k]


@kernel
def _dominated(j: int, start: Ints, r: Ints, d: Ints, w: Ints, p: int) -> bool:
    """Property 1: whether job j and a placed job had better trade their starts.

    Rules 1 and 2(a)-(d) are the cases of one comparison, made here directly.
    """
    for i in range(j):
        first, second = (i, j) if start[i] < start[j] else (j, i)
        if r[second] > start[first]:
            continue
        early, late = start[first] + p, start[second] + p
        kept = w[first] * max(0, early - d[first]) + w[second] * max(0, late - d[second])
        traded = w[second] * max(0, early - d[second]) + w[first] * max(0, late - d[first])
        # Jobs are numbered heaviest first, so the index breaks a tie in due dates.
        out_of_order = d[second] < d[first] or (d[second] == d[first] and second < first)
        if traded < kept or (traded == kept and out_of_order):
            return True
    return False


@kernel
def _least_rest(placed: int, busy: Ints, r: Ints, d: Ints, w: Ints, p: int) -> int:
    """What the unplaced jobs cost if each gets the first gap that holds it."""
    total, horizon = 0, _horizon(r, p)
    for i in range(placed, len(r)):
        t = r[i]
        for k in range(placed):
            if t + p <= busy[k]:
                break
            t = max(t, busy[k] + p)
        total += w[i] * max(0, min(t, horizon) + p - d[i])
    return total


@kernel
def _horizon(r: Ints, p: int) -> int:
    """The last start. Up to here costs stay under the problem's ceiling, so none wraps."""
    last = 0
    for release in r:
        last = max(last, release)
    return last + (len(r) - 1) * p


METHOD = Method(
    name="branch-and-bound",
    solve=solve,
    exact=True,
    costs=(CostShape.RAMP,),
    notation="1 | r_j, p_j = p | Σ w_j T_j",
    source="Gafarov and Werner, section 5 and Property 1, repaired",
    complexity="exponential",
    practical_size="15 jobs",
    requires=(*EQUAL_JOBS_ONE_MACHINE, at_most_jobs(20)),
    switches={"dominance": True},
)
