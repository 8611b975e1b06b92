"""A problem in the arrays that the pruned subset DP reads, with its jobs numbered by release."""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.subset_dp.horizon import last_end
from thetasched.solvers.subset_dp.pair_tables import PairTables, may_take_out, pair_tables
from thetasched.solvers.subset_dp.run_times import next_closing, run_times
from thetasched.solvers.subset_dp.start_times import last_ends, last_starts, start_grid
from thetasched.solvers.subset_dp.states import (
    FREE,
    JOBS_A_WORD,
    ready_columns,
    set_column,
    state_columns,
    waiting_jobs,
)

# The rows of the job table. LAST is the last start worth having. LEADS says whether the job has
# successors, and READY is the column of a state that holds its own time, or 0. HELD is the time
# from its start to the next one on its machine. That and LENGTH are the least on any machine.
# WORK is the least of its lengths times their machines' ``speeds``.
# From TABLE on comes the cost of each start, if it is a user's own.
LENGTH, RELEASE, LAST, IDEAL, EARLY, TARDY, JUMP, WAIT, BASE, SKIP, LEADS, READY = range(12)
HELD, PAUSES, LAST_END, OVERRUN, WORK, TABLE = range(12, 18)
_FULL_SPEED = 64


class GapRules(NamedTuple):
    """``PairTables`` for compiled code, and where in a state their times are."""

    family: Ints
    layer: Ints
    changeover: Ints
    separation: Ints
    pauses: Bools
    widest: Ints
    """By layer and family, the longest after it: unbroken changeover, other, and separation."""
    entry: Ints
    shortcuts: bool
    may_take_out: bool
    rate: int
    """The cost of a step of a changeover."""
    last_of_pool: Ints
    """For each machine, the last of those next to it that are like it."""
    columns: Ints
    """From there on each machine has its ``changing`` times, and then its ``separating`` ones."""
    changing: int
    separating: int
    changed: Ints
    """By machine and family, the column of the first; that of the machine's own time for none."""
    separated: Ints
    last_families: int
    """From there on comes each machine's last family, if there is a ``rate``."""


class Rules(NamedTuple):
    """Group k has the machines from ``edges[k]`` on, and ``closed`` from ``closed_edges[k]`` on."""

    jobs: Ints
    eligible: Bools
    edges: Ints
    closed: Ints
    closed_edges: Ints
    lengths: Ints
    """By group and job, like the next two."""
    unbroken: Ints
    held: Ints
    vary: bool
    """Whether some job may take longer than its LENGTH."""
    speeds: Ints
    """By group. They only weigh one group's time against another's, so any would do."""
    shortest: int
    """No job starts where its machine closes sooner."""
    grid: Ints
    """The starts to try if earliness costs; otherwise it is empty."""
    closing: Ints
    """By group and start on the grid: when a job must have ended."""
    predecessors: Ints
    """By job, as a set. Without any order, the sets have no words."""
    successors: Ints
    lags: Ints
    waiting: Ints
    given_up: int
    """For a peak, the column that holds the cost of the jobs given up. Otherwise 0."""
    words: int
    """The column of a state in which its set begins."""
    most_steps: int
    """That add one given job to one state."""
    gaps: GapRules | None


def make_rules(problem: Problem, order: Ints) -> Rules:
    """``order`` sorts the jobs by release."""
    n, costs, number = problem.n, problem.costs, order.argsort()
    tables, times = pair_tables(problem), run_times(problem)
    held = times.lengths if tables is None else tables.held(times.lengths)
    speeds = _speeds(problem, times.lengths)
    waiting, ready = waiting_jobs(problem), np.zeros(n, dtype=np.int64)
    ready[waiting] = FREE + problem.machines + np.arange(len(waiting))
    # Of a table, the search needs to know only whether it ever falls.
    early = ~costs.flat[:, 0] if costs.tabulated else costs.early
    at_release = costs.base + costs.wait * (problem.release - costs.since)
    columns = (
        *(problem.processing, problem.release, _last_starts_worth_having(problem)),
        *(costs.ideal, early, costs.tardy, costs.jump, costs.wait, at_release, costs.skip),
        *(np.isin(np.arange(n), problem.order[:, 0]), ready),
        _least_by_job(problem, held),
        *(times.pauses, last_ends(problem), costs.overrun),
        _least_by_job(problem, times.lengths * speeds[:, None]),
    )
    grid = np.zeros(0, dtype=np.int64) if costs.regular else start_grid(problem)
    table = [costs.table.T] * costs.tabulated
    closed, pairs = [group.closed for group in problem.groups], number[problem.order]
    return Rules(
        jobs=np.vstack([*columns, *table], dtype=np.int64, casting="unsafe").take(order, axis=1),
        eligible=problem.eligible[order],
        edges=np.cumsum([0, *problem.group_sizes]),
        closed=np.concatenate(closed),
        closed_edges=np.cumsum([0, *map(len, closed)]),
        lengths=times.lengths.take(order, axis=1),
        unbroken=times.unbroken.take(order, axis=1),
        held=held.take(order, axis=1),
        vary=times.vary,
        speeds=speeds,
        shortest=int(times.unbroken.min()),
        grid=grid,
        closing=np.array([next_closing(rows, grid) for rows in closed]),
        predecessors=_sets(n, pairs[:, ::-1]),
        successors=_sets(n, pairs),
        lags=times.lags[order].take(order, axis=1),
        waiting=number[waiting],
        given_up=(set_column(problem) - 1) * problem.objective.peak,
        words=set_column(problem),
        most_steps=len(closed) * max(len(grid), 1) + 1,
        gaps=None if tables is None else _gap_rules(problem, tables, order),
    )


def first_state(rules: Rules) -> Ints:
    """No job is done, and each machine may begin its first changeover at the time 0."""
    n, gaps = rules.jobs.shape[1], rules.gaps
    state = np.zeros(rules.words + -(-n // JOBS_A_WORD), dtype=np.int64)
    if gaps is None:
        return state
    for machine, (layer, first) in enumerate(zip(gaps.layer, gaps.columns, strict=True)):
        changed = [
            done_at(rules.closed, rules.closed_edges, machine, 0, length, bool(gaps.pauses[family]))
            for family, length in enumerate(gaps.changeover[layer, -1, : gaps.changing].tolist())
        ]
        times = [*changed, *gaps.separation[layer, -1, : gaps.separating]]
        state[first : first + len(times)] = times
    return np.append(state, np.full(len(gaps.layer) * (gaps.rate > 0), len(gaps.entry)))


def _least_by_job(problem: Problem, by_group: Ints) -> Ints:
    least: Ints = np.where(problem.eligible.T, by_group, by_group.max()).min(axis=0)
    return least


def _speeds(problem: Problem, lengths: Ints) -> Ints:
    """Whole numbers, so small that the work of all jobs stays within the integers."""
    usable = problem.eligible.T
    share = (problem.processing / lengths).sum(axis=1, where=usable) / usable.sum(axis=1).clip(1)
    full = min(_FULL_SPEED, NEVER // (last_end(problem) + 1))
    speeds: Ints = (share * full).round().clip(1).astype(np.int64)
    return speeds


def _gap_rules(problem: Problem, tables: PairTables, order: Ints) -> GapRules:
    machines, rate = problem.machines, problem.costs.changeover
    alike = (np.diff(problem.machine_time.pool) == 0) & (np.diff(tables.layer) == 0)
    lasts = np.flatnonzero(np.append(~alike, True))
    each = tables.changing + tables.separating
    columns = set_column(problem) - ready_columns(problem) + each * np.arange(machines)
    by_family = columns[:, None] + np.arange(tables.families)
    free = FREE + np.indices(by_family.shape)[0]
    by_pausing = tables.changeover * ~tables.pauses, tables.changeover * tables.pauses
    return GapRules(
        family=tables.family[order],
        layer=tables.layer,
        changeover=tables.changeover,
        separation=tables.separation,
        pauses=tables.pauses,
        widest=np.stack([times.max(axis=2) for times in (*by_pausing, tables.separation)], axis=2),
        entry=tables.entry,
        shortcuts=tables.shortcuts,
        may_take_out=may_take_out(problem),
        rate=rate,
        last_of_pool=lasts[np.searchsorted(lasts, np.arange(machines))],
        columns=columns,
        changing=tables.changing,
        separating=tables.separating,
        changed=by_family if tables.changing else free,
        separated=by_family + tables.changing if tables.separating else free,
        last_families=state_columns(problem) - machines * (rate > 0),
    )


def _last_starts_worth_having(problem: Problem) -> Ints:
    """No optimum pays more for a start than it costs to give up the job and all that follow it.

    That needs a sum of costs, and a job that the others do not need between them.
    """
    costs, last = problem.costs, last_starts(problem)
    if problem.objective.peak or not may_take_out(problem):
        return last
    lost_with = [{job} for job in range(problem.n)]
    for first, second in problem.order[::-1].tolist():
        lost_with[first] |= lost_with[second]
    for job in np.flatnonzero(costs.may_skip).tolist():
        to_spend = sum(costs.skip[list(lost_with[job])].tolist()) - int(costs.base[job])
        if costs.wait[job] > 0:
            last[job] = min(
                int(last[job]), int(costs.since[job]) + to_spend // int(costs.wait[job])
            )
        to_spend -= int(costs.jump[job])
        if to_spend < 0 or costs.tardy[job] > 0:
            delay = 0 if to_spend < 0 else to_spend // int(costs.tardy[job])
            last[job] = min(int(last[job]), int(costs.ideal[job]) + delay)
    return last


def _sets(n: int, pairs: Ints) -> Ints:
    sets = np.zeros((n, -(-n // JOBS_A_WORD) if len(pairs) else 0), dtype=np.int64)
    for owner, member in pairs.tolist():
        sets[owner, member // JOBS_A_WORD] |= 1 << member % JOBS_A_WORD
    return sets


@kernel
def cost_at(jobs: Ints, job: int, start: int, end: int) -> int:
    longer = end - start - jobs[LENGTH, job]
    if len(jobs) > TABLE:
        return int(jobs[min(TABLE + start + longer, len(jobs) - 1), job])
    delay = start + longer - jobs[IDEAL, job]
    steady = jobs[BASE, job] + jobs[WAIT, job] * (start - jobs[RELEASE, job])
    steady += jobs[OVERRUN, job] * longer
    if delay > 0:
        return int(steady + jobs[JUMP, job] + jobs[TARDY, job] * delay)
    return int(steady - jobs[EARLY, job] * delay)


@kernel
def _first_not_over(closed: Ints, low: int, high: int, time: int) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if closed[middle, 1] <= time else (low, middle)
    return low


@kernel
def first_fit(closed: Ints, edges: Ints, group: int, start: int, length: int) -> int:
    """The first time from ``start`` on at which the group is open for that long."""
    row = _first_not_over(closed, edges[group], edges[group + 1], start)
    while row < edges[group + 1] and closed[row, 0] < start + length:
        start, row = closed[row, 1], row + 1
    return start


@kernel
def done_at(closed: Ints, edges: Ints, group: int, since: int, length: int, pauses: bool) -> int:
    """When so much work is done that may begin at ``since``."""
    if not length:
        return since
    row = _first_not_over(closed, edges[group], edges[group + 1], since)
    while row < edges[group + 1] and closed[row, 0] < since + length:
        if pauses and closed[row, 0] > since:
            length -= closed[row, 0] - since
        since, row = closed[row, 1], row + 1
    return since + length


@kernel
def open_time(closed: Ints, edges: Ints, group: int, since: int, until: int) -> int:
    time, row = until - since, _first_not_over(closed, edges[group], edges[group + 1], since)
    while row < edges[group + 1] and closed[row, 0] < until:
        time, row = time - min(closed[row, 1], until) + max(closed[row, 0], since), row + 1
    return max(0, time)


@kernel
def last_up_to(times: Ints, time: int, low: int) -> int:
    """The position of the last of the times up to ``time``. Quick if it is just past ``low``."""
    stride = 1
    while low + stride < len(times) and times[low + stride] <= time:
        low += stride
        stride *= 2
    while stride > 1:
        stride //= 2
        if low + stride < len(times) and times[low + stride] <= time:
            low += stride
    return low
