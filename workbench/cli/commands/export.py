"""``thetasched export``."""

from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from thetasched.cli.families import family_options, files_or_family, with_lengths
from thetasched.cli.options import SectionedCommand, formulation_option, objective_option
from thetasched.cli.output import INCONCLUSIVE
from thetasched.cli.reading import input_files, load, reading_options

_SETTINGS = ("formulation", "relaxed", "horizon", "step", "time_limit")


def _parse_time(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    if ":" in text[:3]:  # a time of day, which only the table can place
        return text
    for parse in (int, float, datetime.fromisoformat):
        try:
            return parse(text)
        except ValueError:
            continue
    raise click.BadParameter(f"expected a number or a date like 2025-03-01T18:00, not {text!r}")


def _parse_step(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    try:
        return None if text is None else Fraction(text)
    except (ValueError, ZeroDivisionError):
        return text  # auto, or a length such as 5min, which needs the table's unit


@with_lengths
@click.command("export", cls=SectionedCommand)
@click.argument("file", nargs=-1, metavar="FILE|FOLDER...")
@click.argument("model", metavar="MODEL|DIR")
@family_options
@objective_option
@formulation_option("flow")
@click.option("--relaxed", is_flag=True, help="Write the LP relaxation.")
@click.option(
    "--horizon",
    metavar="TIME",
    callback=_parse_time,
    help="Every job must end by then.",
)
@click.option(
    "--step",
    metavar="LENGTH",
    callback=_parse_step,
    help="A start this often from the first release, or from the changeover before it: 5, 5min, "
    "or auto to suit the data.",
)
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Of each proof in a set.  [default: 60]"
)
@reading_options
def command(
    file: tuple[str, ...],
    model: str,
    families: tuple[str, ...],
    n: list[int],
    p: tuple[str, ...],
    seeds: int | None,
    objective: str,
    **reading: Any,
) -> None:
    """Write the integer program as an .lp, .mps or .mod (GNU MathProg) file, or a benchmark set.

    A folder, several files, a study or a family become a set in the folder DIR: an MPS file for
    each instance, and their proved optima in benchmark.solu. The same command again does only the
    proofs that are missing. Exits with 3 if an instance had to be left out.

    \b
    Examples:
      thetasched export example:five-jobs model.lp --objective tardiness
      thetasched export --family thesis --n 10,20 --p 5 --seeds 3 set --objective tardiness
    """
    from thetasched.instances.formats.files.output_file import check_output
    from thetasched.instances.objectives import objective_named
    from thetasched.modelling.exporting import export, is_set

    if not families and (n or seeds or not file):
        raise click.UsageError("give files, or --family with --n and --p; and then where to write")
    how = {key: reading.pop(key) for key in _SETTINGS}
    sources = files_or_family(file, families, n, p, seeds, reading)
    if families or len(file) > 1 or is_set(file[0], model):
        _export_set(sources, objective, Path(model), reading, how)
        return
    check_output(model, *input_files(file[0], reading))
    export(load(file[0], reading), objective, model, **how)
    click.echo(f"Wrote {model}")
    if objective_named(objective).maximize and model.lower().endswith(".mps"):
        click.echo("MPS cannot maximize, so its value is negated; .lp and .mod are not.", err=True)


def _export_set(
    sources: Any, objective: str, folder: Path, reading: dict[str, Any], how: dict[str, Any]
) -> None:
    from thetasched.modelling.benchmark_sets import export_set, summary
    from thetasched.modelling.set_folder import LEFT_OUT

    given = {
        key: value for key, value in reading.items() if value is not None and value is not False
    }
    entries = export_set(sources, objective, folder, given, **how)
    click.echo(summary(entries, folder))
    if any(entry.status == LEFT_OUT for entry in entries):
        raise click.exceptions.Exit(INCONCLUSIVE)
