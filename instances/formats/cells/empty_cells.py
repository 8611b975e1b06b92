"""Cells that say that a job has no due date, or none of some rule."""

import re

from thetasched.instances.formats.cells.grid import Cell, Column

# What people, R, pandas and databases write for nothing.
_NOTHING = re.compile(r"\s*(?:[-–—]{1,3}|none|null|n/?a|na[nt]|<na>|\\N)?\s*", re.IGNORECASE)


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.isdigit() and bool(_NOTHING.fullmatch(cell))


def without_gaps(*columns: Column) -> list[Column]:
    """Only the rows in which one of these columns has a value."""
    stated = [[row for row, cell in enumerate(c.cells) if not is_gap(cell)] for c in columns]
    rows = stated[0] if len(columns) == 1 else sorted(set().union(*stated))
    return [column.only(rows) for column in columns]
