"""Multipliers, LP points and a schedule, as hints for screening. Nothing here has to be right."""

import contextlib
import math
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.models.added.limits import Limits
from thetasched.solvers.pricing.lp.master import Master, columns_around
from thetasched.solvers.pricing.network import Columns, Network, build_network
from thetasched.solvers.pricing.plans import first_plan
from thetasched.solvers.pricing.precedence_prices import NO_TOLLS, Tolls
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import Run, Stopped

# Work for a better schedule: as a multiple of the LP's own, and at least.
_EFFORT, _LEAST_WORK = 3, 1e9
_MOST_ROUNDS = 60
_TOLERANCE, _NEARLY_FEASIBLE, _SHARE_OF_GAP = 0.02, 0.02, 0.02
_WARM_MASS = 1e-5


@dataclass(frozen=True, eq=False)
class Hint:
    """``settled`` says that the LP was solved. Its point is given in the order of time."""

    multipliers: Floats
    bound: float
    job: Ints
    start: Ints
    group: Ints
    mass: Floats
    tolls: Tolls = NO_TOLLS
    settled: bool = False


class Adviser:
    """Gives what it has so far once its ``run`` is out of time. ``operations`` counts its work."""

    def __init__(self, problem: Problem, times: Ints, run: Run) -> None:
        self._network, self._run = build_network(problem, times=times), run
        self._times = times
        self._seed: Plan | None = None
        self.operations = 0.0

    def solve(self, search: Search | None) -> tuple[Hint, Plan | None]:
        """For the problem as it is, over Θ. A ``search`` that is given has done the work."""
        if search is None:
            search = Search(self._network.problem, self._run)
            with contextlib.suppress(Stopped):
                search.go_on(_EFFORT, _LEAST_WORK)
        self._seed, root = search.record.plan, search.root
        if root is None:
            return self._guess(), self._seed
        self.operations += root.operations
        if (point := search.point) is None:
            return _hint(root, root.columns, np.ones(len(root.columns))), self._seed
        return replace(_hint(root, point.columns, point.mass), settled=True), self._seed

    def advise(self, limits: Limits, near: Hint | None, cap: float = math.inf) -> Hint:
        """For the schedules within these limits. It stops early at a bound above the cap."""
        network, hint = self._within(limits), replace(near or self._guess(), settled=False)
        if network.is_empty:
            return replace(hint, multipliers=network.skip, tolls=NO_TOLLS, settled=True)
        self._seed = seed = self._seed or first_plan(self._network, self._run)
        columns = columns_around(network, seed)
        if near:
            columns = Columns(near.job, network.node_at(near.start), near.group)
        master = Master(network, columns, price(network, hint.multipliers, hint.tolls), self._run)
        try:
            for _ in range(_MOST_ROUNDS):
                point = master.round(seed, _TOLERANCE, None if math.isinf(cap) else int(cap) + 1)
                hint, bound = _hint(master, point.columns, point.mass), float(master.best.bound)
                room = min(cap - bound, network.problem.cost_scale)
                enough = max(5 * _TOLERANCE, _SHARE_OF_GAP * room)
                solved = point.violation < _NEARLY_FEASIBLE and abs(point.value - bound) < enough
                if solved or bound > cap:
                    break
            hint = replace(hint, settled=hint.bound <= cap)
        except Stopped:
            pass
        self.operations += master.operations
        return hint

    def _guess(self) -> Hint:
        least, none = self._network.least_costs, np.zeros(0, dtype=np.int64)
        return Hint(least, float(least.sum()), none, none, none, np.zeros(0))

    def _within(self, limits: Limits) -> Network:
        times = self._times[limits.is_open(self._times)]
        network = build_network(self._network.problem, times=times)
        costs, latest = network.problem.costs, limits.latest
        starts_late = costs.deferred & (latest > costs.ideal)  # which counts as no start here
        skip = np.where(limits.may_skip | starts_late, network.skip, np.inf)
        latest = np.where(starts_late, costs.ideal, latest)
        last = np.searchsorted(network.times, latest, side="right") - 1
        return replace(network, first=network.node_at(limits.earliest), last=last, skip=skip)


def _hint(master: Master, columns: Columns, mass: Floats) -> Hint:
    used, best = mass > _WARM_MASS, master.best
    job, node, group = vars(columns[used]).values()
    start, tolls = master.network.times[node].astype(np.int64), best.tolls.above(_WARM_MASS)
    return Hint(best.duals, float(best.bound), job, start, group, mass[used], tolls)
