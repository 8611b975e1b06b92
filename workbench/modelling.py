"""Models for the user to extend or export, and the way back from a solved one to a schedule."""

import contextlib
import logging
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from thetasched.building import checked_model
from thetasched.extending import Extend, Extension, Step, read_extension
from thetasched.instances.arrays import Floats
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.formats.files.output_file import FilePath, check_output, check_path
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import AnyObjective
from thetasched.instances.plan import plan_cost, to_schedule
from thetasched.instances.schedule import Schedule
from thetasched.instances.units import Time
from thetasched.instances.verification import verified_value
from thetasched.models.classical.own_times import time_terms, timed_schedule
from thetasched.models.export import write_model, writer_for
from thetasched.models.formulations import relaxation
from thetasched.models.goal import user_goal
from thetasched.models.job_terms import job_terms
from thetasched.models.linear import LinearModel
from thetasched.models.naming import keys
from thetasched.models.text_formats import screening_remark
from thetasched.models.to_pulp import broken_pulp_row, to_pulp
from thetasched.models.to_pyomo import broken_pyomo_row, to_pyomo

_TOLERANCE = 1e-4

logger = logging.getLogger("thetasched")


@dataclass(frozen=True, eq=False)
class _Source:
    """Left on a model that we built. ``model`` is the integer one, also for a relaxation."""

    model: LinearModel
    variables: list[Any]
    evenly_spaced: bool
    pyomo: bool

    @property
    def caution(self) -> str:
        """For a model with no solution, which does not show that there is no schedule."""
        if self.model.sequencing:
            return (
                ". If it is infeasible, the model may only lack the times that added constraints "
                "need: build it with formulation='flow' and step='auto'"
            )
        if self.model.starts is None:
            return ""
        more = "a smaller step or a later horizon" if self.evenly_spaced else "step='auto'"
        return f". If it is infeasible, the model may only lack the starts: build it with {more}"


def build_pyomo(
    instance: Instance,
    objective: AnyObjective,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    all_times: bool = False,
    horizon: Time | None = None,
    step: Step | None = None,
) -> Any:
    """A Pyomo ``ConcreteModel`` to extend and solve.

    ``model.x[job, start]`` is 1 if the job starts then, in the table's own names and units.
    ``model.start[job]``, ``end[job]`` and ``late[job]`` are sums of those, and ``model.time``
    turns a date into their unit. ``model.objective`` has the value that :func:`solve` reports.

    Parameters
    ----------
    formulation
        ``flow``, ``clique``, ``counts``, or ``auto`` for ``counts`` where lengths are equal.
        ``screened`` has only the starts of the best schedules, so add nothing to it.
        ``disjunctive``, ``positional``, ``linear-ordering`` and ``arc-time`` have variables of
        their own, and take none of the last three parameters.
    relaxed
        Give the LP relaxation.
    all_times
        Offer every multiple of the table's time step as a start, and not only Θ, which added
        constraints can make too small. Late jobs then have a start in the model too.
    horizon
        The time by which every job must end; it implies ``all_times``. By default, the last
        release or due date plus the total length.
    step
        As ``all_times``, with a start every ``step`` from the first release. ``"auto"`` is the
        largest step that the lengths and dates fit.
    """
    from pyomo.environ import quicksum

    from thetasched.models.pyomo_model import ScheduleModel

    extension = _extension(instance, objective, None, all_times, step, horizon)
    model = _model_to_extend(extension, formulation, relaxed)
    shown = relaxation(model) if relaxed else model
    built, variables = to_pyomo(shown, user_goal(model), ScheduleModel)
    built._thetasched = _Source(model, variables, extension.times.every, pyomo=True)
    built._job_terms = job_terms(model, variables, quicksum) | time_terms(model, variables)
    return built


def build_pulp(
    instance: Instance,
    objective: AnyObjective,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    all_times: bool = False,
    horizon: Time | None = None,
    step: Step | None = None,
) -> Any:
    """A PuLP ``LpProblem`` to extend and solve. The parameters are :func:`build_pyomo`'s.

    ``model.x`` is a dictionary of its variables by ``(job, start)``, and so on for the others.
    """
    from pulp import lpSum

    extension = _extension(instance, objective, None, all_times, step, horizon)
    model = _model_to_extend(extension, formulation, relaxed)
    built, variables = to_pulp(relaxation(model) if relaxed else model, user_goal(model))
    remaining = iter(variables)
    for block in model.variables:
        group = dict(zip(keys(block), islice(remaining, block.size), strict=True))
        setattr(built, block.name, group.get(None, group))
    for name, terms in (job_terms(model, variables, lpSum) | time_terms(model, variables)).items():
        setattr(built, name, terms)
    built._thetasched = _Source(model, variables, extension.times.every, pyomo=False)
    return built


def export(
    instance: Instance,
    objective: AnyObjective,
    path: FilePath,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    all_times: bool = False,
    horizon: Time | None = None,
    step: Step | None = None,
    extend: Extend | None = None,
) -> None:
    """Write the model as ``.lp``, ``.mps`` (free format) or ``.mod`` (GNU MathProg).

    Its optimal value is the one that :func:`solve` reports, except that MPS has a
    maximization negated. ``extend`` is as for :func:`solve`, and the other parameters are
    :func:`build_pyomo`'s.
    """
    check_path(path)
    writer_for(path)
    check_output(path)
    extension = _extension(instance, objective, extend, all_times, step, horizon)
    model = checked_model(extension, formulation, relaxed)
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
        raise InputError(
            "the model has no solution: solve it first, "
            f"and check the solver's status{source.caution}"
        )
    # A solver that fails may leave any values behind, or those of an earlier solve.
    if row := (broken_pyomo_row if source.pyomo else broken_pulp_row)(model, _TOLERANCE):
        raise InputError(
            f"the model has no solution: its values break the constraint {row}; "
            f"check the solver's status{source.caution}"
        )
    values = np.array([value or 0 for value in given], dtype=np.float64)
    if np.any(split := linear.integer & (np.abs(values - values.round()) > _TOLERANCE)):
        first = int(split.argmax())
        raise InputError(
            f"the solution is fractional, so it is no schedule: "
            f"{variables[first].name} is {values[first]:g}"
        )
    values = np.where(linear.integer, values.round(), values)
    if linear.sequencing and (timed := _at_its_own_times(linear, values)) is not None:
        return timed
    try:
        plan = linear.decode(values)
        schedule = to_schedule(linear.problem, plan)
        verified_value(schedule, linear.problem.objective)
    except VerificationError as error:
        raise VerificationError(f"the model's solution is no schedule: {error}") from None
    if linear.cap is not None and plan_cost(linear.problem, plan) > linear.cap:
        logger.warning("This schedule may not be the best. %s", screening_remark(linear))
    return schedule


def _at_its_own_times(model: LinearModel, values: Floats) -> Schedule | None:
    """The order alone would do for the model as it is, but an added row may hold a job back."""
    if (schedule := timed_schedule(model, values)) is not None:
        with contextlib.suppress(VerificationError):
            verified_value(schedule, model.problem.objective)
            return schedule
    logger.warning(
        "The model's times are no schedule in the table's time step, so only its order of jobs is "
        "kept. Each job starts as early as it can, which may break a constraint that you added."
    )
    return None


def _extension(
    instance: Instance,
    objective: AnyObjective,
    extend: Extend | None,
    all_times: bool,
    step: Step | None,
    horizon: Time | None,
) -> Extension:
    if step is None and (all_times or (horizon is not None and extend is None)):
        check_instance(instance)
        step = instance.units.time_step
    return read_extension(instance, objective, extend, step, horizon)


def _model_to_extend(extension: Extension, formulation: str, relaxed: bool) -> LinearModel:
    """With evenly spaced starts every job's are listed, since the user may ask for any."""
    if extension.times.every:
        every_job = tuple(range(extension.problem.n))
        extension = replace(extension, times=replace(extension.times, explicit=every_job))
    return checked_model(extension, formulation, relaxed)
