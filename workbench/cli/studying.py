"""What ``compare``, ``report`` and ``reproduce`` share."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from thetasched.cli.output import INCONCLUSIVE, WRONG, print_json

if TYPE_CHECKING:
    from thetasched.studies.records.folder import Saved
    from thetasched.studies.report.contents import Contents

_MOST_REASONS = 5

workers_option = click.option(
    "--workers", type=int, metavar="N", help="Runs at once on this machine.  [default: 1]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler."
)


def print_contradictions(sentences: Sequence[str]) -> None:
    if sentences:
        click.echo("The results CONTRADICT each other:")
        click.echo("".join(f"  {sentence}\n" for sentence in sentences))


def conclude(folder: Path, saved: Saved, as_json: bool, contents: Contents | None = None) -> None:
    """Print the summary of the report in ``folder``, and exit with the study's code."""
    from thetasched.studies.records.folder import REPORT
    from thetasched.studies.records.rows import RETRIED
    from thetasched.studies.report.contents import contents_of
    from thetasched.studies.report.selection import Selection

    contents = contents or contents_of(folder, saved, Selection())
    rows, contradictions = contents.rows, contents.contradictions
    if as_json:
        print_json(
            {
                "contradictions": contradictions,
                "findings": contents.findings,
                "missing": saved.planned - len(saved.rows),
                "report": str(folder / REPORT),
                "results": [row.columns for row in rows],
            }
        )
    else:
        print_contradictions(contradictions)
        if contents.findings:
            click.echo("\n".join(contents.findings) + "\n")
        for table in (contents.summary, contents.group_tests):
            if table.records:
                click.echo(table.text() + "\n")
        reasons = {(row.label, row.status): row for row in reversed(rows) if row.message}
        for row in list(reversed(reasons.values()))[:_MOST_REASONS]:
            click.echo(f"{row.label} on {row.instance}, {row.status}: {row.message}")
        if any(row.status in RETRIED for row in rows):
            click.echo("Failed and skipped runs are done again only with `compare --retry`.")
        for remark in contents.remarks:
            click.echo(remark)
        click.echo(f"Report: {folder / REPORT}")
    if contradictions:
        raise click.exceptions.Exit(WRONG)
    if all(row.value is None for row in rows):
        raise click.exceptions.Exit(INCONCLUSIVE)
