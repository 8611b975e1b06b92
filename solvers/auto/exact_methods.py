"""Which exact method solves a problem or a part: the quickest, and the next if that gives up."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.late_jobs import with_handover
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.parts.one_part import PartSolver
from thetasched.solvers.run import SOLVED_BY, Outcome, Run, Settings
from thetasched.solvers.table import all_methods, method_named

NO_METHOD = "no exact method takes a problem of this size; fewer jobs or coarser times would help"
_MOST_JOBS_IN_A_MODEL = 20_000  # a larger one takes seconds even to size up
_MANY_JOBS = 100
_LONGEST_WAIT = 3600  # seconds of effort, for a further method where there is no time limit


def fastest_exact(problem: Problem, settings: Settings) -> Method | None:
    fastest, least = None, math.inf
    for method in all_methods():
        may_win = fastest is None or method.least_effort < least
        may_win &= not (method.milp and problem.n > _MOST_JOBS_IN_A_MODEL)
        # Without Θ a route is never the quicker, and a large one is slow to size up.
        may_win &= not (
            method.milp and fastest and problem.n > _MANY_JOBS and not problem.has_theta
        )
        if method.exact and method.effort and may_win and not refusal(method, problem, settings):
            effort = method.effort(problem) if problem.n else 0
            if fastest is None or effort < least:
                fastest, least = method, effort
    return fastest


def solve_in_turn(first: Method | None, problem: Problem, run: Run, found: Incumbent) -> None:
    """``run`` reports to ``found``, and has the options for the ``first`` method."""
    if first is None:
        found.take(Outcome(details={"unproved": NO_METHOD}))
        return
    told = ""
    for method in _methods(first, problem, run):
        own = run
        if method is not first:
            warm_start = None if method.milp else found.plan
            settings = replace(run.settings, options=method.switches or {}, warm_start=warm_start)
            own = run.side(settings, report=run.report)
        try:
            next_effort = partial(_next_effort, method, problem, run)
            found.take(with_handover(method, problem, next_effort).solve(problem, own))
        except MemoryError:
            found.take(Outcome(details={"unproved": f"{method.name} ran out of memory"}))
        except NotApplicableError as error:  # not a SolverError, after which no bound is safe
            if run.settings.options:  # they may be the cause, and are for this method alone
                raise
            found.take(Outcome(details={"unproved": f"{method.name}: {error}"}))
        if found.proved or found.infeasible:
            if method is not first:
                found.take(Outcome(details={SOLVED_BY: method.name}))
            return
        run.checkpoint()
        own_reason = found.details.get("unproved", told)
        reason = gave_up(method, found.details) if own_reason == told else own_reason
        told = f"{told}; and {reason}" if told else reason
        found.take(Outcome(details={"unproved": told}))


def gave_up(method: Method, details: Mapping[str, Any]) -> str:
    """For an exact method that has ended early, and has not said why."""
    if method.calls_a_solver:
        return f"{method.name} stopped at a limit of its solver"
    cause = details.get("stopped", "no more room")
    return f"{method.name} had {cause}; fewer jobs or coarser times would need less"


def _methods(first: Method, problem: Problem, run: Run) -> Iterator[Method]:
    yield first
    efforts = _other_efforts(first, problem, run)
    yield from map(method_named, sorted(efforts, key=efforts.__getitem__))


def _next_effort(method: Method, problem: Problem, run: Run) -> float:
    """Infinite if no method would follow this one."""
    own = method.effort(problem) if method.effort else 0
    efforts = _other_efforts(method, problem, run).values()
    return min((effort for effort in efforts if effort >= own), default=math.inf)


def _other_efforts(first: Method, problem: Problem, run: Run) -> dict[str, float]:
    """Of the methods that are worth a try, by name."""
    if run.settings.options:
        return {}
    efforts = {
        method.name: method.effort(problem)
        for method in all_methods()
        if method.exact and method.effort and method.name != first.name
        if not refusal(method, problem, run.settings)
    }
    longest = math.inf if run.is_limited else _LONGEST_WAIT
    return {name: effort for name, effort in efforts.items() if effort <= longest}


def part_solver(name: str) -> PartSolver:
    """For the method of this name, or for ``auto``. A helper process gets only the name."""
    if name == "auto":
        return PartSolver(_solve_part_in_turn)
    method = method_named(name)
    may_need_licence = all(listed.name != name for listed in all_methods())
    return PartSolver(
        partial(_solve_part_by, name),
        calls_a_solver=method.calls_a_solver,
        one_at_a_time=method.takes_all_cores or may_need_licence,
    )


def _solve_part_in_turn(part: Problem, run: Run, found: Incumbent) -> None:
    first = fastest_exact(part, run.settings)
    found.details = {SOLVED_BY: first.name} if first else {}
    solve_in_turn(first, part, run, found)


def _solve_part_by(name: str, part: Problem, run: Run, found: Incumbent) -> None:
    method = method_named(name)
    try:
        if reason := refusal(method, part, run.settings):
            raise NotApplicableError(reason)
        found.take(method.solve(part, run))
    except NotApplicableError as error:  # parts that were joined may be beyond it
        found.details |= {"unproved": f"for a part of {part.n:,} jobs, {name} {error}"}
