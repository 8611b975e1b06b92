"""A result as the reader sees it in the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from thetasched.cli.output import print_table
from thetasched.instances.units import Number, Units, clock_text

if TYPE_CHECKING:
    from thetasched.instances.schedule import Schedule
    from thetasched.result import Result

MOST_ROWS = 2000


def print_result(result: Result) -> None:
    if result.schedule is not None:
        print_schedule(result.schedule)
        click.echo()
    click.echo(str(result))


def print_schedule(schedule: Schedule) -> None:
    """The pieces beside each job's own dates; ``late by`` stands at a job's last piece."""
    instance, units = schedule.instance, schedule.instance.units
    last_piece = {job: piece for piece, job in enumerate(schedule.job.tolist())}
    rows = []
    for piece, job in enumerate(schedule.job[:MOST_ROWS].tolist()):
        row: dict[str, object] = {"job": instance.jobs[job]}
        if instance.machines > 1:
            row["machine"] = int(schedule.machine[piece])
        row["start"] = units.shown(int(schedule.start[piece]))
        row["end"] = units.shown(int(schedule.end[piece]))
        row["release"] = units.shown(int(instance.release[job]))
        if instance.due is not None:
            row["due"] = units.shown(int(instance.due[job]))
        row["weight"] = units.weight(int(instance.weight[job]))
        if instance.due is not None:
            delay = int(schedule.end[piece] - instance.due[job])
            row["late by"] = _length(units, delay) if delay > 0 and last_piece[job] == piece else ""
        rows.append(row)
    print_table(rows)
    if len(schedule) > MOST_ROWS:
        click.echo(f"... and {len(schedule) - MOST_ROWS:,} more; --output and --json give them all")


def _length(units: Units, ticks: int) -> Number | str:
    """Beside times of day, 0:31 reads better than 0.5166666666666667 hours."""
    if not (units.clock and units.time_unit == "hours"):
        return units.duration(ticks)
    hours, rest = divmod(units.seconds(ticks), 3600)
    return f"{hours}{clock_text(rest)[2:]}"
