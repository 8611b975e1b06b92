"""From an instance's machines and their rules to groups of like machines, as ``MachineTime``."""

from collections.abc import Collection, Hashable, Sequence
from itertools import count, islice

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.closed_times import (
    calendar_of,
    closed_times,
    hours_of,
    machines_with_own_closed_times,
)
from thetasched.instances.fields.families import has_pair_rules, machines_with_own_times
from thetasched.instances.fields.lengths import MOST_LENGTHS, length_on
from thetasched.instances.fields.opening_hours import ALWAYS
from thetasched.instances.fields.shifts import Users, longest_opening, pausing
from thetasched.instances.instance import Instance
from thetasched.instances.problem.gaps import gaps_of
from thetasched.instances.problem.machines import Group, MachineTime

MOST_PAIRS = 200_000_000  # of a job and a group
MOST_CLOSED_TIMES = 10_000_000  # of all groups together


def machine_time(
    instance: Instance, since: int, until: int, apart: Collection[int] = ()
) -> MachineTime:
    """In ticks, with the closed times from ``since`` to ``until``.

    Of the machines that no rule names, one a job is enough. Their group comes last. Those that are
    to be kept ``apart`` are like no other.
    """
    users = Users(instance)
    groups = _groups(instance, users, since, until, apart)
    sizes = [len(group.numbers) if has_pair_rules(instance) else 1 for group in groups]
    _check_pairs(instance, sum(sizes), MOST_PAIRS)
    eligible = users.table([group.numbers[0] for group in groups])
    # Weekly hours close whether or not that is listed yet.
    weekly = {hours_of(instance, group.numbers[0]) for group in groups} - {None, ALWAYS}
    closes = weekly or instance.open or any(len(group.closed) for group in groups)
    pauses = pausing(instance) & bool(closes)
    if _has_own_calendars(instance):
        _check_pairs(instance, sum(sizes), MOST_LENGTHS)
    if (last_end := _last_ends(instance, groups, eligible, since)) is not None:
        usable = eligible & (last_end > since)
        eligible = np.where(usable.any(axis=1, keepdims=True), usable, eligible)
    pool = np.repeat(np.arange(len(groups)), sizes)
    if len(pool) > len(groups):
        groups = tuple(Group((m,), group.closed) for group in groups for m in group.numbers)
        eligible = np.repeat(eligible, sizes, axis=1)
        last_end = None if last_end is None else np.repeat(last_end, sizes, axis=1)
    machines = [group.numbers[0] for group in groups]
    return MachineTime(
        groups=groups,
        eligible=eligible,
        processing=instance.processing,
        lengths=_lengths(instance, machines, eligible),
        gaps=gaps_of(instance, machines, pauses, since),
        pool=pool,
        pauses=pauses,
        last_end=last_end,
    )


def _groups(
    instance: Instance, users: Users, since: int, until: int, apart: Collection[int]
) -> tuple[Group, ...]:
    job = np.arange(len(instance))
    unique = {*machines_with_own_times(instance), *apart}
    named = users.listing.keys() | machines_with_own_closed_times(instance) | unique
    named |= set(range(1, instance.machines + 1) if instance.lengths is not None else ())
    spare = min(instance.machines - len(named), max(len(job), 1))
    others = list(islice((number for number in count(1) if number not in named), spare))
    found: dict[tuple[Hashable, ...], tuple[list[int], Ints]] = {}
    calendars: dict[Hashable, tuple[Ints, bytes]] = {}
    listed = 0
    for alike in [[number] for number in sorted(named)] + [others] * bool(others):
        if (calendar := calendar_of(instance, number := alike[0])) not in calendars:
            closed = closed_times(instance, number, since, until)
            calendars[calendar] = closed, closed.tobytes()
        closed, text = calendars[calendar]
        key = (
            text,
            hours_of(instance, number),
            tuple(users.listing.get(number, ())),
            number * (number in unique),
            instance.lengths is not None and length_on(instance, job, number).tobytes(),
        )
        listed += len(closed) * (key not in found)
        if listed > MOST_CLOSED_TIMES:
            raise InputError(
                f"the machines that differ close more than {MOST_CLOSED_TIMES:,} times before all "
                "jobs are sure to be done; plan fewer jobs or machines at once, or a shorter time"
            )
        found[key] = found.pop(key, ([], closed))
        found[key][0].extend(alike)
    return tuple(Group(tuple(sorted(numbers)), closed) for numbers, closed in found.values())


def _check_pairs(instance: Instance, groups: int, most: int) -> None:
    if len(instance) * groups > most:
        raise InputError(
            f"{len(instance):,} jobs on {groups:,} machines that the rules tell apart are more "
            f"than {most:,} pairs; plan fewer jobs or machines at once"
        )


def _has_own_calendars(instance: Instance) -> bool:
    return bool(instance.machine_hours or instance.open)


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
    has_own = _has_own_calendars(instance)
    if not (has_own or (instance.hours and instance.lengths is not None)):
        return None
    job, last, pauses = np.arange(len(instance)), np.full(eligible.shape, NEVER), pausing(instance)
    for k, group in enumerate(groups):
        unbroken = np.where(pauses, 1, length_on(instance, job, group.numbers[0]))
        passing = np.flatnonzero(unbroken > longest_opening(instance, group.numbers[0]))
        if not len(passing := passing[eligible[passing, k]]):
            continue
        # From the last opening backwards, the longest so far.
        closes, opens = group.closed[::-1, 0], np.append(since, group.closed[:, 1])[-2::-1]
        longest = np.maximum.accumulate(closes - opens[: len(closes)])
        last[passing, k] = np.append(closes, since)[np.searchsorted(longest, unbroken[passing])]
    return last if has_own or np.any(last < NEVER) else None
