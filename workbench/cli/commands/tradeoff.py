"""``thetasched tradeoff``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from thetasched.cli import options as shared
from thetasched.cli.options import SectionedCommand
from thetasched.cli.output import INCONCLUSIVE, INTERRUPTED, print_json, print_table
from thetasched.cli.reading import input_files, load, reading_options, replanning_arguments
from thetasched.instances.objectives import MINIMIZED_CHOICES

if TYPE_CHECKING:
    from thetasched.tradeoffs.points import BestPairs


@click.command("tradeoff", cls=SectionedCommand)
@click.argument("file")
@click.option(
    "--objective", required=True, metavar="NAME,NAME", help=f"Two of {MINIMIZED_CHOICES}."
)
@click.option("--method", default="auto", show_default=True, help="See `thetasched methods`.")
@shared.time_limit_option
@click.option("--output", metavar="PATH", help="Write the table: .csv, .tsv or .xlsx.")
@click.option("--chart", metavar="PATH", help="Draw the pairs: .png, .svg or .pdf.")
@click.option("--plans", metavar="FOLDER", help="Write each pair's plan: point-1.xlsx and so on.")
@shared.replanning_options
@shared.threads_option
@shared.seed_option
@shared.json_option
@reading_options
def command(
    file: str,
    objective: str,
    method: str,
    time_limit: float | None,
    output: str | None,
    chart: str | None,
    plans: str | None,
    keep: str | None,
    now: str | None,
    freeze: str | None,
    threads: int | None,
    seed: int,
    as_json: bool,
    **reading: Any,
) -> None:
    """Find every best pair of two objectives for the jobs in FILE.

    At a time limit or on Ctrl-C it gives the pairs so far. Exits with 4 if the rules leave no
    schedule, and with 3 if none was found in time.

    \b
    Example:
      thetasched tradeoff example:five-jobs --objective late-jobs,tardiness --plans plans
    """
    from thetasched.tradeoffs.files import TradeoffFiles
    from thetasched.tradeoffs.points import best_pairs, two_objectives

    objectives, files = two_objectives(objective), TradeoffFiles(output, chart, plans)
    files.check([*input_files(file, reading), *filter(None, [keep])])
    instance = load(file, reading)
    pairs = best_pairs(
        instance,
        objectives,
        method=method,
        time_limit=time_limit,
        threads=threads,
        seed=seed,
        freeze=freeze,
        **replanning_arguments(instance, keep, now, reading),
    )
    frontier = pairs.frontier
    try:  # files come first, because a closed pipe ends the command. A full disk loses no pair
        if frontier.points:
            files.write(pairs)
        elif unwritten := ", ".join(files.paths):
            click.echo(f"There is no plan, so nothing was written to {unwritten}.", err=True)
    finally:
        if as_json:
            print_json(_as_json(pairs))
        else:
            _print(pairs)
    if frontier.interrupted or not frontier.points:
        raise SystemExit(INTERRUPTED if frontier.interrupted else INCONCLUSIVE)


def _as_json(pairs: BestPairs) -> dict[str, Any]:
    frontier = pairs.frontier
    return {
        "objectives": [one.name for one in pairs.objectives],
        "complete": frontier.complete,
        "why": frontier.why,
        "units": pairs.units,
        "points": [
            row | {"plan": plan.to_dict()}
            for row, plan in zip(pairs.rows(), frontier.points, strict=True)
        ],
        "unused_columns": list(pairs.instance.unused_columns),
    }


def _print(pairs: BestPairs) -> None:
    from thetasched.results.result_data import unused_line

    points, units = pairs.frontier.points, pairs.units
    titles = {key: "\n".join([key, *units.get(key, "").split(", ")]) for key in pairs.header}
    rows = [row | {"proved": "yes" if row["proved"] else "no"} for row in pairs.rows()]
    for row in rows:
        row["mean_wait"] = row["mean_wait"] and round(float(row["mean_wait"]), 2)
    print_table([{titles[key]: value for key, value in row.items()} for row in rows])
    click.echo("\n" * bool(points) + pairs.verdict + unused_line(pairs.instance.unused_columns, ""))
    if points and "now" in points[0].details:
        click.echo("That is given what has started.")
