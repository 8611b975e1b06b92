"""New columns for an instance that exists already, in the table's own units and dates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.closed_times import CLOSING_RULES
from thetasched.instances.fields.columns import DATE_COLUMNS, TIME_COLUMNS, WITH_GAPS
from thetasched.instances.fields.instance_data import (
    AnyInstance,
    InstanceData,
    refined,
    scaled_rules,
    with_ticks,
)
from thetasched.instances.fields.lengths import checked_speeds, length_on
from thetasched.instances.fields.machine_names import machines_in
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.durations import duration_amounts, is_clock_time, states_day
from thetasched.instances.formats.cells.grid import Column, without_gaps
from thetasched.instances.formats.cells.numerals import Amounts, check_range, on_one_scale
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.cells.weights import cost_amounts, per_time_unit, weight_amounts
from thetasched.instances.formats.cells.working_days import for_work
from thetasched.instances.formats.jobs.machine_lengths import check_machine_columns, note_rounding
from thetasched.instances.formats.machines.machine_table import MachineTable
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.headers import WEIGHT_FIELDS, machine_of
from thetasched.instances.formats.times.day_ends import ENDING_FIELDS, at_day_ends
from thetasched.instances.formats.times.ticks import (
    check_no_dates,
    date_amounts,
    flag_notation,
    on_ticks,
    past_midnight,
    tick_amounts,
)
from thetasched.instances.units import Units

# For rules that are about to be read. Until then a table may need a changeover to fill it, and a
# job that is too long for the hours may fit into a dated opening.
STAND_INS = {"changeover": 0, "open": [(0, 1)]}


def with_columns(
    instance: AnyInstance,
    columns: dict[str, Column],
    options: ReadOptions,
    changes: Mapping[str, Any] | None = None,
) -> AnyInstance:
    """A column without a ``place`` holds one value for every job. Machines may have their own."""
    changes = dict(changes or {})
    stated = columns | {
        k: without_gaps(c)[0]
        for k, c in columns.items()
        if (k in WITH_GAPS and c.place) or machine_of(k)
    }
    new, units = on_finer_ticks(instance, stated, options)
    instance = refined(instance, int(instance.units.time_step / units.time_step))
    weight_factor = int(instance.units.weight_step / units.weight_step)
    ticks: dict[str, Sequence[int | None]] = {
        key: [None if value is None else value * factor for value in values.tolist()]
        for keys, factor in ((TIME_COLUMNS, 1), (WEIGHT_FIELDS, weight_factor))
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
    check_machine_columns({key: values for key, values in new.items() if values}, stated)
    single: dict[str, Any] = {key: ticks[key][0] for key, c in columns.items() if c.place is None}
    moved = scaled_rules(instance, 1, first) if first else {}
    changed = {key: moved[key] for key in moved.keys() & CLOSING_RULES} | changes | ticks | single
    if own := {k: changed.pop(key) for key in list(changed) if (k := machine_of(key))}:
        changed |= _with_lengths(instance, own, changed)
    elif "jobs" not in changed and single.keys() == ticks.keys() and "processing" in single:
        # Nothing else gives the count.
        changed["processing"] = [single["processing"]] * len(instance)
    return with_ticks(instance, **changed, units=units)


def _with_lengths(
    instance: InstanceData, own: dict[int, Any], changed: dict[str, Any]
) -> dict[str, Any]:
    """The other machines keep theirs. A job may run where it now has a length and had none."""
    count = len(changed.get("jobs") or instance.jobs)
    lengths: dict[int, Any] = {}
    found: dict[str, Any] = {"lengths": lengths}
    if instance.lengths is not None:
        if "processing" not in changed:
            lengths |= dict(enumerate(instance.lengths.T.tolist(), 1))
        if "eligible" not in changed and instance.eligible:
            stated = (~np.ma.getmaskarray(instance.lengths)).sum(axis=1).tolist()
            pairs = zip(instance.eligible, stated, strict=True)
            found["eligible"] = [() if len(on) == given else on for on, given in pairs]
    lengths |= {k: v if isinstance(v, list) else [v] * count for k, v in own.items()}
    if instance.lengths is None and "eligible" not in changed:  # which may stand for empty lengths
        for row, (job, numbers) in enumerate(
            zip(instance.jobs, instance.eligible or (), strict=False)
        ):
            if numbers and any(k not in numbers and any(lengths[k][row : row + 1]) for k in own):
                raise InputError(
                    f"job {job} gets a length on a machine that it is not eligible for; give None "
                    "for that length, or give eligible too"
                )
    return found


def on_finer_ticks(
    instance: InstanceData, columns: dict[str, Column], options: ReadOptions
) -> tuple[dict[str, list[int]], Units]:
    """The columns in whole steps, and the instance's units with steps that are fine enough."""
    units = instance.units
    times = {
        key: columns[key] for key in (*TIME_COLUMNS, *filter(machine_of, columns)) if key in columns
    }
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


def _time_amounts(
    instance: InstanceData, times: dict[str, Column], options: ReadOptions
) -> list[Amounts]:
    units, unit = instance.units, instance.units.time_unit
    amounts = {}
    if units.origin is not None:
        dates = {
            key: at_day_ends(column, options.due_at) if key in ENDING_FIELDS else column
            for key, column in times.items()
            if key in DATE_COLUMNS
        }
        amounts = dict(zip(dates, date_amounts(list(dates.values()), units, options), strict=True))
    for key, column in times.items():
        if key in amounts:
            continue
        check_no_dates(column)
        notation = flag_notation(column, units.time_step, options.round)
        bare = label_unit(column.label) or unit
        if key not in DATE_COLUMNS:
            notation = for_work(notation, column, bare, options)
        amounts[key] = duration_amounts(column, notation, bare, unit)
    if units.clock and unit and len(instance):
        first = int(instance.release.min())
        for key in amounts.keys() & DATE_COLUMNS:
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


def with_speeds(instance: AnyInstance, shop: MachineTable | None, notes: list[str]) -> AnyInstance:
    """Those of a table of machines. An instance keeps only the lengths that they give."""
    if shop is None or shop.speeds is None:
        return instance
    if instance.lengths is not None:
        ask("its lengths differ by machine already, so a speed may be in them", ["speed"])
    return divided(instance, shop.speeds, notes)


def divided(instance: AnyInstance, speed: Any, notes: list[str]) -> AnyInstance:
    source = source_of(instance)
    if source and source.columns.keys() & {"setup", "latest_start"}:
        raise InputError(
            "its setups or latest starts were worked into its lengths and deadlines; "
            "give the speeds when the table is read, in a table of machines"
        )
    changed = with_ticks(instance, speed=speed)
    rows, machines = np.arange(len(instance))[:, None], np.arange(1, instance.machines + 1)
    table = np.broadcast_to(length_on(instance, rows, machines), (len(rows), len(machines)))
    note_rounding(table, checked_speeds(speed, machines_in(instance)), instance.units, notes)
    return changed
