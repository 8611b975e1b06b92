"""Cells that say that a job has no due date, or none of some rule."""

from thetasched.instances.formats.cells.grid import Cell, Column

# What people, R, pandas and databases write for nothing.
_NOTHING = {"none", "null", "na", "n/a", "nan", "nat", "<na>", "\\n"}
_NOTHING |= {dash * count for dash in "-–—" for count in range(4)}


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().lower() in _NOTHING


def without_gaps(*columns: Column) -> list[Column]:
    """Only the rows in which one of these columns has a value."""
    if not any(map(is_gap, columns[0].cells)):
        return list(columns)
    stated = [[row for row, cell in enumerate(c.cells) if not is_gap(cell)] for c in columns]
    rows = stated[0] if len(columns) == 1 else sorted(set().union(*stated))
    return [column.only(rows) for column in columns]
