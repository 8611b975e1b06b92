"""The cells of a file as a DataFrame, with the types that a user of pandas expects."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from thetasched.instances.fields.actuals import ACTUAL_LABELS
from thetasched.instances.fields.columns import DATE_COLUMNS
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.series import field_series
from thetasched.instances.formats.cells.dates import holds_dates, holds_days, read_dates, zone_named
from thetasched.instances.formats.cells.grid import (
    Cell,
    Column,
    Elapsed,
    Grid,
    Listed,
    is_blank,
    without_gaps,
)
from thetasched.instances.formats.cells.numerals import Notation, find_decimal_mark, number
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import TABLE_LISTS
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.formats.times.day_ends import ENDING_FIELDS

if TYPE_CHECKING:
    import pandas as pd

_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,17}")
# Zeros in front, a plus, spaces or many digits make a code, a telephone number or the like.
_CODE = re.compile(r"^\s*(?:-?0\d|\+|\d{19}|\d+ \d)", re.MULTILINE)
_TRUTH = {"true": True, "false": False}


def typed_frame(
    table: Table, shown: Sequence[int], match: Match, instance: InstanceData, options: ReadOptions
) -> pd.DataFrame:
    """The columns ``shown``. ``instance`` is what was read from the table."""
    import pandas as pd

    field_at = {index: key for key, index in match.found.items()}
    field_at |= {index: key for key, indices in match.further.items() for index in indices}
    mark = _decimal_mark(table, match, options)
    columns, titles = {}, []
    for index in shown:
        key, column = field_at.get(index), table.column(index)
        is_text = table.body.kind == "records" and bool(column.text)  # JSON has its own types
        if key == "job":
            columns[index] = _ids(instance.jobs, is_text)
        elif key in DATE_COLUMNS and instance.units.origin and _is_whole(key, column, match):
            columns[index] = field_series(instance, key)
        elif key in TABLE_LISTS and re.search("[,;|]", column.text):
            columns[index] = _as_written(column.cells)  # 1,2 is no decimal
        else:
            numeric = key not in (None, "family") or not is_text
            columns[index] = _typed(column, table.body, mark, options, numeric)
        titles.append(table.header[index] or key or f"Unnamed: {index}")
    frame = pd.DataFrame(columns, index=pd.RangeIndex(len(instance)))
    return frame.set_axis(titles, axis="columns")


def _is_whole(key: str, column: Column, match: Match) -> bool:
    """Whether the column's dates are the field's values. A day that is due shows as that day."""
    combined = match.second.get(key) is not None or (
        key == "hard_deadline" and "latest_start" in match.found
    )
    moved = match.landings and key in ENDING_FIELDS
    return not (combined or moved or (key in (*ENDING_FIELDS, "actual_end") and holds_days(column)))


def _decimal_mark(table: Table, match: Match, options: ReadOptions) -> str | None:
    """The one that the columns which were read show. None if they leave it open."""
    read = [
        table.column(i)
        for key, i in match.found.items()
        if key not in ("job", "family", *TABLE_LISTS, *ACTUAL_LABELS)
    ]
    marked = [c for c in read if re.search(r"^\s*-?\d*[.,]\d+\s*$", c.text, re.MULTILINE)]
    with suppress(ValueError):
        if marked or options.decimal:
            return find_decimal_mark(marked, options.decimal, table.body)
    return None


def _ids(names: Sequence[str], is_text: bool) -> pd.Series[Any]:
    import pandas as pd

    if not is_text and all(map(_WHOLE.fullmatch, names)):
        return pd.Series(list(map(int, names)), dtype="int64")
    return pd.Series(list(names))


def _typed(
    column: Column, grid: Grid, mark: str | None, options: ReadOptions, numeric: bool
) -> pd.Series[Any]:
    """Truth values, numbers or dates if every cell that holds something is one, beyond doubt."""
    import pandas as pd

    stated = without_gaps(column)[0]
    cells = stated.cells

    def series(values: Sequence[Any]) -> pd.Series[Any]:
        return pd.Series(stated.spread(values, len(column.cells)))

    if not cells:
        return _as_written(column.cells)
    if all(isinstance(cell, Elapsed) for cell in cells):
        return series(list(map(pd.Timedelta, map(str, cells))))
    with suppress(KeyError):
        return series([_TRUTH[str(cell).strip().casefold()] for cell in cells])
    with suppress(ValueError):
        if numeric and not _CODE.search(stated.text):
            mark = mark or find_decimal_mark([stated], None, grid)
            return series([_number(cell, mark, grid.kind) for cell in cells])
    with suppress(ValueError):
        if holds_dates(stated, options.date_order):
            return series(_dates(stated, options))
    return _as_written(column.cells)


def _number(cell: Cell, mark: str, kind: str) -> int | float:
    if isinstance(cell, Decimal):  # a workbook has only one kind of number
        return int(cell) if kind == "cells" and cell == int(cell) else float(cell)
    if _WHOLE.fullmatch(text := str(cell).strip()):
        return int(text)
    up, down = number(cell, Notation(mark, places=30))
    return up / down


def _dates(column: Column, options: ReadOptions) -> list[datetime]:
    zone = zone_named(options.time_zone) if options.time_zone else None
    (dates,) = read_dates([column], options.date_order, zone)
    first = dates[0].tzinfo  # a column of pandas has one zone
    return [date.astimezone(first) for date in dates] if first else dates


def _as_written(cells: Sequence[Cell]) -> pd.Series[Any]:
    import pandas as pd

    def value(cell: Cell) -> object:
        if isinstance(cell, Listed):
            return list(map(value, cell.items))
        if isinstance(cell, str):
            return float("nan") if is_blank(cell) else cell.strip()
        return cell if isinstance(cell, int | datetime) else float(cell)

    return pd.Series(list(map(value, cells)))
