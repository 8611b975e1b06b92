"""Rows of values as an xlsx workbook, in which text stays text."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.job_names import guarded
from thetasched.instances.formats.files.input_file import load_bytes
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.formats.files.workbooks import first_rows

Sheet = Sequence[Sequence[Any]]  # the header, and the rows under it
Headers = dict[str, list[str]]  # each sheet's name, with its first row

ONLY_SHEET = "Sheet"
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767
# Excel would read _x0041_ as the letter A.
_NOT_IN_A_SHEET = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def sheet_text(text: str) -> str:
    """As much of it as a cell can hold, with � for a character that it cannot."""
    return _NOT_IN_A_SHEET.sub("\ufffd", text[:_MOST_CHARACTERS])


def check_sheets_are_ours(path: FilePath, are_ours: Callable[[Headers], bool]) -> None:
    """A workbook is replaced whole, so only one of the kind that is about to be written may be."""
    file = Path(path)
    if file.suffix.lower() != ".xlsx" or not file.exists() or not file.stat().st_size:
        return
    with suppress(InputError):
        rows = first_rows(load_bytes(str(file)))
        if are_ours({name: list(map(str, row)) for name, row in rows.items()}):
            return
    raise InputError(
        f"will not write {path} over a workbook with other sheets; choose another name"
    )


def is_our_table(sheets: Headers, is_our_header: Callable[[list[str]], bool]) -> bool:
    return list(sheets) == [ONLY_SHEET] and is_our_header(sheets[ONLY_SHEET])


def workbook_content(
    sheets: Mapping[str, Sheet], finish: Callable[[Any], None] | None = None
) -> bytes:
    """The values must be ones that a sheet can hold. None and "" leave a cell empty.

    ``finish`` gets openpyxl's workbook before it is saved.
    """
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        if len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
            size = f"{len(rows) - 1:,} rows of {len(rows[0]):,} columns"
            raise InputError(f"a sheet cannot hold {size}; use .csv")
        _fill(book.create_sheet(title), rows)
    if finish:
        finish(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(sheet: Any, rows: Sheet) -> None:
    from openpyxl.utils import get_column_letter

    for number, row in enumerate(rows, 1):
        for position, value in enumerate(row, 1):
            if value is None or value == "":
                continue
            cell = sheet.cell(number, position, value)
            if isinstance(value, str):
                cell.data_type = "s"  # or =1+1 would be stored as a formula
                if guarded(value) != value:
                    cell.quotePrefix = True
    for position in range(len(rows[0])):
        longest = max(len(str(row[position])) for row in rows[:1000])
        sheet.column_dimensions[get_column_letter(position + 1)].width = min(longest, 60) + 3
    sheet.freeze_panes = "A2"
