"""The time-indexed model in compact form: times, a window for each job, and cost slopes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts, start_times


@dataclass(frozen=True, eq=False)
class Network:
    """Node ``t`` stands for ``times[t]``, and node ``len(times)`` is the sink.

    Each group of machines has a copy of the nodes. Job j may start at the nodes ``first[j]`` to
    ``last[j]`` of the groups that it is ``eligible`` for, or have no start at the cost ``skip[j]``.
    The other floats are those of ``Costs``, and all hold integers. Jobs of one length share a row
    of ``follow``, which gives the first node at which the machine is free again, and a row for
    each group of ``shut``, which marks the starts that would meet a closed time.
    """

    problem: Problem
    times: Floats
    first: Ints
    last: Ints
    eligible: Bools
    ideal: Floats
    jump: Floats
    skip: Floats
    length_class: Ints
    follow: NDArray[np.int32]
    shut: Bools

    @property
    def is_empty(self) -> bool:
        """Whether no job has a start."""
        return bool((self.first > self.last).all())

    @property
    def lacks_a_job(self) -> bool:
        """Whether a job that needs a start has none."""
        return bool(np.isinf(self.skip[self.first > self.last]).any())

    @cached_property
    def least_costs(self) -> Floats:
        """No more than each job costs, with or without a start; 0 if it has no node."""
        least, job = np.zeros(self.problem.n), np.flatnonzero(self.first <= self.last)
        if (costs := self.problem.costs).tabulated:
            since, until = (
                self.times[end[job]].astype(np.int64) for end in (self.first, self.last)
            )
            spans = zip(job.tolist(), since, since if costs.regular else until, strict=True)
            least[job] = [costs.table[j, low : high + 1].min() for j, low, high in spans]
            return np.minimum(least, self.skip)
        beside_ideal = self.node_at(self.ideal[job]) - np.array([[0], [1]])
        nodes = np.vstack([self.first[job], beside_ideal.clip(self.first[job], self.last[job])])
        least[job] = self.costs(job, nodes).min(axis=0)
        return np.minimum(least, self.skip)

    @cached_property
    def jumping(self) -> Ints:
        """The jobs with a jump in cost that a start in their window pays."""
        on_time = np.searchsorted(self.times, self.ideal, side="right")
        return np.flatnonzero((self.jump > 0) & (self.last >= on_time))

    def costs(self, job: Ints, node: Ints) -> Floats:
        return self.problem.costs.at(job, self.times[node].astype(np.int64))

    def node_at(self, time: Ints | Floats) -> Ints:
        """The first node at or after each time."""
        return np.searchsorted(self.times, time)


@dataclass(frozen=True, eq=False)
class Columns:
    """Each is a job, the node at which it starts, and its group of machines."""

    job: Ints
    node: Ints
    group: Ints

    def __len__(self) -> int:
        return len(self.job)

    def __getitem__(self, kept: Ints | Bools) -> "Columns":
        return Columns(self.job[kept], self.node[kept], self.group[kept])


def build_network(problem: Problem, *, full: bool = False, times: Ints | None = None) -> Network:
    """Over Θ, unless other ``times`` are given."""
    times, costs = start_times(problem, full=full) if times is None else times, problem.costs
    examples, length_class = problem.machine_time.kinds
    follow = np.empty((len(examples), len(times)), dtype=np.int32)
    shut = np.zeros((len(examples), len(problem.groups), len(times)), dtype=bool)
    for k, job in enumerate(examples):
        follow[k] = np.searchsorted(times, problem.end(job, 0, times))
        if problem.ever_closed:
            shut[k] = ~problem.machine_time.fits(job, times)
    return Network(
        problem,
        times.astype(np.float64),
        first=np.searchsorted(times, problem.release),
        last=np.searchsorted(times, latest_starts(problem, full=full), side="right") - 1,
        eligible=problem.eligible,
        ideal=costs.ideal.astype(np.float64),
        jump=costs.jump.astype(np.float64),
        skip=skip_costs(problem),
        length_class=length_class,
        follow=follow,
        shut=shut,
    )


def skip_costs(problem: Problem) -> Floats:
    return np.where(problem.costs.may_skip, problem.costs.skip, np.inf)


def columns_of(network: Network, plan: Plan | None) -> Columns:
    if plan is None:
        return Columns(*np.zeros((3, 0), dtype=np.int64))
    return Columns(plan.job, network.node_at(plan.start), plan.groups)


def joined(*parts: Columns) -> Columns:
    if len(parts) == 1:
        return parts[0]
    return Columns(
        *map(np.concatenate, zip(*((p.job, p.node, p.group) for p in parts), strict=True))
    )


def merged(network: Network, *parts: Columns) -> Columns:
    """The distinct columns among these that the network has, in the order of time."""
    every, (n, groups) = joined(*parts), network.eligible.shape
    job, node, group = every.job, every.node, every.group
    kept = (network.first[job] <= node) & (node <= network.last[job])
    if groups > 1 or network.problem.ever_closed:
        shut = network.shut[network.length_class[job[kept]], group[kept], node[kept]]
        kept[kept] = network.eligible[job[kept], group[kept]] & ~shut
    keys = np.sort(((node * groups + group) * n + job)[kept])
    is_new = np.ones(len(keys), dtype=bool)
    is_new[1:] = keys[1:] > keys[:-1]
    place, job = np.divmod(keys[is_new], n)
    return Columns(job, *np.divmod(place, groups))
