"""The exchanges that rule out schedules, and when they keep every rule.

List each schedule's jobs from the last end to the first, and take the optimum in which they end
soonest and then have the highest rank. No exchange makes it cheaper, or as cheap and sooner in that
order. So no schedule is needed that one of these would improve:

- two neighbours of one family swap;
- a job that follows idle time starts a step sooner;
- a job that is followed by idle time starts a step later;
- two *twins*, of one family and length, swap from any distance.

The starts say if a job may take its new place, and ``Exchanges`` if that could harm another job.
The graph leaves out the first three, and the search over sets the last. Forwards, that search also
breaks ties between its states by this order.
"""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.graph import Graph
from thetasched.solvers.sequencing.starts import FAR, Starts, cost_at

_MOST_TWIN_LOOKUPS = 3e8


class Exchanges(NamedTuple):
    """``precedes[i, j]`` if j follows i, also through others; it has no rows if no job does.

    On one machine, no other job is harmed if a job starts ``sooner`` or ``later`` without passing
    one, unless by a lag. On several, it may have a predecessor or a successor on another. Only if
    ``shifts`` does idle time between neighbours mean that no spacing holds them.
    """

    rank: Ints
    precedes: Bools
    sooner: Bools
    later: Bools
    shifts: bool


def exchanges_of(problem: Problem) -> Exchanges:
    n, (first, second) = problem.n, problem.order.T
    precedes = np.zeros((n * bool(len(first)), n), dtype=bool)
    for i, j in problem.order[::-1].tolist():
        precedes[i] |= precedes[j]
        precedes[i, j] = True
    sooner, later = np.ones((2, n), dtype=bool)
    holds = (problem.lag > 0) | (problem.machines > 1)
    sooner[second[holds]] = later[first[holds]] = False
    return Exchanges(_ranks(problem), precedes, sooner, later, not problem.machine_time.far_spacing)


def _ranks(problem: Problem) -> Ints:
    """Ties favour the jobs that are due sooner, heavier, and shorter.

    A job ranks before its successors, so that jobs which cost nothing have just one order.
    """
    due = np.minimum(problem.due, problem.latest + problem.processing)
    for first, second in problem.order[::-1].tolist():
        due[first] = min(due[first], due[second] - problem.processing[second])
    return np.argsort(np.lexsort((problem.processing, -problem.costs.urgency, due)))


def lateness_of(problem: Problem, graph: Graph) -> Ints:
    """For each node of a forward graph, a number that rises with its end, and then as its rank
    falls. It is -1 for a node with no job.

    Apart from those that two schedules share, the order above prefers the lower highest number.
    """
    lateness = (graph.end + 1) * problem.n - np.append(_ranks(problem), 0)[graph.job]
    return np.where(graph.job < problem.n, lateness, -1)


def twins_first(
    problem: Problem, starts: Starts, graph: Graph, bit: Ints, *, backwards: bool
) -> Ints:
    """For each node of a forward graph, the set of twins that the search must have taken before it.

    Such a twin must run, and to swap with it would improve every start that it has beyond the node.
    ``bit`` has each job as a set. There are no rows where that cannot be told, or not quickly.
    """
    kind = problem.machine_time.gaps.family + problem.n * problem.machine_time.kinds[1]
    kind[problem.order.ravel()] = -1 - problem.order.ravel()
    by_kind = np.argsort(kind, kind="stable")
    first, end = (np.searchsorted(kind[by_kind], kind, side) for side in ("left", "right"))
    lookups = np.append(end - first - 1, 0)[graph.job].sum()
    if len(starts.length) > 1 or not 0 < lookups < _MOST_TWIN_LOOKUPS:
        return np.zeros((0, bit.shape[1]), dtype=np.int64)
    nodes = np.flatnonzero(graph.job < problem.n)  # twins that end in order start in order
    nodes, rank = (nodes, -_ranks(problem)) if backwards else (nodes[::-1].copy(), _ranks(problem))
    found = np.zeros((len(graph.job), bit.shape[1]), dtype=np.int64)
    twins = np.column_stack([first, end, by_kind, rank, problem.costs.may_skip])
    _mark_twins(starts, graph, nodes, twins, bit, found)
    return found


@kernel
def _mark_twins(
    starts: Starts, graph: Graph, nodes: Ints, twins: Ints, bit: Ints, found: Ints
) -> None:
    """``nodes`` come against the direction of the search, so those beyond one are seen before it.

    Row j of ``twins`` has the first and end place of its twins, the job in place j, its rank, and
    whether it may be left out.
    """
    job, start, end, cost = graph.job, graph.start, graph.end, graph.cost
    # By job and twin, the least that the twin would save by taking over one of the job's starts.
    saving, seen = np.full((len(twins), (twins[:, 1] - twins[:, 0]).max()), 2 * FAR), 0
    for v in nodes:
        while end[nodes[seen]] != end[v]:
            u, seen = nodes[seen], seen + 1
            i = job[u]
            for k in range(twins[i, 1] - twins[i, 0]):
                other = cost_at(starts, 0, twins[twins[i, 0] + k, 2], start[u])
                saving[i, k] = min(saving[i, k], cost[u] - other)
        j, place = job[v], 0
        while twins[twins[j, 0] + place, 2] != j:
            place += 1
        for k in range(twins[j, 0], twins[j, 1]):
            i = twins[k, 2]
            own = cost_at(starts, 0, i, start[v])
            gain = cost[v] - own + saving[i, place]
            if (
                own < FAR
                and not twins[i, 4]
                and (gain > 0 or (gain == 0 and twins[i, 3] < twins[j, 3]))
            ):
                for word in range(bit.shape[1] * (i != j)):
                    found[v, word] |= bit[i, word]
