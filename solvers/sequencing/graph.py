"""A graph through time in which each machine's schedule is a path.

A *node* is a job at a start, or one step of idling. It leads to a *junction*, which lists the nodes
that may come next. At first there is one junction for each time. With a *pay* for each job taken
off its cost, the shortest path bounds every schedule, though it may repeat jobs and lack others.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Ints
from thetasched.solvers.runtime.jit import kernel

Index = NDArray[np.uint32]  # unsigned, which spares each lookup the test for a negative index
FAR = 2**60  # the distance where there is no way; real ones stay below an eighth of it


class Graph(NamedTuple):
    """Nodes and junctions are numbered in order of time, from ``nodes_at`` and ``junctions_at``.

    Junction u lists ``listed[lists[u] : lists[u + 1]]``. The first is the source, and those at the
    last time are sinks. The job that follows the real ones stands for idling.
    """

    job: Index
    cost: Ints
    leads_to: Index
    nodes_at: Index
    junctions_at: Index
    lists: Index
    listed: Index


class Distances(NamedTuple):
    """To a sink: from the start of each node, and from each junction."""

    node: Ints
    junction: Ints


def graph_of(table: Ints, length: Ints) -> Graph:
    """``table`` has the costs by start and job, and ``FAR`` where the job may not start."""
    start, job = np.nonzero(table < FAR)
    nodes_at = np.searchsorted(start, np.arange(len(table) + 2)).astype(np.uint32)
    return Graph(
        job=job.astype(np.uint32),
        cost=table[start, job],
        leads_to=(start + length[job]).astype(np.uint32),
        nodes_at=nodes_at,
        junctions_at=np.arange(len(table) + 2, dtype=np.uint32),
        lists=nodes_at,
        listed=np.arange(len(job), dtype=np.uint32),
    )


def unset_distances(graph: Graph) -> Distances:
    return Distances(np.empty(len(graph.job), np.int64), np.empty(len(graph.lists) - 1, np.int64))


@kernel
def shortest(graph: Graph, pay: Ints, onward: Distances, visits: Ints) -> int:
    """Fills ``onward``, counts the jobs on a shortest path, and returns its length."""
    job, cost, leads_to, nodes_at, junctions_at, lists, listed = graph
    of_node, of_junction = onward
    first_sink = junctions_at[-2]
    for u in range(first_sink, junctions_at[-1]):
        of_junction[u] = 0
    for t in range(len(nodes_at) - 3, -1, -1):
        for v in range(np.uint64(nodes_at[t]), np.uint64(nodes_at[t + 1])):
            of_node[v] = cost[v] - pay[job[v]] + of_junction[leads_to[v]]
        for u in range(np.uint64(junctions_at[t]), np.uint64(junctions_at[t + 1])):
            least = FAR
            for e in range(np.uint64(lists[u]), np.uint64(lists[u + np.uint64(1)])):
                least = min(least, of_node[listed[e]])
            of_junction[u] = least
    visits[:] = 0
    at = 0
    while at < first_sink and of_junction[0] < FAR // 2:
        entry = int(lists[at])
        while of_node[listed[entry]] != of_junction[at]:
            entry += 1
        visits[job[listed[entry]]] += 1
        at = int(leads_to[listed[entry]])
    return int(of_junction[0])


def pruned(graph: Graph, pay: Ints, onward: Distances, longest: int) -> Graph:
    """Only what lies on a path no longer than ``longest``. There must be such a path."""
    kept = Graph._make(map(np.empty_like, graph))
    nodes, junctions, entries = _prune(graph, pay, onward, longest, kept)
    return kept._replace(
        job=kept.job[:nodes].copy(),
        cost=kept.cost[:nodes].copy(),
        leads_to=kept.leads_to[:nodes].copy(),
        lists=kept.lists[: junctions + 1].copy(),
        listed=kept.listed[:entries].copy(),
    )


@kernel
def _prune(
    graph: Graph, pay: Ints, onward: Distances, longest: int, kept: Graph
) -> tuple[int, int, int]:
    job, cost, leads_to, nodes_at, junctions_at, lists, listed = graph
    to_node, to_junction = np.full(len(job), FAR), np.full(len(lists) - 1, FAR)
    node_number, junction_number = np.empty_like(job), np.empty_like(lists)
    to_junction[0], nodes, junctions, entries = 0, 0, 0, 0
    for t in range(len(nodes_at) - 1):
        kept.nodes_at[t], kept.junctions_at[t], first_entry = nodes, junctions, entries
        for u in range(junctions_at[t], junctions_at[t + 1]):
            way = to_junction[u]
            if way < FAR:
                junction_number[u], kept.lists[junctions] = junctions, entries
                junctions += 1
                for e in range(lists[u], lists[u + 1]):
                    v = listed[e]
                    if way + onward.node[v] <= longest:
                        to_node[v], kept.listed[entries] = min(to_node[v], way), v
                        entries += 1
        for w in range(nodes_at[t], nodes_at[t + 1]):
            if to_node[w] < FAR:
                head = leads_to[w]
                to_junction[head] = min(to_junction[head], to_node[w] + cost[w] - pay[job[w]])
                kept.job[nodes], kept.cost[nodes], kept.leads_to[nodes] = job[w], cost[w], head
                node_number[w] = nodes
                nodes += 1
        for e in range(first_entry, entries):
            kept.listed[e] = node_number[kept.listed[e]]
    kept.nodes_at[-1], kept.junctions_at[-1], kept.lists[junctions] = nodes, junctions, entries
    for w in range(nodes):
        kept.leads_to[w] = junction_number[kept.leads_to[w]]
    return nodes, junctions, entries
