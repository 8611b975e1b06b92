"""From the numbers of starts in each piece, and each job's window, to the jobs' start times."""

import heapq
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.models.time_indexed.counts.pieces import Pieces

_NOISE = 1e-7


def start_times(
    pieces: Pieces, mass: Floats, room: Floats, machines: int, length: int
) -> tuple[Ints, Ints, Floats]:
    """Window, start and mass of each part of a point. A whole point has whole parts, and one
    of Fractions exact ones.

    ``mass`` is what each window holds, and ``room`` the number of starts in each piece. Lined up
    in the order in which the pieces take it, the mass at the places u, u + m, u + 2m, ... is the
    work of one machine, on which each job starts as early as its window allows.
    """
    line, amounts = _lined_up(pieces, mass, room)
    reached = np.cumsum(amounts)
    rests = reached % machines
    edges = np.unique(np.append(rests if _is_exact(mass) else rests.round(7), (0, machines)))
    parts = [(line[:0], line[:0], amounts[:0])]
    edges = np.union1d(edges, np.arange(machines))
    for low, width in zip(edges.tolist(), np.diff(edges).tolist(), strict=False):
        middle, total = low + width * Fraction(1, 2), reached.max(initial=0)
        places = middle + machines * np.arange(-((middle - total) // machines), dtype=mass.dtype)
        window = line[np.searchsorted(reached, places)]
        before = length * np.arange(len(window))
        start = before + np.maximum.accumulate(pieces.earliest[pieces.begin[window]] - before)
        parts.append((window, start, np.full(len(window), width, dtype=mass.dtype)))
    window, start, share = map(np.concatenate, zip(*parts, strict=True))
    distinct, which = np.unique(np.stack([window, start]), axis=1, return_inverse=True)
    return distinct[0], distinct[1], sums_by(which.ravel(), share, distinct.shape[1])


def sums_by(key: Ints, values: Floats, count: int) -> Floats:
    """For each key below ``count``. Fractions stay exact, unlike in ``bincount``."""
    sums = np.zeros(count, dtype=values.dtype)
    np.add.at(sums, key, values)
    return sums


def _is_exact(mass: Floats) -> bool:
    return mass.dtype == object


def _lined_up(pieces: Pieces, mass: Floats, room: Floats) -> tuple[Ints, Floats]:
    """Each piece takes from the open windows that close first, and all of one that closes."""
    left, begin, end = mass.tolist(), pieces.begin.tolist(), pieces.end.tolist()
    noise = 0 if _is_exact(mass) else _NOISE
    coming = sorted(np.flatnonzero(mass > noise).tolist(), key=begin.__getitem__, reverse=True)
    waiting: list[tuple[int, int]] = []
    line, amounts = [], []
    for piece, free in enumerate(room.tolist()):
        while coming and begin[coming[-1]] == piece:
            heapq.heappush(waiting, (end[coming[-1]], coming.pop()))
        while waiting and (free > noise or waiting[0][0] == piece + 1):
            closes, window = waiting[0]
            taken = left[window] if closes == piece + 1 else min(free, left[window])
            line.append(window)
            amounts.append(taken)
            free, left[window] = free - taken, left[window] - taken
            if left[window] <= noise:
                heapq.heappop(waiting)
    return np.array(line, dtype=np.int64), np.array(amounts, dtype=mass.dtype)
