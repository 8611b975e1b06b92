"""When each machine is closed, by all rules together. All is in ticks."""

from itertools import chain
from typing import Protocol

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.opening_hours import Hours, Period, closed_periods, merged
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.units import Units

CLOSING_RULES = ("hours", "machine_hours", "open", "available_from", "downtime")


class WithClosedTimes(Protocol):
    """What is read here of an instance."""

    @property
    def machines(self) -> int: ...
    @property
    def units(self) -> Units: ...
    @property
    def hours(self) -> Hours | None: ...
    @property
    def machine_hours(self) -> tuple[Hours | None, ...] | None: ...
    @property
    def open(self) -> tuple[Downtime, ...] | None: ...
    @property
    def available_from(self) -> tuple[int | None, ...] | None: ...
    @property
    def downtime(self) -> tuple[Downtime, ...] | None: ...


def closed_times(instance: WithClosedTimes, machine: int | None, since: int, until: int) -> Ints:
    """Rows of start and end, sorted and apart, cut off at ``since`` and ``until``.

    Machine 0 is one that has no closed times of its own. With no ``machine``, the times at which
    any machine is closed.
    """
    periods = [
        (start, end)
        for start, end, only in instance.downtime or ()
        if machine is None or only in (None, machine)
    ]
    late = instance.available_from or ()
    late = late if machine is None else late[machine - 1 : machine]
    periods += [(since, time) for time in late if time]
    for number in _one_of_each_calendar(instance) if machine is None else [machine]:
        periods += _outside_openings(instance, number, since, until)
    inside = merged([(max(start, since), min(end, until)) for start, end in periods])
    return np.array(inside, dtype=np.int64).reshape(-1, 2)


def hours_of(instance: WithClosedTimes, machine: int) -> Hours | None:
    own = instance.machine_hours[machine - 1] if instance.machine_hours and machine else None
    return own or instance.hours


def ever_closed(instance: WithClosedTimes) -> bool:
    return any(getattr(instance, rule) is not None for rule in CLOSING_RULES)


def machines_with_own_closed_times(instance: WithClosedTimes) -> set[int]:
    """Beside what holds for all machines."""
    periods = (*(instance.downtime or ()), *(instance.open or ()))
    columns = instance.machine_hours or (), instance.available_from or ()
    own = {number for column in columns for number, entry in enumerate(column, 1) if entry}
    return own | {period.machine for period in periods if period.machine}


def _one_of_each_calendar(instance: WithClosedTimes) -> list[int]:
    dated = {period.machine for period in instance.open or () if period.machine}
    numbers = range(1, instance.machines + 1) if instance.machine_hours or dated else [0]
    return list({(hours_of(instance, m), m * (m in dated)): m for m in numbers}.values())


def _outside_openings(
    instance: WithClosedTimes, machine: int, since: int, until: int
) -> list[Period]:
    """Dated openings add to a machine's hours. If it has none, they are all that it has."""
    hours = hours_of(instance, machine)
    weekly = closed_periods(hours, instance.units, since, until) if hours else [(since, until)]
    if instance.open is None:
        return weekly if hours else []
    dated = [(start, end) for start, end, only in instance.open if only in (None, machine)]
    return _between(merged(_between(weekly) + dated))


def _between(periods: list[Period]) -> list[Period]:
    edges = [-2 * NEVER, *chain.from_iterable(periods), 2 * NEVER]
    return merged(list(zip(edges[::2], edges[1::2], strict=True)))


def is_open(closed: Ints, start: Ints, end: Ints) -> Bools:
    """For each start and end, whether no closed time lies between them."""
    return np.searchsorted(closed[:, 1], start, side="right") >= np.searchsorted(closed[:, 0], end)


def last_fit(closed: Ints, end: Ints, length: Ints) -> Ints:
    """For each, the latest start from which that length is open and over by its ``end``."""
    start: Ints = end - length
    while len(shut := np.flatnonzero(~is_open(closed, start, start + length) & (length > 0))):
        row = np.searchsorted(closed[:, 1], start[shut], side="right")
        start[shut] = closed[row, 0] - length[shut]
    return start
