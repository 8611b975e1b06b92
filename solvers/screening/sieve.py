"""The test that drops a start. It is exact for any multipliers, and shares nothing with pricing.

Pay each job a multiplier for running. A schedule then costs the sum of the multipliers, plus
for each machine the length of a path through time whose arcs are its jobs, each as long as its
cost less its pay. No path is shorter than the shortest, and none through an arc is shorter than
the shortest through that arc. So we know the least cost of a schedule with a given start.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints, exact_sum
from thetasched.instances.problem import Problem
from thetasched.models.offers import Offer
from thetasched.models.start_columns import start_costs
from thetasched.solvers.jit import kernel

_ROOM = 2**60  # for a scaled path or cost; the test adds up three
_EXACT = 2**53  # below this, a cost is exact as a float


class Sieve:
    """``bound`` is the least cost of any schedule in the offer that starts jobs at open times."""

    def __init__(self, problem: Problem, offer: Offer, multipliers: Floats, is_open: Bools) -> None:
        self._problem, self._offer, self._is_open = problem, offer, is_open
        times = offer.times
        most = min(_EXACT, _ROOM // (len(times) + 1))
        pay = np.nan_to_num(multipliers).clip(0, most // 2)
        self._scale = scale = min(2**20, most // (int(pay.max(initial=0)) + 1))
        self._pay = pay = (pay * scale).astype(np.int64)
        # A job that may go without a start must gain nothing by that.
        np.minimum(pay, self._scaled(problem.weight), out=pay, where=offer.may_skip)
        lengths, self._kind = np.unique(problem.processing, return_inverse=True)
        self._after = np.stack([np.searchsorted(times, times + length) for length in lengths])
        shortest = np.zeros(self._after.shape, dtype=np.int64)
        for job, span in _stretches(self._costing_at_most(pay / scale)):
            row = shortest[self._kind[job], span]
            np.minimum(row, self._arcs(job, span), out=row, where=is_open[span])
        self._to, self._onward = (np.zeros(len(times) + 1, dtype=np.int64) for _ in range(2))
        _distances(shortest, self._after, self._to, self._onward)
        self.bound = Fraction(exact_sum(pay) + problem.machines * int(self._onward[0]), scale)

    def keep(self, cap: int) -> Offer:
        """An offer that holds every schedule of the first one that costs at most ``cap``."""
        slack = int((cap - self.bound) * self._scale)
        if slack < 0:
            return replace(self._offer.where(self._offer.count < 0), may_skip=self._pay < 0)
        offer, parts = self._costing_at_most((self._pay + float(slack)) / self._scale), []
        slack = min(slack, 4 * _ROOM)
        for (job, span), flat in zip(_stretches(offer), offer.flat.tolist(), strict=True):
            onward = self._onward[self._after[self._kind[job], span]]
            detour = self._to[span] + self._arcs(job, span) + onward - self._onward[0]
            kept = span.start + np.flatnonzero((detour <= slack) & self._is_open[span])
            # In runs, since poor multipliers keep millions. A flat stretch stays in one piece.
            gaps = np.zeros(0, np.int64) if flat else np.flatnonzero(np.diff(kept) > 1)
            first, last = np.append(kept[:1], kept[gaps + 1]), np.append(kept[gaps], kept[-1:])
            parts.append(np.stack(np.broadcast_arrays(job, first, last - first + 1, flat)))
        job, first, count, flat = np.concatenate([np.zeros((4, 0), np.int64), *parts], axis=1)
        may_skip = offer.may_skip & (self._scaled(self._problem.weight) - self._pay <= slack)
        return replace(offer, job=job, first=first, count=count, flat=flat > 0, may_skip=may_skip)

    def is_all(self, kept: Offer) -> bool:
        """Whether what ``keep`` gave lacks no open start. They are counted, never listed."""
        open_before = np.append(0, np.cumsum(self._is_open))

        def size(offer: Offer) -> int:
            starts = open_before[offer.first + offer.count] - open_before[offer.first]
            return int(starts.sum() + offer.may_skip.sum())

        return size(kept) == size(self._offer)

    def _arcs(self, job: int, span: slice) -> Ints:
        cost = start_costs(self._problem, np.array(job), self._offer.times[span])
        arcs: Ints = self._scaled(cost) - self._pay[job]
        return arcs

    def _scaled(self, cost: Floats | Ints) -> Ints:
        """A cost that is too large for this counts as less, which only keeps more starts."""
        return np.minimum(cost, min(_EXACT, _ROOM // self._scale)).astype(np.int64) * self._scale

    def _costing_at_most(self, cost: Floats) -> Offer:
        """The offer without most of the dearer starts, which saves looking at each of them."""
        problem = self._problem
        if not problem.objective.counts_time:
            return self._offer
        generous, ideal = 1.001 * cost.clip(0) + 1, problem.due - problem.processing
        with np.errstate(divide="ignore"):
            slopes = np.stack([problem.earliness_weight, problem.weight])
            early, tardy = np.minimum(generous / slopes + 1, 2.0**62).astype(np.int64)
        return self._offer.between(np.maximum(ideal, 0) - early, ideal + tardy)


def _stretches(offer: Offer) -> list[tuple[int, slice]]:
    columns = (offer.job.tolist(), offer.first.tolist(), (offer.first + offer.count).tolist())
    return [(job, slice(first, stop)) for job, first, stop in zip(*columns, strict=True)]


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
