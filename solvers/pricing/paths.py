"""With a multiplier on each job's row, what is left of the model is a shortest path over Θ."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.costs import OVERRUN
from thetasched.solvers.description import sloped_cost, slopes_of
from thetasched.solvers.pricing.network import Columns, Network, joined
from thetasched.solvers.pricing.precedence_prices import Pieces
from thetasched.solvers.runtime.jit import kernel

_COARSE, _FINE = 1024, 32  # nodes in a block, at the two levels of the lower envelope
_LEAST = OVERRUN + 1  # the column after a job's curve
_DEAREST = 2.0**62  # above every premium, so an arc that costs this much is on no path


@dataclass(frozen=True, eq=False)
class Paths:
    """For each group, the shortest distances from the source and to the sink, and one path."""

    forward: Ints
    backward: Ints
    arcs: Columns


def shortest_paths(
    network: Network, pieces: Pieces, premium: Ints, scale: int, lowest: int
) -> Paths | None:
    """An arc is ``scale`` times its cost above its job's least, plus its toll, less the premium.

    None if a distance is below ``lowest``, which keeps the integers from overflowing.
    """
    # Within a piece the jump is a constant, so it is taken off the least cost.
    least = network.least_costs[pieces.job] - pieces.jump
    curves = np.column_stack([network.problem.costs.curves[pieces.job], least])
    kind = network.length_class[pieces.job]
    by_class = np.argsort(kind, kind="stable")
    shape = len(network.problem.groups), len(network.times) + 1
    (forward, backward), (piece, node) = (np.zeros((2, *shape), np.int64) for _ in range(2))
    parts, costs, pay = [], network.problem.costs, premium[pieces.job] - pieces.toll
    for group, eligible in enumerate(network.eligible.T):
        cheapest = np.zeros(network.follow.shape, dtype=np.int64)
        chosen = np.zeros(network.follow.shape, dtype=np.int32)
        members = by_class[eligible[pieces.job[by_class]]]
        given = (network.times, pieces.first, pieces.last, curves, pay, float(scale), members)
        if costs.tabulated:
            _scan_table(*given, kind, pieces.job, costs.table, cheapest, chosen)
        else:
            class_start = np.searchsorted(kind[members], np.arange(len(cheapest) + 1))
            _envelopes(*given, class_start, cheapest, chosen)
        cheapest[network.shut[:, group]] = 0
        found = forward[group], backward[group], piece[group], node[group]
        if (arcs := _distances(cheapest, chosen, network.follow, lowest, *found)) < 0:
            return None
        job = pieces.job[piece[group, :arcs]]
        parts.append(Columns(job, node[group, :arcs].copy(), np.full(arcs, group)))
    return Paths(forward, backward, joined(*parts))


@kernel
def _envelopes(
    times: Floats,
    first: Ints,
    last: Ints,
    curves: Floats,
    premium: Ints,
    scale: float,
    by_class: Ints,
    class_start: Ints,
    cheapest: Ints,
    chosen: NDArray[np.int32],
) -> None:
    """For each length and node, the least of 0 and of the length of any piece's arc."""
    coarse, fine = np.empty(len(first), np.int64), np.empty(len(first), np.int64)
    for k in range(len(class_start) - 1):
        members = by_class[class_start[k] : class_start[k + 1]]
        for low in range(0, len(times), _COARSE):
            high = min(low + _COARSE, len(times)) - 1
            kept = _contenders(
                members, low, high, times, first, last, curves, premium, scale, coarse
            )
            for begin in range(low, high + 1, _FINE):
                end = min(begin + _FINE - 1, high)
                left = _contenders(
                    coarse[:kept], begin, end, times, first, last, curves, premium, scale, fine
                )
                for j in fine[:left]:
                    slopes, least = slopes_of(curves, j), curves[j, _LEAST]
                    for t in range(max(begin, first[j]), min(end, last[j]) + 1):
                        cost = sloped_cost(slopes, times[t], times[t])
                        length = _in_units(cost - least, scale) - premium[j]
                        if length < cheapest[k, t]:
                            cheapest[k, t], chosen[k, t] = length, j


@kernel
def _scan_table(
    times: Floats,
    first: Ints,
    last: Ints,
    curves: Floats,
    premium: Ints,
    scale: float,
    members: Ints,
    kind: Ints,
    job: Ints,
    table: Floats,
    cheapest: Ints,
    chosen: NDArray[np.int32],
) -> None:
    """``_envelopes`` for costs of any shape, of which no block can be skipped."""
    for j in members:
        for t in range(first[j], last[j] + 1):
            length = _in_units(table[job[j], int(times[t])] - curves[j, _LEAST], scale) - premium[j]
            if length < cheapest[kind[j], t]:
                cheapest[kind[j], t], chosen[kind[j], t] = length, j


@kernel
def _contenders(
    jobs: Ints,
    low: int,
    high: int,
    times: Floats,
    first: Ints,
    last: Ints,
    curves: Floats,
    premium: Ints,
    scale: float,
    out: Ints,
) -> int:
    """Keep the pieces that can be cheapest somewhere in a block. Their costs are convex."""
    ceiling, leader, since, until = 0, -1, times[low], times[high]
    for j in jobs:
        if first[j] <= low and high <= last[j]:
            slopes, least = slopes_of(curves, j), curves[j, _LEAST]
            worst = max(sloped_cost(slopes, since, since), sloped_cost(slopes, until, until))
            length = _in_units(worst - least, scale) - premium[j]
            if length < ceiling:
                ceiling, leader = length, j
    count = 0
    for j in jobs:
        if first[j] <= high and low <= last[j]:
            slopes, least = slopes_of(curves, j), curves[j, _LEAST]
            best = max(sloped_cost(slopes, since, until), least)
            if _in_units(best - least, scale) - premium[j] < ceiling or j == leader:
                out[count] = j
                count += 1
    return count


@kernel
def _in_units(cost: float, scale: float) -> int:
    return int(min(cost * scale, _DEAREST))


@kernel
def _distances(
    cheapest: Ints,
    chosen: NDArray[np.int32],
    follow: NDArray[np.int32],
    lowest: int,
    forward: Ints,
    backward: Ints,
    path_job: Ints,
    path_node: Ints,
) -> int:
    """Returns the number of arcs on the path, or -1 if a distance is below ``lowest``."""
    classes, sink = cheapest.shape
    for t in range(sink - 1, -1, -1):
        best = backward[t + 1]
        for k in range(classes):
            best = min(best, cheapest[k, t] + backward[follow[k, t]])
        if best < lowest:
            return -1
        backward[t] = best
    for t in range(sink):
        forward[t + 1] = min(forward[t + 1], forward[t])
        for k in range(classes):
            forward[follow[k, t]] = min(forward[follow[k, t]], forward[t] + cheapest[k, t])
    arcs = t = 0
    while t < sink:
        step = t + 1
        for k in range(classes):
            if cheapest[k, t] < 0 and cheapest[k, t] + backward[follow[k, t]] == backward[t]:
                path_job[arcs], path_node[arcs], step = chosen[k, t], t, follow[k, t]
                arcs += 1
                break
        t = step
    return arcs
