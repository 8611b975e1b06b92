"""Schedules in files: ours, and the ones users make themselves."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arguments import offering
from thetasched.instances.errors import VerificationError
from thetasched.instances.formats.assigning import assigned_machines
from thetasched.instances.formats.atomic import FilePath, check_output, check_path
from thetasched.instances.formats.grid import Cell, Column, Grid, Row, quoted
from thetasched.instances.formats.options import ReadOptions, read_options
from thetasched.instances.formats.schedule_columns import (
    FORMAT,
    NOTATION,
    VERSION,
    file_schedule_grid,
    frame_schedule_grid,
    job_rows,
    machine_cell,
    schedule_columns,
)
from thetasched.instances.formats.schedule_times import schedule_ticks
from thetasched.instances.formats.source import naming
from thetasched.instances.formats.table_writing import (
    TABLE_ENDINGS,
    ending_of,
    json_records,
    save,
    table_content,
)
from thetasched.instances.formats.writing import fits_a_clock, time_cell
from thetasched.instances.instance import Instance, check_instance, refined
from thetasched.instances.schedule import CLOCK_COLUMNS, COLUMNS, Schedule
from thetasched.instances.units import clock_text

if TYPE_CHECKING:
    import pandas as pd

SCHEDULE_ENDINGS = (*TABLE_ENDINGS, ".json")


def check_schedule_output(path: FilePath, *inputs: FilePath) -> None:
    """Refuse a wrong ending, a missing folder or an input's name. Call it before long work."""
    ending_of(path, SCHEDULE_ENDINGS)
    check_output(path, *inputs)


def write_schedule(schedule: Schedule, path: FilePath) -> None:
    check_schedule_output(path)
    ending = ending_of(path, SCHEDULE_ENDINGS)
    header, rows = schedule_cells(schedule, ending)
    if ending == ".json":
        records = ",\n ".join(json_records(header, rows))
        save(
            path, f'{{"format": "{FORMAT}", "version": {VERSION}, "schedule": [\n {records}\n]}}\n'
        )
    else:  # JSON Lines with no lines would be an empty file, which nothing can read
        save(path, table_content(header, rows, ending) or "[]\n")


def schedule_cells(schedule: Schedule, ending: str) -> tuple[Sequence[str], Sequence[Row]]:
    """The header and the rows of a file with this ending."""
    names, units = schedule.instance.jobs, schedule.instance.units
    # Programs read JSON, and find numbers under start and end whatever the table gave.
    both = units.clock and ending in (".json", ".jsonl")
    header = (*COLUMNS, *CLOCK_COLUMNS) if both else COLUMNS
    forms: list[Callable[[int], Cell]] = [partial(time_cell, units)]
    if both or fits_a_clock(units):
        forms = [*(forms if both else ()), lambda tick: clock_text(units.seconds(tick))]
    pieces = zip(*(getattr(schedule, key).tolist() for key in COLUMNS), strict=True)
    return header, [
        (names[job], machine, *(form(tick) for form in forms for tick in (start, end)))
        for job, machine, start, end in pieces
    ]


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
    job = _jobs(columns["job"], grid.kind, instance, source)
    ticks, factor = schedule_ticks(columns, grid, instance.units, instance.release[job], options)
    instance = refined(instance, factor)
    start = np.array(ticks["start"], dtype=np.int64)
    end = np.array(ticks.get("end", start + instance.processing[job]), dtype=np.int64)
    if "machine" in columns:
        machine = columns["machine"].convert(machine_cell)
    else:
        machine = assigned_machines(instance, job, start, end)
    return Schedule(instance, np.array(job, np.int64), np.array(machine, np.int64), start, end)


def _jobs(column: Column, kind: str, instance: Instance, path: FilePath) -> list[int]:
    rows = job_rows(column, kind, instance)
    for index in (index for index, row in enumerate(rows) if row is None):
        where, name = column.place(index) if column.place else "", quoted(column.cells[index])
        raise VerificationError(f"{path}: {where}: job {name} is not in the instance")
    return [row for row in rows if row is not None]
