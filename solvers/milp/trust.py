"""When a solver's bound counts as a proof, and the reason when it does not."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thetasched.models.linear import LinearModel
from thetasched.models.matrix import largest_number
from thetasched.solvers.milp.interfaces import Interface
from thetasched.solvers.milp.judging import LARGEST_IN_A_ROW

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
    return doubt_of_size(interface, float(np.abs(model.cost).max(initial=0)))


def doubt_of_size(interface: Interface, cost: float) -> str | None:
    solver = interface.declared
    if solver is None or abs(cost) <= solver.trusted_cost:
        return None
    return (
        f"{solver.title} tells costs apart only up to {solver.trusted_cost:.0e}, and these reach "
        f"{abs(cost):.1e}; use the method highs, or coarser times or weights"
    )
