"""The test that drops a start in the layered network. It is exact for any multipliers.

As in ``sieve.py``, a schedule costs the sum of the multipliers plus the length of a path for each
machine. Here the paths are those of the layered network. The test must keep only the best schedule
that ``candidates.py`` names, and it shares nothing with ``sequencing``.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Floats, Ints, exact_dot
from thetasched.instances.problem.problem import Problem
from thetasched.models.time_indexed.layered.network import family_layers, network
from thetasched.solvers.milp.screening.layered.candidates import EXACT, Candidates
from thetasched.solvers.milp.screening.layered.sweeps import NO_JOB, NO_PATH, list_runs, sweep

_FINEST = 2**12  # parts of a step of cost, for the multipliers
_SINK = np.zeros(1, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Paths:
    """A network whose paths hold that schedule's machines, with costs in parts of ``scale``.

    ``arcs`` has the columns from, to, job and length, and no arc leads back to an earlier one.
    For each, ``run`` is its place among the ``candidates`` or -1, and ``tight`` says whether it
    leaves no time to spare. Node v is at ``time[v]`` in the flow ``flow[v]``, and the sink is
    node 0. The machines of flow k, ``supply[k]`` of them, enter at node k + 1.
    """

    candidates: Candidates
    arcs: Ints
    run: Ints
    tight: Bools
    time: Ints
    flow: Ints
    supply: Ints
    skip: Ints
    scale: int
    largest: int
    """Of any length or multiplier, so that no sum of them overflows."""
    regular: bool

    @cached_property
    def in_use(self) -> Bools:
        """The candidates that still have an arc."""
        return np.bincount(self.run[self.run >= 0], minlength=len(self.candidates)) > 0

    def bound(self, multipliers: Floats) -> tuple[float, Floats, Ints]:
        """The least cost of a schedule; how many runs each job lacks; and the arcs of the runs."""
        pay = self._pay(multipliers)
        onward = self._labels(self._backward, pay, _SINK, pay[:0])
        lacking = np.where(self.candidates.may_skip & (self.skip < pay), 0.0, 1.0)
        runs = np.empty(len(self.time), dtype=np.int64)
        runs = (
            len(self.arcs) - 1 - runs[: list_runs(self._backward, onward, len(self.supply), runs)]
        )
        lacking -= np.bincount(self.arcs[runs, 2], self.machines_on(runs), len(pay))
        return self._least(pay, onward) / self.scale, lacking, runs

    def machines_on(self, arcs: Ints) -> Ints:
        """In the flow of each."""
        machines: Ints = self.supply[self.flow[self.arcs[arcs, 0]]]
        return machines

    def only(self, starts: Bools) -> "Paths":
        """With the runs of these candidates."""
        kept = np.append(starts, True)[self.run]
        return self._with_arcs(self.arcs[kept], kept)

    def sieved(self, multipliers: Floats, cap: int) -> tuple["Paths", Ints]:
        """Without what no schedule under the cap uses; and each remaining arc's detour."""
        pay, (tail, head, job, length) = self._pay(multipliers), self.arcs.T
        before, after = np.empty((2, len(self.arcs)), dtype=np.int64)
        to = self._labels(self.arcs, pay, self._sources, before)
        onward = self._labels(self._backward, pay, _SINK, after)
        slack = max(-1, min(cap * self.scale - self._least(pay, onward), NO_PATH))
        through = to[tail, 0] + onward[head, 0]
        twice = np.flatnonzero((to[tail, 1] == onward[head, 1]) & (to[tail, 1] != NO_JOB))
        here, there = to[tail[twice]], onward[head[twice]]
        through[twice] = np.minimum(here[:, 0] + there[:, 3], here[:, 3] + there[:, 0])
        runs = job != NO_JOB
        through[runs] = self._with_anchor(pay, before, after)[runs]
        detour = through + length - pay[job] * runs - onward[1 + self.flow[tail], 0]
        kept = (through < NO_PATH // 2) & (detour <= slack)
        may_skip = self.candidates.may_skip & ((self.skip - pay).clip(0) <= slack)
        rest = replace(self, candidates=replace(self.candidates, may_skip=may_skip))
        return rest._with_arcs(self.arcs[kept], kept), detour[kept]

    def remembering(self, job: int) -> "Paths":
        """With no path that runs the job twice; nor, for the only machine, one that misses it.

        The nodes between its first and its last start get a copy, for the paths that have run it.
        """
        starts, nodes = self.time[self.arcs[self.arcs[:, 2] == job, 0]], len(self.time)
        first, last = starts.min(initial=NEVER), starts.max(initial=-1)
        between = np.flatnonzero((first < self.time) & (self.time <= last))
        copy = np.arange(nodes)
        copy[between] = nodes + np.arange(len(between))
        (tail, head), its = self.arcs.T[:2], self.arcs[:, 2] == job
        origin = np.repeat(np.arange(len(its)), 1 + ((copy[tail] != tail) & ~its))
        arcs, has_run = self.arcs[origin], np.diff(origin, prepend=-1) == 0
        arcs[has_run, 0] = copy[arcs[has_run, 0]]
        arcs[has_run | its[origin], 1] = copy[arcs[has_run | its[origin], 1]]
        if self.supply.sum() == 1 and not self.candidates.may_skip[job]:
            leaves = (self.time[tail] <= max(last, 0)) & (self.time[head] > max(last, 0)) & ~its
            kept = has_run | ~leaves[origin]
            arcs, origin = arcs[kept], origin[kept]
        time, flow = (np.append(column, column[between]) for column in (self.time, self.flow))
        return replace(self, time=time, flow=flow)._with_arcs(arcs, origin)

    def _with_arcs(self, arcs: Ints, origin: Ints | Bools) -> "Paths":
        """Only the nodes that they touch stay."""
        used = np.arange(len(self.time)) <= len(self.supply)
        used[arcs[:, :2]] = True
        arcs[:, :2] = (np.cumsum(used) - 1)[arcs[:, :2]]
        run, tight, time, flow = self.run[origin], self.tight[origin], self.time, self.flow
        return replace(self, arcs=arcs, run=run, tight=tight, time=time[used], flow=flow[used])

    def _with_anchor(self, pay: Ints, before: Ints, after: Ints) -> Ints:
        """For each run, the shortest way up to it and on from it that ties it to an anchor."""
        anchor, turned = self.candidates.anchor[self.run[self.run >= 0]], slice(None, None, -1)
        is_anchor = np.zeros(len(self.run), dtype=bool)
        is_anchor[self.run >= 0] = anchor
        through = self._anchored(self.arcs, self.tight, is_anchor, before, pay)
        through += after[turned]
        if not self.regular:
            later = self._anchored(
                self._backward, self.tight[turned], is_anchor[turned], after, pay
            )
            np.minimum(through, before + later[turned], out=through)
        return through

    def _anchored(self, arcs: Ints, tight: Bools, anchor: Bools, reach: Ints, pay: Ints) -> Ints:
        """As ``reach``, for the ways that have not waited since a source or an anchor."""
        taken = tight & ~(anchor & (reach == NO_PATH))
        arcs, seeds, extra = arcs[taken], anchor[taken], len(self.time)
        arcs[seeds, 0] = extra  # an arc from there stands for the whole way to an anchor
        arcs[seeds, 3] += reach[anchor & taken]
        found, ways = np.empty(len(arcs), dtype=np.int64), reach.copy()
        self._labels(arcs, pay, np.append(self._sources, extra), found)
        ways[taken & ~anchor] = found[~seeds]
        return ways

    def _labels(self, arcs: Ints, pay: Ints, origins: Ints, reach: Ints) -> Ints:
        labels = np.empty((len(self.time) + 1, 6), dtype=np.int64)
        sweep(arcs, pay, origins, labels, reach)
        return labels

    def _pay(self, multipliers: Floats) -> Ints:
        scaled = np.nan_to_num(multipliers * self.scale)
        return scaled.clip(-self.largest, self.largest).astype(np.int64)

    def _least(self, pay: Ints, onward: Ints) -> int:
        gains = np.where(self.candidates.may_skip, np.minimum(pay, self.skip), pay)
        return sum(gains.tolist()) + exact_dot(self.supply, onward[self._sources, 0])

    @cached_property
    def _sources(self) -> Ints:
        return 1 + np.arange(len(self.supply))

    @cached_property
    def _backward(self) -> Ints:
        return np.ascontiguousarray(self.arcs[::-1, [1, 0, 2, 3]])


def paths_of(problem: Problem, found: Candidates) -> Paths:
    gaps = problem.machine_time.gaps
    net = network(problem, family_layers(problem), found.job, found.start, found.group)
    cost, (job, run) = np.zeros(len(net.tail)), np.full((2, len(net.tail)), NO_JOB)
    cost[net.runs], job[net.runs], run[net.runs] = found.cost, found.job, np.arange(len(found))
    cost[net.changes] = float(problem.costs.changeover) * net.of_changes(gaps.changeover)
    tight, (tail, head) = job != NO_JOB, (node[net.changes] for node in (net.tail, net.head))
    tight[net.changes] = net.time[head] - net.time[tail] <= net.of_changes(gaps.least)
    # A cost that is too large for the integers counts as less, which only keeps more starts.
    largest = min(EXACT, NO_PATH // (16 * (net.ends + problem.n)))
    skip = problem.costs.skip.clip(0, largest)
    scale = min(_FINEST, max(1, largest // (4 * int(max(cost.max(), skip.max())) + 1)))
    length = np.minimum(cost, largest).astype(np.int64) * scale
    sources = np.flatnonzero(net.supply)
    nodes = np.concatenate([[net.sink], sources, np.flatnonzero(net.supply == 0)])
    number = np.argsort(nodes)
    order = np.argsort(2 * net.time[net.tail] + (net.tail >= net.ends), kind="stable")
    return Paths(
        found,
        arcs=np.column_stack([number[net.tail], number[net.head], job, length])[order],
        run=run[order],
        tight=tight[order],
        time=np.append(net.time, NEVER)[nodes],
        flow=np.append(np.searchsorted(net.group[sources], net.group), 0)[nodes],
        supply=net.supply[sources],
        skip=skip * scale,
        scale=scale,
        largest=largest,
        regular=problem.costs.regular,
    )
