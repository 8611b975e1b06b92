"""Names on the bars. What fits is decided at each drawing, so it follows a resize or a zoom."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text

from thetasched.instances.arrays import Floats

# Font size and rotation, the most legible first.
_STYLES = ((9, 0), (8, 0), (7, 0), (8, 90), (6, 0), (7, 90), (6, 90), (5, 90))
_MARGIN = 2  # points that a name leaves free along its bar


class BarNames(Artist):
    zorder = 3

    def __init__(self, names: Sequence[str], corners: Floats) -> None:
        super().__init__()
        self._names, self._corners = names, corners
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
        text = Text(color="white", ha="center", va="center_baseline", parse_math=False)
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
