"""The folder of a benchmark set: MPS files, their optima in MIPLIB's format, and an index.

A model in it is never replaced or removed, so no listed value can come to stand beside another one.
"""

import csv
import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from itertools import count
from pathlib import Path

from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import write_text
from thetasched.instances.units import Number
from thetasched.models.backends.to_files import is_model_file
from thetasched.studies.rendering.table_formats import write_csv

SOLU, INDEX = "benchmark.solu", "benchmark.csv"
LEFT_OUT = "left out"
TAGS = {"optimal": "=opt=", "feasible": "=best=", "infeasible": "=inf=", "unknown": "=unkn="}

_ENDING = re.compile(r"\.[A-Za-z]+(?=(#\d+)?$)")
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # no file's name on Windows
_LONGEST_NAME = 80


@dataclass(frozen=True)
class Entry:
    """``value`` and ``bound`` are those of the MPS file, which always minimizes."""

    instance: str
    file: str | None
    status: str = "unknown"
    value: Number | None = None
    bound: Number | None = None
    reason: str | None = None


_COLUMNS = [*(field.name for field in fields(Entry)), "checksum"]


def file_names(names: Sequence[str]) -> list[str]:
    """Readers of a .solu file split at spaces and dots, and some disks take A for a."""
    bare = [_ENDING.sub("", name) for name in names]
    taken: set[str] = set()
    stems = list(map(_plain, bare))
    # A name that needs no change has the first claim to itself.
    for k in sorted(range(len(names)), key=lambda k: stems[k] != bare[k]):
        choices = (stems[k] + f"_{number}" * (number > 1) for number in count(1))
        stems[k] = next(stem for stem in choices if stem.lower() not in taken)
        taken.add(stems[k].lower())
    return [f"{stem}.mps" for stem in stems]


def _plain(name: str) -> str:
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    stem = re.sub(r"[^\w-]+", "_", letters, flags=re.ASCII).strip("_-")[:_LONGEST_NAME]
    return f"{stem}_" if _DEVICE.fullmatch(stem) else stem or "instance"


def digest(model: Path) -> str:
    with model.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_folder(folder: Path, files: Collection[str]) -> None:
    """It may hold only what an export of these models wrote. Call it before long work."""
    if is_model_file(folder) or (folder.exists() and not folder.is_dir()):
        raise InputError(f"a benchmark set needs a folder, and {folder} is the name of a file")
    ours = {INDEX, SOLU, *files} if _read_index(folder) is not None else set()
    for name in sorted(os.listdir(folder) if folder.exists() else ()):
        if name not in ours and not name.startswith((".", "~$")):  # hidden, or a spreadsheet's lock
            raise InputError(
                f"{folder} holds {name}, which is no part of this set; choose a new or empty folder"
            )


def check_same_models(folder: Path, digests: Mapping[str, str]) -> None:
    check_folder(folder, digests)
    for file, new in digests.items():
        if (folder / file).exists() and digest(folder / file) != new:
            raise InputError(
                f"{folder / file} is another model than this export gives; choose a new folder, "
                f"or delete {folder} first"
            )


def with_earlier_results(
    entries: Sequence[Entry], folder: Path, digests: Mapping[str, str]
) -> list[Entry]:
    """A result counts only if neither it nor a byte of its model has changed."""
    rows = {row["file"]: row for row in _read_index(folder) or ()}

    def recalled(entry: Entry) -> Entry:
        if entry.file not in rows:
            return entry
        row = rows[entry.file]
        try:
            value, bound = (json.loads(row[key] or "null") for key in ("value", "bound"))
        except ValueError:
            return entry
        old = replace(entry, status=row["status"], value=value, bound=bound)
        intact = _checksum(old, digests) == row["checksum"]
        return replace(old, reason=row["reason"] or None) if intact else entry

    return list(map(recalled, entries))


def write_results(entries: Sequence[Entry], folder: Path, digests: Mapping[str, str]) -> None:
    """The index comes first, since it marks the folder as a set."""
    records = [asdict(entry) | {"checksum": _checksum(entry, digests)} for entry in entries]
    write_csv(folder / INDEX, _COLUMNS, records)
    lines = (
        f"{TAGS[entry.status]:6} {Path(entry.file).stem}"
        + ("" if entry.value is None else f" {entry.value}")
        for entry in entries
        if entry.file
    )
    write_text(folder / SOLU, "".join(f"{line}\n" for line in lines))


def _checksum(entry: Entry, digests: Mapping[str, str]) -> str | None:
    if entry.file is None:
        return None
    facts = f"{digests[entry.file]} {entry.status} {entry.value} {entry.bound}"
    return hashlib.sha256(facts.encode()).hexdigest()[:20]


def _read_index(folder: Path) -> list[dict[str, str]] | None:
    """None if the folder has no index of ours."""
    try:
        with (folder / INDEX).open(encoding="utf-8-sig", errors="replace", newline="") as file:
            rows = csv.DictReader(file)
            return list(rows) if rows.fieldnames == _COLUMNS else None
    except (OSError, csv.Error):
        return None
