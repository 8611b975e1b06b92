"""The prices of machine time that follow from the duals of the jobs."""

from collections.abc import Callable

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import NO_GAPS
from thetasched.instances.problem.theta import latest_starts
from thetasched.solvers.run import LpSolution

_MOST_TIMES_AT_ONCE = 128

Costing = Callable[[Ints, int, Ints], Floats]  # of jobs, on a group, at their starts


def unpriced(problem: Problem) -> str | None:
    """A rule whose rows have duals too, so that those of the jobs are not enough."""
    return problem.lacking(NO_GAPS) or ("predecessors" if len(problem.order) else None)


def job_duals(problem: Problem, solution: LpSolution) -> Floats:
    """Above the cost of no start, a dual only offsets that of a redundant limit, "late ≤ 1"."""
    capped = problem.costs.may_skip.copy()
    capped[problem.order[:, 0]] = False  # there it may pay for the successors
    return np.where(capped, np.minimum(solution.duals, problem.costs.skip), solution.duals)


def gains_by_time(problem: Problem, times: Ints, duals: Floats, cost: Costing) -> Floats:
    """For each group, the most that one machine gains, in dual less cost, before each time.

    Its steps are optimal duals of the capacity rows, whichever route gave the job duals.
    Duals and costs that are Python's ints give exact ones.
    """
    found = np.zeros((len(problem.groups), len(times) + 1), dtype=duals.dtype)
    spans = problem.start_spans(problem.release, latest_starts(problem, full=True))
    spans = spans[:, duals[spans[0]] > 0]  # no cost is negative, so the others gain nothing
    # A job that starts in such a stretch ends after it, so all its times can be taken at once.
    stretch_ends = np.searchsorted(times, times + min(problem.processing.tolist(), default=1))
    for group, gains in enumerate(found):
        (jobs, _, first, last), k = spans[:, spans[1] == group], 0
        while k < len(times):
            stop = min(stretch_ends[k], k + _MOST_TIMES_AT_ONCE)
            gains[k:stop] = np.maximum.accumulate(gains[k:stop])
            span, node = np.nonzero(
                (first[:, None] <= times[k:stop]) & (times[k:stop] <= last[:, None])
            )
            job, node = jobs[span], node + k
            gain = duals[job] - cost(job, group, times[node])
            job, node, gain = job[gain > 0], node[gain > 0], gain[gain > 0]
            end = np.searchsorted(times, problem.end(job, group, times[node]))
            np.maximum.at(gains, end, gains[node] + gain)
            gains[stop], k = max(gains[stop], gains[stop - 1]), stop
    return found
