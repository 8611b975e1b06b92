"""``thetasched solve``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.output import INCONCLUSIVE, INFEASIBLE, INTERRUPTED, print_json
from thetasched.cli.reading import input_files, load, reading_options
from thetasched.cli.schedules import print_result

if TYPE_CHECKING:
    from thetasched.result import Result

_LEAST_PROOF_SECONDS = 0.5  # for the bound of a solve that used up its limit


@click.command("solve")
@click.argument("file")
@shared.objective_option
@click.option("--method", default="auto", show_default=True, help="See `thetasched methods`.")
@shared.formulation_option("auto")
@shared.time_limit_option
@click.option(
    "--output", metavar="PATH", help="Write the schedule: .csv, .tsv, .json, .jsonl, .xlsx."
)
@click.option("--gantt", metavar="PATH", help="Draw the schedule: .png, .svg or .pdf.")
@click.option("--certificate", metavar="PATH", help="Write a proof that `verify` can check.")
@click.option("--warm-start", metavar="PATH", help="A schedule file to start from.")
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
    certificate: str | None,
    warm_start: str | None,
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
    from thetasched.instances.formats.schedules import read_schedule
    from thetasched.result import Interrupted
    from thetasched.solving import solve

    _check_outputs([*input_files(file, reading), warm_start or file], output, gantt, certificate)
    instance = load(file, reading)
    if certificate:
        from thetasched.proofs.certifying import check_certifiable

        check_certifiable(instance, objective)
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
        )
    except Interrupted as stop:
        click.echo("Interrupted; this is the best so far.", err=True)
        _deliver(stop.result, as_json, output, None, None, None)
        raise SystemExit(INTERRUPTED) from None
    _deliver(result, as_json, output, gantt, certificate, time_limit)
    if result.schedule is None:
        if unwritten := [path for path in (output, gantt, certificate) if path]:
            click.echo(
                f"There is no schedule, so nothing was written to {', '.join(unwritten)}.", err=True
            )
        raise SystemExit(INFEASIBLE if result.status == "infeasible" else INCONCLUSIVE)


def _check_outputs(
    inputs: list[str], output: str | None, gantt: str | None, proof: str | None
) -> None:
    """A mistyped path should not cost the user a long solve."""
    import os

    from thetasched.instances.formats.atomic import check_output
    from thetasched.instances.formats.schedules import check_schedule_output
    from thetasched.plots.figures import check_picture_path

    paths = [path for path in (output, gantt, proof) if path]
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise click.UsageError("--output, --gantt and --certificate need different files")
    for path in paths:
        check_output(path, *inputs)
    if output:
        check_schedule_output(output)
    if gantt:
        check_picture_path(gantt)


def _deliver(
    result: Result,
    as_json: bool,
    output: str | None,
    chart: str | None,
    proof: str | None,
    time_limit: float | None,
) -> None:
    # Files come first, because a closed pipe ends the command. A full disk loses no result.
    try:
        if result.schedule is not None and output:
            result.schedule.write(output)
        if result.schedule is not None and chart:
            from thetasched.plots.figures import save_figure
            from thetasched.plots.gantt import gantt

            save_figure(gantt(result).figure, chart)  # type: ignore[arg-type]
    finally:
        if as_json:
            print_json(result.to_dict())
        else:
            print_result(result)
    if result.schedule is None and proof:
        click.echo(
            "No certificate is written, since there is no schedule to prove optimal.", err=True
        )
    elif proof:
        from thetasched.proofs.certifying import certify

        left = (
            None if time_limit is None else max(time_limit - result.seconds, _LEAST_PROOF_SECONDS)
        )
        certify(result, proof, time_limit=left)
