"""Call a user's cost function, and read what it returns as exact numbers."""

import math
import traceback
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import repeat
from numbers import Rational, Real
from typing import Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.errors import InputError, NotApplicableError
from thetasched.instances.instance import Instance
from thetasched.instances.own_costs.cost import Cost
from thetasched.instances.own_costs.job_rows import (
    Exact,
    JobRow,
    attribute_name,
    in_units,
    job_rows,
)

LARGEST_EXACT = 2**53  # in a float

# A float stands for a simple number if it is off by no more than a few roundings.
_ROUNDINGS, _MOST_DECIMALS, _MOST_DIGITS, _MOST_PARTS = 4, 9, 13, 100_000
_MOST_NOISE = 1e-3  # of a step of the costs
_ADVICE = "round it, as in round(cost, 3), or return an int or a Fraction"


def exact_costs(cost: Cost, instance: Instance, jobs: Ints, ends: Ints) -> list[Fraction]:
    """What these jobs cost if they end at these ticks, by the function itself."""
    rows, step = job_rows(instance), instance.units.time_step
    pairs = zip(jobs.tolist(), (in_units(end, step) for end in ends.tolist()), strict=True)
    return [exact_cost(cost, rows[job], end) for job, end in pairs]


def exact_cost(cost: Cost, row: JobRow, end: Exact) -> Fraction:
    try:
        value = cost.function(row, end)
    except Exception as error:
        raise InputError(_failure(error, row, end)) from error
    return _exact(value, row, end)


def scaled_costs(cost: Cost, row: JobRow, ends: Sequence[Exact]) -> tuple[Floats, int]:
    """One job's costs at these ends as whole numbers, and what those are to be divided by."""
    try:
        values = list(map(cost.function, repeat(row), ends))
    except Exception:
        values = [exact_cost(cost, row, end) for end in ends]  # again, to name the end
    kinds = set(map(type, values))
    if all(issubclass(kind, int | float | np.integer) for kind in kinds):
        return _scaled_floats(values, row, ends)
    exact = [_exact(value, row, end) for value, end in zip(values, ends, strict=True)]
    parts = math.lcm(*{value.denominator for value in exact})
    whole = [value.numerator * (parts // value.denominator) for value in exact]
    check_size(max(map(abs, whole)), parts)
    return np.array(whole, dtype=np.float64), parts


def check_size(largest: float, parts: int) -> None:
    if largest < LARGEST_EXACT and parts < LARGEST_EXACT:
        return
    if parts == 1:
        raise NotApplicableError(
            f"a cost is above {LARGEST_EXACT:.0e}, which is too large to be exact; "
            "divide the costs by a constant and round them, or state an earlier horizon"
        )
    raise NotApplicableError(
        f"the costs cannot be scaled exactly to whole numbers below {LARGEST_EXACT:.0e}; "
        "round them, as in round(cost, 3)"
    )


def _scaled_floats(values: list[Any], row: JobRow, ends: Sequence[Exact]) -> tuple[Floats, int]:
    """Only a value that the divisor so far does not make whole is looked at by itself."""
    try:
        floats, parts = np.array(values, dtype=np.float64), 1
    except OverflowError:
        floats, parts = np.full(len(values), float(LARGEST_EXACT)), 1
    for place in np.flatnonzero(~np.isfinite(floats))[:1]:
        _exact(values[place], row, ends[place])
    while True:
        check_size(np.abs(floats).max() * parts, parts)
        whole = np.rint(scaled := floats * parts)
        noise = np.minimum(_ROUNDINGS * np.spacing(np.abs(whole)), _MOST_NOISE)
        for place in np.flatnonzero(np.abs(scaled - whole) > noise * (whole != 0)).tolist():
            exact = _exact(values[place], row, ends[place]) * parts
            if exact.denominator > 1:
                parts *= exact.denominator
                break
            whole[place] = exact.numerator
        else:
            return whole, parts


def _exact(value: Any, row: JobRow, end: Exact) -> Fraction:
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, np.bool_):
        return Fraction(int(value))
    if not isinstance(value, Real | Decimal):
        problem = f"must be a number, not {type(value).__name__}"
    elif not math.isfinite(value):
        problem = f"is {value}; to forbid an end, give the job a hard deadline or a large cost"
    elif isinstance(value, Decimal):
        return Fraction(value)
    elif (simple := _simple_number(float(value))) is not None:
        return simple
    else:
        problem = f"is {value}, which cannot be scaled exactly; {_ADVICE}"
    raise InputError(f"the cost of {_at(row, end)} {problem}")


def _simple_number(value: float) -> Fraction | None:
    """0.3 for 0.1 * 3, and 1/3 for 1 / 3. None where the digits leave a doubt."""
    own, noise = Fraction(value), _ROUNDINGS * math.ulp(value)
    if own.denominator <= 2:
        return own
    # Fractions of so few parts are too sparse for a value to lie near one by chance.
    parts = max(1, int(min(_MOST_PARTS, math.sqrt(_MOST_NOISE / noise))))
    decimal = round(Fraction(f"{value:.{_MOST_DIGITS}g}"), _MOST_DECIMALS)
    near = (number for number in (own.limit_denominator(parts), decimal) if number)
    return next((number for number in near if abs(number - own) <= noise), None)


def _failure(error: Exception, row: JobRow, end: Exact) -> str:
    cause = f"{type(error).__name__}: {' '.join(str(error).split())}"
    place = traceback.extract_tb(error.__traceback__)[1:2]
    where = "".join(f" in line {frame.lineno}" for frame in place)
    cells, hint = vars(row), ""
    if isinstance(error, KeyError) or getattr(error, "obj", None) is row:
        hint = f". The row has {', '.join(sorted(key for key in cells if _is_attribute(key)))}"
    elif "NoneType" in cause:
        hint = ". An empty cell is None"
    elif "Fraction" in cause:
        hint = ". A number that is not whole comes as a Fraction; use float() where one is needed"
    return f"the cost function failed{where} for {_at(row, end)} with {cause}{hint}"


def _is_attribute(title: object) -> bool:
    return isinstance(title, str) and title == attribute_name(title)


def _at(row: JobRow, end: Exact) -> str:
    return f"job {row['job']} at the end {end if isinstance(end, int) else float(end)}"
