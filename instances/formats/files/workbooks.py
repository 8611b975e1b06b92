"""Excel workbooks, old and new, told by their content and not by their ending."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import islice
from typing import Any

from thetasched.instances.arguments import argument, is_offered
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import (
    Cell,
    Grid,
    Row,
    filled_rows,
    listed,
    quoted,
    to_cell,
)
from thetasched.instances.formats.files.input_file import MOST_BYTES
from thetasched.instances.formats.tables.headers import Recognizer
from thetasched.instances.formats.tables.table import header_strength

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_HIDDEN_ROW = re.compile(rb'<row [^>]*hidden="(?:1|true)"')


@dataclass(frozen=True)
class _Sheet:
    name: str
    visible: bool
    rows: Callable[[], Iterator[Row]]
    hides_rows: bool


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def workbook_grid(
    data: bytes,
    wanted: str | int | None,
    recognize: Recognizer,
    notes: list[str],
    ours: Sequence[str] = (),
) -> Grid:
    """In a workbook that has all the sheets ``ours``, the first of those is the one to read."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = _xlsx_sheets(data) if data.startswith(_ZIP) else _xls_sheets(data)
            if ours and set(ours) <= {sheet.name for sheet in sheets}:
                wanted = ours[0]
            sheet = _find(sheets, recognize) if wanted is None else _named(sheets, str(wanted))
            rows, numbers = filled_rows(sheet.rows())
    except InputError:
        raise
    except Exception as error:  # on a damaged file, both libraries raise errors of every kind
        raise InputError(
            "it is damaged, protected by a password, or not an Excel workbook "
            f"({type(error).__name__}: {str(error)[:80]}); save it again as xlsx or CSV"
        ) from None
    if len(sheets) > 1:
        notes.append(f"sheet {quoted(sheet.name)}")
    if sheet.hides_rows:
        notes.append("hidden rows are read too")
    return Grid(rows, numbers, "cells")


def _named(sheets: list[_Sheet], wanted: str) -> _Sheet:
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    by_name |= {sheet.name.strip().casefold(): sheet for sheet in sheets}
    if (sheet := by_name.get(wanted.strip().casefold())) is None:
        raise InputError(f"no sheet {wanted!r}; there are {listed([s.name for s in sheets])}")
    return sheet


def _find(sheets: list[_Sheet], recognize: Recognizer) -> _Sheet:
    tops = [(s, filled_rows(islice(s.rows(), 1000))[0]) for s in sheets if s.visible]
    tables = [sheet for sheet, top in tops if header_strength(top, recognize) >= 2]
    candidates = tables or [sheet for sheet, top in tops if top] or sheets[:1]
    if len(candidates) > 1:
        names = listed([sheet.name for sheet in candidates])
        remedy = f"choose with {argument('sheet')}" if is_offered("sheet") else "keep only one"
        raise InputError(f"several sheets could hold the table ({names}); {remedy}")
    return candidates[0]


def _xlsx_sheets(data: bytes) -> list[_Sheet]:
    from openpyxl import load_workbook

    uncalculated = hidden = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise InputError(f"unpacked, it is over {MOST_BYTES // 2**20} MiB, which is the limit")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/"):
                content = archive.read(name)
                uncalculated |= bool(_UNCALCULATED.search(content))
                hidden |= bool(_HIDDEN_ROW.search(content))
    values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # A formula that was never calculated would pass for an empty cell, and its row for empty.
    formulas = load_workbook(io.BytesIO(data), read_only=True) if uncalculated else None
    return [
        _Sheet(
            sheet.title,
            sheet.sheet_state == "visible",
            partial(_xlsx_rows, sheet, formulas[sheet.title] if formulas else None),
            hidden,
        )
        for sheet in values.worksheets
    ]


def _xlsx_rows(values: Any, formulas: Any) -> Iterator[Row]:
    values.reset_dimensions()  # some programs state a size that cuts the table short
    if formulas is None:
        yield from (tuple(map(to_cell, row)) for row in values.values)
        return
    formulas.reset_dimensions()
    for row, written in zip(values.rows, formulas.values, strict=True):
        yield [
            # A formula whose result is empty text has the type "str".
            to_cell(formula if cell.value is None and cell.data_type != "str" else cell.value)
            for cell, formula in zip(row, written, strict=True)
        ]


def _xls_sheets(data: bytes) -> list[_Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), formatting_info=True)

    def read_cell(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if cell.value < 1 or not re.search("[dy]", re.sub(r"\[.*?\]", "", shown.lower())):
                # Plain text, because here a time of day is stored as a length too.
                return str(to_cell(timedelta(milliseconds=round(cell.value * 86_400_000))))
            return to_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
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
            any(row.hidden for row in sheet.rowinfo_map.values()),
        )
        for sheet in book.sheets()
    ]
