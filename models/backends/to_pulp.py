"""A model as a PuLP problem, for PuLP 3 and PuLP 4."""

from typing import Any

import numpy as np

from thetasched.models.backends.naming import plain_names
from thetasched.models.backends.rendering import Goal, each_row, each_variable, without_collecting
from thetasched.models.linear import LinearModel


@without_collecting()
def to_pulp(model: LinearModel, goal: Goal, kind: Any = None) -> tuple[Any, list[Any]]:
    """The PuLP problem, and its variables in column order.

    ``kind`` is a subclass of ``LpProblem`` to use in its place.
    """
    import pulp

    names = plain_names(model, reserved=["objective"])
    built = (kind or pulp.LpProblem)(
        model.problem.objective.identifier.replace("-", "_"),
        pulp.LpMaximize if goal.maximize else pulp.LpMinimize,
    )
    variables = [
        built.add_variable(
            name,
            lower if lower > -np.inf else None,
            upper if upper < np.inf else None,
            "Integer" if integer else "Continuous",
        )
        for name, (lower, upper, integer) in zip(names.variables, each_variable(model), strict=True)
    ]

    def total(columns: list[int], values: list[float]) -> Any:
        terms = [(variables[column], value) for column, value in zip(columns, values, strict=True)]
        # PuLP 4 builds expressions through from_list; PuLP 3 through the constructor.
        return getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)(terms)

    # PuLP leaves a variable out of its files unless the objective or a row has it.
    unused = np.bincount(model.entry_column, minlength=len(variables)) == 0
    paid = np.flatnonzero((goal.cost != 0) | unused).tolist() or [0][: len(variables)]
    built += total(paid, goal.cost[paid].tolist()) + goal.constant, "objective"
    for name, row in zip(names.rows, each_row(model), strict=True):
        left = total(row.columns, row.values)
        if row.sense == "=":
            built += left == row.side, name
        else:
            built += (left <= row.side if row.sense == "<=" else left >= row.side), name
    return built, variables


def constraints_of(built: Any) -> list[Any]:
    """In the order they were added. A method in PuLP 4, and a mapping before it."""
    rows = built.constraints
    return list(rows() if callable(rows) else rows.values())


def broken_pulp_row(built: Any, tolerance: float) -> str | None:
    """The name of a constraint that the variables' values do not meet."""
    for row in constraints_of(built):
        if not row.valid(tolerance * max(1, abs(row.constant))):
            return str(row.name or row)
    return None
