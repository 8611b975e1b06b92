"""Time cut into pieces at the ends of all windows, their rows, and a segment tree over them."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.models.time_indexed.offers import Offer


@dataclass(frozen=True, eq=False)
class Pieces:
    """Piece i holds the times from ``earliest[i]`` to ``latest[i]``. Each lies in some window.

    Each group of machines has pieces of its own, and they are sorted by ``group`` first.
    Window k is made of the pieces from ``begin[k]`` up to, but not including, ``end[k]``.
    """

    earliest: Ints
    latest: Ints
    group: Ints
    begin: Ints
    end: Ints

    def __len__(self) -> int:
        return len(self.earliest)


def cut(spans: Offer) -> Pieces:
    size = len(spans.times) + 1
    first = spans.group * size + spans.first
    edges, position = np.unique(np.append(first, first + spans.count), return_inverse=True)
    opens, closes = np.split(position, 2)
    change = np.bincount(opens, minlength=len(edges)) - np.bincount(closes, minlength=len(edges))
    used = np.flatnonzero(np.cumsum(change) > 0)
    begin, end = np.searchsorted(used, opens), np.searchsorted(used, closes)
    earliest, latest = spans.times[edges[used] % size], spans.times[edges[used + 1] % size - 1]
    return Pieces(earliest, latest, edges[used] // size, begin, end)


def capacity_limits(pieces: Pieces, length: int) -> tuple[Ints, Ints, Ints]:
    """First piece, last piece, and the most jobs that one machine can start in those pieces.

    Only the limits that are not the sum of two shorter ones, nor part of a longer one.
    """
    found = [np.zeros((3, 0), dtype=np.int64)]
    for group in np.unique(pieces.group):
        own = np.flatnonzero(pieces.group == group)
        first, last, jobs = _limits(pieces.earliest[own], pieces.latest[own], length)
        found.append(np.stack([own[first], own[last], jobs]))
    first, last, jobs = np.concatenate(found, axis=1)
    return first, last, jobs


def _limits(earliest: Ints, latest: Ints, length: int) -> tuple[Ints, Ints, Ints]:
    first = following = np.arange(count := len(earliest))
    overhang, found = np.full(count, length), []
    while len(first):
        since = earliest[first]
        jobs = (latest[following] - since) // length + 1
        until = since + jobs * length
        following = np.searchsorted(latest, until)
        needed = until - latest[following - 1] <= overhang
        found.append(np.stack([first, following - 1, jobs])[:, needed])
        # By how much these jobs reach into the pieces that follow. Once they do not, every
        # longer limit splits there.
        overhang = np.minimum(overhang, until - earliest[following % count])
        going_on = (following < count) & (overhang > 0)
        first, following, overhang = first[going_on], following[going_on], overhang[going_on]
    limits = np.concatenate(found, axis=1)
    first, last, jobs = limits[:, np.lexsort((limits[0], limits[2], limits[1]))]
    longest = (np.diff(last, prepend=-1) != 0) | (np.diff(jobs, prepend=-1) != 0)
    return first[longest], last[longest], jobs[longest]


@dataclass(frozen=True, eq=False)
class Tree:
    """Node v stands for the pieces from ``begin[v]`` up to ``end[v]``. The pieces come first.

    It has only the nodes that some window uses. ``parent`` is -1 for a node with none above it,
    and comes later than its child. Window ``window[k]`` uses the node ``node[k]``.
    """

    begin: Ints
    end: Ints
    parent: Ints
    window: Ints
    node: Ints


def cover(pieces: int, begin: Ints, end: Ints) -> Tree:
    """For windows of the pieces from ``begin`` up to ``end``."""
    levels = max(pieces, 1).bit_length()
    window, low, high = np.arange(len(begin)), begin, end
    users, keys = [], []  # a node's key is its level and its place there
    for level in range(levels):
        left, right = (low < high) & (low % 2 == 1), (low < high) & (high % 2 == 1)
        users += [window[left], window[right]]
        keys += [level * pieces + low[left], level * pieces + high[right] - 1]
        low, high = (low + 1) // 2, high // 2
    user, key = np.concatenate(users), np.concatenate(keys)
    known = np.union1d(np.arange(pieces), key)
    height, place = np.divmod(known, max(pieces, 1))
    first: Ints = place * 2**height
    parent = np.full(len(known), -1)
    for level in reversed(range(1, levels)):  # so that the nearest node above is the last word
        wanted = level * pieces + (first >> level)
        found = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        parent = np.where((height < level) & (known[found] == wanted), found, parent)
    node = np.searchsorted(known, key)
    order = np.lexsort((first[node], user))
    return Tree(first, first + 2**height, parent, user[order], node[order])
