"""``auto`` on late jobs of equal length: ``pricing`` first, and HiGHS if its gap stays open.

``pricing`` is the quicker where the LP has no gap. Where it has one, the many schedules of equal
cost slow its search down, while the model ``counts`` does not list them.
"""

from dataclasses import replace

from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.problem import Problem
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import SOLVED_BY, Outcome, Run
from thetasched.solvers.selection import method_named

# Work after the LP: as a multiple of the LP's own, and about what it takes to start a solver.
_EFFORT, _LEAST_WORK = 1, 2e9


def with_handover(method: Method, problem: Problem) -> Method:
    applies = problem.objective.name == "late-jobs" and problem.equal_lengths
    return replace(method, solve=_solve) if applies and method.name == "pricing" else method


def _solve(problem: Problem, run: Run) -> Outcome:
    search, highs = Search(problem, run), method_named("highs")
    search.go_on(_EFFORT, _LEAST_WORK)
    if search.record.proved:
        return search.outcome
    side = run.side(
        replace(run.settings, formulation="counts", warm_start=search.record.plan),
        report=lambda outcome: run.report(Outcome(outcome.plan, outcome.bound)),
    )
    if not refusal(highs, problem, side.settings):
        try:
            outcome = highs.solve(problem, side)
        except (SolverError, NotApplicableError):
            pass
        else:
            search.record.offer(outcome.plan)
            if outcome.bound is not None and outcome.bound >= search.record.cost:
                return replace(outcome, details={SOLVED_BY: highs.name, "formulation": "counts"})
    search.go_on()
    return search.outcome
