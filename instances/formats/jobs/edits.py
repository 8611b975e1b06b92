"""``Instance.edit``: other columns, rules and machines, as a table or ``read`` would state them."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import numpy as np

from thetasched.instances.arguments import check_switch, offering, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import (
    TIME_COLUMNS,
    WITH_GAPS,
    distinct_names,
    is_iterable,
    label_of,
    list_entries,
)
from thetasched.instances.fields.families import PAIR_RULES
from thetasched.instances.fields.instance_data import (
    SETTINGS,
    AnyInstance,
    InstanceData,
    changed_machines,
    check_arguments,
    refined,
    with_reading,
    with_ticks,
)
from thetasched.instances.fields.machine_names import Machines, checked_machines, machines_in
from thetasched.instances.fields.predecessors import lag_rows
from thetasched.instances.fields.rules import RULES, one_a_job
from thetasched.instances.fields.shifts import checked_machine_hours
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.grid import Cell, Column, quoted, to_cell, without_gaps
from thetasched.instances.formats.cells.links import Link, link_in
from thetasched.instances.formats.cells.truths import truth
from thetasched.instances.formats.cells.unit_words import label_unit, rate_period
from thetasched.instances.formats.cells.working_days import check_lags
from thetasched.instances.formats.files.data_frames import series_cells, value_cell
from thetasched.instances.formats.files.rule_tables import record_grid
from thetasched.instances.formats.jobs.calendars import (
    any_hours,
    check_days_are_whole,
    with_calendar,
    with_early_start,
)
from thetasched.instances.formats.jobs.new_columns import (
    STAND_INS,
    divided,
    with_columns,
    with_speeds,
)
from thetasched.instances.formats.machines.machine_table import MachineTable, machine_table
from thetasched.instances.formats.machines.other_machines import BY_MACHINE, moved_rules
from thetasched.instances.formats.machines.speeds import read_speeds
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
from thetasched.instances.formats.times.ticks import (
    flag_notation,
    on_ticks,
    plain_amounts,
)

_AS_GIVEN = (*SETTINGS, "time_unit", "family", *(rule for rule in RULES if rule not in WITH_GAPS))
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
    shop = _shop(instance, changes, options, notes)
    speed = changes.pop("speed", None)
    # Beside new names, the columns describe those jobs, so an index says nothing of the old ones.
    aligned = None if changes.get("jobs") is not None else instance
    columns = _columns(changes, shop.machines, aligned)
    others = {key: value for key, value in changes.items() if key != "lengths" or value is None}
    for key in changes.keys() & {*LIST_FIELDS, "family", "may_pause"}:
        others[key] = _lists(key, changes[key], aligned)
    if others.get("may_pause") is not None:
        others["may_pause"] = _truths(others["may_pause"])
    lags = _lags(instance, others)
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
        shop = _with_early_machines(shop, instance)
    instance = with_columns(instance, columns, timing, others)
    instance = with_speeds(instance, shop, notes)
    if speed is not None:
        instance = divided(instance, speed, notes)
    if lags:
        instance = _with_lags(instance, lags, timing)
    instance = with_calendar(instance, shop, options, notes)
    if not changes.keys() & {"processing", "lengths"}:
        check_days_are_whole(old, instance, options)
    pairs = pair_tables(options, shop.machines, notes)
    instance = with_pair_rules(instance, pairs, timing, notes)
    if changes.keys() & {"machines", "available_from", "open", "changeovers", "release"}:
        instance = with_early_start(instance, shop, options, notes)
    return instance


def _shop(
    instance: InstanceData, changes: dict[str, Any], options: ReadOptions, notes: list[str]
) -> MachineTable:
    """The machines, with what ``machine_hours`` and ``available_from`` say of them."""
    shop = machine_table(options, notes) or MachineTable(machines_in(instance))
    if shop.machines.names is None:
        shop = replace(shop, machines=changed_machines(instance, shop.machines.count))
    # To a user whose machines are called 2 and 1, a number is a name.
    given = checked_machines(shop.machines.names or shop.machines.count)
    for key in (key for key in shop.rules if key in changes):
        raise InputError(f"both {key} and the table of machines state that; give one of them")
    if changes.get("eligible") is not None and not given.by_number:
        changes["eligible"] = _by_name(changes["eligible"])
    if changes.get("speed") is not None:
        if shop.speeds:
            raise InputError("both speed and the table of machines state that; give one of them")
        speeds = without_gaps(_by_machine("speed", changes["speed"], given))[0]
        speeds = replace(speeds, label="factor")
        changes["speed"] = read_speeds(speeds, given.count, record_grid([]), options)
    if changes.get("machine_hours") is not None:
        hours = checked_machine_hours(changes["machine_hours"], given)
        shop, changes["machine_hours"] = replace(shop, hours=hours), None
    if changes.get("available_from") is not None:
        shop, changes["available_from"] = _available(shop, changes["available_from"], given), None
    return shop


def _with_early_machines(shop: MachineTable, instance: InstanceData) -> MachineTable:
    """New releases move time 0, and a machine that was available before them stays so."""
    first = int(instance.release.min()) if len(instance) else 0
    if not (first and instance.units.origin and instance.changeovers):
        return shop
    ticks = [time or 0 for time in instance.available_from or [0] * instance.machines]
    times = [None if tick == first else instance.units.time(tick) for tick in ticks]
    return _available(shop, times, machines_in(instance))


def _available(shop: MachineTable, given: Any, machines: Machines) -> MachineTable:
    times = without_gaps(_by_machine("available_from", given, machines))[0]
    if not times.cells:
        return shop
    return replace(shop, name="edit", available_from=times, body=record_grid([]))


def _by_name(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {job: _by_name(entry) for job, entry in given.items()}
    if hasattr(given, "iloc"):
        return given.map(_by_name)
    if isinstance(given, str) or not is_iterable(given):
        return label_of(given)
    return [_by_name(entry) for entry in given]


def _truths(given: Any) -> Any:
    """Text such as "yes" as True. The constructor checks the rest."""
    if isinstance(given, str):
        return Column("may_pause", [given]).convert(truth)[0]
    if isinstance(given, Mapping):
        return {job: _truths(entry) for job, entry in given.items()}
    return list(map(_truths, given)) if is_iterable(given) else given


def _by_machine(key: str, given: Any, machines: Machines) -> Column:
    names = machines.names or range(1, machines.count + 1)
    cells = list(map(value_cell, machines.entries(key, given)))
    return Column(key, cells, lambda row: f"machine {names[row]}")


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


def _lags(instance: InstanceData, changes: dict[str, Any]) -> list[tuple[str, str, Cell]]:
    """As they are written, taken out of ``changes``. New predecessors bring their own."""
    lags: list[tuple[str, str, Cell]] = []
    if changes.get("lags") is not None:
        rows, changes["lags"] = lag_rows(changes["lags"]), None
        lags += [(before, after, value_cell(time)) for before, after, time in rows]
    if changes.get("predecessors") is not None:
        listed, names = changes["predecessors"], changes.get("jobs", instance.given_names)
        count = len(listed) if isinstance(listed, list | tuple) else len(instance)
        jobs = distinct_names(range(1, count + 1) if names is None else names)
        known, lists = set(jobs), []
        for job, entry in zip(jobs, one_a_job("predecessors", listed, jobs), strict=True):
            texts = list_entries(entry, known)
            links = [
                link_in(t, lambda name: name if name in known else None) or Link(t) for t in texts
            ]
            for text, link in zip(texts, links, strict=True):
                if link.fault:
                    raise InputError(f"job {job}: {quoted(text)} {link.fault}")
            lists.append([link.job for link in links])
            lags += [(link.job, job, link.lag) for link in links if link.lag]
        changes["predecessors"] = lists
    return lags


def _with_lags(
    instance: AnyInstance, lags: list[tuple[str, str, Cell]], options: ReadOptions
) -> AnyInstance:
    units = instance.units
    column = Column("", [lag[2] for lag in lags], lambda k: f"the lag of job {lags[k][1]}")
    check_lags(column, units.time_unit, options)
    (ticks,), factor = on_ticks(
        plain_amounts([column], units, flag_notation(column, units.time_step)), units.time_step
    )
    rows = [(*lag[:2], time) for lag, time in zip(lags, ticks, strict=True)]
    return with_ticks(refined(instance, factor), lags=rows)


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
