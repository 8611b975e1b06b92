"""Machine time: where each job may run, how long it takes there, and what must lie between jobs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count, islice

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints, exact_sum, ranges
from thetasched.instances.fields.closed_times import closed_times, is_open, machines_with_downtime
from thetasched.instances.fields.families import has_pair_rules, machines_with_own_times
from thetasched.instances.fields.opening_hours import merged
from thetasched.instances.instance import Instance
from thetasched.instances.problem.gaps import Gaps, gaps_of


@dataclass(frozen=True, eq=False)
class Group:
    """Machines that are alike. ``closed`` has rows of start and end, sorted and apart."""

    numbers: tuple[int, ...]
    closed: Ints


@dataclass(frozen=True, eq=False)
class MachineTime:
    """Job j runs on a group k with ``eligible[j, k]``, and meets none of its closed times.

    It takes ``lengths[j, k]`` there: no less than its ``processing``, and no more than some
    opening holds. ``lengths`` has only one column if it is the same for all groups. With ``gaps``
    it matters which job a machine ran last, so each machine is then a group of its own. Groups
    that differ in nothing have the same number in ``pool``.
    """

    groups: tuple[Group, ...]
    eligible: Bools
    processing: Ints
    lengths: Ints
    gaps: Gaps
    pool: Ints

    def length(self, job: Ints | int, group: Ints | int) -> Ints:
        length: Ints = self.lengths[job, group if self.lengths.shape[1] > 1 else 0]
        return length

    def end(self, job: Ints, group: Ints | int, start: Ints) -> Ints:
        """When each job ends from a start that it may take."""
        return start + self.length(job, group)

    def ready(self, group: int, before: int, end: int, after: int) -> int:
        """When the family ``after`` may start, once its neighbour of ``before`` has this end."""
        place, closed = (self.gaps.layer[group], before, after), self.groups[group].closed
        begin, length = end, int(self.gaps.changeover[place])
        row = int(np.searchsorted(closed[:, 1], end, "right")) if length and len(closed) else NEVER
        while row < len(closed) and closed[row, 0] < begin + length:
            begin, row = int(closed[row, 1]), row + 1
        return max(begin + length, end + int(self.gaps.spacing[place]))

    def groups_of(self, machines: Sequence[int]) -> Ints:
        """By the machines' numbers. One that no job needs is like those of the last group."""
        group_of = {number: k for k, group in enumerate(self.groups) for number in group.numbers}
        return np.array([group_of.get(m, len(self.groups) - 1) for m in machines], dtype=np.int64)

    @cached_property
    def lengths_vary(self) -> bool:
        """Whether a job may take longer than its ``processing``, by its machine."""
        return self.lengths.shape[1] > 1 or not np.array_equal(self.lengths[:, 0], self.processing)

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
        """For each job, on any machine that it may use."""
        usable = self.lengths * self.eligible if self.lengths_vary else self.lengths
        longest: Ints = usable.max(axis=1)
        return longest

    @cached_property
    def kinds(self) -> tuple[Ints, Ints]:
        """Jobs of one kind have the same lengths. A job of each kind, and the kind of each job."""
        rows = self.lengths if self.lengths_vary else self.lengths[:, 0]
        _, job, kind = np.unique(rows, axis=0, return_index=True, return_inverse=True)
        return job, kind.ravel()

    def fits(self, job: int, starts: Ints) -> Bools:
        """By group and start: whether a job of this one's kind would meet no closed time."""
        return np.stack(
            [
                is_open(group.closed, starts, starts + self.length(job, k))
                for k, group in enumerate(self.groups)
            ]
        )

    def start_spans(self, first: Ints, last: Ints, deadline: Ints) -> Ints:
        """The starts from ``first`` to ``last`` that each job may take to end by its ``deadline``.

        Four rows: job, group, and the first and last start of a span. Sorted in that order.
        """
        parts = []
        for k, group in enumerate(self.groups):
            job = np.flatnonzero(self.eligible[:, k] & (first <= last))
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

    def serial_end(self, since: int, lags: int = 0, closed: Ints | None = None) -> int:
        """By then all jobs are done if they run from ``since``, one at a time and in any order.

        ``lags`` is more time between them. Like a spacing, it takes no longer than as many jobs
        of one step. A changeover is like one more job. ``closed`` stands for ``any_closed``.
        """
        gaps = self.gaps
        changeover = gaps.changeover.max(axis=(0, 1))[gaps.family]
        lags += exact_sum(gaps.spacing.max(axis=(0, 1))[gaps.family])
        jobs = len(self.lengths) + np.count_nonzero(changeover) + lags
        work = exact_sum(self.longest) + exact_sum(changeover) + lags
        longest = int(max(self.longest.max(initial=1), changeover.max(initial=0)))
        closed = self.any_closed if closed is None else closed
        for start, end in closed[closed[:, 1] > since].tolist():
            room = start - since
            if work <= room:
                break
            if room >= longest:  # it is left only when the next job does not fit
                jobs -= room // longest
                work = min(work - (room - longest + 1), jobs * longest)
            since = end
        return since + work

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
        return replace(self, groups=groups, gaps=self.gaps.in_steps(step), **times)


def machine_time(instance: Instance, since: int, until: int) -> MachineTime:
    """In ticks, with the closed times from ``since`` to ``until``.

    Of the machines that no rule names, one a job is enough. Their group comes last.
    """
    n, users = len(instance), dict[int, list[int]]()
    for job, numbers in enumerate(instance.eligible or ()):
        for number in numbers:
            users.setdefault(number, []).append(job)
    own_times = machines_with_own_times(instance)
    named = users.keys() | machines_with_downtime(instance) | own_times
    spare = min(instance.machines - len(named), max(n, 1))
    others = list(islice((number for number in count(1) if number not in named), spare))
    found: dict[tuple[bytes, tuple[int, ...], int], Group] = {}
    for alike in [[number] for number in sorted(named)] + [others] * bool(others):
        closed = closed_times(instance, alike[0], since, until)
        key = closed.tobytes(), tuple(users.get(alike[0], ())), alike[0] * (alike[0] in own_times)
        known = found.pop(key).numbers if key in found else ()
        found[key] = Group(tuple(sorted((*known, *alike))), closed)
    anywhere = [not numbers for numbers in instance.eligible] if instance.eligible else [True] * n
    eligible = np.repeat(np.array(anywhere, dtype=bool)[:, None], len(found), axis=1)
    for group, (_, jobs, _) in enumerate(found):
        eligible[list(jobs), group] = True
    groups, pool = tuple(found.values()), np.arange(len(found))
    if has_pair_rules(instance):
        pool = np.repeat(pool, [len(group.numbers) for group in groups])
        groups = tuple(Group((m,), group.closed) for group in groups for m in group.numbers)
    return MachineTime(
        groups=groups,
        eligible=np.ascontiguousarray(eligible[:, pool]),
        processing=instance.processing,
        lengths=instance.processing[:, None],
        gaps=gaps_of(instance, [group.numbers[0] for group in groups], since),
        pool=pool,
    )


def listed_far_enough(instance: Instance, since: int, last_date: int) -> tuple[MachineTime, int]:
    """With the time up to which its closed times are listed. Opening hours never end, so that is
    enough to run all jobs twice: once for the horizon, and once for the deferred jobs."""
    if instance.hours is None:
        return machine_time(instance, since, NEVER), NEVER
    # Each group's closed times are listed only once, when it is known how far.
    serial_end, until = machine_time(instance, since, since).serial_end, last_date + 1
    while True:
        closed = closed_times(instance, None, since, until)
        if (end := serial_end(serial_end(last_date, closed=closed), closed=closed)) < until:
            return machine_time(instance, since, end + 1), end + 1
        until = 2 * end - last_date + 1
