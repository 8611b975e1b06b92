"""``Instance.edit``: new columns in the table's own units and dates."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arguments import offering, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import DATE_COLUMNS, TIME_COLUMNS, WITH_GAPS
from thetasched.instances.fields.families import PAIR_RULES
from thetasched.instances.fields.instance_data import (
    SETTINGS,
    AnyInstance,
    InstanceData,
    check_arguments,
    scaled_rules,
    with_reading,
    with_ticks,
)
from thetasched.instances.fields.rules import RULES
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.durations import duration_amounts, is_clock_time, states_day
from thetasched.instances.formats.cells.grid import Column, quoted, to_cell, without_gaps
from thetasched.instances.formats.cells.numerals import Amounts, check_range, on_one_scale
from thetasched.instances.formats.cells.unit_words import label_unit, rate_period
from thetasched.instances.formats.cells.weights import cost_amounts, per_time_unit, weight_amounts
from thetasched.instances.formats.files.data_frames import series_cells, value_cell
from thetasched.instances.formats.notes import cautions_among, report
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.pairs.family_column import check_no_unread_families
from thetasched.instances.formats.pairs.landings import check_lengths_allow
from thetasched.instances.formats.pairs.pair_rules import with_pair_rules
from thetasched.instances.formats.pairs.sources import pair_tables
from thetasched.instances.formats.tables.headers import LIST_FIELDS, WEIGHT_FIELDS, name_and_label
from thetasched.instances.formats.times.day_ends import ENDING_FIELDS, at_day_ends
from thetasched.instances.formats.times.downtime import with_downtime
from thetasched.instances.formats.times.ticks import (
    check_no_dates,
    date_amounts,
    flag_notation,
    on_ticks,
    past_midnight,
    tick_amounts,
)
from thetasched.instances.units import Units

_AS_GIVEN = (*SETTINGS, "time_unit", "family", *(rule for rule in RULES if rule not in WITH_GAPS))


def edited(instance: AnyInstance, changes: dict[str, Any]) -> AnyInstance:
    later = {key: changes[key] for key in ("downtime", *PAIR_RULES) if changes.get(key) is not None}
    options = ReadOptions(due_at=changes.pop("due_at", None), **later)
    check_arguments(changes, "time_unit")
    if "changeover" in later and not changes.keys() & {"family", "changeovers"}:
        check_no_unread_families(instance)
    if "time_unit" in changes:
        instance = with_ticks(instance, time_unit=changes["time_unit"])
    given = {
        key: values
        for key, values in changes.items()
        if key not in _AS_GIVEN
        and (values is not None or key not in (*WITH_GAPS, "earliness_weight"))
    }
    # Beside new names, the columns describe those jobs, so an index says nothing of the old ones.
    aligned = None if changes.get("jobs") is not None else instance
    columns = {key: _column(key, values, aligned) for key, values in given.items()}
    others = changes | {
        key: _lists(key, changes[key], aligned)
        for key in (*LIST_FIELDS, "family")
        if key in changes
    }
    # These follow once the ticks are known. Until then, a table may need a changeover to fill it.
    others |= {key: 0 if key == "changeover" else None for key in later}
    with offering():
        changed = with_columns(instance, columns, options, others)
        if not later:
            return changed
        notes: list[str] = []
        if options.downtime is not None:
            changed = with_downtime(changed, options.downtime, options, notes)
        changed = with_pair_rules(changed, pair_tables(options, notes), options, notes)
    if "separations" in later and "processing" not in changes:
        check_lengths_allow(instance, changed)
    report(instance.name or "edit", len(changed), "", notes)
    return with_reading(changed, warnings=cautions_among(notes), files=options.rule_files)


def with_columns(
    instance: AnyInstance,
    columns: dict[str, Column],
    options: ReadOptions,
    changes: Mapping[str, Any] | None = None,
) -> AnyInstance:
    """A column without a ``place`` holds one value for every job."""
    changes = dict(changes or {})
    stated = columns | {
        k: without_gaps(c)[0] for k, c in columns.items() if k in WITH_GAPS and c.place
    }
    new, units = _on_finer_ticks(instance, stated, options)
    time_factor = int(instance.units.time_step / units.time_step)
    weight_factor = int(instance.units.weight_step / units.weight_step)
    ticks: dict[str, Sequence[int | None]] = {
        key: [None if value is None else value * factor for value in values.tolist()]
        for keys, factor in ((TIME_COLUMNS, time_factor), (WEIGHT_FIELDS, weight_factor))
        for key in keys
        if (values := getattr(instance, key)) is not None and key not in changes
        if key != "processing" or instance.lengths is None
    }
    ticks |= {
        key: stated[key].spread(values, len(columns[key].cells)) for key, values in new.items()
    }
    first = 0
    if units.origin is not None and new.get("release"):  # times count from the first release
        first = min(new["release"])
        origin = units.time(first)
        assert isinstance(origin, datetime)
        units = replace(units, origin=origin)
        for key in ticks.keys() & DATE_COLUMNS:
            ticks[key] = [None if tick is None else tick - first for tick in ticks[key]]
    for key, column in stated.items():
        values = [tick for tick in ticks[key] if tick is not None]
        check_range(key, values, column, options.round is not None)
    single: dict[str, Any] = {key: ticks[key][0] for key, c in columns.items() if c.place is None}
    changed = {
        **scaled_rules(instance, time_factor, first),
        **changes,
        **ticks,
        **single,
    }
    if "jobs" not in changed and single.keys() == ticks.keys():  # nothing else gives the count
        changed["processing"] = [single["processing"]] * len(instance)
    return with_ticks(instance, **changed, units=units)


def _on_finer_ticks(
    instance: InstanceData, columns: dict[str, Column], options: ReadOptions
) -> tuple[dict[str, list[int]], Units]:
    """The columns in whole steps, and the instance's units with steps that are fine enough."""
    units = instance.units
    times = {key: columns[key] for key in TIME_COLUMNS if key in columns}
    weights = {key: columns[key] for key in WEIGHT_FIELDS if key in columns}
    costs = {key: column for key, column in columns.items() if key == "reject_cost"}
    weighed = [
        per_time_unit(
            weight_amounts(c, flag_notation(c, units.weight_step, options.round)),
            c.label,
            units.time_unit,
        )
        for c in weights.values()
    ]
    priced = [
        cost_amounts(c, flag_notation(c, units.cost_step, options.round)) for c in costs.values()
    ]
    new_times, time_factor = on_ticks(_time_amounts(instance, times, options), units.time_step)
    new_weights, weight_factor = on_ticks(weighed, units.weight_step)
    new_costs, cost_step = on_one_scale(priced)
    units = replace(
        units,
        time_step=units.time_step / time_factor,
        weight_step=units.weight_step / weight_factor,
        cost_step=cost_step if costs else units.cost_step,
    )
    values = (*new_times, *new_weights, *new_costs)
    return dict(zip((*times, *weights, *costs), values, strict=True)), units


def _lists(key: str, values: Any, instance: InstanceData | None) -> Any:
    """The constructor reads them, once they are in table order."""
    if instance is not None and hasattr(values, "iloc") and values.ndim == 1:
        return _in_table_order(key, values, instance)
    return values


def _column(key: str, values: Any, instance: InstanceData | None) -> Column:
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
        cells = series_cells(series)
    elif isinstance(values, np.ndarray | pd.Index) and not np.ma.isMaskedArray(values):
        cells = series_cells(pd.Series(values))
    else:
        cells = [value_cell(value) for value in ([values] if single else values)]
    if single:
        return Column(title, cells)
    # A column of the user's own frame is in the unit that its header states.
    header = str(getattr(values, "name", None) or "")
    label = header if key in WEIGHT_FIELDS else name_and_label(header)[1]
    label = label if rate_period(label) or (key in TIME_COLUMNS and label_unit(label)) else ""
    if instance is None or len(cells) != len(instance):
        return Column(title, cells, lambda row: f"entry {row + 1}", label)
    return Column(title, cells, lambda row: f"job {instance.jobs[row]}", label)


def _in_table_order(key: str, series: Any, instance: InstanceData) -> Any:
    """A Series that was sorted still knows its jobs, by the frame's index, name or row number."""
    index, labels = series.index, [str(label) for label in series.index]
    if (source := source_of(instance)) and (own := source.index) is not None:
        if index.equals(own) and len(own) == len(instance):
            return series
        if index.is_unique and own.is_unique and set(index) == set(own):
            return series.loc[own].iloc[source.rows_of(instance)]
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


def _time_amounts(
    instance: InstanceData, times: dict[str, Column], options: ReadOptions
) -> list[Amounts]:
    units, unit = instance.units, instance.units.time_unit
    amounts = {}
    if units.origin is not None:
        dates = {
            key: at_day_ends(column, options.due_at) if key in ENDING_FIELDS else column
            for key, column in times.items()
            if key != "processing"
        }
        amounts = dict(zip(dates, date_amounts(list(dates.values()), units, options), strict=True))
    for key, column in times.items():
        if key in amounts:
            continue
        check_no_dates(column)
        notation = flag_notation(column, units.time_step, options.round)
        amounts[key] = duration_amounts(column, notation, label_unit(column.label) or unit, unit)
    if units.clock and unit and len(instance):
        first = int(instance.release.min())
        for key in amounts.keys() - {"processing"}:
            after = tick_amounts([first] * len(times[key].cells), units.time_step)
            amounts[key] = past_midnight(times[key], amounts[key], after, unit)
        for key in DATE_COLUMNS if "release" not in times else ():
            if key in times:
                _check_day_is_clear(times[key], amounts[key], first * units.time_step)
    return [amounts[key] for key in times]


def _check_day_is_clear(column: Column, due: Amounts, first: Fraction) -> None:
    for row, (cell, value) in enumerate(zip(column.cells, due.values, strict=True)):
        if value < first * due.scale and is_clock_time(cell) and not states_day(cell):
            cause = f"is before every release; write '{cell} +1d' for the next day, or '{cell} +0d'"
            raise column.error(row, cause)
