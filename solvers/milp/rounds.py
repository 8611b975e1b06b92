"""One solve of a route: of the whole model, or of screened ones under a cap that widens."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from thetasched.instances.errors import SolverError
from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.models.formulations import has_every_job, is_time_indexed, offer_size, unscreened
from thetasched.models.time_indexed.offers import Offer
from thetasched.solvers.heuristics.placing import any_plan
from thetasched.solvers.milp.in_worker import Finish
from thetasched.solvers.milp.model_choice import chosen_formulation
from thetasched.solvers.milp.screening.screen import Screen
from thetasched.solvers.milp.sizing import model_memory
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import NO_SCHEDULE, Cost, Outcome, Run, Settings, Sighting
from thetasched.solvers.runtime.resources import memory_refusal

_RULED_OUT = "the solver rules out a schedule that exists; try another route"

Call = Callable[[Settings, Offer | None, Callable[[Outcome], None]], Finish]
"""Solves one model, and reports its progress to the function that it is given."""


def solve_in_rounds(problem: Problem, run: Run, call: Call, search: Search | None) -> Outcome:
    settings = run.settings
    if not is_time_indexed(problem):
        return call(settings, None, run.report).outcome
    formulation = chosen_formulation(problem, settings)
    run.report(Outcome(details={"formulation": formulation, "dropped_columns": 0}))
    if formulation == "screened":
        return _screened(problem, run, call, search)
    if settings.formulation == "screened":
        changed = "it is extended" if problem.objective.peak else "extend changes its objective"
        run.warn(f"The model was not screened, because {changed}.")
    may_lack_a_job = settings.times.every or problem.rules
    if may_lack_a_job and not has_every_job(problem, formulation, settings.times):
        return _empty(problem, settings, trusted=True)
    finish = call(replace(settings, formulation=formulation), None, run.report)
    if finish.empty:
        return _empty(problem, settings, trusted=finish.outcome.bound is not None)
    return finish.outcome


def _screened(problem: Problem, run: Run, call: Call, search: Search | None) -> Outcome:
    """What a screened model lacks costs more than its cap, so its bounds hold up to there."""
    tally = _Tally(run)
    settings = replace(run.settings, formulation=unscreened(problem, "screened"))
    screen = Screen(problem, run, search)
    cap, best, trusted = screen.first_cap(), settings.warm_start, True
    ceiling = settings.additions.ceiling if settings.additions else None
    while True:
        cap = cap if best is None else min(cap, plan_cost(problem, best))
        if ceiling is not None and cap >= ceiling:
            kept = replace(screen.under(cap := ceiling, best), cap=None)
        else:
            kept = screen.under(cap, best)
        tally.begin(kept.cap, dropped_columns=kept.dropped, cap=problem.user_value(cap))
        run.checkpoint()
        if kept.offer.has_every_job:
            size = offer_size(problem, settings.formulation, kept.offer)
            if reason := memory_refusal(model_memory("pulp", size)):
                if math.isfinite(run.seconds_left):
                    reason += "; with a longer time limit, screening may drop more"
                return Outcome(details={"unproved": f"even the screened model {reason}"})
            finish = call(replace(settings, warm_start=best), kept.offer, tally.report)
            _check_against(screen.known, kept.cap, finish)
            if finish.empty and kept.cap is None:
                trusted = finish.outcome.bound is not None
                break
            tally.report(finish.outcome)
            best = _cheaper(problem, best, finish.outcome.plan)
            if not finish.complete or (best and plan_cost(problem, best) <= cap + 1):
                return Outcome()
        if kept.cap is None:
            break
        cap = screen.wider(cap)
    return _empty(problem, settings, trusted) if best is None else Outcome()


def _empty(problem: Problem, settings: Settings, trusted: bool) -> Outcome:
    """The whole model has no solution. Over Θ, that means that there is no schedule."""
    if not settings.extended and any_plan(problem):
        raise SolverError(_RULED_OUT)
    may_be_unbounded = settings.additions and settings.additions.may_be_unbounded
    if trusted and not (settings.times.every or may_be_unbounded):
        return Outcome(infeasible=True)
    return Outcome(details={NO_SCHEDULE: settings.extended})


def _check_against(known: int | None, cap: int | None, finish: Finish) -> None:
    """The hints' schedule is in the model, which shows up a solver that misses it."""
    bound = finish.outcome.bound
    if (
        known is not None
        and (cap is None or known <= cap)
        and (finish.empty or (bound or 0) > known)
    ):
        raise SolverError(_RULED_OUT)


def _cheaper(problem: Problem, *plans: Plan | None) -> Plan | None:
    return min(filter(None, plans), key=lambda plan: plan_cost(problem, plan), default=None)


class _Tally:
    """Passes on what each round reports as part of one solve. Hints count as building."""

    def __init__(self, run: Run) -> None:
        self._run, self._began = run, time.perf_counter()
        self._cap: int | None = None
        self._totals: dict[str, Any] = {"rounds": 0}
        self._before: dict[str, Any] = {}

    def begin(self, cap: int | None, /, **details: Any) -> None:
        self._cap, self._totals["rounds"] = cap, self._totals["rounds"] + 1
        building = time.perf_counter() - self._began - self._totals.get("solve_seconds", 0)
        self._totals["build_seconds"] = building
        self._before = dict(self._totals)
        self._run.report(Outcome(details=details | self._totals))

    def report(self, outcome: Outcome) -> None:
        for key in ("build_seconds", "solve_seconds", "nodes"):
            if outcome.details.get(key) is not None:
                self._totals[key] = self._before.get(key, 0) + outcome.details[key]
        # The root of a screened model is not that of the formulation.
        sightings = tuple(
            Sighting(each.at, each.cost, self._capped(each.bound)) for each in outcome.sightings
        )
        bound, details = self._capped(outcome.bound), {**outcome.details, **self._totals}
        self._run.report(replace(outcome, bound=bound, details=details, sightings=sightings))

    def _capped(self, bound: Cost | None) -> Cost | None:
        return bound if bound is None or self._cap is None else min(bound, self._cap + 1)
