"""``thetasched check``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.options import SectionedCommand
from thetasched.cli.output import (
    INCONCLUSIVE,
    INFEASIBLE,
    INTERRUPTED,
    WRONG,
    print_json,
    print_table,
)
from thetasched.cli.reading import load, reading_options, replanning_arguments
from thetasched.cli.result_text import print_result, print_schedule

if TYPE_CHECKING:
    from thetasched.checking import Check


@click.command("check", cls=SectionedCommand)
@click.argument("file")
@shared.ranked_objective_option
@click.option(
    "--method",
    "methods",
    multiple=True,
    help="Run just these; python:module.function is your own. Repeatable.  "
    "[default: Pyomo, PuLP and every exact algorithm]",
)
@shared.formulation_option("auto")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For each method.  [default: 20]")
@shared.replanning_options
@shared.json_option
@reading_options
def command(
    file: str,
    objective: str,
    methods: tuple[str, ...],
    formulation: str,
    time_limit: float | None,
    keep: str | None,
    now: str | None,
    freeze: str | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Solve FILE by independent methods and compare them.

    Exits with 1 if they disagree, with 3 if fewer than two exact methods finish, and with 4 if
    they agree that there is no schedule.

    \b
    Example:
      thetasched check example:five-jobs --objective tardiness
    """
    from thetasched.checking import DEFAULT_SECONDS, check
    from thetasched.own.methods import is_own_method
    from thetasched.result import Interrupted

    instance = load(file, reading)
    limit = DEFAULT_SECONDS if time_limit is None else time_limit
    past = {"freeze": freeze, **replanning_arguments(instance, keep, now, reading)}
    try:
        outcome = check(
            instance, objective, methods, time_limit=limit, formulation=formulation, **past
        )
    except Interrupted as stop:
        click.echo("Interrupted; this is the best so far, and it is not cross-checked.", err=True)
        if not as_json:
            print_result(stop.result)
        raise SystemExit(INTERRUPTED) from None
    if as_json:
        print_json(outcome.to_dict())
    else:
        _print_check(outcome)
        if outcome.disagreements and now is None and not any(map(is_own_method, methods)):
            click.echo("`thetasched shrink` cuts the instance down for a bug report.")
    if not outcome.agree:
        raise SystemExit(INCONCLUSIVE if outcome.agree is None else WRONG)
    if outcome.infeasible:
        raise SystemExit(INFEASIBLE)


def _print_check(outcome: Check) -> None:
    from thetasched.checking import table_rows
    from thetasched.results.result_data import objective_of

    shown = [outcome.best] if outcome.best else []
    if outcome.disagreements:  # one schedule for each value that was found
        shown = list({str(result.values): result for result in [*outcome.results, *shown]}.values())
    for result in shown:
        if result.schedule is not None:
            if outcome.disagreements:
                click.echo(f"The schedule of {result.method}, with the value {result.value}:")
            print_schedule(result.schedule, objective_of(result))
            click.echo()
    print_table(table_rows(outcome.results, f"seconds (limit {outcome.time_limit:g})", 2))
    for name, reason in outcome.skipped.items():
        click.echo(f"skipped {name}: {reason}")
    click.echo(f"\n{outcome}")
