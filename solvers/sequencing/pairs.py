"""The graph with a junction of its own for each node, so that it can bar a pair of neighbours.

Among the optimal schedules, take one with the fewest pairs out of rank on their machines; idling
ranks last. No swap of two neighbours makes it cheaper, or as cheap and in rank. So a path needs no
pair that such a swap improves, and no job twice in a row.
"""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.graph import FAR, Distances, Graph, Index


def with_pairs(
    graph: Graph, table: Ints, length: Ints, pay: Ints, onward: Distances, longest: int, room: int
) -> Graph | None:
    """From a graph with one junction a time, in which the jobs are numbered by rank.

    Pairs on no path within ``longest`` are left out too. None if more than ``room`` remain.
    """
    times = np.arange(len(graph.nodes_at))
    start = np.repeat(times[:-1], np.diff(graph.nodes_at))
    end = start + length[graph.job]
    by_end = np.argsort(end, kind="stable")
    leads_to, lists = np.empty_like(graph.job), np.zeros(len(end) + 2, dtype=np.uint32)
    leads_to[by_end] = np.arange(1, len(end) + 1)
    junctions_at = np.searchsorted(np.append(0, end[by_end]), times).astype(np.uint32)
    listed = np.empty(room + len(length), dtype=np.uint32)
    size = _list_pairs(graph, table, length, pay, onward, longest, by_end, start, lists, listed)
    if size < 0:
        return None
    return graph._replace(
        leads_to=leads_to, junctions_at=junctions_at, lists=lists, listed=listed[:size]
    )


def mirrored(graph: Graph) -> tuple[Graph, Ints]:
    """A graph of pairs with time running backwards, and for each of its nodes the original one."""
    times, count = np.arange(len(graph.nodes_at)), len(graph.job)
    horizon = len(times) - 2
    start = np.repeat(times[:-1], np.diff(graph.nodes_at))
    end = np.repeat(times[:-1], np.diff(graph.junctions_at))[graph.leads_to]
    # Junction u, but for the source, follows just one node. Those are the new nodes, last first.
    original = np.argsort(graph.leads_to)[::-1]
    before = count - np.repeat(np.arange(count + 1), np.diff(graph.lists))
    tail, first = count - graph.listed[before < count], np.flatnonzero(end[original] == horizon)
    tail, listed = np.append(0 * first, tail), np.append(first, before[before < count])
    by_tail = np.argsort(tail, kind="stable")
    columns = (
        count - original,
        np.searchsorted(horizon - end[original], times),
        np.searchsorted(np.append(0, horizon - start[::-1]), times),
        np.append(0, np.cumsum(np.bincount(tail, minlength=count + 1))),
        listed[by_tail],
    )
    indices = (column.astype(np.uint32) for column in columns)
    return Graph(graph.job[original], graph.cost[original], *indices), original


@kernel
def _list_pairs(
    graph: Graph,
    table: Ints,
    length: Ints,
    pay: Ints,
    onward: Distances,
    longest: int,
    by_end: Ints,
    start: Ints,
    lists: Index,
    listed: Index,
) -> int:
    job, cost, nodes_at, idle = graph.job, graph.cost, graph.nodes_at, len(length) - 1
    to_node, size = np.full(len(job), FAR), 0
    for v in range(nodes_at[1]):
        listed[size], to_node[v], size = v, 0, size + 1
    lists[1] = size
    for place in range(len(by_end)):
        first = by_end[place]
        i, s = int(job[first]), start[first]
        t, way = s + length[i], to_node[first] + cost[first] - pay[i]
        if size + len(length) > len(listed):
            return -1
        for v in range(nodes_at[t], nodes_at[t + 1]):
            if way + onward.node[v] <= longest:
                j = int(job[v])
                gain = cost[first] + cost[v] - table[s, j] - table[s + length[j], i]
                if gain < 0 or (gain == 0 and (i < j or j == idle)):
                    listed[size], to_node[v], size = v, min(to_node[v], way), size + 1
        lists[place + 2] = size
    return size
