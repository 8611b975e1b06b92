"""What the search over sets looks up: about each job, and about what lies ahead of each node."""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.graph import Graph
from thetasched.solvers.sequencing.starts import FAR, finest_scale, pools_of

BITS = 63


class Jobs(NamedTuple):
    """Each array by job has one more entry, for idling. Sets of jobs are words of ``BITS``.

    A job that no machine can reach any more is ``dropped`` at the cost ``skip``, unless it is
    ``required`` or another job needs it. ``work`` is the length of a required job. Job j has the
    rows ``links_from[j] : links_from[j + 1]`` of ``links``: the number of a pair of jobs in order,
    the other job, whether that is the first, and their lag. ``spacing`` is by kind of node and
    family, and ``held`` by kind of node.
    """

    bit: Ints
    key: Ints
    required: Ints
    dropped: Ints
    skip: Ints
    work: Ints
    links: Ints
    links_from: Ints
    family: Ints
    spacing: Ints
    held: Ints


class Ahead(NamedTuple):
    """After each node: the jobs on some path and on all, and the least and the most work.

    ``twins`` must come before the node, and its ``lateness`` breaks ties. Both may have no rows.
    """

    may: Ints
    must: Ints
    work: Ints
    twins: Ints
    lateness: Ints


def jobs_of(problem: Problem, backwards: bool) -> Jobs:
    n, costs, gaps = problem.n, problem.costs, problem.machine_time.gaps
    job, (first, second) = np.arange(n), problem.order.T[:: -1 if backwards else 1]
    bit = np.zeros((n + 1, -(-n // BITS)), dtype=np.int64)
    bit[job, job // BITS] = 1 << job % BITS

    def as_set(chosen: Bools) -> Ints:
        words: Ints = bit[:-1][chosen].sum(axis=0)
        return words

    owner, pair = np.append(second, first), np.tile(np.arange(len(first)), 2)
    other, is_first = np.append(first, second), np.arange(len(pair)) < len(first)
    links = np.column_stack([pair, other, is_first, problem.lag[pair]])
    spacing, held = np.zeros((1, 0), dtype=np.int64), np.zeros(1, dtype=np.int64)
    if problem.machine_time.far_spacing:
        layer, before = gaps.layer[pools_of(problem).group], ((0, 0), (gaps.families, 0))
        spacing = np.pad(gaps.spacing[layer], (*before, (0, 0))).reshape(-1, gaps.families)
        held = np.pad(gaps.held[layer], before).ravel()
    return Jobs(
        bit=bit,
        key=np.append(np.random.default_rng(0).integers(0, 2**62, n), 0),
        required=as_set(~costs.may_skip),
        dropped=as_set(costs.may_skip & ~np.isin(job, first)),
        skip=costs.skip.clip(0) * finest_scale(problem),
        work=np.append(problem.processing * ~costs.may_skip, 0),
        links=links[np.argsort(owner, kind="stable")],
        links_from=np.searchsorted(np.sort(owner), np.arange(n + 2)),
        family=np.append(gaps.family, 0),
        spacing=spacing,
        held=held,
    )


def ahead_of(graph: Graph, jobs: Jobs, twins: Ints, lateness: Ints) -> Ahead:
    may, must = np.zeros((2, len(graph.job), jobs.bit.shape[1]), np.int64)
    ahead = Ahead(may, must, np.zeros((len(graph.job), 2), np.int64), twins, lateness)
    _look_ahead(graph, jobs, ahead)
    return ahead


@kernel
def _look_ahead(graph: Graph, jobs: Jobs, ahead: Ahead) -> None:
    job, lists, listed, (may, must, work, _, _) = graph.job, graph.lists, graph.listed, ahead
    for u in range(len(job) - 1, -1, -1):
        if lists[u] == lists[u + 1]:
            continue
        least, most = FAR, 0
        for e in range(lists[u], lists[u + 1]):
            own, v = jobs.work[job[listed[e]]], listed[e]
            least, most = min(least, own + work[v, 0]), max(most, own + work[v, 1])
        work[u, 0], work[u, 1] = least, most
        for word in range(may.shape[1]):
            some, every = 0, -1
            for e in range(lists[u], lists[u + 1]):
                own, v = jobs.bit[job[listed[e]], word], listed[e]
                some |= own | may[v, word]
                every &= own | must[v, word]
            may[u, word], must[u, word] = some, every
