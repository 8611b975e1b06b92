"""The LP of the rows, in which a job may be late in part.

Accuracy here affects only speed: the bound is worked out afresh from the multipliers, less all
that rounding can have added.
"""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.solvers.covering.rows import Rows
from thetasched.solvers.runtime.jit import kernel

TOLERANCE = 1e-7
_LEAST_PIVOT = 1e-9
_ROUNDING = 2.0**-50  # eight times the relative error of one operation


@dataclass(frozen=True, eq=False)
class Point:
    """A free job raises ``bound`` by ``reduced`` if it is late, and by minus that if it is not.

    ``bound`` is infinite if the rows cannot be covered. ``binding`` has the rows that it rests on.
    """

    late: Floats
    reduced: Floats
    bound: float
    binding: Ints
    operations: int


def relaxed(rows: Rows, first: Ints, weight: Floats, late: Bools, free: Bools) -> Point:
    """Jobs that are neither ``late`` nor ``free`` are on time. The ``first`` rows begin."""
    jobs, needs = np.flatnonzero(free), rows.needs - rows.sizes[:, late].sum(axis=1)
    unmet = np.flatnonzero(needs > 0)
    sizes = np.minimum(rows.sizes[unmet][:, jobs], needs[unmet, None])
    shares, reduced = late.astype(np.float64), np.zeros(len(late))
    if (sizes.sum(axis=1) < needs[unmet]).any():
        return Point(shares, reduced, np.inf, first, rows.sizes.size)
    matrix, own = sizes / needs[unmet, None], weight[jobs]
    used = np.zeros(len(needs), dtype=bool)
    used[first] = True
    part, price = np.zeros(len(jobs)), np.zeros(len(unmet))
    operations = _dual_simplex(matrix, own, used[unmet], part, price) + 10 * rows.sizes.size
    binding = np.flatnonzero(price > 0)
    paid, prices = (price[binding, None] * matrix[binding]).sum(axis=0), price[binding].sum()
    shares[jobs], reduced[jobs] = part, own - paid
    bound = weight[late].sum() + prices + np.minimum(reduced, 0).sum()
    error = _ROUNDING * (len(late) + len(binding)) * (weight.sum() + prices + paid.sum())
    return Point(shares, reduced, float(bound - error), unmet[binding], operations)


@kernel
def _dual_simplex(matrix: Floats, weight: Floats, used: Bools, part: Floats, price: Floats) -> int:
    """min weight·part with matrix·part ≥ 1 and 0 ≤ part ≤ 1. Returns the operations spent.

    The tableau has a column for each variable outside the basis, and only the ``used`` rows.
    Another joins once it is broken. Variable n + i is the surplus of row i.
    """
    m, n = matrix.shape
    tableau, basic, value = np.empty((m, n)), np.empty(m, np.int64), np.empty(m)
    outside, at_one, cost = np.arange(n), np.zeros(n, np.bool_), weight.copy()
    size = operations = 0
    for row in range(m):
        if used[row]:
            for k in range(n):
                tableau[size, k] = matrix[row, k]
            basic[size], value[size], size = n + row, -1.0, size + 1
    for _ in range(10 * (m + n)):
        out, worst = -1, TOLERANCE
        for i in range(size):
            off = max(-value[i], value[i] - 1 if basic[i] < n else 0.0)
            if off > worst:
                out, worst = i, off
        if out < 0:
            _read_off(basic[:size], value, outside, at_one, part)
            row, lack = _most_broken(matrix, used, part)
            operations += m * n
            if row < 0:
                break
            for k in range(n):
                tableau[size, k] = matrix[row, outside[k]] if outside[k] < n else 0.0
            for i in range(size):
                if basic[i] < n:
                    for k in range(n):
                        tableau[size, k] += matrix[row, basic[i]] * tableau[i, k]
            basic[size], value[size], used[row], out = n + row, -lack, True, size
            size += 1
        falls = value[out] > 0
        into = _entering(tableau[out], cost, at_one, falls)
        if into < 0:
            break
        step = (falls - value[out]) / tableau[out, into]
        for i in range(size):
            value[i] += step * tableau[i, into]
        value[out], at_one[into] = at_one[into] + step, falls
        basic[out], outside[into] = outside[into], basic[out]
        _pivot(tableau[:size], cost, out, into)
        operations += (size + 5) * n
    _read_off(basic[:size], value, outside, at_one, part)
    for k in range(n):
        if outside[k] >= n:
            price[outside[k] - n] = cost[k]
    return operations


@kernel
def _read_off(basic: Ints, value: Floats, outside: Ints, at_one: Bools, part: Floats) -> None:
    for k in range(len(part)):
        if outside[k] < len(part):
            part[outside[k]] = at_one[k]
    for i in range(len(basic)):
        if basic[i] < len(part):
            part[basic[i]] = value[i]


@kernel
def _most_broken(matrix: Floats, used: Bools, part: Floats) -> tuple[int, float]:
    found, worst, some = -1, TOLERANCE, np.flatnonzero(part)
    for row in range(len(used)):
        lack = 1.0
        for k in some:
            lack -= matrix[row, k] * part[k]
        if lack > worst and not used[row]:
            found, worst = row, lack
    return found, worst


@kernel
def _entering(row: Floats, cost: Floats, at_one: Bools, falls: bool) -> int:
    """The variable that moves this row's the right way at the least cost; on a tie, the most."""
    found, least, steepest = -1, np.inf, 0.0
    for k in range(len(row)):
        slope = row[k] if at_one[k] == falls else -row[k]
        if slope > _LEAST_PIVOT:
            ratio = abs(cost[k]) / slope
            if ratio < least or (ratio == least and slope > steepest):
                found, least, steepest = k, ratio, slope
    return found


@kernel
def _pivot(tableau: Floats, cost: Floats, out: int, into: int) -> None:
    own = tableau[out]
    pivot, own[into] = own[into], -1.0
    for k in range(len(own)):
        own[k] /= -pivot
    for i in range(len(tableau)):
        if i != out:
            _substitute(tableau[i], own, into)
    _substitute(cost, own, into)


@kernel
def _substitute(row: Floats, own: Floats, into: int) -> None:
    factor, row[into] = row[into], 0.0
    if factor != 0:
        for k in range(len(own)):
            row[k] += factor * own[k]
