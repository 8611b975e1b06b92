"""Schedules in files: ours, and the ones users make themselves."""

import heapq
import math
import os
import re
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.formats.adjusting import refined
from thetasched.instances.formats.atomic import FilePath, check_output
from thetasched.instances.formats.dates import holds_dates, read_dates, zone_named
from thetasched.instances.formats.delimited import text_grid
from thetasched.instances.formats.durations import duration_amounts
from thetasched.instances.formats.frames import frame_grid
from thetasched.instances.formats.grid import Cell, Column, Grid, is_blank, listed, quoted
from thetasched.instances.formats.headers import label_unit, schedule_field
from thetasched.instances.formats.json_tables import is_json, json_grid, parse_json
from thetasched.instances.formats.locating import Table, check_row_lengths, table_by_header
from thetasched.instances.formats.matching import match_known
from thetasched.instances.formats.names import cell_name, guarded
from thetasched.instances.formats.native import check_version
from thetasched.instances.formats.numerals import Amounts, Notation, find_decimal_mark, number
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.source import decode, load_bytes, naming
from thetasched.instances.formats.table_writing import (
    TABLE_ENDINGS,
    ending_of,
    json_records,
    save,
    table_content,
)
from thetasched.instances.formats.times import since
from thetasched.instances.formats.totals import SUMMARY
from thetasched.instances.formats.workbooks import is_workbook, workbook_grid
from thetasched.instances.formats.writing import time_cell
from thetasched.instances.instance import Instance
from thetasched.instances.schedule import COLUMNS, Schedule
from thetasched.instances.units import SECONDS_IN, Units

if TYPE_CHECKING:
    import pandas as pd

FORMAT = "thetasched-schedule"
VERSION = 1
SCHEDULE_ENDINGS = (*TABLE_ENDINGS, ".json")


def check_schedule_output(path: FilePath, *inputs: FilePath) -> None:
    """Refuse a wrong ending, a missing folder or an input's name. Call it before long work."""
    ending_of(path, SCHEDULE_ENDINGS)
    check_output(path, *inputs)


def write_schedule(schedule: Schedule, path: FilePath) -> None:
    check_schedule_output(path)
    names, units = schedule.instance.jobs, schedule.instance.units
    pieces = zip(*(getattr(schedule, key).tolist() for key in COLUMNS), strict=True)
    rows = [
        (names[job], machine, time_cell(units, start), time_cell(units, end))
        for job, machine, start, end in pieces
    ]
    ending = ending_of(path, SCHEDULE_ENDINGS)
    if ending == ".json":
        records = ",\n ".join(json_records(COLUMNS, rows))
        save(
            path, f'{{"format": "{FORMAT}", "version": {VERSION}, "schedule": [\n {records}\n]}}\n'
        )
    else:  # JSON Lines with no lines would be an empty file, which nothing can read
        save(path, table_content(COLUMNS, rows, ending) or "[]\n")


def read_schedule(path: FilePath, instance: Instance, /, **reading: Any) -> Schedule:
    """The schedule in a file, not yet verified. ``end`` and ``machine`` may be left out.

    If its times are finer than the instance's ticks, the result is on a refined instance.
    Of the options of ``read``, those that say how text, numbers and dates are written apply.
    """
    options = ReadOptions(**reading)
    with naming(os.fspath(path)):
        return _schedule(_grid(load_bytes(os.fspath(path)), options), instance, options, path)


def schedule_from_frame(frame: "pd.DataFrame", instance: Instance) -> Schedule:
    """The schedule in a DataFrame of job, start and perhaps machine and end, not yet verified.

    The jobs may be the index. As with a file, finer times put the result on a refined instance.
    """
    grid = frame_grid(frame)
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, not {type(instance).__name__}")
    import pandas as pd

    named = frame.index.name is not None or "job" in map(schedule_field, grid.rows[0])
    counts_rows = frame.index.equals(pd.RangeIndex(len(frame)))
    if frame.index.nlevels == 1 and not named and not counts_rows:
        grid = frame_grid(frame.rename_axis("job"))
    with naming("the schedule"):
        return _schedule(grid, instance, ReadOptions(), "the schedule")


def _schedule(grid: Grid, instance: Instance, options: ReadOptions, source: FilePath) -> Schedule:
    columns = _columns(grid, instance)
    job = _jobs(columns["job"], grid.kind, instance, source)
    given = {key: column for key, column in columns.items() if key in ("start", "end")}
    ticks, factor = _ticks(given, grid, instance.units, options)
    instance = refined(instance, factor)
    start = np.array(ticks["start"], dtype=np.int64)
    end = np.array(ticks.get("end", start + instance.processing[job]), dtype=np.int64)
    if "machine" in columns:
        machine = columns["machine"].convert(_machine_number)
    else:
        machine = _free_machines(start.tolist(), end.tolist(), instance.machines)
    return Schedule(instance, np.array(job, np.int64), np.array(machine, np.int64), start, end)


def _grid(data: bytes, options: ReadOptions) -> Grid:
    if is_workbook(data):
        return workbook_grid(data, None, schedule_field, [])
    try:  # what we wrote is UTF-8, whatever --encoding says about the instance's file
        text = decode(data, options.encoding and "utf-8", [])
    except InputError:
        text = decode(data, options.encoding, [])
    if not is_json(text):
        return text_grid(text, None, schedule_field)
    document = parse_json(text)
    if isinstance(document, dict) and document.get("format") == FORMAT:
        check_version(document, VERSION)
    if isinstance(document, dict):
        document = document.get("schedule", document)
    if document is None:
        raise InputError("it holds no schedule")
    if document == []:
        return Grid([COLUMNS], [0], "records")
    return json_grid(document, schedule_field, [])


def _columns(grid: Grid, instance: Instance) -> dict[str, Column]:
    needs = "a schedule needs the columns job and start, and may have end and machine"
    try:
        table = table_by_header(grid, schedule_field, None, [])
    except InputError:
        raise InputError(f"no header was found; {needs}") from None
    found = match_known(table, schedule_field)
    if "job" not in found and not table.header[0]:
        found["job"] = 0
    if not found.keys() >= {"job", "start"}:
        raise InputError(f"{needs}; it has {listed(table.header)}")
    table = _without_totals(table, found["job"], instance)
    check_row_lengths(table)
    columns = {key: table.column(index) for key, index in found.items()}
    return {
        key: column
        for key, column in columns.items()
        if key in ("job", "start") or not all(map(is_blank, column.cells))
    }


def _without_totals(table: Table, job: int, instance: Instance) -> Table:
    names = [str(cell).strip() for cell in table.column(job).cells]
    known = {name.strip() for name in instance.jobs}
    return table.without(
        {i for i, n in enumerate(names) if n not in known and SUMMARY.fullmatch(n)}
    )


def _jobs(column: Column, kind: str, instance: Instance, path: FilePath) -> list[int]:
    rows = {name: row for row, name in enumerate(instance.jobs)}
    as_written = {guarded(name): row for name, row in rows.items()} if kind == "text" else rows
    jobs = []
    alike: dict[str, int | None] = {}
    for index, cell in enumerate(column.cells):
        job = as_written.get(str(cell), rows.get(cell_name(cell, kind)))
        if job is None:
            alike = alike or _by_appearance(instance.jobs)
            job = alike.get(normalize("NFKC", cell_name(cell, kind)))
        if job is None:
            if is_blank(cell):
                raise column.error(index, "")
            where = column.place(index) if column.place else ""
            raise VerificationError(f"{path}: {where}: job {quoted(cell)} is not in the instance")
        jobs.append(job)
    return jobs


def _by_appearance(names: tuple[str, ...]) -> dict[str, int | None]:
    """Editors respell accents and spaces. Where two names look the same, neither is meant."""
    rows: dict[str, int | None] = {}
    for row, name in enumerate(names):
        look = normalize("NFKC", name)
        rows[look] = None if look in rows else row
    return rows


def _ticks(
    columns: dict[str, Column], grid: Grid, units: Units, options: ReadOptions
) -> tuple[dict[str, list[int]], int]:
    """The times in ticks, after each of the instance's ticks is cut into the number returned."""
    if units.origin is not None:
        amounts = _dates(list(columns.values()), units, options)
    else:
        for column in columns.values():
            if holds_dates(column, "dmy" if column.text.strip("0123456789\n") else "none"):
                raise column.error(0, "is a date, but the instance's times are numbers")
        mark = find_decimal_mark(columns.values(), None, grid) if _is_ours(grid) else None
        mark = mark or find_decimal_mark(columns.values(), options.decimal, grid)
        notation, unit = Notation(mark, step=units.time_step), units.time_unit
        amounts = [
            duration_amounts(column, notation, label_unit(column.label) or unit, unit)
            for column in columns.values()
        ]
    per_value = [Fraction(1, column.scale) / units.time_step for column in amounts]
    common = (math.gcd(*c.values) * each for c, each in zip(amounts, per_value, strict=True))
    factor = math.lcm(*(step.denominator for step in common))
    ticks = {}
    for (key, column), amount, each in zip(columns.items(), amounts, per_value, strict=True):
        up, down = (each * factor).as_integer_ratio()
        ticks[key] = [value * up // down for value in amount.values]
        for row in (row for row, t in enumerate(ticks[key]) if abs(t) > LARGEST_INTEGER // 2):
            raise column.error(row, "is too large, or has too many decimals, to handle exactly")
    return ticks, factor


def _is_ours(grid: Grid) -> bool:
    """What we wrote has a decimal point, whatever --decimal says about the instance's file."""
    return tuple(grid.rows[0]) == COLUMNS and (grid.separator == "," or grid.kind == "records")


def _dates(columns: list[Column], units: Units, options: ReadOptions) -> list[Amounts]:
    assert units.origin is not None
    assert units.time_unit is not None
    zone = units.origin.tzinfo
    if zone is not None and options.time_zone:
        zone = zone_named(options.time_zone)
    moments = read_dates(columns, options.date_order, zone)
    if zone is None and moments[0] and moments[0][0].tzinfo:
        raise columns[0].error(0, "has a time zone, but the instance has none; give --time-zone")
    amounts = [since(units.origin, column, units.time_unit) for column in moments]
    tick = units.time_step * SECONDS_IN[units.time_unit] * 10**6
    if tick.denominator == 1:
        return amounts
    # Dates hold whole microseconds, so a tick that is not a whole number of them was rounded.
    return [
        Amounts([_on_tick(value, tick) for value in c.values], c.scale * tick.denominator)
        for c in amounts
    ]


def _on_tick(microseconds: int, tick: Fraction) -> int:
    nearest = round(microseconds / tick) * tick
    return int((nearest if round(nearest) == microseconds else microseconds) * tick.denominator)


def _machine_number(cell: Cell) -> int:
    text = re.sub(r"^(?:machine|m)[ _-]?|,0+$", "", str(cell).strip().lower())
    with suppress(ValueError):
        value = Fraction(*number(text, Notation()))
        if value.denominator == 1 and 0 <= value < 10**9:
            return value.numerator
    raise ValueError("is not a machine's number; machines count from 1")


def _free_machines(start: list[int], end: list[int], count: int) -> list[int]:
    """Each piece goes to the machine that is free first. If none is, the checker will say so."""
    free = [(0, machine) for machine in range(1, min(count, len(start)) + 1)]
    machine = [1] * len(start)
    for piece in sorted(range(len(start)), key=start.__getitem__):
        machine[piece] = free[0][1]
        heapq.heapreplace(free, (end[piece], machine[piece]))
    return machine
