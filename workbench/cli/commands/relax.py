"""``thetasched relax``."""

from typing import Any

import click

from thetasched.cli import options as shared
from thetasched.cli.options import SectionedCommand
from thetasched.cli.output import INCONCLUSIVE, print_json
from thetasched.cli.reading import input_files, load, reading_options

method_option = click.option(
    "--method",
    default="auto",
    show_default=True,
    help="pricing, or a solver such as highs or pulp:cbc. "
    "auto is pricing for the time-indexed LP as it is, else highs.",
)
cuts_option = click.option(
    "--cuts", is_flag=True, help="Add Sousa and Wolsey's inequalities to flow or clique."
)


@click.command("relax", cls=SectionedCommand)
@click.argument("file")
@shared.lp_objective_option
@method_option
@click.option("--lp-only", is_flag=True, help="Skip the integer solve.")
@click.option(
    "--exact", is_flag=True, help="Give an optimal vertex and its duals as verified fractions."
)
@click.option("--plot", metavar="PATH", help="Draw the LP solution: .png, .svg or .pdf.")
@shared.formulation_option("flow")
@cuts_option
@shared.time_limit_option
@shared.threads_option
@shared.json_option
@reading_options
def command(
    file: str,
    objective: str,
    method: str,
    lp_only: bool,
    exact: bool,
    plot: str | None,
    formulation: str,
    cuts: bool,
    time_limit: float | None,
    threads: int | None,
    as_json: bool,
    **reading: Any,
) -> None:
    """Compare the LP relaxation of FILE with its optimum.

    Exits with 3 if the gap is not known, as when the time runs out.

    \b
    Example:
      thetasched relax example:gap-tardiness --objective tardiness --plot lp.png
      thetasched relax example:gap-late-jobs --objective late-jobs --cuts
      thetasched relax example:gap-tardiness --objective tardiness --exact
    """
    from thetasched.instances.formats.files.output_file import check_output
    from thetasched.lp.relaxation import relax
    from thetasched.lp.variants import Variant, check_time_indexed
    from thetasched.views.charts.figures import check_picture_path, save_figure

    if plot:
        check_output(plot, *input_files(file, reading))
        check_picture_path(plot)
        check_time_indexed(Variant(formulation))
    relaxation = relax(
        load(file, reading),
        objective,
        method,
        lp_only=lp_only,
        exact=exact,
        formulation=formulation,
        cuts=cuts,
        time_limit=time_limit,
        threads=threads,
    )
    if as_json:
        print_json(relaxation.to_dict())
    else:
        click.echo(str(relaxation))
    unknown = relaxation.gap is None and not lp_only
    if plot and not (unknown and relaxation.converted_schedule is None):
        save_figure(relaxation.plot(), plot)
    elif plot:
        click.echo(f"{plot} was not drawn, since no schedule is known.", err=True)
    if unknown:
        click.echo(f"The integer optimum was not proved: {relaxation.unproved}.", err=True)
        raise SystemExit(INCONCLUSIVE)
