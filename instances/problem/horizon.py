"""By when all jobs can be done, and so how far the closed times must be listed."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints, exact_sum
from thetasched.instances.fields.closed_times import closed_times, hours_of
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.opening_hours import WEEK, YEAR
from thetasched.instances.fields.shifts import Users, longest_in_a_year, longest_opening, pausing
from thetasched.instances.instance import Instance
from thetasched.instances.problem.grouping import machine_time
from thetasched.instances.problem.machines import MachineTime


@dataclass(frozen=True)
class _Work:
    """So many ``pieces`` with this ``total``. ``unbroken`` has the lengths of those that may not
    pause, longest first."""

    total: int
    pieces: int
    longest: int
    unbroken: list[int]


def serial_end(machines: MachineTime, since: int, lags: int = 0, links: int = 0) -> int:
    """By then all jobs are done if they run from ``since``, one at a time and in any order.

    ``lags`` is more time between them. Where machines have calendars of their own, it matters how
    many jobs may wait for one on another machine: ``links``. Otherwise all are taken to be closed
    when any is.
    """
    return _serial_ends(machines, lags, links)(since)


def _serial_ends(
    machines: MachineTime, lags: int, links: int, closed: Ints | None = None
) -> Callable[[int], int]:
    """``closed`` may stand for the times at which any machine is closed."""
    every = np.ones(len(machines.lengths), dtype=bool)
    whole = _work_of(machines, every, machines.longest, _changeovers(machines, every), lags)
    if machines.last_end is None:
        rows = machines.any_closed if closed is None else closed
        # On Θ it has to be the horizon that a certificate's audit works out for itself.
        done_by = _done_by if machines.lengths_vary else _by_longest_piece
        return lambda since: done_by(rows[rows[:, 1] > since].T.tolist(), since, whole)
    # A chain of jobs stays on one machine from link to link. Cut it into rounds, each of which has
    # one machine and at least a share of the work, or is the last before a link.
    share, loads = max(0, whole.total - 1) // (links + 1), dict[Hashable, tuple[_Work, _Work]]()
    groups = np.unique(machines.pool, True)[1].tolist()
    calendars = [_Calendar(machines, k, lags, share, loads) for k in groups]

    def after_all_rounds(since: int) -> int:
        for _ in range(2 * links + 1):
            since = max(calendar.done_by(since) for calendar in calendars)
        return since

    return after_all_rounds


def waits_of(order: Ints, lag: Ints) -> tuple[int, int]:
    """The most ``lags`` and ``links`` on a chain of jobs."""
    longest = np.zeros(order.max(initial=0) + 1, dtype=np.int64)
    np.maximum.at(longest, order[:, 1], lag)
    return exact_sum(longest), len(np.unique(order[:, 1]))


class _Calendar:
    """One group's. After ``passed``, only the jobs that its weekly openings hold can run there."""

    def __init__(
        self,
        machines: MachineTime,
        group: int,
        lags: int,
        share: int,
        loads: dict[Hashable, tuple[_Work, _Work]],
    ) -> None:
        """``loads`` keeps the work for the next group with the same jobs."""
        assert machines.last_end is not None
        here, last_end = machines.eligible[:, group].copy(), machines.last_end[:, group]
        lasting, layer = here & (last_end == NEVER), int(machines.gaps.layer[group])
        key = here.tobytes(), lasting.tobytes(), layer, group * machines.lengths_differ
        if key not in loads:
            length = machines.length(np.arange(len(here)), group)
            changeover = _changeovers(machines, here, [layer])

            def load(jobs: Bools) -> _Work:
                work = _work_of(machines, jobs, length, changeover, lags * bool(jobs.any()))
                return replace(work, total=min(work.total, share + work.longest))

            of_all = load(here)
            loads[key] = of_all, of_all if key[0] == key[1] else load(lasting)
        self._all, self._lasting = loads[key]
        self._passed = int(last_end[here & ~lasting].max(initial=-NEVER))
        self._closed = machines.groups[group].edges

    def done_by(self, since: int) -> int:
        """For any jobs that are no more than the ``share`` without their last piece."""
        end = _done_by(self._closed, since, self._all)
        if self._lasting is self._all:
            return end
        return min(end, _done_by(self._closed, max(since, self._passed), self._lasting))


def _changeovers(
    machines: MachineTime, jobs: Bools, layers: list[int] | slice = slice(None)
) -> Ints:
    """For each of these jobs, the longest that it may need after another of them, or first."""
    gaps = machines.gaps
    count, table = np.bincount(gaps.family[jobs], minlength=gaps.families), gaps.changeover[layers]
    meets = np.append(count, 1)[:, None] > np.eye(gaps.families + 1, gaps.families, dtype=bool)
    longest: Ints = table.max(axis=(0, 1), where=meets, initial=0)[gaps.family]
    return longest


def _work_of(
    machines: MachineTime, jobs: Bools, length: Ints, changeover: Ints, lags: int
) -> _Work:
    """A changeover is like one more job. A lag or a spacing is like as many jobs of one step."""
    gaps, pauses, length = machines.gaps, machines.pauses[jobs], length[jobs]
    family, changeover = gaps.family[jobs], changeover[jobs]
    lags += exact_sum(gaps.spacing.max(axis=(0, 1))[family])
    piece = np.maximum(length, changeover)
    return _Work(
        total=exact_sum(length) + exact_sum(changeover) + lags,
        pieces=len(length) + int(np.count_nonzero(changeover)) + lags,
        longest=int(piece.max(initial=1)),
        unbroken=sorted([1, *length[~pauses].tolist(), *changeover[~pauses].tolist()])[::-1],
    )


def _done_by(closed: Sequence[list[int]], since: int, work: _Work) -> int:
    """An opening is left early only when the next piece does not fit. Two bounds follow."""
    return min(_by_longest_piece(closed, since, work), _by_each_piece(closed, since, work))


def _by_each_piece(closed: Sequence[list[int]], since: int, work: _Work) -> int:
    """That piece is the first in the next opening that holds any, so it wastes time just once."""
    (starts, ends), left, blockers = closed, work.total, iter(work.unbroken)
    for row in range(bisect_right(ends, since), len(ends) if left else 0):
        if left <= (room := starts[row] - since):
            break
        if room >= work.unbroken[0]:
            left -= room - max(0, next(blockers, 0) - 1)
        since = ends[row]
    return since + left


def _by_longest_piece(closed: Sequence[list[int]], since: int, work: _Work) -> int:
    """The longest may be that piece each time, but every opening takes some pieces."""
    (starts, ends), left, pieces = closed, work.total, work.pieces
    for row in range(bisect_right(ends, since), len(ends) if left else 0):
        if left <= (room := starts[row] - since):
            break
        if room >= work.unbroken[0]:
            pieces -= room // work.longest
            left = min(left - (room - work.unbroken[0] + 1), pieces * work.longest)
        since = ends[row]
    return since + left


def listed_far_enough(
    instance: Instance,
    since: int,
    last_date: int,
    lags: int,
    links: int,
    apart: Collection[int],
    *,
    charged: bool,
) -> tuple[MachineTime, int]:
    """With the time up to which its closed times are listed. Opening hours never end, so that is
    enough to run all jobs twice: once for the horizon, and once for the deferred jobs.

    ``charged`` says that changeovers cost something.
    """
    listed_to = partial(machine_time, instance, since, apart=apart)
    if not (instance.hours or instance.machine_hours or instance.open):
        return listed_to(NEVER), NEVER
    unlisted = listed_to(since)

    def for_all_jobs(first: int, until: int) -> tuple[MachineTime, int]:
        machines = unlisted
        while True:
            # With one calendar, each group's closed times are listed only when it is known how far.
            closed = (
                closed_times(instance, None, since, until) if machines.last_end is None else None
            )
            machines = listed_to(until) if closed is None else machines
            end_from = _serial_ends(machines, lags, links, closed)
            if (end := end_from(end_from(first))) < until:
                if closed is None:
                    return machines, until
                return listed_to(end + 1), end + 1
            until = 2 * end - first + 1

    # A dated opening may run on into a weekly one, and ``last_end`` has to see where that closes.
    runs_on = (
        2 * WEEK // instance.units.seconds(1) if instance.hours or instance.machine_hours else 0
    )
    until = max([last_date, *(period.end + runs_on for period in instance.open or ())]) + 1
    if nights := _long_nights(instance, unlisted, charged=charged):
        # From when all weeks are alike, each such job may wait for all others and then for a year.
        shut = [period.end for period in instance.downtime or ()]
        until = max([until, *shut, *filter(None, instance.available_from or ())])
        each = for_all_jobs(until, until + 1)[1] - until + YEAR // instance.units.seconds(1)
        until += (nights + 1) * each
    return for_all_jobs(last_date, until)


def _long_nights(instance: Instance, machines: MachineTime, *, charged: bool) -> int:
    """How many jobs may do best to wait for an opening that a clock change makes long enough.

    One that some machine holds every week does not, unless it may save a changeover by that.
    """
    origin = instance.units.origin
    if machines.last_end is None or origin is None or origin.tzinfo is None:
        return 0
    job, numbers = np.arange(len(instance)), [group.numbers[0] for group in machines.groups]
    may = Users(instance).table(numbers).T
    length = np.where(pausing(instance), 1, [length_on(instance, job, m) for m in numbers])
    weekly = length <= np.array([[longest_opening(instance, m)] for m in numbers])
    waits = may & ~weekly & (charged | ~(may & weekly).any(axis=0))
    for k in np.flatnonzero(waits.any(axis=1)).tolist():
        hours = hours_of(instance, numbers[k])
        waits[k] &= length[k] <= (longest_in_a_year(hours, instance.units) if hours else 0)
    return int(waits.any(axis=0).sum())
