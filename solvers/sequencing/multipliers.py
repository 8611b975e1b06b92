"""The Lagrangian multipliers of the two rules that a path does not keep by itself.

Each job runs once: it has a *pay*, which is taken off its cost. A job follows its predecessor: for
any function of time that never rises and is 0 for a job that is left out, the value at the job's
start is at most that at the predecessor's end. So the one may be added to the cost as a
*surcharge* if the other is taken off. The function is a sum of ramps, one for each span of time.
A predecessor counts as ending later by the least of its lags.
"""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.starts import finest_scale, pools_of

_MOST_RAMPS, _RAMPS_IN_ALL = 16, 400  # for one pair of jobs, and for all pairs
_FINER_ON_SEVERAL = 4  # machines, where no order of neighbours helps to keep a pair apart


class Prices(NamedTuple):
    """Whole numbers, in parts of a unit of cost. ``pay`` has one more entry, a 0 for idling.

    ``slopes[0, j, r]`` is of ramp r at job j's start, and ``slopes[1, j, r]`` at its end.
    """

    pay: Ints
    slopes: Ints
    ramp: int


class Multipliers:
    """A point is the pay of each job, and then for each pair of jobs the heights of its ramps."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.scale, links = problem, finest_scale(problem), len(problem.order)
        self._most = 2 * (problem.cost_ceiling + 1)
        self._highest = np.where(problem.costs.may_skip, problem.costs.skip, self._most)  # pay
        each = _MOST_RAMPS * (_FINER_ON_SEVERAL if problem.machines > 1 else 1)
        ramps = min(each, _RAMPS_IN_ALL // links) if links else 0
        horizon, first = pools_of(problem).horizon, problem.order[:, 0]
        self.lag = np.isin(np.arange(problem.n), first) * horizon
        np.minimum.at(self.lag, first, problem.lag)
        # One more ramp lies past the horizon, and so tells the jobs that run from the others.
        self._ramps = ramps and ramps + 1
        self._ramp = (horizon + int(self.lag.max(initial=0))) // (ramps or 1) + 1
        self.surcharged = np.zeros(problem.n + 1, dtype=bool)
        self.surcharged[problem.order.ravel()] = ramps > 0

    def point_of(self, pay: Floats) -> Floats:
        return np.append(pay, np.zeros(len(self._problem.order) * self._ramps))

    def prices(self, point: Floats) -> Prices:
        """Any point gives a bound, so it may be cut to fit."""
        n, most = self._problem.n, self._most
        prices = Prices(
            np.zeros(n + 1, np.int64), np.zeros((2, n, self._ramps), np.int64), self._ramp
        )
        _fill(point, self._highest, most, self.scale, self._problem.order, prices)
        return prices

    def subgradient(self, point: Floats, runs: Ints) -> Floats:
        """``runs`` has rows of job, start, end and number of machines."""
        problem, n = self._problem, self._problem.n
        lacking: Floats = 1.0 * (point[:n] <= self._highest) - np.bincount(
            runs[:, 0], runs[:, 3], n
        )
        if not self._ramps:
            return lacking
        left = np.zeros((2, n, self._ramps))
        _add_ramps(runs, self.lag, self._ramp, left)
        broken = (left[0, problem.order[:, 1]] - left[1, problem.order[:, 0]]).ravel()
        return np.append(lacking, np.where(point[n:] < 0, -broken, broken))


@kernel
def _fill(point: Floats, highest: Ints, most: int, scale: int, order: Ints, prices: Prices) -> None:
    """The comparisons are so written that they also catch a NaN."""
    pay, slopes, ramp = prices
    for j in range(len(highest)):
        within = min(point[j], most) if point[j] > -most else -most
        pay[j] = min(int(within * scale), highest[j] * scale)
    ramps = slopes.shape[2]
    for link in range(len(order)):
        for r in range(ramps):
            height = abs(point[len(highest) + link * ramps + r])
            slope = int((height if height < most / ramps else most / ramps) * scale / ramp)
            slopes[0, order[link, 1], r] += slope
            slopes[1, order[link, 0], r] += slope


@kernel
def _add_ramps(runs: Ints, lag: Ints, ramp: int, left: Floats) -> None:
    for k in range(len(runs)):
        for side in range(2):
            time = runs[k, 1 + side] + side * lag[runs[k, 0]]
            for r in range(time // ramp, left.shape[2]):
                share = min(1.0, r + 1 - time / ramp)
                left[side, runs[k, 0], r] += runs[k, 3] * share


@kernel
def add_surcharges(prices: Prices, spans: Ints, cost: Ints, charged: Ints) -> None:
    """A row of ``spans`` has a job, its start and end, their place in the two arrays of costs, and
    the number of places that follow on, each a step later."""
    _, slopes, ramp = prices
    heights = np.zeros_like(slopes)  # at the end of each ramp
    for side in range(2):
        for job in range(slopes.shape[1]):
            for r in range(slopes.shape[2] - 1, 0, -1):
                heights[side, job, r - 1] = heights[side, job, r] + slopes[side, job, r] * ramp
    for k in range(len(spans)):
        job, start, end, place = spans[k, 0], spans[k, 1], spans[k, 2], spans[k, 3]
        last = place + spans[k, 4]
        while place <= last:  # by pieces on which it is a straight line
            r, q = start // ramp, end // ramp
            left, right = (r + 1) * ramp - start, (q + 1) * ramp - end
            added = heights[0, job, r] + slopes[0, job, r] * left
            added -= heights[1, job, q] + slopes[1, job, q] * right
            slope, count = slopes[1, job, q] - slopes[0, job, r], min(left, right, last + 1 - place)
            for at in range(np.uint64(place), np.uint64(place + count)):
                charged[at], added = cost[at] + added, added + slope
            start, end, place = start + count, end + count, place + count
