"""``thetasched compare``."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from thetasched.cli.options import (
    SectionedCommand,
    formulation_choice,
    items_of,
    json_option,
    numbers_option,
    whole_numbers,
)
from thetasched.cli.reading import reading_options
from thetasched.cli.studying import conclude, scheduler_option, workers_option

if TYPE_CHECKING:
    from thetasched.instances.instance import Instance

_SETTINGS = (
    *("objective", "methods", "formulations", "repeats"),
    *("time_limit", "memory_limit", "threads", "seed", "optima"),
)


@click.command("compare", cls=SectionedCommand)
@click.argument("sources", nargs=-1, metavar="FILE|FOLDER... | STUDY.toml")
@click.option(
    "--family",
    "families",
    multiple=True,
    metavar="LIST",
    help="In place of files: families of `thetasched generate`, for every --n, --p and seed.",
)
@numbers_option("--n", "Job counts.")
@click.option(
    "--seeds",
    type=click.IntRange(min=1),
    metavar="N",
    help="Instances for each n and p, with the seeds 0 to N-1.  [default: 1]",
)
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
    instances: Sequence[str | Instance] = sources
    if families:
        if sources:
            raise click.UsageError("give files or --family, not both; a study file can list both")
        instances = _sweep(families, n, p, seeds, _machine_count(given))
    elif n or seeds or not sources:
        raise click.UsageError("give files or a study file; or --family with --n, --p and --seeds")
    elif len(p) > 1:
        raise click.UsageError("--p is given twice; only --family takes several lengths")
    else:
        given["p"] = p[0] if p else None
    settings = {key: value for key, value in settings.items() if value != ()}
    study = design_study(instances, out, given, allow_code=allow_code, **settings)
    try:
        saved = run_study(study, out, workers=workers, scheduler=scheduler, retry=retry)
    except KeyboardInterrupt:
        click.echo(f"The finished runs are in {out}. The same command does the rest.", err=True)
        raise
    conclude(out, saved, as_json)


# A family takes a list where a file takes one length.
_lengths = click.Option(
    ["--p"],
    multiple=True,
    metavar="LENGTH",
    help="The length of every job, such as 4 or 45min. With --family, a list of lengths.",
)
command.params = [_lengths if option.name == "p" else option for option in command.params]


def _sweep(
    families: Sequence[str],
    n: list[int],
    p: tuple[str, ...],
    seeds: int | None,
    machines: int | None,
) -> list[Instance]:
    from thetasched.studies.design.study_file import generated

    if not (n and p):
        raise click.UsageError("--family needs --n and --p, such as --n 20,50 --p 5,10")
    try:
        lengths = whole_numbers(click.get_current_context(), _lengths, p)
    except click.BadParameter as error:
        raise click.BadParameter(error.message, param=_lengths) from None
    lists: dict[str, list[Any]] = {"family": items_of(families), "n": n, "p": lengths}
    grid = {key: list(dict.fromkeys(values)) for key, values in lists.items()}
    return generated({**grid, "count": seeds or 1}, machines)


def _machine_count(given: dict[str, Any]) -> int | None:
    from thetasched.instances.formats.machines.machine_table import machine_table
    from thetasched.instances.formats.options import ReadOptions

    reading = {
        key: given[key] for key in ("machines", "ignore", "encoding", "decimal", "hidden_rows")
    }
    shop = machine_table(ReadOptions(**reading), [])
    return shop.machines.count if shop else None
