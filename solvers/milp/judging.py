"""From a solver's floats to a plan and a bound that can be relied on, or the reason why not."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.errors import SMALLER_COSTS, SolverError, VerificationError
from thetasched.instances.problem.plan import Plan, plan_cost, to_schedule
from thetasched.instances.schedules.checker import check_schedule
from thetasched.models.backends.rendering import largest_number, solver_goal, violation
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.call import Answer
from thetasched.solvers.milp.interfaces import Interface
from thetasched.solvers.run import Outcome

_INTEGRALITY = 1e-4  # well above the solvers' own tolerances, and far below a half
_FEASIBILITY = 1e-4
# Solvers work to about 1e-7 on scaled rows, and schedules may differ in cost by 1.
LARGEST_COST, LARGEST_COEFFICIENT = 1e10, 1e9
LARGEST_IN_A_ROW = 1e5  # a row must tell 1 from 0 beside this, with variables off by 1e-6
TIME_LIMIT = "time limit"  # the status of a run that our own limit ended
_HARMLESS = ("keepFiles", "logPath", "manageEnv", "maxNodes", "msg", "warmStart")  # PuLP's


def whole_bound(model: LinearModel, bound: float | None) -> int | Fraction | None:
    """The minimized goal's bound, rounded up past any noise, in the objective's direction."""
    if bound is None or not abs(bound) < 1e15:
        return None
    whole = math.ceil(bound - min(0.5, 0.01 + 1e-7 * abs(bound)))
    if new := model.new_objective:  # which may be negative, and need not be whole
        return whole if new.whole else Fraction(bound)
    return -whole if model.problem.objective.maximize else max(whole, 0)


def plan_of(model: LinearModel, values: Floats) -> Plan | None:
    """None unless the point is whole, meets every row once rounded, and is a schedule."""
    point = _rounded(model, values)
    if not np.all(np.abs(point - values) <= _INTEGRALITY):
        return None
    # A continuous variable carries the noise of the integers that it is tied to.
    scale = 1 if model.integer.all() else np.abs(model.entry_value).max(initial=1)
    if violation(model, point) > _FEASIBILITY * scale:
        return None
    try:
        plan = model.decode(point)
        check_schedule(to_schedule(model.problem, plan), model.problem.objective)
    except VerificationError:
        return None
    return plan


def judge(model: LinearModel, answer: Answer) -> Outcome:
    if answer.infeasible:
        raise SolverError(
            f"the solver says {answer.status!r}, though the model has a solution; "
            "check its options, or try another route"
        )
    plan = None if answer.values is None else plan_of(model, answer.values)
    if not answer.optimal:
        why = {"unproved": f"the solver stopped with the status {answer.status!r}"}
        details = {} if answer.status == TIME_LIMIT else why
        return Outcome(plan, whole_bound(model, answer.bound), details=details)
    if plan is None or answer.values is None:
        raise SolverError("the solver calls a point optimal that is no schedule; try another route")
    cost = float(solver_goal(model).cost @ _rounded(model, answer.values))
    if answer.objective is None or abs(answer.objective - cost) > 0.25:
        # It has compared other points with a value that this one has only within a tolerance.
        return Outcome(plan, details={"unproved": "the solver's value is not its point's value"})
    if model.new_objective and not model.new_objective.whole:
        return Outcome(plan, whole_bound(model, cost if answer.bound is None else answer.bound))
    if answer.bound is not None and not answer.objective - answer.bound < 0.25:
        why = {"unproved": "the solver stopped at a gap between its schedule and its bound"}
        return Outcome(plan, whole_bound(model, answer.bound), details=why)
    if model.sequencing and plan_cost(model.problem, plan) != round(cost):
        why = {"unproved": "the solver's times hold only within its tolerance; use coarser times"}
        return Outcome(plan, details=why)
    return Outcome(plan, whole_bound(model, round(cost)))


def _rounded(model: LinearModel, values: Floats) -> Floats:
    return np.where(model.integer, values.round(), values)


def doubt(
    modeller: str, interface: Interface, options: Mapping[str, Any], model: LinearModel
) -> str | None:
    """Why no bound of this run can count, as far as is known before it starts."""
    solver, behind = interface.declared, interface.behind
    if solver is None and behind is None:
        return (
            f"thetasched has no declaration for the solver {interface.name}, so it cannot tell "
            f"whether it stopped at a gap; {modeller}:highs gives proofs"
        )
    if solver is None:
        assert behind
        first = "" if behind.version() else f", after {behind.install}"
        return (
            f"thetasched has no declaration for {behind.title} through {interface.name}, so it "
            f"cannot tell whether it stopped at a gap; {modeller}:{behind.name} gives proofs{first}"
        )
    for name, value in options.items():
        if name not in _HARMLESS and not solver.keeps_proof(name, value):
            return f"the option {name} may let {solver.title} skip better schedules"
    if model.sequencing and (largest := largest_number(model)) > LARGEST_IN_A_ROW:
        return (
            f"the rows of this model tell numbers apart only up to {LARGEST_IN_A_ROW:.0e}, and "
            f"these reach {largest:.1e}; use the formulation auto, or coarser times"
        )
    if model.problem.objective.peak and np.abs(model.entry_value).max() > LARGEST_IN_A_ROW:
        return (
            f"a row of this model tells costs apart only up to {LARGEST_IN_A_ROW:.0e}; use the "
            f"formulation auto with no extend, or {SMALLER_COSTS}"
        )
    if model.problem.own and not _separable(model):
        return (
            f"a solver tells costs apart only up to {LARGEST_COEFFICIENT:.0e} a job and "
            f"{LARGEST_COST:.0e} in all; use the method pricing, or smaller costs"
        )
    return doubt_of_size(interface, float(np.abs(model.cost).max(initial=0)))


def _separable(model: LinearModel) -> bool:
    """By the dearest start that each job has in this model, or else its reject cost."""
    assert model.starts
    dearest, job = model.problem.reject.clip(0).astype(np.float64), model.starts.job
    np.maximum.at(dearest, job, model.problem.cost(job, model.starts.group, model.starts.earliest))
    return bool(dearest.max(initial=0) <= LARGEST_COEFFICIENT and dearest.sum() <= LARGEST_COST)


def doubt_of_size(interface: Interface, cost: float) -> str | None:
    solver = interface.declared
    if solver is None or abs(cost) <= solver.trusted_cost:
        return None
    return (
        f"{solver.title} tells costs apart only up to {solver.trusted_cost:.0e}, and these reach "
        f"{abs(cost):.1e}; use the method highs, or {SMALLER_COSTS}"
    )
