"""The subset DP's start times. They are not taken from Θ, so that this method checks Θ too.

All arguments here are about the optimal schedule with the least sum of starts.
"""

import math

import numpy as np

from thetasched.instances.arrays import NEVER, Ints, distinct, exact_dot, exact_sum
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.subset_dp.horizon import last_end, runs_back_to_back
from thetasched.solvers.subset_dp.pair_tables import pair_tables
from thetasched.solvers.subset_dp.run_times import next_closing, run_times


def last_starts(problem: Problem) -> Ints:
    """For each job. It is before the release if the job cannot start at all."""
    last = np.minimum(problem.latest, _last_end_of_all(problem) - problem.processing)
    return np.where(problem.costs.deferred, np.minimum(last, problem.costs.ideal), last)


def last_ends(problem: Problem) -> Ints:
    """For each job. They follow from the ``last_starts`` unless the run times vary."""
    if run_times(problem).vary:
        return np.minimum(problem.deadline, _last_end_of_all(problem))
    return last_starts(problem) + problem.processing


def _last_end_of_all(problem: Problem) -> int:
    return min(last_end(problem), problem.own.grid.steps) if problem.own else last_end(problem)


def dearest_cost(problem: Problem) -> int:
    """No schedule within ``last_ends`` costs more. If none costs as little, there is none."""
    costs = problem.costs
    last = np.maximum(last_ends(problem) - problem.processing, problem.release)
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


def start_costs(problem: Problem, job: Ints, start: Ints, end: Ints) -> Ints:
    """Exact from the release up to ``last_ends``."""
    costs, longer = problem.costs, end - start - problem.processing[job]
    if costs.tabulated:
        return costs.at(job, start + longer).astype(np.int64)
    delay = start + longer - costs.ideal[job]
    late = costs.jump[job] + costs.tardy[job] * delay
    steady = costs.base[job] + costs.wait[job] * (start - costs.since[job])
    steady += costs.overrun[job] * longer
    return steady + np.where(delay > 0, late, costs.early[job] * -delay)


def start_grid(problem: Problem) -> Ints:
    """Ascending times that hold every start of the schedule, and 0.

    Call two jobs tied if one starts as the other ends, on its machine or as its successor. Jobs
    that are linked by ties can be shifted together, so an anchor must hold one of them. The others
    are the lengths of a set of jobs away from it. If earliness is free, each job is held from the
    left, so the lengths are added. Otherwise they are all added or all subtracted, unless
    successors tie the machines to each other. A user's cost that falls may hold a job anywhere,
    and so may changeovers, separations, lags, and run times that vary.
    """
    if _may_wait_anywhere(problem):
        return np.arange(grid_size(problem))
    sums = np.zeros(1, dtype=np.int64)
    for length in problem.processing:
        sums = distinct(sums, sums + length)
        if ties_cross_machines(problem):
            sums = distinct(sums, -sums)
    if not problem.costs.regular:
        sums = distinct(sums, -sums)
    times = distinct(_anchors(problem)[:, None] + sums)
    times = times[(times >= 0) & (times <= last_starts(problem).max())]
    closing = np.max([next_closing(group.closed, times) for group in problem.groups], axis=0)
    return distinct(times[times + problem.processing.min() <= closing], np.zeros(1, np.int64))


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
    return distinct(*anchors)


def ties_cross_machines(problem: Problem) -> bool:
    """Whether a successor on one machine can hold back a job that would wait on another."""
    return len(problem.order) > 0 and problem.machines > 1 and not problem.costs.regular


def _may_wait_anywhere(problem: Problem) -> bool:
    falls = problem.costs.tabulated and not problem.costs.regular
    return falls or not runs_back_to_back(problem)


def _with_repeats(problem: Problem) -> int:
    if _may_wait_anywhere(problem):
        return int(last_starts(problem).max(initial=0)) + 1
    _, repeats = np.unique(problem.processing, return_counts=True)
    signs = 1 + ties_cross_machines(problem)
    sums = min(math.prod(signs * int(k) + 1 for k in repeats), problem.total_processing + 1)
    return len(_anchors(problem)) * sums * (1 if problem.costs.regular else 2)
