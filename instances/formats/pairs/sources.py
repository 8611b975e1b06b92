"""Where changeovers and separations come from: files, sheets, DataFrames, dicts and rows."""

import os
from collections.abc import Mapping
from typing import Any

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_iterable
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.fields.pair_times import rows_of_dict
from thetasched.instances.formats.cells.grid import Grid, quoted
from thetasched.instances.formats.cells.job_names import label_look
from thetasched.instances.formats.files.data_frames import frame_grid, named_levels, value_cell
from thetasched.instances.formats.files.rule_tables import (
    column_grid,
    dict_grid,
    file_grid,
    named_notes,
    reading,
    record_grid,
    source_name,
)
from thetasched.instances.formats.options import (
    PAIR_TABLES,
    OwnSheet,
    ReadOptions,
    file_and_sheet,
    rule_sources,
)
from thetasched.instances.formats.pairs.pair_table import PairTable, pair_table
from thetasched.instances.formats.tables.pair_headers import pair_field

PairTables = dict[str, list[PairTable]]  # by the rule's name

PAIR_OPTIONS = ("encoding", "decimal", "round", "time_unit", "day_length", "ignore")  # that apply
_SHAPE = (
    "it takes a path, a DataFrame, a dict like {('red', 'blue'): 10}, or rows of from, to and time"
)


def pair_tables(options: ReadOptions, machines: Machines, notes: list[str]) -> PairTables:
    """Those that the options give."""
    given = {rule: getattr(options, rule) for rule in PAIR_TABLES}
    return {
        rule: [_table(rule, each, machines, options, notes) for each in rule_sources(rule, sources)]
        for rule, sources in given.items()
        if sources is not None
    }


def _table(
    rule: str, source: Any, machines: Machines, options: ReadOptions, notes: list[str]
) -> PairTable:
    name, own = source_name(rule, source), list[str]()
    with reading(name, options, PAIR_OPTIONS):
        table = pair_table(_grid(rule, source, options), name, machines, options.ignored, own)
    notes += named_notes(name, own)
    return table


def _grid(rule: str, source: Any, options: ReadOptions) -> Grid:
    def of_json(document: Any) -> Grid:
        return _object_grid(
            document.get(rule, document) if isinstance(document, dict) else document
        )

    if hasattr(source, "columns"):
        return _frame_grid(source)
    if not isinstance(source, str | os.PathLike | OwnSheet):
        return _object_grid(source.to_dict() if hasattr(source, "iloc") else source)
    if rule == "changeovers" and isinstance(source, str) and source[:1].isdigit():
        path = file_and_sheet(source)[0]
        if not (os.path.exists(path) or os.path.splitext(path)[1][1:].isalpha()):
            raise InputError(f"no such file; for one time, give {argument('changeover', path)}")
    return file_grid(rule, source, pair_field, options, of_json)


def _frame_grid(frame: Any) -> Grid:
    """An index of plain numbers holds the labels of a matrix, unless a column does."""
    if not named_levels(frame) and len(frame.columns):
        first = value_cell(frame.columns[0])
        if label_look(first) in map(label_look, map(value_cell, frame.index)):
            frame = frame.rename_axis("from")
    if frame.columns.name is not None and pair_field(str(frame.columns.name)) == "from":
        frame = frame.T.rename_axis("from")
    return frame_grid(frame)


def _object_grid(given: Any) -> Grid:
    if isinstance(given, Mapping):
        if all(isinstance(values, list) for values in given.values()) and given:
            return column_grid(given)
        given = rows_of_dict(given)
    elif isinstance(given, bytes) or not is_iterable(given):
        raise InputError(f"{_SHAPE}, not {quoted(given)}")
    entries = list(given)
    if entries and all(isinstance(entry, Mapping) for entry in entries):
        return dict_grid(entries)
    rows = []
    for entry in entries:
        if not is_iterable(entry) or isinstance(entry, str | bytes | Mapping):
            raise InputError(f"{_SHAPE}, not {quoted(entry)}")
        rows.append(list(entry))
    if (
        rows
        and rows[0]
        and pair_field(value_cell(rows[0][0]) or "from") in ("from", "from/to")
        and rows[0][0] != 0
    ):
        return record_grid(rows)
    for row in (row for row in rows if len(row) not in (3, 4)):
        raise InputError(f"{_SHAPE}, not {quoted(row)}")
    return record_grid([("from", "to", "time", "machine"), *rows])
