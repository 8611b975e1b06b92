"""The user's own table with a row for the new job, so that a plan still shows its columns."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.source_table import SourceTable, source_of, with_source
from thetasched.instances.formats.files.data_frames import title_of
from thetasched.instances.instance import Instance
from thetasched.quoting.new_row import Cells

if TYPE_CHECKING:
    import pandas as pd


def with_last_row(old: Instance, larger: Instance, others: Cells) -> SourceTable | None:
    """The row has only its name and the ``others``: ``user_table`` fills in what is overridden."""
    if (source := source_of(old)) is None:
        return None
    frame = partial(_longer, source, source.rows_of(old), larger.jobs[-1], others)
    columns = {key: replace(c, overridden=key != "job") for key, c in source.columns.items()}
    as_read = with_source(larger, None)
    if larger.lengths is not None:  # which it writes anew if they are not as read
        as_read = with_ticks(as_read, lengths=None, processing=larger.processing)
    return replace(source, frame=frame, columns=columns, as_read=as_read)


def _longer(source: SourceTable, rows: list[int], name: str, others: Cells) -> pd.DataFrame:
    import pandas as pd

    old, named = source.frame().take(rows), source.columns.get("job")
    place = named.position if named else None
    columns = [
        _with_cell(column, name if k == place else others.get(title_of(title)))
        for k, (title, column) in enumerate(old.items())
    ]
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame(index=range(len(old) + 1))
    levels = []
    for level in range(-old.index.nlevels, 0):
        labels = old.index.get_level_values(level).to_series()
        counts = level != place and labels.name is None and labels.dtype.kind in "iu"
        label = name if level == place else others.get(str(labels.name))
        levels.append(
            _with_cell(labels, int(labels.to_numpy().max(initial=-1)) + 1 if counts else label)
        )
    frame.columns = old.columns
    return frame.set_index(levels).rename_axis(old.index.names)


def _with_cell(column: pd.Series[Any], cell: object) -> pd.Series[Any]:
    """It keeps its type if it can, and whole numbers stay whole beside a gap."""
    import pandas as pd

    if column.dtype.kind in "iu" and isinstance(cell, str) and cell.isdecimal():
        cell = int(cell) if str(int(cell)) == cell else cell
    if cell is not None:
        return pd.Series([*column.tolist(), cell])
    nullable = column.convert_dtypes() if column.dtype.kind in "iub" else column
    return nullable.reset_index(drop=True).reindex(range(len(column) + 1))
