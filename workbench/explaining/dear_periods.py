"""When machine time is worth most, by the prices of the LP."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Objective
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.lp.frames import job_offsets
from thetasched.lp.time_prices import job_duals
from thetasched.lp.variants import lp_method
from thetasched.solvers.run import Run

_MOST_PERIODS = 5
_SHARE_OF_BEST = 0.8  # a period lasts while the time is worth this much of its best
_NOTHING = 0.01  # of the smallest cost that there is


@dataclass(frozen=True)
class Period:
    """In ticks. ``worth`` is what room for one more job saves at its best, in the user's unit."""

    start: int
    end: int
    worth: float


def dearest_periods(
    instance: Instance, objective: Objective, most: Floats, run: Run
) -> list[Period]:
    """Room for one more job takes that job's price off the rest, and adds its cost there.

    ``most`` is what it saves to drop each job, which caps its price: the LP may put it higher.
    Predecessors are left out of the LP, since their prices belong to no single job.
    """
    problem = make_problem(with_ticks(instance, predecessors=None), objective)
    relax = lp_method("auto", problem, run.settings).relax
    assert relax
    step = float(problem.value_step)
    price = np.minimum(
        job_duals(problem, relax(problem, run)), (most - job_offsets(problem)) / step
    )
    times = start_times(problem)
    worth, ends = _worth_at(problem, price, times)
    periods: list[Period] = []
    while len(periods) < _MOST_PERIODS and (best := worth.max(initial=0)) > _NOTHING:
        # Stretches of dear times, each of which ends at a cheap or a closed one.
        dear = np.flatnonzero(worth >= _SHARE_OF_BEST * best)
        apart = times[dear][1:] > np.maximum.accumulate(ends[dear])[:-1]
        stretch = np.append(0, np.cumsum(apart))
        own = dear[stretch == stretch[worth[dear].argmax()]]
        since, until = int(times[own[0]]), int(ends[own].max())
        worth[(ends > since) & (times < until)] = 0
        start, end = (time * problem.time_factor + problem.time_shift for time in (since, until))
        periods.append(Period(start, end, float(f"{best * step:.3g}")))
    return periods


def _worth_at(problem: Problem, price: Floats, times: Ints) -> tuple[Floats, Ints]:
    """For each time, the most that any job gains by starting then, and when that job would end."""
    worth, ends = np.zeros(len(times)), times.copy()
    first = np.searchsorted(times, problem.release)
    stop = np.searchsorted(times, problem.latest, side="right")
    for job in np.flatnonzero(price > _NOTHING).tolist():
        node = np.arange(first[job], stop[job])
        gain = price[job] - problem.costs.at(np.full_like(node, job), times[node])
        better = gain > worth[node]
        worth[node[better]] = gain[better]
        ends[node[better]] = times[node[better]] + problem.processing[job]
    return worth, ends
