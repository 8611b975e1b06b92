"""An instance as a workbook: a sheet for its jobs, and one for each table of rules."""

import math
from collections.abc import Iterator
from datetime import datetime, time
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import ACTUAL_LABELS
from thetasched.instances.fields.columns import TIME_COLUMNS
from thetasched.instances.fields.instance_data import InstanceData, refined
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.pair_times import START, UNSTATED, PairTimes
from thetasched.instances.fields.rules import RULES, Downtime
from thetasched.instances.formats.cells.grid import Cell, Row
from thetasched.instances.formats.cells.working_days import LONG_UNITS
from thetasched.instances.formats.jobs.any_source import read_file
from thetasched.instances.formats.jobs.calendars import beside_calendar
from thetasched.instances.formats.notes import asking
from thetasched.instances.formats.options import PAIR_TABLES, PERIOD_TABLES, ReadOptions
from thetasched.instances.formats.output.job_table import (
    fits_a_clock,
    job_table,
    length_cell,
    length_text,
    time_cell,
    with_unit,
)
from thetasched.instances.formats.output.table_files import exact_sheet
from thetasched.instances.formats.output.xlsx_files import Headers, Sheet, workbook_content
from thetasched.instances.formats.tables.headers import is_written_header
from thetasched.instances.units import DAY, clock_text

_MOST_MACHINES = 100_000
SHEETS = ("Jobs", "Machines", "Changeovers", "Separations", "Downtime", "Open", "Settings")


def instance_sheets(instance: InstanceData) -> dict[str, Sheet]:
    """Those that it needs."""
    if instance.machines > _MOST_MACHINES:
        raise InputError(f"a sheet is not given over {_MOST_MACHINES:,} machines; use .json")
    tables = {"jobs": job_table(instance)}
    if instance.machines > 1 or instance.machine_names or _machine_columns(instance):
        columns = {"machine": _names(instance, *range(1, instance.machines + 1))}
        columns |= _machine_columns(instance)
        tables["machines"] = list(columns), list(zip(*columns.values(), strict=True))
    for rule in (rule for rule in PAIR_TABLES if getattr(instance, rule) is not None):
        tables[rule] = _pair_table(instance, getattr(instance, rule))
    for rule in (rule for rule in PERIOD_TABLES if getattr(instance, rule)):
        tables[rule] = _period_table(instance, getattr(instance, rule))
    if settings := list(_settings(instance)):
        tables["settings"] = ["setting", "value"], settings
    return {name.title(): exact_sheet(*table) for name, table in tables.items()}


def instance_workbook(instance: InstanceData) -> bytes:
    """It is read back, since names and times can clash in more ways than could be listed."""
    content = workbook_content(instance_sheets(instance))
    try:
        with asking():
            back = read_file(content, "", ReadOptions(), [])[0]
    except InputError as error:
        raise InputError(f"only .json holds it, as a workbook would be refused: {error}") from None
    for what in _differences(instance, back):
        raise InputError(f"it would lose {what}; only .json holds everything")
    return content


def are_instance_sheets(sheets: Headers) -> bool:
    jobs = sheets.get(SHEETS[0], [])
    return sheets.keys() <= set(SHEETS) and is_written_header(jobs, by_machine=True)


def _names(instance: InstanceData, *numbers: int | None) -> list[Cell]:
    return [machine_name(instance, number) if number else "" for number in numbers]


def _machine_columns(instance: InstanceData) -> dict[str, list[Cell]]:
    columns: dict[str, list[Cell]] = {}
    if instance.machine_hours:
        columns["hours"] = [str(hours or "") for hours in instance.machine_hours]
    early = instance.units.origin and len(instance) and instance.release.min()
    if instance.available_from or early:
        ticks = instance.available_from or [None] * instance.machines
        columns[_time_title(instance, "available_from")] = [
            _moment(instance, tick or 0) if tick or early else "" for tick in ticks
        ]
    return columns


def _pair_table(instance: InstanceData, table: PairTimes) -> tuple[list[str], list[Row]]:
    """A matrix, unless a machine has times of its own."""
    units = instance.units
    if table.machines or len(table.labels) < 2:
        rows: list[Row] = [
            (before, after, length_cell(units, ticks), *_names(instance, machine))
            for before, after, ticks, machine in table
        ]
        return ["from", "to", with_unit("time", units), "machine"], rows
    rows = [
        (label, *("" if ticks == UNSTATED else length_cell(units, ticks) for ticks in row))
        for label, row in zip((*table.labels, START), table.times[0].tolist(), strict=True)
    ]
    *between, first = rows
    has_start = any(cell != "" for cell in first[1:])
    return [with_unit("from", units), *table.labels], [first] * has_start + between


def _period_table(
    instance: InstanceData, periods: tuple[Downtime, ...]
) -> tuple[list[str], list[Row]]:
    header = [_time_title(instance, "start"), _time_title(instance, "end"), "machine"]
    return header, [
        (_moment(instance, start), _moment(instance, end), *_names(instance, machine))
        for start, end, machine in periods
    ]


def _time_title(instance: InstanceData, title: str) -> str:
    units = instance.units
    return title if units.origin or fits_a_clock(units) else with_unit(title, units)


def _moment(instance: InstanceData, tick: int) -> Cell:
    """So written that the reader has no doubt about its day."""
    units = instance.units
    if fits_a_clock(units):
        early = 0 <= units.seconds(tick) < DAY and tick <= instance.release.min(initial=tick + 1)
        return clock_text(units.seconds(tick)) + " +0d" * bool(early)
    cell = time_cell(units, tick) if units.origin else length_cell(units, tick)
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.isoformat(" ", "minutes")
    return cell


def _settings(instance: InstanceData) -> Iterator[Row]:
    units = instance.units
    if instance.hours:
        yield "hours", str(instance.hours)
    if instance.changeover is not None:
        yield "changeover", length_text(units, instance.changeover)
    if instance.preemptive:
        yield "preemptive", "yes"
    if zone := getattr(units.origin and units.origin.tzinfo, "key", None):
        yield "time_zone", zone
    if units.time_unit in LONG_UNITS and beside_calendar(ReadOptions(), instance).has_hours:
        yield "day_length", "24h"


def _differences(ours: InstanceData, theirs: InstanceData) -> Iterator[str]:
    if ours.units.origin != theirs.units.origin:
        yield "the date that completion times count from"
    if ours.units.time_unit != theirs.units.time_unit:
        yield "the unit of the times"
    steps = [each.units.time_step for each in (ours, theirs)]
    scale = math.lcm(*(step.denominator for step in steps))
    a, b = (
        _stated(refined(each, int(step * scale)))
        for each, step in zip((ours, theirs), steps, strict=True)
    )
    yield from (f"the {RULES.get(key, key)}" for key in a if a[key] != b[key])


def _stated(instance: InstanceData) -> dict[str, Any]:
    keys = ("jobs", "machines", "preemptive", "family", *TIME_COLUMNS, *RULES, *ACTUAL_LABELS)
    stated = {key: getattr(instance, key) for key in keys}
    stated = {key: v.tolist() if isinstance(v, np.ndarray) else v for key, v in stated.items()}
    stated["machine names"] = list(map(str, _names(instance, *range(1, instance.machines + 1))))
    lists = enumerate(instance.eligible or ())
    stated["eligible"] = {job: on for job, on in lists if 0 < len(on) < instance.machines}
    columns = instance.columns()
    return stated | {key: columns.get(key) for key in ("weight", "earliness_weight", "reject_cost")}
