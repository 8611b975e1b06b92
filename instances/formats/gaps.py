"""Cells that say that a job has no due date, or none of some rule."""

import re

import numpy as np

from thetasched.instances.formats.grid import Cell, Column, listed, quoted
from thetasched.instances.formats.locating import Table
from thetasched.instances.formats.matching import Match
from thetasched.instances.formats.notes import Caution
from thetasched.instances.instance import Instance

# What people, R, pandas and databases write for nothing.
_NOTHING = re.compile(r"\s*(?:[-–—]{1,3}|none|null|n/?a|na[nt]|<na>|\\N)?\s*", re.IGNORECASE)


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.isdigit() and bool(_NOTHING.fullmatch(cell))


def without_gaps(*columns: Column) -> list[Column]:
    """Only the rows in which one of these columns has a value."""
    stated = [[row for row, cell in enumerate(c.cells) if not is_gap(cell)] for c in columns]
    rows = stated[0] if len(columns) == 1 else sorted(set().union(*stated))
    return [column.only(rows) for column in columns]


def note_no_due(instance: Instance, table: Table, match: Match, notes: list[str]) -> None:
    """A row that was cut short, or one of totals, lacks a due date too."""
    if "no_due" not in instance.rules or instance.due is None:
        return
    rows = np.flatnonzero(np.ma.getmaskarray(instance.due)).tolist()
    index, body = match.found["due"], table.body
    if len(rows) == len(instance):
        title = quoted(table.column(index).title)
        notes.append(Caution(f"the column {title} is empty, so no job is ever late"))
        return
    notes.append(f"no due date for {listed([instance.jobs[row] for row in rows], 3)}")
    short = (row for row in rows if body.kind == "text" and len(body.rows[row]) <= index)
    if (row := next(short, None)) is not None:
        notes.append(Caution(f"{body.place(row)} ends before its due date, so that job has none"))
    total = [0, *np.cumsum(instance.processing).tolist()]
    for before, row in zip([-1, *rows], rows, strict=False):
        if row - before > 2 and total[row + 1] - total[row] == total[row] - total[before + 1]:
            cause = "has no due date, and is as long as the rows above it together"
            notes.append(Caution(f"{body.place(row)} {cause}; delete it if it is their total"))
            break
