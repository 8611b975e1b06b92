"""Where changeovers and separations come from: files, sheets, DataFrames, dicts and rows."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

from thetasched.instances.arguments import argument, is_offered, offering, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_iterable
from thetasched.instances.fields.pair_times import rows_of_dict
from thetasched.instances.formats.cells.grid import Grid, Row, quoted
from thetasched.instances.formats.cells.job_names import label_look
from thetasched.instances.formats.files.data_frames import frame_grid, named_levels, value_cell
from thetasched.instances.formats.files.delimited_text import text_grid
from thetasched.instances.formats.files.input_file import decode, load_bytes, naming
from thetasched.instances.formats.files.json_tables import is_json, parse_json
from thetasched.instances.formats.files.workbooks import is_workbook, pair_sheets, workbook_grid
from thetasched.instances.formats.notes import ask, asking
from thetasched.instances.formats.options import (
    PAIR_TABLES,
    ReadOptions,
    file_and_sheet,
    rule_sources,
)
from thetasched.instances.formats.pairs.pair_table import PairTable, pair_table
from thetasched.instances.formats.tables.column_options import same_header
from thetasched.instances.formats.tables.pair_headers import pair_field, rule_named

PairTables = dict[str, list[PairTable]]  # by the rule's name

_OPTIONS = ("encoding", "decimal", "round", "time_unit", "ignore")  # that apply
_SHAPE = (
    "it takes a path, a DataFrame, a dict like {('red', 'blue'): 10}, or rows of from, to and time"
)


class _OwnSheet(NamedTuple):
    """A sheet of the jobs' workbook, which may have come through standard input."""

    name: str
    workbook: bytes


@contextmanager
def reading(name: str, options: ReadOptions) -> Iterator[None]:
    """Errors and questions within this name the table."""
    with naming(name), offering(*filter(is_offered, _OPTIONS)), asking(options.ignored):
        yield


def pair_tables(options: ReadOptions, notes: list[str]) -> PairTables:
    """Those that the options give."""
    given = {rule: getattr(options, rule) for rule in PAIR_TABLES}
    return {
        rule: [_table(rule, source, options, notes) for source in rule_sources(rule, sources)]
        for rule, sources in given.items()
        if sources is not None
    }


def with_own_sheets(
    options: ReadOptions, path: str, workbook: bytes, sheets: Mapping[str, int]
) -> ReadOptions:
    """Each of these sheets beside the jobs is read, given, ignored or asked about."""
    taken = set(_given_sheets(options, path, sheets))
    for name in (name for name in sheets if name not in taken):
        rule = rule_named(name)
        if any(same_header(name, ignored) or ignored == rule for ignored in options.ignored):
            continue
        if rule and getattr(options, rule) is None:
            own: dict[str, Any] = {rule: _OwnSheet(name, workbook)}
            options = replace(options, **own)
            continue
        ways = " or ".join(argument(r, f"{path}#{name}") for r in ([rule] if rule else PAIR_TABLES))
        what = f"holds {rule} too" if rule else "may hold changeovers or separations"
        ask(f"the sheet {quoted(name)} {what}; to read it, add {ways}", [name])
    return options


def _given_sheets(
    options: ReadOptions, path: str, sheets: Mapping[str, int]
) -> Iterator[str | None]:
    for rule in (*PAIR_TABLES, "downtime"):
        for file, sheet in map(file_and_sheet, options.paths(rule)):
            with suppress(OSError, ValueError):
                if not os.path.samefile(file, path):
                    continue
                if sheet is None and rule in PAIR_TABLES:
                    yield _sheet_for(rule, sheets)
                wanted = str(sheet).strip().casefold()
                yield from (
                    s for s, k in sheets.items() if wanted in (s.strip().casefold(), str(k))
                )


def _sheet_for(rule: str, sheets: Mapping[str, int]) -> str | None:
    named = [name for name in sheets if rule_named(name) == rule]
    fitting = named or [name for name in sheets if not rule_named(name)]
    return fitting[0] if len(fitting) == 1 else None


def _table(rule: str, source: Any, options: ReadOptions, notes: list[str]) -> PairTable:
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else option_name(rule)
    name = f"sheet {quoted(source.name)}" if isinstance(source, _OwnSheet) else name
    own: list[str] = []
    with reading(name, options):
        grid = _grid(rule, source, options)
        table = pair_table(grid, name, options.ignored, own)
    notes += (type(note)(f"{os.path.basename(name)}: {note}") for note in own)
    return table


def _grid(rule: str, source: Any, options: ReadOptions) -> Grid:
    if hasattr(source, "columns"):
        return _frame_grid(source)
    if isinstance(source, _OwnSheet):
        return workbook_grid(source.workbook, source.name, pair_field, [], hidden_rows="read")
    if not isinstance(source, str | os.PathLike):
        return _object_grid(source.to_dict() if hasattr(source, "iloc") else source)
    path, sheet = file_and_sheet(source)
    try:
        data = load_bytes(path)
    except InputError as error:
        one_time = (
            rule == "changeovers"
            and path[:1].isdigit()
            and not os.path.splitext(path)[1][1:].isalpha()
        )
        raise InputError(
            f"{error}" + f"; for one time, give {argument('changeover', path)}" * one_time
        ) from None
    if is_workbook(data):
        sheets = {} if sheet else pair_sheets(data)
        choosing = f"choose with {argument(rule, f'{path}#SHEET')}"
        if len(sheets) > 1 and not _sheet_for(rule, sheets):
            raise InputError(f"several sheets could hold the table; {choosing}")
        sheet = sheet or _sheet_for(rule, sheets)
        # Hidden rows are read: their times are needed, or else they do no harm.
        grid = workbook_grid(data, sheet, pair_field, [], hidden_rows="read", choosing=choosing)
        if not file_and_sheet(source)[1] and rule_named(grid.sheet) not in (None, rule):
            raise InputError(f"its sheet {quoted(grid.sheet)} is not one of {rule}; {choosing}")
        return grid
    text = decode(data, options.encoding)
    if not is_json(text):
        return text_grid(text, None, pair_field)
    document = parse_json(text)
    return _object_grid(document.get(rule, document) if isinstance(document, dict) else document)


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
            if len(set(map(len, given.values()))) > 1:
                raise InputError("the lists differ in length")
            return _records([list(given), *zip(*given.values(), strict=True)])
        given = rows_of_dict(given)
    elif isinstance(given, bytes) or not is_iterable(given):
        raise InputError(f"{_SHAPE}, not {quoted(given)}")
    entries = list(given)
    if entries and all(isinstance(entry, Mapping) for entry in entries):
        keys = list(dict.fromkeys(key for entry in entries for key in entry))
        return _records([keys, *([entry.get(key) for key in keys] for entry in entries)])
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
        return _records(rows)
    for row in (row for row in rows if len(row) not in (3, 4)):
        raise InputError(f"{_SHAPE}, not {quoted(row)}")
    return _records([("from", "to", "time", "machine"), *rows])


def _records(rows: list[Any]) -> Grid:
    cells: list[Row] = [tuple(map(value_cell, row)) for row in rows]
    return Grid(cells, range(len(cells)), "records", noun="entry")
