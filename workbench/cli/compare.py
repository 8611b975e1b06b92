"""``thetasched compare``."""

from pathlib import Path
from typing import Any

import click

from thetasched.cli.options import formulation_choice, json_option
from thetasched.cli.reading import reading_options
from thetasched.cli.studying import conclude, scheduler_option, workers_option

_SETTINGS = (
    *("objective", "methods", "formulations", "repeats"),
    *("time_limit", "memory_limit", "threads", "seed", "optima"),
)


@click.command("compare")
@click.argument("sources", nargs=-1, required=True, metavar="FILE|FOLDER... | STUDY.toml")
@click.option("--objective", metavar="NAME", help="As for solve, unless the study file has it.")
@click.option("--method", "methods", multiple=True, metavar="NAME", help="Repeatable.")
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
@workers_option
@scheduler_option
@click.option("--retry", is_flag=True, help="Also redo the runs that failed or were skipped.")
@reading_options
@json_option
def command(
    sources: tuple[str, ...],
    out: Path,
    workers: int | None,
    scheduler: str | None,
    retry: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Time methods against each other, and write a report.

    Every run is saved as it ends, and the same command does only the runs that are missing.
    Options override a study file. Exits with 1 if the results contradict each other.

    \b
    Example:
      thetasched compare example:p05-1 example:p30-1 --objective tardiness \\
          --method highs --method subset-dp --out study
    """
    from thetasched.studies.comparing import design_study
    from thetasched.studies.running import run_study

    settings = {key: given.pop(key) for key in _SETTINGS}
    study = design_study(sources, out, given, **{k: v for k, v in settings.items() if v != ()})
    try:
        saved = run_study(study, out, workers=workers, scheduler=scheduler, retry=retry)
    except KeyboardInterrupt:
        click.echo(f"The finished runs are in {out}. The same command does the rest.", err=True)
        raise
    conclude(out, saved, as_json)
