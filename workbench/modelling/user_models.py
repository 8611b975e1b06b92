"""Models for the user to extend, and the way back from a solved one to a schedule."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.extending import Step, describe_starts, is_stated
from thetasched.instances.arguments import check_switch
from thetasched.instances.arrays import Floats
from thetasched.instances.errors import InputError, VerificationError
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.objectives import AnyObjective
from thetasched.instances.problem.plan import to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Time
from thetasched.modelling.building import checked_model, model_extension
from thetasched.models.added.stand_in import all_machines
from thetasched.models.added.sufficiency import least_cost_beyond
from thetasched.models.backends.job_terms import OBJECTIVE, job_terms
from thetasched.models.backends.naming import keys
from thetasched.models.backends.rendering import user_goal
from thetasched.models.backends.to_pulp import broken_pulp_row, to_pulp
from thetasched.models.backends.to_pyomo import broken_pyomo_row, to_pyomo
from thetasched.models.formulations import is_time_indexed, relaxation
from thetasched.models.linear import LinearModel
from thetasched.models.time_indexed.start_columns import Times

if TYPE_CHECKING:
    from thetasched.models.backends.pulp_model import PulpState
    from thetasched.models.backends.pyomo_model import PyomoState

_TOLERANCE = 1e-4


@dataclass(frozen=True)
class _Choice:
    """Which of the model's starts the user has stated. Ours suit only the plain problem."""

    step: bool
    horizon: bool


@dataclass(frozen=True, eq=False)
class _Source:
    """Left on a model that we built. ``model`` is the integer one, also for a relaxation.

    ``state`` is None if the model holds every schedule that counts, whatever is added to it.
    """

    model: LinearModel
    variables: list[Any]
    chosen: _Choice
    times: Times
    state: "PyomoState | PulpState | None"
    pyomo: bool

    @property
    def caution(self) -> str:
        """For a model with no solution, which does not show that there is no schedule."""
        more = "a smaller step or a later horizon"
        lacks = f". If it is infeasible, the model may only lack the starts: build it with {more}"
        return lacks if self.chosen.step else ""


def build_pyomo(
    instance: Instance,
    objective: AnyObjective,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    horizon: Time | None = None,
    step: Step | None = None,
    by_machine: bool = False,
) -> Any:
    """A Pyomo ``ConcreteModel`` to extend and solve.

    ``model.x[job, start]`` is 1 if the job starts then, in the table's own names and units.
    ``model.objective`` has the value that :func:`solve` reports. To add constraints, give ``step``
    and ``horizon``: by default the model has only the starts that the plain problem needs. It then
    also has the sums ``model.start[job]``, ``end[job]`` and ``on[job, machine]``, beside
    ``late[job]``, and ``model.time`` turns a date into their unit.

    Parameters
    ----------
    formulation
        ``flow``, ``clique``, ``counts``, or ``auto`` for ``counts`` where lengths are equal.
        ``screened`` has only the starts of the best schedules.
        ``disjunctive``, ``positional``, ``linear-ordering`` and ``arc-time`` have variables of
        their own, and take neither a horizon nor a step.
    relaxed
        Give the LP relaxation.
    horizon
        The time by which every job must end. By default, the last release or due date plus the
        total length.
    step
        Offer a start every ``step`` from the first release, and not only Θ. Late jobs then have a
        start in the model too. ``"auto"`` is the largest step that the lengths and dates fit, and
        like Θ it suits only the plain problem. With a changeover from ``start``, the steps count
        from when it could begin.
    by_machine
        Give each machine variables of its own, which ``on`` needs where some are alike. It takes
        a ``step``.
    """
    from pyomo.environ import quicksum

    from thetasched.models.backends.pyomo_model import PyomoState, ScheduleModel

    model, times, chosen = _model_to_extend(
        instance, objective, formulation, relaxed, step, horizon, by_machine
    )
    shown = relaxation(model) if relaxed else model
    built, variables = to_pyomo(shown, user_goal(model), ScheduleModel)
    state = None if _holds_all(model, times, chosen) else PyomoState(built, variables)
    built._thetasched = _Source(model, variables, chosen, times, state, pyomo=True)
    built._job_terms = job_terms(model, variables, quicksum, timed=chosen.step)
    built._withheld = _withheld(model)
    return built


def build_pulp(
    instance: Instance,
    objective: AnyObjective,
    *,
    formulation: str = "flow",
    relaxed: bool = False,
    horizon: Time | None = None,
    step: Step | None = None,
    by_machine: bool = False,
) -> Any:
    """A PuLP ``LpProblem`` to extend and solve. The parameters are :func:`build_pyomo`'s.

    ``model.x`` is a dictionary of its variables by ``(job, start)``, and so on for the others.
    """
    from thetasched.models.backends.pulp_model import PulpState, ScheduleProblem, strict_sum

    model, times, chosen = _model_to_extend(
        instance, objective, formulation, relaxed, step, horizon, by_machine
    )
    shown = relaxation(model) if relaxed else model
    built, variables = to_pulp(shown, user_goal(model), ScheduleProblem)
    remaining = iter(variables)
    for block in model.variables:
        group = dict(zip(keys(block), islice(remaining, block.size), strict=True))
        setattr(built, block.name, group.get(None, group))
    for name, terms in job_terms(model, variables, strict_sum, timed=chosen.step).items():
        setattr(built, name, terms)
    state = None if _holds_all(model, times, chosen) else PulpState(built, variables)
    built._thetasched = _Source(model, variables, chosen, times, state, pyomo=False)
    built._withheld = _withheld(model)
    return built


def schedule_from_model(model: Any) -> Schedule:
    """The verified schedule in a solved model from :func:`build_pyomo` or :func:`build_pulp`.

    Raises
    ------
    InputError
        If the model has no solution, a fractional one, or one that breaks its constraints.
        Also if you have added to a model whose starts you did not choose.
    VerificationError
        If the solution is no schedule, as when one of the original constraints was removed.
    """
    source = getattr(model, "_thetasched", None)
    if not isinstance(source, _Source):
        raise InputError("expected a model from thetasched.build_pyomo or thetasched.build_pulp")
    linear, variables = source.model, source.variables
    change = source.state and source.state.change_in(model)
    if change and not source.chosen.step:
        raise InputError(
            f"with {change}, the best schedule may need a start that this model lacks; "
            f"{_how_to_add(linear)}"
        )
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
    if change:
        _check_horizon(source, change, values)
    try:
        plan = linear.decode(values)
        schedule = to_schedule(linear.problem, plan)
        verified_value(schedule, linear.problem.objective)
    except VerificationError as error:
        raise VerificationError(f"the model's solution is no schedule: {error}") from None
    return schedule


def _check_horizon(source: _Source, change: str, values: Floats) -> None:
    """Ours will do if every schedule that passes it costs at least as much as this one."""
    problem, horizon = source.model.problem, source.times.horizon
    assert horizon is not None
    cost = problem.objective.cost
    judged = change != OBJECTIVE and (cost is None or cost.never_falls)
    if not judged or round(float(source.model.cost @ values)) > least_cost_beyond(problem, horizon):
        last = describe_starts(problem, source.times)["horizon"]
        raise InputError(
            f"with {change}, a better schedule may end after {last}, where this model ends; "
            "build it with horizon="
        )


def _holds_all(model: LinearModel, times: Times, chosen: _Choice) -> bool:
    """The preemptive model has no starts, and that of the worst cases has every active schedule."""
    problem = model.problem
    if not is_time_indexed(problem):
        return True
    return chosen.step and (chosen.horizon or problem.ends_by(times.horizon or 0))


def _how_to_add(model: LinearModel) -> str:
    other = "formulation='flow', " if model.sequencing or model.cap is not None else ""
    return (
        f"build it with {other}a length as step= and with horizon=, or give your constraints to "
        "solve as extend="
    )


def _withheld(model: LinearModel) -> dict[str, str]:
    """What to say if the user asks for a term that the model does not offer."""
    why = "since it has only the starts that the plain problem needs"
    names = ("start", "end", "on") if is_time_indexed(model.problem) else ()
    return {name: f"this model offers no {name}, {why}; {_how_to_add(model)}" for name in names}


def _model_to_extend(
    instance: Instance,
    objective: AnyObjective,
    formulation: str,
    relaxed: bool,
    step: Step | None,
    horizon: Time | None,
    by_machine: bool,
) -> tuple[LinearModel, Times, _Choice]:
    """With evenly spaced starts every job's are listed, since the user may ask for any."""
    check_switch("by_machine", by_machine)
    check_instance(instance)
    apart = all_machines(instance) if by_machine else ()
    extension = model_extension(instance, objective, None, step, horizon, apart)
    if (times := extension.times).every:
        times = replace(times, explicit=tuple(range(extension.problem.n)))
    if cost := extension.problem.objective.cost:  # it has taken over the arguments
        chosen = _Choice(is_stated(cost.step), cost.horizon is not None)
    else:
        chosen = _Choice(is_stated(step), horizon is not None)
    if by_machine and not chosen.step:
        raise InputError("by_machine is for a model that you add to, so give a length as step= too")
    return checked_model(replace(extension, times=times), formulation, relaxed), times, chosen
