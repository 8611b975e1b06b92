"""The problem as a table of costs by start and job, with the jobs in order of rank."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts
from thetasched.solvers.sequencing.graph import FAR

_ROOM = FAR // 32  # for the paths of all machines, were each step to cost as much as a schedule
_FINEST = 1024


def horizon(problem: Problem) -> int:
    return int((latest_starts(problem) + problem.processing).max())


def idle_from(problem: Problem) -> int:
    """With nothing to wait for, some optimum starts each job on the first free machine.

    Then no machine ends more than a job's length before the mean.
    """
    if not problem.costs.regular or problem.release.any():
        return 0
    mean = problem.total_processing // problem.machines
    return max(0, mean - problem.p * (problem.machines > 1))


def finest_scale(problem: Problem) -> int:
    """Into how many parts a unit of cost can be cut without overflow. At 0, none is safe."""
    steps = problem.machines * horizon(problem)
    return min(_FINEST, _ROOM // (steps * (problem.cost_ceiling + 1)))


@dataclass(frozen=True, eq=False)
class Ranking:
    """``job`` is that of each rank. ``length`` has one more entry, for a step of idling."""

    problem: Problem
    job: Ints
    length: Ints
    scale: int

    def table(self) -> Ints:
        problem, job = self.problem, self.job
        start = np.arange(horizon(problem))[:, None]
        table = np.zeros((len(start), problem.n + 1), dtype=np.int64)
        table[:, :-1] = problem.costs.exactly_at(job, start) * self.scale
        table[:, :-1][(start < problem.release[job]) | (start > latest_starts(problem)[job])] = FAR
        table[: idle_from(problem), -1] = FAR
        return table

    def scaled(self, pay: Floats) -> Ints:
        """From a pay by job to one by rank. Any pay gives a bound, so it may be cut to fit."""
        most = 2 * self.problem.cost_ceiling
        within = np.nan_to_num(pay[self.job]).clip(-most, most)
        return np.append(within * self.scale, 0).astype(np.int64)

    def by_job(self, ranked: Ints) -> Floats:
        values = np.empty(self.problem.n)
        values[self.job] = ranked[:-1]
        return values


def ranking(problem: Problem) -> Ranking:
    """Ties favour the jobs that are due sooner, heavier, and shorter."""
    job = np.lexsort((problem.processing, -problem.costs.urgency, problem.due))
    return Ranking(problem, job, np.append(problem.processing[job], 1), finest_scale(problem))
