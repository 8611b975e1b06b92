"""From a fractional point to a schedule, in polynomial time and with no MIP solver.

For a fixed u in (0, 1), put a slot wherever the cumulated started mass passes k + u. No more
slots overlap than there are machines, so any assignment of jobs to slots is a schedule. Under
the conditions in ``conditions.py`` the best assignment costs the LP value; the proof is in
docs/lp-experiments.md. It uncrosses the point, but that moves no slot, so the code need not.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.plan import LATE, Plan, plan_cost, plan_from_starts
from thetasched.instances.problem import Problem
from thetasched.lp.columns import NO_MASS
from thetasched.models.start_columns import start_costs
from thetasched.solvers.run import LpSolution, Run

MOST_THRESHOLDS = 24
MOST_REASSIGNMENTS = 4
LARGEST_ASSIGNMENT = 20_000_000


def convert(problem: Problem, solution: LpSolution, run: Run) -> Plan:
    """The best schedule found. The search ends early at one that the LP value proves optimal."""
    best: tuple[int, Plan] | None = None
    for starts in _candidates(problem, solution):
        plan = plan_from_starts(problem, starts)
        cost = plan_cost(problem, plan)
        if best is None or cost < best[0]:
            best = cost, plan
        if cost < solution.value + 0.99 or run.stop[0]:
            break
    assert best is not None
    return best[1]


def _candidates(problem: Problem, solution: LpSolution) -> Iterator[Ints]:
    if not problem.equal_lengths or problem.n**2 > LARGEST_ASSIGNMENT:
        for share in (np.arange(MOST_THRESHOLDS) + 0.5) / MOST_THRESHOLDS:
            yield _timed(problem, _quantiles(problem, solution, share))
        return
    for slots in _slot_sets(problem, solution):
        for _ in range(MOST_REASSIGNMENTS):
            starts = _timed(problem, _assigned(problem, slots))
            yield starts
            shifted = np.sort(starts[starts != LATE])
            if np.array_equal(shifted, slots):
                break
            slots = shifted


def _slot_sets(problem: Problem, solution: LpSolution) -> Iterator[Ints]:
    order = np.argsort(solution.start, kind="stable")
    start, started = solution.start[order], np.cumsum(solution.mass[order])
    for threshold in _thresholds(started):
        passed = np.arange(threshold, started.max(initial=0), 1.0)[: problem.n]
        yield start[np.searchsorted(started, passed)]
    # If the starts in use never overlap, the LP on them is itself an assignment problem.
    used = np.unique(solution.start[solution.mass > NO_MASS])
    size = len(used) * problem.machines * problem.n
    if np.all(np.diff(used) >= problem.p) and size <= LARGEST_ASSIGNMENT:
        yield np.repeat(used, problem.machines)


def _thresholds(started: Floats) -> Floats:
    """One u from each range that gives the same slots; wide ranges first, as noise spares them."""
    edges = np.unique(np.append(started % 1, (0.0, 1.0)))
    widths = np.diff(edges)
    widest = np.argsort(-widths, kind="stable")[:MOST_THRESHOLDS]
    widest = widest[widths[widest] >= min(NO_MASS, widths.max())]
    middles: Floats = edges[widest] + widths[widest] / 2
    return middles


def _assigned(problem: Problem, slots: Ints) -> Ints:
    """Each job's slot in a cheapest assignment; ``LATE`` for a job that gets none."""
    from scipy.optimize import linear_sum_assignment

    job = np.arange(problem.n)[:, None]
    cost = start_costs(problem, job, slots[None, :])
    unreleased = slots[None, :] < problem.release[job]
    if problem.objective.measure == "late-jobs":
        cost = np.where(unreleased, 0.0, cost - problem.weight[job])
        wanted = np.full(problem.n, LATE)
    else:
        cost[unreleased] = cost.max(initial=0) * problem.n + 1
        wanted = np.maximum(problem.release, slots.max(initial=0))
    rows, columns = linear_sum_assignment(cost)
    if problem.objective.measure == "late-jobs":
        gains = cost[rows, columns] < 0
        rows, columns = rows[gains], columns[gains]
    wanted[rows] = slots[columns]
    return wanted


def _quantiles(problem: Problem, solution: LpSolution, share: float) -> Ints:
    """For each job, the time by which this share of it has started."""
    order = np.lexsort((solution.start, solution.job))
    job, start = solution.job[order], solution.start[order]
    totals = np.bincount(job, solution.mass[order], problem.n)
    started = np.cumsum(solution.mass[order]) - (np.cumsum(totals) - totals)[job]
    jobs, first = np.unique(job[started >= share], return_index=True)
    wanted = np.full(problem.n, LATE)
    wanted[jobs] = start[started >= share][first]
    return wanted


def _timed(problem: Problem, wanted: Ints) -> Ints:
    """Feasible starts in the wanted order: as early as can be, unless earliness counts."""
    not_before = problem.release
    if not problem.objective.regular:
        not_before = np.maximum(not_before, wanted)
    starts, free = np.full(problem.n, LATE), [0] * problem.machines
    for job in np.argsort(wanted, kind="stable").tolist():
        start = max(free[0], int(not_before[job]))
        end = start + int(problem.processing[job])
        given_up = problem.objective.measure == "late-jobs" and end > problem.due[job]
        if wanted[job] != LATE and not given_up:
            starts[job] = start
            heapq.heapreplace(free, end)
    return starts
