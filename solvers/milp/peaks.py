"""A route's screened solve of a peak: one small model for each level, from the best one down.

The hint is a schedule and no more. Each model asks for the cheapest rejections that keep every
job below the level of a better schedule. With no optional job, one empty model is the proof.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.peaks import capped, last_starts, lowest_level
from thetasched.instances.problem.plan import Plan, from_schedule, left_shifted, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import is_layered
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.milp.hints import peak_plan
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.splitting import busy_periods

SolveSum = Callable[[Problem, Run], Outcome]


def solve_by_levels(problem: Problem, run: Run, solve_sum: SolveSum) -> Outcome:
    models, best = _Models(run, solve_sum), peak_plan(problem, run)
    cost = problem.cost_ceiling + 1 if best is None else plan_cost(problem, best)
    run.report(Outcome(untraced=best is not None))
    # Every schedule with a peak above the level costs at least ``cost``.
    level, rejected, whole = cost - 1, 0, best is None
    while level >= 0:
        # Only a model may close the gap, so that a route stays a check on the algorithms.
        run.report(Outcome(best, min(lowest_level(problem) + rejected, cost - 1)))
        whole |= problem.machine_time.shortcuts  # then fewer jobs may need more time
        jobs = np.arange(problem.n) if whole or not best else _in_question(problem, best, level)
        sums = make_problem(with_jobs(capped(problem, level), jobs), "completion")
        if (found := models.solve(sums)).infeasible:
            break
        if found.best and len(jobs) == problem.n:
            plan = left_shifted(problem, from_schedule(problem, found.best.schedule))
            if plan_cost(problem, plan) < cost:
                best, cost = plan, plan_cost(problem, plan)
        if not found.best or found.best.cost != found.bound_beside(found.best):
            return Outcome(best)
        # More jobs, or a lower level, never need fewer rejections.
        rejected = max(rejected, int(found.best.cost * sums.value_step / problem.value_step))
        level, whole = min(level, cost - rejected - 1), cost - rejected > level
    return Outcome(infeasible=True) if best is None else Outcome(best, cost)


def _in_question(problem: Problem, plan: Plan, level: int) -> Ints:
    """The jobs around those that the plan rejects or runs above the level. They often settle it."""
    fine = np.zeros(problem.n, dtype=bool)
    fine[plan.job] = plan.end <= (last_starts(problem, level) + problem.processing)[plan.job]
    periods = [jobs for jobs in busy_periods(problem, plan) if not fine[jobs].all()]
    return np.sort(np.concatenate(periods))


class _Models:
    """Solves one after another, and reports them as one solve. The hint counts as building."""

    def __init__(self, run: Run, solve_sum: SolveSum) -> None:
        self._run, self._solve, self._began = run, solve_sum, time.perf_counter()
        self._totals: dict[str, Any] = {"rounds": 0, "solve_seconds": 0, "nodes": 0}

    def solve(self, problem: Problem) -> Incumbent:
        run, totals, found = self._run, self._totals, Incumbent(problem)
        run.checkpoint()
        # With no costs and no order, all of a job's starts are one window, and little to screen.
        windows = problem.equal_lengths and not (len(problem.order) or is_layered(problem))
        settings = replace(run.settings, formulation="counts" if windows else "auto")
        try:
            side = run.side(replace(settings, warm_start=None, traced=False), report=found.take)
            found.take(self._solve(problem, side))
        finally:
            totals["rounds"] += 1
            for key in ("solve_seconds", "nodes"):
                totals[key] += found.details.get(key) or 0
            totals["build_seconds"] = time.perf_counter() - self._began - totals["solve_seconds"]
            details = found.details | totals | {"formulation": "screened"}
            details.pop("cap", None)
            run.report(Outcome(details=details, warnings=found.warnings))
        return found
