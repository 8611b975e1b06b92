"""A lower bound on an LP that holds whatever the solver's errors, by weak duality."""

import math
from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.arrays import Floats

if TYPE_CHECKING:
    from thetasched.solvers.milp.cuts.sifting import SiftedLp


def dual_bound(lp: "SiftedLp", duals: Floats, lower: Floats, upper: Floats) -> float:
    """For all columns of the LP, over the points between these finite limits.

    Any multipliers give a bound, and each sum here gives away the most that rounding can add to
    it (the idea is Neumaier and Shcherbina's).
    """
    matrix, cost = lp.matrix.tocoo(), lp.cost
    row, column = matrix.row, matrix.col
    side = np.where(duals > 0, lp.row_lower, lp.row_upper)
    duals, side = (np.where(np.isfinite(side), values, 0) for values in (duals, side))
    terms, epsilon = matrix.data * duals[row], np.finfo(float).eps
    reduced = cost - np.bincount(column, terms, len(cost))
    size = np.abs(cost) + np.bincount(column, np.abs(terms), len(cost))
    error = (np.bincount(column, minlength=len(cost)) + 2) * epsilon * size
    limits = np.array([lower, upper])
    parts = np.append(duals * side, (reduced * limits - error * np.abs(limits)).min(axis=0))
    return math.fsum(parts[parts != 0]) - float(4 * epsilon * np.abs(parts).sum())
