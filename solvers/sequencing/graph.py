"""The second relaxation: a graph whose *nodes* each list those that may come next.

A node is a job at a start on a pool of machines, or a step with no job. Unlike the network, the
graph can bar a pair of neighbours, and it shrinks as the bounds close in.
"""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.network import Index
from thetasched.solvers.sequencing.starts import FAR


class Graph(NamedTuple):
    """Node u lists ``listed[lists[u] : lists[u + 1]]``, which all have higher numbers.

    The first nodes are the pools' sources and the last ones their sinks. For these and for idling,
    ``job`` is the one after the real ones. Machines with the same ``kind`` and ``end`` can go on in
    the same ways. ``toll`` has each entry's cost of changing over, or is empty if that is free.
    """

    job: Index
    kind: Index
    start: Ints
    end: Ints
    cost: Ints
    lists: Index
    listed: Index
    toll: Ints


class Distances(NamedTuple):
    """To a sink, from before each node and from after it. A job's pay is taken off."""

    before: Ints
    after: Ints


class Priced(NamedTuple):
    """A graph with its distances, for this ``pay`` and these ``charged`` costs of the nodes.

    Any other pay from ``lowest`` to ``highest`` gives a bound too.
    """

    graph: Graph
    pools: int
    charged: Ints
    pay: Ints
    onward: Distances
    lowest: Ints
    highest: Ints


def unset_distances(graph: Graph) -> Distances:
    return Distances(*np.empty((2, len(graph.job)), np.int64))


def shortest(graph: Graph, cost: Ints, pay: Ints, pools: int, onward: Distances) -> None:
    """Fills ``onward``, for these costs of the nodes."""
    shortest_from(0, graph, cost, pay, pools, onward)


@kernel
def shortest_from(
    first: int, graph: Graph, cost: Ints, pay: Ints, pools: int, onward: Distances
) -> None:
    """For the nodes from the ``first`` on."""
    job, lists, listed, toll = graph.job, graph.lists, graph.listed, graph.toll
    before, after = onward
    for sink in range(len(job) - pools, len(job)):
        before[sink] = after[sink] = 0
    for node in range(len(job) - pools - 1, first - 1, -1):
        u, least = np.uint64(node), FAR
        entries = range(np.uint64(lists[u]), np.uint64(lists[u + np.uint64(1)]))
        if len(toll):
            for e in entries:
                least = min(least, before[listed[e]] + toll[e])
        else:
            for e in entries:
                least = min(least, before[listed[e]])
        before[u], after[u] = cost[u] - pay[job[u]] + least, least


@kernel
def next_on_path(graph: Graph, onward: Distances, u: int) -> int:
    """After a node from which there is a path to a sink."""
    listed, toll, e = graph.listed, graph.toll, np.int64(graph.lists[u])
    while onward.before[listed[e]] + (toll[e] if len(toll) else 0) != onward.after[u]:
        e += 1
    return int(np.int64(listed[e]))


@kernel
def trace(graph: Graph, size: Ints, idle: int, onward: Distances, runs: Ints) -> int:
    """Rows of job, start, end and number of machines along the shortest paths. Returns how many."""
    job, start, end, count = graph.job, graph.start, graph.end, 0
    for pool in range(len(size)):
        u = pool
        while u < len(job) - len(size) and onward.after[u] < FAR // 2:
            u = next_on_path(graph, onward, u)
            if job[u] != idle:
                runs[count, 0], runs[count, 1], runs[count, 2] = job[u], start[u], end[u]
                runs[count, 3], count = size[pool], count + 1
    return count


def pruned(graph: Graph, idle: int, pools: int, onward: Distances, slack: int) -> Graph:
    """Only what lies on a path that is at most ``slack`` longer than its pool's shortest."""
    kept = Graph._make(map(np.empty_like, graph))
    kept = trimmed(kept, *_prune(graph, idle, pools, onward, slack, kept))
    return Graph._make(np.copy(np.asarray(column)) for column in kept)


def trimmed(graph: Graph, nodes: int, entries: int) -> Graph:
    job, kind, start, end, cost, lists, listed, toll = graph
    by_node = job[:nodes], kind[:nodes], start[:nodes], end[:nodes], cost[:nodes]
    return Graph(*by_node, lists[: nodes + 1], listed[:entries], toll[:entries])


@kernel
def _prune(
    graph: Graph, idle: int, pools: int, onward: Distances, slack: int, kept: Graph
) -> tuple[int, int]:
    job, kind, start, end, cost, lists, listed, toll = graph
    # Idling that can only go on is passed over.
    same_as, first_sink = np.empty_like(job), len(job) - pools
    for u in range(len(job) - 1, -1, -1):
        only = listed[lists[u]] if lists[u + 1] == lists[u] + 1 else first_sink
        goes_on = only < first_sink and job[u] == job[only] == idle and kind[u] == kind[only]
        same_as[u] = same_as[only] if goes_on else u
    detour, number = np.full(len(job), FAR), np.empty_like(job)
    nodes = entries = 0
    for u in range(len(job)):
        way = detour[u] if pools <= u < first_sink else 0
        if way < FAR:
            kept.job[nodes], kept.kind[nodes], kept.cost[nodes] = job[u], kind[u], cost[u]
            kept.start[nodes], kept.end[nodes], kept.lists[nodes] = start[u], end[u], entries
            number[u], nodes, way = nodes, nodes + 1, way - onward.after[u]
            for e in range(lists[u], lists[u + 1]):
                longer = way + onward.before[listed[e]] + (toll[e] if len(toll) else 0)
                if longer <= slack:
                    v = same_as[listed[e]]
                    detour[v], kept.listed[entries] = min(detour[v], longer), v
                    if len(toll):
                        kept.toll[entries] = toll[e]
                    entries += 1
    kept.lists[nodes] = entries
    for e in range(entries):
        kept.listed[e] = number[kept.listed[e]]
    return nodes, entries


def mirrored(graph: Graph, idle: int, pools: int, *, gaps: bool) -> tuple[Graph, Ints]:
    """The graph with time running backwards, and for each of its nodes the original one."""
    count, horizon = len(graph.job), int(graph.start[-1])
    original = np.arange(count)[::-1].copy()
    original[:pools], original[-pools:] = np.arange(count - pools, count), np.arange(pools)
    number = np.argsort(original).astype(np.uint32)
    tail, job = number[graph.listed], graph.job[original]
    by_tail = np.argsort(tail, kind="stable")
    # Seen from behind, idling has fixed the family that comes before it, and a job has not.
    kind = 2 * graph.kind[original] + ((job == idle) & gaps)
    lists = np.append(0, np.cumsum(np.bincount(tail, minlength=count))).astype(np.uint32)
    listed = np.repeat(number, np.diff(graph.lists))[by_tail]
    toll = graph.toll[by_tail] if len(graph.toll) else graph.toll
    times = horizon - graph.end[original], horizon - graph.start[original]
    return Graph(job, kind, *times, graph.cost[original], lists, listed, toll), original
