"""A lower bound on an LP that holds whatever the solver's errors, by weak duality."""

import math
from typing import Any

import numpy as np

from thetasched.instances.arrays import Floats


def dual_bound(lp: Any, duals: Floats, lower: Floats, upper: Floats) -> float:
    """For a ``highspy.HighsLp`` that is minimized, over the points between these finite limits.

    Any multipliers give a bound, and each sum here gives away the most that rounding can add to
    it (the idea is Neumaier and Shcherbina's).
    """
    matrix, cost = lp.a_matrix_, np.asarray(lp.col_cost_)
    lengths = np.diff(matrix.start_)
    row, column = np.asarray(matrix.index_), np.repeat(np.arange(len(lengths)), lengths)
    if matrix.format_.name != "kColwise":
        row, column = column, row
    side = np.where(duals > 0, lp.row_lower_, lp.row_upper_)
    duals, side = (np.where(np.isfinite(side), values, 0) for values in (duals, side))
    terms, epsilon = np.asarray(matrix.value_) * duals[row], np.finfo(float).eps
    reduced = cost - np.bincount(column, terms, len(cost))
    size = np.abs(cost) + np.bincount(column, np.abs(terms), len(cost))
    error = (np.bincount(column, minlength=len(cost)) + 2) * epsilon * size
    limits = np.array([lower, upper])
    parts = np.append(duals * side, (reduced * limits - error * np.abs(limits)).min(axis=0))
    return math.fsum(parts) - float(4 * epsilon * np.abs(parts).sum())
