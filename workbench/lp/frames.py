"""An LP solution as DataFrames, in the user's units."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import NO_GAPS
from thetasched.instances.problem.theta import latest_starts, start_times
from thetasched.models.assembly import flow_groups, machine_labels
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import Times
from thetasched.solvers.fractional import NO_MASS
from thetasched.solvers.run import LpSolution
from thetasched.solvers.runtime.resources import memory_refusal

if TYPE_CHECKING:
    import pandas as pd

_BYTES_A_ROW = 120
_MOST_TIMES_AT_ONCE = 128


def x_frame(problem: Problem, solution: LpSolution) -> pd.DataFrame:
    used = np.flatnonzero(solution.mass > NO_MASS)
    used = used[np.lexsort((solution.start[used], solution.job[used]))]
    job, start, group = solution.job[used], solution.start[used], solution.group[used]
    return _frame(problem, group, job=job, start=start, mass=solution.mass[used])


def dual_frame(problem: Problem, solution: LpSolution) -> pd.DataFrame:
    import pandas as pd

    duals = job_duals(problem, solution) * float(problem.value_step) + job_offsets(problem)
    return pd.DataFrame({"job": list(problem.instance.jobs), "dual": duals})


def capacity_frame(problem: Problem, solution: LpSolution) -> pd.DataFrame:
    times = start_times(problem, full=True)
    prices = np.diff(_gains(problem, times, job_duals(problem, solution))).ravel()
    group, node = np.divmod(np.arange(len(prices)), max(len(times), 1))
    return _frame(problem, group, time=times[node], dual=prices * float(problem.value_step))


def reduced_cost_frame(problem: Problem, solution: LpSolution) -> pd.DataFrame:
    offer, duals = make_offer(problem, Times(full=True)), job_duals(problem, solution)
    if reason := memory_refusal(_BYTES_A_ROW * float(offer.size)):
        raise NotApplicableError(f"the table of reduced costs {reason}")
    job, start, group = offer.columns()
    gains = _gains(problem, offer.times, duals)
    begin, end = (np.searchsorted(offer.times, t) for t in (start, problem.end(job, group, start)))
    cost, step = problem.cost(job, group, start), float(problem.value_step)
    reduced = (cost - duals[job] + gains[group, end] - gains[group, begin]).clip(0) * step
    cost = cost * step + job_offsets(problem)[job]
    return _frame(problem, group, job=job, start=start, cost=cost, reduced_cost=reduced)


def job_duals(problem: Problem, solution: LpSolution) -> Floats:
    """Above the cost of no start, a dual only offsets that of a redundant limit, "late ≤ 1"."""
    capped = problem.costs.may_skip.copy()
    capped[problem.order[:, 0]] = False  # there it may pay for the successors
    return np.where(capped, np.minimum(solution.duals, problem.costs.skip), solution.duals)


def job_offsets(problem: Problem) -> Floats:
    """What each job's cost lost when the clock was moved, or a user's least cost became 0."""
    if problem.own:
        return np.array(problem.own.least, dtype=np.float64)
    return problem.instance.weight.astype(np.float64) * float(problem.offset_of_a_weight)


def _gains(problem: Problem, times: Ints, duals: Floats) -> Floats:
    """For each group, the most that one machine gains, in dual less cost, before each time.

    Its steps are optimal duals of the capacity rows, whichever route gave the job duals.
    """
    if unpriced := problem.lacking(NO_GAPS) or "predecessors" * bool(len(problem.order)):
        raise NotApplicableError(
            f"with {unpriced}, the prices of time and the reduced costs are not reported; "
            "export the model with relaxed=True, and ask a solver"
        )
    found = np.zeros((len(problem.groups), len(times) + 1))
    spans = problem.start_spans(problem.release, latest_starts(problem, full=True))
    spans = spans[:, duals[spans[0]] > 0]  # no cost is negative, so the others gain nothing
    # A job that starts in such a stretch ends after it, so all its times can be taken at once.
    stretch_ends = np.searchsorted(times, times + min(problem.processing.tolist(), default=1))
    for group, gains in enumerate(found):
        (jobs, _, first, last), k = spans[:, spans[1] == group], 0
        while k < len(times):
            stop = min(stretch_ends[k], k + _MOST_TIMES_AT_ONCE)
            gains[k:stop] = np.maximum.accumulate(gains[k:stop])
            span, node = np.nonzero(
                (first[:, None] <= times[k:stop]) & (times[k:stop] <= last[:, None])
            )
            job, node = jobs[span], node + k
            gain = duals[job] - problem.cost(job, group, times[node])
            job, node, gain = job[gain > 0], node[gain > 0], gain[gain > 0]
            end = np.searchsorted(times, problem.end(job, group, times[node]))
            np.maximum.at(gains, end, gains[node] + gain)
            gains[stop], k = max(gains[stop], gains[stop - 1]), stop
    return found


def _frame(problem: Problem, group: Ints, **columns: Any) -> pd.DataFrame:
    """With names for ``job`` and the user's times for ``start`` and ``time``."""
    import pandas as pd

    if "job" in columns:
        columns["job"] = np.array(problem.instance.jobs, dtype=object)[columns["job"]]
    for key in columns.keys() & {"start", "time"}:
        distinct, position = np.unique(columns[key], return_inverse=True)
        clock = pd.Series([problem.user_time(time) for time in distinct.tolist()]).array
        columns[key] = clock[position]
    if flow_groups(problem).any():
        columns["machine"] = machine_labels(problem, group)
    return pd.DataFrame(columns)
