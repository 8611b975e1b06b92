"""Rows of values as an xlsx workbook, in which text stays text."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.job_names import guarded

Sheet = Sequence[Sequence[Any]]  # the header, and the rows under it

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767
# Excel would read _x0041_ as the letter A.
_NOT_IN_A_SHEET = re.compile(r"[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def sheet_text(text: str) -> str:
    """As much of it as a cell can hold, with � for a character that it cannot."""
    return _NOT_IN_A_SHEET.sub("\ufffd", text[:_MOST_CHARACTERS])


def workbook_content(sheets: Mapping[str, Sheet]) -> bytes:
    """The values must be ones that a sheet can hold. None and "" leave a cell empty."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        if len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
            size = f"{len(rows) - 1:,} rows of {len(rows[0]):,} columns"
            raise InputError(f"a sheet cannot hold {size}; use .csv")
        _fill(book.create_sheet(title), rows)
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
