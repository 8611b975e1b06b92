"""The network in which a machine's jobs are a path. docs/theory/formulations.md describes it."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.closed_times import is_open
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import flow_groups, flow_sizes


@dataclass(frozen=True, eq=False)
class Layers:
    """Layer k has jobs of ``family[k]`` in the flow of ``group[k]``. They are sorted by group, and
    each flow begins with a layer of ``FIRST``, where its machines enter.

    Both other tables are by job and group. From a job, its own layer is reached only ``again``
    from that time on, which can keep the job from following itself.
    """

    group: Ints
    family: Ints
    of_job: Ints
    again: Ints


def family_layers(problem: Problem) -> Layers:
    gaps, flows = problem.machine_time.gaps, np.unique(flow_groups(problem))
    count, place = gaps.families + 1, np.searchsorted(flows, flow_groups(problem))
    of_job = 1 + gaps.family[:, None] + count * place
    again = np.broadcast_to(NEVER * gaps.single[gaps.family, None], of_job.shape)
    family = np.tile(np.arange(FIRST, gaps.families), len(flows))
    return Layers(np.repeat(flows, count), family, of_job, again)


def split_layers(problem: Problem, job: Ints, group: Ints, first: Ints, last: Ints) -> Layers:
    """For these stretches of starts, the fewest layers in which no job can follow itself.

    The jobs of a layer take turns: each has ended before the next may start.
    """
    shape, family = (problem.n, len(problem.groups)), problem.machine_time.gaps.family
    since, again, of_job = np.full(shape, NEVER), np.zeros(shape, np.int64), np.full(shape, -1)
    np.minimum.at(since, (job, group), first)
    np.maximum.at(again, (job, group), last + 1)
    layers: list[tuple[int, int]] = []
    for flow in np.unique(flow_groups(problem)).tolist():
        layers.append((flow, FIRST))
        busy: dict[int, list[tuple[int, int]]] = {}
        for j in np.argsort(since[:, flow])[: np.count_nonzero(again[:, flow])].tolist():
            until = busy.setdefault(int(family[j]), [])
            if until and until[0][0] <= since[j, flow]:
                of_job[j, flow] = heapq.heappop(until)[1]
            else:
                of_job[j, flow] = len(layers)
                layers.append((flow, int(family[j])))
            heapq.heappush(until, (int(problem.end(j, flow, again[j, flow])), of_job[j, flow]))
    groups, families = np.array(layers).T
    return Layers(groups, families, of_job, again)


@dataclass(frozen=True, eq=False)
class Network:
    """Node v is at ``time[v]`` in ``layer[v]``. At the first ``ends`` of them a job has ended, and
    at the others one may start. Both kinds are sorted by layer and time. One more is the sink.

    The arcs go from ``tail`` to ``head``. First come the ``runs``, one for each start that was
    given; then the ``changes``, from an end to the next start that a layer allows; then the
    waiting, along a layer and from its last end to the sink.
    """

    problem: Problem
    layers: Layers
    layer: Ints
    time: Ints
    ends: int
    tail: Ints
    head: Ints
    runs: slice
    changes: slice

    @property
    def sink(self) -> int:
        return len(self.time)

    @cached_property
    def group(self) -> Ints:
        return self.layers.group[self.layer]

    @cached_property
    def family(self) -> Ints:
        return self.layers.family[self.layer]

    @cached_property
    def supply(self) -> Ints:
        """The machines that enter at each node."""
        supply: Ints = flow_sizes(self.problem)[self.group] * (self.family == FIRST)
        return supply

    def of_changes(self, table: Ints) -> Ints:
        """Each one's entry in a table of ``Gaps``."""
        tail, head = self.tail[self.changes], self.head[self.changes]
        layer = self.problem.machine_time.gaps.layer[self.group[tail]]
        entries: Ints = table[layer, self.family[tail], self.family[head]]
        return entries


def network(problem: Problem, layers: Layers, job: Ints, start: Ints, group: Ints) -> Network:
    layer, sources = layers.of_job[job, group], np.flatnonzero(layers.family == FIRST)
    end = np.append(problem.end(job, group, start), np.zeros_like(sources))
    end_layer, end_time, ended = _nodes(np.append(layer, sources), end)
    start_layer, start_time, begun = _nodes(layer, start)
    ends, ended, again = len(end_time), ended[: len(job)], np.zeros_like(end_time)
    again[ended] = layers.again[job, group]
    tails, heads = [ends + begun], [ended]
    edges = np.searchsorted(start_layer, np.arange(len(layers.group) + 1))
    end_group, end_family = layers.group[end_layer], layers.family[end_layer]
    for to in np.flatnonzero(np.diff(edges)).tolist():
        flow, times = int(layers.group[to]), start_time[edges[to] : edges[to + 1]]
        low, high = np.searchsorted(end_group, [flow, flow + 1])
        tail = low + np.flatnonzero(end_time[low:high] <= times[-1])
        ready = _ready(problem, flow, end_family[tail], end_time[tail], int(layers.family[to]))
        head = np.searchsorted(times, np.maximum(ready, again[tail] * (end_layer[tail] == to)))
        # Of the ends that lead to one start, all but the last can wait for that one.
        needed = _is_last(end_layer[tail], head) & (head < len(times))
        tails.append(tail[needed])
        heads.append(ends + edges[to] + head[needed])
    changes = slice(len(job), sum(map(len, tails)))
    node, idle = np.arange(ends), ends + np.flatnonzero(~_is_last(start_layer))
    onward = np.where(_is_last(end_layer), ends + len(start_time), node + 1)
    return Network(
        problem,
        layers,
        layer=np.append(end_layer, start_layer),
        time=np.append(end_time, start_time),
        ends=ends,
        tail=np.concatenate([*tails, node, idle]),
        head=np.concatenate([*heads, onward, idle + 1]),
        runs=slice(0, len(job)),
        changes=changes,
    )


def _nodes(layer: Ints, time: Ints) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs in order, and the place among them of each that was given."""
    order = np.lexsort((time, layer))
    last, place = _is_last(layer[order], time[order]), np.empty_like(order)
    place[order] = np.cumsum(last) - last
    return layer[order[last]], time[order[last]], place


def _is_last(*columns: Ints) -> Bools:
    """Whether each row differs from the next."""
    last = np.ones(len(columns[0]), dtype=bool)
    last[:-1] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return last


def _ready(problem: Problem, group: int, before: Ints, end: Ints, after: int) -> Ints:
    """``MachineTime.ready`` for many ends at once."""
    gaps, clock = problem.machine_time.gaps, problem.groups[group].clock
    place, closed = (gaps.layer[group], before, after), clock.closed
    begin, length, spaced = end.copy(), gaps.changeover[place], end + gaps.spacing[place]
    if (held := gaps.held[place[:2]]).any():
        spaced -= (end - held - clock.start(clock.at(end) - held)) * (held > 0)
    if gaps.pauses[after]:
        begin = np.where(length > 0, clock.end(clock.at(end) + length) - length, end)
    shut = np.flatnonzero(length if len(closed) and not gaps.pauses[after] else [])
    while len(shut := shut[~is_open(closed, begin[shut], begin[shut] + length[shut])]):
        begin[shut] = closed[np.searchsorted(closed[:, 1], begin[shut], side="right"), 1]
    ready: Ints = np.maximum(begin + length, spaced)
    return ready
