"""What ``compare``, ``report`` and ``reproduce`` share."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from thetasched.cli.output import INCONCLUSIVE, WRONG, print_json

if TYPE_CHECKING:
    from thetasched.studies.records.folder import Saved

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


def conclude(folder: Path, saved: Saved, as_json: bool) -> None:
    """Print a study's summary, and exit with its code."""
    from thetasched.studies.records.contradictions import find_contradictions
    from thetasched.studies.records.folder import REPORT
    from thetasched.studies.records.rows import RETRIED
    from thetasched.studies.report.contents import remarks
    from thetasched.studies.report.summary_tables import summary_table

    contradictions = [str(found) for found in find_contradictions(saved)]
    if as_json:
        print_json(
            {
                "contradictions": contradictions,
                "missing": saved.planned - len(saved.rows),
                "report": str(folder / REPORT),
                "results": [row.columns for row in saved.rows],
            }
        )
    else:
        print_contradictions(contradictions)
        if saved.rows:
            click.echo(summary_table(saved.rows, saved.optima).text() + "\n")
        reasons = {(row.label, row.status): row for row in reversed(saved.rows) if row.message}
        for row in list(reversed(reasons.values()))[:_MOST_REASONS]:
            click.echo(f"{row.label} on {row.instance}, {row.status}: {row.message}")
        if any(row.status in RETRIED for row in saved.rows):
            click.echo("Failed and skipped runs are done again only with `compare --retry`.")
        for remark in remarks(saved):
            click.echo(remark)
        click.echo(f"Report: {folder / REPORT}")
    if contradictions:
        raise click.exceptions.Exit(WRONG)
    if all(row.value is None for row in saved.rows):
        raise click.exceptions.Exit(INCONCLUSIVE)
