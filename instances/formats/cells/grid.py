"""What every kind of table is turned into: rows of cells that know where they came from."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_missing

if TYPE_CHECKING:
    import pandas as pd

# An empty cell is "". Only text is open to interpretation; the other types were typed at source.
Cell = str | int | Decimal | datetime
Row = Sequence[Cell]
T = TypeVar("T")

_ROOM_FOR_TITLES = 1000
MOST_JOBS = 2_000_000
# What people, R, pandas and databases write for nothing.
_NOTHING = {"none", "null", "na", "n/a", "nan", "nat", "<na>", "\\n"}
_NOTHING |= {dash * count for dash in "-–—" for count in range(4)}
_DATA = re.compile(r"\s*[-+−$€£]?[.,]?\d(?:[\d.,:/TZeE+-]*| ?[a-z]+)(?: \d+:[\d:.+Z-]+)?\s*")
_DAY_OR_MONTH = "mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_VALUE = re.compile(
    rf"\W*(?:pt|p(?=\d+[dw])|(?:(?:{_DAY_OR_MONTH})[a-z]*\W+){{1,2}})?\d", re.IGNORECASE
)


class Elapsed(str):
    """A length of time that was typed as one, so that its ``8:00:00`` is no time of day."""


class Day(datetime):
    """A date that was typed as one, so that its 00:00 is no time of day."""


class Listed(str):
    """A cell of JSON or a DataFrame that holds a list, whose ``items`` need no splitting."""

    items: tuple[Cell, ...] = ()


@dataclass(frozen=True)
class RuleSheet:
    """A sheet that may hold a table of one of the ``rules``, and does if it ``is_named`` so."""

    name: str
    number: int
    rules: tuple[str, ...]
    is_named: bool


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty. Row ``i`` is called ``f"{noun} {places[i]}"`` in messages.

    ``records`` (JSON objects, DataFrames) have their header in row 0 and names that need no
    cleaning. In ``text`` and ``cells`` (workbooks) the header has yet to be found.
    The places of a ``frame`` are its rows' positions, and messages name their labels.
    ``beside`` names what else the file holds, each with whether its form is that of a rule.
    A workbook's grid names its ``sheet``, and has the others that may be ``rule_sheets``, and
    the first rows of all ``other_sheets``.
    """

    rows: list[Row]
    places: Sequence[Any]
    kind: Literal["text", "cells", "records"]
    noun: str = "row"
    separator: str | None = None
    settings: dict[str, object] = field(default_factory=dict)
    frame: pd.DataFrame | None = None
    beside: dict[str, bool] = field(default_factory=dict)
    sheet: str = ""
    rule_sheets: Sequence[RuleSheet] = ()
    other_sheets: dict[str, list[Row]] = field(default_factory=dict)

    def place(self, row: int) -> str:
        place = self.places[row]
        if self.frame is not None and place != "":
            (place,) = self.frame.index[[place]].tolist()
        return f"{self.noun} {place}"


@dataclass(frozen=True)
class Column:
    """``label`` is what the header says besides the column's name, mostly a unit.

    If only some jobs have a cell in it, ``rows`` says which. The dates in the cells ``day_ends``
    stand for the end of their day.
    """

    title: str
    cells: Sequence[Cell]
    place: Callable[[int], str] | None = None
    label: str = ""
    noun: str = "column"
    rows: Sequence[int] | None = None
    day_ends: Sequence[int] = ()

    def only(self, rows: Sequence[int]) -> Column:
        """These rows of a whole column."""
        if len(rows) == len(self.cells):
            return self
        whole = self.place
        place = None if whole is None else lambda index: whole(rows[index])
        return replace(self, cells=[self.cells[row] for row in rows], place=place, rows=rows)

    def beside(self, values: Sequence[T]) -> Sequence[T]:
        """Of one value a job, those that go with the cells."""
        return values if self.rows is None else [values[row] for row in self.rows]

    def spread(self, values: Sequence[T], count: int) -> Sequence[T | None]:
        """From one value a cell to one a job, with None for a job that has no cell."""
        if self.rows is None:
            return values
        by_row = dict(zip(self.rows, values, strict=True))
        return [by_row.get(row) for row in range(count)]

    @cached_property
    def text(self) -> str:
        """The text cells, one a line, for searching all of them at once."""
        return "\n".join([cell for cell in self.cells if isinstance(cell, str)])

    def error(self, row: int, cause: str) -> InputError:
        where = self.title
        if self.place:
            where = self.place(row) + f", {self.noun} {quoted(self.title)}" * bool(self.title)
        if is_blank(self.cells[row]):
            return InputError(f"{where}: the cell is empty")
        return InputError(f"{where}: {quoted(self.cells[row])} {cause}")

    def convert(self, parse: Callable[[Cell], T]) -> list[T]:
        """Parse each cell. A ValueError's text completes a sentence that starts with the cell."""
        values: list[T] = []
        try:
            for cell in self.cells:
                values.append(parse(cell))
        except ValueError as error:
            raise self.error(len(values), str(error)) from None
        return values


def filled_rows(rows: Iterable[Row]) -> tuple[list[Row], list[int]]:
    """The rows that are not empty, and their numbers from 1."""
    kept: list[Row] = []
    numbers = []
    for number, row in enumerate(rows, 1):
        if not all(map(is_blank, row)):
            # Tuples of text drop out of the garbage collector's sight, which keeps this linear.
            kept.append(tuple(row))
            numbers.append(number)
            check_job_count(len(kept) - _ROOM_FOR_TITLES)
    return kept, numbers


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and (not cell or cell.isspace())


def is_gap(cell: Cell) -> bool:
    """Whether the cell says that a job has no due date, or none of some rule."""
    return isinstance(cell, str) and cell.strip().lower() in _NOTHING


def without_gaps(*columns: Column) -> list[Column]:
    """Only the rows in which one of these columns has a value."""
    if not any(map(is_gap, columns[0].cells)):
        return list(columns)
    stated = [[row for row, cell in enumerate(c.cells) if not is_gap(cell)] for c in columns]
    rows = stated[0] if len(columns) == 1 else sorted(set().union(*stated))
    return [column.only(rows) for column in columns]


def looks_like_data(cell: Cell) -> bool:
    """Rather than like a title, before anything says what the cell means."""
    return not isinstance(cell, str) or bool(_DATA.fullmatch(cell[:60]))


def looks_like_number(cell: Cell) -> bool:
    return bool(re.fullmatch(r"\s*\d+(?:[.,]\d+)?\s*", str(cell)))


def may_be_value(cell: Cell) -> bool:
    """Generous, because a row without values may be dropped: also ``1h 30min``, ``May 4, 2027``."""
    return not isinstance(cell, str) or bool(_VALUE.match(cell[:60]))


def filled(cells: Iterable[Cell]) -> list[Cell]:
    return [cell for cell in cells if not is_blank(cell)]


def cell_at(row: Row, index: int) -> Cell:
    return row[index] if index < len(row) else ""


def quoted(cell: object) -> str:
    text = str(cell).strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(items: Sequence[object], most: int = 8) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(quoted, items[:most])) + rest


def to_cell(value: object) -> Cell:
    """A value from JSON, a workbook or a DataFrame as a cell."""
    if type(value) is str or type(value) is int:
        return value
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        # str gives the shortest digits that mean this float, also for 32 bits.
        return "" if math.isnan(value) else to_cell(Decimal(str(value)))
    if isinstance(value, Decimal):
        return value if value.is_finite() else str(value)
    if isinstance(value, datetime):
        if value != value:  # pandas' NaT
            return ""
        return datetime.combine(value.date(), value.timetz())  # also unwraps a pandas Timestamp
    if isinstance(value, date):
        return Day.combine(value, time())
    if isinstance(value, timedelta):
        return Elapsed(_clock_text(value))
    if isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64):
        return int(value)
    if isinstance(value, list | tuple | Set) or (isinstance(value, np.ndarray) and value.ndim == 1):
        return _listed_cell(value)
    return str(value)


def _listed_cell(values: Iterable[object]) -> Listed:
    cell = Listed(values)
    flat = (str(v) if isinstance(v, list | tuple) else v for v in values if not is_missing(v))
    cell.items = tuple(map(to_cell, flat))
    return cell


def _clock_text(length: timedelta) -> str:
    seconds, microseconds = divmod(abs(length) // timedelta(microseconds=1), 10**6)
    sign = "-" if length < timedelta() else ""
    fraction = f".{microseconds:06}" if microseconds else ""
    return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{fraction}"


def check_job_count(count: int) -> None:
    if count > MOST_JOBS:
        raise InputError(f"it holds more than {MOST_JOBS:,} jobs, which is the limit")
