"""Columns of ticks as pandas Series in the user's units. None stands for a missing value."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import UTC
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from thetasched.instances.fields.columns import DATE_COLUMNS
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.units import Units

if TYPE_CHECKING:
    import pandas as pd

Steps = Sequence[int | None]


def number_series(steps: Steps, step: Fraction = Fraction(1)) -> pd.Series[Any]:
    """Integers if all are whole, so that large ones stay exact; floats otherwise."""
    import pandas as pd

    up, down = step.as_integer_ratio()
    if any(count and count * up % down for count in steps):
        return pd.Series([None if count is None else count * up / down for count in steps])
    whole = [None if count is None else count * up // down for count in steps]
    if any(value and abs(value) >= 2**63 for value in whole):
        return pd.Series(whole, dtype=object)
    return pd.Series(whole, dtype="Int64" if None in whole else "int64")


def time_series(units: Units, ticks: Steps) -> pd.Series[Any]:
    """What ``Units.time`` gives, for many at once."""
    import pandas as pd

    if (origin := units.origin) is None:
        return number_series(ticks, units.time_step)
    for extreme in (min, max):  # it refuses a time outside the calendar
        units.time(extreme((tick for tick in ticks if tick is not None), default=0))
    zero = origin if origin.tzinfo is None else origin.astimezone(UTC).replace(tzinfo=None)
    dates = pd.Timestamp(zero).as_unit("us") + length_series(units, ticks)
    return (
        dates if origin.tzinfo is None else dates.dt.tz_localize(UTC).dt.tz_convert(origin.tzinfo)
    )


def length_series(units: Units, ticks: Steps) -> pd.Series[pd.Timedelta]:
    import numpy as np
    import pandas as pd

    each = units.seconds(10**6)
    scale = each.numerator if each.denominator == 1 else each  # a Fraction is slow
    microseconds = [None if tick is None else round(tick * scale) for tick in ticks]
    return pd.Series(np.array(microseconds, dtype="timedelta64[us]"))


def clock_series(units: Units, ticks: Steps) -> pd.Series[Any]:
    import pandas as pd

    texts = {tick: units.shown(tick) for tick in set(ticks) if tick is not None}
    return pd.Series([None if tick is None else texts[tick] for tick in ticks])


def field_steps(instance: InstanceData, key: str) -> Steps:
    values = getattr(instance, key)
    return [None] * len(instance) if values is None else list(values.tolist())


def field_series(instance: InstanceData, key: str) -> pd.Series[Any]:
    """One of the instance's columns of numbers, such as ``due``."""
    units, steps = instance.units, field_steps(instance, key)
    if key in DATE_COLUMNS:
        return time_series(units, steps)
    step = {"processing": units.time_step, "reject_cost": units.cost_step}
    return number_series(steps, step.get(key, units.weight_step))
