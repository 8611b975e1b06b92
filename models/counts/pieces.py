"""Time cut into pieces at the ends of all windows, and the rows that limit the starts in them."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.models.offers import Offer


@dataclass(frozen=True, eq=False)
class Pieces:
    """Piece i holds the times from ``earliest[i]`` to ``latest[i]``. Each lies in some window.

    Window k is made of the pieces from ``begin[k]`` up to, but not including, ``end[k]``.
    """

    earliest: Ints
    latest: Ints
    begin: Ints
    end: Ints

    def __len__(self) -> int:
        return len(self.earliest)


def cut(spans: Offer) -> Pieces:
    stop = spans.first + spans.count
    edges, position = np.unique(np.append(spans.first, stop), return_inverse=True)
    opens, closes = np.split(position, 2)
    change = np.bincount(opens, minlength=len(edges)) - np.bincount(closes, minlength=len(edges))
    used = np.flatnonzero(np.cumsum(change) > 0)
    begin, end = np.searchsorted(used, opens), np.searchsorted(used, closes)
    return Pieces(spans.times[edges[used]], spans.times[edges[used + 1] - 1], begin, end)


def capacity_limits(pieces: Pieces, length: int) -> tuple[Ints, Ints, Ints]:
    """First piece, last piece, and the most jobs that one machine can start in those pieces.

    Only the limits that are not the sum of two shorter ones, nor part of a longer one.
    """
    first = following = np.arange(len(pieces))
    overhang = np.full(len(pieces), length)
    found = [np.zeros((3, 0), dtype=np.int64)]
    while len(first):
        since = pieces.earliest[first]
        jobs = (pieces.latest[following] - since) // length + 1
        until = since + jobs * length
        following = np.searchsorted(pieces.latest, until)
        needed = until - pieces.latest[following - 1] <= overhang
        found.append(np.stack([first, following - 1, jobs])[:, needed])
        # By how much these jobs reach into the pieces that follow. Once they do not, every
        # longer limit splits there.
        overhang = np.minimum(overhang, until - pieces.earliest[following % len(pieces)])
        going_on = (following < len(pieces)) & (overhang > 0)
        first, following, overhang = first[going_on], following[going_on], overhang[going_on]
    limits = np.concatenate(found, axis=1)
    first, last, jobs = limits[:, np.lexsort((limits[0], limits[2], limits[1]))]
    longest = (np.diff(last, prepend=-1) != 0) | (np.diff(jobs, prepend=-1) != 0)
    return first[longest], last[longest], jobs[longest]
