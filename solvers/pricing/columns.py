"""Which columns are worth a place in the restricted LP."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.jit import kernel
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.prices import BLOCK, Prices, ways_around

# Stretches of time around where a job is now, in mean job lengths.
_NEARBY = np.array([-2.5, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2.5])
_FAR = np.array([-np.inf, -10, -2.5, 2.5, 10, np.inf])


def promising(network: Network, prices: Prices, anchors: Columns) -> Columns:
    """The best column in each stretch near an anchor, and distant ones that beat them all."""
    around = ways_around(network, prices)
    to_beat = np.full(network.problem.n, np.inf)
    near, through = _best_between(network, around, anchors, _NEARBY, to_beat)
    np.minimum.at(to_beat, near.job, through - 1e-7)
    _, one_each = np.unique(anchors.job, return_index=True)
    far, _ = _best_between(
        network, around, Columns(anchors.job[one_each], anchors.node[one_each]), _FAR, to_beat
    )
    return Columns(np.append(near.job, far.job), np.append(near.node, far.node))


def _best_between(
    network: Network, around: tuple[Floats, Floats], anchors: Columns, cuts: Floats, to_beat: Floats
) -> tuple[Columns, Floats]:
    """Between each two cuts, the column with the shortest path through it, and that length."""
    mean_length = network.problem.total_processing / network.problem.n
    edges = network.node_at(network.times[anchors.node, None] + cuts * mean_length)
    job = np.repeat(anchors.job, len(cuts) - 1)
    low = np.maximum(edges[:, :-1].ravel(), network.first[job])
    high = np.minimum(edges[:, 1:].ravel() - 1, network.last[job])
    node, through = np.full_like(job, -1), to_beat[job]
    _cheapest_nodes(
        job,
        low,
        high,
        network.times,
        network.ideal,
        network.early,
        network.tardy,
        network.length_class,
        *around,
        node,
        through,
    )
    found = node >= 0
    return Columns(job[found], node[found]), through[found]


@kernel
def _cheapest_nodes(
    job: Ints,
    low: Ints,
    high: Ints,
    times: Floats,
    ideal: Floats,
    early: Floats,
    tardy: Floats,
    length_class: Ints,
    around: Floats,
    least_around: Floats,
    node: Ints,
    through: Floats,
) -> None:
    for k in range(len(job)):
        j, begin = job[k], low[k]
        while begin <= high[k]:
            end = min(high[k], begin | (BLOCK - 1))
            least = max(early[j] * (ideal[j] - times[end]), tardy[j] * (times[begin] - ideal[j]), 0)
            if least + least_around[length_class[j], begin // BLOCK] < through[k]:
                for t in range(begin, end + 1):
                    delay = times[t] - ideal[j]
                    length = max(-early[j] * delay, tardy[j] * delay) + around[length_class[j], t]
                    if length < through[k]:
                        through[k], node[k] = length, t
            begin = end + 1
