"""A table of closed times or of open ones, put on the clock of an instance."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_iterable
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.machine_names import machines_in, missing_machine
from thetasched.instances.fields.rules import Downtime
from thetasched.instances.formats.cells.dates import holds_days, read_dates
from thetasched.instances.formats.cells.durations import (
    clock_seconds,
    holds_clock_times,
    is_clock_time,
    states_day,
    with_colon,
)
from thetasched.instances.formats.cells.grid import Column, Grid, listed, quoted
from thetasched.instances.formats.cells.numerals import Amounts, Notation, find_decimal_mark
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.files.data_frames import frame_grid
from thetasched.instances.formats.files.json_tables import json_grid
from thetasched.instances.formats.files.rule_tables import (
    dict_grid,
    file_grid,
    named_notes,
    reading,
    record_grid,
    source_name,
)
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import (
    OwnSheet,
    ReadOptions,
    rule_sources,
)
from thetasched.instances.formats.tables.column_match import names_machines
from thetasched.instances.formats.tables.column_options import same_header
from thetasched.instances.formats.tables.column_pairs import joined
from thetasched.instances.formats.tables.headers import downtime_field, open_field
from thetasched.instances.formats.tables.list_cells import check_lists_are_whole, machine_lists
from thetasched.instances.formats.tables.machine_headers import is_machine_noun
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

TIME_OPTIONS = ("encoding", "decimal", "round", "date_order", "time_zone", "ignore")  # that apply
_RECOGNIZERS = {"downtime": downtime_field, "open": open_field}
_SESSION = re.compile(
    r"(?:session|shift)(?:[ _](?:id|no))?", re.IGNORECASE
)  # a label of an opening
_STATES = {"downtime": "closed", "open": "open"}


class Period(NamedTuple):
    """In ticks, which may have to be cut finer. No ``machines`` means all."""

    start: Fraction
    end: Fraction
    machines: list[int]


def read_periods(
    rule: str, instance: InstanceData, options: ReadOptions, notes: list[str]
) -> list[Period]:
    """All that the option ``downtime`` or ``open`` lists."""
    periods = []
    for source in rule_sources(rule, getattr(options, rule)):
        name, own = source_name(rule, source), list[str]()
        with reading(name, options, TIME_OPTIONS):
            table = _table(rule, _grid(rule, source, options), own)
            found = _periods(rule, table, instance, options, own)
        plain = instance.units.time_unit and not (instance.units.origin or instance.units.clock)
        own.append(f"{len(found)} {_STATES[rule]} time{'s' * (len(found) != 1)}")
        own[-1] += f", in {instance.units.time_unit} from 0" if plain else ""
        notes += named_notes(name, own)
        periods += found
    return periods


def _periods(
    rule: str, table: Table, instance: InstanceData, options: ReadOptions, notes: list[str]
) -> list[Period]:
    times, machines = _columns(rule, table, instance, options, notes)
    (starts, ends), factor = on_ticks(
        moment_amounts(times, table.body, instance, options), instance.units.time_step
    )
    _check_times(times, starts, ends)
    numbers = _machines(machines, instance) if machines else [[]] * len(starts)
    if instance.units.clock and len(instance) and options.day_start is None:
        _check_day_is_clear(times, ends, int(instance.release.min()) * factor)
    rows = zip(starts, ends, numbers, strict=True)
    return [Period(Fraction(start, factor), Fraction(end, factor), on) for start, end, on in rows]


def _grid(rule: str, source: Any, options: ReadOptions) -> Grid:
    def of_json(document: Any) -> Grid:
        return _list_grid([]) if document == [] else json_grid(document, _RECOGNIZERS[rule])

    if hasattr(source, "columns"):
        return frame_grid(source)
    if not isinstance(source, str | os.PathLike | OwnSheet):
        return _list_grid(source)
    return file_grid(rule, source, _RECOGNIZERS[rule], options, of_json)


def _list_grid(given: Any) -> Grid:
    shape = "it takes a path, a DataFrame, or a list of (start, end) or (start, end, machine)"
    if isinstance(given, bytes | Mapping) or not is_iterable(given):
        raise InputError(f"{shape}, not {type(given).__name__}")
    entries = list(given)
    if entries and all(isinstance(entry, date | str) for entry in entries):
        return record_grid([["date"], *([entry] for entry in entries)])
    if entries and all(isinstance(entry, Mapping) for entry in entries):
        return dict_grid(entries)
    rows: list[Sequence[Any]] = [Downtime._fields]
    for entry in entries:
        flat = is_iterable(entry) and not isinstance(entry, str | bytes | Mapping)
        if len(values := list(entry) if flat else []) not in (2, 3):
            raise InputError(f"{shape}, not {quoted(entry)}")
        rows.append(values)
    return record_grid(rows)


def _needs(rule: str) -> str:
    return f"{rule} needs the columns start and end, or one of whole days, and may have machine"


def _table(rule: str, grid: Grid, notes: list[str]) -> Table:
    if grid.rows and all(len(row) == 1 for row in grid.rows):
        bare = Table(["date"], grid)
        if holds_days(bare.column(0)):
            return bare
    try:
        return table_by_header(grid, _RECOGNIZERS[rule], None, notes)
    except InputError:
        raise InputError(f"no header was found; {_needs(rule)}") from None


def _columns(
    rule: str, table: Table, instance: InstanceData, options: ReadOptions, notes: list[str]
) -> tuple[list[Column], Column | None]:
    """Start and end, and the machines if there is such a column."""
    found: dict[str | None, list[int]] = {}
    for index, title in enumerate(table.header):
        found.setdefault(_RECOGNIZERS[rule](title), []).append(index)
    whole_days = not found.keys() & {"start", "end"}
    if whole_days and (days := [i for i in found.get("day", ()) if holds_days(table.column(i))]):
        found["start"] = found["end"] = days
    if not found.keys() >= {"start", "end"}:
        raise InputError(f"{_needs(rule)}; it has {listed(table.header)}")
    table = without_remarks(table, [found["start"][0], found["end"][0]], notes)
    check_row_lengths(table)
    others = []
    for index in filter(table.has_values, found.pop(None, ())):
        title = table.header[index]
        if any(same_header(title or f"column {index + 1}", name) for name in options.ignored):
            notes.append(f"ignored {quoted(title or f'column {index + 1}')}")
        elif is_machine_noun(title) and names_machines(table.column(index), machines_in(instance)):
            found.setdefault("machine", []).append(index)
        else:
            others.append(index)
    columns = {key: list(map(table.column, indices)) for key, indices in found.items() if key}
    machines = None
    if "machine" in found:
        check_lists_are_whole(table, {"eligible": found["machine"][0]})
        machines = _one(columns["machine"], "machine")
    for index in others:
        title = table.header[index] or f"column {index + 1}"
        may_name_machines = not machines and instance.machines > 1 and table.header[index]
        named = not machines and names_machines(table.column(index), machines_in(instance))
        if not named and (is_label(title) or (rule == "open" and _SESSION.fullmatch(title))):
            notes.append(f"ignored {quoted(title)}")
        elif named or may_name_machines or looks_like_rule(title) or whole_days:
            doubt = f"the column {quoted(title)} may say when or where it is {_STATES[rule]}"
            ask(doubt + "; call it machine if it names machines" * (not machines), [title])
    start, end = (_moments(columns[key], columns.get("day", []), key) for key in ("start", "end"))
    if whole_days:
        end = replace(end, day_ends=range(len(end.cells)))
    elif rule == "open" and len(columns["end"]) == 1 and end is not columns["end"][0]:
        end = replace(end, day_ends=_night_shifts(columns["start"], columns["end"][0]))
    elif instance.units.origin is not None:
        end = at_day_ends(end, options.due_at)
    return [start, end], machines


def _night_shifts(starts: list[Column], ends: Column) -> list[int]:
    """The rows that end on the day after their date. As in opening hours, 9:00 to 5:00 does not."""
    clocks = next((column for column in starts if holds_clock_times(column)), ends)
    times = ([clock_seconds(with_colon(cell)) or 0 for cell in c.cells] for c in (clocks, ends))
    return [
        row
        for row, (start, end) in enumerate(zip(*times, strict=True))
        if end < start and (start >= 13 * 3600 or not end)
    ]


def _moments(own: list[Column], days: list[Column], key: str) -> Column:
    """One column, or times of day with the column of their dates."""
    clocks = [column for column in own if holds_clock_times(column)]
    dates = [column for column in (*own, *days) if holds_days(column)]
    if len(clocks) == 1 and dates and len(own) == 1 + (dates[0] in own):
        return joined(dates[0], clocks[0], lambda label: f"add ({label}) to its header")
    if clocks and days and any(days[0].cells):
        raise days[0].error(0, "is not a date; such a time comes once, and opening hours repeat")
    return _one(own, key)


def _one(columns: list[Column], key: str) -> Column:
    if len(columns) > 1:
        titles = " and ".join(quoted(column.title) for column in columns[:2])
        raise InputError(f"both {titles} could be {key}; remove one")
    return columns[0]


def moment_amounts(
    times: list[Column], body: Grid, instance: InstanceData, options: ReadOptions
) -> list[Amounts]:
    """A column of starts, and perhaps one of their ends, written as the jobs' times are."""
    units = instance.units
    if units.origin is not None:
        if options.hours is not None and not options.time_zone:
            with suppress(InputError):  # some have no offset, and so take the instance's
                read = read_dates(times, options.date_order, None)
                check_offsets(units.origin, chain.from_iterable(read))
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
    amounts = plain_amounts(
        times, units, Notation(mark, options.round, float_step(units.time_step))
    )
    if units.clock and units.time_unit and len(instance):
        count = len(times[0].cells)
        after = tick_amounts([int(instance.release.min())] * count, units.time_step)
        if options.day_start is not None:  # which is half a day before this
            noon = Fraction(day_start_seconds(options.day_start) + DAY // 2)
            after = tick_amounts([1] * count, noon / SECONDS_IN[units.time_unit])
        for index, column in enumerate(times):
            amounts[index] = after = past_midnight(column, amounts[index], after, units.time_unit)
    return amounts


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
    numbers = machine_lists(column, machines_in(instance))
    if missing := missing_machine(numbers, instance.machines):
        raise column.error(*missing)
    return numbers
