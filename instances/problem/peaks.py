"""The objectives that count only the dearest job: ``makespan`` and ``peak-tardiness``.

A *level* is a limit on what any one job may cost. It gives each job a last start, so that what is
left is a question of deadlines: is there a schedule, and what must be rejected to have one?
"""

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.columns import filled
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.instance import Instance
from thetasched.instances.problem.plan import peak_of
from thetasched.instances.problem.problem import Problem


def peak_at(problem: Problem, job: Ints, start: Ints) -> int:
    """What the dearest of these jobs costs at these starts, if none takes longer than it must."""
    return peak_of(problem, job, start + problem.processing[job])


def lowest_level(problem: Problem) -> int:
    """No schedule has a lower peak, since no job starts before its release."""
    required = np.flatnonzero(~problem.costs.optional)
    return peak_at(problem, required, problem.release[required])


def last_starts(problem: Problem, level: int) -> Ints:
    """For each job; ``NEVER`` if nothing limits it."""
    return np.minimum(problem.latest, _last_by_level(problem, level))


def _last_by_level(problem: Problem, level: int) -> Ints:
    costs = problem.costs
    by_level = (costs.ideal + min(level, NEVER) // costs.tardy.clip(1)).clip(max=NEVER)
    return np.where(costs.tardy > 0, by_level, NEVER)


def due_at_level(problem: Problem, level: int) -> Instance:
    """The instance with the level as due dates, so that tardiness says how far a plan is off."""
    end = (_last_by_level(problem, level) + problem.processing).clip(0, problem.horizon)
    due = end * problem.time_factor + problem.time_shift
    return with_ticks(problem.instance, weight=1, earliness_weight=None, due=due)


def within_level(problem: Problem, level: int) -> Instance:
    """The instance with the level as hard deadlines, for any other objective."""
    end = (_last_by_level(problem, level) + problem.processing).clip(0)
    binds = end < (NEVER - problem.time_shift) // problem.time_factor
    return _with_deadlines(problem, end * binds, binds)


def _with_deadlines(problem: Problem, end: Ints, binds: Bools) -> Instance:
    end = np.where(binds, end * problem.time_factor + problem.time_shift, NEVER)
    end = np.minimum(end, filled(problem.instance.hard_deadline, problem.n, NEVER))
    return with_ticks(problem.instance, hard_deadline=np.ma.masked_equal(end, NEVER))


def capped(problem: Problem, level: int) -> Instance:
    """The instance with the level as hard deadlines, and no costs but those of rejection."""
    # Where a job may take longer, its own last start, such as a fixed one, is no limit on its end.
    limit = _last_by_level if problem.machine_time.lengths_vary else last_starts
    end = limit(problem, level) + problem.processing
    # Some best schedule ends by the horizon, so later deadlines would only make numbers large.
    instance = _with_deadlines(problem, end.clip(0, problem.horizon), end < problem.horizon)
    return with_ticks(instance, weight=0, earliness_weight=None, due=None)
