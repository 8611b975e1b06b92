"""pandas DataFrames as grids, so that they are read by the same rules as files."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.columns import is_missing
from thetasched.instances.errors import InputError
from thetasched.instances.formats.grid import Cell, Grid, filled_rows, to_cell

if TYPE_CHECKING:
    import pandas as pd


def frame_grid(frame: pd.DataFrame) -> Grid:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a DataFrame, not {type(frame).__name__}")
    index = frame.index
    header = [" ".join(map(str, t)) if isinstance(t, tuple) else str(t) for t in frame.columns]
    columns = [series_cells(frame.iloc[:, position]) for position in range(len(header))]
    for level in reversed(range(index.nlevels)):
        labels = index.get_level_values(level)
        # Plain row numbers are not job names, and an index kept as a column is there already.
        if (labels.name is not None or labels.dtype.kind not in "iu") and labels.name not in header:
            header.insert(0, "" if labels.name is None else str(labels.name))
            columns.insert(0, series_cells(labels.to_series()))
    rows, numbers = filled_rows(zip(*columns, strict=True))
    places = index.tolist()
    return Grid([header, *rows], ["", *(places[n - 1] for n in numbers)], "records", noun="index")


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
