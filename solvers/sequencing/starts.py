"""Every start that a job may take on each pool of like machines, and what it costs."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts
from thetasched.solvers.heuristics.placing import jobs_only_hinder
from thetasched.solvers.runtime.jit import kernel

FAR = 2**60  # the cost where there is no way; real ones stay below an eighth of it
_ROOM = FAR // 32  # for the paths of all machines, were each step to cost as much as a schedule
_FINEST = 1024


@dataclass(frozen=True, eq=False)
class Pools:
    """Machines that are alike share their paths. Each pool has a ``group`` that stands for it.

    ``first`` and ``last`` are each job's starts by pool, and all jobs end by the ``horizon``.
    """

    group: Ints
    size: Ints
    length: Ints
    first: Ints
    last: Ints
    horizon: int

    @property
    def starts(self) -> float:
        return float((self.last - self.first + 1.0).sum())


class Starts(NamedTuple):
    """``cost[offset[k, j] + t]`` is for job j at time t on pool k, from ``first`` to ``last``.

    It is ``FAR`` where the job may not start. Costs are cut into ``finest_scale`` parts.
    """

    cost: Ints
    offset: Ints
    first: Ints
    last: Ints
    length: Ints


@kernel
def cost_at(starts: Starts, pool: int, job: int, time: int) -> int:
    inside = starts.first[pool, job] <= time <= starts.last[pool, job]
    return int(starts.cost[starts.offset[pool, job] + time]) if inside else FAR


@lru_cache(maxsize=1)  # for the method's conditions, its memory and its effort
def pools_of(problem: Problem) -> Pools:
    machines, job = problem.machine_time, np.arange(problem.n)
    group = np.unique(machines.pool, return_index=True)[1]
    size = np.bincount(machines.pool, problem.group_sizes).astype(np.int64)
    length = np.stack([machines.length(job, k) for k in group])
    last = np.minimum(latest_starts(problem), problem.deadline - length)
    runs = problem.eligible.T[group] & (last >= problem.release)
    first, last = np.where(runs, problem.release, 0), np.where(runs, last, -1)
    return Pools(group, size, length, first, last, int((last + length)[runs].max(initial=1)))


def finest_scale(problem: Problem) -> int:
    """Into how many parts a unit of cost can be cut without overflow. At 0, none is safe."""
    steps = max(problem.machines * pools_of(problem).horizon, problem.n)  # all pay is added up too
    links = int(np.bincount(problem.order.ravel()).max(initial=0))  # each has its surcharge
    return min(_FINEST, _ROOM // (steps * (1 + links) * (problem.cost_ceiling + 1)))


def starts_of(problem: Problem, most: int) -> Starts:
    """Without those that cost more than ``most``, or than leaving their job out."""
    pools, costs, scale = pools_of(problem), problem.costs, finest_scale(problem)
    count = pools.last - pools.first + 1
    offset = (np.cumsum(count) - count.ravel()).reshape(count.shape) - pools.first
    may_go = costs.may_skip & jobs_only_hinder(problem)
    may_go[problem.order[:, 0]] = False
    dearest = np.where(may_go, np.minimum(costs.skip, most), most).tolist()
    table = np.full(int(count.sum()), FAR)
    spans = problem.start_spans(problem.release, pools.last.max(axis=0))
    for job, group, first, last in spans[:, np.isin(spans[1], pools.group)].T.tolist():
        cost = problem.cost(np.array(job), group, np.arange(first, last + 1))
        slot = offset[problem.machine_time.pool[group], job] + first
        table[slot : slot + len(cost)] = np.where(
            cost <= dearest[job], cost.astype(np.int64) * scale, FAR
        )
    return Starts(table, offset, pools.first, pools.last, pools.length)


def busy_until(problem: Problem) -> int:
    """With nothing to wait for, some optimum starts each job on the first free machine.

    Then no machine idles before its last job, or ends more than a job's length before the mean.
    """
    machines, several = problem.machine_time, problem.machines > 1
    waits = problem.release.any() or problem.ever_closed or machines.widest_gap
    waits = waits or not problem.costs.regular or (several and len(problem.order))
    if waits or problem.costs.may_skip.any() or len(machines.groups) > 1 or machines.lengths_vary:
        return 0
    return max(0, problem.total_processing // problem.machines - problem.p * several)
