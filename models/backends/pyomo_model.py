"""The class of the Pyomo models that users get, and what a user has changed in one."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from thetasched.models.backends.job_terms import OBJECTIVE, NotOfferedError

LINEAR_PARTS = (
    *(pyo.Var, pyo.Constraint, pyo.Objective, pyo.Block, pyo.Expression, pyo.Param),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
)


class ScheduleModel(pyo.ConcreteModel):  # type: ignore[misc]
    """``start`` and its like are no components, so a user's own of these names take their place."""

    def __getattr__(self, name: str) -> Any:
        if name in (terms := vars(self).get("_job_terms", ())):
            return terms[name]
        if name in (withheld := vars(self).get("_withheld", ())):
            raise NotOfferedError(withheld[name])
        raise AttributeError(f"'ConcreteModel' object has no attribute {name!r}")


class PyomoState:
    """What a model asks of a solution, to tell later what the user has added or changed.

    A row that is changed gets a new expression, so the old objects are all there is to keep.
    """

    def __init__(self, built: Any, variables: Sequence[Any]) -> None:
        self._variables = variables
        self._objective = built.objective.expr, built.objective.sense
        self._rows = [row.expr for row in _active(built, pyo.Constraint)]
        self._bounds = [variable.bounds for variable in variables]

    def change_in(self, built: Any) -> str | None:
        expression, sense = self._objective
        goals = [(goal.expr is expression, goal.sense) for goal in _active(built, pyo.Objective)]
        if goals != [(True, sense)]:
            return OBJECTIVE
        ours = set(map(id, self._rows))
        for row in _active(built, pyo.Constraint):
            if id(row.expr) not in ours:
                return f"the constraint {row.name}"
        for variable, bounds in zip(self._variables, self._bounds, strict=True):
            if variable.fixed or variable.bounds != bounds:
                return f"the bound on {variable.name}"
        others = (p for p in built.component_objects(active=True) if p.ctype not in LINEAR_PARTS)
        return next((f"the {part.ctype.__name__} {part.name}" for part in others), None)


def _active(built: Any, kind: Any) -> Any:
    return built.component_data_objects(kind, active=True)
