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

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import LATE, Plan, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.run import StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.runtime.resources import memory_limit
from thetasched.solvers.sequencing.exchanges import lateness_of, twins_first
from thetasched.solvers.sequencing.graph import Distances, Graph
from thetasched.solvers.sequencing.refits import (
    ONE_IN,
    TRIES_A_STATE,
    Lifts,
    Refits,
    effort_of,
    lift,
)
from thetasched.solvers.sequencing.relaxations import GraphPaths
from thetasched.solvers.sequencing.set_tables import BITS, Ahead, Jobs, ahead_of, jobs_of
from thetasched.solvers.sequencing.starts import FAR, pools_of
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

_SETS_A_NODE = 4  # two of the jobs ahead, and the twins in two orders
_FOR_REFITS = 0.25  # of the room for the states, and beside it
_MOST_STATES = 100_000_000  # in all layers together
_REMEMBERED_LAYERS, _MOST_REMEMBERED = 256, 2**21  # states of earlier layers, in widths and in all


@dataclass(frozen=True, eq=False)
class Found:
    """No schedule that was missed is below ``cut``, which is None if the search had no room.

    ``tries`` counts the moves that it looked at.
    """

    plan: Plan | None
    cut: int | None
    states: int
    tries: int

    @property
    def effort(self) -> int:
        """In tries."""
        return effort_of(self.states, self.tries)


class _Layers(NamedTuple):
    """The rows of each are chained from its head. ``ceiling`` is what a state has to beat there."""

    heads: Ints
    filled: Ints
    ceiling: Ints


class _Progress(NamedTuple):
    """The next layer, the chain of free rows and the first unused one, the counts, the least bound
    that was cut off, and the last state of the best schedule, or 0, with its cost."""

    layer: int
    free: int
    unused: int
    states: int
    tries: int
    cut: int
    best: int
    least: int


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
    problem, (priced, original) = paths.problem, paths.seen(pay, backwards=backwards)
    graph, onward = priced.graph, priced.onward
    jobs, size = jobs_of(problem, backwards), pools_of(problem).size
    if _SETS_A_NODE * jobs.bit[0].nbytes * len(graph.job) > memory_limit() / 2:
        return Found(None, None, 0, 0)
    twins = twins_first(problem, paths.starts, paths.graph, jobs.bit, backwards=backwards)
    words, stride = jobs.bit.shape[1], 1 + jobs.spacing.shape[1]
    notes = MACHINES + problem.machines * stride
    sets = notes + len(problem.order) * (problem.machines > 1 or problem.has_lags)
    layout = Layout(stride, notes, sets, sets + words, problem.machines == 1 and not backwards)
    lateness = np.zeros(0, np.int64) if backwards else lateness_of(problem, graph)
    ahead = ahead_of(graph, jobs, twins[original] if len(twins) else twins, lateness)
    rows = np.empty((max(1, int(room / (8 * layout.size))), layout.size), dtype=np.int64)
    rows[0], source = 0, np.repeat(np.arange(len(size)), size)
    rows[0, BOUND], rows[0, WORK] = pay.sum() + size @ onward.after[: len(size)], jobs.work.sum()
    rows[0, NEXT] = -1
    rows[0, MACHINES:notes] = np.column_stack(
        [source, jobs.spacing[graph.kind[source] * (stride > 1)]]
    ).ravel()
    remembered = min(_REMEMBERED_LAYERS * width, _MOST_REMEMBERED, len(rows))
    earlier = np.zeros((remembered, layout.size), dtype=np.int64)
    count = problem.machines * int(graph.end[-1]) + 1
    history = np.empty((min(_MOST_STATES, width * count), 2), np.int32)
    layers = _Layers(np.full(count, -1), np.zeros(count, np.int64), np.full(count, most))
    layers.heads[0], at = 0, _Progress(0, -1, 1, 0, 0, FAR, 0, most + 1)
    refits = Refits(priced, layout, most, most - int(rows[0, BOUND]), _FOR_REFITS * room)
    given = (graph, pay, onward, jobs, ahead, layout, most, width, rows, earlier, history, layers)
    while (at := _search(*given, at, refits.lifts, refits.recent, refits.due, stop)).layer < count:
        refits.catch_up(at.states, at.tries, stop)
    state, moves = at.best, []
    while state > 0:
        state, node = history[state].tolist()
        moves.append(node)
    plan = None
    if moves:
        machine = _machines_of(moves[::-1], graph.end, source)
        plan = _plan_of(problem, paths.graph, original[moves[::-1]], machine)
    return Found(plan, at.cut if at.cut > -FAR else None, at.states, at.tries)


def _machines_of(moves: list[int], end: Ints, source: Ints) -> Ints:
    """Which machine has made each move. They count from 0, pool by pool."""
    waiting, machines = list(enumerate(source.tolist())), []
    for node in moves:
        machines.append(waiting.pop(0)[0])
        insort_left(waiting, (machines[-1], node), key=lambda last: (end[last[1]], last[1]))
    return np.array(machines)


def _plan_of(problem: Problem, graph: Graph, nodes: Ints, machine: Ints) -> Plan:
    group = problem.group_of_machine
    starts, groups = np.full(problem.n + 1, LATE), np.zeros(problem.n + 1, dtype=np.int64)
    starts[graph.job[nodes]], groups[graph.job[nodes]] = graph.start[nodes], group[machine]
    return plan_from_starts(problem, starts[:-1], groups[:-1])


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
    layers: _Layers,
    at: _Progress,
    lifts: Lifts,
    recent: Ints,
    pause: int,
    stop: StopFlag,
) -> _Progress:
    """Goes on to the end, or to the first layer by which its effort has reached ``pause``."""
    job, kind, start, end, cost, lists, listed, toll = graph
    bit, keys, required, dropped, skip, work, links, links_from, family, spacing, held = jobs
    (before, after), (may, must, work_ahead, twins, lateness) = onward, ahead
    stride, notes, sets, size, _ = layout
    words, idle, second = size - sets, len(skip), MACHINES + stride
    (heads, filled, ceiling), last = layers, len(layers.heads) - 1
    current, members = np.empty(2 * width, np.int64), np.empty(2 * width, np.int64)
    seats, elsewhere, lost = (
        np.empty(4 * width, np.int64),
        np.empty((2, words), np.int64),
        np.empty(words, np.int64),
    )
    first, free, unused, states, tries, cut, best, least = at
    refitted = lifts.kept > 0

    def has(k: int, j: int) -> bool:
        return bool(rows[k, sets + j // BITS] & bit[j, j // BITS])

    def left_out(k: int) -> int:
        """What the jobs cost that a last state lacks; ``FAR`` if one that runs needs one."""
        total = 0
        for j in range(idle):
            total += 0 if has(k, j) else skip[j]
        for column in range(notes, sets):
            total = FAR if rows[k, column] < 0 else total
        return total

    def look_elsewhere(k: int) -> tuple[int, int]:
        """What the other machines may and must run; the most and least work that they leave."""
        at_most = at_least = rows[k, WORK]
        for word in range(words):
            elsewhere[0, word] = elsewhere[1, word] = 0
        for machine in range(second, notes, stride):
            w = rows[k, machine]
            at_most, at_least = at_most - work_ahead[w, 0], at_least - work_ahead[w, 1]
            for word in range(words):
                elsewhere[0, word] |= may[w, word]
                elsewhere[1, word] |= must[w, word]
        return at_most, at_least

    def fits_the_set(k: int, v: int, next_free: int) -> bool:
        """Whether each job can still run just once. ``lost`` gets those that are dropped by it."""
        wrong = 0
        for word in range(words):
            done = rows[k, sets + word]
            wrong |= done & bit[job[v], word]
            if len(twins) and start[v] < next_free:
                wrong |= twins[v, word] & ~done
            done |= bit[job[v], word]
            out_of_reach = ~(done | may[v, word] | elsewhere[0, word])
            wrong |= done & (must[v, word] | elsewhere[1, word]) | out_of_reach & required[word]
            lost[word] = out_of_reach & dropped[word]
        return wrong == 0

    def keeps_its_distance(k: int, v: int, next_free: int) -> bool:
        j = job[v]
        keeps = stride == 1 or j == idle or start[v] >= rows[k, MACHINES + 1 + family[j]]
        for link in range(links_from[j], links_from[j + 1]):
            note = rows[k, notes + links[link, 0]] if sets > notes else 0
            if not links[link, 2]:
                keeps &= note >= 0 or end[v] <= -note
            else:  # a predecessor that has not started may yet do so on another machine
                has_room = start[v] - links[link, 3] > next_free
                keeps &= start[v] >= note if has(k, links[link, 1]) else has_room
        return bool(keeps)

    def move(k: int, v: int, new: int, next_free: int) -> None:
        """Fills the new row from ``MACHINES`` on. They stay in order of end, and then of node."""
        j, place = job[v], MACHINES
        for machine in range(second, notes, stride):
            w = rows[k, machine]
            sooner = stride * (end[w] < end[v] or (end[w] == end[v] and w < v))
            for column in range(machine, machine + stride):
                rows[new, column - sooner] = rows[k, column]
            place += sooner
        rows[new, place] = v
        for g in range(stride - 1):
            since = start[v] + held[kind[v]] if held[kind[v]] else end[v]
            ready = max(rows[k, MACHINES + 1 + g], (since + spacing[kind[v], g]) * (j != idle))
            rows[new, place + 1 + g] = ready * (ready > end[v])
        for column in range(notes, sets):
            note = rows[k, column]
            rows[new, column] = note * (note < 0 or note > min(next_free, end[v]))
        for link in range(links_from[j], links_from[j + 1] if sets > notes else 0):
            note = links[link, 3] + (-start[v] if links[link, 2] else end[v])
            rows[new, notes + links[link, 0]] = 0 if has(k, links[link, 1]) else note
        for word in range(words):
            rows[new, sets + word] = rows[k, sets + word] | bit[j, word] | lost[word]

    for layer in range(first, last + 1):
        if heads[layer] < 0:
            continue
        if tries + TRIES_A_STATE * states >= pause:
            return _Progress(layer, free, unused, states, tries, cut, best, least)
        count, free, below = thin(
            rows, heads[layer], free, width, kind, start, end, lateness, layout, current, seats
        )
        cut = min(cut, below)
        if stop[0] or states + count > len(history):
            return _Progress(last + 1, free, unused, states, tries, -FAR, 0, least)
        for k in current[:count]:
            u, spent = rows[k, MACHINES], rows[k, SPENT]
            if layer < last and (
                (refitted and rows[k, BOUND] + lift(rows, k, lifts, layout) > most)
                or is_outdone(rows, k, earlier, kind, end, job[u] != idle, layout)
            ):
                rows[k, NEXT], free = free, k
                continue
            for column in range(size * (states % ONE_IN == 0)):
                recent[states // ONE_IN % len(recent), column] = rows[k, column]
            state, states = states, states + 1
            history[state, 0], history[state, 1] = rows[k, PARENT], rows[k, NODE]
            total = spent + left_out(k) if layer == last else FAR
            if total < least:
                best, least = state, total
            base, (most_work, least_work) = rows[k, BOUND] - after[u], look_elsewhere(k)
            next_free = end[rows[k, second]] if second < notes else FAR
            tries += int(np.int64(lists[u + 1]) - np.int64(lists[u]))
            for e in range(lists[u], lists[u + 1]):
                v, paid = listed[e], toll[e] if len(toll) else 0
                j, bound, total = job[v], base + paid + before[v], spent + paid + cost[v]
                there, key = layer + end[v] - end[u], rows[k, KEY] ^ keys[j]
                if bound > ceiling[there] or total > most:
                    continue
                if (
                    work_ahead[v, 0] > most_work - work[j]
                    or work_ahead[v, 1] < least_work - work[j]
                ):
                    continue
                if not (fits_the_set(k, v, next_free) and keeps_its_distance(k, v, next_free)):
                    continue
                for word in range(words):
                    rest = lost[word]
                    while rest:
                        i, rest = word * BITS + int(np.log2(rest & -rest) + 0.5), rest & (rest - 1)
                        total, bound, key = total + skip[i], bound + skip[i] - pay[i], key ^ keys[i]
                if bound > ceiling[there] or total > most:
                    continue
                if free < 0:
                    if unused == len(rows):
                        return _Progress(last + 1, free, unused, states, tries, -FAR, 0, least)
                    rows[unused, NEXT], free, unused = -1, unused, unused + 1
                new, free = free, rows[free, NEXT]
                rows[new, BOUND], rows[new, SPENT], rows[new, KEY] = bound, total, key
                rows[new, WORK], rows[new, NEXT] = rows[k, WORK] - work[j], heads[there]
                rows[new, PARENT], rows[new, NODE] = state, v
                move(k, v, new, next_free)
                heads[there], filled[there] = new, filled[there] + 1
                if filled[there] == 2 * width:
                    kept, free, below = thin(
                        rows, new, free, width, kind, start, end, lateness, layout, members, seats
                    )
                    heads[there], filled[there] = members[kept - 1], kept
                    cut, ceiling[there] = min(cut, below), min(ceiling[there], below - 1)
            rows[k, NEXT], free = free, k
    return _Progress(last + 1, free, unused, states, tries, cut, best, least)
