"""An exactly optimal basis of an LP, by iterative refinement.

HiGHS finds a basis in floating point, and its point and duals are then computed exactly. If they
break a limit, by however little, HiGHS goes on from that basis with the same LP seen through a
magnifying glass: moved to this point, with the reduced costs as its costs, and enlarged until the
worst breach is 1. The idea is that of Gleixner, Steffy and Wolter.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from thetasched.instances.arrays import Bools, Floats
from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.lp.exact.elimination import solve_square
from thetasched.lp.exact.program import ExactLp
from thetasched.lp.exact.rationals import Rationals, as_fractions
from thetasched.models.linear import LinearModel
from thetasched.solvers.milp.call import EmptyModelError
from thetasched.solvers.milp.cuts.sifting import AT_LOWER, AT_UPPER, BASIC, Basis, SiftedLp
from thetasched.solvers.run import Settings

_MOST_ROUNDS = 40  # each gains several digits
_FAR = 10**7  # to HiGHS, no cost and no enlarged limit is larger


@dataclass(frozen=True, eq=False)
class Corner:
    """The ``basic`` variables are the one solution of the ``tight`` rows, given the others."""

    basic: Bools
    tight: Bools
    point: Rationals
    duals: Rationals


class Refinement:
    """HiGHS begins with the starts that are marked ``first``."""

    def __init__(self, lp: ExactLp, first: Bools, settings: Settings, deadline: float) -> None:
        self._lp, self._first, self._settings, self._deadline = lp, first, settings, deadline
        self._model = _in_floats(lp)
        self._no_basis = Basis(np.full(len(lp.cost), AT_LOWER), np.full(len(lp.side), BASIC))

    def fitted(self, duals: Rationals) -> Floats:
        """These, moved until they are optimal for the first starts."""
        cost = _enlarged(*self._lp.reduced_costs(duals))
        cost[np.flatnonzero(~self._first)] = _FAR
        solved = self._solved(replace(self._model, cost=cost), self._no_basis)
        return duals.astype(np.float64) + (solved.duals if solved else 0)

    def optimum(self, guess: Rationals | None) -> Corner | None:
        """From a ``guess`` of the duals, if there is one. None if the time ran out."""
        lp, model, basis = self._lp, self._model, None
        duals = np.zeros(len(lp.side), dtype=object) if guess is None else guess
        if guess is not None:
            model, basis = replace(model, cost=_enlarged(*lp.reduced_costs(guess))), self._no_basis
        for _ in range(_MOST_ROUNDS):
            if (solved := self._solved(model, basis)) is None:
                return None
            corner = _corner(lp, basis := solved.basis, duals)
            if (closer := _magnified(lp, model, corner)) is None:
                return _without_free_variables(lp, corner)
            model, duals = closer, corner.duals
            self._first = self._first | (corner.basic | (model.lower != 0))[: len(self._first)]
        raise _failed(f"{_MOST_ROUNDS} rounds of refinement did not reach it")

    def _solved(self, model: LinearModel, basis: Basis | None) -> SiftedLp | None:
        floats = SiftedLp(model, self._first, self._settings)
        if basis is not None:
            floats.start_from(basis)
        try:
            return floats if floats.solve(self._deadline) else None
        except EmptyModelError:
            raise _failed(
                "it has an optimum within the solver's tolerance, but HiGHS finds none beyond "
                "that. Look for a rounded number in your rows, such as 0.333333333 for 1/3"
            ) from None


def _magnified(lp: ExactLp, model: LinearModel, corner: Corner) -> LinearModel | None:
    """The LP around the corner, for HiGHS to go on with. None if the corner is optimal."""
    point, basic = corner.point, corner.basic
    missing, (reduced, scale) = lp.residuals(point), lp.reduced_costs(corner.duals)
    outside = np.maximum(lp.lower[basic] - point[basic], point[basic] - lp.upper[basic])
    misses = (abs(missing[k]) / Fraction(lp.size[k]) for k in np.flatnonzero(missing))
    breach, gaining = max([outside.max(initial=0), *misses]), _gaining(lp, point, reduced)
    if not (breach or gaining.any()):
        return None
    if breach:
        sides = _enlarged(missing / as_fractions(lp.size), breach)
        lower, upper = (_enlarged(limit - point, breach) for limit in (lp.lower, lp.upper))
        model = replace(model, lower=lower, upper=upper, row_lower=sides, row_upper=sides)
    # Even with nothing to gain, since HiGHS's duals of the next basis must add to these.
    gain = np.abs(reduced[gaining]).max() if gaining.any() else scale
    return replace(model, cost=_enlarged(reduced, gain))


def _in_floats(lp: ExactLp) -> LinearModel:
    sides = lp.side.astype(np.float64) / lp.size
    return replace(
        lp.model,
        cost=lp.cost / max(1, np.abs(lp.cost).max(initial=0) / _FAR),
        lower=lp.lower.astype(np.float64),
        upper=lp.upper.astype(np.float64),
        integer=np.zeros(len(lp.cost), dtype=bool),
        row_lower=sides,
        row_upper=sides,
        entry_row=lp.row,
        entry_column=lp.column,
        entry_value=lp.value.astype(np.float64) / lp.size[lp.row],
    )


def _corner(lp: ExactLp, basis: Basis, duals: Rationals) -> Corner:
    """A row that the basis does not need keeps its dual."""
    basic, tight = basis.columns == BASIC, basis.rows != BASIC
    point = np.where(basis.columns == AT_UPPER, lp.upper, lp.lower)
    point[basic | (np.abs(point) == math.inf)] = 0
    point[basic] = _solve(lp, basic, tight, lp.residuals(point)[tight])
    duals = np.where(tight, 0, duals)
    reduced, scale = lp.reduced_costs(duals)
    sides = reduced[basic] if scale == 1 else as_fractions(reduced[basic], Fraction(1, scale))
    duals[tight] = _solve(lp, basic, tight, sides, transposed=True)
    return Corner(basic, tight, point, duals)


def _solve(
    lp: ExactLp, basic: Bools, tight: Bools, sides: Rationals, *, transposed: bool = False
) -> Rationals:
    inside = np.flatnonzero(basic[lp.column] & tight[lp.row])
    row, column = np.cumsum(tight)[lp.row[inside]] - 1, np.cumsum(basic)[lp.column[inside]] - 1
    if transposed:
        row, column = column, row
    if basic.sum() != tight.sum():
        raise _failed("HiGHS gave no basis")
    try:
        return solve_square(row, column, lp.value[inside], sides)
    except ZeroDivisionError:
        raise _failed("the basis of HiGHS is singular") from None


def _gaining(lp: ExactLp, point: Rationals, reduced: Rationals) -> Bools:
    """The variables that could move so as to lower the cost."""
    return ((reduced < 0) & (point < lp.upper)) | ((reduced > 0) & (point > lp.lower))


def _enlarged(numbers: Rationals, unit: Fraction | int) -> Floats:
    """An infinite one stays so."""
    found = numbers.astype(np.float64) / float(unit)
    return np.where(np.isinf(found), found, found.clip(-_FAR, _FAR))


def _without_free_variables(lp: ExactLp, corner: Corner) -> Corner:
    """HiGHS may leave a variable that has no limits at 0, which is no vertex.

    Its reduced cost is 0, so it can move for free until another variable meets a limit.
    """
    basic, tight, point = corner.basic.copy(), corner.tight.copy(), corner.point.copy()
    for free in np.flatnonzero(~basic & (lp.lower == -math.inf) & (lp.upper == math.inf)):
        way = np.zeros(len(point), dtype=object)
        way[free] = 1
        way[basic] = _solve(lp, basic, tight, (lp.residuals(way) - lp.side)[tight])
        basic[free] = True
        if len(opposed := np.flatnonzero(lp.residuals(way) - lp.side)):
            tight[opposed[0]] = True
            continue
        steps = [
            (Fraction(limit - point[k]) / way[k], k)
            for k in np.flatnonzero(way)
            for limit in (lp.lower[k], lp.upper[k])
            if abs(limit) != math.inf
        ]
        if not steps:
            name = [label for block in lp.model.variables for label in block.labels()][free][0]
            raise NotApplicableError(
                f"the LP has no vertex, since nothing limits the variable {name}; give it a bound"
            )
        step, leaving = min(steps, key=lambda each: abs(each[0]))
        point[way != 0] += step * way[way != 0]
        basic[leaving] = False
    return Corner(basic, tight, point, corner.duals)


def _failed(why: str) -> SolverError:
    return SolverError(f"no exact optimum of the LP was found: {why}")
