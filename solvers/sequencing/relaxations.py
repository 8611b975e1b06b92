"""The network and the graph, each with the distances of its latest shortest paths."""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.sequencing import graph, network
from thetasched.solvers.sequencing.graph import Graph, Priced
from thetasched.solvers.sequencing.multipliers import Multipliers, Prices, add_surcharges
from thetasched.solvers.sequencing.network import (
    DURATION,
    FIRST_TIME,
    JOB,
    LAST_TIME,
    OFFSET,
    Index,
)
from thetasched.solvers.sequencing.pairs import Reduced, with_pairs
from thetasched.solvers.sequencing.starts import Starts, pools_of


class _Surcharged:
    """Costs, of which those in the ``spans`` of ``add_surcharges`` change with the prices."""

    def __init__(self, cost: Ints, *spans: Ints | Index) -> None:
        self._plain, self._spans = cost, np.column_stack(spans).astype(np.int64)
        self.cost = cost.copy() if len(self._spans) else cost

    def at(self, prices: Prices) -> Ints:
        if len(self._spans):
            add_surcharges(prices, self._spans, self._plain, self.cost)
        return self.cost


def _room_for_runs(problem: Problem) -> Ints:
    pools = pools_of(problem)
    return np.empty((int((pools.horizon // pools.length.min(axis=1)).sum()), 4), dtype=np.int64)


class NetworkPaths:
    def __init__(self, problem: Problem, starts: Starts, multipliers: Multipliers) -> None:
        self._problem, self._starts, self._multipliers = problem, starts, multipliers
        self._network = network.network_of(problem, starts)
        self._onward, self._runs = network.unset_distances(self._network), _room_for_runs(problem)
        arcs = self._network.arcs[multipliers.surcharged[self._network.arcs[:, JOB]]]
        start, more = arcs[:, FIRST_TIME], arcs[:, LAST_TIME] - arcs[:, FIRST_TIME]
        end = start + arcs[:, DURATION] + multipliers.lag[arcs[:, JOB]]
        spans = arcs[:, JOB], start, end, start + arcs[:, OFFSET], more
        self._charged, self._pay = _Surcharged(starts.cost, *spans), np.zeros(0, np.int64)

    def shortest(self, prices: Prices) -> tuple[Ints, Ints]:
        """Each pool's length, and rows of job, start, end and number of machines on the paths."""
        self._pay = prices.pay
        given = self._network, self._charged.at(prices), prices.pay, self._onward
        network.shortest(*given)
        count = network.trace(*given, self._runs)
        return self._onward[self._network.sources, 0], self._runs[:count]

    def with_pairs(self, slack: int, room: float) -> "GraphPaths | None":
        reduced = Reduced(self._charged.cost, self._pay, self._onward, slack)
        pairs = with_pairs(self._problem, self._starts, self._network, reduced, room)
        return (
            None
            if pairs is None
            else GraphPaths(self._problem, self._starts, pairs, self._multipliers)
        )


class GraphPaths:
    def __init__(
        self, problem: Problem, starts: Starts, pairs: Graph, multipliers: Multipliers
    ) -> None:
        self.problem, self.starts, self._multipliers = problem, starts, multipliers
        self._size, self._runs = pools_of(problem).size, _room_for_runs(problem)
        self._take(pairs)

    def _take(self, pairs: Graph) -> None:
        self.graph, self._onward = pairs, graph.unset_distances(pairs)
        surcharged, lag = self._multipliers.surcharged, self._multipliers.lag
        nodes = np.flatnonzero(surcharged[pairs.job] if surcharged.any() else ())
        end = pairs.end[nodes] + lag[pairs.job[nodes]]
        spans = pairs.job[nodes], pairs.start[nodes], end, nodes, 0 * nodes
        self._charged = _Surcharged(pairs.cost, *spans)

    def shortest(self, prices: Prices) -> tuple[Ints, Ints]:
        """As in the network."""
        pools, cost = len(self._size), self._charged.at(prices)
        graph.shortest(self.graph, cost, prices.pay, pools, self._onward)
        count = graph.trace(self.graph, self._size, self.problem.n, self._onward, self._runs)
        return self._onward.after[:pools], self._runs[:count]

    def prune(self, slack: int) -> None:
        self._take(graph.pruned(self.graph, self.problem.n, len(self._size), self._onward, slack))

    def seen(self, pay: Ints, *, backwards: bool) -> tuple[Priced, Ints]:
        """From one end: the graph with its distances, and which node of the forward graph each is.

        The ``pay`` must be that of the latest paths.
        """
        seen, cost, onward, pools = self.graph, self._charged.cost, self._onward, len(self._size)
        original, n, multipliers = np.arange(len(seen.job)), self.problem.n, self._multipliers
        if backwards:
            gaps = self.problem.machine_time.widest_gap > 0
            seen, original = graph.mirrored(seen, n, pools, gaps=gaps)
            cost, onward = cost[original], graph.unset_distances(seen)
            graph.shortest(seen, cost, pay, pools, onward)
        lowest, highest = (
            multipliers.prices(multipliers.point_of(np.full(n, far))).pay
            for far in (-np.inf, np.inf)
        )
        return Priced(seen, pools, cost, pay, onward, lowest, highest), original
