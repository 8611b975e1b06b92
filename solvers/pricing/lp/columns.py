"""Which columns are worth a place in the restricted LP."""

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.solvers.description import sloped_cost, slopes_of
from thetasched.solvers.pricing.network import Columns, Network
from thetasched.solvers.pricing.prices import BLOCK, Prices, ways_around
from thetasched.solvers.runtime.jit import kernel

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
        network.problem.costs.curves,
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
        slopes, kind = slopes_of(curves, j), length_class[j]
        for piece in range(offset[j], offset[j + 1]):
            begin = max(edges[anchor, cut], first[piece])
            high, extra = min(edges[anchor, cut + 1] - 1, last[piece]), surcharge[piece]
            while begin <= high:
                end = min(high, begin | (BLOCK - 1))
                least = extra + sloped_cost(slopes, times[begin], times[end])
                for g in range(eligible.shape[1]):
                    if (
                        eligible[j, g]
                        and least + least_around[kind, g, begin // BLOCK] < through[k]
                    ):
                        for t in range(begin, end + 1):
                            cost = sloped_cost(slopes, times[t], times[t])
                            if len(table):
                                cost = table[j, int(times[t])]
                            length = extra + cost + around[kind, g, t]
                            if length < through[k]:
                                through[k], node[k], group[k] = length, t, g
                begin = end + 1


# Few jobs at a time may have columns far apart.
#
# Such a job has a long row in the factor, and the work grows with the square of the rows that pass
# one time. A few of them tell the multipliers as much as all would.
_FEWEST_ROWS, _ROWS_TIMES_JOBS = 8, 20_000  # that may pass one time; small LPs can afford more
_STRETCH = 4  # starts in use


class Reach:
    """For each job, the stretches of time that its columns span so far."""

    def __init__(self, network: Network, job: Ints, node: Ints) -> None:
        problem = network.problem
        self._most = max(_FEWEST_ROWS, _ROWS_TIMES_JOBS // problem.n)
        self._marks = np.sort(node)[::_STRETCH]
        place = self._place(node)
        self._low, self._high = np.full(problem.n, len(self._marks)), np.zeros(problem.n, np.int64)
        np.minimum.at(self._low, job, (place - 1).clip(0))
        np.maximum.at(self._high, job, (place + 1).clip(max=len(self._marks)))

    def granted(self, wanted: Columns, share: int = 1) -> Columns:
        """Those that are within reach, or else among the first to ask for their stretches."""
        if self._most >= len(self._low):
            return wanted
        room, kept = (
            np.full(len(self._marks) + 1, share * self._most),
            np.zeros(len(wanted), dtype=bool),
        )
        _grant(wanted.job, self._place(wanted.node), self._low, self._high, room, kept)
        return wanted[kept]

    def _place(self, node: Ints) -> Ints:
        return np.searchsorted(self._marks, node)


@kernel
def _grant(job: Ints, place: Ints, low: Ints, high: Ints, room: Ints, kept: Bools) -> None:
    for k in range(len(job)):
        j, at = job[k], place[k]
        if low[j] > high[j]:
            low[j] = high[j] = at
        begin, end = (at, low[j]) if at < low[j] else (high[j] + 1, at + 1)
        kept[k] = True
        for stretch in range(begin, end):
            if room[stretch] == 0:
                kept[k] = False
                break
        if kept[k]:
            for stretch in range(begin, end):
                room[stretch] -= 1
            low[j], high[j] = min(low[j], at), max(high[j], at)
