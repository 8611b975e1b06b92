"""Each machine's own hours and first moment, and whether the work fits between closed times."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.arrays import NEVER, Bools
from thetasched.instances.errors import InputError, JobError
from thetasched.instances.fields.closed_times import WithClosedTimes, hours_of
from thetasched.instances.fields.columns import whole_numbers
from thetasched.instances.fields.lengths import WithLengths, length_on
from thetasched.instances.fields.machine_names import Machines, WithMachines, machine_name
from thetasched.instances.fields.opening_hours import ALWAYS, YEAR, Hours, merged, parse_hours
from thetasched.instances.fields.wall_clock import closed_periods
from thetasched.instances.units import Units


class WithShifts(WithClosedTimes, WithLengths, WithMachines, Protocol):
    @property
    def jobs(self) -> tuple[str, ...]: ...
    @property
    def eligible(self) -> tuple[tuple[int, ...], ...] | None: ...
    @property
    def may_pause(self) -> Bools | None: ...


class Users:
    """The jobs that may run on each machine. ``listing`` has those that name it."""

    def __init__(self, instance: WithShifts) -> None:
        self.listing: dict[int, list[int]] = {}
        self._anywhere = np.ones(len(instance.processing), dtype=bool)
        for job, numbers in enumerate(instance.eligible or ()):
            for number in numbers:
                self.listing.setdefault(number, []).append(job)
        if instance.eligible:
            self._anywhere[:] = [not numbers for numbers in instance.eligible]

    def of(self, machine: int) -> Bools:
        jobs = self._anywhere.copy()
        jobs[self.listing.get(machine, [])] = True
        return jobs

    def table(self, machines: Sequence[int]) -> Bools:
        """By job and machine."""
        table = np.zeros((len(self._anywhere), len(machines)), dtype=bool)
        table[self._anywhere] = True
        for k, machine in enumerate(machines):
            if machine in self.listing:
                table[self.listing[machine], k] = True
        return table


def checked_hours(given: Any, *, dated: bool) -> Hours | None:
    """Hours that never close are no rule, but without them ``dated`` openings would be all."""
    hours = _as_hours(given)
    return hours if dated or hours != ALWAYS else None


def checked_machine_hours(given: Any, machines: Machines) -> tuple[Hours | None, ...] | None:
    if given is None:
        return None
    found = tuple(map(_as_hours, machines.entries("machine_hours", given)))
    return found if any(found) else None


def _as_hours(given: Any) -> Hours | None:
    return given if isinstance(given, Hours | None) else parse_hours(given) or ALWAYS


def checked_available_from(given: Any, machines: Machines) -> tuple[int | None, ...] | None:
    if given is None:
        return None
    entries = machines.entries("available_from", given)
    times = whole_numbers("available_from", [entry or 0 for entry in entries]).tolist()
    if max(times) > NEVER:
        raise InputError("available_from does not fit in 61 bits")
    return tuple(time if time > 0 else None for time in times) if max(times) > 0 else None


def check_shifts(instance: WithShifts) -> None:
    """Refuses the two statements that could mean either of two things."""
    hours = instance.hours
    for number, own in enumerate(instance.machine_hours or (), 1):
        if hours and own and tuple(merged([*hours.spans, *own.spans])) != hours.spans:
            raise InputError(
                f"machine {machine_name(instance, number)} has the hours {own}, which reach "
                f"outside {option_name('hours')}, {hours}. Leave that out, and give each machine "
                "its own"
            )
    listed = {period.machine for period in instance.open or ()}
    if listed and None not in listed and hours is None:
        for number in range(1, instance.machines + 1):
            if number not in listed and hours_of(instance, number) is None:
                raise InputError(
                    f"{option_name('open')} lists no time for machine "
                    f"{machine_name(instance, number)}. Is it never open, or always? List its "
                    "times, give it hours such as 00:00-24:00, or leave the machine out"
                )


def longest_opening(instance: WithClosedTimes, machine: int) -> int:
    """Of those that come back every week, in ticks; 0 if the machine closes for good."""
    if (hours := hours_of(instance, machine)) is None:
        return 0 if instance.open else NEVER
    return NEVER if hours == ALWAYS else int(hours.longest // instance.units.seconds(1))


def longest_in_a_year(hours: Hours, units: Units) -> int:
    """Of their openings, in ticks. A clock change may make one longer than any in other weeks."""
    closed = closed_periods(hours, units, 0, YEAR // units.seconds(1))
    return int((closed[1:, 0] - closed[:-1, 1]).max())


def check_lengths_fit(instance: WithShifts) -> None:
    """Each job that may not pause, on some machine. Dated openings are left to the solving."""
    if instance.open:
        return
    job, alike = (
        np.arange(len(instance.jobs)),
        instance.lengths is None and not instance.machine_hours,
    )
    fits = np.zeros(len(job), bool) if instance.may_pause is None else instance.may_pause.copy()
    users = None if alike else Users(instance)
    for machine in range(1, 2 if alike else instance.machines + 1):
        short = length_on(instance, job, machine) <= longest_opening(instance, machine)
        fits |= short & users.of(machine) if users else short
        if fits.all():
            return
    for row in np.flatnonzero(~fits).tolist():
        usable = (instance.eligible and instance.eligible[row]) or range(1, instance.machines + 1)
        machine = 1 if alike else max(usable, key=lambda m: longest_opening(instance, m))
        where = "" if alike else f" on machine {machine_name(instance, machine)}"
        takes = _too_long(instance, int(length_on(instance, row, machine)), machine, where)
        raise JobError(
            f"job {instance.jobs[row]} {takes}, and a job is never split{_pause()}", (row,)
        )


def check_changeover_fits(instance: WithShifts, machine: int, ticks: int) -> None:
    if hours_of(instance, machine) and ticks > longest_opening(instance, machine):
        where = f" on machine {machine_name(instance, machine)}" if machine else ""
        takes = _too_long(instance, ticks, machine, where)
        raise InputError(f"a changeover {takes}, and it is never split{_pause()}")


def pausing(instance: WithShifts) -> Bools:
    """For each job, whether it may pause."""
    given = instance.may_pause
    return np.zeros(len(instance.jobs), dtype=bool) if given is None else given


def _too_long(instance: WithShifts, ticks: int, machine: int, where: str) -> str:
    units, hours = instance.units, hours_of(instance, machine)
    assert hours
    opening = float(hours.longest / units.seconds(1) * units.time_step)
    return (
        f"takes {units.duration(ticks)} {units.time_unit}{where}, but the longest opening "
        f"lasts {opening:g}"
    )


def _pause() -> str:
    return f" unless it may pause; give {argument('pause', True)} or a column may_pause"
