"""``thetasched report``."""

from pathlib import Path

import click

from thetasched.cli.options import json_option
from thetasched.cli.studying import conclude


@click.command("report")
@click.argument("folder", type=Path, metavar="DIR")
@click.option(
    "--method",
    "methods",
    multiple=True,
    metavar="PATTERN",
    help='Show only these: a label, a method, or a pattern such as "*cbc*". Repeatable.',
)
@click.option("--exclude", multiple=True, metavar="PATTERN", help="Leave these out. Repeatable.")
@click.option(
    "--group-by",
    metavar="TRAIT",
    help="A panel for each solver, modeller, formulation or route, and tests between them.",
)
@click.option("--progress", metavar="INSTANCE", help="Also draw the progress on this instance.")
@click.option(
    "--out",
    type=Path,
    metavar="DIR",
    help="The folder for this report.  [default: with any option above, DIR/selection]",
)
@json_option
def command(
    folder: Path,
    methods: tuple[str, ...],
    exclude: tuple[str, ...],
    group_by: str | None,
    progress: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Rebuild the report of a study folder, with no solving.

    It also works on a study that is unfinished or still running.
    A selection leaves the study's own report as it is.

    \b
    Examples:
      thetasched report study
      thetasched report study --method "*/flow" --group-by solver
    """
    from thetasched.studies.reporting import checked_selection, rebuild

    selection = checked_selection(methods or None, exclude, group_by, progress)
    saved, contents, target = rebuild(folder, selection, out)
    conclude(target, saved, as_json, contents)
