"""Where a tick lies on a chart's axis of time, whichever library draws it."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.instance import Instance
from thetasched.instances.units import SECONDS_IN, Units

EPOCH = datetime(1970, 1, 1)
HOUR = SECONDS_IN["hours"]


def has_clock(instance: Instance) -> bool:
    """Whether its times fall on days."""
    units = instance.units
    return units.origin is not None or units.clock or bool(instance.hours or instance.machine_hours)


def amounts(units: Units, ticks: Ints) -> Floats:
    """In the table's unit."""
    return ticks.astype(np.float64) * units.time_step.numerator / units.time_step.denominator


def positions(units: Units, ticks: Ints) -> Floats:
    """As ``amounts``, but dates are matplotlib's numbers for them."""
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
