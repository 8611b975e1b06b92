"""A result as the reader sees it in the terminal."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from thetasched.cli.output import print_table
from thetasched.instances.units import Number, Units, clock_text

if TYPE_CHECKING:
    from thetasched.instances.arrays import Ints
    from thetasched.instances.instance import Instance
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
    from thetasched.instances.columns import stated_value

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
            row["due"] = _entry(instance.due, job, units.shown)
        row["weight"] = units.weight(int(instance.weight[job]))
        if instance.due is not None:
            due = stated_value(instance.due, job)
            delay = 0 if due is None else int(schedule.end[piece]) - due
            row["late by"] = _length(units, delay) if delay > 0 and last_piece[job] == piece else ""
        rows.append(row | _rule_cells(instance, job))
    print_table(rows)
    if len(schedule) > MOST_ROWS:
        click.echo(f"... and {len(schedule) - MOST_ROWS:,} more; --output and --json give them all")
    _print_rejected(schedule)


def _rule_cells(instance: Instance, job: int) -> dict[str, object]:
    cells: dict[str, object] = {}
    units = instance.units
    for title, column, shown in (
        ("hard deadline", instance.hard_deadline, units.shown),
        ("fixed start", instance.fixed_start, units.shown),
        ("reject cost", instance.reject_cost, units.cost),
    ):
        if column is not None:
            cells[title] = _entry(column, job, shown)
    for title, lists in (("predecessors", instance.predecessors), ("eligible", instance.eligible)):
        if lists is not None:
            cells[title] = ";".join(map(str, lists[job]))
    return cells


def _entry(column: Ints, job: int, shown: Callable[[int], object]) -> object:
    from thetasched.instances.columns import stated_value

    value = stated_value(column, job)
    return "" if value is None else shown(value)


def _print_rejected(schedule: Schedule) -> None:
    instance, left_out = schedule.instance, set(schedule.rejected)
    if not left_out or instance.reject_cost is None:
        return
    cost = instance.units.cost
    pairs = zip(instance.jobs, instance.reject_cost.tolist(), strict=True)
    steps = {name: value for name, value in pairs if name in left_out}
    jobs = "1 job is" if len(steps) == 1 else f"{len(steps):,} jobs are"
    click.echo(f"\n{jobs} rejected, at a cost of {cost(sum(steps.values()))}:")
    print_table([{"job": job, "reject cost": cost(steps[job])} for job in list(steps)[:MOST_ROWS]])
    if len(steps) > MOST_ROWS:
        click.echo(f"... and {len(steps) - MOST_ROWS:,} more; --json gives them all")


def _length(units: Units, ticks: int) -> Number | str:
    """Beside times of day, 0:31 reads better than 0.5166666666666667 hours."""
    if not (units.clock and units.time_unit == "hours"):
        return units.duration(ticks)
    hours, rest = divmod(units.seconds(ticks), 3600)
    return f"{hours}{clock_text(rest)[2:]}"
