"""When a solver's bound counts as a proof, and the reason when it does not."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thetasched.models.backends.rendering import largest_number
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.interfaces import Interface
from thetasched.solvers.milp.judging import LARGEST_COEFFICIENT, LARGEST_COST, LARGEST_IN_A_ROW

_HARMLESS = ("keepFiles", "logPath", "manageEnv", "maxNodes", "msg", "warmStart")  # PuLP's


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
            "formulation auto with no extend, or coarser times or weights"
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
    np.maximum.at(dearest, job, model.problem.costs.at(job, model.starts.earliest))
    return bool(dearest.max(initial=0) <= LARGEST_COEFFICIENT and dearest.sum() <= LARGEST_COST)


def doubt_of_size(interface: Interface, cost: float) -> str | None:
    solver = interface.declared
    if solver is None or abs(cost) <= solver.trusted_cost:
        return None
    return (
        f"{solver.title} tells costs apart only up to {solver.trusted_cost:.0e}, and these reach "
        f"{abs(cost):.1e}; use the method highs, or coarser times or weights"
    )
