"""``plot_tradeoff``: the best pairs as a staircase."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.errors import InputError
from thetasched.results.given_schedules import is_frame
from thetasched.tradeoffs.points import NUMBER, PROVED
from thetasched.views.charts.content import LATE, ON_TIME
from thetasched.views.charts.figures import check_axes, new_figure, shown_once, size_in_points

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DIGIT, _LINE = 7, 12  # the room that a number needs, in points
_LEADER = {"arrowstyle": "-", "color": "#777777", "lw": 0.5, "shrinkA": 0, "relpos": (0, 0)}
_FEW = 40  # more points get smaller marks


def plot_tradeoff(frame: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Draw a table from :func:`tradeoff`, or some of its rows, on a new figure or on ``ax``.

    Points carry their rows' numbers where there is room. One that is not proved is hollow.
    """
    from matplotlib.ticker import MaxNLocator

    check_axes(ax)
    frame = _checked(frame)
    names, units = list(frame.columns[:2]), frame.attrs.get("units", {})
    points, proved = frame[names].to_numpy(float), frame[PROVED].to_numpy(bool)
    ax = ax or new_figure(8, 5).subplots()
    ax.step(*points.T, where="post", color="#9aa3ad", linewidth=1)
    size = 7 if len(points) <= _FEW else 3.5
    if proved.any():
        ax.plot(*points[proved].T, "o", label="proved", color=ON_TIME, markersize=size)
    if not proved.all():
        ax.plot(*points[~proved].T, "o", label="not proved", color=LATE, mfc="white", ms=size)
        ax.legend(loc="upper right")
    for axis, name, values in zip((ax.xaxis, ax.yaxis), names, points.T, strict=True):
        axis.set_label_text(f"{name} ({units[name]})" if name in units else name, parse_math=False)
        axis.set_major_formatter("{x:,.12g}")
        whole = bool((values % 1 == 0).all())
        axis.set_major_locator(MaxNLocator(7, integer=whole, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.margins(0.07)
    ax.grid(color="#eeeeee")
    ax.set_axisbelow(True)
    _number(ax, points, list(map(str, frame.index)))
    complete = frame.attrs.get("complete", proved.all() and all(frame.get("complete", [True])))
    title = "Best pairs" if complete else "Best pairs found so far; there may be others"
    ax.set_title(title, loc="left")
    return shown_once(ax.figure)


def _checked(frame: object) -> pd.DataFrame:
    """In the order of the first objective. One that was read from a file has its numbers back."""
    if is_frame(frame) and PROVED in frame.columns and len(frame):
        table = frame.set_index(NUMBER) if NUMBER in frame.columns else frame
        if [kind.kind in "iuf" for kind in table.dtypes.iloc[:2]] == [True, True]:
            return table.sort_values(table.columns[0])
    raise InputError("expected a table from tradeoff, with at least one row")


def _number(ax: Axes, points: Floats, numbers: list[str]) -> None:
    """Up and to the right of a point there is no other. The two ends have the first claim."""
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    places = (points - low) / (high - low) * size_in_points(ax)
    spacing = 1 if len(points) <= _FEW else 1.5
    room = spacing * np.array([_DIGIT * max(map(len, numbers)) + 3, _LINE])
    shown: list[int] = []
    for k in (0, len(points) - 1, *range(1, len(points) - 1)):
        if not (abs(places[shown] - places[k]) < room).all(axis=1).any():
            shown.append(k)
    crowded = len(shown) < len(points)  # so a line says which point a number means
    for k in shown:
        ax.annotate(
            numbers[k],
            tuple(points[k]),
            (9, 9) if crowded else (4, 4),
            textcoords="offset points",
            fontsize="small",
            arrowprops=_LEADER if crowded else None,
            parse_math=False,
        )
