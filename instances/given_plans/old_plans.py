"""What replanning reads: an earlier plan, whose jobs and clock may differ, and the time now."""

import math
import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from statistics import median
from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.arguments import argument, offering, option_name
from thetasched.instances.arrays import NEVER
from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.machine_names import machine_name, machines_in
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.formats.cells.dates import holds_dates, microseconds
from thetasched.instances.formats.cells.grid import Cell, Column, Grid, quoted
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.files.data_frames import value_cell
from thetasched.instances.formats.files.input_file import naming
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.output.schedule_files import CLOCK_COLUMNS
from thetasched.instances.formats.times.downtime import check_colons
from thetasched.instances.formats.times.ticks import with_clock_colons
from thetasched.instances.given_plans.job_ends import job_ends, work_ends
from thetasched.instances.given_plans.machine_assignment import (
    check_neighbours_known,
    free_first,
    machines_differ,
    only_machines,
)
from thetasched.instances.given_plans.plan_columns import (
    NOTATION,
    file_schedule_grid,
    frame_schedule_grid,
    job_rows,
    machine_numbers,
    schedule_columns,
)
from thetasched.instances.given_plans.plan_times import schedule_ticks
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import SECONDS_IN, Units

if TYPE_CHECKING:
    import pandas as pd

_NO_OPTIONS = ReadOptions()
_NEAR = math.log(2.5)  # lengths may have been corrected by so much; units differ by 7 or more


@dataclass(frozen=True)
class OldPlan:
    """One entry a job. Times are whole ``step``s of the new table's unit, from its time 0."""

    names: list[str]
    rows: list[int | None]
    """Each job's row in the new table, or None if it is no longer there."""
    machine: list[int]
    start: list[int]
    end: list[int]
    step: Fraction

    def __post_init__(self) -> None:
        for name in (name for name, count in Counter(self.names).items() if count > 1):
            raise InputError(f"job {quoted(name)} is in the old plan more than once")


def plan_in_file(path: FilePath, instance: Instance, options: ReadOptions | None = None) -> OldPlan:
    with naming(os.fspath(path)), offering(*(NOTATION if options else ())):
        options = options or _NO_OPTIONS
        return _plan_in_grid(file_schedule_grid(path, options), instance, options)


def plan_in_frame(frame: "pd.DataFrame", instance: Instance) -> OldPlan:
    with naming(option_name("keep")), offering():
        return _plan_in_grid(frame_schedule_grid(frame, instance), instance, _NO_OPTIONS)


def plan_in_schedule(schedule: Schedule, instance: Instance) -> OldPlan:
    old, new = schedule.instance.units, instance.units
    tick, zero = old.time_step, Fraction(0)
    if old.time_unit and new.time_unit:
        tick *= Fraction(SECONDS_IN[old.time_unit], SECONDS_IN[new.time_unit])
    if _dates_of(old) != _dates_of(new):
        raise InputError(f"the old plan has {_dates_of(old)}, but the table has {_dates_of(new)}")
    if old.origin and new.origin and new.time_unit:
        apart = microseconds(old.origin) - microseconds(new.origin)
        zero = Fraction(apart, 10**6 * SECONDS_IN[new.time_unit])
    scale = tick.denominator * zero.denominator
    each, first = int(tick * scale), int(zero * scale)
    start, end = ([first + each * t for t in ts.tolist()] for ts in (schedule.start, schedule.end))
    names = [schedule.instance.jobs[job] for job in schedule.job.tolist()]
    row_of = {name: row for row, name in enumerate(instance.jobs)}
    rows = [row_of.get(name) for name in names]
    machine = _todays_machines(schedule, instance)
    return OldPlan(names, rows, machine, start, end, Fraction(1, scale))


def _todays_machines(schedule: Schedule, instance: Instance) -> list[int]:
    """By name, since the machines may have been listed in another order."""
    machines, today = machines_in(instance), {}
    for number in np.unique(schedule.machine).tolist():
        name = str(machine_name(schedule.instance, number))
        if (found := machines.find(name)) is None:
            raise InputError(f"the old plan {machines.unknown(name)}")
        today[number] = found
    return [today[number] for number in schedule.machine.tolist()]


def time_now(value: object, instance: Instance, options: ReadOptions | None = None) -> Fraction:
    """A time that is written as the table's are, in its unit and from its time 0."""
    if isinstance(value, Fraction):
        return value
    units, column = instance.units, Column(option_name("now"), [value_cell(value)])
    if units.origin is not None and not holds_dates(column, "ymd"):
        raise column.error(
            0, f"is not a date, as the table's times are; write it like {units.origin}"
        )
    if units.clock and isinstance(value, str):
        check_colons(with_clock_colons(column), str(units.time_unit))
    grid = Grid([[column.title]], [""], "records")
    first = np.array([_first_release(instance)])
    with offering(*(NOTATION if options else ())):
        ticks, factor = schedule_ticks(
            {"start": column}, grid, units, first, options or _NO_OPTIONS
        )
    tick = Fraction(ticks["start"][0], factor)
    if units.origin is not None and (seconds := units.seconds(1)).denominator == 1:
        # The microseconds of datetime.now() would make the costs too large for most methods.
        tick = math.ceil(tick * seconds) / seconds
    return tick * units.time_step


def _plan_in_grid(grid: Grid, instance: Instance, options: ReadOptions) -> OldPlan:
    columns, units = schedule_columns(grid, instance), instance.units
    rows = job_rows(columns["job"], grid.kind, instance)
    names = [
        cell_name(cell, grid.kind) if row is None else instance.jobs[row]
        for cell, row in zip(columns["job"].cells, rows, strict=True)
    ]
    stated = _stated_machines(columns, grid.kind, rows, instance)
    machine = stated or [1] * len(rows)  # they are alike, so any one tells how long a job takes
    first = _first_release(instance)
    releases = np.array([first if row is None else instance.release[row] for row in rows])
    ticks, factor = schedule_ticks(
        _in_todays_unit(columns, rows, machine, instance), grid, units, releases, options
    )
    start = ticks["start"]
    end = ticks.get("end") or _planned_ends(instance, factor, rows, machine, start)
    machine = stated or free_first(start, end, range(1, min(instance.machines, len(rows)) + 1))
    return OldPlan(names, rows, machine, start, end, units.time_step / factor)


def _stated_machines(
    columns: dict[str, Column], kind: str, rows: list[int | None], instance: Instance
) -> list[int] | None:
    """By the plan or by the table. None if neither says, and any choice will do."""
    if "machine" in columns:
        return machine_numbers(columns["machine"], kind, instance)
    known = [row for row in rows if row is not None]
    if len(known) == len(rows) and (only := only_machines(instance, known)) is not None:
        return only
    if machines_differ(instance):
        raise InputError("the machines differ, so the old plan needs a column 'machine'")
    check_neighbours_known(instance)
    return None


def _planned_ends(
    instance: Instance, factor: int, rows: list[int | None], machine: list[int], start: list[int]
) -> list[int]:
    """A job that has left the table is taken to be the longest, and to pause if any job may."""
    numbers = np.array(machine, dtype=np.int64).clip(1, instance.machines)
    every, may_pause = np.arange(len(instance)), pausing(instance)
    jobs = [every if row is None else row for row in rows]
    lengths = [
        int(length_on(instance, job, number).max(initial=0)) * factor
        for job, number in zip(jobs, numbers.tolist(), strict=True)
    ]
    unbroken = [time + length for time, length in zip(start, lengths, strict=True)]
    if not (rows and may_pause.any()):
        return unbroken
    pauses = np.array([may_pause[job].any() for job in jobs])
    end = work_ends(refined(instance, factor), numbers, np.array(start), np.array(lengths), pauses)
    return list(np.where(end < NEVER, end, unbroken).tolist())


def _first_release(instance: Instance) -> int:
    return int(instance.release.min()) if len(instance) else 0


def _dates_of(units: Units) -> str:
    if units.origin is None:
        return "no dates"
    return "dates with a time zone" if units.origin.tzinfo else "dates with no time zone"


def _in_todays_unit(
    columns: dict[str, Column], rows: list[int | None], machine: list[int], instance: Instance
) -> dict[str, Column]:
    """The columns that can be read. Times of day have no unit, so they stand in if they can.

    A table whose cells say ``90min`` and ``2h`` is read in the finest unit among them, which an
    edit can change. A plan states no unit, but its lengths give it away.
    """
    units, has_clocks = instance.units, columns.keys() >= set(CLOCK_COLUMNS)
    if units.origin or not units.time_unit or units.clock != has_clocks or "end" not in columns:
        return columns
    if (unit := _unit_of(columns, rows, machine, instance)) in (None, units.time_unit):
        return columns
    if not has_clocks:
        raise InputError(
            f"its lengths show that it counts in {unit}, but the table is read in "
            f"{units.time_unit}; read the table with {argument('time_unit', unit)}"
        )
    others = {key: column for key, column in columns.items() if key not in CLOCK_COLUMNS}
    return others | {"start": columns["start_clock"], "end": columns["end_clock"]}


def _unit_of(
    columns: dict[str, Column], rows: list[int | None], machine: list[int], instance: Instance
) -> str | None:
    seconds = []  # that one of the plan's units would be, by each job
    times = columns["start"].cells, columns["end"].cells
    for row, number, start, end in zip(rows, machine, *times, strict=True):
        with suppress(ValueError):
            if row is not None and 0 < (span := _number(end) - _number(start)) < math.inf:
                ticks = _ticks_taken(instance, row, number, _number(start), span)
                seconds.append(instance.units.seconds(ticks) / span)
    if not seconds:
        return None
    typical = median(map(math.log, seconds))
    near = (unit for unit, size in SECONDS_IN.items() if abs(typical - math.log(size)) < _NEAR)
    return next(near, None)


def _ticks_taken(instance: Instance, row: int, machine: int, start: float, span: float) -> int:
    """With the job's pauses, if in today's unit those explain the ``span`` of the old plan."""
    length = int(length_on(instance, row, min(max(machine, 1), instance.machines)))
    step = instance.units.time_step
    if instance.may_pause is None or not instance.may_pause[row] or abs(start / step) > NEVER:
        return length
    begin = round(start / step)
    elapsed = int(job_ends(instance, *np.array([[row], [machine], [begin]]))[0]) - begin
    return elapsed if abs(math.log(elapsed * step / span)) < _NEAR else length


def _number(cell: Cell) -> float:
    return float(str(cell).replace(",", "."))
