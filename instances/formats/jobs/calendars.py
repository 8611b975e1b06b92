"""The options that say when machines are open, put on the clock of an instance."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.closed_times import closed_times, hours_of, last_fit
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    separation_times,
)
from thetasched.instances.fields.instance_data import (
    AnyInstance,
    InstanceData,
    counted_from,
    refined,
    with_ticks,
)
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.opening_hours import ALWAYS, Hours, parse_hours
from thetasched.instances.fields.wall_clock import closed_periods
from thetasched.instances.formats.cells.durations import clock_seconds, states_day
from thetasched.instances.formats.cells.grid import listed
from thetasched.instances.formats.cells.working_days import LONG_UNITS, day_length
from thetasched.instances.formats.files.rule_tables import reading
from thetasched.instances.formats.machines.machine_table import MachineTable
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import PERIOD_TABLES, ReadOptions
from thetasched.instances.formats.times.downtime import TIME_OPTIONS, moment_amounts, read_periods
from thetasched.instances.formats.times.ticks import check_ticks, on_ticks
from thetasched.instances.units import DAY

Moments = Sequence[Fraction | None]  # one a machine, in ticks that may have to be cut finer


def any_hours(*given: str | Hours | None) -> Hours | None:
    """As the option ``hours``, this tells a reader of times whether any machine has some."""
    found = (parse_hours(hours) if isinstance(hours, str) else hours for hours in given)
    return next((hours for hours in found if hours not in (None, ALWAYS)), None)


def beside_calendar(options: ReadOptions, instance: InstanceData) -> ReadOptions:
    """The options for reading more times into an instance that has its hours already."""
    hours = any_hours(instance.hours, *instance.machine_hours or ())
    return replace(options, hours=hours, open=instance.open)


def with_calendar(
    instance: AnyInstance, shop: MachineTable | None, options: ReadOptions, notes: list[str]
) -> AnyInstance:
    """All at once, since a job that is too long for the hours may fit into a dated opening."""
    changes: dict[str, Any] = {"hours": options.hours, "machine_hours": shop and shop.hours}
    changes = {key: value for key, value in changes.items() if value is not None}
    own = (instance.hours, *(instance.machine_hours or ()))
    timing = replace(
        options, hours=any_hours(options.hours, *changes.get("machine_hours", ()), *own)
    )
    periods = {
        rule: read_periods(rule, instance, timing, notes)
        for rule in PERIOD_TABLES
        if getattr(options, rule) is not None
    }
    available = _available_from(instance, shop, timing)
    if not (changes or periods or available):
        return instance
    times = [time for each in periods.values() for period in each for time in period[:2]]
    factor = math.lcm(*(time.denominator for time in (*times, *available) if time))
    for rule, each in periods.items():
        changes[rule] = [(int(a * factor), int(b * factor), on) for a, b, on in each]
    if available:
        changes["available_from"] = [time and int(time * factor) for time in available]
    changed = with_ticks(refined(instance, factor), **changes)
    if periods.get("open") == [] and not all(hours_of(changed, m) for m in _numbers(changed)):
        raise InputError(f"{option_name('open')} lists no time, so a machine is never open")
    if options.hours is not None:
        _note_hours(changed, notes)
    if changes.get("machine_hours") and not (changed.hours or changed.open):
        free = [machine_name(changed, m) for m in _numbers(changed) if not hours_of(changed, m)]
        notes += [f"with no hours, always open: {listed(free, 3)}"] * bool(free)
    if changed.open and changes.keys() & {"hours", "machine_hours", "open"}:
        _ask_about_overlaps(changed)
    return changed


def check_days_are_whole(old: InstanceData, new: InstanceData, options: ReadOptions) -> None:
    """Lengths that were read in days before there were hours have 24 hours to the day."""
    unit, day = old.units.time_unit or new.units.time_unit, day_length(options)
    gains_hours = (
        beside_calendar(options, new).has_hours and not beside_calendar(options, old).has_hours
    )
    if unit in LONG_UNITS and gains_hours and day != DAY:
        ask(
            f"its lengths are in {unit} of the calendar, and beside opening hours working {unit} "
            f"may be meant; give {argument('day_length', '24h')} to keep them, or else read the "
            f"table itself with the hours and {option_name('day_length')}"
        )


def with_early_start(
    instance: AnyInstance, shop: MachineTable | None, options: ReadOptions, notes: list[str]
) -> AnyInstance:
    """With time 0 before the first release, if a machine's first changeover may be done by then.

    It goes back only as far as that takes, since completion times count from it.
    """
    if instance.units.origin is None or instance.changeovers is None or not len(instance):
        return instance
    labels, first = families_of(instance).labels, int(instance.release.min())
    stated = _available_from(instance, shop, options)
    if not (stated or instance.open):
        return instance
    begins = []
    for machine, own in zip_longest(_numbers(instance), stated):
        since = _first_moment(instance, machine) if own is None else math.ceil(own)
        if since < 0:
            longest = changeover_times(instance, labels, machine)[-1].max(keepdims=True)
            closed = closed_times(instance, machine, since, first)
            latest = last_fit(closed, np.array([first]), longest)[0] if longest[0] else 0
            since = min(max(since, int(latest)), 0)
        begins.append(since)
    if (zero := min(begins)) >= 0:
        return instance
    if any(separation_times(instance, labels, m)[-1].any() for m in _numbers(instance)):
        raise InputError(
            "separations from start count from time 0, which a changeover before the first "
            "release would move; keep only one of the two rows start"
        )
    origin = instance.units.time(zero)
    notes.append(f"a first changeover may begin at {origin}, so times count from then")
    return counted_from(instance, zero, available_from=[since - zero for since in begins])


def _numbers(instance: InstanceData) -> range:
    return range(1, instance.machines + 1)


def _first_moment(instance: InstanceData, machine: int) -> int:
    """Its own, or else its first dated opening if that is before time 0."""
    if own := instance.available_from and instance.available_from[machine - 1]:
        return own
    return min([0, *(start for start, _, on in instance.open or () if on in (None, machine))])


def _available_from(
    instance: InstanceData, shop: MachineTable | None, options: ReadOptions
) -> Moments:
    if shop is None or shop.body is None or (column := shop.available_from) is None:
        return ()
    with reading(shop.name, options, TIME_OPTIONS):
        amounts = moment_amounts([column], shop.body, instance, options)
        (ticks,), factor = on_ticks(amounts, instance.units.time_step)
        check_ticks(column, ticks)
        for row, cell in enumerate(column.cells) if instance.units.clock else ():
            moved = clock_seconds(cell) not in (None, instance.units.seconds(ticks[row]) / factor)
            if moved and options.day_start is None and not states_day(cell):
                cause = "is long before every release; add +1d for the next day, or +0d"
                ask(column.error(row, cause))
    return column.spread([Fraction(tick, factor) for tick in ticks], instance.machines)


def _note_hours(instance: InstanceData, notes: list[str]) -> None:
    units = instance.units
    if instance.hours is None:
        notes.append("always open")
    elif units.origin is None and not units.clock:
        notes.append(f"open {instance.hours}, with time 0 as midnight")
    else:
        zone = units.origin and units.origin.tzinfo
        notes.append(f"open {instance.hours}" + (f" in {zone}" if zone else ""))


def _ask_about_overlaps(instance: InstanceData) -> None:
    """Whoever lists a time that the hours hold anyway may mean that no other time is open."""
    units, every = instance.units, {hours_of(instance, m): m for m in _numbers(instance)}
    for start, end, only in instance.open or ():
        for machine in [only] if only else every.values():
            if hours := hours_of(instance, machine):
                closed = closed_periods(hours, units, start, end).tolist()
                if not any(since <= start and end <= until for since, until in closed):
                    whose = f" of machine {machine_name(instance, machine)}"
                    ask(
                        f"the open time from {units.shown(start)} to {units.shown(end)} overlaps "
                        f"the hours{whose * bool(instance.machine_hours)}, {hours}. If it adds to "
                        "them, list only the part outside them; if only the listed times are "
                        "open, leave out the hours; and to shorten a day, give downtime"
                    )
                    return
