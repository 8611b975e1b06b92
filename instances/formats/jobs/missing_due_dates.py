"""What to tell the user when jobs have no due date."""

import numpy as np

from thetasched.instances.formats.cells.grid import listed, quoted
from thetasched.instances.formats.notes import Caution
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.instance_data import InstanceData


def note_no_due(instance: InstanceData, table: Table, match: Match, notes: list[str]) -> None:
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
