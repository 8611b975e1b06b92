"""A segment tree over the pieces, so that a window of any width is a few nodes."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Ints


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
