"""The subset recurrence of Gafarov and Werner, section 3, as a full table.

F(J, t) is the least cost of the jobs J on one machine when none starts before t:

    F(∅, t) = 0
    F(J, t) = min over j in J and s ≥ t at which j may start of  cost_j(s) + F(J - j, end_j(s))

The printed recurrence starts j at t even if it is not released. A job that needs no start may also
be given up, at the cost skip_j + F(J - j, t). A job starts only if J holds none of its
predecessors, and is given up only if J holds none of its successors. So a job that is given up
follows its successors, which therefore cannot have started.

Each group of machines has its own table, and the machines split the jobs into subsets that cost
F(J, 0) each. That cannot keep an order between jobs on different machines, nor any lag. The work
is done by numpy, so a small instance waits for no compiler.
"""

import math
from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import LATE, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.subset_dp.pair_tables import pair_tables
from thetasched.solvers.subset_dp.run_times import next_closing, run_times
from thetasched.solvers.subset_dp.start_times import (
    grid_size,
    last_ends,
    last_starts,
    start_costs,
    start_grid,
)

IMPOSSIBLE = 2**61  # above every cost, and two of them still add up within 64 bits
_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Choices:
    """By job: the ``cost`` of each start, the column ``after`` it, and sets as bit masks."""

    cost: Ints
    after: Ints
    skip: Ints
    predecessors: Ints
    successors: Ints


def solve_by_table(problem: Problem, run: Run) -> Outcome:
    times = start_grid(problem)
    choices = [_choices(problem, group, times) for group in range(len(problem.groups))]
    tables = [_fill(each, run) for each in choices]
    details = {"states": sum(table.size for table in tables)}
    group_of = np.repeat(range(len(tables)), problem.group_sizes).tolist()
    alone = [table[:, 0].copy() for table in tables]
    shares = list(zip(group_of, _share_out([alone[k] for k in group_of], run), strict=True))
    optimum = sum(int(alone[group][jobs]) for group, jobs in shares)
    if optimum >= IMPOSSIBLE:
        return Outcome(details=details, infeasible=True)
    starts, groups = np.full(problem.n, LATE), np.zeros(problem.n, dtype=np.int64)
    for group, jobs in shares:
        for job, column in _trace(choices[group], tables[group], jobs).items():
            starts[job], groups[job] = times[column], group
    return Outcome(plan_from_starts(problem, starts, groups), optimum, details=details)


def table_operations(problem: Problem) -> float:
    """Infinite where the table does not apply."""
    is_linked = len(problem.order) and (problem.machines > 1 or run_times(problem).has_lags)
    if is_linked or pair_tables(problem) or problem.objective.peak:
        return math.inf
    sharing = max(problem.machines - 2, 0) * 4.0**problem.n
    return len(problem.groups) * 2.0**problem.n * grid_size(problem) * problem.n / 2 + sharing


def table_bytes(problem: Problem) -> float:
    columns = len(problem.groups) * (grid_size(problem) + 2) + problem.machines + 2
    return 8 * (2.0**problem.n + 8 * problem.n) * columns


def _choices(problem: Problem, group: int, times: Ints) -> Choices:
    runs = run_times(problem)
    end = runs.ends(group, np.arange(problem.n)[:, None], times)
    allowed = (times >= problem.release[:, None]) & (times <= last_starts(problem)[:, None])
    allowed &= times + runs.unbroken[group, :, None] <= next_closing(runs.closed[group], times)
    allowed &= end <= last_ends(problem)[:, None]
    job, column = np.nonzero(allowed & problem.eligible[:, [group]])
    cost = np.full(end.shape, IMPOSSIBLE)
    cost[job, column] = start_costs(problem, job, times[column], end[job, column])
    skip = np.where(problem.costs.may_skip, problem.costs.skip, IMPOSSIBLE)
    predecessors, successors = np.zeros((2, problem.n), dtype=np.int64)
    for first, second in problem.order.tolist():
        predecessors[second] |= 1 << first
        successors[first] |= 1 << second
    return Choices(cost, np.searchsorted(times, end), skip, predecessors, successors)


def _fill(choices: Choices, run: Run) -> Ints:
    """A row for each set, as a bit mask; a column for each time, and one for "too late"."""
    n, columns = len(choices.cost), choices.cost.shape[1] + 1
    table = np.empty((1 << n, columns), dtype=np.int64)
    table[0] = 0
    sizes = np.zeros(1, dtype=np.int8)
    for _ in range(n):
        sizes = np.append(sizes, sizes + 1)
    batch = max(1, _CELLS_AT_ONCE // columns)
    for size in range(1, n + 1):
        layer = np.flatnonzero(sizes == size)
        for begin in range(0, len(layer), batch):
            run.checkpoint()
            sets = layer[begin : begin + batch]
            rows = np.full((len(sets), columns), IMPOSSIBLE)
            for job in range(n):
                holds = np.flatnonzero(sets >> job & 1)
                others, best = sets[holds] ^ (1 << job), rows[holds]
                rest, in_time = table[others], best[:, :-1]
                started = rest[:, choices.after[job]] + choices.cost[job]
                _lower(in_time, started, others, choices.predecessors[job])
                if choices.skip[job] < IMPOSSIBLE:
                    _lower(best, rest + choices.skip[job], others, choices.successors[job])
                rows[holds] = best
            table[sets] = np.minimum.accumulate(rows[:, ::-1], axis=1)[:, ::-1]
    return table


def _lower(best: Ints, offered: Ints, sets: Ints, forbidden: int) -> None:
    """Take what is offered where it is less, in the rows whose set holds no forbidden job."""
    if forbidden:
        offered[sets & forbidden != 0] = IMPOSSIBLE
    np.minimum(best, offered, out=best)


def _share_out(alone: list[Ints], run: Run) -> list[int]:
    """The cheapest split of all jobs into one set a machine, given each set's cost on each."""
    sets = np.arange(len(alone[0]))
    least = [alone[0]]  # least[k][J]: the cost of J on the machines up to k
    for own in alone[1:-1]:
        more = least[-1].copy()
        for share in range(1, len(sets)):
            run.checkpoint()
            rest = sets[sets & share == 0]
            more[rest | share] = np.minimum(more[rest | share], least[-1][rest] + own[share])
        least.append(more)
    left, shares = len(sets) - 1, []
    for machine in range(len(alone) - 1, 0, -1):
        options = sets[sets & left == sets]
        totals = alone[machine][options] + least[machine - 1][left ^ options]
        shares.append(int(options[totals.argmin()]))
        left ^= shares[-1]
    return [left, *reversed(shares)]


def _trace(choices: Choices, table: Ints, jobs: int) -> dict[int, int]:
    """The column at which each job of the set starts. Jobs that are given up are left out.

    Of the best ways on it takes the earliest start, so that no job waits for nothing.
    """
    starts, column = {}, 0
    while jobs:
        options = []
        for job in range(len(choices.cost)):
            if jobs & (1 << job | choices.predecessors[job]) == 1 << job:
                rest = table[jobs ^ (1 << job), choices.after[job, column:]]
                hits = np.flatnonzero(choices.cost[job, column:] + rest == table[jobs, column])
                options += [(column + int(hit), job) for hit in hits[:1]]
        if not options:
            break
        column, job = min(options)
        starts[job] = column
        jobs, column = jobs ^ (1 << job), int(choices.after[job, column])
    return starts
