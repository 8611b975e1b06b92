"""From the network to the graph, with only the pairs of neighbours that an optimum needs.

Read each machine's jobs from the last to the first, and take the optimal schedule in which they end
soonest and then have the highest rank. No exchange makes it cheaper, or as cheap and sooner in that
order. So the graph leaves out each pair that one of these would improve:

- two neighbours of one family swap;
- a job that follows idle time starts a step sooner;
- a job that is followed by idle time starts a step later.

An exchange is tried only where it keeps every rule. The starts say if a job may take its new place,
and ``Exchanges`` if the move could harm another job.
"""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.description import ready_after
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.graph import Graph
from thetasched.solvers.sequencing.network import (
    COST,
    DURATION,
    FIRST_TIME,
    JOB,
    LAST_TIME,
    Network,
)
from thetasched.solvers.sequencing.starts import FAR, Starts, cost_at, finest_scale, pools_of

_BYTES_A_NODE = 36


class Exchanges(NamedTuple):
    """``precedes[i, j]`` if j follows i, also through others; it has no rows if no job does.

    On one machine, no other job is harmed if a job starts ``sooner`` or ``later`` without passing
    one. On several, it may have a predecessor or a successor on another. Only if ``shifts`` does
    idle time between neighbours mean that no spacing holds them.
    """

    rank: Ints
    precedes: Bools
    sooner: Bools
    later: Bools
    shifts: bool


class Between(NamedTuple):
    """The gaps by pool, and the rows of ``closed`` at which each pool's closed times begin."""

    single: Bools
    changeover: Ints
    spacing: Ints
    closed: Ints
    closed_from: Ints
    rate: int


class Reduced(NamedTuple):
    """The network's costs and distances, and how much longer than the shortest a path may be."""

    cost: Ints
    pay: Ints
    onward: Ints
    slack: int


def with_pairs(
    problem: Problem, starts: Starts, network: Network, reduced: Reduced, room: float
) -> Graph | None:
    """Without the pairs that lie only on too long a path. None if it takes over ``room`` bytes."""
    between = _between(problem)
    nodes = min(
        len(starts.cost) + reduced.onward.size + 2 * len(network.size), room / _BYTES_A_NODE
    )
    entries = int(room / (12 if between.rate else 4))
    graph = Graph(
        *np.empty((2, int(nodes) + 1), np.uint32),
        *np.empty((3, int(nodes) + 1), np.int64),
        lists=np.empty(int(nodes) + 2, np.uint32),
        listed=np.empty(entries, np.uint32),
        toll=np.empty(entries * bool(between.rate), np.int64),
    )
    count, entries = _list_pairs(network, starts, reduced, between, _exchanges(problem), graph)
    if count < 0:
        return None
    sizes = [count] * 5 + [count + 1, entries, entries]
    return Graph._make(column[:size] for column, size in zip(graph, sizes, strict=True))


def _exchanges(problem: Problem) -> Exchanges:
    """Ties favour the jobs that are due sooner, heavier, and shorter."""
    n, (first, second) = problem.n, problem.order.T
    due = np.minimum(problem.due, problem.latest + problem.processing)
    rank = np.argsort(np.lexsort((problem.processing, -problem.costs.urgency, due)))
    precedes = np.zeros((n * bool(len(first)), n), dtype=bool)
    for i, j in problem.order[::-1].tolist():
        precedes[i] |= precedes[j]
        precedes[i, j] = True
    sooner, later = np.ones((2, n), dtype=bool)
    sooner[second] = later[first] = problem.machines == 1
    return Exchanges(rank, precedes, sooner, later, not problem.machine_time.far_spacing)


def _between(problem: Problem) -> Between:
    gaps, group = problem.machine_time.gaps, pools_of(problem).group
    closed = [problem.groups[k].closed for k in group]
    return Between(
        single=gaps.single & bool(gaps.widest),
        changeover=gaps.changeover[gaps.layer[group]],
        spacing=gaps.spacing[gaps.layer[group]],
        closed=np.concatenate(closed),
        closed_from=np.cumsum([0, *map(len, closed)]),
        rate=problem.costs.changeover * finest_scale(problem) * bool(gaps.widest),
    )


@kernel
def _list_pairs(
    network: Network,
    starts: Starts,
    reduced: Reduced,
    between: Between,
    exchanges: Exchanges,
    graph: Graph,
) -> tuple[int, int]:
    """The numbers of nodes and entries, or -1 if there is no room.

    Nodes are taken in order of their ends. Until then, one is known by its *slot*: its place among
    the starts, or after those by its layer and end, or after those as a sink.
    """
    arcs, lists, listed, sources, _, layers, block, horizon, busy_until = network
    charged, pay, onward, slack = reduced
    single, changeover, spacing, closed, closed_from, rate = between
    rank, precedes, sooner, later, shifts = exchanges
    pools, idle, cost = len(sources), len(rank), starts.cost
    each, first_idle, first_sink = layers // pools, len(cost), len(cost) + onward.size
    families, behind = max(1, each // 2), each // 2  # from a family's first layer to its second
    way_to, number = np.full(first_sink, FAR), np.empty(first_sink + pools, np.uint32)
    # The slots that end at each time are chained. Each knows its layer and its job.
    ending, chain = np.full(horizon + 1, -1), np.empty((first_sink, 3), np.int32)
    for pool in range(pools - 1, -1, -1):
        slot = first_idle + sources[pool] * (horizon + 1)
        way_to[slot], ending[0] = (
            -onward[sources[pool], 0],
            _chained(chain, slot, ending[0], sources[pool], idle),
        )
    nodes = entries = 0
    for t in range(horizon + 1):
        slot = ending[t]
        while slot >= 0:
            if nodes + pools >= len(graph.job):
                return -1, -1
            layer, i, way = chain[slot, 1], chain[slot, 2], way_to[slot]
            pool = layer // each
            f, base, row, end = (
                layer % each - behind,
                pool * each,
                closed_from[pool],
                closed_from[pool + 1],
            )
            begin, own = (t - 1, 0) if i == idle else (t - starts.length[pool, i], cost[slot])
            graph.job[nodes], graph.kind[nodes], graph.cost[nodes] = i, layer, own
            graph.start[nodes], graph.end[nodes], graph.lists[nodes] = begin, t, entries
            number[slot], nodes, free = nodes, nodes + 1, t - (i == idle and t > 0)
            for g in range(families):
                switch, space = changeover[pool, f, g], spacing[pool, f, g]
                first = ready_after(closed, row, end, t, switch, space)
                toll = rate * switch
                if (
                    first >= horizon
                    or way + toll + onward[base + g, first] > slack
                    or (f == g and single[g])
                ):
                    continue
                # A start is listed at the last time that leaves its gap.
                last = min(horizon, ready_after(closed, row, end, t + 1, switch, space))
                soonest = ready_after(closed, row, end, free, switch, space)
                for s in range(first, last):
                    at = 2 * (s // block * layers + base + g)
                    if entries + lists[at + 2] - lists[at] >= len(graph.listed):
                        return -1, -1
                    for e in range(lists[at], lists[at + 2]):
                        a = listed[e]
                        if not arcs[a, FIRST_TIME] <= s <= arcs[a, LAST_TIME]:
                            continue
                        j, other, ends = arcs[a, JOB], arcs[a, COST] + s, s + arcs[a, DURATION]
                        longer = way + toll + charged[other] - pay[j]
                        if longer + onward[base + behind + g, ends] > slack or j == i:
                            continue
                        if (
                            s > soonest
                            and shifts
                            and sooner[j]
                            and cost_at(starts, pool, j, s - 1) <= cost[other]
                        ):
                            continue
                        if i != idle and len(precedes) and precedes[j, i]:
                            continue
                        if (
                            i != idle
                            and f == g
                            and later[i]
                            and sooner[j]
                            and not (len(precedes) and precedes[i, j])
                        ):
                            second = ready_after(closed, row, end, begin + ends - s, switch, space)
                            spare = ends - second - (t - begin)
                            gain = (
                                own
                                + cost[other]
                                - cost_at(starts, pool, j, begin)
                                - cost_at(starts, pool, i, second)
                            )
                            if spare >= 0 and (
                                gain > 0 or (gain == 0 and (spare > 0 or rank[i] > rank[j]))
                            ):
                                continue
                        if way_to[other] == FAR:
                            ending[ends] = _chained(
                                chain, other, ending[ends], base + behind + g, j
                            )
                        way_to[other], graph.listed[entries] = min(way_to[other], longer), other
                        if rate:
                            graph.toll[entries] = toll
                        entries += 1
            if i == idle or not (shifts and later[i] and cost_at(starts, pool, i, begin + 1) < own):
                if entries + 2 > len(graph.listed):
                    return -1, -1
                before = entries
                if not busy_until and t + 1 < horizon and way + onward[layer, t + 1] <= slack:
                    other = first_idle + layer * (horizon + 1) + t + 1
                    if way_to[other] == FAR:
                        ending[t + 1] = _chained(chain, other, ending[t + 1], layer, idle)
                    way_to[other], graph.listed[entries], entries = (
                        min(way_to[other], way),
                        other,
                        entries + 1,
                    )
                if free == t >= busy_until and way <= slack:
                    graph.listed[entries], entries = first_sink + pool, entries + 1
                for e in range(before, entries if rate else 0):
                    graph.toll[e] = 0
            slot = chain[slot, 0]
    for pool in range(pools):
        graph.job[nodes], graph.kind[nodes], graph.cost[nodes] = idle, sources[pool], 0
        graph.start[nodes], graph.end[nodes], graph.lists[nodes] = horizon, horizon + 1, entries
        number[first_sink + pool], nodes = nodes, nodes + 1
    graph.lists[nodes] = entries
    for e in range(entries):
        graph.listed[e] = number[graph.listed[e]]
    return nodes, entries


@kernel
def _chained(chain: Ints, slot: int, following: int, layer: int, job: int) -> int:
    chain[slot, 0], chain[slot, 1], chain[slot, 2] = following, layer, job
    return slot
