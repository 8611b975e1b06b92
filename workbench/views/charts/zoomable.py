"""The names on bars and the ticks of a clock, chosen at each drawing so that they follow a zoom.

They subclass matplotlib's classes, so import this file only to draw.
"""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, Locator

from thetasched.instances.arrays import Floats
from thetasched.instances.units import DAY, clock_text

# Font size and rotation, the most legible first.
_STYLES = ((9, 0), (8, 0), (7, 0), (8, 90), (6, 0), (7, 90), (6, 90), (5, 90))
_MARGIN = 2  # points that a name leaves free along its bar
_MOST_MARKS = 9
_STEPS = [
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 4, 6, 12)),
]


class BarNames(Artist):
    zorder = 3

    def __init__(self, names: Sequence[str], corners: Floats, colour: str = "white") -> None:
        super().__init__()
        self._names, self._corners, self._colour = names, corners, colour
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        assert self.figure is not None
        if not self.get_visible():
            return
        point = cast("float", renderer.points_to_pixels(1))
        ends = self.axes.transData.transform(self._corners[:, ::2].reshape(-1, 2))
        ends = ends.clip(self.axes.bbox.min, self.axes.bbox.max).reshape(-1, 2, 2)
        room = abs(ends[:, 1] - ends[:, 0]) / point
        text = Text(color=self._colour, ha="center", va="center_baseline", parse_math=False)
        text.set_rotation_mode("anchor")
        text.set_figure(self.figure)
        bars = np.flatnonzero(room.min(axis=1) >= _STYLES[-1][0]).tolist()
        length = np.array([_length(text, self._names[bar], renderer) for bar in bars]) / point
        fits = []
        for size, rotation in _STYLES:
            along, across = room[bars].T[:: -1 if rotation else 1]
            fits.append((length * size + _MARGIN <= along) & (size + 0.5 <= across))
        # One style for all reads best: the first that most names fit. The rest go smaller.
        counts = np.sum(fits, axis=1)
        usual = int(np.argmax(counts >= 0.9 * counts.max()))
        for bar, fit in zip(bars, np.transpose(fits), strict=True):
            if fit[usual:].any():
                size, rotation = _STYLES[usual + int(fit[usual:].argmax())]
                text.set_fontsize(size)
                text.set_rotation(rotation)
                text.set_text(self._names[bar])
                text.set_position(ends[bar].mean(axis=0))
                text.draw(renderer)


def _length(text: Text, name: str, renderer: RendererBase) -> float:
    """In pixels, for each point of the font's size."""
    font = text.get_fontproperties()
    width = renderer.get_text_width_height_descent(name, font, ismath=False)[0]
    return width / font.get_size_in_points()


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
    """The coordinates stay numbers in their own unit."""

    def label(value: float, _: object) -> str:
        return clock_text(round(value * seconds_in_unit)).replace(" ", "\n")

    axis.set_major_locator(_RoundTimes(seconds_in_unit))
    axis.set_major_formatter(FuncFormatter(label))
