"""``auto`` on late jobs, where one method begins and another may have to finish.

With unequal lengths, ``covering`` is mostly done at once, but nothing tells when it is not. So it
gets a share of the work that the next method is expected to need.

With equal lengths, ``pricing`` goes first, and HiGHS follows if its gap stays open.
``pricing`` is the quicker where the LP has no gap. Where it has one, the many schedules of equal
cost slow its search down, while the model ``counts`` does not list them. HiGHS gets
it screened, with the multipliers and the schedule that ``pricing`` has by then.
"""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.covering.search import least_late
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import SOLVED_BY, Outcome, Run
from thetasched.solvers.table import method_named

# Work after the LP: as a multiple of the LP's own, and about what it takes to start a solver.
_EFFORT, _LEAST_WORK = 1, 2e9
_MANY_JOBS, _LONG_EFFORT = 300, 15  # HiGHS slows down more with size than a few branches do
_COVERING_A_SECOND, _LEAST_COVERING = 3e8, 5e7  # operations


def with_handover(method: Method, problem: Problem, next_effort: Callable[[], float]) -> Method:
    """``next_effort`` gives that of the method which would follow, in seconds."""

    def grants() -> Iterator[float]:
        yield _LEAST_COVERING  # mostly enough, and the others take as long to size up
        yield _COVERING_A_SECOND * next_effort()

    if method.name == "covering":
        return replace(method, solve=lambda problem, run: least_late(problem, run, grants()))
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
