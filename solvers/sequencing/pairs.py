"""From the network to the graph, with only the pairs of neighbours that an optimum needs.

No exchange bars a pair from two families. So after a changeover comes one node that lists the
family's jobs, which spares each job a list of all others.
"""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.description import ready_after
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.exchanges import Exchanges, exchanges_of
from thetasched.solvers.sequencing.graph import Graph, trimmed
from thetasched.solvers.sequencing.network import (
    DURATION,
    FIRST_TIME,
    JOB,
    LAST_TIME,
    OFFSET,
    Network,
)
from thetasched.solvers.sequencing.starts import (
    FAR,
    Starts,
    cost_at,
    end_at,
    finest_scale,
    pools_of,
)

_BYTES_A_NODE = 36


class Between(NamedTuple):
    """The gaps by pool, and the rows of ``closed`` at which each pool's closed times begin."""

    single: Bools
    changeover: Ints
    spacing: Ints
    pauses: Bools
    held: Ints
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
    job, kind, lists = np.empty((3, int(nodes) + 2), np.uint32)
    start, end, cost = np.empty((3, int(nodes) + 1), np.int64)
    listed, toll = np.empty(entries, np.uint32), np.empty(entries * bool(between.rate), np.int64)
    graph = Graph(job[:-1], kind[:-1], start, end, cost, lists, listed, toll)
    count, entries = _list_pairs(network, starts, reduced, between, exchanges_of(problem), graph)
    if count < 0:
        return None
    return trimmed(graph, count, entries)


def _between(problem: Problem) -> Between:
    gaps, group = problem.machine_time.gaps, pools_of(problem).group
    closed = [problem.groups[k].closed for k in group]
    return Between(
        single=gaps.single & bool(gaps.widest),
        changeover=gaps.changeover[gaps.layer[group]],
        spacing=gaps.spacing[gaps.layer[group]],
        pauses=gaps.pauses,
        held=gaps.held[gaps.layer[group]],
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
    single, changeover, spacing, pauses, held, closed, closed_from, rate = between
    rank, precedes, sooner, later, shifts = exchanges
    pools, idle, cost = len(sources), len(rank), starts.cost
    each, first_idle, first_sink = layers // pools, len(cost), len(cost) + onward.size
    families, behind = max(1, each // 2), each // 2  # from a family's first layer to its second
    way_to, number = np.full(first_sink + pools, FAR), np.empty(first_sink + pools, np.uint32)
    # The slots that end at each time are chained, each with its layer and its job.
    ending, chain = np.full(horizon + 2, -1), np.empty((first_sink + pools, 3), np.int64)
    # The starts of one layer at one time, which many nodes ask for in a row.
    offers, through = np.empty((idle, 5), np.int64), np.empty(idle, np.int64)
    nodes, entries, listing, count = 0, 0, -1, 0

    def list_starts(layer: int, start: int) -> int:
        """Each with its job, slot, end and reduced cost, and whether a step sooner is as good."""
        at, found = start // block * layers + layer, 0
        for a in listed[lists[at] : lists[at + 1]]:
            if arcs[a, FIRST_TIME] <= start <= arcs[a, LAST_TIME]:
                j, slot, end = arcs[a, JOB], arcs[a, OFFSET] + start, start + arcs[a, DURATION]
                through[found] = charged[slot] - pay[j] + onward[layer + behind, end]
                if through[found] - onward[layer, start] <= slack:
                    moves = sooner[j] and cost_at(starts, layer // each, j, start - 1) <= cost[slot]
                    offers[found, 0], offers[found, 1], offers[found, 2] = j, slot, end
                    offers[found, 3], offers[found, 4] = charged[slot] - pay[j], moves
                    found += 1
        return found

    def reach(slot: int, layer: int, job: int, end: int, way: int) -> None:
        if way_to[slot] == FAR:
            chain[slot, 0], chain[slot, 1], chain[slot, 2] = ending[end], layer, job
            ending[end] = slot
        way_to[slot] = min(way_to[slot], way)

    def follow(slot: int, layer: int, job: int, end: int, way: int, toll: int) -> None:
        nonlocal entries
        if entries < len(graph.listed):
            graph.listed[entries] = slot
            if rate:
                graph.toll[entries] = toll
        entries += 1
        reach(slot, layer, job, end, way)

    def ready(pool: int, free: int, f: int, g: int) -> int:
        switch, space = changeover[pool, f, g], spacing[pool, f, g]
        if switch + held[pool, f] == 0 or len(closed) == 0:  # which spares the call
            return int(free + max(switch, space))
        row, end = closed_from[pool], closed_from[pool + 1]
        return ready_after(closed, row, end, free, switch, space, pauses[g], held[pool, f])

    def swap_improves(pool: int, f: int, i: int, begin: int, j: int, start: int) -> bool:
        if not (later[i] and sooner[j]) or (len(precedes) and precedes[i, j]):
            return False
        gain = cost[starts.offset[pool, i] + begin] + cost[starts.offset[pool, j] + start]
        if (gain := gain - cost_at(starts, pool, j, begin)) < 0:
            return False
        second = ready(pool, end_at(starts, pool, j, begin), f, f)
        if (gain := gain - cost_at(starts, pool, i, second)) < 0:
            return False
        spare = end_at(starts, pool, j, start) - end_at(starts, pool, i, second)
        return bool(spare >= 0 and gain + (spare > 0 or rank[i] > rank[j]) > 0)

    def later_improves(pool: int, i: int, begin: int, end: int, own: int) -> bool:
        if not (shifts and later[i] and cost_at(starts, pool, i, begin + 1) < own):
            return False
        return end_at(starts, pool, i, begin + 1) == end + 1

    for pool in range(pools - 1, -1, -1):
        source = sources[pool]
        reach(first_idle + source * (horizon + 1), source, idle, 0, -onward[source, 0])
        reach(first_sink + pool, source, idle, horizon + 1, 0)
    for t in range(horizon + 2):
        slot = ending[t]
        while slot >= 0:
            if nodes == len(graph.job) or entries > len(graph.listed):
                return -1, -1
            layer, i, way = chain[slot, 1], chain[slot, 2], way_to[slot]
            pool, f = layer // each, layer % each - behind
            begin, own = (t - 1, 0) if i == idle else (slot - starts.offset[pool, i], cost[slot])
            graph.job[nodes], graph.kind[nodes], graph.cost[nodes] = i, layer, own
            graph.start[nodes], graph.end[nodes], graph.lists[nodes] = begin, t, entries
            number[slot], nodes, slot = nodes, nodes + 1, chain[slot, 0]
            changed_over, idled = f < 0, i == idle and t > 0
            for g in range(f + behind, f + behind + 1) if changed_over else range(families):
                into, first, end, soonest, toll = pool * each + g, t, t + 1, t, 0
                if not changed_over:  # a start is listed at the last time that leaves its gap
                    first, end = ready(pool, t, f, g), ready(pool, t + 1, f, g)
                    soonest, toll = ready(pool, t - idled, f, g), rate * changeover[pool, f, g]
                for s in range(first, min(end, horizon) * (f != g or not single[g])):
                    may_be_sooner = shifts and s > soonest
                    if way + toll + onward[into, s] > slack:
                        break
                    if s > t and f != g and not (may_be_sooner or single[g]):
                        follow(
                            first_idle + into * (horizon + 1) + s, into, idle, s, way + toll, toll
                        )
                        continue
                    if listing != into * horizon + s:
                        listing, count = into * horizon + s, list_starts(into, s)
                    for k in range(count):
                        if way + toll + through[k] > slack:
                            continue
                        j, its, ends, reduced_cost = (
                            offers[k, 0],
                            offers[k, 1],
                            offers[k, 2],
                            offers[k, 3],
                        )
                        if j == i or (may_be_sooner and offers[k, 4]):
                            continue
                        if i != idle and len(precedes) and precedes[j, i]:
                            continue
                        if i == idle or f != g or not swap_improves(pool, f, i, begin, j, s):
                            follow(its, into + behind, j, ends, way + toll + reduced_cost, toll)
            if changed_over or t > horizon:
                continue
            if i == idle or not later_improves(pool, i, begin, t, own):
                if not busy_until and t + 1 < horizon and way + onward[layer, t + 1] <= slack:
                    follow(first_idle + layer * (horizon + 1) + t + 1, layer, idle, t + 1, way, 0)
                if not idled and t >= busy_until and way <= slack:
                    follow(first_sink + pool, layer, idle, horizon + 1, way, 0)
    graph.lists[nodes] = entries
    for e in range(entries):
        graph.listed[e] = number[graph.listed[e]]
    return nodes, entries
