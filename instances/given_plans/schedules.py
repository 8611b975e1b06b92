"""Reading a schedule from a file or a DataFrame: ours, or one that a user made."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arguments import offering
from thetasched.instances.arrays import NEVER
from thetasched.instances.errors import VerificationError
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.formats.cells.grid import Column, Grid, quoted
from thetasched.instances.formats.files.input_file import naming
from thetasched.instances.formats.files.output_file import FilePath, check_path
from thetasched.instances.formats.options import ReadOptions, read_options
from thetasched.instances.given_plans.job_ends import job_ends
from thetasched.instances.given_plans.machine_assignment import assigned_machines
from thetasched.instances.given_plans.plan_columns import (
    NOTATION,
    file_schedule_grid,
    frame_schedule_grid,
    job_rows,
    machine_numbers,
    schedule_columns,
)
from thetasched.instances.given_plans.plan_times import schedule_ticks
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.schedules.schedule import Schedule

if TYPE_CHECKING:
    import pandas as pd


def read_schedule(path: FilePath, instance: Instance, /, **reading: Any) -> Schedule:
    """The schedule in a file, not yet verified. ``end`` and ``machine`` may be left out.

    If its times are finer than the instance's ticks, the result is on a refined instance.
    Of the options of ``read``, those that say how text, numbers and dates are written apply.
    """
    check_path(path)
    check_instance(instance)
    options = read_options(reading)
    with naming(os.fspath(path)), offering(*NOTATION):
        return _schedule(file_schedule_grid(path, options), instance, options, path)


def schedule_from_frame(frame: "pd.DataFrame", instance: Instance, /, **reading: Any) -> Schedule:
    """The schedule in a DataFrame of job, start and perhaps machine and end, not yet verified.

    The jobs may be the index. As with a file, finer times put the result on a refined instance.
    Messages advise only the options in ``reading``, so pass on those that your caller takes.
    """
    grid = frame_schedule_grid(frame, instance)
    with naming("the schedule"), offering(*reading):
        return _schedule(grid, instance, read_options(reading), "the schedule")


def _schedule(grid: Grid, instance: Instance, options: ReadOptions, source: FilePath) -> Schedule:
    columns = schedule_columns(grid, instance)
    job = np.array(_jobs(columns["job"], grid.kind, instance, source), dtype=np.int64)
    ticks, factor = schedule_ticks(columns, grid, instance.units, instance.release[job], options)
    instance = refined(instance, factor)
    start = np.array(ticks["start"], dtype=np.int64)
    end = np.array(ticks["end"], dtype=np.int64) if "end" in ticks else None
    if "machine" in columns:
        numbers = machine_numbers(columns["machine"], grid.kind, instance)
    else:
        numbers = assigned_machines(instance, job, start, end)
    machine = np.array(numbers, dtype=np.int64)
    if end is None:
        end = job_ends(instance, job, machine, start)
        for row in job[(end == NEVER) & pausing(instance)[job]]:
            raise VerificationError(
                f"job {instance.jobs[row]} is not done when its machine closes for good"
            )
    return Schedule(instance, job, machine, start, end)


def _jobs(column: Column, kind: str, instance: Instance, path: FilePath) -> list[int]:
    rows = job_rows(column, kind, instance)
    for index in (index for index, row in enumerate(rows) if row is None):
        where, name = column.place(index) if column.place else "", quoted(column.cells[index])
        raise VerificationError(f"{path}: {where}: job {name} is not in the instance")
    return [row for row in rows if row is not None]
