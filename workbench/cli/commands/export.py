"""``thetasched export``."""

from datetime import datetime
from fractions import Fraction
from typing import Any

import click

from thetasched.cli.options import SectionedCommand, formulation_option, objective_option
from thetasched.cli.reading import input_files, load, reading_options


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


@click.command("export", cls=SectionedCommand)
@click.argument("file")
@click.argument("model")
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
@reading_options
def command(
    file: str,
    model: str,
    objective: str,
    formulation: str,
    relaxed: bool,
    horizon: Any,
    step: Any,
    **reading: Any,
) -> None:
    """Write the integer program as an .lp, .mps or .mod (GNU MathProg) file.

    \b
    Example:
      thetasched export example:five-jobs model.lp --objective tardiness
    """
    from thetasched.instances.formats.files.output_file import check_output
    from thetasched.instances.objectives import objective_named
    from thetasched.modelling.user_models import export

    check_output(model, *input_files(file, reading))
    export(
        load(file, reading),
        objective,
        model,
        formulation=formulation,
        relaxed=relaxed,
        horizon=horizon,
        step=step,
    )
    click.echo(f"Wrote {model}")
    if objective_named(objective).maximize and model.lower().endswith(".mps"):
        click.echo("MPS cannot maximize, so its value is negated; .lp and .mod are not.", err=True)
