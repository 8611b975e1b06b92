"""``Instance.edit``: other columns, rules and machines, as a table or ``read`` would state them."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from thetasched.instances.arguments import check_switch, offering, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import ACTUAL_LABELS
from thetasched.instances.fields.columns import (
    TIME_COLUMNS,
    WITH_GAPS,
    is_iterable,
)
from thetasched.instances.fields.families import PAIR_RULES
from thetasched.instances.fields.instance_data import (
    SETTINGS,
    AnyInstance,
    InstanceData,
    check_arguments,
    with_reading,
    with_ticks,
)
from thetasched.instances.fields.machine_names import Machines, checked_machines
from thetasched.instances.fields.rules import RULES
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.grid import Column, quoted, to_cell
from thetasched.instances.formats.cells.truths import truth
from thetasched.instances.formats.cells.unit_words import label_unit, rate_period
from thetasched.instances.formats.files.data_frames import series_cells, value_cell
from thetasched.instances.formats.jobs.calendars import (
    any_hours,
    check_days_are_whole,
    with_calendar,
    with_early_start,
)
from thetasched.instances.formats.jobs.edited_lags import with_lags, written_lags
from thetasched.instances.formats.jobs.edited_machines import edited_machines, with_early_machines
from thetasched.instances.formats.jobs.new_columns import (
    STAND_INS,
    divided,
    with_columns,
    with_speeds,
)
from thetasched.instances.formats.machines.other_machines import BY_MACHINE, moved_rules
from thetasched.instances.formats.notes import cautions_among, report
from thetasched.instances.formats.options import PERIOD_TABLES, ReadOptions
from thetasched.instances.formats.pairs.family_column import check_no_unread_families
from thetasched.instances.formats.pairs.landings import check_lengths_allow
from thetasched.instances.formats.pairs.pair_rules import with_pair_rules
from thetasched.instances.formats.pairs.sources import pair_tables
from thetasched.instances.formats.tables.headers import (
    LIST_FIELDS,
    WEIGHT_FIELDS,
    length_key,
    machine_of,
    name_and_label,
)

_LABELS = ("family", *ACTUAL_LABELS)
_AS_GIVEN = (*SETTINGS, "time_unit", *_LABELS, *(rule for rule in RULES if rule not in WITH_GAPS))
_AS_READ = ("hours", *PERIOD_TABLES, *PAIR_RULES)  # these follow once the ticks are known


def edited(instance: AnyInstance, changes: dict[str, Any]) -> AnyInstance:
    later = {key: changes[key] for key in _AS_READ if changes.get(key) is not None}
    reading = {key: changes.pop(key, None) for key in ("due_at", "day_length")}
    options = ReadOptions(machines=changes.get("machines"), **reading, **later)
    if "pause" in changes:
        check_switch("pause", changes["pause"])
        if "may_pause" in changes:
            raise InputError("pause is may_pause for every job; give one of the two")
        changes["may_pause"] = changes.pop("pause")
    check_arguments(changes, "time_unit")
    if "changeover" in later and not changes.keys() & {"family", "changeovers"}:
        check_no_unread_families(instance)
    notes: list[str] = []
    with offering():
        changed = _edited(instance, changes, options, notes)
    if "separations" in later and "processing" not in changes:
        check_lengths_allow(instance, changed)
    report(instance.name or "edit", len(changed), "", notes)
    return with_reading(changed, warnings=cautions_among(notes), files=options.rule_files)


def _edited(
    old: AnyInstance, changes: dict[str, Any], options: ReadOptions, notes: list[str]
) -> AnyInstance:
    instance = with_ticks(old, time_unit=changes["time_unit"]) if "time_unit" in changes else old
    shop = edited_machines(instance, changes, options, notes)
    speed = changes.pop("speed", None)
    # Beside new names, the columns describe those jobs, so an index says nothing of the old ones.
    aligned = None if changes.get("jobs") is not None else instance
    columns = _columns(changes, shop.machines, aligned)
    others = {key: value for key, value in changes.items() if key != "lengths" or value is None}
    for key in changes.keys() & {*LIST_FIELDS, *_LABELS, "may_pause"}:
        others[key] = _lists(key, changes[key], aligned)
    if others.get("may_pause") is not None:
        others["may_pause"] = _truths(others["may_pause"])
    lags = written_lags(instance, others)
    others |= {key: STAND_INS.get(key) for key in _AS_READ if changes.get(key) is not None}
    others |= dict.fromkeys(shop.rules)
    if options.machines is not None:
        others["machines"] = shop.machines
        stated = {machine_of(key) for key in columns} - {None}
        if moved := moved_rules(instance, shop.machines, others, stated):
            cleared = {k: STAND_INS.get(k) for k in others.keys() & {*BY_MACHINE} - {"lengths"}}
            instance = with_ticks(instance, machines=shop.machines, **cleared | moved)
    hours = any_hours(options.hours, *shop.hours or ())
    own = {key: getattr(instance, key) for key in ("hours", "machine_hours", "open")} | others
    timing = replace(
        options,
        hours=hours or any_hours(own["hours"], *own["machine_hours"] or ()),
        open=own["open"] if options.open is None else options.open,
    )
    if changes.get("release") is not None and "available_from" not in (*changes, *shop.rules):
        shop = with_early_machines(shop, instance)
    instance = with_columns(instance, columns, timing, others)
    instance = with_speeds(instance, shop, notes)
    if speed is not None:
        instance = divided(instance, speed, notes)
    if lags:
        instance = with_lags(instance, lags, timing)
    instance = with_calendar(instance, shop, options, notes)
    if not changes.keys() & {"processing", "lengths"}:
        check_days_are_whole(old, instance, options)
    pairs = pair_tables(options, shop.machines, notes)
    instance = with_pair_rules(instance, pairs, timing, notes)
    if changes.keys() & {"machines", "available_from", "open", "changeovers", "release"}:
        instance = with_early_start(instance, shop, options, notes)
    return instance


def _truths(given: Any) -> Any:
    """Text such as "yes" as True. The constructor checks the rest."""
    if isinstance(given, str):
        return Column("may_pause", [given]).convert(truth)[0]
    if isinstance(given, Mapping):
        return {job: _truths(entry) for job, entry in given.items()}
    return list(map(_truths, given)) if is_iterable(given) else given


def _columns(
    changes: dict[str, Any], machines: Machines, aligned: InstanceData | None
) -> dict[str, Column]:
    columns = {
        key: _column(key, values, aligned)
        for key, values in changes.items()
        if key not in _AS_GIVEN
        and (values is not None or key not in (*WITH_GAPS, "earliness_weight"))
    }
    if (lengths := changes.get("lengths")) is None:
        return columns
    machines = checked_machines(machines.names or machines.count)
    if not (isinstance(lengths, Mapping) or hasattr(lengths, "columns")):
        if isinstance(lengths, str | bytes) or not is_iterable(lengths):
            raise InputError(
                "lengths takes a dict with a list for each machine, or a row for each job"
            )
        rows = [machines.entries("a row of lengths", row) for row in lengths]
        lengths = list(zip(*rows, strict=True))
    for number, values in enumerate(machines.entries("lengths", lengths), 1):
        if values is not None:
            name = machines.names[number - 1] if machines.names else f"machine {number}"
            plain = values.rename(None) if hasattr(values, "iloc") else values
            columns[length_key(number)] = _column(f"lengths on {name}", plain, aligned)
    return columns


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
