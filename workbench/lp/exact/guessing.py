"""Duals for the simplex method to begin with. They need not be right.

Its own would price out only the starts that it holds, and the others would join in dozens of
rounds. Prices of time that follow from the duals of the jobs price out all starts at once.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.problem.theta import start_times
from thetasched.lp.exact.program import ExactLp, Recipe
from thetasched.lp.exact.rationals import Rationals, over_one_denominator, rationals
from thetasched.lp.time_prices import gains_by_time, job_duals, unpriced
from thetasched.solvers.milp.cuts.inequalities import WITH_CUTS
from thetasched.solvers.run import LpSolution

_SIMPLE_DENOMINATOR, _MOST_SHARED = 120, 10**6
_NEAR = 1e-3  # to the LP's value


def guessed_duals(
    lp: ExactLp, recipe: Recipe, near: LpSolution, fitted: Callable[[Rationals], Floats]
) -> Rationals | None:
    """``fitted`` moves duals a little, until they are optimal for the starts of the point."""
    problem, settings = recipe.problem, recipe.settings
    if settings.formulation not in WITH_CUTS or settings.extended or unpriced(problem):
        return None
    if not len(near.duals):
        return None
    rounded = _with_prices(lp, recipe, rationals(map(round, job_duals(problem, near).tolist())))
    if rounded @ lp.side > near.value - _NEAR:
        return rounded
    once = fitted(rounded)[: problem.n].tolist()
    simple = rationals(Fraction(dual).limit_denominator(_SIMPLE_DENOMINATOR) for dual in once)
    if over_one_denominator(simple)[1] > _MOST_SHARED:
        return rounded
    return max(rounded, _with_prices(lp, recipe, simple), key=lambda duals: duals @ lp.side)


def _with_prices(lp: ExactLp, recipe: Recipe, once: Rationals) -> Rationals:
    """Feasible duals for all rows of ``flow`` or ``clique``."""
    problem, starts = recipe.problem, lp.model.starts
    assert starts
    once = np.where(problem.costs.may_skip, np.minimum(once, problem.costs.skip), once)
    times, (numerators, scale) = start_times(problem, full=True), over_one_denominator(once)
    gains = gains_by_time(
        problem, times, numerators.astype(np.float64), lambda *start: problem.cost(*start) * scale
    )
    has_row = np.zeros(gains.shape, dtype=bool)
    has_row[starts.group, np.searchsorted(times, starts.earliest)] = True
    of_time = [each[used] - each[-1] for each, used in zip(gains, has_row, strict=True)]
    if recipe.settings.formulation == "clique":
        of_time = [-np.diff(each, append=0) for each in of_time]
    due = problem.costs.jump[~starts.deferred & problem.costs.counts_late].tolist()
    prices = (Fraction(int(price), scale) for price in np.concatenate(of_time).tolist())
    return rationals([*once, *due, *prices, *[0] * (len(lp.side) - len(lp.model.row_lower))])
