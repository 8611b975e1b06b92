"""A search over the sets of started jobs, along the graph's paths and pruned by its distances.

A state is a set, a junction for each machine, and their cost. The machine that is
free first moves on, so the states fall into *layers* by the sum of the machines' times.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Ints
from thetasched.solvers.run import StopFlag
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.graph import FAR, Distances, Graph

# A state's row: these, then its junctions in ascending order, then its set in words of 63 bits.
# ``_IDLE`` is how many steps the machines have yet to idle, and ``_KEY`` a hash of the set.
_BOUND, _SPENT, _IDLE, _KEY, _PARENT, _NODE, _JUNCTIONS = range(7)
_BITS = 63
_MOST_STATES = 50_000_000  # in all layers together


@dataclass(frozen=True, eq=False)
class Found:
    """``nodes`` are those of the best schedule, if any. None that was missed is below ``cut``."""

    nodes: Ints | None
    cut: int
    states: int


def row_bytes(jobs: int, machines: int) -> int:
    return 8 * (_JUNCTIONS + machines + -(-jobs // _BITS))


def search_sets(
    graph: Graph,
    length: Ints,
    machines: int,
    pay: Ints,
    onward: Distances,
    most: int,
    width: int,
    stop: StopFlag,
) -> Found:
    """For a schedule that costs at ``most`` so much, with ``width`` states a layer."""
    n, horizon = len(length) - 1, len(graph.nodes_at) - 2
    job = np.arange(n)
    bit = np.zeros((n + 1, -(-n // _BITS)), dtype=np.int64)
    bit[job, job // _BITS] = 1 << job % _BITS
    may, must = np.zeros((2, len(graph.lists) - 1, bit.shape[1]), dtype=np.int64)
    idling = np.zeros((len(may), 2), dtype=np.int64)
    _ahead(graph, bit, may, must, idling)
    keys = np.append(np.random.default_rng(0).integers(0, 2**62, n), 0)
    time = np.repeat(np.arange(horizon + 1), np.diff(graph.junctions_at))
    layers = np.empty((length.max() + 1, 2 * width, row_bytes(n, machines) // 8), dtype=np.int64)
    history = np.empty((min(_MOST_STATES, width * (machines * horizon + 1)), 2), dtype=np.int32)
    given = (graph, length, time, pay, onward.node, onward.junction, bit, keys, may, must, idling)
    state, cut, states = _search(*given, machines, most, layers, history, stop)
    nodes = []
    while state > 0:
        state, node = history[state].tolist()
        nodes.append(node)
    return Found(np.array(nodes) if nodes else None, cut, states)


@kernel
def _ahead(graph: Graph, bit: Ints, may: Ints, must: Ints, idling: Ints) -> None:
    """For each junction the jobs on some way onward and on all, and the least and most idling."""
    for u in range(int(graph.junctions_at[-2]) - 1, -1, -1):
        least, most = len(graph.nodes_at), 0
        for e in range(graph.lists[u], graph.lists[u + 1]):
            idles, head = (
                graph.job[graph.listed[e]] == len(bit) - 1,
                graph.leads_to[graph.listed[e]],
            )
            least, most = min(least, idles + idling[head, 0]), max(most, idles + idling[head, 1])
        idling[u, 0], idling[u, 1] = least, most
        for word in range(bit.shape[1]):
            some, every = 0, -1
            for e in range(graph.lists[u], graph.lists[u + 1]):
                own, head = bit[graph.job[graph.listed[e]], word], graph.leads_to[graph.listed[e]]
                some |= own | may[head, word]
                every &= own | must[head, word]
            may[u, word], must[u, word] = some, every


@kernel
def _search(
    graph: Graph,
    length: Ints,
    time: Ints,
    pay: Ints,
    of_node: Ints,
    of_junction: Ints,
    bit: Ints,
    keys: Ints,
    may: Ints,
    must: Ints,
    idling: Ints,
    machines: int,
    most: int,
    layers: Ints,
    history: NDArray[np.int32],
    stop: StopFlag,
) -> tuple[int, int, int]:
    """The last state of the best schedule or 0, the least bound cut off, and the states kept.

    ``layers`` is a ring. ``ceiling`` is what a state has to beat in a layer that has been cut.
    """
    job, cost, leads_to, _, _, lists, listed = graph
    ring, room, size = layers.shape
    words, sets, last = bit.shape[1], _JUNCTIONS + machines, machines * time[-1]
    filled, ceiling, seats = (
        np.zeros(ring, np.int64),
        np.full(ring, most),
        np.empty(4 * room, np.int64),
    )
    every = np.zeros(words, np.int64)
    for j in range(len(bit)):
        for word in range(words):
            every[word] |= bit[j, word]
    layers[0, 0, :] = 0
    layers[0, 0, _BOUND], layers[0, 0, _IDLE] = machines * of_junction[0], last
    for j in range(len(pay) - 1):
        layers[0, 0, _BOUND] += pay[j]
        layers[0, 0, _IDLE] -= length[j]
    filled[0], states, cut, best, least = 1, 0, FAR, 0, FAR
    for layer in range(last + 1):
        here = layer % ring
        count, dropped = _thin(layers, here, filled[here], time, machines, seats)
        filled[here], ceiling[here], cut = 0, most, min(cut, dropped)
        if stop[0] or states + count > len(history):
            return 0, -FAR, states
        for k in range(count):
            history[states, 0] = layers[here, k, _PARENT]
            history[states, 1] = layers[here, k, _NODE]
            u, spent, states = layers[here, k, _JUNCTIONS], layers[here, k, _SPENT], states + 1
            if layer == last and spent < least:
                best, least = states - 1, spent
            base = layers[here, k, _BOUND] - of_junction[u]
            spare = lacking = layers[here, k, _IDLE]
            for machine in range(_JUNCTIONS + 1, sets):
                spare -= idling[layers[here, k, machine], 0]
                lacking -= idling[layers[here, k, machine], 1]
            for e in range(lists[u], lists[u + 1]):
                v = listed[e]
                j, head, bound = job[v], int(leads_to[v]), base + of_node[v]
                if bound > most or spent + cost[v] > most:
                    continue
                idles = j == len(bit) - 1
                if idles + idling[head, 0] > spare or idles + idling[head, 1] < lacking:
                    continue
                wrong = 0
                for word in range(words):
                    done = layers[here, k, sets + word]
                    wrong |= done & bit[j, word]
                    done |= bit[j, word]
                    possible, needed = may[head, word], must[head, word]
                    for machine in range(_JUNCTIONS + 1, sets):
                        possible |= may[layers[here, k, machine], word]
                        needed |= must[layers[here, k, machine], word]
                    wrong |= (done & needed) | (every[word] & ~(done | possible))
                if wrong:
                    continue
                there = here + length[j] - (ring if here + length[j] >= ring else 0)
                if bound > ceiling[there]:
                    continue
                new = filled[there]
                for column in range(size):
                    layers[there, new, column] = layers[here, k, column]
                for word in range(words):
                    layers[there, new, sets + word] |= bit[j, word]
                place = _JUNCTIONS
                while place + 1 < sets and layers[there, new, place + 1] < head:
                    layers[there, new, place] = layers[there, new, place + 1]
                    place += 1
                layers[there, new, place], layers[there, new, _BOUND] = head, bound
                layers[there, new, _SPENT] = spent + cost[v]
                layers[there, new, _IDLE] -= idles
                layers[there, new, _PARENT], layers[there, new, _NODE] = states - 1, v
                layers[there, new, _KEY] ^= keys[j]
                filled[there] += 1
                if filled[there] == room:
                    filled[there], dropped = _thin(layers, there, room, time, machines, seats)
                    cut, ceiling[there] = min(cut, dropped), min(ceiling[there], dropped - 1)
    return best, cut, states


@kernel
def _thin(
    layers: Ints, layer: int, count: int, time: Ints, machines: int, seats: Ints
) -> tuple[int, int]:
    """Leave at most half of the room filled. Returns how many, and the least bound cut off.

    A state goes for nothing if another has the same set and times at less cost, or is its twin.
    """
    _, room, size = layers.shape
    sets, alive, low, high = _JUNCTIONS + machines, count, FAR, -FAR
    for seat in range(2 * count):
        seats[seat] = -1
    for k in range(count):
        spent, key = layers[layer, k, _SPENT], layers[layer, k, _KEY]
        low, high = min(low, layers[layer, k, _BOUND]), max(high, layers[layer, k, _BOUND])
        mixed = key + time[layers[layer, k, _JUNCTIONS]] * 2654435761
        seat = (mixed & 0xFFFFFFFF) * 2 * count >> 32
        while seats[seat] >= 0:
            other = seats[seat]
            alike = twin = layers[layer, other, _KEY] == key and layers[layer, other, _BOUND] < FAR
            for column in range(_JUNCTIONS, size if alike else 0):
                mine, its = layers[layer, k, column], layers[layer, other, column]
                twin &= mine == its
                alike &= mine == its or (column < sets and time[mine] == time[its])
            if alike and spent < layers[layer, other, _SPENT]:
                layers[layer, other, _BOUND], alive = FAR, alive - 1
            elif twin or (alike and spent > layers[layer, other, _SPENT]):
                layers[layer, k, _BOUND], alive = FAR, alive - 1
                break
            seat = seat + 1 if seat + 1 < 2 * count else 0
        else:
            seats[seat] = k
    below, spare = alive, 0
    if alive > room // 2:  # to the highest bound with no more than half of the room below it
        below = 0
        while low < high:
            middle, under = (low + high + 1) // 2, 0
            for k in range(count):
                under += layers[layer, k, _BOUND] < middle
            if under <= room // 2:
                low, below = middle, under
            high = middle if under == room // 2 else high if under < room // 2 else middle - 1
        spare = room // 2 - below
    else:
        high = FAR
    kept = 0
    for k in range(count):
        bound = layers[layer, k, _BOUND]
        if bound < high or (bound == high and spare > 0):
            spare -= bound == high
            for column in range(size if kept < k else 0):
                layers[layer, kept, column] = layers[layer, k, column]
            kept += 1
    return kept, high
