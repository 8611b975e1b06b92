"""The new job as its user gives it, and which of its cells stands for what."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.machine_names import machine_name, machines_in
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.grid import Cell, Column, is_blank, is_gap, listed, quoted
from thetasched.instances.formats.cells.numerals import find_decimal_mark
from thetasched.instances.formats.files.data_frames import frame_grid, title_of, value_cell
from thetasched.instances.formats.files.delimited_text import text_grid
from thetasched.instances.formats.files.input_file import decode, load_bytes, naming
from thetasched.instances.formats.files.json_tables import is_json, json_grid, parse_json
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.formats.files.workbooks import is_workbook, workbook_grid
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_pairs import joined
from thetasched.instances.formats.tables.headers import (
    MOMENT_FIELDS,
    Recognizer,
    instance_field,
    is_deadline,
    is_family,
    is_length,
    length_key,
    machine_of,
    name_and_label,
    squeezed,
)
from thetasched.instances.formats.tables.machine_headers import length_header, length_label
from thetasched.instances.formats.tables.table import Table, check_row_lengths, table_by_header
from thetasched.instances.instance import Instance
from thetasched.instances.user_table import eligible_texts
from thetasched.results.given_schedules import is_frame

Cells = dict[str, Cell]
"""By header."""

# With at most one mark besides those between thousands, and perhaps a unit.
_NUMBER = re.compile(r"\s*(?:\d+|\d{1,3}(?:[.,]\d{3})+)(?:[.,]\d+)?\s*[a-zA-Z]*\s*")
_TIME_OF = "time of "  # begins the key of a time of day that completes a date
_FORMS = "a dict, a Series, a DataFrame or a file with one row, or the name of a job in the table"


@dataclass(frozen=True)
class NewRow:
    """``fields`` has a column of one cell for each that it has. The ``others`` are only shown."""

    fields: dict[str, Column]
    others: Cells


def cells_of(given: Any, instance: Instance, options: ReadOptions) -> Cells:
    if isinstance(given, str | os.PathLike):
        return _in_file(given, instance, options)
    if isinstance(given, Instance):
        return _of_instance(given, instance)
    if is_frame(given):
        header, *rows = frame_grid(given).rows
        _check_one(len(rows))
        return _by_header([title or "job" for title in map(str, header)], rows[0])
    if not (isinstance(given, Mapping) or hasattr(given, "iloc")):
        raise InputError(f"the new job must be {_FORMS}, not {type(given).__name__}")
    pairs = [(title_of(header), value) for header, value in given.items()]
    for _, lengths in (pair for pair in list(pairs) if pair[0] == "lengths"):
        each = machines_in(instance).entries("lengths", lengths)
        pairs = [pair for pair in pairs if pair[0] != "lengths"]
        pairs += zip(_machine_headers(instance), each, strict=True)
    cells = _by_header([header for header, _ in pairs], [value_cell(v) for _, v in pairs])
    label = None if isinstance(given, Mapping) else given.name
    if isinstance(label, str) and "job" not in map(partial(_key_of, instance), cells):
        cells["job"] = label
    return cells


def new_row(cells: Cells, instance: Instance) -> NewRow:
    source, fields, others = source_of(instance), dict[str, Column](), {}
    keys = {header: _key_of(instance, header) for header in cells}
    unused = {squeezed(title): title for title in instance.unused_columns}
    for header, cell in cells.items():
        key = keys[header]
        if key == "due" and is_deadline(header) and list(keys.values()).count("due") > 1:
            key = "hard_deadline"
        if is_blank(cell) or (key not in (None, "job", "family") and is_gap(cell)):
            continue
        if key is None and squeezed(header) in unused:
            others[unused[squeezed(header)]] = cell
            continue
        if key is None:
            raise InputError(_unknown(header, instance))
        if key in fields:
            raise InputError(f"{quoted(fields[key].title)} and {quoted(header)} say the same thing")
        label = name_and_label(header)[1]
        if machine_of(key):
            label = length_label(header, machines_in(instance))
        # A plain number is in the unit of the table's own column.
        own = source and (
            source.columns.get(key) or source.columns.get("processing" * is_length(key))
        )
        if own and own.unit and (not label or squeezed(header) == squeezed(own.title)):
            label = own.unit
        fields[key] = Column(header, [cell], label=label)
    for key in [key for key in fields if key.startswith(_TIME_OF)]:
        times, day = fields.pop(key), key.removeprefix(_TIME_OF)
        if day not in fields:
            raise InputError(f"{quoted(times.title)} needs its date")
        fields[day] = joined(fields[day], times, lambda _: "write it like 08:30")
    return NewRow({key: replace(c, noun="field") for key, c in fields.items()}, others)


def _key_of(instance: Instance, header: Cell) -> str | None:
    """The table's own headers mean what they mean there."""
    look, source = squeezed(header), source_of(instance)
    columns = source.columns if source and look else {}
    titles = {squeezed(column.title): key for key, column in columns.items()}
    for key, column in columns.items():
        if source and (place := column.time_of_day) is not None and place >= 0:
            titles[squeezed(title_of(source.frame().columns[place]))] = _TIME_OF + key
    if look in titles or look in map(squeezed, instance.unused_columns):
        return titles.get(look)
    in_other_units = {
        name_and_label(c.title)[0]: k for k, c in columns.items() if not machine_of(k)
    }
    if (name := name_and_label(header)[0]) and name in in_other_units:
        return in_other_units[name]
    if (found := length_header(header, machines_in(instance))) and found[0] <= instance.machines:
        return length_key(found[0])
    return "family" if is_family(header) else instance_field(header)


def _unknown(header: str, instance: Instance) -> str:
    source = source_of(instance)
    own = [column.title for column in source.columns.values() if column.title] if source else []
    known = own or ["job", "processing", "release", "due", "hard_deadline", "predecessors"]
    close = get_close_matches(header, [*known, "processing", "release"], n=1)
    advice = (
        f"did you mean {quoted(close[0])}?" if close else f"leave it out, or use {listed(known)}"
    )
    return f"{quoted(header)} is no column that is read; {advice}"


def _in_file(path: FilePath, instance: Instance, options: ReadOptions) -> Cells:
    name = os.fsdecode(path)
    if isinstance(path, str) and not os.path.exists(name):
        raise InputError(f"{quoted(name)} is neither a job in the table nor a file")
    recognize, notes = partial(_key_of, instance), list[str]()
    with naming(name):
        if is_workbook(data := load_bytes(name)):
            grid = workbook_grid(data, None, recognize, notes, hidden_rows=options.hidden_rows)
        elif is_json(text := decode(data, options.encoding)):
            document = parse_json(text)
            grid = json_grid([document] if isinstance(document, dict) else document, recognize)
        else:
            grid = text_grid(text, None, recognize)
        if not any(recognize(cell) for row in grid.rows for cell in row):
            raise InputError("it needs a header like that of the table, and one row under it")
        table = table_by_header(grid, recognize, "table", notes)
        check_row_lengths(table)
        _check_one(len(table.body.rows))
        return _by_header(table.header, _with_decimal_points(table, recognize, options))


def _with_decimal_points(table: Table, recognize: Recognizer, options: ReadOptions) -> list[Cell]:
    """Its one row. In a file, 1.200 may be a thousand and more; a value by itself is never that."""
    columns = [table.column(index) for index in range(len(table.header))]
    cells = [column.cells[0] for column in columns]
    numbers = [
        index
        for index, key in enumerate(map(recognize, table.header))
        if key and (is_length(key) or key in ("setup", *MOMENT_FIELDS))
        if isinstance(cells[index], str) and _NUMBER.fullmatch(str(cells[index]))
    ]
    mark = find_decimal_mark([columns[index] for index in numbers], options.decimal, table.body)
    for index in numbers:
        cells[index] = str(cells[index]).replace("." if mark == "," else ",", "").replace(",", ".")
    return cells


def _of_instance(job: Instance, instance: Instance) -> Cells:
    _check_one(len(job))
    units, cells = job.units, dict[str, Cell]()
    is_plain = units.origin is None and not units.clock
    if job.lengths is None:
        cells["processing"] = units.in_words(int(job.processing[0]))
    elif (job.machines, job.machine_names) != (instance.machines, instance.machine_names):
        raise InputError("its lengths are for other machines than those of the table")
    else:
        each = zip(_machine_headers(instance), job.lengths[0].tolist(), strict=True)
        cells |= {header: units.in_words(ticks) for header, ticks in each if ticks}
    for key in ("release", "due", "hard_deadline", "fixed_start"):
        tick = None if getattr(job, key) is None else getattr(job, key).tolist()[0]
        if tick is not None and not (key == "release" and is_plain and not tick):  # the default
            cells[key] = units.in_words(tick) if is_plain else str(units.shown(tick))
    cells["job"] = job.given_names[0] if job.given_names else ""
    cells["family"] = job.family[0] if job.family else ""
    cells["may_pause"] = "" if job.may_pause is None else "yes"
    return cells | {"eligible": eligible_texts(job)[0]}


def _machine_headers(instance: Instance) -> list[str]:
    prefix = "" if instance.machine_names else "M"
    return [f"{prefix}{machine_name(instance, k + 1)}" for k in range(instance.machines)]


def _by_header(headers: list[str], cells: Any) -> Cells:
    stated = [(header, c) for header, c in zip(headers, cells, strict=True) if not is_blank(c)]
    for header in (h for h, _ in stated if sum(h == other for other, _ in stated) > 1):
        raise InputError(f"{quoted(header)} is given twice")
    return dict(stated)


def _check_one(count: int) -> None:
    if count != 1:
        raise InputError(f"it has {count:,} rows, but a quote is for one job")
