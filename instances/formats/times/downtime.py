"""A table of closed times, put on the clock of an instance."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

from thetasched.instances.arguments import argument, is_offered, offering, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_iterable
from thetasched.instances.fields.instance_data import AnyInstance, InstanceData, refined, with_ticks
from thetasched.instances.fields.machine_names import missing_machine
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.formats.cells.dates import holds_days, read_dates
from thetasched.instances.formats.cells.durations import (
    holds_clock_times,
    is_clock_time,
    states_day,
)
from thetasched.instances.formats.cells.grid import Column, Grid, Row, listed, quoted
from thetasched.instances.formats.cells.numerals import Amounts, Notation, find_decimal_mark
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.files.data_frames import frame_grid, value_cell
from thetasched.instances.formats.files.delimited_text import text_grid
from thetasched.instances.formats.files.input_file import decode, load_bytes, naming
from thetasched.instances.formats.files.json_tables import is_json, json_grid, parse_json
from thetasched.instances.formats.files.workbooks import is_workbook, workbook_grid
from thetasched.instances.formats.notes import ask, asking
from thetasched.instances.formats.options import (
    ReadOptions,
    RuleSource,
    file_and_sheet,
    rule_sources,
)
from thetasched.instances.formats.tables.column_options import same_header
from thetasched.instances.formats.tables.column_pairs import joined
from thetasched.instances.formats.tables.headers import downtime_field
from thetasched.instances.formats.tables.list_cells import check_lists_are_whole, machine_lists
from thetasched.instances.formats.tables.non_job_rows import without_remarks
from thetasched.instances.formats.tables.table import Table, check_row_lengths, table_by_header
from thetasched.instances.formats.tables.unused_columns import is_label, looks_like_rule
from thetasched.instances.formats.times.day_ends import at_day_ends
from thetasched.instances.formats.times.ticks import (
    check_no_dates,
    check_ticks,
    date_amounts,
    float_step,
    on_ticks,
    past_midnight,
    plain_amounts,
    tick_amounts,
    with_clock_colons,
)
from thetasched.instances.formats.times.time_columns import check_offsets
from thetasched.instances.formats.times.times_of_day import day_start_seconds
from thetasched.instances.units import DAY, SECONDS_IN

_OPTIONS = ("encoding", "decimal", "round", "date_order", "time_zone", "ignore")  # that apply
_NEEDS = "downtime needs the columns start and end, or one of whole days, and may have machine"


def with_downtime(
    instance: AnyInstance, given: RuleSource, options: ReadOptions, notes: list[str]
) -> AnyInstance:
    """In place of the instance's own, and on finer ticks if it needs them."""
    instance = with_ticks(instance, downtime=None)
    for source in rule_sources("downtime", given):
        instance = _with_more(instance, source, options, notes)
    return instance


def _with_more(
    instance: AnyInstance, source: RuleSource, options: ReadOptions, notes: list[str]
) -> AnyInstance:
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else option_name("downtime")
    own: list[str] = []
    with naming(name), offering(*filter(is_offered, _OPTIONS)), asking(options.ignored):
        table = _table(_grid(source, options), own)
        times, machines = _columns(table, instance, options, own)
        (starts, ends), factor = on_ticks(
            _amounts(times, table.body, instance, options), instance.units.time_step
        )
        _check_times(times, starts, ends)
        numbers = _machines(machines, instance) if machines else [[]] * len(starts)
        instance = refined(instance, factor)
        if instance.units.clock and len(instance) and options.day_start is None:
            _check_day_is_clear(times, ends, int(instance.release.min()))
    plain = instance.units.time_unit and not (instance.units.origin or instance.units.clock)
    own.append(f"{len(starts)} closed time{'s' * (len(starts) != 1)}")
    own[-1] += f", in {instance.units.time_unit} from 0" if plain else ""
    notes += (type(note)(f"{os.path.basename(name)}: {note}") for note in own)
    added = zip(starts, ends, numbers, strict=True)
    return with_ticks(instance, downtime=[*(instance.downtime or ()), *added])


def _grid(source: Any, options: ReadOptions) -> Grid:
    if hasattr(source, "columns"):
        return frame_grid(source)
    if not isinstance(source, str | os.PathLike):
        return _list_grid(source)
    path, sheet = file_and_sheet(source)
    data = load_bytes(path)
    if is_workbook(data):
        choosing = f"choose with {argument('downtime', f'{path}#SHEET')}"
        return workbook_grid(
            data, sheet, downtime_field, [], hidden_rows=options.hidden_rows, choosing=choosing
        )
    text = decode(data, options.encoding)
    if not is_json(text):
        return text_grid(text, None, downtime_field)
    document = parse_json(text)
    return _list_grid([]) if document == [] else json_grid(document, downtime_field)


def _list_grid(given: Any) -> Grid:
    shape = "it takes a path, a DataFrame, or a list of (start, end) or (start, end, machine)"
    if isinstance(given, bytes | Mapping) or not is_iterable(given):
        raise InputError(f"{shape}, not {type(given).__name__}")
    entries = list(given)
    rows: list[Row] = [Downtime._fields]
    if entries and all(isinstance(entry, date | str) for entry in entries):
        rows = [["date"], *([value_cell(entry)] for entry in entries)]
    elif entries and all(isinstance(entry, Mapping) for entry in entries):
        keys = list(dict.fromkeys(key for entry in entries for key in entry))
        rows = [list(map(str, keys)), *([value_cell(e.get(key)) for key in keys] for e in entries)]
    else:
        for entry in entries:
            flat = is_iterable(entry) and not isinstance(entry, str | bytes | Mapping)
            if len(values := list(entry) if flat else []) not in (2, 3):
                raise InputError(f"{shape}, not {quoted(entry)}")
            rows.append(list(map(value_cell, values)))
    return Grid(rows, range(len(rows)), "records", noun="entry")


def _table(grid: Grid, notes: list[str]) -> Table:
    if grid.rows and all(len(row) == 1 for row in grid.rows):
        bare = Table(["date"], grid)
        if holds_days(bare.column(0)):
            return bare
    try:
        return table_by_header(grid, downtime_field, None, notes)
    except InputError:
        raise InputError(f"no header was found; {_NEEDS}") from None


def _columns(
    table: Table, instance: InstanceData, options: ReadOptions, notes: list[str]
) -> tuple[list[Column], Column | None]:
    """Start and end, and the machines if there is such a column."""
    found: dict[str | None, list[int]] = {}
    for index, title in enumerate(table.header):
        found.setdefault(downtime_field(title), []).append(index)
    whole_days = not found.keys() & {"start", "end"}
    if whole_days and (days := [i for i in found.get("day", ()) if holds_days(table.column(i))]):
        found["start"] = found["end"] = days
    if not found.keys() >= {"start", "end"}:
        raise InputError(f"{_NEEDS}; it has {listed(table.header)}")
    table = without_remarks(table, [found["start"][0], found["end"][0]], notes)
    check_row_lengths(table)
    columns = {key: list(map(table.column, indices)) for key, indices in found.items() if key}
    machines = None
    if "machine" in found:
        check_lists_are_whole(table, {"eligible": found["machine"][0]})
        machines = _one(columns["machine"], "machine")
    for index in (index for index in found.get(None, ()) if table.has_values(index)):
        title = table.header[index] or f"column {index + 1}"
        may_name_machines = not machines and instance.machines > 1 and table.header[index]
        if any(same_header(title, name) for name in options.ignored) or is_label(title):
            notes.append(f"ignored {quoted(title)}")
        elif may_name_machines or looks_like_rule(title) or whole_days:
            remedy = "; call it machine if it holds their numbers" * (not machines)
            ask(f"the column {quoted(title)} may say when or where it is closed{remedy}", [title])
    start, end = (_moments(columns[key], columns.get("day", []), key) for key in ("start", "end"))
    if whole_days:
        end = replace(end, day_ends=range(len(end.cells)))
    elif instance.units.origin is not None:
        end = at_day_ends(end, options.due_at)
    return [start, end], machines


def _moments(own: list[Column], days: list[Column], key: str) -> Column:
    """One column, or times of day with the column of their dates."""
    clocks = [column for column in own if holds_clock_times(column)]
    dates = [column for column in (*own, *days) if holds_days(column)]
    if len(clocks) == 1 and dates and len(own) == 1 + (dates[0] in own):
        return joined(dates[0], clocks[0], lambda label: f"add ({label}) to its header")
    if clocks and days and any(days[0].cells):
        raise days[0].error(0, "is not a date; a closed time comes once, and opening hours repeat")
    return _one(own, key)


def _one(columns: list[Column], key: str) -> Column:
    if len(columns) > 1:
        titles = " and ".join(quoted(column.title) for column in columns[:2])
        raise InputError(f"both {titles} could be {key}; remove one")
    return columns[0]


def _amounts(
    times: list[Column], body: Grid, instance: InstanceData, options: ReadOptions
) -> list[Amounts]:
    units = instance.units
    if units.origin is not None:
        if options.hours is not None and not options.time_zone:
            with suppress(InputError):  # some have no offset, and so take the instance's
                read = read_dates(times, options.date_order, None)
                check_offsets(units.origin, (*read[0], *read[1]))
        return date_amounts(times, units, options)
    if units.clock:
        times = list(map(with_clock_colons, times))
    for column in times:
        check_no_dates(column)
        if (unit := label_unit(column.label)) and not units.time_unit:
            ask(f"it counts in {unit}; if the jobs do too, give {argument('time_unit', unit)}")
        if units.clock and body.kind != "records" and not label_unit(column.label):
            check_colons(column, str(units.time_unit))
    mark = find_decimal_mark(times, options.decimal, body)
    start, end = plain_amounts(
        times, units, Notation(mark, options.round, float_step(units.time_step))
    )
    if units.clock and units.time_unit and len(instance):
        first = tick_amounts([int(instance.release.min())] * len(start.values), units.time_step)
        if options.day_start is not None:  # which is half a day before this
            noon = Fraction(day_start_seconds(options.day_start) + DAY // 2)
            first = tick_amounts([1] * len(start.values), noon / SECONDS_IN[units.time_unit])
        start = past_midnight(times[0], start, first, units.time_unit)
        end = past_midnight(times[1], end, start, units.time_unit)
    return [start, end]


def check_colons(column: Column, unit: str) -> None:
    for row, cell in enumerate(column.cells):
        if re.fullmatch(r"[12]?\d\.?[0-5]\d", str(cell).strip()):
            cause = f"may be a time of day or a number of {unit}; write it with a colon"
            raise column.error(row, cause)


def _check_times(times: list[Column], starts: list[int], ends: list[int]) -> None:
    check_ticks(times[0], starts)
    check_ticks(times[1], ends)
    for row in (row for row in range(len(ends)) if ends[row] <= starts[row]):
        remedy = "; add +1d if it is on the next day" if is_clock_time(times[1].cells[row]) else ""
        raise times[1].error(row, f"is not after its start{remedy}")


def _check_day_is_clear(times: list[Column], ends: list[int], first_release: int) -> None:
    for row, (cell, end) in enumerate(zip(times[1].cells, ends, strict=True)):
        if end <= first_release and is_clock_time(cell) and not states_day(cell):
            remedy = "add +1d to both times for the next day, or +0d"
            ask(times[1].error(row, f"is before every release; {remedy}"))
            return


def _machines(column: Column, instance: InstanceData) -> list[list[int]]:
    numbers = machine_lists(column)
    if missing := missing_machine(numbers, instance.machines):
        raise column.error(*missing)
    return numbers
