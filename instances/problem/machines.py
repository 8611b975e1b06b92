"""Machine time: where each job may run, how long it takes there, and what must lie between jobs."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints, ranges
from thetasched.instances.fields.closed_times import (
    closed_times,
    hours_of,
    is_open,
    machines_with_own_closed_times,
)
from thetasched.instances.fields.families import has_pair_rules, machines_with_own_times
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.opening_hours import ALWAYS, merged
from thetasched.instances.fields.shifts import longest_opening, pausing
from thetasched.instances.instance import Instance
from thetasched.instances.problem.gaps import Gaps, gaps_of
from thetasched.instances.problem.open_time import OpenTime


@dataclass(frozen=True, eq=False)
class Group:
    """Machines that are alike. ``closed`` has rows of start and end, sorted and apart."""

    numbers: tuple[int, ...]
    closed: Ints

    @cached_property
    def clock(self) -> OpenTime:
        return OpenTime(self.closed)


@dataclass(frozen=True, eq=False)
class MachineTime:
    """Job j runs on a group k with ``eligible[j, k]``, for ``lengths[j, k]`` of open time.

    That is no less than its ``processing``, and ``lengths`` has only one column if it is the same
    for all groups. A job meets no closed time, unless it ``pauses``: then it starts and ends in
    open time, and keeps its machine between. With ``gaps`` it matters which job a machine ran last,
    so each machine is then a group of its own. Groups that differ in nothing have the same number
    in ``pool``.

    After their last listed closed time all groups seem open, so a job always finds a place. Where
    machines have calendars of their own, ``last_end[j, k]`` says if that is false. A ``Problem``
    then has deadlines that keep the jobs from there.
    """

    groups: tuple[Group, ...]
    eligible: Bools
    processing: Ints
    lengths: Ints
    gaps: Gaps
    pool: Ints
    pauses: Bools
    last_end: Ints | None = None

    def length(self, job: Ints | int, group: Ints | int) -> Ints:
        length: Ints = self.lengths[job, group if self.lengths.shape[1] > 1 else 0]
        return length

    def unbroken(self, job: Ints | int, group: Ints | int) -> Ints:
        """How long the group must stay open from the job's start."""
        return np.where(self.pauses[job], 1, self.length(job, group))

    def end(self, job: Ints, group: Ints | int, start: Ints) -> Ints:
        """When each job ends from a start that it may take. A later start gives a later end."""
        end = start + self.length(job, group)
        if not self.any_pauses:
            return end
        if np.ndim(group) == 0:
            clock = self.groups[int(group)].clock
            return np.where(self.pauses[job], clock.end(clock.at(start) + end - start), end)
        job, group, start = np.broadcast_arrays(job, group, start)
        for k in np.unique(group).tolist():
            end[group == k] = self.end(job[group == k], k, start[group == k])
        return end

    def ready(self, group: int, before: int, end: int, after: int) -> int:
        """When the family ``after`` may start, once its neighbour of ``before`` has this end."""
        gaps, closed, clock = self.gaps, self.groups[group].closed, self.groups[group].clock
        place = gaps.layer[group], before, after
        begin, length, held = end, int(gaps.changeover[place]), int(gaps.held[place[:2]])
        spaced = int(clock.start(clock.at(end) - held) + held if held else end)
        spaced += int(gaps.spacing[place])
        if length and gaps.pauses[after]:
            return max(int(clock.end(clock.at(end) + length)), spaced)
        row = int(np.searchsorted(closed[:, 1], end, "right")) if length and len(closed) else NEVER
        while row < len(closed) and closed[row, 0] < begin + length:
            begin, row = int(closed[row, 1]), row + 1
        return max(begin + length, spaced)

    def groups_of(self, machines: Sequence[int]) -> Ints:
        """By the machines' numbers. One that no job needs is like those of the last group."""
        group_of = {number: k for k, group in enumerate(self.groups) for number in group.numbers}
        return np.array([group_of.get(m, len(self.groups) - 1) for m in machines], dtype=np.int64)

    @cached_property
    def any_pauses(self) -> bool:
        return bool(self.pauses.any())

    @cached_property
    def lengths_differ(self) -> bool:
        """By machine."""
        return self.lengths.shape[1] > 1 or not np.array_equal(self.lengths[:, 0], self.processing)

    @property
    def lengths_vary(self) -> bool:
        """Whether a job may take longer than its ``processing``, by its machine or by pausing."""
        return self.lengths_differ or self.any_pauses

    @property
    def widest_gap(self) -> int:
        return self.gaps.widest

    @cached_property
    def far_spacing(self) -> bool:
        """Whether it is not enough to keep the spacing between neighbours."""
        return self.gaps.reach_past_neighbours(self.processing)

    @cached_property
    def shortcuts(self) -> bool:
        """Whether a schedule may break a changeover when a job is taken out of it."""
        closes = any(len(group.closed) for group in self.groups)
        return self.gaps.have_shortcuts(self.processing, closes=closes)

    @cached_property
    def longest(self) -> Ints:
        """For each job in open time, on any machine that it may use."""
        usable = self.lengths * self.eligible if self.lengths_differ else self.lengths
        longest: Ints = usable.max(axis=1)
        return longest

    @cached_property
    def kinds(self) -> tuple[Ints, Ints]:
        """Jobs of one kind take the same time. A job of each kind, and the kind of each job."""
        rows = np.column_stack([self.lengths, self.pauses])
        rows = rows if self.lengths_vary else rows[:, 0]
        _, job, kind = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return job, kind.ravel()

    def fits(self, job: int, starts: Ints) -> Bools:
        """By group and start: whether a job of this one's kind could start there."""
        return np.stack(
            [
                is_open(group.closed, starts, starts + self.unbroken(job, k))
                for k, group in enumerate(self.groups)
            ]
        )

    def start_spans(self, first: Ints, last: Ints, deadline: Ints) -> Ints:
        """The starts from ``first`` to ``last`` that each job may take to end by its ``deadline``.

        Four rows: job, group, and the first and last start of a span. Sorted in that order. In a
        span the job always takes the same time from start to end.
        """
        parts = []
        for k, group in enumerate(self.groups):
            runs = self.eligible[:, k] & (first <= last)
            if len(job := np.flatnonzero(runs & self.pauses)):
                parts.append(self._paused_spans(job, k, first[job], last[job], deadline[job]))
            job = np.flatnonzero(runs & ~self.pauses)
            low, high = (
                np.searchsorted(group.closed[:, 1], t[job], "right") for t in (first, last)
            )
            opening, job = ranges(low, high - low + 1), np.repeat(job, high - low + 1)
            opens = np.append(0, group.closed[:, 1])[opening]
            closes = np.minimum(np.append(group.closed[:, 0], 2 * NEVER)[opening], deadline[job])
            since = np.maximum(first[job], opens)
            until = np.minimum(last[job], closes - self.length(job, k))
            parts.append(np.stack([job, np.full_like(job, k), since, until])[:, since <= until])
        spans = np.concatenate(parts, axis=1)
        return spans[:, np.argsort(spans[0], kind="stable")]

    def _paused_spans(self, job: Ints, k: int, first: Ints, last: Ints, deadline: Ints) -> Ints:
        """On the group's clock, cut where the start or the end passes a closed time."""
        clock, length = self.groups[k].clock, self.length(job, k)
        low, high = clock.at(first), np.minimum(clock.at(last + 1) - 1, clock.at(deadline) - length)
        for at_end in (False, True):
            job, low, high = (column[low <= high] for column in (job, low, high))
            ahead = (self.length(job, k) - 1) * at_end
            begin, end = (np.searchsorted(clock.stops, t + ahead, "right") for t in (low, high))
            span, opening = (
                np.repeat(np.arange(len(job)), end - begin + 1),
                ranges(begin, end - begin + 1),
            )
            edges = np.concatenate([[-2 * NEVER], clock.stops, [2 * NEVER]])
            job, low, high, ahead = job[span], low[span], high[span], ahead[span]
            low = np.maximum(low, edges[opening] - ahead)
            high = np.minimum(high, edges[opening + 1] - 1 - ahead)
        return np.stack([job, np.full_like(job, k), clock.start(low), clock.start(high)])

    @cached_property
    def any_closed(self) -> Ints:
        """The times at which some machine is closed."""
        periods = merged([(a, b) for group in self.groups for a, b in group.closed.tolist()])
        return np.array(periods, dtype=np.int64).reshape(-1, 2)

    @cached_property
    def all_closed(self) -> Ints:
        """The times at which every machine is closed."""
        between = ([-NEVER - 1, *group.closed.ravel().tolist(), NEVER + 1] for group in self.groups)
        openings = merged([span for t in between for span in zip(t[::2], t[1::2], strict=True)])
        return np.array(openings, dtype=np.int64).ravel()[1:-1].reshape(-1, 2)

    def times(self, since: int, until: int) -> list[Ints]:
        """All that the problem's step must divide: lengths, gaps, and edges of closed times."""
        edges = (group.closed[group.closed < until] - since for group in self.groups)
        return [
            self.lengths.ravel(),
            self.gaps.changeover.ravel(),
            self.gaps.spacing.ravel(),
            *edges,
        ]

    def in_steps(self, since: int, step: int) -> "MachineTime":
        groups = tuple(Group(g.numbers, -((since - g.closed) // step)) for g in self.groups)
        times = {key: getattr(self, key) // step for key in ("processing", "lengths")}
        if (last := self.last_end) is not None:
            times["last_end"] = np.where(last < NEVER, (last - since) // step, NEVER)
        return replace(self, groups=groups, gaps=self.gaps.in_steps(step), **times)


def machine_time(
    instance: Instance, since: int, until: int, apart: Collection[int] = ()
) -> MachineTime:
    """In ticks, with the closed times from ``since`` to ``until``.

    Of the machines that no rule names, one a job is enough. Their group comes last. Those that are
    to be kept ``apart`` are like no other.
    """
    n, users = len(instance), dict[int, list[int]]()
    for job, numbers in enumerate(instance.eligible or ()):
        for number in numbers:
            users.setdefault(number, []).append(job)
    unique = {*machines_with_own_times(instance), *apart}
    named = users.keys() | machines_with_own_closed_times(instance) | unique
    named |= set(range(1, instance.machines + 1) if instance.lengths is not None else ())
    spare = min(instance.machines - len(named), max(n, 1))
    others = list(islice((number for number in count(1) if number not in named), spare))
    found: dict[tuple[Hashable, ...], Group] = {}
    for alike in [[number] for number in sorted(named)] + [others] * bool(others):
        closed = closed_times(instance, number := alike[0], since, until)
        key = (
            closed.tobytes(),
            hours_of(instance, number),
            tuple(users.get(number, ())),
            number * (number in unique),
            instance.lengths is not None and length_on(instance, np.arange(n), number).tobytes(),
        )
        known = found.pop(key).numbers if key in found else ()
        found[key] = Group(tuple(sorted((*known, *alike))), closed)
    groups, pool = tuple(found.values()), np.arange(len(found))
    anywhere = [not numbers for numbers in instance.eligible] if instance.eligible else [True] * n
    eligible = np.repeat(np.array(anywhere, dtype=bool)[:, None], len(found), axis=1)
    for k, group in enumerate(groups):
        eligible[users.get(group.numbers[0], []), k] = True
    # Weekly hours close whether or not that is listed yet.
    weekly = {hours_of(instance, group.numbers[0]) for group in groups} - {None, ALWAYS}
    closes = weekly or instance.open or any(len(group.closed) for group in groups)
    pauses = pausing(instance) & bool(closes)
    if (last_end := _last_ends(instance, groups, eligible, since)) is not None:
        usable = eligible & (last_end > since)
        eligible = np.where(usable.any(axis=1, keepdims=True), usable, eligible)
    if has_pair_rules(instance):
        pool = np.repeat(pool, [len(group.numbers) for group in groups])
        groups = tuple(Group((m,), group.closed) for group in groups for m in group.numbers)
    machines, eligible = [group.numbers[0] for group in groups], eligible[:, pool]
    return MachineTime(
        groups=groups,
        eligible=np.ascontiguousarray(eligible),
        processing=instance.processing,
        lengths=_lengths(instance, machines, eligible),
        gaps=gaps_of(instance, machines, pauses, since),
        pool=pool,
        pauses=pauses,
        last_end=None if last_end is None else last_end[:, pool],
    )


def _lengths(instance: Instance, machines: list[int], eligible: Bools) -> Ints:
    least = instance.processing[:, None]
    if instance.lengths is None:
        return least
    lengths = length_on(instance, np.arange(len(least))[:, None], np.array(machines))
    return least if np.all((lengths == least)[eligible]) else np.where(eligible, lengths, least)


def _last_ends(
    instance: Instance, groups: Sequence[Group], eligible: Bools, since: int
) -> Ints | None:
    """``NEVER`` if a weekly opening holds the job. None if one calendar will do for all groups."""
    has_own = instance.machine_hours or instance.open
    if not (has_own or (instance.hours and instance.lengths is not None)):
        return None
    job, last = np.arange(len(instance)), np.full(eligible.shape, NEVER)
    for k, group in enumerate(groups):
        unbroken = np.where(pausing(instance), 1, length_on(instance, job, group.numbers[0]))
        passing = eligible[:, k] & (unbroken > longest_opening(instance, group.numbers[0]))
        # From the last opening backwards, the longest so far.
        closes, opens = group.closed[::-1, 0], np.append(since, group.closed[:, 1])[-2::-1]
        longest = np.maximum.accumulate(closes - opens[: len(closes)])
        last[passing, k] = np.append(closes, since)[np.searchsorted(longest, unbroken[passing])]
    return last if has_own or np.any(last < NEVER) else None
