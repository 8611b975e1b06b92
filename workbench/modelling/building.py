"""The model that ``build_pyomo``, ``build_pulp`` and ``export`` hand to the user."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from thetasched.extending import Extend, Extension, Step, read_extension, refuse_guess
from thetasched.infeasibility import check_feasible, no_schedule
from thetasched.instances.arguments import argument
from thetasched.instances.arrays import exact_sum
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import AnyObjective
from thetasched.instances.problem.peaks import last_starts
from thetasched.instances.problem.plan import plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.instances.units import Time
from thetasched.models.backends.rendering import largest_number
from thetasched.models.choices import CLASSICAL, check_formulation
from thetasched.models.formulations import (
    build_model,
    check_fits,
    has_every_job,
    is_time_indexed,
    model_size,
    offer_size,
    unscreened,
)
from thetasched.models.linear import LinearModel, Size
from thetasched.models.special.preemptive import work_of_jobs
from thetasched.models.time_indexed.offers import Offer, make_offer
from thetasched.models.time_indexed.start_columns import THETA
from thetasched.solvers.milp.hints import needs_sequencing, peak_plan
from thetasched.solvers.milp.model_choice import NO_SCREENED_LP
from thetasched.solvers.milp.screening.screen import Screen
from thetasched.solvers.milp.sizing import screening_memory
from thetasched.solvers.run import Run, Settings, supervise
from thetasched.solvers.runtime.resources import memory_refusal

_BYTES_A_VARIABLE, _BYTES_A_NONZERO = 800, 150


def model_extension(
    instance: Instance,
    objective: AnyObjective,
    extend: Extend | None,
    step: Step | None,
    horizon: Time | None,
    apart: Collection[int] = (),
) -> Extension:
    extension = read_extension(
        instance, objective, extend, step, horizon, every_start=True, apart=apart
    )
    refuse_guess(extension, "a model")
    return extension


def checked_model(extension: Extension, formulation: str, relaxed: bool) -> LinearModel:
    """The integer model, also where its relaxation is wanted."""
    check_formulation(formulation)
    problem, which = extension.problem, replace(extension.times, full=relaxed)
    if formulation == "screened" and is_time_indexed(problem) and problem.n:
        model = _screened_model(extension, relaxed)
    else:
        try:
            check_fits(problem, formulation, which, extension.additions)
            size = model_size(problem, formulation, which)
        except NotApplicableError as error:
            raise NotApplicableError(f"the model {error}") from None
        _check_memory(size, problem, unscreened(problem, formulation))
        if problem.rules and not has_every_job(problem, formulation, which):
            raise no_schedule(problem, Settings(times=which))
        model = build_model(problem, formulation, which, additions=extension.additions)
    # Counted in the value's own smallest step, a float must hold every value exactly.
    largest = max(problem.cost_ceiling, int(np.abs(model.cost).max(initial=0)))
    if largest + problem.value_offset / problem.value_step > 2**53:
        raise NotApplicableError(
            "the costs are too large for a model's floats; use coarser times or weights"
        )
    if problem.preemptive and exact_sum(work_of_jobs(problem)) > 2**53:
        raise NotApplicableError("the lengths are too large for a model's floats; use coarser ones")
    if model.sequencing and largest_number(model) > 2**53:
        raise NotApplicableError("the times are too large for a model's floats; use coarser ones")
    return model


def _screened_model(extension: Extension, relaxed: bool) -> LinearModel:
    """Nobody will widen its cap, so that must be the cost of a verified schedule."""
    problem = extension.problem
    if relaxed:
        raise InputError(NO_SCREENED_LP)
    if extension.additions or extension.times.every:
        raise InputError(
            "a screened model has only the starts of the best schedules over Θ, so it takes no "
            f"extend, step or horizon; give {argument('formulation', 'auto')}"
        )
    try:
        reason = memory_refusal(screening_memory(problem, Settings()))
    except NotApplicableError as error:
        reason = str(error)
    if reason:
        raise NotApplicableError(f"the model {reason}")

    def screened() -> LinearModel:
        if (found := _starts_of_the_best(problem, run)) is None:
            if not needs_sequencing(problem):
                raise no_schedule(problem, run.settings)
            check_feasible(problem, run)  # a hint that finds none has not proved that
            raise NotApplicableError(
                "the model is screened by the cost of a schedule, and none was found; "
                f"give {argument('formulation', 'flow')}"
            )
        offer, cap = found
        _check_memory(offer_size(problem, unscreened(problem, "screened"), offer), problem, "")
        return replace(build_model(problem, "screened", offer=offer), cap=cap)

    run = Run(Settings())
    model = supervise(screened, run)
    assert model is not None
    return model


def _starts_of_the_best(problem: Problem, run: Run) -> tuple[Offer, int] | None:
    """Those of the schedules that cost no more than a known one, and that cost."""
    if not problem.objective.peak:
        screen = Screen(problem, run)
        return None if screen.known is None else (screen.under(screen.known).offer, screen.known)
    if (plan := peak_plan(problem, run)) is None:
        return None
    cap = plan_cost(problem, plan)
    return make_offer(problem, THETA).between(problem.release, last_starts(problem, cap)), cap


def _check_memory(size: Size, problem: Problem, formulation: str) -> None:
    needed = size.variables * _BYTES_A_VARIABLE + size.nonzeros * _BYTES_A_NONZERO
    if reason := memory_refusal(needed):
        advice = "the flow formulation" if formulation == "clique" else "coarser times"
        if formulation in CLASSICAL:
            advice = "fewer jobs, or the flow formulation"
        if formulation and is_time_indexed(problem):
            advice += f", or {argument('formulation', 'screened')} if you add no constraints"
        raise NotApplicableError(f"the model {reason}; try {advice}")
