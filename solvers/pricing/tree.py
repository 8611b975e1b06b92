"""The branching tree over the time-indexed LP, which ``pricing`` and the certificates both grow.

The leaf with the lowest bound is solved, or else split on a job that its LP spreads out. How far
an LP is taken is the caller's business: a search needs less of it than a proof that is written.
"""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Generic, TypeVar

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.pricing.network import Columns, Network

_DOUBTFUL = 1e-3  # less mass, or less spread, is taken for noise
_TORN = 0.2  # with this much of a job on other machines, it is split by machine before time
_GOOD_PROGRESS = 0.15  # the share of a leaf's gap that its children should close
_LEAST_SHARE = 1e-3

Lp = TypeVar("Lp")


@dataclass(frozen=True)
class Split:
    """One side has the job started by ``time``, or on ``group``. The other side has all else."""

    job: int
    time: int | None = None
    group: int | None = None


@dataclass(frozen=True, eq=False)
class Leaf(Generic[Lp]):
    """A subproblem. Until it is solved it has its parent's ``bound`` and ``lp``, and no ``splits``.

    ``path`` has each split from the root down, and whether the leaf is on its first side.
    """

    network: Network
    bound: Fraction
    lp: Lp
    splits: Sequence[Split] | None = None
    path: tuple[tuple[Split, bool], ...] = ()
    number: int = 0

    def __lt__(self, other: "Leaf[Lp]") -> bool:
        return (self.bound, -self.number) < (other.bound, -other.number)  # the newest goes first


@dataclass(eq=False)
class Tree(Generic[Lp]):
    """``leaves`` is a heap. With the ones that the caller has dropped, they hold every schedule."""

    leaves: list[Leaf[Lp]]
    solve: Callable[[Leaf[Lp]], Iterable[Leaf[Lp]]]
    """Yields the leaf with ever better bounds, and at last with its ``splits``."""
    target: Callable[[], Fraction | int]
    """The highest cost that would beat the best schedule. A bound above it closes a leaf."""
    watch: Callable[[Sequence[Leaf[Lp]]], None] = lambda _: None
    """Gets the leaves that could replace the weakest one, whenever one of them improves."""
    _made: int = 0

    @property
    def weakest(self) -> Leaf[Lp]:
        return self.leaves[0]

    def is_closed(self, leaf: Leaf[Lp]) -> bool:
        return leaf.bound > self.target()

    def solve_weakest(self) -> Leaf[Lp]:
        """Takes it out of the heap, since only a proof has to keep a leaf that is closed."""
        (solved,) = self._solved([self.weakest])
        heapq.heappop(self.leaves)
        return solved

    def add(self, leaf: Leaf[Lp]) -> None:
        heapq.heappush(self.leaves, leaf)

    def split_weakest(self) -> None:
        """With several splits to choose from, their children are solved until a pair does well.

        That keeps the tree small: a split that raises no bound doubles the work below it.
        """
        leaf = self.weakest
        assert leaf.splits
        tried = []
        for split in leaf.splits:
            children = self._children(leaf, split)
            children = self._solved(children) if len(leaf.splits) > 1 else children
            tried.append((progress := self._progress(leaf, children), children))
            if progress >= _GOOD_PROGRESS:
                break
        heapq.heappop(self.leaves)
        for child in max(tried, key=lambda option: option[0])[1]:
            self.add(child)

    def _children(self, leaf: Leaf[Lp], split: Split) -> list[Leaf[Lp]]:
        children = []
        for is_first, side in zip((True, False), _sides(leaf.network, split), strict=True):
            if network := _in_order(side):
                self._made += 1
                path = (*leaf.path, (split, is_first))
                children.append(Leaf(network, leaf.bound, leaf.lp, None, path, self._made))
        return children

    def _solved(self, leaves: list[Leaf[Lp]]) -> list[Leaf[Lp]]:
        for k, leaf in enumerate(leaves):
            for improved in self.solve(leaf):
                leaves[k] = improved
                self.watch(leaves)
                if self.is_closed(improved):
                    break
        return leaves

    def _progress(self, leaf: Leaf[Lp], children: list[Leaf[Lp]]) -> float:
        """The geometric mean of the shares of the leaf's gap that its children close."""
        gap = self.target() + 1 - leaf.bound
        gains = (child.bound - leaf.bound for child in children if not self.is_closed(child))
        return math.sqrt(math.prod(max(float(gain / gap), _LEAST_SHARE) for gain in gains))


def best_splits(network: Network, columns: Columns, mass: Floats, most: int = 1) -> list[Split]:
    """Up to ``most``, of different jobs and the most promising first, for this point of the LP.

    Each leaves fewer choices on both sides. There is none only if no job has a choice left.
    Mass that is spread over starts of equal cost is mostly a tie, and splitting it gains nothing.
    So a job is rated by the spread of its cost, and only then by that of its start.
    """
    n, job, present = network.problem.n, columns.job, network.first <= network.last
    time, cost = network.times[columns.node], network.costs(job, columns.node)
    started, on_group = np.bincount(job, mass, n), np.zeros(network.eligible.shape)
    np.add.at(on_group, (job, columns.group), mass)
    optional = np.isfinite(network.skip) & present
    movable, placeable = network.first < network.last, present & (network.eligible.sum(axis=1) > 1)
    # Three measures of how fractional a job is; -1 where it has no such choice.
    doubt = np.where(optional, np.minimum(started, 1 - started), -1)
    spread = np.where(movable, _spread(job, mass, cost, n) + 1e-3 * _spread(job, mass, time, n), -1)
    by_jump = _spread(job, mass, network.jump[job] * (time > network.ideal[job]), n)
    elsewhere = np.where(placeable, started - on_group.max(axis=1), -1)
    stake = np.where(optional, doubt * (np.where(optional, network.skip, 0) + 1), -np.inf)

    def chosen_job() -> int:
        if doubt.max() > _DOUBTFUL or (optional.any() and not movable.any()):
            return int(stake.argmax())
        j = int(spread.argmax())
        by_machine = not movable[j] or spread[j] < _DOUBTFUL < elsewhere.max()
        return int(elsewhere.argmax()) if by_machine else j

    def split_of(j: int) -> Split:
        if optional[j]:  # settle this first, or both sides would hold the job as having no start
            return Split(j, time=int(network.times[network.last[j]]))
        if not movable[j] or elsewhere[j] > (_TORN if spread[j] >= _DOUBTFUL else _DOUBTFUL):
            return Split(j, group=int((on_group[j] + network.eligible[j]).argmax()))
        mean = (mass * time)[job == j].sum() / max(started[j], 1e-9)
        if 2 * by_jump[j] > spread[j]:  # late or not is what matters, whatever its mean start
            mean = network.ideal[j] + 1
        cut = np.clip(network.node_at(mean) - 1, network.first[j], network.last[j] - 1)
        return Split(j, time=int(network.times[cut]))

    splits: list[Split] = []
    while len(splits) < most and (optional | movable | placeable).any():
        if splits and max(doubt.max(), spread.max(), elsewhere.max()) <= _DOUBTFUL:
            break
        splits.append(split_of(j := chosen_job()))
        optional[j] = movable[j] = placeable[j] = False
        doubt[j], spread[j], elsewhere[j], stake[j] = -1, -1, -1, -np.inf
    return splits


def _sides(network: Network, split: Split) -> tuple[Network, Network]:
    j, needed = split.job, replace(network, skip=_with(network.skip, split.job, np.inf))
    if split.time is None:
        on = np.arange(len(network.problem.groups)) == split.group
        return (
            replace(needed, eligible=_with(network.eligible, j, on)),
            replace(network, eligible=_with(network.eligible, j, network.eligible[j] & ~on)),
        )
    cut = np.searchsorted(network.times, split.time)
    if cut == network.last[j]:
        return needed, replace(network, last=_with(network.last, j, -1))
    return (
        replace(needed, last=_with(network.last, j, cut)),
        replace(network, first=_with(network.first, j, cut + 1)),
    )


def _in_order(network: Network) -> Network | None:
    """With each job's limits passed on to its successors and predecessors. None if one is lost."""
    first, last, skip = network.first.copy(), network.last.copy(), network.skip.copy()
    pairs, kind, follow = network.problem.order.tolist(), network.length_class, network.follow
    for i, j in pairs:
        if first[i] <= last[i]:
            first[j] = max(first[j], follow[kind[i], first[i]])
        else:
            last[j] = -1
    for i, j in reversed(pairs):
        if np.isinf(skip[j]):
            skip[i] = np.inf
            last[i] = min(last[i], np.searchsorted(follow[kind[i]], last[j], side="right") - 1)
    network = replace(network, first=first, last=last, skip=skip)
    return None if network.lacks_a_job else network


def _spread(job: Ints, mass: Floats, value: Floats, n: int) -> Floats:
    """Each job's mean distance from its mean value."""
    mean = np.bincount(job, mass * value, n) / np.bincount(job, mass, n).clip(1e-9)
    return np.bincount(job, mass * np.abs(value - mean[job]), n).astype(np.float64)


def _with(column: np.ndarray, job: int, value: object) -> np.ndarray:
    changed = column.copy()
    changed[job] = value
    return changed
