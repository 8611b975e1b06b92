"""Fix the jobs that run across the due dates, and place the rest by Baptiste's DP in weight order.

Precondition: one machine, equal lengths, d_max − d_min ≤ p. Time O(n¹⁰). It makes no random
choice. The paper calls this exact, but weight order may be wrong for the rest; ``close-due-dates``
is exact. The paper fixes two jobs; an optimum may have fewer, so one and none are tried as well.
"""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.solvers.method import EQUAL_JOBS_ONE_MACHINE, Method, at_most_jobs
from thetasched.solvers.papers.tardiness import intervals
from thetasched.solvers.papers.tardiness.close_due_dates import due_dates_within_one_length
from thetasched.solvers.run import Outcome, Run


def solve(problem: Problem, run: Run) -> Outcome:
    theta, priority = start_times(problem), intervals.by_weight(problem)
    best, plan = None, None
    for fixed in _straddlers(problem, theta):
        others = priority[~np.isin(priority, [job for job, _ in fixed])]
        found = intervals.best_by_priority(problem, theta, others, run, fixed)
        if found and (best is None or found[0] < best):
            best, plan = found[0], plan_from_order(problem, found[1].argsort())
            run.report(Outcome(plan))
    return Outcome(plan)


def _straddlers(problem: Problem, theta: Ints) -> Iterator[list[tuple[int, int]]]:
    """No job, one that touches [d_min, d_max], or two back to back that cover it."""
    p, first_due, last_due = problem.p, int(problem.due.min()), int(problem.due.max())
    yield []
    for start in theta[(theta + p >= first_due) & (theta <= last_due)].tolist():
        for first in np.flatnonzero(problem.release <= start).tolist():
            yield [(first, start)]
            if start <= first_due and start + 2 * p >= last_due:
                for second in np.flatnonzero(problem.release <= start + p).tolist():
                    if second != first:
                        yield [(first, start), (second, start + p)]


METHOD = Method(
    name="straddling-jobs",
    solve=solve,
    exact=False,
    costs=(CostShape.RAMP,),
    notation="1 | r_j, p_j = p, d_max − d_min ≤ p | Σ w_j T_j",
    source="Gafarov and Werner, section 4, first case",
    complexity="O(n¹⁰)",
    practical_size="15 jobs",
    requires=(*EQUAL_JOBS_ONE_MACHINE, due_dates_within_one_length, at_most_jobs(40)),
    memory=intervals.memory,
    largest_cost=intervals.LARGEST_COST,
)
