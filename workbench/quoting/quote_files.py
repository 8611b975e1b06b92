"""The rows of a quote as a file."""

from collections.abc import Sequence
from typing import Any

from thetasched.instances.formats.cells.grid import Cell, to_cell
from thetasched.instances.formats.files.output_file import check_output
from thetasched.instances.formats.output.table_files import ending_of, save, table_content
from thetasched.instances.formats.output.xlsx_files import check_sheets_are_ours, is_our_table

_ENDINGS = (".csv", ".tsv", ".xlsx")
_HEADER = ("end", "extra_cost", "start", "machine", "proved", "complete")


def check_table_output(path: str, inputs: Sequence[str]) -> None:
    ending_of(path, _ENDINGS)
    check_output(path, *inputs)
    check_sheets_are_ours(path, lambda sheets: is_our_table(sheets, list(_HEADER).__eq__))


def write_table(rows: Sequence[dict[str, Any]], path: str, *, complete: bool) -> None:
    """Times of day are written as such."""
    filled = (row | {"complete": complete} for row in rows)
    cells = [[_cell(row.get(f"{key}_clock", row[key])) for key in _HEADER] for row in filled]
    save(path, table_content(_HEADER, cells, ending_of(path, _ENDINGS)))


def _cell(value: object) -> Cell:
    return str(value).upper() if isinstance(value, bool) else to_cell(value)
