"""``thetasched reproduce``."""

import textwrap
from pathlib import Path

import click

from thetasched.cli.options import json_option
from thetasched.cli.output import INCONCLUSIVE, WRONG, print_json
from thetasched.cli.studying import print_contradictions, scheduler_option, workers_option

_EXPERIMENTS = ("gafarov-werner", "kovalev", "correa-growth", "correa-1", "correa-2", "correa-3")


@click.command("reproduce")
@click.argument("experiments", nargs=-1, type=click.Choice(_EXPERIMENTS), metavar="[EXPERIMENT]...")
@click.option("--full", is_flag=True, help="The whole grids, and larger sizes. It can take days.")
@click.option(
    "--out", type=Path, default="reproduction", show_default=True, metavar="DIR", help="The folder."
)
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Of one run.  [default: 10; --full: 600]"
)
@workers_option
@scheduler_option
@json_option
def command(
    experiments: tuple[str, ...],
    full: bool,
    out: Path,
    time_limit: float | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
) -> None:
    """Rerun the papers' experiments beside their printed figures.

    The experiments are gafarov-werner (their Tables 1 and 2, and the saving by dominance), kovalev
    and correa-growth (the exponents of their dynamic programs), and correa-1, correa-2 and correa-3
    (Tables 4.1 to 4.3 of the thesis, and its regression). By default a sample of all runs, and
    ends within five minutes. Like compare, it resumes where it stopped; only the exponents are
    measured anew.

    \b
    Example:
      thetasched reproduce gafarov-werner
    """
    from thetasched.studies.records.folder import REPORT
    from thetasched.studies.rendering.table_formats import plain_records
    from thetasched.studies.reproducing import reproduce

    outcome = reproduce(
        out,
        experiments or _EXPERIMENTS,
        full=full,
        time_limit=time_limit,
        workers=workers,
        scheduler=scheduler,
    )
    if as_json:
        print_json(
            {
                "contradictions": outcome.contradictions,
                "notes": outcome.notes,
                "report": str(out / REPORT),
                "tables": {table.name: plain_records(table) for table in outcome.tables},
            }
        )
    else:
        print_contradictions(outcome.contradictions)
        for table in outcome.tables:
            click.echo(f"{table.title}\n{textwrap.fill(table.note, 100)}\n\n{table.text()}\n")
        for note in outcome.notes:
            click.echo(textwrap.fill(note, 100))
        click.echo(f"Report: {out / REPORT}")
    if outcome.contradictions or not outcome.complete:
        raise click.exceptions.Exit(WRONG if outcome.contradictions else INCONCLUSIVE)
