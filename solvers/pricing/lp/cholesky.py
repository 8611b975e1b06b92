"""Cholesky factorization of A D Aᵀ, for a matrix A with three entries in most columns.

Each row of the factor is stored from its first nonzero to the diagonal. In time order that is a
narrow band, plus one longer row for each job, and all work is on contiguous memory.
"""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.solvers.run import StopFlag
from thetasched.solvers.runtime.jit import float_kernel

_LOST_PIVOT = 1e-14  # relative to the diagonal: below this the row depends on earlier ones


def profile(tail: Ints, head: Ints, job: Ints, more: Ints, rows: int) -> tuple[Ints, Ints]:
    """Each row's first column, and an offset such that entry (i, k) is at ``offset[i] + k``."""
    first = np.arange(rows + 1)
    least = np.minimum(np.minimum(tail, head), job)
    np.minimum.at(least, more[:, 0], more[:, 1])
    np.minimum.at(first, more[:, 1], least[more[:, 0]])
    for row in (tail, head, job):
        np.minimum.at(first, row, least)
    first = first[:rows]
    return first, np.cumsum(np.arange(rows) - first + 1) - np.arange(rows) - 1


@float_kernel
def factorize(
    tail: Ints,
    head: Ints,
    job: Ints,
    more: Ints,
    scale: Floats,
    give: Floats,
    first: Ints,
    offset: Ints,
    factor: Floats,
    stop: StopFlag,
) -> float:
    """The columns are those of a ``FlowLp``, and row ``len(first)`` is absent.

    The diagonal is stored inverted, and is 0 for a dependent row. Returns the operations spent.
    """
    rows, operations = len(first), 0.0
    factor[:] = 0.0
    for column in range(len(scale)):
        a, b, c, d = tail[column], head[column], job[column], scale[column]
        for i, k, value in ((a, a, d), (b, b, d), (c, c, d), (a, b, -d), (a, c, d), (b, c, -d)):
            if max(i, k) < rows:
                factor[offset[max(i, k)] + min(i, k)] += value
    for entry in range(len(more)):
        column, i = more[entry, 0], more[entry, 1]
        d, other = scale[column], entry
        for k, value in ((tail[column], d), (head[column], -d), (job[column], d)):
            if k < rows:
                factor[offset[max(i, k)] + min(i, k)] += value
        while other >= 0 and more[other, 0] == column:
            k, other = more[other, 1], other - 1
            factor[offset[max(i, k)] + min(i, k)] += d
            operations += 2
    for i in range(rows):
        if stop[0]:
            break
        mine = offset[i]
        for k in range(first[i], i):
            begin = max(first[i], first[k])
            shared = _dot(factor, mine + begin, factor, offset[k] + begin, k - begin)
            factor[mine + k] = (factor[mine + k] - shared) * factor[offset[k] + k]
            operations += 10 + 0.2 * (k - begin)
        diagonal = factor[mine + i] + give[i]
        pivot = diagonal - _dot(factor, mine + first[i], factor, mine + first[i], i - first[i])
        factor[mine + i] = pivot**-0.5 if pivot > _LOST_PIVOT * diagonal else 0.0
    return operations


@float_kernel
def substitute(first: Ints, offset: Ints, factor: Floats, vector: Floats) -> None:
    """Overwrite the right-hand side with the solution."""
    for i in range(len(first)):
        known = _dot(factor, offset[i] + first[i], vector, first[i], i - first[i])
        vector[i] = (vector[i] - known) * factor[offset[i] + i]
    for i in range(len(first) - 1, -1, -1):
        vector[i] = value = vector[i] * factor[offset[i] + i]
        row, part = factor[offset[i] + first[i] : offset[i] + i], vector[first[i] : i]
        for k in range(len(row)):
            part[k] -= value * row[k]


@float_kernel
def _dot(left: Floats, left_at: int, right: Floats, right_at: int, count: int) -> float:
    total = 0.0
    for k in range(count):
        # Unsigned, or the test for negative indices would keep the loop from vectorizing.
        total += left[np.uint64(left_at + k)] * right[np.uint64(right_at + k)]
    return total
