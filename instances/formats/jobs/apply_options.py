"""The options of ``read``, applied to an instance that is already in ticks."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.families import PAIR_RULES
from thetasched.instances.fields.instance_data import AnyInstance, InstanceData, with_ticks
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.cells.dates import zone_named
from thetasched.instances.formats.cells.grid import Column, Grid, quoted, to_cell
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.jobs.edits import with_columns
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import COMMON_OPTIONS, TIME_UNITS, ReadOptions
from thetasched.instances.formats.pairs.landings import check_lengths_allow
from thetasched.instances.formats.pairs.pair_rules import with_pair_rules
from thetasched.instances.formats.pairs.sources import pair_tables
from thetasched.instances.formats.times.downtime import with_downtime

_SETTINGS = ("hours", "downtime", *PAIR_RULES)  # the rules that are options and no columns


def with_options(instance: AnyInstance, options: ReadOptions, notes: list[str]) -> AnyInstance:
    """The options for an instance that did not come from a table."""
    changed = with_common_times(_made_ready(instance, options, notes), options)
    changed = with_calendar(changed, options, notes)
    changed = with_pair_rules(changed, pair_tables(options, notes), options, notes)
    if options.separations is not None and options.p is None:
        check_lengths_allow(instance, changed)
    return changed


def _made_ready(instance: AnyInstance, options: ReadOptions, notes: list[str]) -> AnyInstance:
    """Without the rules that are ignored or replaced, and with what the new ones need."""
    changes: dict[str, Any] = {key: None for key in (*RULES, "family") if _is_ignored(key, options)}
    for key in _SETTINGS:
        if getattr(options, key) is not None:
            if getattr(instance, key) and key not in changes:
                _note_own(key, notes)
            changes[key] = 0 if key == "changeover" else None  # a table may need one to fill it
    if not changes:
        return instance
    units = instance.units
    if options.hours is not None and options.time_zone and units.origin and units.origin.tzinfo:
        units = replace(units, origin=units.origin.astimezone(zone_named(options.time_zone)))
    unit, machines = units.time_unit or options.time_unit, options.machines or instance.machines
    return with_ticks(instance, machines=machines, units=units, time_unit=unit, **changes)


def _is_ignored(key: str, options: ReadOptions) -> bool:
    return key in options.ignored or (key == "changeover" and "changeovers" in options.ignored)


def _note_own(key: str, notes: list[str]) -> None:
    """New opening hours clearly replace the old, but more downtime may be meant to add to it."""
    if key == "hours":
        notes.append(f"{option_name(key)} replaces the instance's own opening hours")
    elif key == "changeover":
        notes.append(f"{option_name(key)} replaces the instance's own")
    else:
        ask(
            f"it has {key} of its own; give {argument('ignore', key)} to replace that, "
            f"and list in the new {key} all that still holds"
        )


def with_calendar(instance: AnyInstance, options: ReadOptions, notes: list[str]) -> AnyInstance:
    """The options ``hours`` and ``downtime``, once the instance's clock is known."""
    if options.hours is not None:
        instance = with_ticks(instance, hours=options.hours)
        _note_hours(instance, notes)
    if options.downtime is not None:
        hours = instance.hours
        instance = with_downtime(instance, options.downtime, replace(options, hours=hours), notes)
    return instance


def _note_hours(instance: InstanceData, notes: list[str]) -> None:
    units = instance.units
    if instance.hours is None:
        notes.append("always open")
    elif units.origin is None and not units.clock:
        notes.append(f"open {instance.hours}, with time 0 as midnight")
    else:
        zone = units.origin and units.origin.tzinfo
        notes.append(f"open {instance.hours}" + (f" in {zone}" if zone else ""))


def with_common_times(instance: AnyInstance, options: ReadOptions) -> AnyInstance:
    """The options ``p``, ``release`` and ``due``."""
    columns = {
        key: Column(option_name(option), [to_cell(value)])
        for key, option in COMMON_OPTIONS.items()
        if (value := getattr(options, option)) is not None
    }
    return with_columns(instance, columns, options) if columns else instance


def with_settings(instance: AnyInstance, options: ReadOptions, name: str) -> AnyInstance:
    changes: dict[str, Any] = {
        "name": name,
        "machines": options.machines or instance.machines,
        "preemptive": options.preemptive or instance.preemptive,
    }
    if options.unweighted:
        units = replace(instance.units, weight_step=Fraction(1))
        changes |= {"weight": 1, "earliness_weight": None, "units": units}
    return with_ticks(instance, **changes)


def with_file_settings(options: ReadOptions, grid: Grid, notes: list[str]) -> ReadOptions:
    """What a file says beside its table holds unless a flag says otherwise."""
    changes: dict[str, Any] = {}
    for key, value in grid.settings.items():
        if key in _SETTINGS:
            if not _is_ignored(key, options) and getattr(options, key) is None:
                changes[key] = value
            elif not _is_ignored(key, options) and value:
                _note_own(key, notes)
            continue
        if key == "time_unit":
            value = label_unit(str(value).casefold())
        valid = {
            "machines": type(value) is int and value >= 1,
            "preemptive": type(value) is bool,
            "time_unit": value in TIME_UNITS,
        }
        if getattr(options, key):
            continue
        if valid[key]:
            changes[key] = value
            notes.append(f"{key} = {value} from the file")
        elif key == "time_unit":
            notes.append(f"ignored the unit {quoted(grid.settings[key])}")
        else:
            raise InputError(f"{key} cannot be {quoted(value)}")
    return replace(options, **changes)
