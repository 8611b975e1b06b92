"""Where a table of rules comes from: a file, a sheet, a DataFrame, or lists and dicts."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from thetasched.instances.arguments import argument, is_offered, offering, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Grid, Row, quoted
from thetasched.instances.formats.files.data_frames import value_cell
from thetasched.instances.formats.files.delimited_text import text_grid
from thetasched.instances.formats.files.input_file import decode, load_bytes, naming
from thetasched.instances.formats.files.json_tables import is_json, parse_json
from thetasched.instances.formats.files.workbooks import is_workbook, rule_sheets, workbook_grid
from thetasched.instances.formats.notes import asking
from thetasched.instances.formats.options import (
    PAIR_TABLES,
    OwnSheet,
    ReadOptions,
    file_and_sheet,
    is_path,
)
from thetasched.instances.formats.tables.headers import Recognizer
from thetasched.instances.formats.tables.rule_sheets import sheet_for


def source_name(rule: str, source: Any) -> str:
    if isinstance(source, OwnSheet):
        return f"sheet {quoted(source.name)}"
    return os.fsdecode(source) if is_path(rule, source) else option_name(rule)


@contextmanager
def reading(name: str, options: ReadOptions, applying: Sequence[str]) -> Iterator[None]:
    """Errors and questions within this name the table, and advise only options that apply to it."""
    with naming(name), offering(*filter(is_offered, applying)), asking(options.ignored):
        yield


def named_notes(name: str, notes: Iterable[str]) -> list[str]:
    return [type(note)(f"{os.path.basename(name)}: {note}") for note in notes]


def file_grid(
    rule: str,
    source: OwnSheet | str | os.PathLike[str],
    recognize: Recognizer,
    options: ReadOptions,
    of_json: Callable[[Any], Grid],
) -> Grid:
    # Hidden times between families are needed, or else they do no harm.
    hidden = "read" if rule in PAIR_TABLES else options.hidden_rows
    if isinstance(source, OwnSheet):
        return workbook_grid(source.workbook, source.name, recognize, [], hidden_rows=hidden)
    path, sheet = file_and_sheet(source)
    data = load_bytes(path)
    if is_workbook(data):
        choosing = f"choose with {argument(rule, f'{path}#SHEET')}"
        sheets = [] if sheet else rule_sheets(data)
        if fitting := sheet_for(rule, sheets):
            sheet = fitting.name
        elif sum(rule in own.rules for own in sheets) > 1:
            raise InputError(f"several sheets could hold the table; {choosing}")
        grid = workbook_grid(data, sheet, recognize, [], hidden_rows=hidden, choosing=choosing)
        if any(
            s.name == grid.sheet and s.is_named and rule not in s.rules and s.rules for s in sheets
        ):
            raise InputError(f"its sheet {quoted(grid.sheet)} is not one of {rule}; {choosing}")
        return grid
    text = decode(data, options.encoding)
    return of_json(parse_json(text)) if is_json(text) else text_grid(text, None, recognize)


def record_grid(rows: Iterable[Iterable[Any]]) -> Grid:
    """The first row is the header."""
    cells: list[Row] = [tuple(map(value_cell, row)) for row in rows]
    return Grid(cells, range(len(cells)), "records", noun="entry")


def dict_grid(entries: Sequence[Mapping[Any, Any]]) -> Grid:
    """A row for each dict."""
    keys = list(dict.fromkeys(key for entry in entries for key in entry))
    return record_grid([keys, *([entry.get(key) for key in keys] for entry in entries)])


def column_grid(columns: Mapping[Any, Sequence[Any]]) -> Grid:
    if len(set(map(len, columns.values()))) > 1:
        raise InputError("the lists differ in length")
    return record_grid([list(columns), *zip(*columns.values(), strict=True)])
