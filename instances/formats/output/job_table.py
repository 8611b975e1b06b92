"""The jobs of an instance as the rows of a table, from which the reader gets them back."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import ACTUAL_LABELS
from thetasched.instances.fields.columns import ACTUAL_DATES, DATE_COLUMNS, TIME_COLUMNS
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.formats.cells.grid import Cell, Row, quoted, to_cell
from thetasched.instances.formats.cells.links import Link
from thetasched.instances.formats.output.table_files import (
    exact_number,
)
from thetasched.instances.formats.tables.headers import FIELDS, LIST_FIELDS
from thetasched.instances.formats.tables.list_cells import JobFinder
from thetasched.instances.formats.tables.non_job_rows import SUMMARY
from thetasched.instances.formats.times.times_of_day import may_pass_midnight
from thetasched.instances.units import DAY, SECONDS_IN, Units, clock_text

_SHORT_UNITS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d", "weeks": "w"}


def job_table(instance: InstanceData) -> tuple[list[str], list[Row]]:
    """The header, and the rows."""
    for name in instance.jobs:
        if not name or name != name.strip() or "\0" in name or SUMMARY.fullmatch(name):
            raise InputError(f"a table would not give back the job name {name!r}; use .json")
        if "no_due" in instance.rules and re.match(r"(#+|//)(\s|$)", name):
            raise InputError(f"a table may take the job {name!r} for a comment; use .json")
    units = instance.units
    header: list[str] = ["job"]
    columns: list[list[Cell]] = [list(instance.jobs)]
    clocks = _clock_columns(instance) if fits_a_clock(units) else {}
    for key in (*FIELDS[1:], "family", "may_pause", *ACTUAL_DATES, *ACTUAL_LABELS):
        if getattr(instance, key) is None:
            continue
        if key == "processing" and instance.lengths is not None:
            for number, ticks in enumerate(instance.lengths.T.tolist(), 1):
                name = (
                    instance.machine_names[number - 1] if instance.machine_names else f"M{number}"
                )
                header.append(with_unit(name, units))
                columns.append(_cells(key, ticks, units, False))
        elif key in clocks:
            header.append(key)
            columns.append(clocks[key])
        elif key in LIST_FIELDS:
            cells = _machine_cells(instance) if key == "eligible" else _link_cells(instance)
            header += [key] * any(cells)
            columns += [cells] * any(cells)
        elif key in ("family", *ACTUAL_LABELS):
            header.append(key)
            columns.append(list(getattr(instance, key)))
        elif key == "may_pause":
            header.append(key)
            columns.append(["yes" if flag else "no" for flag in getattr(instance, key)])
        else:
            dates = key in DATE_COLUMNS and units.origin is not None
            header.append(with_unit(key, units) if key in TIME_COLUMNS and not dates else key)
            columns.append(_cells(key, getattr(instance, key).tolist(), units, dates))
    return header, list(zip(*columns, strict=True))


def with_unit(title: str, units: Units) -> str:
    return f"{title} ({units.time_unit})" if units.time_unit else title


def length_cell(units: Units, ticks: int) -> Cell:
    """For a column whose header is ``with_unit``."""
    return _exact_cell(ticks * units.time_step, units.time_unit)


def length_text(units: Units, ticks: int) -> str:
    """With its unit, if there is one."""
    cell = length_cell(units, ticks)
    if isinstance(cell, str):
        return cell
    number = f"{Decimal(str(cell)):f}"
    padding = "0" * bool(re.fullmatch(r"\d+\.\d{3}", number))  # or it may be in the thousands
    return number + padding + _SHORT_UNITS.get(units.time_unit or "", "")


def _link_cells(instance: InstanceData) -> list[Cell]:
    jobs, cells = JobFinder(instance.jobs, "records"), list[Cell]()
    lags = {lag[:2]: length_text(instance.units, lag.time) for lag in instance.lags or ()}
    for job, names in zip(instance.jobs, instance.predecessors or (), strict=True):
        links = [Link(name, lags.get((name, job), "")) for name in names]
        # 1+2 would be taken for two jobs.
        texts = (name + "FS" * (lag in jobs) + f"+{lag}" * bool(lag) for name, lag, _ in links)
        cells.append(cell := ";".join(texts))
        if list(map(jobs.link, jobs.listed(cell))) != links:
            raise InputError(f"a table would not give back the predecessors {cell!r}; use .json")
    return cells


def _machine_cells(instance: InstanceData) -> list[Cell]:
    """Empty where the lengths say the same."""
    stated = [instance.machines + 1] * len(instance)
    if instance.lengths is not None:
        stated = (~np.ma.getmaskarray(instance.lengths)).sum(axis=1).tolist()
    return [
        ";".join(str(machine_name(instance, number)) for number in numbers if len(numbers) < count)
        for numbers, count in zip(instance.eligible or (), stated, strict=True)
    ]


def _clock_columns(instance: InstanceData) -> dict[str, list[Cell]]:
    """The times of day, each with its day if the reader could take it for another."""
    seconds = {
        key: [None if tick is None else instance.units.seconds(tick) for tick in values.tolist()]
        for key in DATE_COLUMNS
        if (values := getattr(instance, key)) is not None
    }
    mark = " +0d" if may_pass_midnight(seconds) else ""
    return {
        key: ["" if t is None else clock_text(t) + (mark if 0 <= t < DAY else "") for t in times]
        for key, times in seconds.items()
    }


def fits_a_clock(units: Units) -> bool:
    """Whether times are times of day, and every tick can be written as one exactly."""
    return units.clock and exact_number(units.seconds(1)) is not None


def _cells(key: str, ticks: list[Any], units: Units, dates: bool) -> list[Cell]:
    """A job that has no value gets an empty cell."""
    if dates:
        return ["" if tick is None else time_cell(units, tick) for tick in ticks]
    step, unit = units.time_step, units.time_unit
    if key not in TIME_COLUMNS:
        step, unit = units.cost_step if key == "reject_cost" else units.weight_step, None
    if step == 1:
        return ["" if tick is None else tick for tick in ticks]
    return ["" if tick is None else _exact_cell(tick * step, unit) for tick in ticks]


def _exact_cell(value: Fraction, unit: str | None) -> Cell:
    if (number := exact_number(value)) is not None:
        return number
    # Twenty minutes are no decimal number of hours, so they are written with their own unit.
    if unit and (seconds := exact_number(value * SECONDS_IN[unit])) is not None:
        return f"{seconds // 60}min" if seconds % 60 == 0 else f"{Decimal(seconds):f}s"
    raise InputError(f"a table cannot hold {quoted(value)} exactly; use .json")


def time_cell(units: Units, tick: int) -> Cell:
    """A date, an exact decimal, or failing that one so near that the reader finds the tick."""
    if units.origin is None and units.time_step == 1:
        return tick
    if units.origin is None and (number := exact_number(tick * units.time_step)) is not None:
        return number
    if units.origin is None and abs(value := tick * units.time_step) > 10**6:
        return Decimal(f"{round(value * 10**12)}e-12")  # a float would keep too few places
    return to_cell(units.time(tick))
