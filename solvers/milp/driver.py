"""Hand a solve to a worker, pass its progress on, and end it when the run stops."""

import os
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.problem.problem import Problem
from thetasched.models.formulations import is_time_indexed
from thetasched.models.time_indexed.offers import Offer
from thetasched.solvers.milp import in_worker
from thetasched.solvers.milp.declared.table import program_behind
from thetasched.solvers.milp.in_worker import Finish
from thetasched.solvers.milp.model_choice import chosen_formulation
from thetasched.solvers.milp.peaks import solve_by_levels
from thetasched.solvers.milp.rounds import solve_in_rounds
from thetasched.solvers.milp.sizing import route_memory
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import GRACE_SECONDS, LpSolution, Outcome, Run, Settings, Stopped
from thetasched.solvers.runtime.pool import borrowed_worker
from thetasched.solvers.runtime.resources import memory_refusal

_PATIENCE_SECONDS = GRACE_SECONDS - 0.4  # the rest is for killing the worker and cleaning up
_UNDISTURBED = 0.25  # of the overtime


def solve(
    modeller: str, solver: str, problem: Problem, run: Run, search: Search | None = None
) -> Outcome:
    """``search`` is one that has run already, and can give the hints for screening."""
    if problem.objective.peak and chosen_formulation(problem, run.settings) == "screened":
        return solve_by_levels(problem, run, partial(solve, modeller, solver))

    def call(settings: Settings, offer: Offer | None, report: Callable[[Outcome], None]) -> Finish:
        finish: Finish = call_worker(
            in_worker.solve_integer, modeller, solver, problem, run, settings, offer, report
        )
        if run.stop[0] and program_behind(solver):
            # We have interrupted it. An LP that is cut short can pass for infeasible inside CBC,
            # and the search then for complete, so only its schedule counts.
            return Finish(Outcome(finish.outcome.plan), complete=False)
        return finish

    return solve_in_rounds(problem, run, call, search)


def relax(modeller: str, solver: str, problem: Problem, run: Run) -> LpSolution:
    if not is_time_indexed(problem):
        raise NotApplicableError("preemption and worst cases have no time-indexed LP")
    if reason := memory_refusal(route_memory(modeller, problem, run.settings, relaxed=True)):
        raise NotApplicableError(f"the LP {reason}")
    solution: LpSolution | None = call_worker(
        in_worker.solve_relaxed, modeller, solver, problem, run, run.settings, None, run.report
    )
    if solution is None:
        raise Stopped
    return solution


def call_worker(
    function: Callable[..., Any],
    modeller: str,
    solver: str,
    problem: Problem,
    run: Run,
    settings: Settings,
    offer: Offer | None,
    report: Callable[[Outcome], None],
) -> Any:
    run.checkpoint()
    request = in_worker.Request(
        problem,
        replace(settings, options=dict(settings.options)),
        offer,
        modeller,
        solver,
        program=program_behind(solver),
        deadline=time.perf_counter() + run.seconds_left,
        folder=os.getcwd(),
    )
    # A library has reported all that it has found, so only a program needs more time.
    overtime = settings.overtime if request.program else 0
    solving = interrupted = False
    stopped_at: float | None = None

    def on_message(message: Outcome | str) -> None:
        nonlocal solving
        if isinstance(message, str):
            sys.stderr.write(message)
        else:
            solving = solving or "build_seconds" in message.details
            for warning in message.warnings:
                run.warn(warning)
            report(replace(message, warnings=()))

    def watch() -> None:
        nonlocal stopped_at, interrupted
        now = time.perf_counter()
        if stopped_at is None and (run.stop[0] or run.seconds_left == 0):
            stopped_at = now
        if stopped_at is None:
            return
        # In overtime it first gets a moment to stop by its own limit, which is safer.
        if not interrupted and now >= stopped_at + overtime * _UNDISTURBED:
            interrupted = True
            worker.interrupt_programs()
        # At a time limit even a worker that is only starting is worth keeping for the next call.
        worth_waiting = solving or run.seconds_left == 0
        if not worth_waiting or now > stopped_at + _PATIENCE_SECONDS + overtime * solving:
            raise Stopped

    with borrowed_worker() as worker:
        try:
            return worker.call(function, request, on_message=on_message, watch=watch)
        except SolverError:
            if stopped_at is None:
                raise
            raise Stopped from None  # a program that is interrupted early just dies
