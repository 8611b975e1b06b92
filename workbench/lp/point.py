"""Solve one LP under the time limit, and convert its point to a schedule."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

import numpy as np

from thetasched.extending import why_no_schedule
from thetasched.infeasibility import check_feasible
from thetasched.instances.arguments import argument
from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.lp.in_parts import relaxed
from thetasched.lp.own_cuts.separation import EmptiedError, OwnSeparation
from thetasched.lp.safe_values import duals_prove, proved_bound, shown, user_lp_value
from thetasched.lp.variants import Cuts, Variant, is_auto, lp_method
from thetasched.models.formulations import unscreened
from thetasched.models.time_indexed.offers import Offer
from thetasched.models.time_indexed.start_columns import count_columns
from thetasched.progress import progress
from thetasched.solvers.fractional import convert
from thetasched.solvers.method import Method, refusal
from thetasched.solvers.milp import driver, in_worker
from thetasched.solvers.milp.call import EmptyModelError
from thetasched.solvers.milp.cuts.inequalities import Cut, separate
from thetasched.solvers.milp.cuts.rounds import Round, solve_with_cuts
from thetasched.solvers.milp.cuts.rows import Row
from thetasched.solvers.run import LpSolution, Run, Settings, supervise
from thetasched.solvers.table import method_named

_SHARE_FOR_CUTS = 0.8  # of the time limit; the rest is for the integer optimum
_FEW_STARTS = 10_000  # the simplex method is done with these before pricing has loaded

logger = logging.getLogger("thetasched")


@dataclass(frozen=True, eq=False)
class Point:
    """An optimum of an LP, and what follows from it.

    No schedule that keeps the cuts costs less than ``bound``, so with a user's cuts it proves
    nothing. ``plan`` is the conversion, which the duals may prove ``optimal``. An extended model
    has neither, since they know nothing of the added rows.
    """

    method: str
    variant: Variant
    solution: LpSolution
    seconds: float
    bound: int | None = None
    rounds: tuple[Round, ...] = ()
    plan: Plan | None = None
    optimal: bool = False
    hinted: bool = False  # the cuts began with the starts of pricing's point


def solve_point(
    problem: Problem, settings: Settings, method: str, cuts: Cuts, *, lp_only: bool = False
) -> Point:
    """Raises SolverError if the time runs out before there is a point."""
    cuts = Variant(cuts=cuts).cuts
    chosen = lp_method(method, problem, settings, cuts)
    built = unscreened(problem, settings.formulation) if chosen.milp else "flow"
    variant = Variant("flow" if cuts and settings.formulation == "auto" else built, cuts)
    if problem.n == 0:
        none = np.zeros(0, dtype=np.int64)
        nothing = LpSolution(0.0, none, none, np.zeros(0), np.zeros(0), none, vertex=True)
        return Point(chosen.name, variant, nothing, 0, 0, (), Plan(none, none, none), not lp_only)
    details: dict[str, Any] = {}
    settings = replace(settings, formulation=variant.formulation)
    run = Run(settings, lambda outcome: details.update(outcome.details))
    found: list[Point] = []
    hints: list[LpSolution | None] = []

    def hint() -> LpSolution | None:
        hints.append(_hint(method, problem, run))
        return hints[-1]

    def on_round(last: Round) -> None:
        rounds = (*found[-1].rounds, last) if found else (last,)
        found[:] = [Point(chosen.name, variant, last.solution, last.seconds, last.bound, rounds)]

    def solve_once() -> Point:
        began = time.perf_counter()
        solution = relaxed(chosen, problem, run)
        seconds = time.perf_counter() - began
        if chosen.milp:  # starting the solver's process is no part of the LP
            seconds = details["build_seconds"] + details["solve_seconds"]
        bound = None if settings.extended else proved_bound(problem, solution, chosen)
        return Point(chosen.name, variant, solution, seconds, bound)

    def work() -> None:
        check_feasible(problem, run)
        if cuts:
            share = 1 if lp_only else _SHARE_FOR_CUTS
            _in_rounds(problem, run, variant, on_round, share, hint)
        else:
            found.append(solve_once())
        if not found or settings.extended or variant.classical:
            return
        point = found[-1]
        plan = convert(problem, point.solution, run)
        found.append(point := replace(point, plan=plan))
        if plan and not lp_only:
            cost = plan_cost(problem, plan)
            if cuts:
                proved = cost == _trusted_bound(point.rounds)
            else:
                proved = duals_prove(problem, point.solution, cost)
            found.append(replace(point, optimal=proved))

    def state() -> str:
        if not (found and (rounds := found[-1].rounds)):
            return ""
        value = user_lp_value(problem, settings, rounds[-1].solution.value)
        return f"{shown(value)} after round {len(rounds) - 1} of cuts"

    with progress(f"the LP by {chosen.name}", problem, run, state) as tick:
        _supervised(work, tick, chosen, problem, run)
    if found:
        return replace(found[-1], hinted=any(hints))
    if math.isinf(run.seconds_left):
        raise SolverError(f"{chosen.name} stopped before the LP was solved")
    raise SolverError(
        f"the LP was not solved within {float(settings.time_limit or 0):g} s; "
        f"raise {argument('time_limit')}"
    )


def _in_rounds(
    problem: Problem,
    run: Run,
    variant: Variant,
    on_round: Callable[[Round], None],
    share: float,
    hint: Callable[[], LpSolution | None],
) -> None:
    """A user's functions see only points that break none of the built-in cuts that are in use."""
    own = variant.own_cuts and OwnSeparation(problem, run, variant.own_cuts)

    def broken_by(point: LpSolution, until: float) -> Sequence[Cut | Row] | None:
        if variant.built_in_cuts and (
            cuts := separate(problem, point.job, point.start, point.group, point.mass)
        ):
            return cuts
        return own.broken_by(point, until) if own else []

    try:
        solve_with_cuts(problem, run, broken_by, on_round, share, hint)
    except EmptyModelError:
        if own and own.rows:
            raise own.why_empty() from None
        raise


def _trusted_bound(rounds: Sequence[Round]) -> int | None:
    """That of the last round before any cut of the user's."""
    trusted = takewhile(lambda one: not any(isinstance(cut, Row) for cut in one.added), rounds)
    return list(trusted)[-1].bound


def _hint(method: str, problem: Problem, run: Run) -> LpSolution | None:
    """The plain LP's point, for the cuts to begin with. A solver that is named works alone."""
    pricing, times = method_named("pricing"), replace(run.settings.times, full=True)
    if not is_auto(method) or count_columns(problem, times)[0] <= _FEW_STARTS:
        return None
    if refusal(pricing, problem, Settings()):
        return None
    try:
        return relaxed(pricing, problem, run)
    except SolverError:
        return None


def _supervised(
    work: Callable[[], None],
    tick: Callable[[], None],
    method: Method,
    problem: Problem,
    run: Run,
) -> None:
    try:
        supervise(work, run, tick)
    except MemoryError:
        raise NotApplicableError(f"{method.name} ran out of memory") from None
    except EmptiedError:
        raise
    except EmptyModelError:
        reason = why_no_schedule(problem, run.settings)
        raise EmptyModelError(f"the LP has no optimum: {reason}") from None


def vertex_near(problem: Problem, settings: Settings, inner: LpSolution) -> LpSolution | None:
    """By the simplex method, on the starts that the point uses. None if that fails in the time.

    With all other starts held at 0 the LP is a face of the whole, so it has no other vertices.
    """
    if problem.cost_ceiling > method_named("highs").largest_cost:
        return None
    if not len(inner.job):
        return inner
    order = np.lexsort((inner.start, inner.group, inner.job))
    times, first = np.unique(inner.start[order], return_inverse=True)
    one, skips = np.ones_like(first), problem.costs.may_skip
    offer = Offer(times, inner.job[order], inner.group[order], first, one, one == 0, skips, None)
    run = Run(settings := replace(settings, formulation="flow"))

    def work() -> LpSolution | None:
        found: LpSolution | None = driver.call_worker(
            in_worker.solve_relaxed, "matrix", "highs", problem, run, settings, offer, run.report
        )
        return found

    try:
        found = supervise(work, run)
    except SolverError:
        return None
    optimal = found and found.value <= inner.value + 1e-3 + 1e-9 * inner.value
    return found if found and optimal and found.vertex else None
