"""``thetasched compare``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from thetasched.cli.families import family_options, files_or_family, with_lengths
from thetasched.cli.options import SectionedCommand, formulation_choice, json_option
from thetasched.cli.reading import reading_options
from thetasched.cli.studying import conclude, scheduler_option, workers_option

_SETTINGS = (
    *("objective", "methods", "formulations", "repeats"),
    *("time_limit", "memory_limit", "threads", "seed", "optima", "logs"),
)


@with_lengths
@click.command("compare", cls=SectionedCommand)
@click.argument("sources", nargs=-1, metavar="FILE|FOLDER... | STUDY.toml")
@family_options
@click.option("--objective", metavar="NAME", help="As for solve, unless the study file has it.")
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="NAME",
    help="As for solve, and python:module.function for your own. Repeatable.",
)
@click.option(
    "--formulation",
    "formulations",
    multiple=True,
    type=formulation_choice,
    help="For the MILP routes. Repeatable.  [default: flow]",
)
@click.option("--out", required=True, type=Path, metavar="DIR", help="The study folder.")
@click.option("--repeats", type=int, help="Runs of each method on each instance.  [default: 1]")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Of one run.  [default: 60]")
@click.option(
    "--memory-limit", type=float, metavar="GB", help="Of one run.  [default: half the machine's]"
)
@click.option("--threads", type=int, help="Threads for a MILP solver.  [default: 1]")
@click.option("--seed", type=int, help="Of the first repeat.  [default: 0]")
@click.option("--optima", metavar="FILE", help="Known optima: a table with instance and optimum.")
@click.option("--logs", is_flag=True, default=None, help="Keep each run's log, in DIR/logs.")
@workers_option
@scheduler_option
@click.option("--retry", is_flag=True, help="Also redo the runs that failed or were skipped.")
@click.option(
    "--allow-code", is_flag=True, help="Let a study file run the python: methods that it names."
)
@reading_options
@json_option
def command(
    sources: tuple[str, ...],
    families: tuple[str, ...],
    n: list[int],
    p: tuple[str, ...],
    seeds: int | None,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    retry: bool,
    allow_code: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Time methods against each other, and write a report.

    Every run is saved as it ends, and the same command does only the runs that are missing.
    Options override a study file, which runs no code without --allow-code.
    Exits with 1 if the results contradict each other.

    \b
    Examples:
      thetasched compare a.csv --objective tardiness --method highs --method pricing --out study
      thetasched compare --family thesis --n 9 --p 5 --objective tardiness --method highs --out s
    """
    from thetasched.studies.comparing import design_study
    from thetasched.studies.missing_runs import run_study

    settings = {key: given.pop(key) for key in _SETTINGS}
    if not families and (n or seeds or not sources):
        raise click.UsageError("give files or a study file; or --family with --n, --p and --seeds")
    instances = files_or_family(sources, families, n, p, seeds, given)
    settings = {key: value for key, value in settings.items() if value != ()}
    study = design_study(
        instances, out, given, allow_code=allow_code, from_recipe=bool(families), **settings
    )
    try:
        saved = run_study(study, out, workers=workers, scheduler=scheduler, retry=retry)
    except KeyboardInterrupt:
        click.echo(f"The finished runs are in {out}. The same command does the rest.", err=True)
        raise
    conclude(out, saved, as_json)
