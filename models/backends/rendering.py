"""A model's objective and rows, in the form that every back end reads."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.models.linear import LinearModel

Sense = Literal["=", "<=", ">="]


@dataclass(frozen=True)
class Row:
    columns: list[int]
    values: list[float]
    sense: Sense
    side: float


@contextmanager
def without_collecting() -> Iterator[None]:
    """A modeller makes objects for every term. Searching them for garbage would double the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def grouped(key: Ints, count: int) -> tuple[Ints, Ints]:
    """An order that sorts by key, and where in it each of the keys 0 to ``count`` begins."""
    starts = np.append(0, np.cumsum(np.bincount(key, minlength=count)))
    return np.argsort(key, kind="stable"), starts


def each_row(model: LinearModel) -> Iterator[Row]:
    """A row with no entries gets a zero one, since no format can write an empty sum."""
    order, starts = grouped(model.entry_row, len(model.row_lower))
    columns, values = model.entry_column[order], model.entry_value[order]
    for row, (sense, side) in enumerate(sides(model)):
        span = slice(starts[row], starts[row + 1])
        yield Row(columns[span].tolist() or [0], values[span].tolist() or [0.0], sense, side)


def each_variable(model: LinearModel) -> Iterator[tuple[float, float, bool]]:
    """Its bounds, and whether it is an integer."""
    return zip(model.lower.tolist(), model.upper.tolist(), model.integer.tolist(), strict=True)


def sides(model: LinearModel) -> Iterator[tuple[Sense, float]]:
    for lower, upper in zip(model.row_lower.tolist(), model.row_upper.tolist(), strict=True):
        if lower == upper:
            yield "=", lower
        else:
            yield ("<=", upper) if lower == -np.inf else (">=", lower)


def largest_number(model: LinearModel) -> float:
    """Among the factors and sides of the rows, and the variables' bounds."""
    parts = (model.entry_value, model.row_lower, model.row_upper, model.lower, model.upper)
    return max(float(np.abs(part[np.isfinite(part)]).max(initial=0)) for part in parts)


def violation(model: LinearModel, values: Floats) -> float:
    """By how much the point breaks its worst row or bound."""
    terms = model.entry_value * values[model.entry_column]
    activity = np.bincount(model.entry_row, terms, minlength=len(model.row_lower))
    breaches = (
        model.row_lower - activity,
        activity - model.row_upper,
        model.lower - values,
        values - model.upper,
    )
    return float(np.concatenate(breaches).max(initial=0))


@dataclass(frozen=True, eq=False)
class Goal:
    cost: Floats
    constant: float = 0
    maximize: bool = False


def user_goal(model: LinearModel) -> Goal:
    """Its value is the value that ``solve`` reports."""
    problem, new = model.problem, model.new_objective
    step, offset = (new.step, new.offset) if new else (problem.value_step, problem.value_offset)
    cost = model.cost * float(step.numerator) / float(step.denominator)
    return Goal(cost, float(offset), problem.objective.maximize)


def solver_goal(model: LinearModel) -> Goal:
    """Small whole numbers, no constant, and always minimized.

    The libraries disagree on the sign of a maximization's bounds, and some drop constants.
    """
    return Goal(-model.cost if model.problem.objective.maximize else model.cost)
