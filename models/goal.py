"""A model's objective, either as the user reads it or as a solver is given it."""

from dataclasses import dataclass

from thetasched.instances.arrays import Floats
from thetasched.models.linear import LinearModel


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
