"""Weighted tardiness when the weights fall as the due dates rise, but for one job.

Precondition: one machine, equal lengths, and that order. Each start in Θ is tried for the one
job, with the others around it. Time O(n⁹).

As in the paper, the others are placed by Baptiste's interval DP. That code is shared with
``baptiste-tardiness``, so the two methods are not independent checks of each other.
"""

import numpy as np

from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.solvers.method import Method
from thetasched.solvers.papers.tardiness import intervals
from thetasched.solvers.run import Outcome, Run


def solve(problem: Problem, run: Run) -> Outcome:
    run.report(Outcome(plan_from_order(problem, problem.release.argsort(kind="stable"))))
    theta, job = start_times(problem), _exception(problem)
    assert job is not None
    others = intervals.by_due_date(problem)
    others = others[others != job]
    alone = intervals.best_by_priority(problem, theta, others, run)
    assert alone, "without the one job there is room for all others"
    best, plan = None, None
    for start in theta[theta >= problem.release[job]].tolist():
        if best is not None and alone[0] + intervals.job_cost(problem, job, start) >= best:
            break  # later starts cost no less
        found = intervals.best_by_priority(problem, theta, others, run, [(job, start)])
        if found and (best is None or found[0] < best):
            best, plan = found[0], plan_from_order(problem, found[1].argsort())
            run.report(Outcome(plan))
    return Outcome(plan, bound=best)


def _exception(problem: Problem) -> int | None:
    """A job without which the weights fall. It must be one of the first pair that rises."""
    jobs = intervals.by_due_date(problem)
    rises = intervals.weight_rises(problem, jobs)
    for position in (rises[0] + 1, rises[0]) if len(rises) else (0,):
        if not len(intervals.weight_rises(problem, np.delete(jobs, position))):
            return int(jobs[position])
    return None


def _one_exception(problem: Problem) -> str | None:
    if _exception(problem) is None:
        return "needs weights that do not rise with the due dates, except for one job"
    return None


METHOD = Method(
    name="all-but-one",
    solve=solve,
    exact=True,
    builds_on="baptiste-tardiness",
    costs=(CostShape.RAMP,),
    notation="1 | r_j, p_j = p, d_i < d_j ⇒ w_i ≥ w_j but for one job | Σ w_j T_j",
    source="Gafarov and Werner, section 4, second case",
    complexity="O(n⁹)",
    practical_size="30 jobs",
    requires=(*intervals.CONDITIONS, _one_exception),
    memory=intervals.memory,
    largest_cost=intervals.LARGEST_COST,
)
