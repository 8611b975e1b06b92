"""Where each job can start in a schedule that costs at most a given amount."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.solvers.description import sloped_cost, slopes_of
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.prices import BLOCK, Prices, ways_around
from thetasched.solvers.runtime.jit import kernel

_EXACT_STEPS = 1000


@dataclass(frozen=True, eq=False)
class Windows:
    """Job j starts between the nodes ``first[j]`` and ``last[j]``.

    Its regret at a node is what starting there adds to the shortest way on from that node. The
    regrets of a schedule add up. ``node`` and ``regret`` hold a staircase for each job, from
    ``offset[j]`` on and back in time: a regret that no start from that node on is below.
    """

    first: Ints
    last: Ints
    offset: Ints
    node: Ints
    regret: Floats


def narrow(network: Network, prices: Prices, most: float) -> Windows:
    """``prices`` must be exact in floats."""
    n, pieces = network.problem.n, prices.pieces
    first, last = np.full(n, len(network.times)), np.full(n, -1)
    room = len(network.times) * len(network.problem.groups)
    node, regret = np.empty(room, np.int64), np.empty(room)
    around, least_around = ways_around(network, prices)
    forward, backward = prices.paths.forward, prices.paths.backward
    lost = (forward - backward[:, :1] + backward) / prices.scale
    extra, slack = prices.surcharge - prices.duals[pieces.job], most - float(prices.bound)
    nodes, regrets = [], []
    for j in range(n):
        own = slice(pieces.offset[j], pieces.offset[j + 1])
        first[j], steps = _staircase(
            network.times,
            pieces.first[own],
            pieces.last[own],
            extra[own],
            network.problem.costs.curves[j : j + 1],
            network.problem.costs.table[j : j + 1],
            network.eligible[j],
            around[network.length_class[j]],
            least_around[network.length_class[j]],
            lost,
            slack,
            node,
            regret,
        )
        if steps:
            last[j] = node[0]
        # A poor ``most`` leaves a step at every node. Late ones merge at their least regret.
        late = max(steps - _EXACT_STEPS, 0)
        edges = np.append(np.arange(0, late, late // _EXACT_STEPS + 1), np.arange(late, steps + 1))
        nodes.append(node[edges[:-1]])
        regrets.append(regret[edges[1:] - 1])
    offset = np.cumsum([0, *map(len, nodes)])
    return Windows(first, last, offset, np.concatenate(nodes), np.concatenate(regrets))


@kernel
def _staircase(
    times: Floats,
    firsts: Ints,
    lasts: Ints,
    extras: Floats,
    curve: Floats,
    table: Floats,
    eligible: Bools,
    around: Floats,
    least_around: Floats,
    lost: Floats,
    slack: float,
    node: Ints,
    regret: Floats,
) -> tuple[int, int]:
    """For one job, whose pieces cost their ``extras`` beyond the slopes or its table row."""
    earliest, steps, least, slopes = len(times), 0, np.inf, slopes_of(curve, 0)
    for piece in range(len(firsts) - 1, -1, -1):
        last, extra = lasts[piece], extras[piece]
        while last >= firsts[piece]:
            begin, way = max(firsts[piece], last // BLOCK * BLOCK), np.inf
            for group in range(len(eligible)):
                way = min(way, least_around[group, last // BLOCK])
            cheapest = sloped_cost(slopes, times[begin], times[last])
            for t in range(last, begin - 1 if cheapest + extra + way <= slack else last, -1):
                time = times[t]
                cost = table[0, int(time)] if len(table) else sloped_cost(slopes, time, time)
                for group in range(len(eligible)):
                    detour = cost + extra + around[group, t]
                    if detour <= slack and eligible[group]:
                        earliest = t
                        if detour - lost[group, t] < least:
                            node[steps] = t
                            regret[steps] = least = detour - lost[group, t]
                            steps += 1
            last = begin - 1
    return earliest, steps
