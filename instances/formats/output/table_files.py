"""Tables out: CSV, TSV, JSON Lines and xlsx, with exact numbers and names that stay text."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from decimal import Context, Decimal
from fractions import Fraction
from pathlib import Path

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Cell, Row, quoted
from thetasched.instances.formats.cells.job_names import guarded
from thetasched.instances.formats.files.output_file import FilePath, atomic_path, check_path
from thetasched.instances.formats.options import MOST_PLACES
from thetasched.instances.formats.output.xlsx_files import (
    ONLY_SHEET,
    Sheet,
    sheet_text,
    workbook_content,
)
from thetasched.instances.formats.tables.headers import LIST_FIELDS

TABLE_ENDINGS = (".csv", ".tsv", ".jsonl", ".xlsx")


def ending_of(path: FilePath, known: Sequence[str]) -> str:
    check_path(path)
    ending = Path(path).suffix.lower()
    if ending not in known:
        raise InputError(f"cannot write {path}: its ending must be one of {', '.join(known)}")
    return ending


def exact_number(value: Fraction) -> int | Decimal | None:
    """None for a value, such as 1/3, that no readable decimal equals."""
    if value.denominator == 1:
        return value.numerator
    if 10**MOST_PLACES % value.denominator:
        return None
    return Context(prec=80).divide(Decimal(value.numerator), Decimal(value.denominator))


def save(path: FilePath, content: str | bytes) -> None:
    try:
        data = content.encode() if isinstance(content, str) else content
    except UnicodeEncodeError:
        raise InputError(f"cannot write {path}: a job name is not valid Unicode") from None
    with atomic_path(path) as scratch:
        scratch.write_bytes(data)


def table_content(header: Sequence[str], rows: Sequence[Row], ending: str) -> str | bytes:
    """The first column holds names, and so do those of lists and of machines."""
    if ending == ".xlsx":
        return workbook_content({ONLY_SHEET: exact_sheet(header, rows)})
    if ending == ".jsonl":
        return "".join(line + "\n" for line in json_records(header, rows))
    separator = "\t" if ending == ".tsv" else ","
    lines = io.StringIO()
    plain = csv.writer(lines, delimiter=separator, lineterminator="\n")
    # A spreadsheet set to another separator would split such a name, and run the second half.
    careful = csv.writer(lines, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_ALL)
    plain.writerow(header)
    with_names = (*LIST_FIELDS, "machine")
    named = [index for index, title in enumerate(header) if not index or title in with_names]
    for row in rows:
        cells = [_text(cell, separator) for cell in row]
        writer = plain
        for index in named:
            cells[index] = guarded(cells[index])
            writer = careful if re.search(r"[,;\t\r]", cells[index]) else writer
        writer.writerow(cells)
    return lines.getvalue()


def json_records(header: Sequence[str], rows: Iterable[Row]) -> Iterator[str]:
    keys = [json.dumps(title) for title in header]
    for row in rows:
        values = (
            json.dumps(_text(cell) or (None if index else ""))
            if isinstance(cell, str | datetime)
            else _text(cell)
            for index, cell in enumerate(row)
        )
        yield "{" + ", ".join(map(": ".join, zip(keys, values, strict=True))) + "}"


def _text(cell: Cell, separator: str = ",") -> str:
    if isinstance(cell, datetime):
        return cell.isoformat()
    if isinstance(cell, Decimal):
        # Between tabs, 1.125 could be taken for a thousand and more; 1.1250 cannot.
        padding = "0" if separator != "," and cell.as_tuple().exponent == -3 else ""
        return f"{cell:f}{padding}"
    return str(cell)


def exact_sheet(header: Sequence[str], rows: Sequence[Row]) -> Sheet:
    """One from which the reader gets every value back."""
    return [header, *([_sheet_value(cell) for cell in row] for row in rows)]


def _sheet_value(cell: Cell) -> Cell:
    """Text for whatever a sheet would round or cannot hold."""
    if isinstance(cell, str):
        if sheet_text(cell) != cell:
            raise InputError(f"a sheet cannot hold the name {quoted(cell)}; use .json")
        return cell
    if isinstance(cell, datetime):
        fits = cell.tzinfo is None and cell.microsecond == 0 and cell.year > 1900
    else:
        fits = len(Decimal(cell).as_tuple().digits) <= 15
    return cell if fits else _text(cell)
