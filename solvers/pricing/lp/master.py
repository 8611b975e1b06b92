"""Column generation: solve the LP on a few columns, price all the others, repeat."""

from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import Plan
from thetasched.solvers.pricing.lp.columns import Reach, promising
from thetasched.solvers.pricing.lp.restricted import Restricted, solve_restricted
from thetasched.solvers.pricing.network import Columns, Network, columns_of, merged
from thetasched.solvers.pricing.precedence_prices import broken_rows
from thetasched.solvers.pricing.prices import Prices, moved
from thetasched.solvers.run import Run

_KEPT_PER_JOB, _MOST_PER_JOB = 20, 300
_STALLED = 1e-3  # as a share of the gap
_ANCHOR_MASS, _ANCHORS_PER_JOB = 0.02, 3
_PLAN_SHARE = 5  # of long rows, against the other kinds of column
_ACCURACY = 0.01  # of a round, as a share of the gap that was left before it
_SMALL_GAP = 0.1  # as a share of the cost scale


class Master:
    """``best`` holds the multipliers with the highest bound so far."""

    def __init__(self, network: Network, columns: Columns, start: Prices, run: Run) -> None:
        self.network, self.run = network, run
        self.columns = merged(network, columns)
        self.best = self._latest = start
        self.operations = 0.0
        self._reach: Reach | None = None
        self._gap, self._kept_per_job = np.inf, _KEPT_PER_JOB
        self._stride = Stride(network.problem.cost_scale, 0, network.problem.cost_scale)

    def round(self, plan: Plan | None, tolerance: float, ceiling: int | None = None) -> Restricted:
        """The plan's columns are added, which keeps the restricted LP feasible or nearly so.

        The bound need not pass ``ceiling``. With none, the LP is to be solved to the end.
        """
        network, n, before = self.network, self.network.problem.n, self._latest
        own = merged(network, columns_of(network, plan))
        columns = merged(
            network, self.columns, self._reach.granted(own, _PLAN_SHARE) if self._reach else own
        )
        tolerance = max(tolerance, _ACCURACY * min(self._gap, self._stride.longest * n))
        room = self.best.bound - before.bound if ceiling is None else ceiling - self.best.bound
        move = self._stride.move(max(self._gap, float(room)), to_the_end=ceiling is None)
        solved = solve_restricted(network, columns, before, self.run, tolerance, move)
        self._latest = latest = moved(network, before, solved.step)
        gained = float(latest.bound - before.bound)
        self._stride = self._stride.after(move, solved, gained, tolerance)
        if latest.bound > self.best.bound:
            self.best = latest
        elif (
            self._gap < _SMALL_GAP * network.problem.cost_scale
            or solved.value - self.best.bound > (1 - _STALLED) * self._gap
        ):
            # Neither end of the gap moves: dropped columns may be coming back in turns.
            self._kept_per_job = min(self._kept_per_job + _KEPT_PER_JOB, _MOST_PER_JOB)
        self._gap = float(abs(solved.value - self.best.bound))
        kept = np.argsort(-solved.mass)[: self._kept_per_job * n]
        anchors = _anchors(network, solved)
        near, far = promising(network, latest, *anchors)
        self._reach = Reach(network, *anchors)
        wanted = (columns[kept], latest.paths.arcs, far)
        self.columns = merged(network, near, *map(self._reach.granted, wanted))
        if len(network.problem.order):
            rows, breach = broken_rows(network, columns, solved.mass, latest.tolls)
            self._latest = latest.with_rows(rows)
            solved = replace(solved, violation=solved.violation + breach)
        scanning = 0.1 * n * len(network.times) * len(network.problem.groups)
        self.operations += solved.operations + scanning + 20 * network.shut.size + 1e6
        self.run.checkpoint()
        return solved


def columns_around(network: Network, plan: Plan | None) -> Columns:
    """Each job at its own start and at those of its neighbours."""
    own = columns_of(network, plan)
    own = own[np.argsort(own.node, kind="stable")]
    reach = min(3 * network.problem.machines, _KEPT_PER_JOB)
    position = (np.arange(len(own))[:, None] + np.arange(-reach, reach + 1)).clip(0, len(own) - 1)
    return replace(own[position.ravel()], job=np.repeat(own.job, 2 * reach + 1))


def _anchors(network: Network, solved: Restricted) -> tuple[Ints, Ints]:
    """Jobs and where they are now; a job that is nowhere is looked for from its first node."""
    heavy = np.flatnonzero(solved.mass > _ANCHOR_MASS)
    heavy = heavy[np.argsort(solved.columns.job[heavy] - solved.mass[heavy] / 2)]
    job = solved.columns.job[heavy]
    used = solved.columns[heavy[np.arange(len(job)) - np.searchsorted(job, job) < _ANCHORS_PER_JOB]]
    missing = network.first <= network.last
    missing[used.job] = False
    return np.append(used.job, np.flatnonzero(missing)), np.append(
        used.node, network.first[missing]
    )


# How far the multipliers are expected to move in a round.
#
# A restricted LP holds them near the last ones. Too long a move loses the digits that the end of
# the search needs, and too short a one crawls. So the move changes by factors, and weights or
# lengths of any spread cost only a few rounds for each power of ten.
_SHARE_OF_ROOM = 0.1
_SHARE_OF_SCALE = 1e-3
_PRECISE = 2000  # after a longer move, too few digits are left for the fraction of a bound
_FACTOR = 10
_STILL_STEEP = 0.5
_FAR_OFF = 0.5  # job rows that are off by this much justify a move beyond the cost scale


@dataclass(frozen=True)
class Stride:
    """The limits on the next move. ``scale`` is the network's cost scale."""

    scale: float
    shortest: float
    longest: float

    def move(self, room: float, *, to_the_end: bool) -> float:
        """``room`` is about how far the bound can still rise.

        An LP that is solved ``to_the_end`` needs longer moves, or its job rows stay inexact.
        """
        least = min(self.scale * (1 if to_the_end else _SHARE_OF_SCALE), _PRECISE)
        return min(max(_SHARE_OF_ROOM * room, least, self.shortest), self.longest)

    def after(self, move: float, solved: Restricted, gained: float, tolerance: float) -> "Stride":
        """Longer if the bound rose, and another such step promises about as much again."""
        if not (gained > _FACTOR * tolerance and solved.further > _STILL_STEEP * gained):
            return Stride(self.scale, 0, max(self.scale, move / _FACTOR))
        longest = move * _FACTOR if solved.violation > _FAR_OFF else move
        return Stride(self.scale, move * _FACTOR, max(self.scale, longest))
