"""Parts of an instance that can be solved apart.

A *part* is a set of jobs that is solved as if it had the machines to itself. No schedule of all
jobs costs less than the parts' optima together. So if the parts' schedules do not collide, they
make an optimal one; parts that do collide are joined and solved again. That holds wherever the
jobs' costs add up and ``jobs_only_hinder``. Parts also collide if their jobs lack a gap.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.instance import Instance
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Part:
    """Jobs by their rows in the whole instance, and the least value that they have alone.

    ``pieces`` has the rows job, machine, start and end of a schedule with that value, in ticks.
    A late job that can run at any time need not be in it.
    """

    jobs: Ints
    value: Fraction
    pieces: Ints


Solve = Callable[[Ints], Part | None]
"""Solves these jobs alone. None if they have no schedule."""


def busy_periods(problem: Problem, plan: Plan) -> list[Ints]:
    """The jobs in sets, cut wherever no job runs or waits. Predecessors stay with their jobs.

    Jobs that need gaps stay in one set, since ``settled`` looks only for overlaps.
    """
    if problem.machine_time.widest_gap:
        return [np.arange(problem.n)]
    placed = plan.where(~problem.costs.runs_anywhere(plan.job, plan.start))
    order, gap = gaps_between(*busy_spans(problem, placed))
    return [np.sort(jobs) for jobs in np.split(order, np.flatnonzero(gap > 0) + 1)]


def busy_spans(problem: Problem, plan: Plan) -> tuple[Ints, Ints]:
    """From when to when each job runs or waits. It meets the spans of its predecessors."""
    costs, length = problem.costs, problem.processing
    wanted = problem.release if costs.regular else costs.ideal.clip(problem.release, problem.latest)
    since, until = wanted.copy(), wanted + length
    np.minimum.at(since, plan.job, plan.start)
    np.maximum.at(until, plan.job, plan.end)
    first, second = problem.order.T
    np.maximum.at(until, first, since[second] + 1)
    np.maximum.at(until, second, since[first] + 1)
    return since, until


def gaps_between(since: Ints, until: Ints) -> tuple[Ints, Ints]:
    """The spans in order, and for each but the first how long after all earlier ones it begins."""
    order = np.argsort(since, kind="stable")
    return order, since[order][1:] - np.maximum.accumulate(until[order])[:-1]


def settled(
    solved: Sequence[Part],
    unsolved: Sequence[Ints],
    solve: Solve,
    crowds_of: Callable[[list[Part]], list[list[int]]] | None = None,
) -> list[Part] | None:
    """Parts of the same jobs that do not collide. None if one has no schedule even alone.

    By default, parts collide only where they overlap.
    """
    parts = list(solved)
    while unsolved:
        for jobs in unsolved:
            if (part := solve(jobs)) is None:
                return None
            parts.append(part)
        crowds = (crowds_of or colliding)(parts)
        unsolved = [np.sort(np.concatenate([parts[k].jobs for k in crowd])) for crowd in crowds]
        gone = {k for crowd in crowds for k in crowd}
        parts = [part for k, part in enumerate(parts) if k not in gone]
    return parts


def total_value(parts: Sequence[Part]) -> Fraction:
    return sum((part.value for part in parts), Fraction(0))


def pieces_of(schedule: Schedule, rows: Ints | None = None) -> Ints:
    """``rows`` are those of the schedule's jobs in the whole instance, if it has only some."""
    job = schedule.job if rows is None else rows[schedule.job]
    return np.stack([job, schedule.machine, schedule.start, schedule.end])


def whole_schedule(instance: Instance, parts: Sequence[Part]) -> Schedule:
    return Schedule(instance, *_all_pieces(parts))


def _all_pieces(parts: Sequence[Part]) -> Ints:
    return np.concatenate([part.pieces for part in parts], axis=1)


def in_steps(problem: Problem, pieces: Ints) -> Ints:
    """Pieces with the problem's groups and times, rounded down as in ``from_schedule``."""
    times = (pieces[2:] - problem.time_shift) // problem.time_factor
    return np.vstack([pieces[0], problem.machine_time.groups_of(pieces[1].tolist()), times])


def colliding(parts: Sequence[Part], problem: Problem | None = None) -> list[list[int]]:
    """Sets of parts that want a machine at the same time, or that break the ``problem``'s gaps.

    Not every clash need show at once.
    """
    _, machine, start, end = pieces = _all_pieces(parts)
    owner = np.repeat(np.arange(len(parts)), [part.pieces.shape[1] for part in parts])
    order = np.lexsort((start, machine))
    first, second = order[:-1], order[1:]
    clash = (machine[first] == machine[second]) & (start[second] < end[first])
    pairs = set(zip(owner[first[clash]], owner[second[clash]], strict=True))
    if problem and problem.machine_time.widest_gap:
        pairs.update(_too_close(problem, in_steps(problem, pieces[:, order]), owner[order]))
    crowds: dict[int, list[int]] = {}  # by part, and one list for all of a crowd
    for pair in pairs:
        small, large = sorted((crowds.setdefault(int(k), [int(k)]) for k in pair), key=len)
        if small is not large:
            large += small
            crowds.update(dict.fromkeys(small, large))
    distinct = {id(crowd): crowd for crowd in crowds.values() if len(crowd) > 1}
    return sorted(map(sorted, distinct.values()))


def _too_close(problem: Problem, pieces: Ints, owner: Ints) -> Iterator[tuple[int, int]]:
    """The owners of two jobs that lack their gap. ``pieces`` are sorted by machine and start."""
    time, gaps = problem.machine_time, problem.machine_time.gaps
    job, group, start, end = pieces
    family = gaps.family[job]
    for k in np.flatnonzero((group[:-1] == group[1:]) & (owner[:-1] != owner[1:])).tolist():
        if time.ready(group[k], family[k], int(end[k]), family[k + 1]) > start[k + 1]:
            yield owner[k], owner[k + 1]
    passed = start + time.length(job, group)  # from when a spacing counts
    for apart in range(2, len(job) * time.far_spacing):
        together = group[:-apart] == group[apart:]
        one = np.flatnonzero(together & (start[apart:] < passed[:-apart] + time.widest_gap))
        if not len(one):
            break
        spacing = gaps.spacing[gaps.layer[group[one]], family[one], family[one + apart]]
        one = one[start[one + apart] < passed[one] + spacing]
        yield from zip(owner[one], owner[one + apart], strict=True)
