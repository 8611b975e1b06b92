"""An LP solution as DataFrames, in the user's units. That of a ``Vertex`` has Fractions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.lp.exact.rationals import (
    Rationals,
    as_fractions,
    over_one_denominator,
    whole,
)
from thetasched.lp.exact.vertex import Vertex, exact_offsets
from thetasched.lp.time_prices import gains_by_time, job_duals, unpriced
from thetasched.models.assembly import flow_groups, machine_labels
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import Times
from thetasched.solvers.fractional import NO_MASS
from thetasched.solvers.run import LpSolution
from thetasched.solvers.runtime.resources import memory_refusal

if TYPE_CHECKING:
    import pandas as pd

_BYTES_A_ROW = 120
ALL_DUALS = "with exact=True, the result's proof has those of all rows and variables"


def x_frame(problem: Problem, solution: LpSolution | Vertex) -> pd.DataFrame:
    used = np.flatnonzero(solution.mass > (0 if isinstance(solution, Vertex) else NO_MASS))
    used = used[np.lexsort((solution.start[used], solution.job[used]))]
    job, start, group = solution.job[used], solution.start[used], solution.group[used]
    return _frame(problem, group, job=job, start=start, mass=solution.mass[used])


def dual_frame(problem: Problem, solution: LpSolution | Vertex) -> pd.DataFrame:
    import pandas as pd

    if isinstance(solution, Vertex):
        duals = solution.job_duals
    else:
        duals = job_duals(problem, solution) * float(problem.value_step) + job_offsets(problem)
    return pd.DataFrame({"job": list(problem.instance.jobs), "dual": duals})


def capacity_frame(problem: Problem, solution: LpSolution | Vertex) -> pd.DataFrame:
    times, scaled = start_times(problem, full=True), _Scaled(problem, solution)
    prices = np.diff(scaled.gains(times)).ravel()
    group, node = np.divmod(np.arange(len(prices)), max(len(times), 1))
    return _frame(problem, group, time=times[node], dual=scaled.for_user(prices))


def reduced_cost_frame(problem: Problem, solution: LpSolution | Vertex) -> pd.DataFrame:
    offer, scaled = make_offer(problem, Times(full=True)), _Scaled(problem, solution)
    if reason := memory_refusal(_BYTES_A_ROW * float(offer.size)):
        raise NotApplicableError(f"the table of reduced costs {reason}")
    job, start, group = offer.columns()
    gains = scaled.gains(offer.times)
    begin, end = (np.searchsorted(offer.times, t) for t in (start, problem.end(job, group, start)))
    cost = scaled.cost(job, group, start)
    reduced = (cost - scaled.duals[job] + gains[group, end] - gains[group, begin]).clip(0)
    cost, reduced = scaled.for_user(cost, job), scaled.for_user(reduced)
    return _frame(problem, group, job=job, start=start, cost=cost, reduced_cost=reduced)


def job_offsets(problem: Problem) -> Floats:
    return exact_offsets(problem).astype(np.float64)


class _Scaled:
    """The jobs' duals and costs in one unit: as floats, or for a vertex as whole numbers."""

    def __init__(self, problem: Problem, solution: LpSolution | Vertex) -> None:
        self._problem, self._scale = problem, 0
        if isinstance(solution, Vertex):
            self.duals, self._scale = over_one_denominator(solution.duals[: problem.n])
        else:
            self.duals = job_duals(problem, solution)

    def cost(self, job: Ints, group: Ints | int, start: Ints) -> Floats | Rationals:
        cost = self._problem.cost(job, group, start)
        return whole(cost).astype(object) * self._scale if self._scale else cost

    def gains(self, times: Ints) -> Floats | Rationals:
        if rule := unpriced(self._problem):
            raise NotApplicableError(
                f"with {rule}, the prices of time and the reduced costs are not reported; "
                f"{ALL_DUALS}"
            )
        return gains_by_time(self._problem, times, self.duals, self.cost)

    def for_user(self, amounts: Floats | Rationals, job: Ints | None = None) -> Floats | Rationals:
        """With the jobs whose costs they are, if they are costs."""
        step, offsets = self._problem.value_step, exact_offsets(self._problem)
        if self._scale:
            found = as_fractions(amounts, step / self._scale)
        else:
            found, offsets = amounts * float(step), offsets.astype(np.float64)
        return found + offsets[job] if job is not None and offsets.any() else found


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
