"""The worst case over active schedules as an integer program. Every coefficient is 1 or -1.

A schedule is a path through time. ``x[job, start]`` runs a job, and ``idle[from, to]`` waits
for a release date. Its rows:

- ``once[job]``: each job runs once.
- ``flow[time]``: no more leaves a time than arrives; one unit may leave time 0.
- ``wait[date]``: idling until a date is followed by a job that is released just then.
- ``active[job, date]``: if the job would fit in the gap before a date, it has run by then.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints, ranges
from thetasched.instances.objectives import OBJECTIVES
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.models.linear import Block, Label, LinearModel


@dataclass(frozen=True, eq=False)
class _Arcs:
    """The columns: job arcs by job and start, then idle arcs by end and start."""

    job: Ints
    start: Ints
    idle_from: Ints
    idle_to: Ints


@dataclass(frozen=True, eq=False)
class _Rows:
    """A block of rows, numbered from 0, with entries (rows, columns, coefficient)."""

    block: Block
    lower: float
    upper: float | Floats
    entries: Iterable[tuple[Ints | int, Ints, int]]


def worst_case_size(problem: Problem) -> int:
    """About how many nonzeros the model has at most, found without building it."""
    dates = 1 + int(np.count_nonzero(np.diff(np.sort(problem.release))))
    horizon = int(problem.release.max(initial=0)) + problem.total_processing
    ticks = horizon // (int(np.gcd.reduce(problem.processing)) or 1) + 1
    sums = problem.n if problem.equal_lengths else 2 ** min(problem.n, 62)
    times = min(horizon, dates * min(ticks, sums))
    return problem.n * times * (3 + dates // 4)


def worst_case_model(problem: Problem) -> LinearModel:
    # In an active schedule each start is a release date plus the lengths of some jobs. That is
    # the full Θ of any objective without due dates.
    times = start_times(replace(problem, objective=OBJECTIVES["completion"]), full=True)
    arcs = _Arcs(*_job_arcs(problem, times), *_idle_arcs(problem, times))
    groups = (
        _once(problem, arcs),
        _flow(problem, arcs, times),
        _wait(problem, arcs),
        _active(problem, arcs),
    )
    row, column, value = _triplets(groups)
    cost = _costs(problem, arcs)

    def job_labels() -> list[Label]:
        return _job_time_labels(problem, zip(arcs.job.tolist(), arcs.start.tolist(), strict=True))

    def decode(values: Floats) -> Plan:
        chosen = values[: len(arcs.job)] > 0.5
        job, start = arcs.job[chosen], arcs.start[chosen]
        return Plan(job, start, start + problem.processing[job])

    return LinearModel(
        problem=problem,
        variables=(
            Block("x", len(arcs.job), job_labels),
            _time_block("idle", problem, arcs.idle_from, arcs.idle_to),
        ),
        rows=tuple(group.block for group in groups),
        cost=cost,
        lower=np.zeros(len(cost)),
        upper=np.ones(len(cost)),
        integer=np.ones(len(cost), dtype=bool),
        row_lower=np.concatenate([np.full(g.block.size, g.lower, float) for g in groups]),
        row_upper=np.concatenate([np.full(g.block.size, g.upper, float) for g in groups]),
        entry_row=row,
        entry_column=column,
        entry_value=value,
        decode=decode,
        encode=lambda plan: _encode(problem, arcs, plan),
    )


def _job_arcs(problem: Problem, times: Ints) -> tuple[Ints, Ints]:
    horizon = int(problem.release.max(initial=0)) + problem.total_processing
    low = np.searchsorted(times, problem.release)
    high = np.searchsorted(times, horizon - problem.processing, side="right")
    job, start = _ranges(np.arange(problem.n), times, low, high)
    if problem.equal_lengths:
        return job, start
    useful = _reached_without(problem, times)[np.searchsorted(times, start), job]
    return job[useful], start[useful]


def _reached_without(problem: Problem, times: Ints) -> Bools:
    """At [time, job]: whether the time is a release date plus the lengths of some other jobs.

    Dropping the other columns leaves the LP few paths that run a job twice.
    """
    reached = np.zeros((len(times), problem.n), dtype=bool)
    reached[np.isin(times, problem.release)] = True
    for job, length in enumerate(problem.processing.tolist()):
        before = np.flatnonzero(np.isin(times + length, times))
        extended = reached[before]
        extended[:, job] = False
        reached[np.searchsorted(times, times[before] + length)] |= extended
    return reached


def _idle_arcs(problem: Problem, times: Ints) -> tuple[Ints, Ints]:
    """No gap holds a job's release and its earliest end: that job would surely fit in it."""
    dates = np.unique(problem.release)
    earliest_end = problem.release + problem.processing
    after = [problem.release[earliest_end <= date].max(initial=-1) for date in dates]
    low = np.searchsorted(times, np.array(after, dtype=np.int64), side="right")
    idle_to, idle_from = _ranges(dates, times, low, np.searchsorted(times, dates))
    return idle_from, idle_to


def _ranges(owners: Ints, times: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """Each owner paired with each of its ``times[low:high]``."""
    counts = high - low
    return np.repeat(owners, counts), times[ranges(low, counts)]


def _costs(problem: Problem, arcs: _Arcs) -> Floats:
    length, gap = problem.processing[arcs.job], arcs.idle_to - arcs.idle_from
    if problem.objective.takes_largest:
        return np.append(length, gap).astype(float)
    tardiness = (arcs.start + length - problem.due[arcs.job]).clip(0)
    charged = tardiness if problem.objective.counts_time else tardiness > 0
    return np.append(problem.weight[arcs.job] * charged.astype(float), np.zeros(len(gap)))


def _once(problem: Problem, arcs: _Arcs) -> _Rows:
    block = Block("once", problem.n, lambda: [(job,) for job in problem.instance.jobs])
    return _Rows(block, 1, 1, [(arcs.job, np.arange(len(arcs.job)), 1)])


def _flow(problem: Problem, arcs: _Arcs, times: Ints) -> _Rows:
    tail = np.append(arcs.start, arcs.idle_from)
    head = np.append(arcs.start + problem.processing[arcs.job], arcs.idle_to)
    continues = np.flatnonzero(np.isin(head, times))
    entries = [
        (np.searchsorted(times, tail), np.arange(len(tail)), 1),
        (np.searchsorted(times, head[continues]), continues, -1),
    ]
    return _Rows(_time_block("flow", problem, times), -np.inf, 1.0 * (times == 0), entries)


def _wait(problem: Problem, arcs: _Arcs) -> _Rows:
    dates = np.unique(arcs.idle_to)
    prompt = np.flatnonzero((arcs.start == problem.release[arcs.job]) & np.isin(arcs.start, dates))
    entries = [
        (np.searchsorted(dates, arcs.idle_to), len(arcs.job) + np.arange(len(arcs.idle_to)), 1),
        (np.searchsorted(dates, arcs.start[prompt]), prompt, -1),
    ]
    return _Rows(_time_block("wait", problem, dates), -np.inf, 0, entries)


def _active(problem: Problem, arcs: _Arcs) -> _Rows:
    pairs: list[tuple[int, int]] = []
    entries: list[tuple[Ints | int, Ints, int]] = []
    for job, date, gaps, earlier in _gaps_that_fit(problem, arcs):
        entries += [(len(pairs), gaps, 1), (len(pairs), earlier, -1)]
        pairs.append((job, date))
    block = Block("active", len(pairs), lambda: _job_time_labels(problem, pairs))
    return _Rows(block, -np.inf, 0, entries)


def _gaps_that_fit(problem: Problem, arcs: _Arcs) -> Iterator[tuple[int, int, Ints, Ints]]:
    """Job, date, the idle columns up to the date that fit the job, and its columns before it."""
    first = np.searchsorted(arcs.job, np.arange(problem.n + 1))
    for date in np.unique(arcs.idle_to).tolist():
        idle = np.flatnonzero(arcs.idle_to == date)
        latest = date - problem.processing
        fitting = np.searchsorted(arcs.idle_from[idle], latest, side="right")
        for job in np.flatnonzero((fitting > 0) & (problem.release <= latest)).tolist():
            starts = arcs.start[first[job] : first[job + 1]]
            earlier = first[job] + np.flatnonzero(starts < latest[job])
            yield job, date, len(arcs.job) + idle[: fitting[job]], earlier


def _triplets(groups: Iterable[_Rows]) -> tuple[Ints, Ints, Floats]:
    rows, columns, values = [], [], []
    offset = 0
    for group in groups:
        for row, column, value in group.entries:
            rows.append(np.broadcast_to(row + offset, len(column)))
            columns.append(column)
            values.append(np.full(len(column), value, dtype=float))
        offset += group.block.size
    return np.concatenate(rows), np.concatenate(columns), np.concatenate(values)


def _encode(problem: Problem, arcs: _Arcs, plan: Plan) -> Floats | None:
    start = np.full(problem.n, -1)
    start[plan.job] = plan.start
    begins, free = np.sort(plan.start), np.append(0, np.sort(plan.end))[:-1]
    gaps = begins > free
    runs = arcs.start == start[arcs.job]
    idles = np.zeros(len(arcs.idle_to), dtype=bool)
    for since, until in zip(free[gaps], begins[gaps], strict=True):
        idles |= (arcs.idle_from == since) & (arcs.idle_to == until)
    if runs.sum() != problem.n or idles.sum() != gaps.sum():
        return None
    return np.append(runs, idles).astype(float)


def _time_block(name: str, problem: Problem, *columns: Ints) -> Block:
    def labels() -> list[Label]:
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [tuple(map(problem.user_time, row)) for row in rows]

    return Block(name, len(columns[0]), labels)


def _job_time_labels(problem: Problem, pairs: Iterable[tuple[int, int]]) -> list[Label]:
    return [(problem.instance.jobs[job], problem.user_time(time)) for job, time in pairs]
