"""The LP of a formulation, with the user's rows and any cuts, in exact numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.lp.exact.rationals import Rationals, less_product, rationals, whole
from thetasched.lp.exact.user_rows import Limit, UserRows
from thetasched.models.added.merging import with_terms
from thetasched.models.additions import Term
from thetasched.models.formulations import build_model
from thetasched.models.linear import Block, Label, LinearModel
from thetasched.solvers.milp.cuts.inequalities import Cut
from thetasched.solvers.milp.cuts.rows import Row, exact_rows
from thetasched.solvers.run import Settings

# The rows of a time-indexed model imply their upper limits, which could take the rows' duals.
_LIMITED_BY_ROWS = ("x", "late", "rejected", "idle")


@dataclass(frozen=True, eq=False)
class ExactRow:
    """``lower <= values @ v[columns] <= upper``, with no column twice. Any rationals will do."""

    block: str
    label: Label
    columns: Ints
    values: Rationals
    lower: Limit
    upper: Limit


@dataclass(frozen=True, eq=False)
class ExactLp:
    """Minimize ``cost @ v`` with ``A v = side`` and ``lower <= v <= upper``.

    The first ``width`` variables are the model's. The others are the slacks of the rows whose
    ``sense`` is 1, for at most, or -1, for at least. ``A`` is given as triplets. A row divided by
    its ``size`` suits a floating-point solver. ``model`` has the variables' names and meaning.
    """

    model: LinearModel
    row_names: tuple[Block, ...]
    cost: Ints
    lower: Rationals
    upper: Rationals
    sense: Ints
    side: Rationals
    size: Floats
    row: Ints
    column: Ints
    value: Rationals

    @property
    def width(self) -> int:
        return len(self.model.cost)

    def residuals(self, point: Rationals) -> Rationals:
        """``side - A @ point``."""
        found, scale = less_product(self.side, self.row, self.column, self.value, point)
        return found if scale == 1 else found * Fraction(1, scale)

    def reduced_costs(self, duals: Rationals) -> tuple[Rationals, int]:
        """Of all variables, times a whole number; and that number."""
        return less_product(self.cost, self.column, self.row, self.value, duals)


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that makes the LP. It is small, so it is what processes and results keep."""

    problem: Problem
    settings: Settings
    user_rows: UserRows
    cuts: tuple[Cut | Row, ...] = ()

    def build(self) -> ExactLp:
        which, additions = replace(self.settings.times, full=True), self.settings.additions
        model = build_model(self.problem, self.settings.formulation, which)
        column: dict[Term, int] = {}
        if additions:
            if additions.objective:  # a product of floats may have been rounded
                whole(np.array(list(additions.objective.weights.values()), dtype=np.float64))
            model, column = with_terms(model, additions)
        rows = [*_rule_rows(self.user_rows, column), *_cut_rows(model, self.cuts)]
        return exact_lp(model, rows, self.user_rows.limits)


def exact_lp(
    model: LinearModel, rows: Sequence[ExactRow], last_limits: Sequence[tuple[Limit, Limit]] = ()
) -> ExactLp:
    """The model's numbers are whole, but for the limits of its last variables, which are given."""
    added = [(row, *side) for row in rows for side in _sides(row)]
    equal, at_most = model.row_lower == model.row_upper, np.isinf(model.row_lower)
    sense = np.append(np.where(at_most, 1, -1) * ~equal, [each for _, each, _ in added])
    sides = whole(np.where(at_most, model.row_upper, model.row_lower)).tolist()
    sizes = [1] * len(sides) + [_size(row) for row, _, _ in added]
    slack, width = np.flatnonzero(sense := sense.astype(np.int64)), len(model.cost)
    slack_values = rationals(int(sense[k]) * sizes[k] for k in slack.tolist())
    entries = [
        (model.entry_row, model.entry_column, whole(model.entry_value)),
        *(
            (np.full(len(row.columns), number), row.columns, _compact(row.values))
            for number, (row, _, _) in enumerate(added, len(sides))
        ),
        (slack, width + np.arange(len(slack)), _compact(slack_values)),
    ]
    lower, upper = _limits(model, last_limits)
    return ExactLp(
        model,
        (*model.rows, *(_name(row) for row, _, _ in added)),
        np.append(whole(model.cost), np.zeros_like(slack)),
        np.append(lower, np.zeros_like(slack)),
        np.append(upper, np.full(len(slack), math.inf)),
        sense,
        rationals([*sides, *(side for _, _, side in added)]),
        np.array(sizes, dtype=np.float64),
        *map(np.concatenate, zip(*entries, strict=True)),
    )


def _rule_rows(user_rows: UserRows, column: dict[Term, int]) -> Iterator[ExactRow]:
    for rule in user_rows.rules:
        terms = {column[term]: factor for term, factor in rule.terms.items() if term in column}
        columns, values = np.array(list(terms), dtype=np.int64), rationals(terms.values())
        yield ExactRow("rule", (rule.name,), columns, values, rule.lower, rule.upper)


def _cut_rows(model: LinearModel, cuts: Sequence[Cut | Row]) -> Iterator[ExactRow]:
    for number, row in enumerate(exact_rows(model, cuts) if cuts else ()):
        values = np.ones_like(row.columns) if row.factors is None else rationals(row.factors)
        yield ExactRow("cut", (number,), row.columns, values, -math.inf, Fraction(row.upper))


def _sides(row: ExactRow) -> list[tuple[int, Limit]]:
    """A row with two sides becomes two."""
    if row.lower == row.upper:
        return [(0, row.lower)]
    return [each for each in ((-1, row.lower), (1, row.upper)) if abs(each[1]) != math.inf]


def _name(row: ExactRow) -> Block:
    return Block(row.block, 1, lambda: [row.label])


def _size(row: ExactRow) -> int | Fraction:
    """A power of two, which a float holds exactly."""
    power = math.frexp(np.abs(row.values).max(initial=0) or 1)[1] - 1
    return 1 << power if power >= 0 else Fraction(1, 1 << -power)


def _compact(values: Rationals) -> Rationals:
    """As int64 if they are small whole numbers, which keeps the products quick."""
    small = values.dtype != object or all(x.denominator == 1 and abs(x) < 2**31 for x in values)
    return values.astype(np.int64) if small else values


def _limits(model: LinearModel, last: Sequence[tuple[Limit, Limit]]) -> tuple[Rationals, Rationals]:
    upper, ours = model.upper, len(model.cost) - len(last)
    if model.starts:
        implied = [block.name in _LIMITED_BY_ROWS for block in model.variables]
        sizes = [block.size for block in model.variables]
        upper = np.where(np.repeat(implied, sizes) & (upper > 0), np.inf, upper)

    def exactly(limits: Floats, given: list[Limit], beyond: float) -> Rationals:
        found, finite = rationals([beyond]).repeat(ours), np.isfinite(limits[:ours])
        found[finite] = whole(limits[:ours][finite])
        return np.append(found, rationals(given))

    lows, highs = [low for low, _ in last], [high for _, high in last]
    return exactly(model.lower, lows, -math.inf), exactly(upper, highs, math.inf)
