"""Preemptive late jobs: give up jobs until no interval holds more work than fits in it."""

import heapq
from collections.abc import Callable

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints, count_distinct
from thetasched.instances.problem.plan import Plan, with_late_jobs
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import Rows, Variables, assemble, per_job
from thetasched.models.linear import Block, Label, LinearModel

_WORTH_COUNTING = 9e6  # intervals; more would take seconds to go through


def preemptive_model(problem: Problem) -> LinearModel:
    possible = _can_be_on_time(problem)
    begin, end, excess, _ = _needed_intervals(problem)
    inside = (problem.release >= begin[:, None]) & (problem.due <= end[:, None]) & possible
    row, job = np.nonzero(inside)
    hopeless = np.flatnonzero(~possible)

    def intervals() -> list[Label]:
        pairs = zip(begin.tolist(), end.tolist(), strict=True)
        return [(problem.user_time(first), problem.user_time(last)) for first, last in pairs]

    def hopeless_jobs() -> list[Label]:
        return [(problem.instance.jobs[job],) for job in hopeless.tolist()]

    def decode(values: Floats) -> Plan:
        return with_late_jobs(problem, _earliest_due_date(problem, np.flatnonzero(values < 0.5)))

    def encode(plan: Plan) -> Floats:
        late = np.zeros(problem.n)
        late[plan.job[plan.end > problem.due[plan.job]]] = 1
        return late

    work = work_of_jobs(problem)
    forced = (np.arange(len(hopeless)), hopeless, 1)
    rows = [
        Rows(Block("overload", len(begin), intervals), excess, np.inf, [(row, job, work[job])]),
        Rows(Block("hopeless", len(hopeless), hopeless_jobs), 1, 1, [forced]),
    ]
    late = Variables(per_job("late", problem), problem.weight)
    return assemble(problem, [late], rows, decode, encode)


def preemptive_size(problem: Problem) -> float:
    """Nonzeros, or the intervals looked at if those are more."""
    intervals = count_distinct(problem.release) * count_distinct(problem.due)
    if intervals > _WORTH_COUNTING:
        return intervals * problem.n / 24  # a quarter are kept, each with a sixth of the jobs
    return max(intervals / 2, float(_needed_intervals(problem)[3].sum()) + problem.n)


def work_of_jobs(problem: Problem) -> Ints:
    """The coefficients of the interval rows: all 1 if the lengths are equal."""
    return problem.processing // _common_length(problem)


def _can_be_on_time(problem: Problem) -> Bools:
    return problem.release + problem.processing <= problem.due


def _common_length(problem: Problem) -> int:
    return int(np.gcd.reduce(problem.processing)) or 1


def _needed_intervals(problem: Problem) -> tuple[Ints, Ints, Ints, Ints]:
    """Begin, end, excess work and job count of the intervals whose row no other row implies.

    Work counts in the lengths' common divisor, so with equal lengths it counts jobs.
    """
    possible, unit = _can_be_on_time(problem), _common_length(problem)
    # Releases descend and due dates ascend, so an interval holds those above and to its left.
    negated, row = np.unique(-problem.release[possible], return_inverse=True)
    end, column = np.unique(problem.due[possible], return_inverse=True)
    begin = -negated

    def total(values: Ints) -> Ints:
        table = np.zeros((len(begin), len(end)), dtype=np.int64)
        np.add.at(table, (row, column), values)
        return table.cumsum(axis=0).cumsum(axis=1)

    room = (end - begin[:, None]).clip(0) // unit
    excess = total(problem.processing[possible] // unit) - room
    # Implied by an interval inside it with as much excess, or a needed one around it with no
    # more room.
    needed = excess > _best_before(excess, np.maximum.accumulate, 0)
    endless = np.iinfo(np.int64).max
    around = np.flip(np.where(needed, room, endless))
    needed &= room < np.flip(_best_before(around, np.minimum.accumulate, endless))
    rows, columns = np.nonzero(needed)
    return begin[rows], end[columns], excess[needed], total(np.ones_like(row))[needed]


def _best_before(table: Ints, accumulate: Callable[..., Ints], default: int) -> Ints:
    """For each cell, the best of the default and the other cells above and to its left."""
    padded = np.pad(table, ((1, 0), (1, 0)), constant_values=default)
    best = accumulate(accumulate(padded, axis=0), axis=1)
    before: Ints = accumulate(np.stack([best[:-1, 1:], best[1:, :-1]]), axis=0)[1]
    return before


def _earliest_due_date(problem: Problem, jobs: Ints) -> Plan:
    """Always run the released job that is due first. It meets all due dates if anything does."""
    release, due, left = problem.release.tolist(), problem.due.tolist(), problem.processing.tolist()
    coming = sorted(jobs.tolist(), key=release.__getitem__, reverse=True)
    ready: list[tuple[int, int, int]] = []
    pieces: list[list[int]] = []
    time = 0
    while coming or ready:
        if not ready:
            time = max(time, release[coming[-1]])
        while coming and release[coming[-1]] <= time:
            job = coming.pop()
            heapq.heappush(ready, (due[job], release[job], job))
        job = ready[0][2]
        until = min(time + left[job], release[coming[-1]]) if coming else time + left[job]
        if pieces and pieces[-1][0] == job:
            pieces[-1][2] = until
        else:
            pieces.append([job, time, until])
        left[job] -= until - time
        time = until
        if not left[job]:
            heapq.heappop(ready)
    return Plan(*np.array(pieces, dtype=np.int64).reshape(-1, 3).T)
