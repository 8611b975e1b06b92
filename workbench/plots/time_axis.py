"""Where a tick lies on a chart's axis of time."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.units import SECONDS_IN, Units


def positions(units: Units, ticks: Ints) -> Floats:
    amounts = ticks.astype(np.float64) * float(units.time_step)
    if units.origin is None or units.time_unit is None:
        return amounts
    from matplotlib.dates import date2num

    origin: float = date2num(units.origin)  # type: ignore[no-untyped-call]
    return origin + amounts * SECONDS_IN[units.time_unit] / SECONDS_IN["days"]
