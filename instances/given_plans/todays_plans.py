"""Reading today's plan. What makes ``verify`` stop is here only noted, so that it can be costed."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.arguments import offering, option_name
from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.formats.cells.grid import Cell, Column, Grid, listed, quoted
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.cells.numerals import Notation, find_decimal_mark, number
from thetasched.instances.formats.files.input_file import naming
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.given_plans.machine_assignment import only_machines
from thetasched.instances.given_plans.plan_columns import (
    NOTATION,
    file_schedule_grid,
    frame_schedule_grid,
    job_rows,
    machine_numbers,
)
from thetasched.instances.given_plans.plan_times import schedule_ticks
from thetasched.instances.given_plans.todays_columns import field_of_a_place, todays_columns
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd

_ORDINAL = re.compile(r"#? ?(\d+)(?:st|nd|rd|th|\.)?")


@dataclass(frozen=True)
class PlanFile:
    """A path, with the command's flags that say how the file is written."""

    path: FilePath
    options: ReadOptions | None = None


@dataclass(frozen=True, eq=False)
class StatedPlan:
    """What the plan says of each piece. With no ``start``, they are in running order.

    Its ``instance`` has ticks that are fine enough for its times.
    """

    instance: Instance
    job: Ints
    machine: Ints | None
    start: Ints | None = None
    end: Ints | None = None
    strangers: tuple[str, ...] = ()
    """Its jobs that are not in the instance."""
    ties: tuple[str, ...] = ()
    """A sentence for each job that has the position of another."""
    in_job_table: tuple[str, ...] = ()
    """The headers of its columns, if they stand in the table of jobs."""


def stated_in_file(file: PlanFile, instance: Instance) -> StatedPlan:
    with naming(os.fspath(file.path)), offering(*(NOTATION if file.options else ())):
        options = file.options or ReadOptions()
        return _stated(file_schedule_grid(file.path, options, field_of_a_place), instance, options)


def stated_in_frame(frame: "pd.DataFrame", instance: Instance) -> StatedPlan:
    with naming(option_name("against")), offering():
        return _stated(frame_schedule_grid(frame, instance), instance, ReadOptions())


def stated_in_schedule(schedule: Schedule, instance: Instance) -> StatedPlan:
    """It may have been made for another version of the table."""
    old = schedule.instance
    if all(getattr(old, k) == getattr(instance, k) for k in ("jobs", "units", "machine_names")):
        _check_machines_exist(schedule.machine.tolist(), instance)
        return StatedPlan(instance, schedule.job, schedule.machine, schedule.start, schedule.end)
    frame, unit = schedule.to_frame(), old.units.time_unit
    if unit and instance.units.time_unit and old.units.origin is None:
        frame = frame.rename(columns={key: f"{key} ({unit})" for key in ("start", "end")})
    return stated_in_frame(frame, instance)


def _stated(grid: Grid, instance: Instance, options: ReadOptions) -> StatedPlan:
    found = todays_columns(grid, instance)
    names, rows = found.columns["job"], job_rows(found.columns["job"], grid.kind, instance)
    strangers = [cell_name(names.cells[k], grid.kind) for k, row in enumerate(rows) if row is None]
    if strangers and len(strangers) == len(rows):
        raise InputError(
            f"none of its jobs is in the table: it has {listed(strangers, 3)}, and the table has "
            f"{listed(instance.jobs, 3)}"
        )
    known = [k for k, row in enumerate(rows) if row is not None]
    columns = {key: column.only(known) for key, column in found.columns.items()}
    job = np.array([rows[k] for k in known], dtype=np.int64)
    machine = _machines(columns, grid.kind, job, instance)
    titles = tuple(column.title for column in columns.values() if found.in_job_table)
    plan = StatedPlan(instance, job, machine, strangers=tuple(strangers), in_job_table=titles)
    if "start" in columns:
        ticks, factor = schedule_ticks(
            columns, grid, instance.units, instance.release[job], options
        )
        start, end = (
            np.array(ticks[k], np.int64) if k in ticks else None for k in ("start", "end")
        )
        return replace(plan, instance=refined(instance, factor), start=start, end=end)
    if machine is None:
        raise InputError(
            f"a position under {quoted(columns['position'].title)} is a place on some machine; "
            "add a column 'machine'"
        )
    position = _positions(columns["position"], grid, options)
    ties = tuple(_ties(instance, job, machine, position))
    order = sorted(range(len(job)), key=position.__getitem__)
    return replace(plan, job=job[order], machine=machine[order], ties=ties)


def _machines(columns: dict[str, Column], kind: str, job: Ints, instance: Instance) -> Ints | None:
    if "machine" in columns:
        numbers = machine_numbers(columns["machine"], kind, instance)
        _check_machines_exist(numbers, instance)
        return np.array(numbers, dtype=np.int64)
    only = [1] * len(job) if instance.machines == 1 else only_machines(instance, job.tolist())
    return None if only is None else np.array(only, dtype=np.int64)


def _check_machines_exist(numbers: Sequence[int], instance: Instance) -> None:
    """One more of the same is a broken rule. Where each is described, it cannot be costed."""
    described = instance.lengths, instance.machine_hours, instance.available_from
    if any(each is not None for each in (*described, instance.machine_names)):
        for machine in (k for k in numbers if not 1 <= k <= instance.machines):
            raise InputError(
                f"the plan has machine {machine}, but the machines are 1 to {instance.machines}"
            )


def _positions(column: Column, grid: Grid, options: ReadOptions) -> list[Fraction]:
    """Any numbers will do, so that 10, 15, 20 or 1, 1.5, 2 can put a job between two."""
    notation = Notation(find_decimal_mark([column], options.decimal, grid))

    def position(cell: Cell) -> Fraction:
        if whole := _ORDINAL.fullmatch(str(cell).strip()):
            return Fraction(whole[1])
        try:
            return Fraction(*number(cell, notation))
        except ValueError:
            raise ValueError("is not a position; number each machine's jobs 1, 2, 3") from None

    return column.convert(position)


def _ties(instance: Instance, job: Ints, machine: Ints, position: list[Fraction]) -> Iterator[str]:
    holders = defaultdict(list)
    for row, on, at in zip(job.tolist(), machine.tolist(), position, strict=True):
        holders[on, at].append(instance.jobs[row])
    for (on, at), (first, *others) in holders.items():
        where = f" on machine {machine_name(instance, on)}" * (instance.machines > 1)
        for name in (name for name in others if name != first):
            yield (
                f"job {name} shares position {float(at):.15g}{where} with job {first}, "
                "and is taken to follow it"
            )
