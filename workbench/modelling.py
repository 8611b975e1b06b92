"""Models for the user to extend or export, and the way back from a solved one to a schedule."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, exact_sum
from thetasched.instances.errors import InputError, NotApplicableError, VerificationError
from thetasched.instances.formats.atomic import FilePath, check_output, check_path
from thetasched.instances.instance import Instance
from thetasched.instances.plan import to_schedule
from thetasched.instances.problem import Problem, make_problem
from thetasched.instances.schedule import Schedule
from thetasched.instances.units import SECONDS_IN, Time
from thetasched.instances.verification import verified_value
from thetasched.models.export import write_model, writer_for
from thetasched.models.formulations import integer_model, model_size, relaxation
from thetasched.models.goal import user_goal
from thetasched.models.linear import LinearModel
from thetasched.models.naming import keys
from thetasched.models.preemptive import work_of_jobs
from thetasched.models.start_columns import Times
from thetasched.models.to_pulp import broken_pulp_row, to_pulp
from thetasched.models.to_pyomo import broken_pyomo_row, to_pyomo
from thetasched.solvers.memory import memory_refusal
from thetasched.solvers.run import Settings
from thetasched.solving import check_settings

_TOLERANCE = 1e-4
_BYTES_A_VARIABLE, _BYTES_A_NONZERO = 800, 150


@dataclass(frozen=True, eq=False)
class _Source:
    """Left on a model that we built. ``model`` is the integer one, also for a relaxation."""

    model: LinearModel
    variables: list[Any]
    pyomo: bool


def build_pyomo(
    instance: Instance,
    objective: str,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    all_times: bool = False,
    horizon: Time | None = None,
) -> Any:
    """A Pyomo ``ConcreteModel`` to extend and solve.

    ``model.x[job, start]`` is 1 if the job starts then, in the table's own names and units.
    ``model.objective`` has the value that :func:`solve` reports.

    Parameters
    ----------
    formulation
        ``flow`` or ``clique``.
    relaxed
        Give the LP relaxation.
    all_times
        Offer every multiple of the table's time step as a start, and not only Θ, which added
        constraints can make too small. Late jobs then have a start in the model too.
    horizon
        The time by which every job must end; it implies ``all_times``. By default, the last
        release or due date plus the total length.
    """
    model = _checked_model(instance, objective, formulation, relaxed, all_times, horizon)
    built, variables = to_pyomo(relaxation(model) if relaxed else model, user_goal(model))
    built._thetasched = _Source(model, variables, pyomo=True)
    return built


def build_pulp(
    instance: Instance,
    objective: str,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    all_times: bool = False,
    horizon: Time | None = None,
) -> Any:
    """A PuLP ``LpProblem`` to extend and solve. The parameters are :func:`build_pyomo`'s.

    ``model.x`` is a dictionary of its variables by ``(job, start)``, and so on for the others.
    """
    model = _checked_model(instance, objective, formulation, relaxed, all_times, horizon)
    built, variables = to_pulp(relaxation(model) if relaxed else model, user_goal(model))
    remaining = iter(variables)
    for block in model.variables:
        group = dict(zip(keys(block), islice(remaining, block.size), strict=True))
        setattr(built, block.name, group.get(None, group))
    built._thetasched = _Source(model, variables, pyomo=False)
    return built


def export(
    instance: Instance,
    objective: str,
    path: FilePath,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    all_times: bool = False,
    horizon: Time | None = None,
) -> None:
    """Write the model as ``.lp``, ``.mps`` (free format) or ``.mod`` (GNU MathProg).

    Its optimal value is the one that :func:`solve` reports, except that MPS has a
    maximization negated. The parameters are :func:`build_pyomo`'s.
    """
    check_path(path)
    writer_for(path)
    check_output(path)
    model = _checked_model(instance, objective, formulation, relaxed, all_times, horizon)
    write_model(relaxation(model) if relaxed else model, path)


def schedule_from_model(model: Any) -> Schedule:
    """The verified schedule in a solved model from :func:`build_pyomo` or :func:`build_pulp`.

    Raises
    ------
    InputError
        If the model has no solution, a fractional one, or one that breaks its constraints.
    VerificationError
        If the solution is no schedule, as when one of the original constraints was removed.
    """
    source = getattr(model, "_thetasched", None)
    if not isinstance(source, _Source):
        raise InputError("expected a model from thetasched.build_pyomo or thetasched.build_pulp")
    linear, variables = source.model, source.variables
    given = [variable.value if source.pyomo else variable.varValue for variable in variables]
    if given and all(value is None for value in given):
        raise InputError("the model has no solution: solve it first, and check the solver's status")
    # A solver that fails may leave any values behind, or those of an earlier solve.
    if row := (broken_pyomo_row if source.pyomo else broken_pulp_row)(model, _TOLERANCE):
        raise InputError(
            f"the model has no solution: its values break the constraint {row}; "
            "check the solver's status"
        )
    values = np.array([value or 0 for value in given], dtype=np.float64)
    if np.any(split := linear.integer & (np.abs(values - values.round()) > _TOLERANCE)):
        first = int(split.argmax())
        raise InputError(
            f"the solution is fractional, so it is no schedule: "
            f"{variables[first].name} is {values[first]:g}"
        )
    try:
        plan = linear.decode(np.where(linear.integer, values.round(), values))
        schedule = to_schedule(linear.problem, plan)
        verified_value(schedule, linear.problem.objective)
    except VerificationError as error:
        raise VerificationError(f"the model's solution is no schedule: {error}") from None
    return schedule


def _checked_model(
    instance: Instance,
    objective: str,
    formulation: str,
    relaxed: bool,
    all_times: bool,
    horizon: Time | None,
) -> LinearModel:
    every = all_times or horizon is not None
    problem = make_problem(instance, objective, every_tick=every)
    check_settings(Settings(formulation=formulation))
    which = Times(relaxed, every, None if horizon is None else _on_the_clock(horizon, problem))
    size = model_size(problem, formulation, which)
    if reason := memory_refusal(
        size.variables * _BYTES_A_VARIABLE + size.nonzeros * _BYTES_A_NONZERO
    ):
        advice = "coarser times" if formulation == "flow" else "the flow formulation"
        raise NotApplicableError(f"the model {reason}; try {advice}")
    model = integer_model(problem, formulation, which)
    # Counted in the value's own smallest step, a float must hold every value exactly.
    largest = max(problem.cost_ceiling, int(np.abs(model.cost).max(initial=0)))
    if largest + problem.value_offset / problem.value_step > 2**53:
        raise NotApplicableError(
            "the costs are too large for a model's floats; use coarser times or weights"
        )
    if problem.preemptive and exact_sum(work_of_jobs(problem)) > 2**53:
        raise NotApplicableError("the lengths are too large for a model's floats; use coarser ones")
    return model


def _on_the_clock(horizon: Time, problem: Problem) -> int:
    units = problem.instance.units
    if units.origin is not None and units.time_unit is not None:
        origin = units.origin
        if not isinstance(horizon, datetime) or (horizon.tzinfo is None) != (origin.tzinfo is None):
            raise InputError(f"the horizon must be a date like {origin}, not {horizon}")
        if origin.tzinfo is not None:
            horizon, origin = horizon.astimezone(UTC), origin.astimezone(UTC)
        seconds = Fraction((horizon - origin) // timedelta(microseconds=1), 10**6)
        time = seconds / SECONDS_IN[units.time_unit]
    elif isinstance(horizon, Real) and math.isfinite(horizon):
        time = Fraction(str(horizon))  # 0.3 as it was typed
    else:
        raise InputError(f"the horizon must be a number, not {horizon}")
    tick = math.floor(time / units.time_step) - problem.time_shift
    return max(0, min(tick, LARGEST_INTEGER))
