"""Rows that keep parts of a weighted sum within their budgets, as ranks and trade-offs need.

Beside a cost of millions, a solver's tolerance would let a row pass by whole steps. So each row is
written in two digits, with a whole carry from the lower to the higher.
"""

from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.models.additions import Additions
from thetasched.models.assembly import Rows, Variables, grown
from thetasched.models.linear import Block, LinearModel

_BASE = 2**15  # the digits of any cost that a route takes are then below this


def with_budgets(model: LinearModel, additions: Additions) -> LinearModel:
    count, width = len(additions.budgets), len(model.cost)
    high, low = np.divmod([_costs_of(part, model) for part, _ in additions.budgets], _BASE)
    most_high, most_low = np.divmod([most for _, most in additions.budgets], _BASE)
    carry = np.arange(count)

    def block(name: str) -> Block:
        return Block(name, count, lambda: [(number + 1,) for number in range(count)])

    def rows(name: str, digits: Floats, most: Floats, carried: int) -> Rows:
        row, column = digits.nonzero()
        entries = [
            (row, column, digits[row, column]),
            (carry, width + carry, np.full(count, carried)),
        ]
        return Rows(block(name), -np.inf, most, entries)

    def encode(plan: Plan) -> Floats | None:
        if (point := model.encode(plan)) is None:
            return None
        return np.append(point, np.ceil((low @ point - most_low) / _BASE))

    whole = grown(
        model,
        [Variables(block("carry"), upper=np.inf)],
        [rows("budget_high", high, most_high, 1), rows("budget_low", low, most_low, -_BASE)],
    )
    return replace(whole, decode=lambda values: model.decode(values[:width]), encode=encode)


def _costs_of(part: Problem, model: LinearModel) -> Floats:
    """Of the model's columns. Beside starts and rejections, only changeovers cost anything."""
    assert model.starts
    starts, whole = model.starts, model.problem.costs
    own = part.cost(starts.job, starts.group, starts.earliest), part.reject[whole.optional]
    changeovers = model.cost[sum(map(len, own)) :] / (whole.changeover or 1)
    return np.concatenate([*own, changeovers * part.costs.changeover])
