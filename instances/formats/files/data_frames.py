"""pandas DataFrames as grids, so that they are read by the same rules as files."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_missing
from thetasched.instances.formats.cells.grid import Cell, Grid, filled_rows, to_cell

if TYPE_CHECKING:
    import pandas as pd

_CONTAINERS = (list, set, dict, np.ndarray)


def frame_grid(frame: pd.DataFrame) -> Grid:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a DataFrame, not {type(frame).__name__}")
    header, columns = titles_and_columns(frame)
    rows, numbers = filled_rows(zip(*map(series_cells, columns), strict=True))
    places = ["", *(number - 1 for number in numbers)]
    return Grid([header, *rows], places, "records", noun="index", frame=frame)


def titles_and_columns(frame: pd.DataFrame) -> tuple[list[str], list[pd.Series[Any]]]:
    """The frame as a flat table, which begins with the ``named_levels`` of its index."""
    levels = [frame.index.get_level_values(level).to_series() for level in named_levels(frame)]
    titles = ["" if labels.name is None else str(labels.name) for labels in levels]
    return [*titles, *map(title_of, frame.columns)], [*levels, *(c for _, c in frame.items())]


def title_of(label: object) -> str:
    """A header of several rows is joined."""
    return " ".join(map(str, label)).strip() if isinstance(label, tuple) else str(label)


def named_levels(frame: pd.DataFrame) -> list[int]:
    """The levels of the index that count as columns.

    Plain row numbers are not job names, and an index kept as a column is there already.
    """
    taken, levels = set(map(title_of, frame.columns)), list[int]()
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        if (labels.name is not None or labels.dtype.kind not in "iu") and labels.name not in taken:
            taken.add(str(labels.name or ""))
            levels.insert(0, level)
    return levels


def copy_of_rows(frame: pd.DataFrame, rows: Sequence[int] | None = None) -> pd.DataFrame:
    """Unlike pandas' own copy, it does not share the lists in cells, such as of predecessors."""
    copied = (frame if rows is None or len(rows) == len(frame) else frame.take(list(rows))).copy()
    for position, (_, column) in enumerate(frame.items()):
        if column.dtype == object and any(isinstance(cell, _CONTAINERS) for cell in column):
            cells = copied.iloc[:, position]
            own = cells.map(lambda cell: cell.copy() if isinstance(cell, _CONTAINERS) else cell)
            copied.isetitem(position, own.array)
    return copied


def value_cell(value: object) -> Cell:
    """One entry of a list that a program made, perhaps with numpy."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        import pandas as pd

        value = pd.Series([value]).iloc[0]
    if is_missing(value):
        return ""
    return to_cell(float(value) if isinstance(value, Fraction) else value)


def series_cells(series: pd.Series[Any]) -> list[Cell]:
    # tolist would widen the 32-bit 0.1 to 0.10000000149011612.
    narrow = str(series.dtype).lower() in ("float32", "float16")
    values = list(series.array) if narrow else series.tolist()
    missing = series.isna().tolist()
    return ["" if gap else to_cell(value) for value, gap in zip(values, missing, strict=True)]
