"""Baptiste's interval DP with the heaviest job first, whatever the due dates.

Precondition: one machine, equal lengths. Time O(n⁷). It makes no random choice. The DP's value
is a bound only where no job is both heavier and due later than another.
"""

from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.solvers.method import Method
from thetasched.solvers.papers.tardiness import intervals
from thetasched.solvers.run import Outcome, Run, Stopped


def solve(problem: Problem, run: Run) -> Outcome:
    priority = intervals.by_weight(problem)
    try:
        found = intervals.best_by_priority(problem, start_times(problem), priority, run)
    except Stopped:
        return Outcome(plan_from_order(problem, problem.release.argsort(kind="stable")))
    assert found, "starting the heaviest waiting job at once is such a schedule"
    cost, starts = found
    exact = not len(intervals.weight_rises(problem, intervals.by_due_date(problem)))
    return Outcome(plan_from_order(problem, starts.argsort()), bound=cost if exact else None)


METHOD = Method(
    name="baptiste-heuristic",
    solve=solve,
    exact=False,
    costs=(CostShape.RAMP,),
    notation="1 | r_j, p_j = p | Σ w_j T_j",
    source="Gafarov and Werner, section 3",
    complexity="O(n⁷)",
    practical_size="70 jobs",
    requires=intervals.CONDITIONS,
    memory=intervals.memory,
    largest_cost=intervals.LARGEST_COST,
)
