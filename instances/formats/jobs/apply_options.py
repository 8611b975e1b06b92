"""The options of ``read``, applied to an instance that is already in ticks."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import ACTUALS
from thetasched.instances.fields.families import PAIR_RULES
from thetasched.instances.fields.instance_data import AnyInstance, with_ticks
from thetasched.instances.fields.machine_names import machines_in
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.cells.dates import zone_named
from thetasched.instances.formats.cells.grid import Column, Grid, quoted, to_cell
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.jobs.calendars import (
    any_hours,
    beside_calendar,
    check_days_are_whole,
    with_calendar,
    with_early_start,
)
from thetasched.instances.formats.jobs.new_columns import STAND_INS, with_columns, with_speeds
from thetasched.instances.formats.machines.machine_table import MachineTable, machine_table
from thetasched.instances.formats.machines.other_machines import moved_rules
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import (
    COMMON_OPTIONS,
    PERIOD_TABLES,
    TIME_UNITS,
    ReadOptions,
)
from thetasched.instances.formats.pairs.landings import check_lengths_allow
from thetasched.instances.formats.pairs.pair_rules import with_pair_rules
from thetasched.instances.formats.pairs.sources import pair_tables

_SETTINGS = ("hours", *PERIOD_TABLES, *PAIR_RULES)  # the rules that are options and no columns


def with_options(instance: AnyInstance, options: ReadOptions, notes: list[str]) -> AnyInstance:
    """The options for an instance that did not come from a table."""
    shop = machine_table(options, notes)
    changed = _made_ready(instance, shop, options, notes)
    hours = any_hours(options.hours, *(shop and shop.hours) or ())
    timing = beside_calendar(options, changed)
    timing = replace(
        timing,
        hours=hours or timing.hours,
        open=timing.open if options.open is None else options.open,
    )
    changed = with_speeds(with_common_times(changed, timing), shop, notes)
    changed = with_calendar(changed, shop, options, notes)
    if options.p is None:
        check_days_are_whole(instance, changed, options)
    pairs = pair_tables(options, machines_in(changed), notes)
    changed = with_pair_rules(changed, pairs, timing, notes)
    if options.separations is not None and options.p is None:
        check_lengths_allow(instance, changed)
    if options.given("machines", "open", "changeovers"):
        changed = with_early_start(changed, shop, options, notes)
    return changed


def _made_ready(
    instance: AnyInstance, shop: MachineTable | None, options: ReadOptions, notes: list[str]
) -> AnyInstance:
    """Without the rules that are ignored or replaced, and with what the new ones need."""
    optional = (*RULES, "family", *ACTUALS)
    changes: dict[str, Any] = {key: None for key in optional if _is_ignored(key, options)}
    for key in _SETTINGS:
        if getattr(options, key) is not None:
            if getattr(instance, key) and key not in changes:
                _note_own(key, notes)
            changes[key] = STAND_INS.get(key)
    if options.pause:
        changes["may_pause"] = True
    if shop is not None:
        changes |= dict.fromkeys(shop.rules)
        changes |= moved_rules(instance, shop.machines, changes)
        changes["machines"] = shop.machines if shop.machines.names else shop.machines.count
    if not changes:
        return instance
    units = instance.units
    has_hours = options.hours is not None or (shop and shop.hours)
    if has_hours and options.time_zone and units.origin and units.origin.tzinfo:
        units = replace(units, origin=units.origin.astimezone(zone_named(options.time_zone)))
    is_timed = options.given(*_SETTINGS) or (shop and shop.body)
    unit = units.time_unit or (options.time_unit if is_timed else None)
    return with_ticks(instance, units=units, time_unit=unit, **changes)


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
            "machines": isinstance(value, list | dict) or (type(value) is int and value >= 1),
            "pause": type(value) is bool,
            "preemptive": type(value) is bool,
            "time_unit": value in TIME_UNITS,
        }
        if key == "machines" and isinstance(value, list | dict) and _is_ignored(key, options):
            value = len(value)
        if getattr(options, key) is not None and getattr(options, key) is not False:
            if key == "machines" and isinstance(value, list | dict):
                _note_own(key, notes)
            continue
        if valid[key]:
            changes[key] = value
            notes += [f"{key} = {value} from the file"] * (not isinstance(value, list | dict))
        elif key == "time_unit":
            notes.append(f"ignored the unit {quoted(grid.settings[key])}")
        else:
            raise InputError(f"{key} cannot be {quoted(value)}")
    return replace(options, **changes)
