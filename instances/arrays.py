"""Array types, and helpers for integer arrays. Their sums and products cannot wrap."""

from operator import mul

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

# Leaves room to add or subtract two such numbers in 64 bits.
LARGEST_INTEGER = 2**62 - 1
NEVER = LARGEST_INTEGER // 2  # later than every date of an instance


def magnitude(values: Ints) -> int:
    """The largest absolute value, or 0 for an empty array."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def exact_sum(values: Ints) -> int:
    if magnitude(values) * len(values) <= LARGEST_INTEGER:
        return int(values.sum())
    # Each half sums safely for up to 2³¹ values, far more than memory holds of a table.
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())


def exact_dot(left: Ints, right: Ints) -> int:
    largest = magnitude(left) * magnitude(right)
    if largest * len(left) <= LARGEST_INTEGER:
        return int(left @ right)
    if largest <= LARGEST_INTEGER:
        return exact_sum(left * right)
    return int(sum(map(mul, left.tolist(), right.tolist())))


def largest_product(left: Ints, right: Ints) -> int:
    """0 for empty arrays."""
    return int(max(map(mul, left.tolist(), right.tolist()), default=0))


def ranges(first: Ints, count: Ints) -> Ints:
    """``range(first[k], first[k] + count[k])`` for every k, joined."""
    joined: Ints = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count - first, count)
    return joined


def distinct(*arrays: Ints) -> Ints:
    """Their values, ascending. Sorting is many times quicker than ``np.unique`` on a million."""
    values = np.sort(np.concatenate(arrays, axis=None))
    firsts: Ints = values[np.append(True, values[1:] != values[:-1])[: len(values)]]
    return firsts


def count_distinct(values: Ints) -> int:
    return len(distinct(values))
