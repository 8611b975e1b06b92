"""Excel workbooks, old and new, told by their content and not by their ending."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import partial
from itertools import islice
from typing import Any

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import (
    Cell,
    Grid,
    Row,
    RuleSheet,
    cell_at,
    filled_rows,
    listed,
    quoted,
    to_cell,
)
from thetasched.instances.formats.files.input_file import MOST_BYTES
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.headers import Recognizer, landing_time, squeezed
from thetasched.instances.formats.tables.pair_headers import looks_like_pairs
from thetasched.instances.formats.tables.rule_sheets import holds_no_jobs, rule_sheet
from thetasched.instances.formats.tables.table import SEARCHED, best_header_row, header_strength

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_NO_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_ZERO_VALUE = re.compile(rb"</f><v>0</v></c>")
_BY_XLWT = b"\x5c\x00\x70\x00None"  # its record of the author. It stores formulas as empty text
_TO_CALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_HIDDEN_ROW = re.compile(rb'<row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"')
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')

_Range = tuple[int, int, int, int]  # its first column and row, and its last, all from 1


@dataclass(frozen=True)
class _Sheet:
    name: str
    visible: bool
    rows: Callable[[], Iterator[Row]]
    hidden_rows: Collection[int]
    merged: Sequence[_Range]


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_grid(
    data: bytes,
    wanted: str | int | None,
    recognize: Recognizer,
    notes: list[str],
    *,
    hidden_rows: str | None,
    choosing: str = "keep only one",
    ours: Sequence[str] = (),
) -> Grid:
    """In a workbook that has all the sheets ``ours``, the first of those is the one to read.

    ``choosing`` is the advice where several sheets could hold the table.
    """
    with _sheets_of(data) as sheets:
        if ours and set(ours) <= {sheet.name for sheet in sheets}:
            wanted = ours[0]
        tops = _tops(sheets) if len(sheets) > 1 else {}
        ruled = _rule_sheets(tops)
        if wanted is None:
            sheet = _find(sheets, ruled, recognize, choosing)
        else:
            sheet = _named(sheets, str(wanted))
        rows, numbers = filled_rows(sheet.rows())
    if len(sheets) > 1:
        notes.append(f"sheet {quoted(sheet.name)}")
    by_number = dict(zip(numbers, rows, strict=True))
    _fill_merged(by_number, sheet.merged, recognize)
    hidden = [number for number in numbers if number in sheet.hidden_rows]
    if hidden and hidden_rows is None:
        more = f" and {len(hidden) - 1} more are" if len(hidden) > 1 else " is"
        read, skip = argument("hidden_rows", "read"), argument("hidden_rows", "skip")
        ask(f"row {hidden[0]}{more} hidden or filtered out; give {read} or {skip}")
    for number in hidden if hidden_rows == "skip" else ():
        del by_number[number]
    others = [other for other in ruled.values() if other.name != sheet.name]
    return Grid(
        list(by_number.values()),
        list(by_number),
        "cells",
        sheet=sheet.name,
        rule_sheets=others,
        other_sheets={name: top for name, top in tops.items() if name not in (sheet.name, *ruled)},
    )


def rule_sheets(data: bytes) -> list[RuleSheet]:
    """The sheets that may hold tables of rules."""
    with _sheets_of(data) as sheets:
        return list(_rule_sheets(_tops(sheets)).values())


def _tops(sheets: list[_Sheet]) -> dict[str, list[Row]]:
    return {sheet.name: filled_rows(islice(sheet.rows(), 2 * SEARCHED))[0] for sheet in sheets}


def _rule_sheets(tops: dict[str, list[Row]]) -> dict[str, RuleSheet]:
    found = (rule_sheet(name, k, rows) for k, (name, rows) in enumerate(tops.items(), 1))
    return {sheet.name: sheet for sheet in found if sheet}


def first_rows(data: bytes) -> dict[str, Row]:
    """Each sheet's name, with its first row."""
    with _sheets_of(data) as sheets:
        return {sheet.name: next(sheet.rows(), ()) for sheet in sheets}


@contextmanager
def _sheets_of(data: bytes) -> Iterator[list[_Sheet]]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            yield _xlsx_sheets(data) if data.startswith(_ZIP) else _xls_sheets(data)
    except InputError:
        raise
    except Exception as error:  # on a damaged file, both libraries raise errors of every kind
        raise InputError(
            "it is damaged, protected by a password, or not an Excel workbook "
            f"({type(error).__name__}: {str(error)[:80]}); save it again as xlsx or CSV"
        ) from None


def _fill_merged(rows: dict[int, Row], merged: Sequence[_Range], recognize: Recognizer) -> None:
    """A merged cell under the header holds for each of its rows, and a value for each column.

    Not so a length, which may be that of all its rows together.
    """
    if not (merged and rows):
        return
    header = list(rows)[best_header_row(list(rows.values()), recognize)]
    last, width = max(rows), max(map(len, rows.values()))
    for left, top, right, bottom in merged:
        value = cell_at(rows.get(top, ()), left - 1)
        if (
            top <= header
            or value == ""
            or recognize(cell_at(rows[header], left - 1)) == "processing"
        ):
            continue
        right = left if isinstance(value, str) else min(right, width)
        for number in (number for number in range(top, min(bottom, last) + 1) if number in rows):
            row = [*rows[number], *[""] * (right - len(rows[number]))]
            row[left - 1 : right] = [value] * (right - left + 1)
            rows[number] = row


def _named(sheets: list[_Sheet], wanted: str) -> _Sheet:
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    by_name |= {sheet.name.strip().casefold(): sheet for sheet in sheets}
    if (sheet := by_name.get(wanted.strip().casefold())) is None:
        raise InputError(f"no sheet {wanted!r}; there are {listed([s.name for s in sheets])}")
    return sheet


def _find(
    sheets: list[_Sheet], ruled: dict[str, RuleSheet], recognize: Recognizer, choosing: str
) -> _Sheet:
    tops = [(s, filled_rows(islice(s.rows(), 1000))[0]) for s in sheets if s.visible]
    # Families may be called D and P, and from and to also head closed times.
    strong = [(sheet, top) for sheet, top in tops if header_strength(top, recognize) >= 2]
    plain = [sheet for sheet, top in tops if top and sheet.name not in ruled]
    candidates = (
        [sheet for sheet, top in strong if not holds_no_jobs(ruled.get(sheet.name), top)]
        or [sheet for sheet, top in tops if header_strength(top, landing_time) >= 2]
        # The names of the machines may head their columns, and are not known yet.
        or [sheet for sheet in plain if squeezed(sheet.name) in ("jobs", "orders", "tasks")]
        or plain
        or [sheet for sheet, top in strong if not looks_like_pairs(top)]
        or [sheet for sheet, top in strong or tops if top]
        or sheets[:1]
    )
    if len(candidates) > 1:
        names = listed([sheet.name for sheet in candidates])
        raise InputError(f"several sheets could hold the table ({names}); {choosing}")
    return candidates[0]


def _xlsx_sheets(data: bytes) -> list[_Sheet]:
    from openpyxl import load_workbook
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.utils import range_boundaries

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise InputError(f"unpacked, it is over {MOST_BYTES // 2**20} MiB, which is the limit")
    reader: Any = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    # A program that cannot calculate stores no value or 0, and asks the spreadsheet to do it.
    zero_stands_in = bool(
        _TO_CALCULATE.search(reader.archive.read(reader.parser.workbook_part_name))
    )
    parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    sheets, formulas = [], None
    for sheet in reader.wb.worksheets:
        content = reader.archive.read(parts[sheet.title])  # a streamed sheet tells none of this
        written = None
        if _NO_VALUE.search(content) or (zero_stands_in and _ZERO_VALUE.search(content)):
            formulas = formulas or load_workbook(io.BytesIO(data), read_only=True)
            written = formulas[sheet.title]
        merged: list[Any] = [range_boundaries(ref.decode()) for ref in _MERGED.findall(content)]
        hidden = set(map(int, _HIDDEN_ROW.findall(content) if b"hidden=" in content else ()))
        rows = partial(_xlsx_rows, sheet, written, zero_stands_in)
        sheets.append(_Sheet(sheet.title, sheet.sheet_state == "visible", rows, hidden, merged))
    return sheets


def _xlsx_rows(values: Any, formulas: Any, zero_stands_in: bool) -> Iterator[Row]:
    """A formula that was never calculated stays as its text, so that it passes for no value."""

    def read_cell(cell: Any) -> Cell:
        value = cell.value
        return _dated(value, cell.number_format) if type(value) is datetime else to_cell(value)

    def is_missing(cell: Any) -> bool:  # a formula whose result is empty text has the type "str"
        stand_in = zero_stands_in and cell.value in (0, time())
        return stand_in or (cell.value is None and cell.data_type != "str")

    values.reset_dimensions()  # some programs state a size that cuts the table short
    if formulas is None:
        yield from (tuple(map(read_cell, row)) for row in values.rows)
        return
    formulas.reset_dimensions()
    for row, written in zip(values.rows, formulas.rows, strict=True):
        yield [
            str(formula.value) if formula.data_type == "f" and is_missing(cell) else read_cell(cell)
            for cell, formula in zip(row, written, strict=True)
        ]


def _dated(moment: datetime, shown: str) -> Cell:
    """Midnight in a format that shows no time is just the day."""
    is_day = moment.time() == time() and "h" not in re.sub(r'\[.*?\]|".*?"', "", shown.lower())
    return to_cell(moment.date() if is_day else moment)


def _xls_sheets(data: bytes) -> list[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)
    never_calculated = _BY_XLWT in data

    def read_cell(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if cell.value < 1 or not re.search("[dy]", re.sub(r"\[.*?\]", "", shown.lower())):
                # Plain text, because here a time of day is stored as a length too.
                return str(to_cell(timedelta(milliseconds=round(cell.value * 86_400_000))))
            return _dated(xlrd.xldate_as_datetime(cell.value, book.datemode), shown)
        if never_calculated and cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
            return "=…"
        if cell.ctype == xlrd.XL_CELL_ERROR:  # errors and truth values are stored as numbers
            return str(xlrd.error_text_from_code[cell.value])
        return to_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def rows(sheet: Any) -> Iterator[Row]:
        return (tuple(map(read_cell, row)) for row in sheet.get_rows())

    return [
        _Sheet(
            sheet.name,
            sheet.visibility == 0,
            partial(rows, sheet),
            {index + 1 for index, row in sheet.rowinfo_map.items() if row.hidden},
            [(left + 1, top + 1, right, bottom) for top, bottom, left, right in sheet.merged_cells],
        )
        for sheet in book.sheets()
    ]
