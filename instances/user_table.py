"""The user's own table of jobs, with the values that the instance has now."""

from __future__ import annotations

from collections.abc import Container, Hashable
from typing import TYPE_CHECKING, Any

from thetasched.instances.fields.actuals import ACTUAL_LABELS, ACTUALS
from thetasched.instances.fields.columns import DATE_COLUMNS, TIME_COLUMNS
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.series import (
    clock_series,
    field_series,
    field_steps,
    length_series,
    number_series,
)
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.fields.source_table import SourceColumn, SourceTable, source_of
from thetasched.instances.formats.cells.durations import SECONDS
from thetasched.instances.formats.tables.headers import FIELDS, LIST_FIELDS, is_length
from thetasched.instances.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


def user_table(instance: Instance) -> pd.DataFrame:
    """One row a job, in the instance's order. ``to_frame()`` if it was not read from a table."""
    if (source := source_of(instance)) is None:
        return instance.to_frame()
    rows = source.rows_of(instance)
    frame = source.frame().take(rows)
    outdated, added = set[int | None](source.results), []
    by_machine = instance.lengths is not None or source.as_read.lengths is not None
    for key in (*FIELDS[1:], "family", "may_pause", *ACTUALS):
        column = source.columns.get(key)
        if key == "processing" and by_machine:
            continue
        if not (column and column.overridden) and _is_as_read(instance, key, source, rows):
            continue
        for other in (k for k in source.columns if _also_states(k, key)):
            outdated.add(source.columns[other].position)
        if column and not column.partial:
            old = _column_at(frame, column.position)
            _set_column(frame, column.position, _solved(instance, key, column, old))
            continue
        outdated |= {column.position, column.time_of_day} if column else set()
        if getattr(instance, key) is not None:
            added.append(key)
    lengths = {}
    if by_machine and not _has_lengths_as_read(instance, source, rows):
        outdated |= {column.position for key, column in source.columns.items() if is_length(key)}
        lengths = _lengths(instance)
    frame = _without(frame, outdated)
    for title, values in lengths.items():
        append_column(frame, free_name(title, frame.columns, "_solved"), values)
    for key in added:
        title = free_name(key, frame.columns, "_solved")
        append_column(frame, title, _solved(instance, key, None, None))
    return frame


def job_ids(instance: Instance) -> pd.Series[Any]:
    """The jobs' ids in the user's own type, on the index of ``user_table``."""
    import pandas as pd

    if (source := source_of(instance)) is None:
        return pd.Series(list(instance.jobs), name="job")
    frame = source.frame().take(source.rows_of(instance))
    if column := source.columns.get("job"):
        return _column_at(frame, column.position)
    return pd.Series(list(map(int, instance.jobs)), frame.index, dtype="int64", name="job")


def predecessor_texts(instance: InstanceData) -> list[str]:
    """For each job, as a cell of a table says them: ``A;B+2 hours``."""
    lags = {lag[:2]: f"+{instance.units.in_words(lag.time)}" for lag in instance.lags or ()}
    lists = zip(instance.jobs, instance.predecessors or [()] * len(instance), strict=True)
    return [";".join(name + lags.get((name, job), "") for name in names) for job, names in lists]


def eligible_texts(instance: InstanceData) -> list[str]:
    """Likewise: ``Lathe;Mill``."""
    lists = instance.eligible or [()] * len(instance)
    return [";".join(str(machine_name(instance, m)) for m in numbers) for numbers in lists]


_LIST_TEXTS = {"predecessors": predecessor_texts, "eligible": eligible_texts}


def free_name(name: str, taken: Container[Hashable], suffix: str) -> str:
    while name in taken:
        name += suffix
    return name


def append_column(frame: pd.DataFrame, title: str, values: pd.Series[Any]) -> None:
    """By position, whatever the index, and under a header of any number of levels."""
    depth = frame.columns.nlevels
    frame[title if depth == 1 else (title, *[""] * (depth - 1))] = values.array


def _also_states(other: str, key: str) -> bool:
    """Whether the column of ``other`` is out of date once ``key`` has changed."""
    return other != key and (
        is_length(other) if key == "processing" else (other, key) == ("machine", "eligible")
    )


def _lengths(instance: InstanceData) -> dict[str, pd.Series[Any]]:
    """By header: a column for each machine, or one for all."""
    if instance.lengths is None:
        return {"processing": field_series(instance, "processing")}
    names = instance.machine_names or [f"M{k + 1}" for k in range(instance.machines)]
    columns = (
        number_series(ticks, instance.units.time_step) for ticks in instance.lengths.T.tolist()
    )
    return dict(zip(names, columns, strict=True))


def _has_lengths_as_read(instance: Instance, source: SourceTable, rows: list[int]) -> bool:
    now, then = _lengths(instance), _lengths(source.as_read)
    return now.keys() == then.keys() and all(_agree(now[k], then[k], rows) for k in now)


def _agree(new: pd.Series[Any], as_read: pd.Series[Any], rows: list[int]) -> bool:
    old, gaps = as_read.take(rows).reset_index(drop=True), new.isna()
    return gaps.equals(old.isna()) and bool((new[~gaps] == old[~gaps]).all())


def _is_as_read(instance: Instance, key: str, source: SourceTable, rows: list[int]) -> bool:
    now, then = getattr(instance, key), getattr(source.as_read, key)
    if key in LIST_FIELDS:
        texts = _LIST_TEXTS[key](source.as_read)
        return _LIST_TEXTS[key](instance) == [texts[row] for row in rows]
    if key in ("family", *ACTUAL_LABELS):
        empty = [""] * len(rows)
        return list(now or empty) == ([then[row] for row in rows] if then else empty)
    if key == "may_pause":
        return bool((pausing(instance) == pausing(source.as_read)[rows]).all())
    if now is None and then is None:
        return True
    return _agree(field_series(instance, key), field_series(source.as_read, key), rows)


def _solved(
    instance: Instance, key: str, column: SourceColumn | None, old: pd.Series[Any] | None
) -> pd.Series[Any]:
    """The field as the column ``old`` would hold it: in its unit, zone or form."""
    import pandas as pd

    if key == "may_pause":
        return pd.Series(pausing(instance))
    if key in ("family", *ACTUAL_LABELS):
        return pd.Series(
            [label or None for label in getattr(instance, key) or [""] * len(instance)]
        )
    if key in LIST_FIELDS:
        return pd.Series([text or None for text in _LIST_TEXTS[key](instance)])
    units, steps = instance.units, field_steps(instance, key)
    if key in DATE_COLUMNS and units.clock:
        return clock_series(units, steps)
    if key in TIME_COLUMNS and units.time_unit and not (key in DATE_COLUMNS and units.origin):
        if old is not None and old.dtype.kind == "m":
            return length_series(units, steps)
        if column and column.unit:
            return number_series(steps, units.seconds(1) / SECONDS[column.unit])
    values = field_series(instance, key)
    zone = None if old is None else getattr(old.dtype, "tz", None)
    return values.dt.tz_convert(zone) if zone and getattr(values.dtype, "tz", None) else values


def _column_at(frame: pd.DataFrame, position: int) -> pd.Series[Any]:
    if position >= 0:
        return frame.iloc[:, position]
    return frame.index.get_level_values(position).to_series(index=frame.index)


def _set_column(frame: pd.DataFrame, position: int, values: pd.Series[Any]) -> None:
    import pandas as pd

    if position >= 0:
        frame.isetitem(position, values.array)
        return
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    levels[position] = pd.Index(values, name=levels[position].name)
    frame.index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)


def _without(frame: pd.DataFrame, positions: set[int | None]) -> pd.DataFrame:
    count = frame.index.nlevels
    if levels := [count + position for position in range(-count, 0) if position in positions]:
        frame = frame.reset_index(levels, drop=True)
    return frame.take([p for p in range(frame.shape[1]) if p not in positions], axis="columns")
