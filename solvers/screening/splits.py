"""Where to split a case, going by its LP point. Any split is valid; a good one raises the bound."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem import Problem
from thetasched.models.added.limits import Limits
from thetasched.models.start_columns import start_costs

Point = tuple[Ints, Ints, Floats]
"""Jobs, starts and masses, in the order of time."""

_DOUBTFUL = 0.02  # of a job's mass


def at_broken_order(limits: Limits, point: Point) -> tuple[int, int] | None:
    """A job and a time by which less of it has started than of a job that must follow it."""
    job, start, mass = point
    found, worst = None, _DOUBTFUL
    for first, second, lag in limits.orders:
        ahead, behind = job == first, job == second
        times = np.union1d(start[ahead], start[behind] - lag)
        due = np.append(0, np.cumsum(mass[behind]))[
            np.searchsorted(start[behind] - lag, times, "right")
        ]
        done = np.append(0, np.cumsum(mass[ahead]))[np.searchsorted(start[ahead], times, "right")]
        if len(times) and (due - done).max() > worst:
            place = int((due - done).argmax())
            # Midway to the next start, so that neither half can dodge the split by a small shift.
            found, worst = (first, int(times[place : place + 2].mean())), (due - done).max()
    return found


def at_spread_cost(problem: Problem, point: Point) -> tuple[int, int] | None:
    """The job whose cost is least certain, and its mean start."""
    job, start, mass = point
    total = np.bincount(job, mass, problem.n).clip(1e-9)
    cost = start_costs(problem, job, start)
    mean = np.bincount(job, mass * cost, problem.n) / total
    spread = np.bincount(job, mass * np.abs(cost - mean[job]), problem.n)
    largest = np.zeros(problem.n)
    np.maximum.at(largest, job, mass)
    spread = np.where(largest < total - _DOUBTFUL, spread, 0)
    if spread[chosen := int(spread.argmax())] <= 0:
        return None
    return chosen, int((mass * start)[job == chosen].sum() / total[chosen])
