"""A date with no time of day, where it ends something: a due date, or a holiday's last day."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time

from thetasched.instances.arguments import argument
from thetasched.instances.formats.cells.dates import is_day
from thetasched.instances.formats.cells.grid import Cell, Column, Day
from thetasched.instances.formats.notes import ask

ENDING_FIELDS = ("due", "hard_deadline", "latest_start")
# How programs print a date that they hold as a timestamp. People who mean midnight type 00:00.
_STAMP = re.compile(
    r"[T ](?:00:00:00(?:\.0+)?|0:00(?::00)?|12:00(?::00)? ?AM) ?(?:Z|UTC|[-+]\d\d:?\d\d)?\s*$", re.I
)


def at_day_ends(
    column: Column, due_at: str | None, starts: Sequence[Cell] = (), *, exact: bool = False
) -> Column:
    """The column of dates, with those marked that stand for the end of their day.

    A timestamp at midnight may be a date that a program filled up. That is in doubt if no other
    has a time of day, or if the job's entry in ``starts`` is later on the same day; but never if
    the timestamps are known to be ``exact``.
    """
    if due_at == "start":
        return column
    cells = column.cells
    days = [row for row, cell in enumerate(cells) if is_day(cell)]
    stamps = [row for row, cell in enumerate(cells) if not exact and is_midnight_stamp(cell)]
    too_early = (row for row in stamps if starts and _is_later_that_day(starts[row], cells[row]))
    if not stamps or (len(days) + len(stamps) < len(cells) and next(too_early, None) is None):
        return replace(column, day_ends=days)
    if due_at is None:
        end, start = argument("due_at", "end"), argument("due_at", "start")
        cause = "may mean the end of that day or the midnight at its start"
        ask(column.error(stamps[0], f"{cause}; give {end} or {start}"))
    return replace(column, day_ends=[*days, *stamps])


def is_midnight_stamp(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return cell.time() == time() and not isinstance(cell, Day)
    return bool(_STAMP.search(str(cell)))


def _is_later_that_day(start: Cell, midnight: Cell) -> bool:
    if isinstance(start, datetime) and isinstance(midnight, datetime):
        return start.date() == midnight.date()
    return str(start).startswith(tuple(_STAMP.sub("", str(midnight)) + sign for sign in " T"))
