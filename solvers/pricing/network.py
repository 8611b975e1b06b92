"""The time-indexed model in compact form: times, a window for each job, and cost slopes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem import Problem
from thetasched.instances.theta import latest_starts, start_times


@dataclass(frozen=True, eq=False)
class Network:
    """Node ``t`` stands for ``times[t]``, and node ``len(times)`` is the sink.

    Job j may start at the nodes ``first[j]`` to ``last[j]``, at the cost
    ``max(early[j] * (ideal[j] - time), tardy[j] * (time - ideal[j]))``, or be left out at the cost
    ``skip[j]``. The floats hold integers. Jobs of one length share a row of ``follow``, which
    gives the first node at which the machine is free again.
    """

    problem: Problem
    times: Floats
    first: Ints
    last: Ints
    ideal: Floats
    early: Floats
    tardy: Floats
    skip: Floats
    length_class: Ints
    follow: NDArray[np.int32]

    @property
    def cost_scale(self) -> float:
        """What it costs to put a typical job one place later."""
        problem = self.problem
        weight = float(problem.weight.mean() + problem.earliness_weight.mean())
        length = problem.total_processing / problem.n if problem.objective.counts_time else 1
        return max(1.0, weight * length)

    @cached_property
    def least_costs(self) -> Floats:
        """What each job costs at its best node; 0 if it has none."""
        least, job = np.zeros(self.problem.n), np.flatnonzero(self.first <= self.last)
        beside_ideal = self.node_at(self.ideal[job]) - np.array([[0], [1]])
        least[job] = self.costs(job, beside_ideal.clip(self.first[job], self.last[job])).min(axis=0)
        return least

    def costs(self, job: Ints, node: Ints) -> Floats:
        return self.costs_at(job, self.times[node])

    def costs_at(self, job: Ints, time: Floats) -> Floats:
        delay = time - self.ideal[job]
        return np.maximum(-self.early[job] * delay, self.tardy[job] * delay)

    def node_at(self, time: Ints | Floats) -> Ints:
        """The first node at or after each time."""
        return np.searchsorted(self.times, time)


@dataclass(frozen=True, eq=False)
class Columns:
    """Pairs of a job and the node at which it starts."""

    job: Ints
    node: Ints

    def __len__(self) -> int:
        return len(self.job)


def build_network(problem: Problem, *, full: bool = False, times: Ints | None = None) -> Network:
    """Over Θ, unless other ``times`` are given."""
    times = start_times(problem, full=full) if times is None else times
    lengths, length_class = np.unique(problem.processing, return_inverse=True)
    follow = np.empty((len(lengths), len(times)), dtype=np.int32)
    for row, length in zip(follow, lengths, strict=True):
        row[:] = np.searchsorted(times, times + length)
    weight = problem.weight.astype(np.float64)
    may_skip = problem.objective.measure == "late-jobs"
    return Network(
        problem,
        times.astype(np.float64),
        first=np.searchsorted(times, problem.release),
        last=np.searchsorted(times, latest_starts(problem, full=full), side="right") - 1,
        ideal=(problem.due - problem.processing).astype(np.float64),
        early=problem.earliness_weight.astype(np.float64),
        tardy=np.zeros(problem.n) if may_skip else weight,
        skip=weight if may_skip else np.full(problem.n, np.inf),
        length_class=length_class,
        follow=follow,
    )


def merged(network: Network, *parts: Columns) -> Columns:
    """The distinct columns among these that lie within their job's window."""
    job = np.concatenate([part.job for part in parts])
    node = np.concatenate([part.node for part in parts])
    inside = (network.first[job] <= node) & (node <= network.last[job])
    n = network.problem.n
    keys = np.sort(node[inside] * n + job[inside])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return Columns(keys % n, keys // n)
