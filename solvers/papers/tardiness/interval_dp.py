"""Baptiste's interval DP, where it is exact for weighted tardiness.

Precondition: one machine, equal lengths, and no job both heavier and due later than another.
That covers equal weights, a common due date, and weighted completion time. Two released jobs
can then trade slots, the earlier due date first, at no loss. Time O(n⁷).
"""

from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.solvers.method import Method
from thetasched.solvers.papers.tardiness import intervals
from thetasched.solvers.run import Outcome, Run


def solve(problem: Problem, run: Run) -> Outcome:
    run.report(Outcome(plan_from_order(problem, problem.release.argsort(kind="stable"))))
    priority = intervals.by_due_date(problem)
    found = intervals.best_by_priority(problem, start_times(problem), priority, run)
    assert found, "starting the most urgent waiting job at once is such a schedule"
    cost, starts = found
    return Outcome(plan_from_order(problem, starts.argsort()), bound=cost)


def _weights_fall(problem: Problem) -> str | None:
    jobs = intervals.by_due_date(problem)
    rises = intervals.weight_rises(problem, jobs)
    if not len(rises):
        return None
    light, heavy = (problem.instance.jobs[job] for job in jobs[rises[0] : rises[0] + 2])
    return (
        "needs weights that do not rise with the due dates, "
        f"but job {heavy!r} is heavier and due later than job {light!r}"
    )


METHOD = Method(
    name="baptiste-tardiness",
    solve=solve,
    exact=True,
    costs=(CostShape.RAMP,),
    notation="1 | r_j, p_j = p, d_i < d_j ⇒ w_i ≥ w_j | Σ w_j T_j",
    source="Baptiste (2000), as cited by Gafarov and Werner, section 1",
    complexity="O(n⁷)",
    practical_size="70 jobs",
    requires=(*intervals.CONDITIONS, _weights_fall),
    memory=intervals.memory,
    effort=lambda problem: problem.n * (3e-5 + len(start_times(problem)) ** 3 / 3e11),
    largest_cost=intervals.LARGEST_COST,
)
