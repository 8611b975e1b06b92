"""The first relaxation: a network through time in which each machine's schedule is a path.

An arc is a job or the gap after one, and a path may idle. Without gaps a pool of machines has one
*layer*. With gaps it has two for each family, "may start it" and "has just run it", and one more
for "has run nothing". With each job's multiplier taken off its cost, the shortest path bounds
every schedule, though it may repeat jobs and lack others.

An arc stands for a whole span of starts, and a block of them is tried at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Ints, ranges
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.description import ready_after
from thetasched.solvers.runtime.jit import kernel
from thetasched.solvers.sequencing.starts import FAR, Starts, busy_until, finest_scale, pools_of

Index = NDArray[np.uint32]  # unsigned, which spares each lookup the test for a negative index
# The columns of an arc. At time t it costs ``BASE + SLOPE * t``, which spares reading a table. Only
# if it is ``CURVED`` does one need to look among the costs of the starts, at ``OFFSET + t``.
TAIL, HEAD, FIRST_TIME, LAST_TIME, DURATION, JOB, OFFSET, CURVED, BASE, SLOPE = range(10)
_BLOCK, _LONGEST_BLOCK = 16, 64


class Network(NamedTuple):
    """``lists[b * layers + layer]`` is where ``listed`` has the arcs from a layer in block b.

    The ``JOB`` of a gap is the one after the real ones.
    """

    arcs: Ints
    lists: Index
    listed: Index
    sources: Ints
    size: Ints
    layers: int
    block: int
    horizon: int
    busy_until: int


def layers_of(problem: Problem) -> int:
    """Of each pool. Those before a family come first, and the source is the last."""
    gaps = problem.machine_time.gaps
    return 2 * gaps.families + 1 if gaps.widest else 1


def nodes_of(problem: Problem) -> float:
    """With the starts."""
    pools = pools_of(problem)
    return pools.starts + float(pools.horizon) * (
        len(pools.size) * layers_of(problem) + problem.machines
    )


def gap_arcs_of(problem: Problem) -> float:
    """One for each step of time and pair of families."""
    pools = pools_of(problem)
    return float(pools.horizon) * len(pools.size) * (layers_of(problem) // 2) ** 2


def network_of(problem: Problem, starts: Starts) -> Network:
    pools, each = pools_of(problem), layers_of(problem)
    arcs = np.concatenate([_job_arcs(problem, starts), *_gap_arcs(problem)])
    # A block is done layer by layer, so a job between two layers must leave it.
    shortest_job = min(_LONGEST_BLOCK, int(pools.length.min()))
    block = max(_BLOCK * (each == 1), 1 << shortest_job.bit_length() - 1)
    layers, blocks = each * len(pools.size), pools.horizon // block + 1
    first, end = arcs[:, FIRST_TIME] // block, arcs[:, LAST_TIME] // block + 1
    lists = np.zeros(blocks * layers + 2, dtype=np.uint32)
    listed = np.empty(int((end - first).sum()), dtype=np.uint32)
    _list_arcs(first, end, arcs[:, TAIL].copy(), layers, lists, listed)
    sources = np.arange(each - 1, layers, each)
    limits = pools.horizon, busy_until(problem)
    return Network(arcs, lists, listed, sources, pools.size, layers, block, *limits)


def _job_arcs(problem: Problem, starts: Starts) -> Ints:
    """A job's starts are cut where they begin or cease to be usable, where its pause changes, and
    where it turns late."""
    gaps, usable = problem.machine_time.gaps, np.pad(starts.cost < FAR, 1)
    rows = (starts.offset + starts.first).ravel()
    cuts = rows, np.flatnonzero(np.diff(usable)), np.flatnonzero(np.diff(starts.paused)) + 1
    edges = np.unique(np.concatenate(cuts))
    for _ in range(2):  # only a piece with one duration has one time at which the job turns late
        begin, end = (side[usable[edges[:-1] + 1]] for side in (edges[:-1], edges[1:]))
        pool, job = np.divmod(np.searchsorted(rows, begin, side="right") - 1, problem.n)
        duration = starts.length[pool, job] + (starts.paused[begin] if len(starts.paused) else 0)
        late = (problem.costs.ideal + problem.processing)[job] - duration + 1
        edges = np.union1d(edges, np.clip(starts.offset[pool, job] + late, begin, end))
    tail = pool * layers_of(problem) + gaps.family[job] * bool(gaps.widest)
    head, offset = tail + layers_of(problem) // 2, starts.offset[pool, job]
    times = begin - offset, end - 1 - offset, duration
    curved = np.isin(job, problem.order) | problem.costs.tabulated  # surcharges bend it too
    slope = starts.cost[np.minimum(begin + 1, end - 1)] - starts.cost[begin]
    line = curved, starts.cost[begin] - slope * times[0], slope
    return np.column_stack([tail, head, *times, job, offset, *line])


def _gap_arcs(problem: Problem) -> Iterator[Ints]:
    gaps, pools = problem.machine_time.gaps, pools_of(problem)
    rate, families = problem.costs.changeover * finest_scale(problem), gaps.families
    before, after = np.nonzero(np.eye(families + 1, families) * gaps.single == 0)
    for pool, group in enumerate(pools.group.tolist() if gaps.widest else ()):
        place, closed = (gaps.layer[group], before, after), problem.groups[group].closed
        paused = gaps.pauses[after], gaps.held[place[:2]]
        needs = np.column_stack([gaps.changeover[place], gaps.spacing[place], *paused])
        kinds, kind = np.unique(needs, axis=0, return_inverse=True)
        spans = [_gap_spans(closed, need, pools.horizon) for need in kinds]
        count, kind = np.array([len(rows) for rows in spans]), kind.ravel()
        times = np.concatenate(spans)[ranges((np.cumsum(count) - count)[kind], count[kind])]
        pair, base = np.repeat(np.arange(len(kind)), count[kind]), pool * layers_of(problem)
        ends = base + families + before[pair], base + after[pair]
        none, cost = 0 * pair, rate * needs[pair, 0]
        yield np.column_stack([*ends, times, none + problem.n, none, none, cost, none])


def _gap_spans(closed: Ints, need: Ints, horizon: int) -> Ints:
    """Rows of first time, last time and duration. A time from which idling is as good has none."""
    changeover, spacing, _, held = need.tolist()
    if not ((changeover or held) and len(closed)):
        least = max(changeover, spacing)
        return np.array([[0, horizon - least - 1, least]])[: least < horizon]
    ready, time = _ready_times(closed, need, horizon), np.arange(horizon)
    duration = np.where((ready[:-1] < ready[1:]) & (ready[:-1] < horizon), ready[:-1] - time, -1)
    first = np.flatnonzero(np.diff(duration, prepend=-2))
    spans = np.column_stack([first, np.append(first[1:], horizon) - 1, duration[first]])
    return spans[duration[first] >= 0]


@kernel
def _ready_times(closed: Ints, need: Ints, horizon: int) -> Ints:
    changeover, spacing, pauses, held = need[0], need[1], need[2] > 0, need[3]
    ready = np.empty(horizon + 1, np.int64)
    for time in range(horizon + 1):
        ready[time] = ready_after(closed, 0, len(closed), time, changeover, spacing, pauses, held)
    return ready


@kernel
def _list_arcs(
    first: Ints, end: Ints, tail: Ints, layers: int, lists: Index, listed: Index
) -> None:
    """A counting sort, by block and tail."""
    for arc in range(len(tail)):
        for block in range(first[arc], end[arc]):
            lists[block * layers + tail[arc] + 2] += 1
    for place in range(1, len(lists)):
        lists[place] += lists[place - 1]
    for arc in range(len(tail)):
        for block in range(first[arc], end[arc]):
            place = block * layers + tail[arc] + 1
            listed[lists[place]] = arc
            lists[place] += 1


def unset_distances(network: Network) -> Ints:
    """To the horizon, by layer and time."""
    return np.zeros((network.layers, network.horizon + 1), dtype=np.int64)


@kernel
def shortest(network: Network, cost: Ints, pay: Ints, onward: Ints) -> None:
    """Fills ``onward``, for these costs of the starts less each job's ``pay``."""
    arcs, lists, listed, _, _, layers, block, horizon, busy_until = network
    row, ways = horizon + 1, onward.ravel()
    # For each time of a block the best way out of it, and by duration the best arc inside it.
    least, inside = np.empty(block, np.int64), np.full(block * block, FAR)
    for begin in range((horizon - 1) // block * block, -1, -block):
        for layer in range(layers):
            at, longest = begin // block * layers + layer, 0
            for k in range(block):
                least[k] = FAR
            for e in range(np.uint64(lists[at]), np.uint64(lists[at + 1])):
                a = listed[e]
                low = np.uint64(max(arcs[a, FIRST_TIME] - begin, 0))
                high = np.uint64(min(arcs[a, LAST_TIME] - begin + 1, block))
                duration, paid = arcs[a, DURATION], pay[np.uint64(arcs[a, JOB])]
                head = np.uint64(arcs[a, HEAD] * row + begin + duration)
                slot = np.uint64(arcs[a, OFFSET] + begin)
                if duration < block and arcs[a, HEAD] == layer:
                    longest, mine = max(longest, duration), np.uint64(duration * block)
                    for k in range(low, high):
                        inside[mine + k] = min(inside[mine + k], cost[slot + k] - paid)
                elif arcs[a, CURVED]:
                    for k in range(low, high):
                        least[k] = min(least[k], cost[slot + k] - paid + ways[head + k])
                else:
                    slope = arcs[a, SLOPE]
                    own = arcs[a, BASE] + slope * (begin + np.int64(low)) - paid
                    for k in range(low, high):
                        least[k], own = min(least[k], own + ways[head + k]), own + slope
            for t in range(min(begin + block, horizon) - 1, begin - 1, -1):
                here, best = layer * row + t, least[np.uint64(t - begin)]
                for duration in range(min(longest, horizon - t), 0, -1):
                    way = inside[np.uint64(duration * block + t - begin)]
                    best = min(best, way + ways[np.uint64(here + duration)])
                ways[np.uint64(here)] = (
                    min(best, ways[np.uint64(here + 1)]) if t >= busy_until else best
                )
            for k in range(block, (longest + 1) * block):
                inside[k] = FAR


@kernel
def trace(network: Network, cost: Ints, pay: Ints, onward: Ints, runs: Ints) -> int:
    """Rows of job, start, end and number of machines along the shortest paths. Returns how many."""
    arcs, lists, listed, sources, size, layers, block, horizon, busy_until = network
    count = 0
    for pool in range(len(sources)):
        layer, t = sources[pool], 0
        while t < horizon and onward[layer, t] < FAR // 2:
            if t >= busy_until and onward[layer, t + 1] == onward[layer, t]:
                t += 1
                continue
            at = t // block * layers + layer
            for e in range(lists[at], lists[at + 1]):
                a = listed[e]
                if arcs[a, FIRST_TIME] <= t <= arcs[a, LAST_TIME]:
                    job, end = arcs[a, JOB], t + arcs[a, DURATION]
                    is_gap = job == len(pay) - 1
                    own = arcs[a, BASE] if is_gap else cost[arcs[a, OFFSET] + t] - pay[job]
                    if own + onward[arcs[a, HEAD], end] == onward[layer, t]:
                        if not is_gap:
                            runs[count, 0], runs[count, 1], runs[count, 2] = job, t, end
                            runs[count, 3], count = size[pool], count + 1
                        layer, t = arcs[a, HEAD], end
                        break
    return count
