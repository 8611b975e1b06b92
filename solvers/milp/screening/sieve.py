"""The test that drops a start. It is exact for any multipliers, and shares nothing with pricing.

Pay each job a multiplier for running. A schedule then costs the sum of the multipliers, plus
for each machine the length of a path through time whose arcs are its jobs, each as long as its
cost less its pay. No path is shorter than the shortest, and none through an arc is shorter than
the shortest through that arc. So we know the least cost of a schedule with a given start.

For a job i before j and any time, at most one of two things holds: i has not ended, or j has
started. So each may be charged a *toll* for its half, if as much is taken off the total.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Floats, Ints, exact_dot, exact_sum
from thetasched.instances.problem.problem import Problem
from thetasched.models.time_indexed.offers import Offer
from thetasched.solvers.runtime.jit import kernel

_ROOM = 2**60  # for a scaled path or cost; the test adds up three
_EXACT = 2**53  # below this, a cost is exact as a float

Toll = tuple[int, int, int, float]  # the two jobs, the time, and the amount


class Sieve:
    """``bound`` is the least cost of any schedule in the offer that starts jobs at open times."""

    def __init__(
        self,
        problem: Problem,
        offer: Offer,
        multipliers: Floats,
        is_open: Bools,
        tolls: Iterable[Toll] = (),
    ) -> None:
        self._problem, self._offer, self._is_open = problem, offer, is_open
        times, pairs = offer.times, set(map(tuple, problem.order.tolist()))
        most = min(_EXACT, _ROOM // (len(times) + 1))
        pay = np.nan_to_num(multipliers).clip(0, most // 2)
        rows = [row for row in tolls if row[:2] in pairs and row[3] > 0]
        amounts = [min(row[3], most // 2 // len(rows)) for row in rows]
        self._scale = scale = min(2**20, most // (int(max(pay.max(initial=0), sum(amounts))) + 1))
        self._pay = pay = (pay * scale).astype(np.int64)
        # For each job its tolls, with the first and the last start that pays each.
        self._tolls: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self._skip, charged = self._scaled(problem.costs.skip), 0
        for (first, second, time, _), amount in zip(rows, amounts, strict=True):
            toll, too_late = int(amount * scale), time - int(problem.processing[first]) + 1
            self._tolls[first].append((toll, too_late, NEVER))
            self._tolls[second].append((toll, 0, time))
            self._skip[first] += toll
            charged += toll
        # A job that may go without a start must gain nothing by that.
        np.minimum(pay, self._skip, out=pay, where=offer.may_skip)
        examples, self._kind = problem.machine_time.kinds
        self._after = np.stack([np.searchsorted(times, problem.end(j, 0, times)) for j in examples])
        shortest = np.zeros((len(problem.groups), *self._after.shape), dtype=np.int64)
        for job, group, span in _stretches(self._costing_at_most(pay / scale)):
            row = shortest[group, self._kind[job], span]
            np.minimum(row, self._arcs(job, span), out=row, where=is_open[span])
        self._to, self._onward = np.zeros((2, len(shortest), len(times) + 1), dtype=np.int64)
        for arcs, to, onward in zip(shortest, self._to, self._onward, strict=True):
            _distances(arcs, self._after, to, onward)
        paths = exact_dot(problem.group_sizes, self._onward[:, 0])
        self.bound = Fraction(exact_sum(pay) - charged + paths, scale)

    def keep(self, cap: int) -> Offer:
        """An offer that holds every schedule of the first one that costs at most ``cap``."""
        slack = int((cap - self.bound) * self._scale)
        if slack < 0:
            none = np.zeros(self._problem.n, dtype=bool)
            return replace(self._offer.where(self._offer.count < 0), may_skip=none)
        offer, parts = self._costing_at_most((self._pay + float(slack)) / self._scale), []
        slack = min(slack, 4 * _ROOM)
        for (job, group, span), flat in zip(_stretches(offer), offer.flat.tolist(), strict=True):
            to, onward = self._to[group], self._onward[group]
            rest = onward[self._after[self._kind[job], span]] - onward[0]
            detour = to[span] + self._arcs(job, span) + rest
            kept = span.start + np.flatnonzero((detour <= slack) & self._is_open[span])
            # In runs, since poor multipliers keep millions. A flat stretch stays in one piece.
            gaps = np.zeros(0, np.int64) if flat else np.flatnonzero(np.diff(kept) > 1)
            first, last = np.append(kept[:1], kept[gaps + 1]), np.append(kept[gaps], kept[-1:])
            parts.append(np.stack(np.broadcast_arrays(job, group, first, last - first + 1, flat)))
        job, group, first, count, flat = np.concatenate(
            [np.zeros((5, 0), np.int64), *parts], axis=1
        )
        may_skip = offer.may_skip & (self._skip - self._pay <= slack)
        return Offer(offer.times, job, group, first, count, flat > 0, may_skip, offer.step)

    def is_all(self, kept: Offer) -> bool:
        """Whether what ``keep`` gave lacks no open start. They are counted, never listed."""
        open_before = np.append(0, np.cumsum(self._is_open))

        def size(offer: Offer) -> int:
            starts = open_before[offer.first + offer.count] - open_before[offer.first]
            return int(starts.sum() + offer.may_skip.sum())

        return size(kept) == size(self._offer)

    def _arcs(self, job: int, span: slice) -> Ints:
        start = self._offer.times[span]
        arcs: Ints = self._scaled(self._problem.costs.at(np.array(job), start)) - self._pay[job]
        for toll, since, until in self._tolls.get(job, ()):
            arcs += toll * ((since <= start) & (start <= until))
        return arcs

    def _scaled(self, cost: Floats | Ints) -> Ints:
        """A cost that is too large for this counts as less, which only keeps more starts."""
        return np.minimum(cost, min(_EXACT, _ROOM // self._scale)).astype(np.int64) * self._scale

    def _costing_at_most(self, cost: Floats) -> Offer:
        """The offer without most of the dearer starts, which saves looking at each of them."""
        costs = self._problem.costs
        generous, ideal = 1.001 * cost.clip(0) + 1, costs.ideal
        with np.errstate(divide="ignore"):
            slopes = np.stack([costs.early, costs.tardy, costs.wait])
            early, tardy, wait = np.minimum(generous / slopes + 1, 2.0**62).astype(np.int64)
        latest = np.minimum(ideal + tardy, costs.since + wait)
        return self._offer.between(np.maximum(ideal, 0) - early, latest)


def _stretches(offer: Offer) -> list[tuple[int, int, slice]]:
    rows = np.column_stack([offer.job, offer.group, offer.first, offer.first + offer.count])
    return [(job, group, slice(first, stop)) for job, group, first, stop in rows.tolist()]


@kernel
def _distances(shortest: Ints, after: Ints, to: Ints, onward: Ints) -> None:
    """Fill in the shortest ways to each time, and onward from it. Waiting is free."""
    kinds, count = shortest.shape
    for t in range(count):
        to[t + 1] = min(to[t + 1], to[t])
        for kind in range(kinds):
            to[after[kind, t]] = min(to[after[kind, t]], to[t] + shortest[kind, t])
    for t in range(count - 1, -1, -1):
        onward[t] = onward[t + 1]
        for kind in range(kinds):
            onward[t] = min(onward[t], shortest[kind, t] + onward[after[kind, t]])
