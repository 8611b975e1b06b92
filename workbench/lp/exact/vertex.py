"""A verified optimal vertex with its duals, small enough to keep and to send."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.lp.exact.program import Recipe
from thetasched.lp.exact.rationals import Rationals, as_fractions, rationals
from thetasched.lp.safe_values import value_scale
from thetasched.models.choices import CLASSICAL
from thetasched.solvers.run import LpSolution


@dataclass(frozen=True, eq=False)
class Vertex:
    """Of the LP that the ``recipe`` builds, in the problem's integers.

    The variables ``used`` have these ``values``, and the others are 0. ``duals`` are those of all
    rows. ``job``, ``start``, ``group`` and ``mass`` are as in an ``LpSolution``.
    """

    recipe: Recipe
    cost: Fraction
    used: Ints
    values: Rationals
    duals: Rationals
    job: Ints
    start: Ints
    group: Ints
    mass: Rationals
    fractional: Ints
    size: dict[str, int]

    @property
    def step(self) -> Fraction:
        """What a cost of 1 is to the user."""
        return value_scale(self.recipe.problem, self.recipe.settings)[0]

    @property
    def value(self) -> Fraction:
        return self.step * self.cost + value_scale(self.recipe.problem, self.recipe.settings)[1]

    @property
    def offsets(self) -> Rationals:
        """For the first rows, which are ``once``: the constant that goes back into their costs."""
        problem, settings = self.recipe.problem, self.recipe.settings
        if settings.formulation in CLASSICAL:
            return rationals(())
        changed = settings.additions and settings.additions.objective
        return exact_offsets(problem) * (0 if changed else 1)

    @property
    def job_duals(self) -> Rationals:
        """In the user's units."""
        offsets = self.offsets
        found: Rationals = as_fractions(self.duals[: len(offsets)], self.step) + offsets
        return found

    def in_floats(self) -> LpSolution:
        mass, duals = (each.astype(np.float64) for each in (self.mass, self.duals))
        place = self.job, self.start, mass, duals[: len(self.offsets)], self.group
        return LpSolution(float(self.cost), *place, self.fractional, self.size, vertex=True)


def exact_offsets(problem: Problem) -> Rationals:
    """What each job's cost lost when the clock was moved, or a user's least cost became 0."""
    if problem.own:
        return rationals(problem.own.least)
    return as_fractions(problem.instance.weight, problem.offset_of_a_weight)
