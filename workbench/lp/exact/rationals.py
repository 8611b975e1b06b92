"""Arrays of exact numbers."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import LARGEST_INTEGER, Floats, Ints, magnitude
from thetasched.instances.errors import SMALLER_COSTS, NotApplicableError

Rationals = NDArray[Any]
"""Python's ints and Fractions as objects, or int64 where a function says so."""

WHOLE_FLOATS = 2**53  # below this, a float holds every whole number


def rationals(numbers: Iterable[int | Fraction | float]) -> Rationals:
    return np.fromiter(numbers, dtype=object)


def whole(numbers: Floats) -> Ints:
    """A model's floats as the whole numbers that they stand for."""
    if (largest := np.abs(numbers).max(initial=0)) >= WHOLE_FLOATS:
        raise NotApplicableError(
            f"the exact LP takes numbers below {WHOLE_FLOATS:.0e}, and this one has "
            f"{largest:.1e}; use {SMALLER_COSTS}"
        )
    found = numbers.astype(np.int64)
    assert np.array_equal(found, numbers)
    return found


def over_one_denominator(numbers: Rationals) -> tuple[Rationals, int]:
    """Their numerators, and the least denominator that they share."""
    listed = numbers.tolist()
    scale = math.lcm(*{number.denominator for number in listed})
    return rationals(each.numerator * (scale // each.denominator) for each in listed), scale


def as_fractions(numbers: Rationals, factor: Fraction | int = 1) -> Rationals:
    """Each times the factor, and a Fraction even if it is whole."""
    listed = numbers.tolist()
    made = {number: Fraction(number) * factor for number in set(listed)}
    return rationals(map(made.__getitem__, listed))


def less_product(
    first: Rationals, row: Ints, column: Ints, value: Rationals, vector: Rationals
) -> tuple[Rationals, int]:
    """``first - matrix @ vector`` times a whole number, and that number.

    The matrix is given by its entries. If they and ``first`` are int64, so is the result, unless
    a sum could overflow.
    """
    used = np.flatnonzero(vector)
    numerators, scale = over_one_denominator(vector[used])
    largest = max(map(abs, numerators), default=0)
    fits = (
        first.dtype == value.dtype == np.int64
        and ((magnitude(first) + 1) * scale + magnitude(value) * largest * len(used))
        < LARGEST_INTEGER
    )
    factors = np.zeros(len(vector), dtype=np.int64 if fits else object)
    factors[used] = numerators
    counted = np.flatnonzero((factors != 0)[column])
    found = first.astype(factors.dtype) * scale
    np.subtract.at(found, row[counted], value[counted] * factors[column[counted]])
    return found, scale
