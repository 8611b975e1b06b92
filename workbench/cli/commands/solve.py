"""``thetasched solve``."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.options import SectionedCommand
from thetasched.cli.output import INCONCLUSIVE, INFEASIBLE, INTERRUPTED, print_json
from thetasched.cli.reading import input_files, load, reading_options, replanning_arguments
from thetasched.cli.result_text import print_result
from thetasched.cli.solve_files import (
    Files,
    check_contents,
    check_paths,
    write_certificate,
    write_schedule_files,
)

if TYPE_CHECKING:
    from thetasched.instances.instance import Instance
    from thetasched.result import Result


@click.command("solve", cls=SectionedCommand)
@click.argument("file")
@shared.ranked_objective_option
@click.option(
    "--method",
    default="auto",
    show_default=True,
    help="See `thetasched methods`, or your own as python:module.function.",
)
@shared.formulation_option("auto")
@shared.time_limit_option
@click.option(
    "--output", metavar="PATH", help="Write the schedule: .csv, .tsv, .json, .jsonl, .xlsx."
)
@click.option("--gantt", metavar="PATH", help="Draw the schedule: .png, .svg or .pdf.")
@click.option(
    "--lanes",
    type=click.Choice(["auto", "job", "machine", "day"]),
    help="What a line of the --gantt chart is.  [default: auto]",
)
@click.option("--from", "since", metavar="TIME", help="Where the --gantt chart begins.")
@click.option("--to", "until", metavar="TIME", help="Where the --gantt chart ends.")
@click.option("--report", metavar="PATH", help="Write a page with a chart and the table: .html.")
@click.option("--colour", metavar="COLUMN", help="For the jobs of --gantt and --report.")
@click.option(
    "--show", multiple=True, metavar="COLUMN", help="An unused column for the --report. Repeatable."
)
@click.option("--certificate", metavar="PATH", help="Write a proof that `verify` can check.")
@click.option("--warm-start", metavar="PATH", help="A schedule file to start from.")
@shared.replanning_options
@click.option("--against", metavar="PATH", help="Today's plan, to cost and compare.")
@shared.threads_option
@shared.seed_option
@shared.method_options_option
@click.option("--log", is_flag=True, help="Show a MILP solver's log on standard error.")
@shared.json_option
@reading_options
def command(
    file: str,
    objective: str,
    method: str,
    formulation: str,
    time_limit: float | None,
    output: str | None,
    gantt: str | None,
    lanes: str | None,
    since: str | None,
    until: str | None,
    report: str | None,
    colour: str | None,
    show: tuple[str, ...],
    certificate: str | None,
    warm_start: str | None,
    keep: str | None,
    now: str | None,
    freeze: str | None,
    against: str | None,
    threads: int | None,
    seed: int,
    options: dict[str, Any],
    log: bool,
    as_json: bool,
    **reading: Any,
) -> None:
    """Find an optimal schedule for the jobs in FILE.

    Exits with 4 if the rules leave no schedule, and with 3 if none was found in time.

    \b
    Example:
      thetasched solve example:five-jobs --objective tardiness --gantt chart.png
    """
    from thetasched.instances.given_plans.schedules import read_schedule
    from thetasched.result import Interrupted
    from thetasched.solving import solve

    if certificate and now is not None:
        from thetasched.proofs.certifying import NO_REPLANNING

        raise click.UsageError(NO_REPLANNING)
    files = Files(
        output=output,
        gantt=gantt,
        lanes=lanes,
        window=(since, until),
        report=report,
        colour=colour,
        show=show,
        certificate=certificate,
    )
    check_paths(files, [*input_files(file, reading), *filter(None, (warm_start, keep, against))])
    instance = _jobs(file, against, reading)
    check_contents(files, instance, objective)
    try:
        result = solve(
            instance,
            objective,
            method,
            formulation=formulation,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            warm_start=read_schedule(warm_start, instance, **reading) if warm_start else None,
            log=log,
            options=options,
            freeze=freeze,
            **_todays_plan(against, reading),
            **replanning_arguments(instance, keep, now, reading),
        )
    except Interrupted as stop:
        click.echo("Interrupted; this is the best so far.", err=True)
        _deliver(stop.result, as_json, Files(output=output))
        raise SystemExit(INTERRUPTED) from None
    _deliver(result, as_json, files)
    if certificate:
        write_certificate(certificate, result, time_limit)
    if result.schedule is None:
        if unwritten := ", ".join(files.paths):
            click.echo(f"There is no schedule, so nothing was written to {unwritten}.", err=True)
        raise SystemExit(INFEASIBLE if result.status == "infeasible" else INCONCLUSIVE)


def _jobs(file: str, against: str | None, reading: dict[str, Any]) -> Instance:
    if against and os.path.isfile(file) and os.path.realpath(file) == os.path.realpath(against):
        from thetasched.todays_plan.one_file import read_beside_its_plan

        return read_beside_its_plan(file, reading)
    return load(file, reading)


def _todays_plan(against: str | None, reading: dict[str, Any]) -> dict[str, Any]:
    """The argument of ``solve``, with the flags that say how the file is written."""
    if against is None:
        return {}
    from thetasched.instances.formats.options import read_options
    from thetasched.instances.given_plans.todays_plans import PlanFile

    return {"against": PlanFile(against, read_options(reading))}


def _deliver(result: Result, as_json: bool, files: Files) -> None:
    # Files come first, because a closed pipe ends the command. A full disk loses no result.
    written = False
    try:
        if result.schedule is not None:
            write_schedule_files(files, result)
        written = True
    finally:
        if as_json:
            print_json(result.to_dict())
        else:
            print_result(result, in_full=not written)
