"""``Instance.edit``: new columns in the table's own units and dates."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arguments import offering, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.formats.durations import duration_amounts, is_clock_time, states_day
from thetasched.instances.formats.frames import series_cells
from thetasched.instances.formats.grid import Cell, Column, quoted, to_cell
from thetasched.instances.formats.headers import TIME_FIELDS, WEIGHT_FIELDS
from thetasched.instances.formats.numerals import Amounts, Notation, check_range, flag_mark
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.ticking import (
    check_no_dates,
    date_amounts,
    on_ticks,
    past_midnight,
    tick_amounts,
)
from thetasched.instances.formats.weights import weight_amounts
from thetasched.instances.instance import SETTINGS, Instance, check_arguments, with_ticks

# A float this near a 3600th of a tick is that: 0.58333... is 20 minutes and a quarter of an hour.
_FINER = 3600
_NO_OPTIONS = ReadOptions()


def edited(instance: Instance, changes: dict[str, Any]) -> Instance:
    check_arguments(changes)
    given = {
        key: values
        for key, values in changes.items()
        if key not in SETTINGS and (values is not None or key not in ("due", "earliness_weight"))
    }
    # Beside new names, the columns describe those jobs, so an index says nothing of the old ones.
    aligned = None if changes.get("jobs") is not None else instance
    columns = {key: _column(key, values, aligned) for key, values in given.items()}
    with offering():
        return with_columns(instance, columns, _NO_OPTIONS, changes)


def with_columns(
    instance: Instance,
    columns: dict[str, Column],
    options: ReadOptions,
    changes: Mapping[str, Any] | None = None,
) -> Instance:
    """A column without a ``place`` holds one value for every job."""
    units = instance.units
    times = {key: columns[key] for key in TIME_FIELDS if key in columns}
    weights = {key: columns[key] for key in WEIGHT_FIELDS if key in columns}
    weighed = [
        weight_amounts(c, _notation(c, units.weight_step, options)) for c in weights.values()
    ]
    new_times, time_factor = on_ticks(_time_amounts(instance, times, options), units.time_step)
    new_weights, weight_factor = on_ticks(weighed, units.weight_step)
    units = replace(
        units,
        time_step=units.time_step / time_factor,
        weight_step=units.weight_step / weight_factor,
    )
    new = dict(zip((*times, *weights), (*new_times, *new_weights), strict=True))
    ticks = {
        key: [value * factor for value in values.tolist()]
        for keys, factor in ((TIME_FIELDS, time_factor), (WEIGHT_FIELDS, weight_factor))
        for key in keys
        if (values := getattr(instance, key)) is not None and key not in (changes or ())
    } | new
    if units.origin is not None and new.get("release"):  # times count from the first release
        first = min(new["release"])
        origin = units.time(first)
        assert isinstance(origin, datetime)
        units = replace(units, origin=origin)
        for key in ticks.keys() & {"release", "due"}:
            ticks[key] = [tick - first for tick in ticks[key]]
    for key, column in columns.items():
        check_range(key, ticks[key], column, options.round is not None)
    single = {key: ticks[key][0] for key, column in columns.items() if column.place is None}
    changed = {**(changes or {}), **ticks, **single}
    if "jobs" not in changed and single.keys() == ticks.keys():  # nothing else gives the count
        changed["processing"] = [single["processing"]] * len(instance)
    return with_ticks(instance, **changed, units=units)


def _column(key: str, values: Any, instance: Instance | None) -> Column:
    title = option_name(key)
    if type(values) in (str, int, float, Decimal, date, datetime, time, timedelta):
        return Column(title, [to_cell(values)])  # without pandas, which is slow to import
    import pandas as pd

    if isinstance(values, np.ndarray) and values.ndim == 0:
        values = values[()]
    single = isinstance(values, str) or not isinstance(values, Iterable)
    if isinstance(values, Set | Mapping | bytes) or getattr(values, "ndim", int(not single)) > 1:
        raise InputError(f"{key} takes one value or one a job, not a {type(values).__name__}")
    if isinstance(values, pd.Series):
        series = values if instance is None else _in_table_order(key, values, instance)
    elif isinstance(values, np.ndarray | pd.Index):
        series = pd.Series(values)
    else:
        series = pd.Series(
            [_plain(value) for value in ([values] if single else values)], dtype=object
        )
    cells: list[Cell] = series_cells(series)
    if single:
        return Column(title, cells)
    if instance is None or len(cells) != len(instance):
        return Column(title, cells, lambda row: f"entry {row + 1}")
    return Column(title, cells, lambda row: f"job {instance.jobs[row]}")


def _plain(value: object) -> object:
    import pandas as pd

    if isinstance(value, np.datetime64 | np.timedelta64):
        return pd.Series([value]).iloc[0]
    return float(value) if isinstance(value, Fraction) else value


def _in_table_order(key: str, series: Any, instance: Instance) -> Any:
    """A Series that was sorted still knows its jobs, by their names or their row numbers."""
    index, labels = series.index, [str(label) for label in series.index]
    numbers = [str(row) for row in range(len(instance))]
    counts_rows = index.dtype.kind in "iu" and index.name is None
    for order in (numbers, instance.jobs) if counts_rows else (instance.jobs,):
        if len(labels) == len(order) and set(labels) == set(order):
            position = {label: row for row, label in enumerate(labels)}
            return series.iloc[[position[label] for label in order]]
    if not counts_rows:
        strangers = sorted(set(labels) ^ set(instance.jobs))
        cause = f"differs from the jobs in {quoted(strangers[0])}" if strangers else "has repeats"
        raise InputError(f"the index of {key} {cause}; give a list in the table's order instead")
    return series


def _notation(column: Column, step: Fraction, options: ReadOptions) -> Notation:
    return Notation(flag_mark(column), options.round, step / _FINER)


def _time_amounts(
    instance: Instance, times: dict[str, Column], options: ReadOptions
) -> list[Amounts]:
    units, unit = instance.units, instance.units.time_unit
    amounts = {}
    if units.origin is not None:
        dates = {key: column for key, column in times.items() if key != "processing"}
        amounts = dict(zip(dates, date_amounts(list(dates.values()), units, options), strict=True))
    for key, column in times.items():
        if key in amounts:
            continue
        check_no_dates(column)
        notation = _notation(column, units.time_step, options)
        amounts[key] = duration_amounts(column, notation, unit, unit)
    if units.clock and unit and len(instance):
        first = int(instance.release.min())
        for key in amounts.keys() - {"processing"}:
            after = tick_amounts([first] * len(times[key].cells), units.time_step)
            amounts[key] = past_midnight(times[key], amounts[key], after, unit)
        if "due" in times and "release" not in times:
            _check_day_is_clear(times["due"], amounts["due"], first * units.time_step)
    return [amounts[key] for key in times]


def _check_day_is_clear(column: Column, due: Amounts, first: Fraction) -> None:
    for row, (cell, value) in enumerate(zip(column.cells, due.values, strict=True)):
        if value < first * due.scale and is_clock_time(cell) and not states_day(cell):
            cause = f"is before every release; write '{cell} +1d' for the next day, or '{cell} +0d'"
            raise column.error(row, cause)
