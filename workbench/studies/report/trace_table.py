"""The traces of all runs as one long table."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from thetasched.studies.records.rows import Row
from thetasched.studies.rendering.table_formats import write_csv

TRACES = "traces.csv"
TRACE_COLUMNS = ("instance", "label", "repeat", "seconds", "value", "bound", "key")

logger = logging.getLogger("thetasched")


def trace_records(rows: Sequence[Row]) -> list[dict[str, Any]]:
    return [
        {"instance": row.instance, "label": row.label, "repeat": row.repeat, "key": row.key}
        | vars(step)
        for row in rows
        for step in row.trace or ()
    ]


def write_traces(folder: Path, rows: Sequence[Row]) -> None:
    """Folders of earlier releases may hold a file of the user's by this name."""
    path = folder / TRACES
    if path.exists() and not _is_ours(path):
        logger.warning("%s is not this study's, and stays. Move it to get the traces.", path)
    else:
        write_csv(path, TRACE_COLUMNS, trace_records(rows))


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.readline().strip() == ",".join(TRACE_COLUMNS).encode()
