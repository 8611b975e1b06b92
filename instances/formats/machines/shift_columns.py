"""A machine's hours in several columns: days, start and end, or a column for each weekday."""

import re
from dataclasses import replace

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.durations import is_clock_time
from thetasched.instances.formats.cells.grid import Column, is_gap, quoted
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_options import same_header
from thetasched.instances.formats.tables.headers import machine_field, open_field, squeezed
from thetasched.instances.formats.tables.machine_headers import WEEKDAY
from thetasched.instances.formats.tables.table import Table

_DAYS = re.compile("(?:week|work|working|open|opening|shift)?days")
_CLOSED = ("closed", "off")


def shift_columns(table: Table, options: ReadOptions) -> dict[str, int]:
    """By their part, the columns that state the hours together; none if they do not fit so."""
    parts = [
        (part, index)
        for index, title in enumerate(table.header)
        if (part := shift_part(title))
        and not any(same_header(title, name) for name in options.ignored)
        if table.has_values(index) or WEEKDAY.fullmatch(part)
    ]
    found = dict(parts)
    fits = found.keys() in ({"days", "hours"}, {"start", "end"}, {"days", "start", "end"})
    fits |= all(map(WEEKDAY.fullmatch, found)) and any(map(table.has_values, found.values()))
    return found if fits and len(found) == len(parts) else {}


def joined_hours(table: Table, parts: dict[str, int]) -> Column:
    """A column as if each machine's hours were written in one cell."""
    columns = {part: table.column(index) for part, index in parts.items()}
    join = _by_weekday if all(map(WEEKDAY.fullmatch, parts)) else _on_its_days
    cells = [join(columns, row) for row in range(len(table.body.rows))]
    title = " + ".join(column.title for column in columns.values())
    return replace(next(iter(columns.values())), title=title, cells=cells)


def shift_part(title: str) -> str | None:
    """``days``, ``hours``, ``start``, ``end``, or a weekday such as ``mon``."""
    name = squeezed(title)
    if WEEKDAY.fullmatch(name):
        return name[:3]
    if _DAYS.fullmatch(name):
        return "days"
    if field := machine_field(title):
        return field if field == "hours" else None
    part = open_field(title)
    return part if part in ("start", "end") and "overtime" not in name else None


def _by_weekday(columns: dict[str, Column], row: int) -> str:
    times = {day: _times(column, row) for day, column in columns.items()}
    if not any(times.values()):
        empty = next(iter(columns.values())).error(row, "is no open time")
        raise InputError(f"{empty}, and no other day has hours; fill some in, or leave the row out")
    return "; ".join(f"{day.title()} {text}" for day, text in times.items() if text)


def _on_its_days(columns: dict[str, Column], row: int) -> str:
    stated = {part: str(c.cells[row]) for part, c in columns.items() if not is_gap(c.cells[row])}
    if stated.keys() <= {"hours"}:
        return stated.get("hours", "")
    for part, column in columns.items():
        if part not in stated:
            others = quoted(columns[next(iter(stated))].title)
            raise InputError(f"{column.error(row, 'is no value')}, but {others} needs one there")
        if part in ("start", "end") and not is_clock_time(column.cells[row]):
            raise column.error(row, "is no time of day such as 06:00")
    if re.search(r"\d", days := stated.get("days", "")):
        raise columns["days"].error(row, "names no days; write them like Mon-Fri")
    if "hours" in stated:
        return f"{days.replace(';', ',')} {_times(columns['hours'], row)}"
    if stated["start"] == stated["end"]:
        raise columns["end"].error(row, "is the start too; for a whole day, write 00:00 and 24:00")
    return f"{days.replace(';', ',')} {stated['start']}-{stated['end']}".strip()


def _times(column: Column, row: int) -> str:
    """Times with no days of their own, so that those of another column hold for them all."""
    text = str(column.cells[row]).strip().casefold()
    if is_gap(column.cells[row]) or text in _CLOSED:
        return ""
    if re.search(r"[^\W\d]", re.sub("[ap]m|to|and", "", text)):
        raise column.error(row, "is no times from and to, such as 06:00-14:00")
    return text.replace(";", ",")
