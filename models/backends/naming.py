"""Labels for Pyomo's indices, and names that every file format and PuLP accept."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timezone
from functools import cache
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance
from thetasched.instances.units import Time
from thetasched.models.linear import Block, LinearModel

_LONGEST_JOB = 32  # CBC takes names of up to 100 characters, and a name may hold two jobs
_LONGEST_NAME = 95  # for one that holds three, with room for a number after it


@dataclass(frozen=True)
class Names:
    """All distinct, and of ASCII letters, digits and underscores.

    ``parts`` has what stands in them for each job and each machine that has a name.
    """

    variables: list[str]
    rows: list[str]
    parts: dict[str, str]


def keys(block: Block) -> list[Any]:
    """What a user indexes with: ``(job, start)``, or a bare job or time."""
    labels = block.labels()
    if labels and any(isinstance(part, datetime) and part.tzinfo for part in labels[0]):
        labels = [tuple(map(_with_fixed_offset, label)) for label in labels]
    if len(set(labels)) < len(labels):
        raise InputError("some start times are too close to tell apart; use a coarser time unit")
    return [label[0] if len(label) == 1 else label or None for label in labels]


def numbered(model: LinearModel) -> LinearModel:
    """The same model with numbers for labels, which is quicker where nobody reads them."""

    def block(name: str, size: int) -> tuple[Block]:
        first = 10 ** len(str(size))  # of equal width, since PuLP 3 sorts by name
        return (Block(name, size, lambda: [(first + number,) for number in range(size)]),)

    return replace(
        model, variables=block("v", len(model.cost)), rows=block("r", len(model.row_lower))
    )


def plain_names(model: LinearModel, reserved: Sequence[str] = ()) -> Names:
    parts = _parts(model.problem.instance)
    taken = dict.fromkeys(reserved, 1)

    @cache
    def part(label: str | Time) -> str:
        return (parts.get(label) or _plain(label)) if isinstance(label, str) else _time_part(label)

    def names(blocks: Sequence[Block]) -> list[str]:
        return [
            _claim("_".join([block.name, *map(part, label)]), taken)
            for block in blocks
            for label in block.labels()
        ]

    return Names(names(model.variables), names(model.rows), parts)


def _parts(instance: Instance) -> dict[str, str]:
    """A name that is plain stays, whatever the others turn into."""
    plain = {job: _plain(job) for job in instance.jobs}
    for name in instance.machine_names or ():
        plain.setdefault(name, _plain(name, "machine"))
    taken = {name: 1 for name, part in plain.items() if part == name}
    return {name: name if part == name else _claim(part, taken) for name, part in plain.items()}


def _claim(name: str, taken: dict[str, int]) -> str:
    """The name, or ``name_2``, ``name_3``... if it is taken."""
    free = name = name[:_LONGEST_NAME]
    while free in taken:
        taken[name] += 1
        free = f"{name}_{taken[name]}"
    taken[free] = 1
    return free


def _plain(text: str, otherwise: str = "job") -> str:
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    return re.sub(r"[^A-Za-z0-9_]+", "_", letters).strip("_")[:_LONGEST_JOB] or otherwise


def _time_part(time: Time) -> str:
    if isinstance(time, datetime):
        return time.strftime("%Y%m%dT%H%M%S" if time.second else "%Y%m%dT%H%M")
    return str(time).replace(".", "p").replace("-", "m").replace("+", "")


def _with_fixed_offset(part: str | Time) -> str | Time:
    """Within one zone, the hour that is repeated in autumn compares equal to its first pass."""
    if isinstance(part, datetime) and (offset := part.utcoffset()) is not None:
        return part.astimezone(timezone(offset))
    return part
