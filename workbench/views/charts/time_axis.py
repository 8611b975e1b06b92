"""Where a tick lies on a chart's axis of time, and how that axis is marked."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.units import SECONDS_IN, Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EPOCH = datetime(1970, 1, 1)
HOUR = SECONDS_IN["hours"]


def amounts(units: Units, ticks: Ints) -> Floats:
    """In the table's unit."""
    return ticks.astype(np.float64) * units.time_step.numerator / units.time_step.denominator


def positions(units: Units, ticks: Ints) -> Floats:
    """On an axis that ``label_time`` marks."""
    if units.origin is None or units.time_unit is None:
        return amounts(units, ticks)
    from matplotlib.dates import date2num

    origin: float = date2num(units.origin)  # type: ignore[no-untyped-call]
    return origin + amounts(units, ticks) * SECONDS_IN[units.time_unit] / SECONDS_IN["days"]


def wall_seconds(units: Units, ticks: Ints) -> Floats:
    """What the clock on the wall reads, in seconds since ``EPOCH``, or since 0 without dates."""
    assert units.time_unit is not None
    if units.origin is not None and units.origin.tzinfo is not None:
        moments = map(units.time, ticks.ravel().tolist())
        return np.reshape([_wall_reading(moment) for moment in moments], ticks.shape)
    zero = 0 if units.origin is None else (units.origin - EPOCH).total_seconds()
    return np.round(zero + amounts(units, ticks) * SECONDS_IN[units.time_unit], 6)


def _wall_reading(moment: Any) -> float:
    """The hour that the end of summer time repeats is squeezed, so that time never runs back."""
    hour = moment.replace(minute=0, second=0, microsecond=0, fold=0)
    length = (hour + timedelta(hours=1)).timestamp() - hour.timestamp()
    share = (moment.timestamp() - hour.timestamp()) / length
    return float((hour.replace(tzinfo=None) - EPOCH).total_seconds() + share * HOUR)


def time_title(units: Units) -> str:
    if units.clock:
        return "time of day"
    if units.origin is None:
        return f"time ({units.time_unit})" if units.time_unit else "time"
    return "" if units.origin.tzinfo is None else f"time ({units.origin.tzinfo})"


def label_time(ax: Axes, units: Units) -> None:
    ax.set_xlabel(time_title(units))
    if units.clock and units.time_unit:
        from thetasched.views.charts.clock_axis import mark_times_of_day

        mark_times_of_day(ax.xaxis, SECONDS_IN[units.time_unit])
    elif units.origin is None:
        ax.locator_params(axis="x", integer=units.time_step.denominator == 1, steps=[1, 2, 5, 10])
    else:
        from matplotlib import dates

        calendar: Any = dates
        zone = units.origin.tzinfo
        locator = calendar.AutoDateLocator(tz=zone)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator, tz=zone))
