"""The open time within a job that pauses. It reads the instance, since the checker relies on it."""

import numpy as np

from thetasched.instances.arrays import Ints, ranges


def open_stretches(closed: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """What the closed times leave of these spans: the span that each is of, its start and end."""
    first = np.searchsorted(closed[:, 1], start, side="right")
    count = np.searchsorted(closed[:, 0], end) - first + 1
    span, row = np.repeat(np.arange(len(start)), count), ranges(first, count)
    since = np.where(row > first[span], np.append(0, closed[:, 1])[row], start[span])
    until = np.where(row < (first + count - 1)[span], np.append(closed[:, 0], 0)[row], end[span])
    return span[since < until], since[since < until], until[since < until]


def time_worked(closed: Ints, start: Ints, end: Ints) -> Ints:
    span, since, until = open_stretches(closed, start, end)
    worked = np.zeros(len(start), dtype=np.int64)
    np.add.at(worked, span, until - since)
    return worked


def last_paused_start(closed: Ints, end: Ints, length: Ints) -> Ints:
    """For each, the latest start that leaves that much open time before its ``end``."""
    start: Ints = end - length
    while len(short := np.flatnonzero(missing := length - time_worked(closed, start, end))):
        row = np.searchsorted(closed[:, 0], start[short]) - 1  # the last that began before it
        closes, opens = closed[row.clip(0)].T
        inside = (row >= 0) & (start[short] <= opens)
        start[short] = np.where(inside, closes, start[short]) - missing[short]
    return start
