"""Time cut into cells for the subset DP's lower bound. Any cut gives a true bound."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import NEVER, Ints, exact_sum
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.subset_dp.job_arrays import HELD, LAST, LENGTH, RELEASE, SKIP, Rules
from thetasched.solvers.subset_dp.pair_tables import pair_tables
from thetasched.solvers.subset_dp.start_times import (
    closed_edges,
    last_end,
    next_closing,
    start_costs,
    wanted_starts,
)

MOST_CELLS = 20_000
NO_START = -1


@dataclass(frozen=True, eq=False)
class Cells:
    """Jobs are numbered by release. The last cell has no end."""

    times: Ints
    cost: Ints
    """By group, cell and job: no start there costs less. ``NO_START`` if there is none."""
    after: Ints
    """Likewise, the cell in which the first such start lets the next job start."""
    released: Ints
    """How many jobs are released in each cell."""
    skip: Ints


def make_cells(problem: Problem, order: Ints, rules: Rules) -> Cells:
    """``order`` sorts the jobs by release. If earliness costs, jobs start only on the grid."""
    jobs, grid, times = rules.jobs, rules.grid, _cell_times(problem, rules.grid)
    released = np.searchsorted(jobs[RELEASE], times, side="right")
    last = np.append(times[1:] - 1, NEVER)
    if len(grid):
        last = grid[np.searchsorted(grid, last, side="right") - 1]
    last = np.minimum(last[:, None], jobs[LAST])
    (lengths, held), kind = np.unique(jobs[[LENGTH, HELD]], axis=1, return_inverse=True)
    kind = kind.ravel()
    cost, after = np.empty((2, len(problem.groups), *last.shape), dtype=np.int64)
    for k, group in enumerate(problem.groups):
        first = np.array([_first_fits(group.closed, times, length) for length in lengths]).T
        after[k] = np.searchsorted(times, first + held, side="right")[:, kind] - 1
        start = first[:, kind]
        allowed = (start <= last) & (times[:, None] >= jobs[RELEASE]) & rules.eligible[:, k]
        cost[k] = np.where(allowed, _least_costs(problem, order, times, start, last), NO_START)
    return Cells(times, cost, after, released, jobs[SKIP])


def cells_bytes(problem: Problem) -> float:
    n, reopenings = problem.n, len(closed_edges(problem))
    cells = MOST_CELLS
    if _evenly_long(problem):
        cells = min(4 * (n + reopenings) * (n + 1), cells)
    each = 50.0 + 30 * len(problem.groups)
    return each * n * (min(cells, last_end(problem) + 1) + n + reopenings)


def _least_costs(problem: Problem, order: Ints, times: Ints, first: Ints, last: Ints) -> Ints:
    """By cell and job: no start from its first to its last one there costs less."""
    costs = problem.costs
    if costs.regular:
        return start_costs(problem, order, first)
    if costs.tabulated:
        begins = times.clip(max=costs.table.shape[1] - 1)
        return np.minimum.reduceat(costs.table, begins, axis=1)[order].T.astype(np.int64)
    near_ideal = start_costs(
        problem, order, np.maximum(first, np.minimum(costs.ideal[order], last))
    )
    # Waiting may cost more than being early.
    return (
        np.minimum(near_ideal, start_costs(problem, order, first))
        if costs.wait.any()
        else near_ideal
    )


def _first_fits(closed: Ints, times: Ints, length: int) -> Ints:
    """The first start from each of these times on that meets no closed time."""
    reopenings = closed[closed[:, 1] + length <= next_closing(closed, closed[:, 1]), 1]
    later = np.append(reopenings, NEVER)[np.searchsorted(reopenings, times)]
    return np.where(times + length <= next_closing(closed, times), times, later)


def _cell_times(problem: Problem, grid: Ints) -> Ints:
    """Where cells begin, with every release among them. Stopping short only weakens the bound."""
    horizon = min(_likely_end(problem), last_end(problem))
    reopenings = closed_edges(problem)[:, 1]
    anchors = np.unique(np.concatenate([[0], problem.release, reopenings[reopenings <= horizon]]))
    if len(grid):
        times = grid
    elif _evenly_long(problem):
        times = np.unique(anchors[:, None] + problem.p * np.arange(problem.n + 1))
    else:
        times = _evenly_after(anchors, problem, horizon)
    closing = np.max([next_closing(group.closed, times) for group in problem.groups], axis=0)
    times = times[(times <= horizon) & (times <= closing)]
    return np.union1d(times[:: len(times) // (MOST_CELLS + 1) + 1], anchors)


def _evenly_long(problem: Problem) -> bool:
    return problem.equal_lengths and pair_tables(problem) is None


def _likely_lengths(problem: Problem) -> Ints:
    """With the mean gap after each job."""
    if (tables := pair_tables(problem)) is None:
        return problem.processing
    lengths: Ints = problem.processing + tables.gaps_after.mean(axis=(0, 2)).astype(np.int64)
    return lengths


def _likely_end(problem: Problem) -> int:
    """A guess at when a good schedule ends, with a few jobs' time to spare."""
    wanted = wanted_starts(problem)
    shares = _likely_lengths(problem) / (problem.eligible @ problem.group_sizes)
    jobs = sorted(zip(wanted.tolist(), shares.tolist(), strict=True))
    ends = []
    for group in problem.groups:
        closed, end = group.closed[::-1].tolist(), 0
        for since, work in [*jobs, (0, 4 * problem.p)]:
            start = max(end, since)
            while closed and closed[-1][0] < start + work:
                start = max(start, closed.pop()[1])
            end = start + int(work + 0.5)
        ends.append(end)
    return max(ends)


def _evenly_after(anchors: Ints, problem: Problem, horizon: int) -> Ints:
    """No machine is busy for longer than all jobs take, so long waits need no cells."""
    span = np.minimum(np.diff(anchors, append=horizon + 1), exact_sum(_likely_lengths(problem)) + 1)
    before, total = np.cumsum(span) - span, int(span.sum())
    position = np.arange(0, total, (total - 1) // MOST_CELLS + 1)
    stretch = np.searchsorted(before, position, side="right") - 1
    times: Ints = anchors[stretch] + position - before[stretch]
    return times
