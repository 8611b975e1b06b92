"""A model as a Pyomo ConcreteModel."""

import operator
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from thetasched.models.backends.naming import keys
from thetasched.models.backends.rendering import Goal, each_row, each_variable, without_collecting
from thetasched.models.linear import LinearModel

_RELATIONS = {"=": operator.eq, "<=": operator.le, ">=": operator.ge}


@without_collecting()
def to_pyomo(model: LinearModel, goal: Goal, kind: Any = None) -> tuple[Any, list[Any]]:
    """The Pyomo model, with one component a block, and its variables in column order.

    ``kind`` is a subclass of ``ConcreteModel`` to use in its place.
    """
    import pyomo.environ as pyo
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    built = (kind or pyo.ConcreteModel)(name=model.problem.objective.identifier)

    variables: list[Any] = []
    for block in model.variables:
        members = keys(block)
        component = pyo.Var(*_index(members), domain=pyo.NonNegativeReals)
        _attach(built, block.name, component)
        variables += component.values()
    for variable, (lower, upper, integer) in zip(variables, each_variable(model), strict=True):
        if lower:
            variable.domain = pyo.Integers if integer else pyo.Reals
            variable.setlb(lower if lower > -np.inf else None)
        elif integer:
            variable.domain = pyo.Binary if upper == 1 else pyo.NonNegativeIntegers
        if upper < np.inf:
            variable.setub(upper)

    def total(columns: Sequence[int], values: Sequence[float]) -> Any:
        terms = [
            variables[column] if value == 1 else MonomialTermExpression((value, variables[column]))
            for column, value in zip(columns, values, strict=True)
        ]
        return LinearExpression(terms)

    rows = each_row(model)
    for block in model.rows:
        members = keys(block)
        component = pyo.Constraint(*_index(members))
        _attach(built, block.name, component)
        for key, row in zip(members, islice(rows, block.size), strict=True):
            component[key] = _RELATIONS[row.sense](total(row.columns, row.values), row.side)

    # Pyomo's writers treat an objective with no variable specially, so one term always stays.
    paid = np.flatnonzero(goal.cost).tolist() or [0][: len(variables)]
    built.objective = pyo.Objective(
        expr=total(paid, goal.cost[paid].tolist()) + goal.constant,
        sense=pyo.maximize if goal.maximize else pyo.minimize,
    )
    return built, variables


def _attach(built: Any, name: str, component: Any) -> None:
    """A name that Pyomo keeps for itself, such as ``active``, gets an underscore after it."""
    built.add_component(f"{name}_" if hasattr(built, name) else name, component)


def _index(members: list[Any]) -> tuple[list[Any], ...]:
    """A block of one member with no label is a scalar."""
    return () if members == [None] else (members,)


def broken_pyomo_row(built: Any, tolerance: float) -> str | None:
    """The name of an active constraint that the variables' values do not meet."""
    import pyomo.environ as pyo

    for row in built.component_data_objects(pyo.Constraint, active=True):
        value = pyo.value(row.body, exception=False)
        if value is None:
            return str(row.name)
        slack = tolerance * max(1, abs(value))
        if (row.has_lb() and value < row.lb - slack) or (row.has_ub() and value > row.ub + slack):
            return str(row.name)
    return None
