"""Sets of times as arrays with rows of start and end. Results are sorted, not empty, and apart."""

from collections.abc import Sequence

import numpy as np

from thetasched.instances.arrays import NEVER, Ints

ENDLESS = 2 * NEVER


def as_rows(periods: Sequence[Sequence[int]]) -> Ints:
    return np.array(periods, dtype=np.int64).reshape(-1, 2)


def joined(rows: Ints) -> Ints:
    """From any rows."""
    rows = rows[rows[:, 0] < rows[:, 1]]
    if len(rows) < 2 or (rows[:-1, 1] < rows[1:, 0]).all():
        return rows
    rows = np.sort(rows, axis=0, kind="stable")  # each column alone, which covers the same times
    apart = np.flatnonzero(rows[:-1, 1] < rows[1:, 0])
    return np.column_stack([rows[np.append(0, apart + 1), 0], rows[np.append(apart, -1), 1]])


def union(sets: Sequence[Ints]) -> Ints:
    """Of sets that are sorted and apart. It may be one of them, and no copy."""
    sets = [rows for rows in sets if len(rows)]
    return joined(np.concatenate(sets)) if len(sets) > 1 else sets[0] if sets else as_rows([])


def outside(rows: Ints) -> Ints:
    """All other times than these, which are sorted and apart."""
    return joined(np.concatenate([[-ENDLESS], rows.ravel(), [ENDLESS]]).reshape(-1, 2))


def cut(rows: Ints, since: int, until: int) -> Ints:
    """What lies between the two times, of rows that are sorted and apart. It is a copy."""
    since, until = max(since, -ENDLESS), min(until, ENDLESS)
    if until <= since:
        return as_rows([])
    edges = rows.ravel()
    first, last = edges.searchsorted(since, "right") // 2, (edges.searchsorted(until) + 1) // 2
    if len(inside := rows[first:last].copy()):
        inside[0, 0], inside[-1, 1] = max(inside[0, 0], since), min(inside[-1, 1], until)
    return inside
