"""Schedules from the algorithms, as hints for a route. They are verified, and prove nothing."""

import contextlib

from thetasched.instances.problem.plan import (
    Plan,
)
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shapes import ONE_LENGTH_NO_GAPS
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.papers.barriers import METHOD as BARRIERS
from thetasched.solvers.pricing.method import METHOD as PRICING
from thetasched.solvers.run import Outcome, Run, Settings, Stopped
from thetasched.solvers.sequencing.method import METHOD as SEQUENCING

_SHARE_OF_TIME = 0.5  # of a time limit, which the hint for a peak may take
_MOVES_A_JOB = 2000  # in the annealing


def needs_sequencing(problem: Problem) -> bool:
    """Whether it has a rule that ``pricing`` lacks. It is then screened in the layered network."""
    return problem.lacking(ONE_LENGTH_NO_GAPS) is not None


def sequenced_plan(problem: Problem, run: Run, share: float) -> tuple[Plan | None, bool]:
    """For a sum; and whether it is said to be the best."""
    found = Incumbent(problem)
    found.take(Outcome(run.settings.warm_start))
    if not refusal(SEQUENCING, problem, Settings()):
        _ask(SEQUENCING, found, run, share)
    elif plan := best_dispatched(problem):
        side = run.side(Settings(), share)
        found.take(Outcome(annealed(problem, plan, _MOVES_A_JOB * problem.n, side)))
    return found.plan, found.proved


def peak_plan(problem: Problem, run: Run) -> Plan | None:
    """The best that an algorithm finds in its share of the time."""
    found = Incumbent(problem)
    found.take(Outcome(run.settings.warm_start))
    method = SEQUENCING if needs_sequencing(problem) else BARRIERS
    if refusal(method, problem, Settings()):
        method = PRICING
    if refusal(method, problem, Settings()):
        found.take(Outcome(best_dispatched(problem)))
    else:
        _ask(method, found, run, _SHARE_OF_TIME)
    return found.plan


def _ask(method: Method, found: Incumbent, run: Run, share: float) -> None:
    settings = Settings(warm_start=run.settings.warm_start, options=method.switches or {})
    with contextlib.suppress(Stopped, MemoryError):
        found.take(method.solve(found.problem, run.side(settings, share, found.take)))
