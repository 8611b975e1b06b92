"""Values in the user's units, put on the ticks of an instance that exists already."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from thetasched.instances.arguments import argument
from thetasched.instances.arrays import LARGEST_INTEGER
from thetasched.instances.formats.cells.dates import holds_dates, read_dates, zone_named
from thetasched.instances.formats.cells.durations import duration_amounts, with_colon
from thetasched.instances.formats.cells.grid import Column
from thetasched.instances.formats.cells.numerals import Amounts, Notation, flag_mark
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.times.time_columns import since
from thetasched.instances.formats.times.times_of_day import days_behind
from thetasched.instances.units import DAY, SECONDS_IN, Units


def on_ticks(amounts: Sequence[Amounts], step: Fraction) -> tuple[list[list[int]], int]:
    """Whole numbers of ticks, after each ``step`` is cut into the number of ticks returned."""
    per_value = [Fraction(1, column.scale) / step for column in amounts]
    common = (math.gcd(*c.values) * each for c, each in zip(amounts, per_value, strict=True))
    factor = math.lcm(*(part.denominator for part in common))
    ticks = []
    for column, each in zip(amounts, per_value, strict=True):
        up, down = (each * factor).as_integer_ratio()
        ticks.append([value * up // down for value in column.values])
    return ticks, factor


def flag_notation(column: Column, step: Fraction, places: int | None = None) -> Notation:
    """For values that come from no file, and are to go on whole steps."""
    return Notation(flag_mark(column), places, float_step(step))


def float_step(step: Fraction) -> Fraction:
    """A float this near a 3600th of a tick is that: 0.58333... is 35 minutes."""
    return step / 3600


def check_no_dates(column: Column) -> None:
    if holds_dates(column, "dmy" if column.text.strip("0123456789\n") else "none"):
        raise column.error(0, "is a date, but the instance's times are not")


def date_amounts(columns: list[Column], units: Units, options: ReadOptions) -> list[Amounts]:
    """The dates as time since the origin."""
    assert units.origin is not None
    assert units.time_unit is not None
    zone = units.origin.tzinfo
    if zone is not None and options.time_zone:
        zone = zone_named(options.time_zone)
    moments = read_dates(columns, options.date_order, zone)
    zoned = (c for c, read in zip(columns, moments, strict=True) if read and read[0].tzinfo)
    for column in zoned if zone is None else ():
        raise column.error(
            0,
            "has a time zone, but the instance has none; leave it out, "
            f"or read the table of jobs with {argument('time_zone')}",
        )
    amounts = [since(units.origin, column, units.time_unit) for column in moments]
    tick = units.time_step * SECONDS_IN[units.time_unit] * 10**6
    if tick.denominator == 1:
        return amounts
    # Dates hold whole microseconds, so a tick that is not a whole number of them was rounded.
    return [
        Amounts([_on_tick(value, tick) for value in c.values], c.scale * tick.denominator)
        for c in amounts
    ]


def plain_amounts(columns: list[Column], units: Units, notation: Notation) -> list[Amounts]:
    """Times that are no dates. A plain number is in its header's unit, or else the instance's."""
    unit = units.time_unit
    return [duration_amounts(c, notation, label_unit(c.label) or unit, unit) for c in columns]


def with_clock_colons(column: Column) -> Column:
    """A planner who wrote 0830 in the table of jobs does so in other tables too."""
    cells = [str(cell).strip() for cell in column.cells]
    padded = all(re.fullmatch(r"\d\d\.?[0-5]\d", c) for c in cells) and any(
        c[0] == "0" for c in cells
    )
    if padded or column.label == "hhmm":
        return replace(column, cells=list(map(with_colon, column.cells)))
    return column


def check_ticks(column: Column, ticks: list[int]) -> None:
    for row in (row for row, tick in enumerate(ticks) if abs(tick) > LARGEST_INTEGER // 2):
        raise column.error(row, "is too large, or has too many decimals, to handle exactly")


def past_midnight(column: Column, times: Amounts, after: Amounts, unit: str) -> Amounts:
    """Each time of day on the first day on which it is at most 12 hours before its ``after``."""
    second = SECONDS_IN[unit]
    values = []
    for cell, value, earliest in zip(column.cells, times.values, after.values, strict=True):
        seconds = Fraction(value * second, times.scale)
        days = days_behind(cell, seconds, Fraction(earliest * second, after.scale))
        values.append(value * second + days * DAY * times.scale)
    return Amounts(values, times.scale * second)


def tick_amounts(ticks: list[int], step: Fraction) -> Amounts:
    return Amounts([tick * step.numerator for tick in ticks], step.denominator)


def _on_tick(microseconds: int, tick: Fraction) -> int:
    nearest = round(microseconds / tick) * tick
    return int((nearest if round(nearest) == microseconds else microseconds) * tick.denominator)
