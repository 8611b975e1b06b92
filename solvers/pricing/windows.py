"""Where each job can start in a schedule that costs at most a given amount."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.jit import kernel
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.prices import BLOCK, Prices, ways_around


@dataclass(frozen=True, eq=False)
class Windows:
    """Job j starts between the nodes ``first[j]`` and ``last[j]``.

    Its regret at a node is what starting there adds to the shortest way on from that node. The
    regrets of a schedule add up. ``node`` and ``regret`` hold a staircase for each job, from
    ``offset[j]`` on and back in time: the least regret from that node on.
    """

    first: Ints
    last: Ints
    offset: Ints
    node: Ints
    regret: Floats


def narrow(network: Network, prices: Prices, most: float) -> Windows:
    """``prices`` must be exact in floats."""
    n = network.problem.n
    first, last = np.full(n, len(network.times)), np.full(n, -1)
    node, regret = np.empty(len(network.times), np.int64), np.empty(len(network.times))
    around, least_around = ways_around(network, prices)
    forward, backward = prices.paths.forward, prices.paths.backward
    lost = (forward - backward[0] + backward) / prices.scale
    duals, slack = prices.duals, most - float(prices.bound)
    nodes, regrets = [], []
    for j in range(n):
        first[j], steps = _staircase(
            network.times,
            network.first[j],
            network.last[j],
            network.ideal[j],
            network.early[j],
            network.tardy[j],
            duals[j],
            around[network.length_class[j]],
            least_around[network.length_class[j]],
            lost,
            slack,
            node,
            regret,
        )
        if steps:
            last[j] = node[0]
        nodes.append(node[:steps].copy())
        regrets.append(regret[:steps].copy())
    offset = np.cumsum([0, *map(len, nodes)])
    return Windows(first, last, offset, np.concatenate(nodes), np.concatenate(regrets))


@kernel
def _staircase(
    times: Floats,
    first: int,
    last: int,
    ideal: float,
    early: float,
    tardy: float,
    dual: float,
    around: Floats,
    least_around: Floats,
    lost: Floats,
    slack: float,
    node: NDArray[np.int64],
    regret: Floats,
) -> tuple[int, int]:
    earliest, steps, least = len(times), 0, np.inf
    while last >= first:
        begin = max(first, last // BLOCK * BLOCK)
        cheapest = max(early * (ideal - times[last]), tardy * (times[begin] - ideal), 0)
        if cheapest - dual + least_around[last // BLOCK] <= slack:
            for t in range(last, begin - 1, -1):
                delay = times[t] - ideal
                detour = max(-early * delay, tardy * delay) - dual + around[t]
                if detour <= slack:
                    earliest = t
                    if detour - lost[t] < least:
                        node[steps] = t
                        regret[steps] = least = detour - lost[t]
                        steps += 1
        last = begin - 1
    return earliest, steps
