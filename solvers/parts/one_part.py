"""One part, solved by itself: here, or in a helper process."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import VerificationError
from thetasched.instances.problem.plan import Plan, left_shifted, plan_cost, to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Outcome, Run, Settings, Stopped, supervise
from thetasched.solvers.runtime.worker import Send
from thetasched.solvers.splitting import pieces_of

Keep = Callable[[Plan], None]
"""Gets each plan as it is found, since the process that found it may die."""


@dataclass(frozen=True)
class PartSolver:
    """How to solve one part. It is pickled for the helper processes."""

    solve: Callable[[Problem, Run, Incumbent], None]
    """Leaves what it finds in the incumbent, to which the run reports too."""
    calls_a_solver: bool = False
    one_at_a_time: bool = False
    """Its solver takes all cores itself, or has a licence that may allow just one run."""


@dataclass(frozen=True, eq=False)
class Answer:
    """``bound`` is in the user's units. ``pieces`` are as in a ``Part``, by the part's own rows.

    They lack the jobs that are ``put_off``, to run late at any time.
    """

    pieces: Ints | None
    put_off: Ints
    bound: Fraction | None
    proved: bool
    infeasible: bool
    out_of_time: bool
    details: dict[str, Any]
    warnings: tuple[str, ...]


def answer_for(solver: PartSolver, part: Problem, run: Run, keep: Keep) -> Answer:
    found = Incumbent(part)
    with contextlib.suppress(Stopped):
        solver.solve(part, run.side(run.settings, report=_reporter(found, run, keep)), found)
    return _answer(part, found, run.is_over)


def answer_in_helper(send: Send, solver: PartSolver, part: Problem, settings: Settings) -> Answer:
    found = Incumbent(part)
    run = Run(settings)
    run.report = _reporter(found, run, send)
    supervise(lambda: solver.solve(part, run, found), run)
    return _answer(part, found, run.seconds_left == 0)


def answer_after_failure(part: Problem, plans: Sequence[Plan], why: str) -> Answer:
    """A schedule can be verified, but no bound of a solver that crashed is safe."""
    found = Incumbent(part)
    best = min(plans, key=lambda plan: plan_cost(part, plan), default=None)
    found.take(Outcome(best, details={"unproved": why}))
    return _answer(part, found, out_of_time=False)


def _reporter(found: Incumbent, run: Run, keep: Keep) -> Callable[[Outcome], None]:
    def report(outcome: Outcome) -> None:
        found.take(outcome)
        # Stopped work may linger, and its plan would then pass for one of a helper's next part.
        if outcome.plan is not None and not run.is_over:
            keep(outcome.plan)

    return report


def _answer(part: Problem, found: Incumbent, out_of_time: bool) -> Answer:
    best, plan, pieces = found.best, found.plan, None
    bound = found.bound_beside(best)
    if best is not None and bound is not None and bound > best.cost:
        raise VerificationError("the schedule of a part is better than its bound")
    put_off = np.zeros(0, dtype=np.int64)
    if plan is not None:
        anywhere = part.costs.runs_anywhere(plan.job, plan.start)
        plan, put_off = plan.where(~anywhere), plan.job[anywhere]
        # Where time is free a plan wastes it, and would run into the next part for no reason.
        pieces = pieces_of(
            to_schedule(part, left_shifted(part, plan) if part.costs.regular else plan)
        )
    value = None if bound is None else part.value_step * bound + part.value_offset
    unfinished = out_of_time and not found.proved
    verdict = found.proved, found.infeasible, unfinished
    return Answer(pieces, put_off, value, *verdict, found.details, found.warnings)
