"""A result's table as the views need it: a text for each cell, and a number to sort it by."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_missing
from thetasched.instances.fields.source_table import source_of, with_source
from thetasched.instances.formats.cells.durations import clock_seconds
from thetasched.instances.formats.files.data_frames import title_of
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import DAY, clock_text
from thetasched.instances.user_table import user_table
from thetasched.results.table import added_columns, result_table

_LARGEST = 1e300  # JSON has no infinity


@dataclass(frozen=True)
class Column:
    """``keys`` is None for a column of text. An empty cell has the text "" and the key None.

    A column of the user's that the reader made no use of is ``private``.
    """

    title: str
    texts: list[str]
    keys: list[float | None] | None
    private: bool = False


def page_columns(schedule: Schedule, *ranks: Objective) -> list[Column]:
    """The jobs' names, then the schedule, then the user's other columns and a telling index."""
    table, instance = result_table(schedule, *ranks), schedule.instance
    index, unused = table.index, _unused_places(instance)
    levels: list[tuple[Any, Any]] = [
        ("index" if name is None else name, index.get_level_values(level))
        for level, name in enumerate(index.names)
    ]
    counts_rows = index.name is None and index.dtype.kind in "iu"
    columns = [
        replace(column_of(label, cells.tolist()), private=place in unused)
        for place, (label, cells) in enumerate((*levels, *table.items()))
        if place or not counts_rows
    ]
    count = len(added_columns(schedule, *ranks))
    theirs, ours = columns[:-count], {column.title: column for column in columns[-count:]}
    for title in list(ours):
        if f"{title}_clock" in ours:  # for people, times of day stand in for the numbers
            ours[title] = replace(ours.pop(f"{title}_clock"), title=title)
    named = [
        k
        for k, column in enumerate(theirs)
        if not column.private and tuple(column.texts) == instance.jobs
    ]
    names = theirs.pop(named[0]) if named else Column("job", list(instance.jobs), None)
    return [names, *ours.values(), *theirs]


def column_named(name: object, columns: list[Column], purpose: str) -> int:
    wanted, titles = title_of(name), [column.title for column in columns]
    if wanted in titles:
        return titles.index(wanted)
    for number, title in enumerate(titles):
        if title.strip().casefold() == wanted.strip().casefold():
            return number
    raise InputError(f"there is no column {wanted!r} to {purpose}; choose from {', '.join(titles)}")


def _unused_places(instance: Instance) -> set[int]:
    """In the user's table, counting the levels of the index and then the columns.

    Edits drop and add columns, and titles may repeat. So the table is made once more, from a frame
    whose labels say which columns were read.
    """
    if (source := source_of(instance)) is None:
        return set()
    used = {
        at for column in source.columns.values() for at in (column.position, column.time_of_day)
    }
    frame = source.frame()
    columns, levels = (
        ["used" if position in used else "unused" for position in positions]
        for positions in (range(frame.shape[1]), range(-frame.index.nlevels, 0))
    )
    frame = frame.set_axis(columns, axis="columns").rename_axis(levels)
    table = user_table(with_source(instance, replace(source, frame=lambda: frame)))
    return {k for k, label in enumerate((*table.index.names, *table.columns)) if label == "unused"}


def cell_text(cell: object) -> str:
    if is_missing(cell):
        return ""
    if isinstance(cell, datetime):
        whole_minute = not (cell.second or cell.microsecond)
        return cell.isoformat(" ", "minutes" if whole_minute else "auto")
    if isinstance(cell, timedelta) and 0 <= cell.total_seconds() < DAY and not cell.microseconds:
        return clock_text(cell.seconds)
    if isinstance(cell, float):
        return f"{cell:.15g}"  # without the noise of 0.1 + 0.2
    if isinstance(cell, list | tuple):
        return ", ".join(map(str, cell))
    return str(cell)


def column_of(label: object, cells: list[Any]) -> Column:
    texts = [cell_text(cell) for cell in cells]
    keys: list[float | None] = []
    for cell, text in zip(cells, texts, strict=True):
        keys.append(_key(cell) if text else None)
        if text and keys[-1] is None:
            return Column(title_of(label), texts, None)
    return Column(title_of(label), texts, keys)


def _key(cell: Any) -> float | None:
    """Numbers, dates, lengths of time and times of day have one."""
    if isinstance(cell, bool):
        return None
    if isinstance(cell, Real | Decimal):
        number: Any = cell
        return float(max(-_LARGEST, min(number, _LARGEST))) if number == number else None
    if isinstance(cell, datetime):
        return (cell if cell.tzinfo else cell.replace(tzinfo=UTC)).timestamp()
    if isinstance(cell, date):
        return _key(datetime.combine(cell, time()))
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    seconds = clock_seconds(str(cell))
    return None if seconds is None else float(seconds)
