"""The subset DP's start times. They are not taken from Θ, so that this method checks Θ too.

All arguments here are about the optimal schedule with the least sum of starts.
"""

import math

import numpy as np

from thetasched.instances.arrays import NEVER, Ints, exact_dot, exact_sum
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.subset_dp.pair_tables import PairTables, pair_tables


def last_end(problem: Problem) -> int:
    """The schedule ends by then.

    Take its jobs in order of start. Once the last date has passed and all jobs before it have
    ended, a job does not let a time go by at which every machine is open for it: it could be
    moved there. So each stretch in which all machines are open takes at least as many jobs as
    it has room for longest ones, and k jobs that are left need no more than the k longest do.
    """
    if tables := pair_tables(problem):
        return _last_end_with_gaps(problem, tables)
    work = [0, *np.cumsum(np.sort(problem.processing)[::-1]).tolist()]
    time, left = int(wanted_starts(problem).max()), problem.n
    for closes, opens in sorted(row for group in problem.groups for row in group.closed.tolist()):
        if time + work[left] <= closes:
            break
        left, time = left - max(closes - time, 0) // problem.p, max(time, opens)
    return int(time + work[left])


def _last_end_with_gaps(problem: Problem, tables: PairTables) -> int:
    """Likewise, but a job keeps its place among the others on its machine.

    It waits no longer than for the longest separation, then until all machines have been open for
    the longest changeover, and then until they are open for the longest job.
    """
    closed = sorted(
        (row for group in problem.groups for row in group.closed.tolist()), reverse=True
    )
    changeover, separation = int(tables.changeover.max()), int(tables.separation.max())
    time = int(wanted_starts(problem).max())
    for _ in range(problem.n):
        time += separation
        for length in (changeover, problem.p):
            while closed and closed[-1][0] < time + length:
                time = max(time, closed.pop()[1])
            time += length
    return time


def wanted_starts(problem: Problem) -> Ints:
    """From then on, waiting makes the job no cheaper."""
    costs = problem.costs
    return problem.release if costs.regular else np.maximum(problem.release, costs.ideal)


def last_starts(problem: Problem) -> Ints:
    """For each job. It is before the release if the job cannot start at all."""
    end = min(last_end(problem), problem.own.grid.steps) if problem.own else last_end(problem)
    last = np.minimum(problem.latest, end - problem.processing)
    return np.where(problem.costs.deferred, np.minimum(last, problem.costs.ideal), last)


def dearest_cost(problem: Problem) -> int:
    """No schedule within ``last_starts`` costs more. If none costs as little, there is none."""
    costs, last = problem.costs, np.maximum(last_starts(problem), problem.release)
    if costs.tabulated:
        return problem.cost_ceiling
    columns = costs.ideal - problem.release, last - costs.ideal, costs.early, costs.tardy
    steady = exact_sum(costs.base) + exact_dot(costs.wait, last - costs.since)
    if tables := pair_tables(problem):
        steady += costs.changeover * exact_sum(tables.changeover.max(axis=(0, 1))[tables.family])
    return (
        steady
        + exact_sum(costs.jump)
        + sum(
            max(0, ahead * early, behind * tardy, skip)
            for ahead, behind, early, tardy, skip in zip(
                *(column.tolist() for column in (*columns, costs.reject)), strict=True
            )
        )
    )


def start_costs(problem: Problem, job: Ints, start: Ints) -> Ints:
    """Exact for starts from the release up to ``last_starts``."""
    costs, delay = problem.costs, start - problem.costs.ideal[job]
    if costs.tabulated:
        return costs.at(job, start).astype(np.int64)
    late = costs.jump[job] + costs.tardy[job] * delay
    steady = costs.base[job] + costs.wait[job] * (start - costs.since[job])
    return steady + np.where(delay > 0, late, costs.early[job] * -delay)


def next_closing(closed: Ints, times: Ints) -> Ints:
    """A job that starts at one of these times must end by then. Not later, if it is closed."""
    closing: Ints = np.append(closed[:, 0], 2 * NEVER)[
        np.searchsorted(closed[:, 1], times, "right")
    ]
    return closing


def start_grid(problem: Problem) -> Ints:
    """Ascending times that hold every start of the schedule, and 0.

    Call two jobs tied if one starts as the other ends, on its machine or as its successor. Jobs
    that are linked by ties can be shifted together, so an anchor must hold one of them. The others
    are the lengths of a set of jobs away from it. If earliness is free, each job is held from the
    left, so the lengths are added. Otherwise they are all added or all subtracted, unless
    successors tie the machines to each other. A user's cost that falls may hold a job anywhere,
    and so may changeovers and separations.
    """
    if _may_wait_anywhere(problem):
        return np.arange(grid_size(problem))
    sums = np.zeros(1, dtype=np.int64)
    for length in problem.processing:
        sums = np.union1d(sums, sums + length)
        if ties_cross_machines(problem):
            sums = np.union1d(sums, -sums)
    if not problem.costs.regular:
        sums = np.union1d(sums, -sums)
    times = np.unique(_anchors(problem)[:, None] + sums)
    times = times[(times >= 0) & (times <= last_starts(problem).max())]
    closing = np.max([next_closing(group.closed, times) for group in problem.groups], axis=0)
    return np.union1d(times[times + problem.processing.min() <= closing], [0])


def grid_size(problem: Problem) -> int:
    """At least the length of ``start_grid``, found without building it."""
    return min(int(last_starts(problem).max(initial=0)), _with_repeats(problem)) + 1


def grid_bytes(problem: Problem) -> float:
    return 32.0 * _with_repeats(problem)


def closed_edges(problem: Problem) -> Ints:
    """Rows of start and end of the closed times, of any machine, that the schedule can meet."""
    closed = np.concatenate([group.closed for group in problem.groups])
    met: Ints = closed[closed[:, 0] <= last_end(problem)]
    return met


def _anchors(problem: Problem) -> Ints:
    """The times at which a job's start or end is stopped by a rule, or by a turn of its cost."""
    closed = closed_edges(problem)
    anchors = [problem.release, closed[:, 1]]
    if not problem.costs.regular:
        latest = problem.latest[problem.latest < NEVER]
        anchors += [problem.costs.ideal.clip(0), latest, closed[:, 0]]
    return np.unique(np.concatenate(anchors))


def ties_cross_machines(problem: Problem) -> bool:
    """Whether a successor on one machine can hold back a job that would wait on another."""
    return len(problem.order) > 0 and problem.machines > 1 and not problem.costs.regular


def _may_wait_anywhere(problem: Problem) -> bool:
    falls = problem.costs.tabulated and not problem.costs.regular
    return falls or pair_tables(problem) is not None


def _with_repeats(problem: Problem) -> int:
    if _may_wait_anywhere(problem):
        return int(last_starts(problem).max(initial=0)) + 1
    _, repeats = np.unique(problem.processing, return_counts=True)
    signs = 1 + ties_cross_machines(problem)
    sums = min(math.prod(signs * int(k) + 1 for k in repeats), problem.total_processing + 1)
    return len(_anchors(problem)) * sums * (1 if problem.costs.regular else 2)
