"""``thetasched quote``."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.options import SectionedCommand
from thetasched.cli.output import INCONCLUSIVE, INFEASIBLE, INTERRUPTED, print_json, print_table
from thetasched.cli.reading import input_files, load, reading_options, replanning_arguments

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
_MOST_ROWS = 40


def _cells(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    cells = {}
    for item in given:
        header, equals, text = map(str.strip, item.partition("="))
        if not header or not equals:
            raise click.BadParameter(f"expected NAME=VALUE, such as processing=90min, not {item!r}")
        if header in cells:
            raise click.BadParameter(f"{header} is given twice")
        cells[header] = text
    return cells


@click.command("quote", cls=SectionedCommand)
@click.argument("file")
@shared.minimized_objective_option
@click.option("--new", metavar="PATH", help="The new job: a file with a header and one row.")
@click.option(
    "--set",
    "cells",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_cells,
    help="Or a cell of the new job, such as processing=90min. Repeatable.",
)
@click.option("--job", metavar="NAME", help="Or the row of FILE that is the new job.")
@click.option("--method", default="auto", show_default=True, help="An exact method.")
@shared.time_limit_option
@click.option("--output", metavar="PATH", help="Write the table: .csv, .tsv, .xlsx.")
@click.option("--promise", metavar="TIME", help="Choose the cheapest row that ends by then.")
@click.option("--plan", metavar="PATH", help="Write that row's plan, or else the last row's.")
@shared.replanning_options
@click.option("--all", "in_full", is_flag=True, help=f"List more than {_MOST_ROWS} ends.")
@shared.json_option
@reading_options
def command(
    file: str,
    objective: str,
    new: str | None,
    cells: dict[str, str],
    job: str | None,
    method: str,
    time_limit: float | None,
    output: str | None,
    promise: str | None,
    plan: str | None,
    keep: str | None,
    now: str | None,
    freeze: str | None,
    in_full: bool,
    as_json: bool,
    **reading: Any,
) -> None:
    """Say when a new job can be done, and what that costs the jobs in FILE.

    It lists each earliest end that can be promised, with the least that it adds to the others'
    optimum. Exits with 4 if no end, or none by --promise, is possible, and with 3 if the time runs
    out first.

    \b
    Example:
      thetasched quote example:five-jobs --objective tardiness --set job=F --set release=2
    """
    from pathlib import Path

    from thetasched.instances.errors import InputError
    from thetasched.instances.formats.options import read_options
    from thetasched.quoting.new_job import promised_end, with_new_job
    from thetasched.quoting.quote import quote
    from thetasched.quoting.quote_files import write_table

    if (new is not None) + bool(cells) + (job is not None) != 1:
        raise click.UsageError("give the new job in one way: --new, --set or --job")
    _check_paths(output, plan, [*input_files(file, reading), *filter(None, (new, keep))])
    instance, options = load(file, reading), read_options(reading)
    if job is not None and job not in instance.jobs:
        raise InputError(f"{file} has no job {job!r}")
    given = cells or (job if new is None else Path(new))
    instance, name = with_new_job(instance, given, now, options)
    by = None if promise is None else promised_end(promise, instance, options)
    past = replanning_arguments(instance, keep, now, reading)
    table = quote(instance, objective, name, method, time_limit=time_limit, freeze=freeze, **past)
    rows = _rows(table)
    in_time = [k for k, row in enumerate(rows) if by is None or row["end"] <= by]
    chosen = in_time[-1] if in_time and (plan or promise) else None
    try:  # files come first, because a closed pipe ends the command
        if output and rows:
            write_table(rows, output, complete=table.attrs["complete"])
        if plan and chosen is not None:
            table["plan"].iloc[chosen].write(plan)
    finally:
        row = None if chosen is None else rows[chosen]
        if as_json:
            print_json({**table.attrs, "ends": rows, "promise": row})
        else:
            _print_quote(table.attrs, rows, row, len(rows) if in_full else _MOST_ROWS)
    if not in_time:
        which = "No end" if promise is None else f"No end by {promise}"
        found = "is possible" if table.attrs["complete"] else "was found"
        click.echo(f"{which} {found}{f', so {plan} is not written' if plan else ''}.", err=True)
    if not table.attrs["complete"]:
        raise SystemExit(INTERRUPTED if table.attrs["interrupted"] else INCONCLUSIVE)
    if not in_time:
        raise SystemExit(INFEASIBLE)


def _check_paths(output: str | None, plan: str | None, inputs: list[str]) -> None:
    """A mistyped path should not cost the user a long search."""
    from thetasched.instances.formats.output.schedule_files import check_schedule_output
    from thetasched.quoting.quote_files import check_table_output

    if output and plan and os.path.realpath(output) == os.path.realpath(plan):
        raise click.UsageError("--output and --plan need different files")
    if output:
        check_table_output(output, inputs)
    if plan:
        check_schedule_output(plan, *inputs)


def _rows(table: pd.DataFrame) -> list[Row]:
    def plain(value: Any) -> Any:
        is_whole = isinstance(value, float) and value.is_integer()
        return int(value) if is_whole else getattr(value, "to_pydatetime", lambda: value)()

    records = table.drop(columns="plan").to_dict("records")
    return [{str(key): plain(value) for key, value in record.items()} for record in records]


def _print_quote(facts: dict[Any, Any], rows: list[Row], chosen: Row | None, most: int) -> None:
    unit = f" {facts['unit'] or ''}".rstrip()
    if facts["value"] is not None:
        click.echo(f"{facts['objective']} without job {facts['job']}: {facts['value']}{unit}\n")
    shown = [
        {
            "end": row.get("end_clock", row["end"]),
            "extra cost": row["extra_cost"],
            "start": row.get("start_clock", row["start"]),
            "machine": row["machine"],
        }
        | ({} if facts["complete"] else {"proved": "yes" if row["proved"] else "no"})
        for row in rows
    ]
    if len(shown) > most:
        print_table([shown[k * (len(shown) - 1) // (most - 1)] for k in range(most)])
        click.echo(f"These are {most} of {len(shown):,} ends; --all or --output gives them all.")
    else:
        print_table(shown)
    if facts["complete"]:
        click.echo(
            "\nProved: no end is possible before the first, and none is cheaper than the last."
        )
    if chosen:
        end = chosen.get("end_clock", chosen["end"])
        click.echo(f"The promise of {end} costs the others {chosen['extra_cost']}{unit}.")
