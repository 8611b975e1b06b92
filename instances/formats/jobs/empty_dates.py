"""Jobs whose release or due date is empty."""

from collections.abc import Sequence
from dataclasses import replace

from thetasched.instances.arguments import argument
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.formats.cells.dates import holds_dates
from thetasched.instances.formats.cells.durations import holds_clock_times
from thetasched.instances.formats.cells.grid import Cell, Column, is_gap, listed, quoted, to_cell
from thetasched.instances.formats.notes import Caution, ask
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.non_job_rows import ask_about_row
from thetasched.instances.formats.tables.table import Table


def with_every_release(stated: Column, table: Table, options: ReadOptions) -> Column:
    """A job with none is ready from the start. That is 0, but dates and clocks do not say when."""
    if stated.rows is None:
        return stated
    count, body = len(table.body.rows), table.body
    begin: Cell = 0 if options.begin is None else to_cell(options.begin)
    if options.begin is None and (holds_dates(stated, "dmy") or holds_clock_times(stated, True)):
        begin, row = stated.cells[0], min(set(range(count)).difference(stated.rows))
        ask(
            f"{body.place(row)} has no release, so it is ready when work begins; "
            f"say when that is with {argument('begin', str(begin).strip())} or the like"
        )
    cells = [begin if cell is None else cell for cell in stated.spread(stated.cells, count)]
    return replace(stated, cells=cells, place=body.place, rows=None)


def check_empty_dates(
    instance: InstanceData, table: Table, match: Match, doubts_are_jobs: bool, notes: list[str]
) -> None:
    """A row that was cut short, or one of totals, lacks its dates too."""
    body = table.body
    for key, index in ((k, match.found[k]) for k in ("release", "due") if k in match.found):
        column = table.column(index)
        if key == "due" and "no_due" not in instance.rules:
            continue
        rows = [row for row, cell in enumerate(column.cells) if is_gap(cell)]
        if key == "due" and len(rows) == len(instance):
            notes.append(
                Caution(f"the column {quoted(column.title)} is empty, so no job is ever late")
            )
        elif rows:
            notes.append(f"no {key} date for {listed([instance.jobs[row] for row in rows], 3)}")
        if doubts_are_jobs or not 0 < len(rows) < len(instance):
            continue
        # With just a name and a length, no cell can have slipped; but the file may be cut off.
        short = [row for row in rows if body.kind == "text" and len(body.rows[row]) <= index]
        if short := [row for row in short if len(body.rows[row]) > 2 or row == len(instance) - 1]:
            ask_about_row(table, short[0], f"ends before {quoted(column.title)}", "complete it")
        elif _are_totals(rows, instance.processing.tolist()):
            ask_about_row(table, rows[0], f"has no {key} date, and may sum up the rows above it")


def _are_totals(rows: Sequence[int], lengths: list[int]) -> bool:
    groups = list(zip([-1, *rows], rows, strict=False))
    all_sums = all(lengths[row] == sum(lengths[before + 1 : row]) for before, row in groups)
    return all_sums and any(row - before > 2 for before, row in groups)
