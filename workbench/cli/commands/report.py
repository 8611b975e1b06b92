"""``thetasched report``."""

from pathlib import Path

import click

from thetasched.cli.options import json_option
from thetasched.cli.studying import conclude


@click.command("report")
@click.argument("folder", type=Path, metavar="DIR")
@json_option
def command(folder: Path, as_json: bool) -> None:
    """Rebuild the report of a study folder, with no solving.

    It also works on a study that is unfinished or still running.

    \b
    Example:
      thetasched report study
    """
    from thetasched.studies.records.folder import load
    from thetasched.studies.report.contents import write_report, write_results

    saved = load(folder)
    write_results(folder, saved)
    write_report(folder, saved)
    conclude(folder, saved, as_json)
