"""Which columns are worth a place in the restricted LP."""

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.solvers.jit import kernel
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.prices import BLOCK, Prices, ways_around

# Stretches of time around where a job is now, in mean job lengths.
_NEARBY = np.array([-2.5, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2.5])
_FAR = np.array([-np.inf, -10, -2.5, 2.5, 10, np.inf])


def promising(network: Network, prices: Prices, job: Ints, node: Ints) -> tuple[Columns, Columns]:
    """The best column in each stretch near these starts, and distant ones that beat them all.

    The distant ones come in the order of their gain.
    """
    around = ways_around(network, prices)
    to_beat = np.full(network.problem.n, np.inf)
    near, through = _best_between(network, prices, around, job, node, _NEARBY, to_beat)
    np.minimum.at(to_beat, near.job, through - 1e-7)
    job, one_each = np.unique(job, return_index=True)
    far, through = _best_between(network, prices, around, job, node[one_each], _FAR, to_beat)
    return near, far[np.argsort(through - to_beat[far.job], kind="stable")]


def _best_between(
    network: Network,
    prices: Prices,
    around: tuple[Floats, Floats],
    job: Ints,
    node: Ints,
    cuts: Floats,
    to_beat: Floats,
) -> tuple[Columns, Floats]:
    """Between each two cuts, the column with the shortest path through it, and that length."""
    mean_length = network.problem.total_processing / network.problem.n
    edges = network.node_at(network.times[node, None] + cuts * mean_length)
    job, pieces = np.repeat(job, len(cuts) - 1), prices.pieces
    best, through = Columns(job, np.full_like(job, -1), np.zeros_like(job)), to_beat[job]
    _cheapest_nodes(
        job,
        edges,
        network.times,
        network.curves,
        network.problem.costs.table,
        network.eligible,
        network.length_class,
        pieces.offset,
        pieces.first,
        pieces.last,
        prices.surcharge,
        *around,
        best.node,
        best.group,
        through,
    )
    return best[best.node >= 0], through[best.node >= 0]


@kernel
def _cheapest_nodes(
    job: Ints,
    edges: Ints,
    times: Floats,
    curves: Floats,
    table: Floats,
    eligible: Bools,
    length_class: Ints,
    offset: Ints,
    first: Ints,
    last: Ints,
    surcharge: Floats,
    around: Floats,
    least_around: Floats,
    node: Ints,
    group: Ints,
    through: Floats,
) -> None:
    for k in range(len(job)):
        j, (anchor, cut) = job[k], divmod(k, edges.shape[1] - 1)
        ideal, early, tardy, kind = curves[j, 0], curves[j, 1], curves[j, 2], length_class[j]
        for piece in range(offset[j], offset[j + 1]):
            begin = max(edges[anchor, cut], first[piece])
            high, extra = min(edges[anchor, cut + 1] - 1, last[piece]), surcharge[piece]
            while begin <= high:
                end = min(high, begin | (BLOCK - 1))
                least = extra + max(early * (ideal - times[end]), tardy * (times[begin] - ideal), 0)
                for g in range(eligible.shape[1]):
                    if (
                        eligible[j, g]
                        and least + least_around[kind, g, begin // BLOCK] < through[k]
                    ):
                        for t in range(begin, end + 1):
                            delay = times[t] - ideal
                            cost = max(-early * delay, tardy * delay)
                            if len(table):
                                cost = table[j, int(times[t])]
                            length = extra + cost + around[kind, g, t]
                            if length < through[k]:
                                through[k], node[k], group[k] = length, t, g
                begin = end + 1
