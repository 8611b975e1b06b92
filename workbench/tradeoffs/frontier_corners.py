"""The best pairs so far, and where another may still lie. Costs are whole numbers here."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Generic, TypeVar

from thetasched.instances.schedules.schedule import Schedule

Cost = TypeVar("Cost", int, Fraction)
Pair = tuple[int, int]


class Staircase(Generic[Cost]):
    """Pairs of which none is as good as another in both, ascending in the first."""

    def __init__(self) -> None:
        self.pairs: list[tuple[Cost, Cost]] = []
        self.schedules: list[Schedule] = []

    def wants(self, pair: tuple[Cost, Cost]) -> bool:
        place = bisect_right(self.pairs, pair)
        return not place or self.pairs[place - 1][1] > pair[1]

    def add(self, pair: tuple[Cost, Cost], schedule: Schedule) -> None:
        if self.wants(pair):
            first = last = bisect_left(self.pairs, pair)
            while last < len(self.pairs) and self.pairs[last][1] >= pair[1]:
                last += 1
            self.pairs[first:last], self.schedules[first:last] = [pair], [schedule]


@dataclass(frozen=True)
class Cleared:
    """A pair ``within`` this one, whose weighted sum is below the bound, is no news."""

    weights: Pair
    bound: Fraction | float
    within: tuple[float, float] = (math.inf, math.inf)

    def covers(self, corner: Pair) -> bool:
        inside = corner[0] <= self.within[0] and corner[1] <= self.within[1]
        return inside and weighted(self.weights, corner) < self.bound


class Corners(Staircase[int]):
    """A new best pair is at most the *corner* between two neighbours, or lies beyond an end."""

    def __init__(self) -> None:
        super().__init__()
        self.cleared: list[Cleared] = []
        self._asked: dict[Pair, int] = {}  # so many of those do not cover it; -1 once one does

    def is_cleared(self, corner: Pair) -> bool:
        if (asked := self._asked.get(corner, 0)) >= 0:
            is_covered = any(each.covers(corner) for each in self.cleared[asked:])
            self._asked[corner] = -1 if is_covered else len(self.cleared)
        return self._asked[corner] < 0

    def is_best(self, pair: Pair) -> bool:
        return self.is_cleared((pair[0] - 1, pair[1])) and self.is_cleared((pair[0], pair[1] - 1))

    def open_corners(self) -> list[Pair]:
        """Those with the most room first, so that a search that is cut short has spread out."""
        room = {
            (right[0] - 1, left[1] - 1): (right[0] - left[0]) * (left[1] - right[1])
            for left, right in pairwise(self.pairs)
        }
        return sorted((c for c in room if not self.is_cleared(c)), key=lambda c: -room[c])

    def by_weights(self, corners: list[Pair], finest: int) -> dict[Pair, list[Pair]]:
        """In their order, by the weights of the edge below each, on the pairs' convex hull."""
        hull: list[Pair] = []
        for pair in self.pairs:
            while len(hull) > 1 and not _is_below(hull[-1], hull[-2], pair):
                hull.pop()
            hull.append(pair)
        weights = [_weights_along(left, right, finest) for left, right in pairwise(hull)]
        found: dict[Pair, list[Pair]] = {}
        for corner in corners:
            found.setdefault(weights[bisect_left(hull, (corner[0] + 1,)) - 1], []).append(corner)
        return found


def weighted(weights: Pair, pair: Pair) -> int:
    return weights[0] * pair[0] + weights[1] * pair[1]


def _weights_along(left: Pair, right: Pair, finest: int) -> Pair:
    """Weights by which both cost about the same. They are at most ``finest`` if they can be."""
    fall, run = left[1] - right[1], right[0] - left[0]
    steep = Fraction(max(fall, run), min(fall, run))
    more, less = steep.limit_denominator(max(1, finest // int(steep))).as_integer_ratio()
    return (more, less) if fall >= run else (less, more)


def _is_below(pair: Pair, left: Pair, right: Pair) -> bool:
    weights = left[1] - right[1], right[0] - left[0]
    return weighted(weights, pair) < weighted(weights, left)
