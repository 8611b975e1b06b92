"""Making and saving figures without pyplot's global state."""

from __future__ import annotations

import sys
import warnings
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.errors import InputError
from thetasched.instances.formats.files.output_file import FilePath, atomic_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ENDINGS = (".png", ".svg", ".pdf")


def new_figure(width: float, height: float) -> Figure:
    """In a notebook the figure belongs to pyplot, so that the cell shows it."""
    if _in_notebook():
        from matplotlib import pyplot

        return shown_once(pyplot.figure(figsize=(width, height), layout="constrained"))
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def shown_once(figure: Any) -> Figure:
    """A notebook shows a cell's value, and then each figure that pyplot still holds.

    So the figure leaves pyplot when the notebook asks how to show it. It stays whole, and can be
    saved or shown again.
    """
    if _in_notebook():
        figure._repr_mimebundle_ = partial(_leave_pyplot, figure.figure)
    return cast("Figure", figure)


def _leave_pyplot(figure: Figure, **_: object) -> dict[str, object]:
    """Adds no format of its own, so the notebook goes on to draw the figure as it draws any."""
    from matplotlib import get_backend, pyplot

    if "inline" in get_backend():  # under any other, closing would end a live widget or window
        pyplot.close(figure)
    return {}


def check_picture_path(path: FilePath) -> None:
    if Path(path).suffix.lower() not in ENDINGS:
        raise InputError(f"cannot draw to {path}: the name must end in {', '.join(ENDINGS)}")


def save_figure(figure: Figure, path: FilePath) -> None:
    from matplotlib import rc_context

    check_picture_path(path)
    # In an SVG, text stays text: it can be searched, and the viewer has fonts for every script.
    # In a PDF, publishers refuse Type 3 fonts, which are the default.
    with (
        atomic_path(path) as scratch,
        rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}),
        warnings.catch_warnings(),
    ):
        # A job name in a script that the font lacks shows as boxes; that is no cause for alarm.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(scratch, dpi=120)


def check_axes(ax: object) -> None:
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes | None):
        raise InputError(f"ax must be one of matplotlib's Axes, not {type(ax).__name__}")


def size_in_points(ax: Axes) -> Floats:
    """The width and height of the axes, before a layout adjusts them a little."""
    inches: Floats = np.array(ax.bbox.size) / ax.figure.dpi
    return 72 * inches


def given_axes(ax: Any, count: int) -> list[Any]:
    from matplotlib.axes import Axes

    try:
        panels = list(ax)
    except TypeError:
        panels = []
    if len(panels) != count or not all(isinstance(panel, Axes) for panel in panels):
        what = "a pair of" if count == 2 else count
        raise InputError(f"ax must be {what} matplotlib axes, as figure.subplots(1, {count}) gives")
    return panels
