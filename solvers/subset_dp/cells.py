"""Time cut into cells for the subset DP's lower bound. Any cut gives a true bound."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import NEVER, Floats, Ints, exact_sum
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.subset_dp.horizon import last_end, runs_back_to_back, wanted_starts
from thetasched.solvers.subset_dp.job_arrays import LAST, LAST_END, RELEASE, SKIP, Rules
from thetasched.solvers.subset_dp.pair_tables import pair_tables
from thetasched.solvers.subset_dp.run_times import next_closing, run_times
from thetasched.solvers.subset_dp.start_times import closed_edges, start_costs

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
    cost, after = np.empty((2, len(problem.groups), *last.shape), dtype=np.int64)
    for k, group in enumerate(problem.groups):
        traits = np.stack([rules.unbroken[k], rules.lengths[k], rules.held[k]])
        _, one, kind = np.unique(traits, axis=1, return_index=True, return_inverse=True)
        first = np.array([_first_fits(group.closed, times, length) for length in traits[0, one]]).T
        end, kind = run_times(problem).ends(k, order[one], first), kind.ravel()
        free = np.maximum(end, first + rules.held[k, one])
        after[k] = np.searchsorted(times, free, side="right")[:, kind] - 1
        start, end = first[:, kind], end[:, kind]
        allowed = (start <= last) & (end <= jobs[LAST_END]) & (times[:, None] >= jobs[RELEASE])
        least = _least_costs(problem, k, order, start, end, last)
        cost[k] = np.where(allowed & rules.eligible[:, k], least, NO_START)
    return Cells(times, cost, after, released, jobs[SKIP])


def cells_bytes(problem: Problem) -> float:
    n, reopenings = problem.n, len(closed_edges(problem))
    cells = MOST_CELLS
    if _evenly_long(problem):
        cells = min(4 * (n + reopenings) * (n + 1), cells)
    each = (110.0 if run_times(problem).pauses.any() else 70.0) + 30 * len(problem.groups)
    return each * n * (min(cells, last_end(problem) + 1) + n + reopenings)


def _least_costs(
    problem: Problem, group: int, order: Ints, first: Ints, end: Ints, last: Ints
) -> Ints:
    """By cell and job: no start from its ``first``, with that ``end``, to its last costs less."""
    costs, times = problem.costs, run_times(problem)
    if costs.regular:
        return start_costs(problem, order, first, end)
    if costs.tabulated:  # a cell's starts end before the first one of the next cell does
        columns = (end - problem.processing[order]).clip(max=costs.table.shape[1]).T
        rows = (np.append(costs.table[job], costs.table[job, -1]) for job in order)
        least = [np.minimum.reduceat(*each) for each in zip(rows, columns, strict=True)]
        return np.array(least, dtype=np.int64).T
    due = (costs.ideal + problem.processing)[order]
    near_due = np.maximum(end, np.minimum(due, times.ends(group, order, last.clip(0))))
    start = np.where(times.pauses[order], first, first + near_due - end)
    cost = start_costs(problem, order, start, near_due)
    # Waiting may cost more than being early.
    return np.minimum(cost, start_costs(problem, order, first, end)) if costs.wait.any() else cost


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
    return problem.equal_lengths and runs_back_to_back(problem)


def _likely_lengths(problem: Problem) -> Ints:
    """On average over the machines that each job may use, with the mean gap after it."""
    usable = problem.eligible.T
    lengths: Floats = (run_times(problem).lengths / usable.sum(axis=0)).sum(axis=0, where=usable)
    if tables := pair_tables(problem):
        layers = range(len(tables.changeover))
        gaps = [tables.gaps_after(layer, problem.processing).mean(axis=1) for layer in layers]
        lengths = lengths + np.floor(np.mean(gaps, axis=0))
    return lengths.round().astype(np.int64)


def _likely_end(problem: Problem) -> int:
    """A guess at when a good schedule ends, with a few jobs' time to spare."""
    wanted, pauses = wanted_starts(problem), run_times(problem).pauses
    shares = _likely_lengths(problem) / (problem.eligible @ problem.group_sizes)
    jobs = sorted(zip(wanted.tolist(), shares.tolist(), pauses.tolist(), strict=True))
    ends = []
    for group in problem.groups:
        closed, end = group.closed[::-1].tolist(), 0
        for since, work, may_pause in [*jobs, (0, 4 * problem.p, pauses.any())]:
            start = max(end, since)
            while closed and closed[-1][0] < start + work:
                work -= may_pause * max(0, closed[-1][0] - start)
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
