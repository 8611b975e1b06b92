"""An LP solution as DataFrames, in the user's units."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints, ranges
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem import Problem
from thetasched.instances.theta import latest_starts, start_times
from thetasched.lp.columns import NO_MASS
from thetasched.models.start_columns import start_costs
from thetasched.solvers.memory import memory_refusal
from thetasched.solvers.run import LpSolution

if TYPE_CHECKING:
    import pandas as pd

_BYTES_A_ROW = 120


def x_frame(problem: Problem, solution: LpSolution) -> pd.DataFrame:
    used = np.flatnonzero(solution.mass > NO_MASS)
    used = used[np.lexsort((solution.start[used], solution.job[used]))]
    return _frame(problem, solution.job[used], solution.start[used], mass=solution.mass[used])


def dual_frame(problem: Problem, solution: LpSolution) -> pd.DataFrame:
    import pandas as pd

    duals = _job_duals(problem, solution) * float(problem.value_step) + _job_offsets(problem)
    return pd.DataFrame({"job": list(problem.instance.jobs), "dual": duals})


def capacity_frame(problem: Problem, solution: LpSolution) -> pd.DataFrame:
    import pandas as pd

    times = start_times(problem, full=True)
    prices = np.diff(_gains(problem, times, _job_duals(problem, solution)))
    clock = [problem.user_time(time) for time in times.tolist()]
    return pd.DataFrame({"time": clock, "dual": prices * float(problem.value_step)})


def reduced_cost_frame(problem: Problem, solution: LpSolution) -> pd.DataFrame:
    times, duals = start_times(problem, full=True), _job_duals(problem, solution)
    first = np.searchsorted(times, problem.release)
    counts = (np.searchsorted(times, latest_starts(problem, full=True), "right") - first).clip(0)
    if reason := memory_refusal(_BYTES_A_ROW * float(counts.sum())):
        raise NotApplicableError(f"the table of reduced costs {reason}")
    job = np.repeat(np.arange(problem.n), counts)
    index = ranges(first, counts)
    start, gains = times[index], _gains(problem, times, duals)
    rent = gains[np.searchsorted(times, start + problem.processing[job])] - gains[index]
    cost, step = start_costs(problem, job, start), float(problem.value_step)
    reduced = (cost - duals[job] + rent).clip(0) * step
    cost = cost * step + _job_offsets(problem)[job]
    return _frame(problem, job, start, cost=cost, reduced_cost=reduced)


def _job_duals(problem: Problem, solution: LpSolution) -> Floats:
    if problem.objective.measure == "late-jobs":
        # Above the weight, a dual only offsets that of the redundant limit "late ≤ 1".
        return np.minimum(solution.duals, problem.weight)
    return solution.duals


def _job_offsets(problem: Problem) -> Floats:
    """What each job's cost lost when the clock was moved to the first release."""
    shift = 0 if problem.objective.needs_due_dates else problem.time_shift
    step = problem.objective.value_step(problem.instance.units)
    return problem.instance.weight.astype(np.float64) * float(step * shift)


def _gains(problem: Problem, times: Ints, duals: Floats) -> Floats:
    """The most that one machine gains, in dual less cost, before each time and in all.

    Its steps are optimal duals of the capacity rows, whichever route gave the job duals.
    """
    jobs, latest = np.arange(problem.n), latest_starts(problem, full=True)
    gains = np.zeros(len(times) + 1)
    for k, time in enumerate(times.tolist()):
        job = jobs[(problem.release <= time) & (time <= latest)]
        gain = gains[k] + duals[job] - start_costs(problem, job, times[k : k + 1])
        np.maximum.at(gains, np.searchsorted(times, time + problem.processing[job]), gain)
        gains[k + 1] = max(gains[k + 1], gains[k])
    return gains


def _frame(problem: Problem, job: Ints, start: Ints, **columns: Any) -> pd.DataFrame:
    import pandas as pd

    distinct, position = np.unique(start, return_inverse=True)
    clock = pd.Series([problem.user_time(time) for time in distinct.tolist()]).array
    names = np.array(problem.instance.jobs, dtype=object)
    return pd.DataFrame({"job": names[job], "start": clock[position], **columns})
