"""A result as the reader sees it in the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import click

from thetasched.cli.output import print_table
from thetasched.instances.units import Number, Units, clock_text

if TYPE_CHECKING:
    from thetasched.instances.arrays import Ints
    from thetasched.instances.instance import Instance
    from thetasched.instances.objectives import Objective
    from thetasched.instances.schedules.schedule import Schedule
    from thetasched.result import Result

T = TypeVar("T")

MOST_ROWS = 50
_ROWS_AT_AN_END = 15  # of a longer table
_MOST_RULES = 200
_ALL_IN_JSON = "--json gives them all"


def print_result(result: Result, *, in_full: bool = False) -> None:
    from thetasched.results.result_data import shown_objective
    from thetasched.results.summary import summary_lines

    if result.schedule is not None:
        for_all = None if in_full else "--output and --json give them all"
        print_schedule(result.schedule, shown_objective(result), for_all)
        _print_moved(result, result.schedule.instance)
        click.echo()
        for label, text in summary_lines(result.schedule, shown_objective(result)):
            click.echo(f"{label + ':':13}{text}")
        click.echo()
    _print_comparison(result, in_full=in_full)
    click.echo(str(result))


def _print_comparison(result: Result, *, in_full: bool) -> None:
    from thetasched.results.side_by_side import TITLES, comparison_in_words, side_by_side

    if result.against is None:
        return
    if broken := result.against.broken_rules:
        click.echo("Rules that today's plan breaks:")
        click.echo(rule_lines(broken, in_full=in_full) + "\n")
    print_table([dict(zip(TITLES, row, strict=True)) for row in side_by_side(result)], TITLES[1:])
    click.echo(f"\n{comparison_in_words(result)}\n")


def rule_lines(broken: Sequence[str], *, in_full: bool = False) -> str:
    shown = broken if in_full else broken[:_MOST_RULES]
    lines = [f"  {rule if rule.isprintable() else repr(rule)}" for rule in shown]
    if more := len(broken) - len(shown):
        lines.append(f"  ... and {more:,} more; {_ALL_IN_JSON}")
    return "\n".join(lines)


def print_schedule(
    schedule: Schedule, objective: Objective, for_all: str | None = _ALL_IN_JSON
) -> None:
    """The pieces beside each job's own dates; ``late by`` stands at a job's last piece.

    ``for_all`` says how to get the rows that a long table leaves out. With None it has them all.
    """
    from thetasched.instances.fields.columns import stated_value
    from thetasched.instances.fields.families import has_changeovers, has_pair_rules
    from thetasched.instances.fields.machine_names import machine_name
    from thetasched.instances.schedules.changeovers import changeovers_of
    from thetasched.instances.schedules.job_figures import charged_earliness, worked_and_paused
    from thetasched.instances.user_table import eligible_texts, predecessor_texts

    instance, units = schedule.instance, schedule.instance.units
    changeovers, early_by = changeovers_of(schedule), charged_earliness(schedule, objective)
    last_piece = {job: piece for piece, job in enumerate(schedule.job.tolist())}
    worked, paused = worked_and_paused(schedule)
    lists = {"predecessors": predecessor_texts(instance)} if instance.predecessors else {}
    lists |= {"eligible": eligible_texts(instance)} if instance.eligible else {}

    def cells(piece: int) -> dict[str, object]:
        job = int(schedule.job[piece])
        row: dict[str, object] = {"job": instance.jobs[job]}
        if instance.family and has_pair_rules(instance):
            row["family"] = instance.family[job]
        if instance.machines > 1 or instance.machine_names:
            row["machine"] = machine_name(instance, int(schedule.machine[piece]))
        if has_changeovers(instance):
            since, length = int(changeovers.start[piece]), int(changeovers.length[piece])
            row["changeover"] = _length(units, length) if length else ""
            if since + length < schedule.start[piece]:  # a closed time lies in or after it
                row["changeover"] = f"{row['changeover']} at {units.shown(since)}"
        row["start"] = units.shown(int(schedule.start[piece]))
        row["end"] = units.shown(int(schedule.end[piece]))
        if instance.lengths is not None or instance.may_pause is not None:
            row["worked"] = _length(units, int(worked[job]))
        if instance.may_pause is not None:
            row["paused"] = _length(units, int(paused[job])) if paused[job] else ""
        row["release"] = units.shown(int(instance.release[job]))
        if instance.due is not None:
            row["due"] = _entry(instance.due, job, units.shown)
        row["weight"] = units.weight(int(instance.weight[job]))
        if instance.due is not None:
            due = stated_value(instance.due, job)
            delay = 0 if due is None else int(schedule.end[piece]) - due
            row["late by"] = _length(units, delay) if delay > 0 and last_piece[job] == piece else ""
        if early_by is not None:
            row["early by"] = _length(units, int(early_by[job])) if early_by[job] else ""
        return row | _rule_cells(instance, job) | {key: texts[job] for key, texts in lists.items()}

    _print_shortened(range(len(schedule)), cells, for_all)
    _print_rejected(schedule)


def _print_shortened(
    items: Sequence[T], cells: Callable[[T], dict[str, object]], for_all: str | None = _ALL_IN_JSON
) -> None:
    if len(items) <= MOST_ROWS or for_all is None:
        print_table(list(map(cells, items)))
        return
    first, last = (
        [*map(cells, part)] for part in (items[:_ROWS_AT_AN_END], items[-_ROWS_AT_AN_END:])
    )
    print_table([*first, dict.fromkeys(first[0], "") | {"job": "..."}, *last])
    click.echo(
        f"{len(items) - 2 * _ROWS_AT_AN_END:,} of {len(items):,} rows are not shown; {for_all}"
    )


def _rule_cells(instance: Instance, job: int) -> dict[str, object]:
    from thetasched.instances.fields.columns import RULE_DATES, RULE_NUMBERS

    cells: dict[str, object] = {}
    for key in RULE_NUMBERS:
        if (column := getattr(instance, key)) is not None:
            shown = instance.units.shown if key in RULE_DATES else instance.units.cost
            cells[key.replace("_", " ")] = _entry(column, job, shown)
    return cells


def _entry(column: Ints, job: int, shown: Callable[[int], object]) -> object:
    from thetasched.instances.fields.columns import stated_value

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
    _print_shortened(list(steps), lambda job: {"job": job, "reject cost": cost(steps[job])})


def _print_moved(result: Result, instance: Instance) -> None:
    if "not_in_table" not in result.details:  # there was no old plan
        return
    counts = Counter(move["change"] for move in result.moved)
    changes = ", ".join(f"{counts[key]:,} {key}" for key in ("moved", "new", "rejected"))
    click.echo(f"\nChanges to the old plan: {changes if counts else 'none'}")
    start = "start_clock" if instance.units.clock else "start"
    shown = {
        "job": "job",
        "change": "change",
        "old start": f"old_{start}",
        "new start": f"new_{start}",
    }
    if instance.machines > 1:
        shown |= {"old machine": "old_machine", "new machine": "new_machine"}
    _print_shortened(result.moved, lambda move: {title: move[key] for title, key in shown.items()})


def _length(units: Units, ticks: int) -> Number | str:
    """Beside times of day or dates, 0:31 reads better than 0.5166666666666667 hours."""
    endless = units.origin is not None and (units.time_step * 10_000).denominator > 1
    if not ((units.clock or endless) and units.time_unit == "hours"):
        return units.duration(ticks)
    hours, rest = divmod(units.seconds(ticks), 3600)
    return f"{hours}{clock_text(rest)[2:]}"
