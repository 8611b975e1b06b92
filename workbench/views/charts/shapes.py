"""The bars, shades, marks and notes that the layouts of the Gantt chart share."""

from __future__ import annotations

import textwrap
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arrays import Bools, Floats
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule
from thetasched.views.charts.pieces import CLOSED, LATE, ON_TIME, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MARKS = {
    "release": ("release", ">", "#1b6e3c"),
    "due": ("due", "<", "#222222"),
    "hard_deadline": ("hard deadline", "X", "#c0152f"),
    "fixed_start": ("fixed start", "D", "#b98a00"),
}
DIVIDER: dict[str, Any] = {"color": "#777777", "linewidth": 0.6}

_LETTERS_AN_INCH = 12
_NOTE_LINES = 3


def boxes(left: Floats, right: Floats, top: ArrayLike, bottom: ArrayLike) -> Floats:
    """The four corners of each."""
    coordinates = np.broadcast_arrays(left, top, right, top, right, bottom, left, bottom)
    return np.stack(coordinates, axis=-1).reshape(-1, 4, 2)


def size_in_points(ax: Axes) -> Floats:
    """The width and height of the axes, before a layout adjusts them a little."""
    inches: Floats = np.array(ax.bbox.size) / ax.figure.dpi
    return 72 * inches


def draw_bars(ax: Axes, instance: Instance, corners: Floats, late: Bools, parted: Bools) -> None:
    """A ``parted`` bar has a white edge, to tell it from its neighbours.

    Any other has an edge of its own colour, which keeps a very thin bar visible.
    """
    from matplotlib.collections import PolyCollection

    on_time = "job" if instance.due is None else "on time"
    for chosen, colour, label in ((~late, ON_TIME, on_time), (late, LATE, "late")):
        if chosen.any():
            edges = np.where(parted[chosen], "white", colour).tolist()
            style: dict[str, Any] = {"facecolor": colour, "edgecolor": edges, "linewidth": 0.6}
            ax.add_collection(PolyCollection(list(corners[chosen]), label=label, zorder=2, **style))


def draw_shade(ax: Axes, corners: Floats, label: str = "closed", **style: Any) -> None:
    from matplotlib.collections import PolyCollection

    if len(corners):
        style = {"facecolor": CLOSED, "linewidth": 0, "zorder": 0.4, **style}
        ax.add_collection(PolyCollection(list(corners), label=label, **style), autolim=False)


def draw_marks(ax: Axes, key: str, x: Floats, y: ArrayLike, size: float, **style: Any) -> None:
    """Behind the bars, so that none is covered even where the rows are too thin for both."""
    label, marker, colour = MARKS[key]
    if len(x):
        size *= 0.75 if marker == "D" else 1  # a diamond is measured by its side
        style = {"label": label, "color": colour, "markersize": size, **style}
        ax.plot(x, y, marker=marker, linestyle="", markeredgewidth=0, zorder=1.5, **style)


def why_absent(instance: Instance) -> str:
    return "missing" if instance.reject_cost is None else "rejected"


def name_absent(ax: Axes, schedule: Schedule, where: str = "") -> None:
    """The jobs that do not run, under the chart: as many as fit in a few lines."""
    names = [shortened(name) for name in schedule.rejected]
    if not names:
        return
    width = max(int(size_in_points(ax)[0] / 72 * _LETTERS_AN_INCH), 40)
    ends = accumulate(len(name) + 2 for name in names)
    shown = names[: sum(end <= (_NOTE_LINES - 0.5) * width for end in ends)]
    more = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
    note = f"{why_absent(schedule.instance)}{where}: {', '.join(shown)}{more}"
    ax.annotate(
        textwrap.fill(note, width, break_on_hyphens=False),
        (0, 0),
        (0, -4),
        xycoords=("axes fraction", ax.xaxis.label),
        textcoords="offset points",
        va="top",
        fontsize="small",
        parse_math=False,
    )
