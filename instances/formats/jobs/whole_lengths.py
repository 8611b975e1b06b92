"""A job's whole length, with its setup; and the rules that follow from it."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.columns import whole_numbers
from thetasched.instances.formats.cells.grid import Column
from thetasched.instances.formats.cells.numerals import (
    check_range,
)
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.headers import (
    is_length,
    machine_of,
)


def milestone_rows(
    values: dict[str, list[int]], columns: dict[str, Column], count: int
) -> set[int]:
    """The rows with no length and no setup. A length that was rounded away is no milestone."""
    lengths = values.get("processing", [])
    if 0 not in lengths or not any(
        any(v) for k, v in values.items() if is_length(k) or k == "setup"
    ):
        return set()
    column = columns["processing"]
    rows = column.beside(range(count))
    zeros = {
        row
        for row, length, cell in zip(rows, lengths, column.cells, strict=True)
        if not length and not re.search("[1-9]", str(cell))
    }
    for key in (key for key in values if key == "setup" or machine_of(key)):
        pairs = zip(columns[key].beside(range(count)), values[key], strict=True)
        zeros -= {row for row, value in pairs if value}
    return zeros


def with_setups(
    values: dict[str, list[int]],
    by_machine: Ints | None,
    setups: Sequence[int | None] | None,
    milestones: set[int],
    columns: dict[str, Column],
    options: ReadOptions,
) -> dict[str, Any]:
    """The argument of the instance, with the setups added. No speed divides those."""
    if by_machine is None:
        lengths = values.get("processing", [])
        if setups:
            lengths = [p + (s or 0) for p, s in zip(lengths, setups, strict=True)]
        if milestones:
            lengths = [1 if row in milestones else p for row, p in enumerate(lengths)]
        if lengths:
            check_range("processing", lengths, columns["processing"], options.round is not None)
        return {"processing": lengths}
    stated = by_machine > 0
    if "processing" in values:  # a job that has only a setup, or a milestone, runs anywhere
        rows = list(columns["processing"].beside(range(len(stated))))
        stated[rows] |= ~stated[rows].max(axis=1, keepdims=True)
    added = whole_numbers("setup", [setup or 0 for setup in setups or [0] * len(stated)])
    added[list(milestones)] = 1
    return {"lengths": np.ma.masked_equal(stated * (by_machine + added[:, None]), 0)}


def known_lengths(
    starts: Sequence[int | None], given: dict[str, Any], column: Column
) -> Sequence[int]:
    """A latest start is kept as a deadline, which needs a job to take a time that is known."""
    varies = np.broadcast_to(np.array(given["may_pause"], dtype=bool), len(starts))
    lengths: Sequence[int] = given.get("processing", ())
    if "lengths" in given:
        least = given["lengths"].min(axis=1).filled(0)
        varies, lengths = varies | (least != given["lengths"].max(axis=1).filled(0)), least.tolist()
    for index in np.flatnonzero(column.beside(varies.tolist())).tolist():
        raise column.error(
            index,
            "is a latest start, which is not honoured for a job that may pause or whose length "
            "differs by machine; give it a hard_deadline for its end",
        )
    return lengths


def latest_ends(
    starts: Sequence[int | None], lengths: list[int], deadlines: Sequence[int | None] | None
) -> list[int | None]:
    """Each job's latest start as a hard deadline, or its own deadline if that comes first."""
    ends = list(deadlines or [None] * len(starts))
    for row, (start, own) in enumerate(zip(starts, ends, strict=True)):
        if start is not None:
            ends[row] = start + lengths[row] if own is None else min(own, start + lengths[row])
    return ends
