"""``auto`` on late jobs of equal length: ``pricing`` first, and HiGHS if its gap stays open.

``pricing`` is the quicker where the LP has no gap. Where it has one, the many schedules of equal
cost slow its search down, while the model ``counts`` does not list them. HiGHS gets
it screened, with the multipliers and the schedule that ``pricing`` has by then.
"""

import contextlib
from dataclasses import replace
from typing import Any

from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import SOLVED_BY, Outcome, Run
from thetasched.solvers.table import method_named

# Work after the LP: as a multiple of the LP's own, and about what it takes to start a solver.
_EFFORT, _LEAST_WORK = 1, 2e9
_MANY_JOBS, _LONG_EFFORT = 300, 15  # HiGHS slows down more with size than a few branches do


def with_handover(method: Method, problem: Problem) -> Method:
    if method.name != "pricing" or not _pays(problem):
        return method
    return replace(method, solve=lambda problem, run: finished(Search(problem, run)))


def finished(search: Search) -> Outcome:
    """The search to its end, with help from HiGHS where that pays."""
    if _pays(problem := search.record.problem):
        search.go_on(_EFFORT if problem.n <= _MANY_JOBS else _LONG_EFFORT, _LEAST_WORK)
        if not search.record.proved and (details := _proved_by_highs(problem, search, search.run)):
            return replace(search.outcome, details=details)
    search.go_on()
    return search.outcome


def _pays(problem: Problem) -> bool:
    return problem.costs.counts_late and problem.equal_lengths


def _proved_by_highs(problem: Problem, search: Search, run: Run) -> dict[str, Any] | None:
    """Its details, if it closes the gap. What it finds goes into the search's record."""
    from thetasched.solvers.milp import driver

    record, details = search.record, {SOLVED_BY: "highs"}

    def report(outcome: Outcome) -> None:
        details.update(outcome.details)
        record.offer(outcome.plan)
        record.raise_bound(outcome.bound or 0)

    settings = replace(run.settings, formulation="screened", warm_start=record.plan, options={})
    if not refusal(method_named("highs"), problem, settings):
        with contextlib.suppress(SolverError, NotApplicableError):
            driver.solve("matrix", "highs", problem, run.side(settings, report=report), search)
    return details if record.proved else None
