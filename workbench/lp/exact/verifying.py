"""The check of an exact optimum. It takes nothing on the solver's word."""

import math
from fractions import Fraction

import numpy as np

from thetasched.instances.errors import VerificationError
from thetasched.lp.exact.program import ExactLp
from thetasched.lp.exact.refinement import Corner


def optimal_value(lp: ExactLp, corner: Corner) -> Fraction:
    """Raises VerificationError unless the point is a vertex, and the duals prove it optimal."""
    point, duals = corner.point, corner.duals
    used = np.flatnonzero(point)
    if not all(isinstance(number, int | Fraction) for number in (*point[used], *duals)):
        raise _wrong("has a number that is no fraction")
    if np.any(point < lp.lower) or np.any(point > lp.upper) or lp.residuals(point).any():
        raise _wrong("breaks a row or a limit")
    # The basic columns are independent, since the elimination found them one solution.
    if np.any((point != lp.lower) & (point != lp.upper) & ~corner.basic):
        raise _wrong("is no vertex")
    reduced, scale = lp.reduced_costs(duals)
    limit = np.where(reduced > 0, lp.lower, lp.upper)
    paying = np.flatnonzero((reduced != 0) & (limit != 0))
    if np.any(np.abs(limit[paying]) == math.inf):
        raise _wrong("has duals that are not feasible")
    bound = duals @ lp.side + Fraction(reduced[paying].astype(object) @ limit[paying]) / scale
    value = Fraction(lp.cost[used].astype(object) @ point[used])
    if value != bound:
        raise _wrong("has duals of another value")
    return value


def _wrong(what: str) -> VerificationError:
    return VerificationError(
        f"the exact optimum of the LP {what}. Please report this with the instance."
    )
