"""Column generation: solve the LP on a few columns, price all the others, repeat."""

import numpy as np

from thetasched.instances.plan import Plan
from thetasched.solvers.pricing.columns import promising
from thetasched.solvers.pricing.network import Columns, Network, merged
from thetasched.solvers.pricing.prices import Prices, moved
from thetasched.solvers.pricing.restricted import Restricted, solve_restricted
from thetasched.solvers.pricing.stride import Stride
from thetasched.solvers.run import Run

_KEPT_PER_JOB, _MOST_PER_JOB = 20, 300
_STALLED = 1e-3  # as a share of the gap
_ANCHOR_MASS = 0.02
_ACCURACY = 0.01  # of a round, as a share of the gap that was left before it
_SMALL_GAP = 0.1  # as a share of the cost scale


class Master:
    """``best`` holds the multipliers with the highest bound so far."""

    def __init__(self, network: Network, columns: Columns, start: Prices, run: Run) -> None:
        self.network, self.run = network, run
        self.columns = merged(network, columns)
        self.best = self._latest = start
        self.operations = 0.0
        self._gap, self._kept_per_job = np.inf, _KEPT_PER_JOB
        self._stride = Stride(network.cost_scale, 0, network.cost_scale)

    def round(self, plan: Plan, tolerance: float, ceiling: int | None = None) -> Restricted:
        """The plan's columns are always there, which keeps the restricted LP feasible.

        The bound need not pass ``ceiling``. With none, the LP is to be solved to the end.
        """
        network, n, before = self.network, self.network.problem.n, self._latest
        columns = merged(network, self.columns, Columns(plan.job, network.node_at(plan.start)))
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
            self._gap < _SMALL_GAP * network.cost_scale
            or solved.value - self.best.bound > (1 - _STALLED) * self._gap
        ):
            # Neither end of the gap moves: dropped columns may be coming back in turns.
            self._kept_per_job = min(self._kept_per_job + _KEPT_PER_JOB, _MOST_PER_JOB)
        self._gap = float(abs(solved.value - self.best.bound))
        kept = np.argsort(-solved.mass)[: self._kept_per_job * n]
        self.columns = merged(
            network,
            Columns(columns.job[kept], columns.node[kept]),
            latest.paths.arcs,
            promising(network, latest, _anchors(network, solved)),
        )
        self.operations += (
            solved.operations + 0.1 * n * len(network.times) + 20 * network.follow.size + 1e6
        )
        self.run.checkpoint()
        return solved


def columns_around(network: Network, plan: Plan) -> Columns:
    """Each job at its own start and at those of its neighbours."""
    order = np.argsort(plan.start, kind="stable")
    job, node = plan.job[order], network.node_at(plan.start[order])
    reach = min(3 * network.problem.machines, _KEPT_PER_JOB)
    position = (np.arange(len(job))[:, None] + np.arange(-reach, reach + 1)).clip(0, len(job) - 1)
    return Columns(np.repeat(job, 2 * reach + 1), node[position].ravel())


def _anchors(network: Network, solved: Restricted) -> Columns:
    """Where each job is now; a job that is nowhere is looked for from its first node."""
    used = solved.mass > _ANCHOR_MASS
    job, node = solved.columns.job[used], solved.columns.node[used]
    missing = network.first <= network.last
    missing[job] = False
    return Columns(np.append(job, np.flatnonzero(missing)), np.append(node, network.first[missing]))
