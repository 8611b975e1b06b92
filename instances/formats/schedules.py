"""Schedules in files: ours, and the ones users make themselves."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

import numpy as np

from thetasched.instances.arguments import offering
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.formats.assigning import assigned_machines
from thetasched.instances.formats.atomic import FilePath, check_output, check_path
from thetasched.instances.formats.delimited import text_grid
from thetasched.instances.formats.frames import frame_grid
from thetasched.instances.formats.grid import Cell, Column, Grid, is_blank, listed, quoted
from thetasched.instances.formats.headers import schedule_field
from thetasched.instances.formats.json_tables import is_json, json_grid, parse_json
from thetasched.instances.formats.locating import Table, check_row_lengths, table_by_header
from thetasched.instances.formats.matching import match_known
from thetasched.instances.formats.names import by_look, cell_name, guarded
from thetasched.instances.formats.native import check_version
from thetasched.instances.formats.numerals import Amounts, Notation, find_decimal_mark, number
from thetasched.instances.formats.options import ReadOptions, read_options
from thetasched.instances.formats.source import decode_other, load_bytes, naming
from thetasched.instances.formats.table_writing import (
    TABLE_ENDINGS,
    ending_of,
    json_records,
    save,
    table_content,
)
from thetasched.instances.formats.ticking import (
    check_no_dates,
    check_ticks,
    date_amounts,
    on_ticks,
    past_midnight,
    plain_amounts,
    tick_amounts,
    with_clock_colons,
)
from thetasched.instances.formats.totals import SUMMARY
from thetasched.instances.formats.workbooks import is_workbook, workbook_grid
from thetasched.instances.formats.writing import fits_a_clock, time_cell
from thetasched.instances.instance import Instance, check_instance, refined
from thetasched.instances.schedule import CLOCK_COLUMNS, COLUMNS, Schedule
from thetasched.instances.units import Units, clock_text

if TYPE_CHECKING:
    import pandas as pd

FORMAT = "thetasched-schedule"
VERSION = 1
_NOTATION = ("encoding", "decimal", "date_order", "time_zone")  # the options that apply
SCHEDULE_ENDINGS = (*TABLE_ENDINGS, ".json")


def check_schedule_output(path: FilePath, *inputs: FilePath) -> None:
    """Refuse a wrong ending, a missing folder or an input's name. Call it before long work."""
    ending_of(path, SCHEDULE_ENDINGS)
    check_output(path, *inputs)


def write_schedule(schedule: Schedule, path: FilePath) -> None:
    check_schedule_output(path)
    names, units = schedule.instance.jobs, schedule.instance.units
    ending = ending_of(path, SCHEDULE_ENDINGS)
    # Programs read JSON, and find numbers under start and end whatever the table gave.
    both = units.clock and ending in (".json", ".jsonl")
    header = (*COLUMNS, *CLOCK_COLUMNS) if both else COLUMNS
    forms: list[Callable[[int], Cell]] = [partial(time_cell, units)]
    if both or fits_a_clock(units):
        forms = [*(forms if both else ()), lambda tick: clock_text(units.seconds(tick))]
    pieces = zip(*(getattr(schedule, key).tolist() for key in COLUMNS), strict=True)
    rows = [
        (names[job], machine, *(form(tick) for form in forms for tick in (start, end)))
        for job, machine, start, end in pieces
    ]
    if ending == ".json":
        records = ",\n ".join(json_records(header, rows))
        save(
            path, f'{{"format": "{FORMAT}", "version": {VERSION}, "schedule": [\n {records}\n]}}\n'
        )
    else:  # JSON Lines with no lines would be an empty file, which nothing can read
        save(path, table_content(header, rows, ending) or "[]\n")


def read_schedule(path: FilePath, instance: Instance, /, **reading: Any) -> Schedule:
    """The schedule in a file, not yet verified. ``end`` and ``machine`` may be left out.

    If its times are finer than the instance's ticks, the result is on a refined instance.
    Of the options of ``read``, those that say how text, numbers and dates are written apply.
    """
    check_path(path)
    check_instance(instance)
    options = read_options(reading)
    with naming(os.fspath(path)), offering(*_NOTATION):
        return _schedule(_grid(load_bytes(os.fspath(path)), options), instance, options, path)


def schedule_from_frame(frame: "pd.DataFrame", instance: Instance, /, **reading: Any) -> Schedule:
    """The schedule in a DataFrame of job, start and perhaps machine and end, not yet verified.

    The jobs may be the index. As with a file, finer times put the result on a refined instance.
    Messages advise only the options in ``reading``, so pass on those that your caller takes.
    """
    grid = frame_grid(frame)
    check_instance(instance)
    named = frame.index.name is not None or "job" in map(schedule_field, grid.rows[0])
    labels = list(map(str, frame.index))
    numbers = list(map(str, range(len(frame))))
    counts_rows = labels == numbers or set(labels) == set(numbers) != set(instance.jobs)
    if frame.index.nlevels == 1 and not named and not counts_rows:
        grid = frame_grid(frame.rename_axis("job"))
    with naming("the schedule"), offering(*reading):
        return _schedule(grid, instance, read_options(reading), "the schedule")


def _schedule(grid: Grid, instance: Instance, options: ReadOptions, source: FilePath) -> Schedule:
    columns = _columns(grid, instance)
    job = _jobs(columns["job"], grid.kind, instance, source)
    given = {key: columns[key] for key in ("start", "end", *CLOCK_COLUMNS) if key in columns}
    ticks, factor = _ticks(given, grid, instance, job, options)
    instance = refined(instance, factor)
    start = np.array(ticks["start"], dtype=np.int64)
    end = np.array(ticks.get("end", start + instance.processing[job]), dtype=np.int64)
    if "machine" in columns:
        machine = columns["machine"].convert(_machine_number)
    else:
        machine = assigned_machines(instance, job, start, end)
    return Schedule(instance, np.array(job, np.int64), np.array(machine, np.int64), start, end)


def _grid(data: bytes, options: ReadOptions) -> Grid:
    if is_workbook(data):
        return workbook_grid(data, None, schedule_field, [])
    text = decode_other(data, options.encoding)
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
    for key, clock in zip(("start", "end"), CLOCK_COLUMNS, strict=True):
        if clock in found and key not in found:
            found[key] = found.pop(clock)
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
    alike: dict[str, int] = {}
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


def _by_appearance(names: tuple[str, ...]) -> dict[str, int]:
    """Editors respell accents and spaces."""
    rows = {name: row for row, name in enumerate(names)}
    looks = by_look(names, partial(normalize, "NFKC"))
    return {look: rows[name] for look, name in looks.items() if name is not None}


def _ticks(
    columns: dict[str, Column],
    grid: Grid,
    instance: Instance,
    jobs: list[int],
    options: ReadOptions,
) -> tuple[dict[str, list[int]], int]:
    """The times in ticks, after each of the instance's ticks is cut into the number returned."""
    units = instance.units
    if units.clock:
        columns = {key: with_clock_colons(column) for key, column in columns.items()}
    if units.origin is not None:
        read = date_amounts(list(columns.values()), units, options)
    else:
        read = _plain_times(list(columns.values()), grid, units, options)
    amounts = dict(zip(columns, read, strict=True))
    if units.clock and units.time_unit:
        release = tick_amounts(instance.release[jobs].tolist(), units.time_step)
        for key, column in columns.items():
            after = amounts["start"] if key.startswith("end") else release
            amounts[key] = past_midnight(column, amounts[key], after, units.time_unit)
    for key, clock in zip(("start", "end"), CLOCK_COLUMNS, strict=True):
        if clock in amounts and key in amounts:
            _check_alike(columns[clock], amounts.pop(clock), amounts[key], key)
    values, factor = on_ticks(list(amounts.values()), units.time_step)
    ticks = dict(zip(amounts, values, strict=True))
    for key, times in ticks.items():
        check_ticks(columns[key], times)
    return ticks, factor


def _plain_times(
    columns: list[Column], grid: Grid, units: Units, options: ReadOptions
) -> list[Amounts]:
    for column in columns:
        check_no_dates(column)
    mark = None
    if _is_ours(grid):
        with suppress(InputError):  # it was edited, so the user's option holds after all
            mark = find_decimal_mark(columns, None, grid)
    mark = mark or find_decimal_mark(columns, options.decimal, grid)
    return plain_amounts(columns, units, Notation(mark, step=units.time_step))


def _check_alike(column: Column, clocks: Amounts, times: Amounts, key: str) -> None:
    """Whoever changed only one of the two columns would see the other one checked."""
    for row, (clock, time) in enumerate(zip(clocks.values, times.values, strict=True)):
        if abs(clock * times.scale - time * clocks.scale) * 10**9 > clocks.scale * times.scale:
            raise column.error(row, f"is not the time under {key!r}; remove one of the two columns")


def _is_ours(grid: Grid) -> bool:
    """What we wrote has a decimal point, whatever --decimal says about the instance's file."""
    return tuple(grid.rows[0][:4]) == COLUMNS and (grid.separator == "," or grid.kind == "records")


def _machine_number(cell: Cell) -> int:
    text = re.sub(r"^(?:machine|m)[ _-]?|,0+$", "", str(cell).strip().lower())
    with suppress(ValueError):
        value = Fraction(*number(text, Notation()))
        if value.denominator == 1 and 0 <= value < 10**9:
            return value.numerator
    raise ValueError("is not a machine's number; machines count from 1")
