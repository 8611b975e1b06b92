"""The runs' logs, each in a file whose name ends in the run's key."""

import logging
import re
from collections.abc import Set
from pathlib import Path

from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import write_text
from thetasched.studies.design.study import counted
from thetasched.studies.records.rows import Row

LOGS = "logs"
_MOST_BYTES = 60  # of the label, and of the instance, in a file's name

logger = logging.getLogger("thetasched")


def prepare_logs(folder: Path, done: Set[str]) -> None:
    """``done`` has the keys of the runs that will not be done again."""
    try:
        (folder / LOGS).mkdir(exist_ok=True)
    except FileExistsError:
        raise InputError(f"cannot keep the logs in {folder / LOGS}: it is a file") from None
    kept = {file.stem.rpartition("_")[2] for file in (folder / LOGS).glob("*.log")}
    if lacking := done - kept:
        logger.warning(
            "No log was kept of %s in %s. To have them all, run the study in a new folder.",
            *(counted(len(lacking), "finished run"), folder),
        )


def write_log(folder: Path, row: Row) -> None:
    parts = (re.sub(r"\W+", "-", part).strip("-") for part in (row.label, row.instance))
    name = "_".join(part.encode()[:_MOST_BYTES].decode(errors="ignore") for part in parts)
    head = f"{row.label} on {row.instance}, repeat {row.repeat}, seed {row.seed}"
    steps = [
        f"{step.seconds:12.6f} s  value {step.value}  bound {step.bound}".replace("None", "none")
        for step in row.trace or ()
    ]
    end = ": ".join(filter(None, (row.status, row.message)))
    paragraphs = (head, (row.log or "").strip(), "\n".join(steps), end)
    text = "\n\n".join(filter(None, paragraphs)) + "\n"
    write_text(folder / LOGS / f"{name}_{row.repeat}_{row.key}.log", text)
