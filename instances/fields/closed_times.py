"""When each machine is closed, by all rules together. All is in ticks."""

from collections.abc import Hashable
from typing import Protocol

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.fields.opening_hours import Hours
from thetasched.instances.fields.periods import ENDLESS, as_rows, cut, outside, union
from thetasched.instances.fields.rules import Periods
from thetasched.instances.fields.wall_clock import closed_periods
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
    def open(self) -> Periods | None: ...
    @property
    def available_from(self) -> tuple[int | None, ...] | None: ...
    @property
    def downtime(self) -> Periods | None: ...


def closed_times(instance: WithClosedTimes, machine: int | None, since: int, until: int) -> Ints:
    """Rows of start and end, sorted and apart, cut off at ``since`` and ``until``.

    Machine 0 is one that has no closed times of its own. With no ``machine``, the times at which
    any machine is closed.
    """
    if until <= since:
        return as_rows([])
    closed = _stated(instance.downtime, machine, since, until)
    late = instance.available_from or ()
    if times := [
        time for time in (late if machine is None else late[machine - 1 : machine]) if time
    ]:
        closed.append(cut(as_rows([(-ENDLESS, max(times))]), since, until))
    for number in _one_of_each_calendar(instance) if machine is None else [machine]:
        if instance.open or hours_of(instance, number):
            closed.append(cut(_outside_openings(instance, number, since, until), since, until))
    return union(closed)


def hours_of(instance: WithClosedTimes, machine: int) -> Hours | None:
    own = instance.machine_hours[machine - 1] if instance.machine_hours and machine else None
    return own or instance.hours


def calendar_of(instance: WithClosedTimes, machine: int) -> Hashable:
    """Machines for which this is equal have the same closed times."""
    dated = any(machine in rule.by_machine for rule in (instance.downtime, instance.open) if rule)
    late = instance.available_from[machine - 1] if instance.available_from and machine else None
    return machine * dated, late, hours_of(instance, machine)


def ever_closed(instance: WithClosedTimes) -> bool:
    return any(getattr(instance, rule) is not None for rule in CLOSING_RULES)


def machines_with_own_closed_times(instance: WithClosedTimes) -> set[int]:
    """Beside what holds for all machines."""
    columns = instance.machine_hours or (), instance.available_from or ()
    own = {number for column in columns for number, entry in enumerate(column, 1) if entry}
    return own | _named_in(instance.downtime) | _named_in(instance.open)


def _named_in(periods: Periods | None) -> set[int]:
    return set(filter(None, periods.by_machine)) if periods else set()


def _stated(periods: Periods | None, machine: int | None, since: int, until: int) -> list[Ints]:
    """Those for all machines, and the machine's own. With no ``machine``, each one's."""
    rows = periods.by_machine if periods else {}
    keys = rows if machine is None else (None, machine)
    return [cut(rows[key], since, until) for key in keys if key in rows]


def _one_of_each_calendar(instance: WithClosedTimes) -> list[int]:
    dated = _named_in(instance.open)
    numbers = range(1, instance.machines + 1) if instance.machine_hours or dated else [0]
    return list({(hours_of(instance, m), m * (m in dated)): m for m in numbers}.values())


def _outside_openings(instance: WithClosedTimes, machine: int, since: int, until: int) -> Ints:
    """Dated openings add to a machine's hours. If it has none, they are all that it has."""
    dated = _stated(instance.open, machine, since, until)
    if (hours := hours_of(instance, machine)) is None:
        return outside(union(dated))
    weekly = closed_periods(hours, instance.units, since, until)
    return outside(union([outside(weekly), *dated])) if dated else weekly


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
