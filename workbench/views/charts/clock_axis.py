"""A time axis marked in times of day. Its coordinates stay numbers in the instance's unit."""

import math

from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator

from thetasched.instances.units import DAY, clock_text

_MOST_MARKS = 9
_STEPS = [
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 4, 6, 12)),
]


class _RoundTimes(Locator):
    def __init__(self, seconds_in_unit: int) -> None:
        self._unit = seconds_in_unit

    def __call__(self) -> list[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        first, last = sorted((vmin * self._unit, vmax * self._unit))
        # Matplotlib's estimate is for labels that are shorter than 08:30.
        room = _MOST_MARKS if self.axis is None else 2 * self.axis.get_tick_space() // 3
        least = (last - first) / min(_MOST_MARKS, max(room, 2))
        step = next((step for step in _STEPS if step >= least), DAY * math.ceil(least / DAY))
        marks = range(math.ceil(first / step), math.floor(last / step) + 1)
        return [mark * step / self._unit for mark in marks]


def mark_times_of_day(axis: Axis, seconds_in_unit: int) -> None:
    def label(value: float, _: object) -> str:
        return clock_text(round(value * seconds_in_unit)).replace(" ", "\n")

    axis.set_major_locator(_RoundTimes(seconds_in_unit))
    axis.set_major_formatter(FuncFormatter(label))
