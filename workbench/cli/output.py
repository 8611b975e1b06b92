"""What commands print, and the codes they exit with."""

import json
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import Any

import click

WRONG = 1
BAD_INPUT = 2
INCONCLUSIVE = 3
INFEASIBLE = 4
INTERRUPTED = 130


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, default=datetime.isoformat, allow_nan=False))


def print_table(rows: Sequence[Mapping[str, Any]], figures: Collection[str] = ()) -> None:
    """Numbers align right and text stays as it is, so a job named 007 keeps its zeros.

    The columns ``figures`` hold numbers as text.
    """
    from tabulate import tabulate

    if not rows:
        return
    headers = list(rows[0])
    numeric = {key for key in headers if any(isinstance(row[key], int | float) for row in rows)}
    numeric.update(figures)
    cells = [[_cell(row[key]) for key in headers] for row in rows]
    align = ["right" if key in numeric else "left" for key in headers]
    click.echo(tabulate(cells, headers, disable_numparse=True, colalign=align))


def _cell(value: Any) -> str:
    text = "-" if value is None else str(value)
    return text if text.isprintable() else repr(text)
