"""A search over the sets of started jobs, along the graph's paths and pruned by its distances.

A state is a set, the last node of each machine, and their cost. The machine that is free first
moves on, so the states fall into *layers* by the sum of the machines' times. It is here that the
rules between jobs that are no neighbours are kept: predecessors, and a spacing that reaches far.
"""

from bisect import insort_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.problem.plan import LATE, Plan, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.run import StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.exchanges import twins_first
from thetasched.solvers.sequencing.graph import Distances, Graph
from thetasched.solvers.sequencing.relaxations import GraphPaths
from thetasched.solvers.sequencing.starts import FAR, finest_scale, pools_of
from thetasched.solvers.sequencing.states import (
    BOUND,
    KEY,
    MACHINES,
    NEXT,
    NODE,
    PARENT,
    SPENT,
    WORK,
    Layout,
    is_outdone,
    thin,
)

_BITS = 63
_MOST_STATES = 100_000_000  # in all layers together
_REMEMBERED_LAYERS, _MOST_REMEMBERED = 256, 2**21  # states of earlier layers, in widths and in all


class Jobs(NamedTuple):
    """Each array by job has one more entry, for idling. Sets of jobs are words of ``_BITS``.

    A job that no machine can reach any more is ``dropped`` at the cost ``skip``, unless it is
    ``required`` or another job needs it. ``work`` is the length of a required job. Job j has the
    rows ``links_from[j] : links_from[j + 1]`` of ``links``: the number of a pair of jobs in order,
    the other job, and whether that is the first. ``spacing`` is by kind of node and family.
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


class Ahead(NamedTuple):
    """After each node: the jobs on some path and on all, and the least and the most work.

    ``twins`` must come before the node; it may have no rows.
    """

    may: Ints
    must: Ints
    work: Ints
    twins: Ints


@dataclass(frozen=True, eq=False)
class Found:
    """No schedule that was missed is below ``cut``, which is None if the search had no room."""

    plan: Plan | None
    cut: int | None
    states: int


def may_go_backwards(problem: Problem) -> bool:
    return not (problem.machine_time.far_spacing or problem.costs.may_skip[problem.order].any())


def search_sets(
    paths: GraphPaths,
    pay: Ints,
    *,
    backwards: bool,
    most: int,
    width: int,
    room: float,
    stop: StopFlag,
) -> Found:
    """For a schedule that costs at ``most`` so much, with ``width`` states a layer.

    ``pay`` is that of the latest paths.
    """
    problem, (graph, onward, original) = paths.problem, paths.seen(pay, backwards=backwards)
    jobs, size = _jobs(problem, backwards), pools_of(problem).size
    twins = twins_first(problem, paths.starts, paths.graph, jobs.bit, backwards=backwards)
    words, stride = jobs.bit.shape[1], 1 + jobs.spacing.shape[1]
    links = MACHINES + problem.machines * stride
    sets = links + len(problem.order) * (problem.machines > 1)
    layout = Layout(stride, links, sets, sets + words, problem.machines == 1 and not backwards)
    may, must = np.zeros((2, len(graph.job), words), np.int64)
    work = np.zeros((len(graph.job), 2), np.int64)
    ahead = Ahead(may, must, work, twins[original] if len(twins) else twins)
    _look_ahead(graph, jobs, ahead)
    rows = np.empty((max(1, int(room / (8 * layout.size))), layout.size), dtype=np.int64)
    rows[0], source = 0, np.repeat(np.arange(len(size)), size)
    rows[0, BOUND], rows[0, WORK] = pay.sum() + size @ onward.after[: len(size)], jobs.work.sum()
    rows[0, NEXT] = -1
    rows[0, MACHINES:links] = np.column_stack(
        [source, jobs.spacing[graph.kind[source] * (stride > 1)]]
    ).ravel()
    remembered = min(_REMEMBERED_LAYERS * width, _MOST_REMEMBERED, len(rows))
    earlier = np.zeros((remembered, layout.size), dtype=np.int64)
    history = np.empty(
        (min(_MOST_STATES, width * (problem.machines * graph.end[-1] + 1)), 2), np.int32
    )
    given = (graph, pay, onward, jobs, ahead, layout, most, width)
    state, cut, states = _search(*given, rows, earlier, history, stop)
    moves = []
    while state > 0:
        state, node = history[state].tolist()
        moves.append(node)
    plan = None
    if moves:
        machine = _machines_of(moves[::-1], graph.end, source)
        plan = _plan_of(problem, paths.graph, original[moves[::-1]], machine)
    return Found(plan, cut if cut > -FAR else None, states)


def _machines_of(moves: list[int], end: Ints, source: Ints) -> Ints:
    """Which machine has made each move. They count from 0, pool by pool."""
    waiting, machines = list(enumerate(source.tolist())), []
    for node in moves:
        machines.append(waiting.pop(0)[0])
        insort_left(waiting, (machines[-1], node), key=lambda last: (end[last[1]], last[1]))
    return np.array(machines)


def _plan_of(problem: Problem, graph: Graph, nodes: Ints, machine: Ints) -> Plan:
    group = np.repeat(np.arange(len(problem.groups)), problem.group_sizes)
    starts, groups = np.full(problem.n + 1, LATE), np.zeros(problem.n + 1, dtype=np.int64)
    starts[graph.job[nodes]], groups[graph.job[nodes]] = graph.start[nodes], group[machine]
    return plan_from_starts(problem, starts[:-1], groups[:-1])


def _jobs(problem: Problem, backwards: bool) -> Jobs:
    n, costs, gaps = problem.n, problem.costs, problem.machine_time.gaps
    job, (first, second) = np.arange(n), problem.order.T[:: -1 if backwards else 1]
    bit = np.zeros((n + 1, -(-n // _BITS)), dtype=np.int64)
    bit[job, job // _BITS] = 1 << job % _BITS

    def as_set(chosen: Bools) -> Ints:
        words: Ints = bit[:-1][chosen].sum(axis=0)
        return words

    owner, pair = np.append(second, first), np.tile(np.arange(len(first)), 2)
    links = np.column_stack([pair, np.append(first, second), np.arange(len(pair)) < len(first)])
    spacing = np.zeros((1, 0), dtype=np.int64)
    if problem.machine_time.far_spacing:
        after = gaps.spacing[gaps.layer[pools_of(problem).group]]
        spacing = np.concatenate([after[:, 1:] * 0, after], axis=1).reshape(-1, gaps.families)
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
    )


@kernel
def _look_ahead(graph: Graph, jobs: Jobs, ahead: Ahead) -> None:
    job, lists, listed, (may, must, work, _) = graph.job, graph.lists, graph.listed, ahead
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


@kernel
def _search(
    graph: Graph,
    pay: Ints,
    onward: Distances,
    jobs: Jobs,
    ahead: Ahead,
    layout: Layout,
    most: int,
    width: int,
    rows: Ints,
    earlier: Ints,
    history: NDArray[np.int32],
    stop: StopFlag,
) -> tuple[int, int, int]:
    """The last state of the best schedule or 0, the least bound cut off, and the states kept.

    The ``rows`` of a layer are chained, and so are the free ones. ``ceiling`` is what a state has
    to beat in a layer that has been cut.
    """
    job, kind, start, end, cost, lists, listed, toll = graph
    bit, keys, required, dropped, skip, work, links, links_from, family, spacing = jobs
    (before, after), (may, must, work_ahead, twins) = onward, ahead
    stride, first_link, sets, size, _ = layout
    words, idle = size - sets, len(skip)
    last = (first_link - MACHINES) // stride * end[-1]
    heads, filled = np.full(last + 1, -1), np.zeros(last + 1, np.int64)
    ceiling, lost = np.full(last + 1, most), np.empty(words, np.int64)
    current, members = np.empty(2 * width, np.int64), np.empty(2 * width, np.int64)
    seats, others = np.empty(4 * width, np.int64), np.empty((2, words), np.int64)
    heads[0], free, unused, states, cut, best, least = 0, -1, 1, 0, FAR, 0, most + 1
    for layer in range(last + 1):
        if heads[layer] < 0:
            continue
        count, free, below = thin(
            rows, heads[layer], free, width, kind, end, layout, current, seats
        )
        cut = min(cut, below)
        if stop[0] or states + count > len(history):
            return 0, -FAR, states
        for member in range(count):
            k = current[member]
            u, spent = rows[k, MACHINES], rows[k, SPENT]
            history[states, 0], history[states, 1] = rows[k, PARENT], rows[k, NODE]
            entries = range(np.int64(lists[u]), np.int64(lists[u + 1]))
            if layer == last:
                total = spent + _left_out(rows, k, jobs, layout)
                if total < least:
                    best, least = states, total
            elif is_outdone(rows, k, earlier, kind, end, job[u] != idle, layout):
                entries, states = range(0, 0), states - 1
            states += 1
            base, spare, lacking = rows[k, BOUND] - after[u], rows[k, WORK], rows[k, WORK]
            for word in range(words):
                others[0, word] = others[1, word] = 0
            for machine in range(MACHINES + stride, first_link, stride):
                w = rows[k, machine]
                spare, lacking = spare - work_ahead[w, 0], lacking - work_ahead[w, 1]
                for word in range(words):
                    others[0, word] |= may[w, word]
                    others[1, word] |= must[w, word]
            next_free = end[rows[k, MACHINES + stride]] if MACHINES + stride < first_link else FAR
            for e in entries:
                v, paid = np.int64(listed[e]), toll[e] if len(toll) else 0
                j, bound, total = job[v], base + paid + before[v], spent + paid + cost[v]
                if bound > most or total > most:
                    continue
                if work[j] + work_ahead[v, 0] > spare or work[j] + work_ahead[v, 1] < lacking:
                    continue
                wrong = losses = 0
                for word in range(words):
                    done = rows[k, sets + word]
                    wrong |= done & bit[j, word]
                    if len(twins) and start[v] < next_free:
                        wrong |= twins[v, word] & ~done
                    done |= bit[j, word]
                    out_of_reach = ~(done | may[v, word] | others[0, word])
                    wrong |= (
                        done & (must[v, word] | others[1, word]) | out_of_reach & required[word]
                    )
                    lost[word] = out_of_reach & dropped[word]
                    losses |= lost[word]
                if wrong or (
                    stride > 1 and j != idle and start[v] < rows[k, MACHINES + 1 + family[j]]
                ):
                    continue
                for link in range(links_from[j], links_from[j + 1]):
                    other = links[link, 1]
                    note = rows[k, first_link + links[link, 0]] if sets > first_link else 0
                    if not links[link, 2]:
                        wrong |= note < 0 and end[v] > -note
                    elif rows[k, sets + other // _BITS] & bit[other, other // _BITS]:
                        wrong |= start[v] < note
                    else:
                        wrong |= start[v] <= next_free
                key = rows[k, KEY] ^ keys[j]
                for word in range(words if losses else 0):
                    rest = lost[word]
                    while rest:
                        lowest, rest = rest & -rest, rest & (rest - 1)
                        other = word * _BITS + int(np.log2(lowest) + 0.5)
                        total, bound = total + skip[other], bound + skip[other] - pay[other]
                        key ^= keys[other]
                there = layer + end[v] - end[u]
                if wrong or bound > ceiling[there] or total > most:
                    continue
                new = free
                if free >= 0:
                    free = rows[free, NEXT]
                elif unused < len(rows):
                    new, unused = unused, unused + 1
                else:
                    return 0, -FAR, states
                rows[new, BOUND], rows[new, SPENT], rows[new, KEY] = bound, total, key
                rows[new, WORK], rows[new, NEXT] = rows[k, WORK] - work[j], heads[there]
                rows[new, PARENT], rows[new, NODE] = states - 1, v
                # The machines stay in order of their ends, and then of their nodes.
                place = MACHINES
                for machine in range(MACHINES + stride, first_link, stride):
                    w = rows[k, machine]
                    sooner = end[w] < end[v] or (end[w] == end[v] and w < v)
                    for column in range(stride):
                        rows[new, machine - stride * sooner + column] = rows[k, machine + column]
                    place += stride * sooner
                rows[new, place] = v
                for g in range(stride - 1):
                    ready = max(
                        rows[k, MACHINES + 1 + g], (end[v] + spacing[kind[v], g]) * (j != idle)
                    )
                    rows[new, place + 1 + g] = ready * (ready > end[v])
                for column in range(first_link, sets):
                    note = rows[k, column]
                    rows[new, column] = note * (note < 0 or note > min(next_free, end[v]))
                for link in range(links_from[j], links_from[j + 1] if sets > first_link else 0):
                    other, column = links[link, 1], first_link + links[link, 0]
                    is_done = rows[k, sets + other // _BITS] & bit[other, other // _BITS]
                    rows[new, column] = 0 if is_done else -start[v] if links[link, 2] else end[v]
                for word in range(words):
                    rows[new, sets + word] = rows[k, sets + word] | bit[j, word] | lost[word]
                heads[there], filled[there] = new, filled[there] + 1
                if filled[there] == 2 * width:
                    filled[there], free, below = thin(
                        rows, new, free, width, kind, end, layout, members, seats
                    )
                    heads[there], cut = members[filled[there] - 1], min(cut, below)
                    ceiling[there] = min(ceiling[there], below - 1)
            rows[k, NEXT], free = free, k
    return best, cut, states


@kernel
def _left_out(rows: Ints, k: int, jobs: Jobs, layout: Layout) -> int:
    """What the jobs cost that a last state lacks; ``FAR`` if one that runs needs one of them."""
    for column in range(layout.links, layout.sets):
        if rows[k, column] < 0:
            return FAR
    total = 0
    for j in range(len(jobs.skip)):
        total += jobs.skip[j] * (rows[k, layout.sets + j // _BITS] & jobs.bit[j, j // _BITS] == 0)
    return total
