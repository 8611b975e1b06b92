"""The clock on the wall, which a time zone puts forward and back, and weekly hours by it.

All is in microseconds, unless it says ticks.
"""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.opening_hours import MOST_OPENINGS, WEEK, Hours
from thetasched.instances.fields.periods import ENDLESS, joined
from thetasched.instances.units import DAY, Units

MILLION = 10**6
_DAY = DAY * MILLION
_MICROSECOND = timedelta(microseconds=1)
_DAYS_AT_ONCE = 128


def with_named_zone(units: Units) -> Units:
    """A file keeps a zone by its name, and without that the hours would miss the clock changes."""
    origin = units.origin
    if origin is None or origin.tzinfo is None or isinstance(origin.tzinfo, ZoneInfo):
        return units
    if origin.tzinfo.utcoffset(None) is not None:  # a fixed offset
        return units
    try:
        zone = ZoneInfo(getattr(origin.tzinfo, "zone", ""))  # pytz's
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{option_name('hours')} needs the name of the dates' zone; "
            f"give {argument('time_zone', 'Europe/Berlin')} or the like"
        ) from None
    return replace(units, origin=origin.astimezone(zone))


def wall_clock_at_zero(units: Units) -> int:
    """Since Monday 00:00."""
    return 0 if units.origin is None else _since_year_one(units.origin) % (7 * _DAY)


def clock_change(units: Units, elapsed: int) -> int:
    """How far the clock has been put forward, so long after the origin."""
    origin = units.origin
    if origin is None or origin.tzinfo is None:
        return 0
    try:
        later = (origin.astimezone(UTC) + elapsed * _MICROSECOND).astimezone(origin.tzinfo)
    except OverflowError:
        raise InputError("the opening hours are needed outside the calendar") from None
    return (later.replace(tzinfo=None) - origin.replace(tzinfo=None)) // _MICROSECOND - elapsed


def elapsed(units: Units, walls: Ints) -> Ints:
    """The first moments at which the wall clock is at least so far past the origin's reading.

    The ``walls`` ascend. A zone must be named. Only those near a clock change are searched for.
    """
    origin = units.origin
    if origin is None or origin.tzinfo is None:
        return walls
    for wall in (walls[0], walls[-1]):  # which raises outside the calendar
        _elapsed(units, int(wall))
    if not isinstance(origin.tzinfo, ZoneInfo):
        return walls
    day = ((walls + _since_year_one(origin)) // _DAY).astype(np.int64)
    blocks = range((day[0] - 1) // _DAYS_AT_ONCE, (day[-1] + 2) // _DAYS_AT_ONCE + 1)
    offsets = np.concatenate([_offsets(origin.tzinfo, block) for block in blocks])
    day -= blocks.start * _DAYS_AT_ONCE
    ahead = _since_year_one(origin) - _since_year_one(origin.astimezone(UTC))
    moments: Ints = walls - (offsets[day] - ahead)
    # No zone is a whole day from UTC, so these days hold the moment.
    near = np.any([offsets[day + k] != offsets[day] for k in (-1, 1, 2)], axis=0)
    moments[near] = [_elapsed(units, wall) for wall in walls[near].tolist()]
    return moments


def _since_year_one(time: datetime) -> int:
    """By its own clock. That year began on a Monday."""
    return (time.replace(tzinfo=None) - datetime.min) // _MICROSECOND


@lru_cache(maxsize=4096)
def _offsets(zone: ZoneInfo, block: int) -> Ints:
    """From UTC, at its midnights."""
    days = np.arange(block * _DAYS_AT_ONCE, (block + 1) * _DAYS_AT_ONCE)
    zero, last = datetime.min.replace(tzinfo=UTC), datetime.max.toordinal() - 2
    local = ((zero + timedelta(day)).astimezone(zone) for day in days.clip(1, last).tolist())
    return np.array([(time.utcoffset() or timedelta()) // _MICROSECOND for time in local])


def _elapsed(units: Units, wall: int) -> int:
    changes = {clock_change(units, wall + days * _DAY) for days in (-1, 1)}
    low, high = wall - max(changes), wall - min(changes)
    if low + clock_change(units, low) >= wall:  # also the first pass of a repeated time
        return low
    while high - low > 1:  # to the clock change itself, if that skips the time
        middle = (low + high) // 2
        reached = middle + clock_change(units, middle) >= wall
        low, high = (low, middle) if reached else (middle, high)
    return high


def ticks_needed(hours: Hours, units: Units) -> int:
    """Into how many parts a tick must be cut so that all opens and closes on a tick."""
    zero = wall_clock_at_zero(units)
    moments = [second * MILLION - zero for span in hours.spans for second in span]
    moments += [WEEK * MILLION, *(clock_change(units, 30 * k * DAY * MILLION) for k in range(13))]
    return (Fraction(math.gcd(*moments), MILLION) / units.seconds(1)).denominator


def closed_periods(hours: Hours, units: Units, since: int, until: int) -> Ints:
    """In ticks: all that meet the time from ``since`` to ``until``, and a few around it."""
    zero, (up, down) = wall_clock_at_zero(units), units.seconds(MILLION).as_integer_ratio()
    first, last = ((int(t) * up // down + zero) // (WEEK * MILLION) for t in (since, until))
    if (last - first) * len(hours.spans) > MOST_OPENINGS:
        raise InputError(
            f"the times span more than {MOST_OPENINGS:,} openings; leave a date that stands for "
            "'never' empty"
        )
    if until > ENDLESS:
        raise InputError("the times do not fit in 61 bits; use a coarser time unit")
    zone = str(units.origin and units.origin.tzinfo)
    return _closed_in_weeks(hours, units, zero, zone, range(first - 2, last + 3))


@lru_cache(maxsize=8)  # each machine asks
def _closed_in_weeks(hours: Hours, units: Units, zero: int, _zone: str, weeks: range) -> Ints:
    """Origins in two zones may be equal, so ``zero`` and the zone are part of the key."""
    week, (up, down) = WEEK * MILLION, units.seconds(MILLION).as_integer_ratio()
    largest = max(up, (max(abs(weeks.start), abs(weeks.stop)) * week + zero) * down)
    kind = np.int64 if largest < ENDLESS else object
    mondays = np.arange(len(weeks)).astype(kind) * week + (weeks.start * week - zero)
    walls = mondays[:, None] + np.array(hours.spans, dtype=kind).ravel() * MILLION
    edges = elapsed(units, walls.ravel()[1:-1])
    if np.any(edges % up):
        raise InputError("a clock change puts an opening between two ticks; use a finer time unit")
    closed = joined((edges // up * down).clip(-ENDLESS, ENDLESS).astype(np.int64).reshape(-1, 2))
    closed.flags.writeable = False
    return closed
