"""Machine time: where each job may run, how long it takes there, and what must lie between jobs."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints, ranges
from thetasched.instances.fields.closed_times import is_open
from thetasched.instances.fields.periods import outside, union
from thetasched.instances.problem.gaps import Gaps
from thetasched.instances.problem.open_time import OpenTime


@dataclass(frozen=True, eq=False)
class Group:
    """Machines that are alike. ``closed`` has rows of start and end, sorted and apart."""

    numbers: tuple[int, ...]
    closed: Ints

    @cached_property
    def clock(self) -> OpenTime:
        return OpenTime(self.closed)

    @cached_property
    def edges(self) -> tuple[list[int], list[int]]:
        """The columns of ``closed``, which plain Python reads far quicker. Not to be changed."""
        return self.closed[:, 0].tolist(), self.closed[:, 1].tolist()

    def fit(
        self, start: int, length: int, pauses: bool, given_up: int = 4 * NEVER
    ) -> tuple[int, int]:
        """The first start from this one on for so much work, and its end.

        One from ``given_up`` on may not fit.
        """
        closes, opens = self.edges
        row, end = bisect_right(opens, start), start + length
        while row < len(closes) and closes[row] < end and start < given_up:
            if pauses and start < closes[row]:
                end += opens[row] - closes[row]
            else:
                start, end = opens[row], opens[row] + length
            row += 1
        return start, end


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
        job, group, start = (each.ravel() for each in np.broadcast_arrays(job, group, start))
        paused, ends = np.flatnonzero(self.pauses[job]), end.ravel()
        paused = paused[np.argsort(group[paused], kind="stable")]
        for own in np.split(paused, np.flatnonzero(np.diff(group[paused])) + 1):
            if len(own):
                ends[own] = self.end(job[own], int(group[own[0]]), start[own])
        return ends.reshape(end.shape)

    def ready(self, group: int, before: int, end: int, after: int) -> int:
        """When the family ``after`` may start, once its neighbour of ``before`` has this end."""
        gaps, machine, end = self.gaps, self.groups[group], int(end)
        place = gaps.layer.item(group), before, after
        length, held = gaps.changeover.item(place), gaps.held.item(place[:2])
        spaced = int(machine.clock.start(machine.clock.at(end) - held) + held) if held else end
        changed = machine.fit(end, length, gaps.pauses.item(after))[1] if length else end
        return max(changed, spaced + int(gaps.spacing.item(place)))

    def groups_of(self, machines: Sequence[int]) -> Ints:
        """By the machines' numbers. One that no job needs is like those of the last group."""
        group_of, last = self._group_of, len(self.groups) - 1
        return np.array([group_of.get(m, last) for m in machines], dtype=np.int64)

    @cached_property
    def _group_of(self) -> dict[int, int]:
        return {number: k for k, group in enumerate(self.groups) for number in group.numbers}

    @cached_property
    def runs_anywhere(self) -> Bools:
        """For each job, whether it may use every group."""
        return np.asarray(self.eligible.all(axis=1))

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

    def start_spans(
        self, first: Ints, last: Ints, deadline: Ints, groups: Sequence[int] | None = None
    ) -> Ints:
        """The starts from ``first`` to ``last`` that each job may take to end by its ``deadline``.

        Four rows: job, group, and the first and last start of a span. Sorted in that order. In a
        span the job always takes the same time from start to end. ``groups`` leaves out the others.
        """
        parts = []
        for k in range(len(self.groups)) if groups is None else groups:
            group = self.groups[k]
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

    def openings_met(self, first: Ints, last: Ints, group: int) -> int:
        """About how many ``start_spans`` the group has. It lists none."""
        job, opens = (
            np.flatnonzero(self.eligible[:, group] & (first <= last)),
            self.groups[group].closed[:, 1],
        )
        low, high = (np.searchsorted(opens, time[job], "right") for time in (first, last))
        return int((high - low + 1) @ (1 + self.pauses[job]))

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
        return union(self._calendars)

    @cached_property
    def all_closed(self) -> Ints:
        """The times at which every machine is closed."""
        return outside(union([outside(closed) for closed in self._calendars]))

    @property
    def _calendars(self) -> list[Ints]:
        """Many groups may share one array."""
        return list({id(group.closed): group.closed for group in self.groups}.values())

    def times(self, since: int, until: int) -> list[Ints]:
        """All that the problem's step must divide: lengths, gaps, and edges of closed times."""
        edges = (closed[closed < until] - since for closed in self._calendars)
        tables = self.lengths, self.gaps.changeover, self.gaps.spacing
        return [np.concatenate([*edges]), *(table.ravel() for table in tables)]

    def in_steps(self, since: int, step: int) -> "MachineTime":
        closed = {id(closed): -((since - closed) // step) for closed in self._calendars}
        groups = tuple(Group(group.numbers, closed[id(group.closed)]) for group in self.groups)
        times = {key: getattr(self, key) // step for key in ("processing", "lengths")}
        if (last := self.last_end) is not None:
            times["last_end"] = np.where(last < NEVER, (last - since) // step, NEVER)
        return replace(self, groups=groups, gaps=self.gaps.in_steps(step), **times)
