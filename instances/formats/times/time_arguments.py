"""A time or a length of time that a user gives as an argument, in the table's own unit."""

import contextlib
import math
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from functools import partial
from numbers import Real
from typing import Any

from thetasched.instances.arrays import LARGEST_INTEGER
from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.formats.cells.durations import clock_seconds, duration_amounts
from thetasched.instances.formats.cells.grid import Column
from thetasched.instances.formats.files.data_frames import value_cell
from thetasched.instances.formats.times.ticks import flag_notation
from thetasched.instances.formats.times.times_of_day import days_behind
from thetasched.instances.units import DAY, SECONDS_IN, Number, Units, plain_number


def time_converter(instance: InstanceData) -> Callable[[Any], Number]:
    """What a model offers as ``time``."""
    return partial(_as_number, instance)


def moment_in(instance: InstanceData, value: Any, what: str) -> Fraction:
    """A date where the table has dates; otherwise a number, or a time of day if it has those."""
    units, given = instance.units, _parsed(value)
    if (origin := units.origin) is not None:
        if isinstance(given, datetime) and given.tzinfo is None:
            given = given.replace(tzinfo=origin.tzinfo)
        if (
            not isinstance(given, datetime)
            or (given.tzinfo and not origin.tzinfo)
            or given != given
        ):
            raise InputError(f"{what} must be a date like {origin}, not {value}")
        if origin.tzinfo is not None:
            given, origin = given.astimezone(UTC), origin.astimezone(UTC)
        return length_in(units, given - origin, what)
    cell = value.isoformat() if isinstance(value, time) else value
    if units.clock and isinstance(cell, str) and (seconds := clock_seconds(cell)) is not None:
        assert units.time_unit
        first = units.seconds(int(instance.release.min(initial=LARGEST_INTEGER)))
        days = days_behind(cell, seconds, first) if len(instance) else 0
        return Fraction(seconds + days * DAY) / SECONDS_IN[units.time_unit]
    if isinstance(given, timedelta) and units.time_unit is not None:
        return length_in(units, given, what)
    return _number(value, f"{what} must be a number{' or a time of day' * units.clock}")


def length_in(units: Units, value: Any, what: str) -> Fraction:
    """A number, or a ``timedelta`` if the table names its unit."""
    if not isinstance(value, timedelta) or units.time_unit is None:
        return _number(value, f"{what} must be a number{' or a timedelta' * bool(units.time_unit)}")
    return Fraction(value // timedelta(microseconds=1), 10**6 * SECONDS_IN[units.time_unit])


def typed_length(units: Units, value: Any, title: str) -> Fraction:
    """In ticks, from whatever a table's length may be: a number, a timedelta or ``"45min"``."""
    column = Column(title, [value_cell(value)])
    notation = flag_notation(column, units.time_step)
    amounts = duration_amounts(column, notation, units.time_unit, units.time_unit)
    return Fraction(amounts.values[0], amounts.scale) / units.time_step


def _as_number(instance: InstanceData, value: Any) -> Number:
    what = "the argument of time()"
    if isinstance(value, timedelta | Real):
        return plain_number(length_in(instance.units, value, what))
    return plain_number(moment_in(instance, value, what))


def _number(value: Any, demand: str) -> Fraction:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{demand}, not {value}")
    return Fraction(str(value))  # 0.3 as it was typed


def _parsed(value: Any) -> Any:
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(value)
    if isinstance(value, date) and not isinstance(value, datetime):
        return datetime.combine(value, time())
    return value
