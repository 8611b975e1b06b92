"""Every start that a job may take on each pool of like machines, and what it costs."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts
from thetasched.solvers.heuristics.placing import jobs_only_hinder
from thetasched.solvers.run import Run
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
    ``paused`` has in the same places how long the job then pauses, or is empty if none does.
    """

    cost: Ints
    offset: Ints
    first: Ints
    last: Ints
    length: Ints
    paused: Ints


@kernel
def end_at(starts: Starts, pool: int, job: int, time: int) -> int:
    """From a start that the job may take."""
    paused = starts.paused[starts.offset[pool, job] + time] if len(starts.paused) else 0
    return int(time + starts.length[pool, job] + paused)


@kernel
def cost_at(starts: Starts, pool: int, job: int, time: int) -> int:
    inside = starts.first[pool, job] <= time <= starts.last[pool, job]
    return int(starts.cost[starts.offset[pool, job] + time]) if inside else FAR


@lru_cache(maxsize=1)  # for the method's conditions, its memory and its effort
def pools_of(problem: Problem) -> Pools:
    machines, job = problem.machine_time, np.arange(problem.n)
    group, size = problem.pool_groups, problem.pool_sizes
    length = np.stack([machines.length(job, k) for k in group])
    last = np.minimum(latest_starts(problem), _last_ends(problem) - length)
    runs = problem.eligible.T[group] & (last >= problem.release)
    first, last = np.where(runs, problem.release, 0), np.where(runs, last, -1)
    end = np.minimum(problem.end(job, group[:, None], last), _last_ends(problem))
    return Pools(group, size, length, first, last, int(end[runs].max(initial=1)))


def within(problem: Problem, most: int) -> Problem:
    """With no start that alone costs more than ``most``. That often cuts the horizon short."""
    last = np.minimum(
        problem.latest, problem.costs.last_starts_within(np.full(problem.n, most)) + 1
    )
    return replace(problem, latest=np.where(problem.costs.deferred, problem.latest, last))


def _last_ends(problem: Problem) -> Ints:
    return problem.deadline.clip(max=problem.horizon)


def finest_scale(problem: Problem) -> int:
    """Into how many parts a unit of cost can be cut without overflow. At 0, none is safe."""
    steps = max(problem.machines * pools_of(problem).horizon, problem.n)  # all pay is added up too
    links = int(np.bincount(problem.order.ravel()).max(initial=0))  # each has its surcharge
    return min(_FINEST, _ROOM // (steps * (1 + links) * (problem.cost_ceiling + 1)))


def starts_of(problem: Problem, most: int, run: Run) -> Starts:
    """Without those that cost more than ``most``, or than leaving their job out."""
    pools, costs, scale = pools_of(problem), problem.costs, finest_scale(problem)
    count = pools.last - pools.first + 1
    offset = (np.cumsum(count) - count.ravel()).reshape(count.shape) - pools.first
    may_go = costs.may_skip & jobs_only_hinder(problem)
    may_go[problem.order[:, 0]] = False
    dearest = np.where(may_go, np.minimum(costs.skip, most), most).tolist()
    table = np.full(int(count.sum()), FAR)
    machines = problem.machine_time
    paused = np.zeros(len(table) * machines.any_pauses, dtype=np.int64)
    spans = machines.start_spans(problem.release, pools.last.max(axis=0), _last_ends(problem))
    job, group, first, _ = spans = spans[:, np.isin(spans[1], pools.group)]
    longer = problem.overrun(job, group, first)
    pause = problem.processing[job] + longer - machines.length(job, group)
    for j, k, begin, end, more, stands in np.vstack([spans, longer, pause]).T.tolist():
        run.checkpoint()
        cost = costs.at(np.array(j), np.arange(begin, end + 1), more)
        slots = slice(slot := offset[machines.pool[k], j] + begin, slot + len(cost))
        table[slots] = np.where(cost <= dearest[j], cost.astype(np.int64) * scale, FAR)
        paused[slots] = stands
    return Starts(table, offset, pools.first, pools.last, pools.length, paused)


def busy_until(problem: Problem) -> int:
    """With nothing to wait for, some optimum starts each job on the first free machine.

    Then no machine idles before its last job, or ends more than a job's length before the mean.
    """
    machines, several = problem.machine_time, problem.machines > 1
    waits = problem.release.any() or problem.ever_closed or machines.widest_gap
    waits = (
        waits or not problem.costs.regular or problem.has_lags or (several and len(problem.order))
    )
    if waits or problem.costs.may_skip.any() or len(machines.groups) > 1 or machines.lengths_vary:
        return 0
    return max(0, problem.total_processing // problem.machines - problem.p * several)
