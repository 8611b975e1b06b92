"""The plot of an LP solution: each job's mass over time, beside a schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.models.backends.rendering import grouped
from thetasched.solvers.fractional import NO_MASS, fractional_jobs, late_mass
from thetasched.solvers.run import LpSolution
from thetasched.views.charts.content import LATE
from thetasched.views.charts.drawing import frame_rows
from thetasched.views.charts.figures import given_axes, new_figure, shown_once
from thetasched.views.charts.gantt import add_legend, gantt, title_pad
from thetasched.views.charts.layout import BAR_BOTTOM, BAR_TOP, MOST_LABELS, row_order, rows_height
from thetasched.views.charts.time_axis import positions
from thetasched.views.charts.window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WHOLE, FRACTIONAL = "#8a97a5", "#8e44ad"


def draw_relaxation(
    problem: Problem,
    solution: LpSolution,
    schedule: Schedule,
    axes: Any,
    *,
    lp_value: str,
    source: str,
    schedule_title: str,
) -> Figure:
    """The two panels share their rows and their clock. ``source`` says where the point is from."""
    if axes is None:
        axes = new_figure(11, rows_height(problem.n) + 0.4).subplots(1, 2, sharex=True)
    left, right = given_axes(axes, 2)
    gantt(schedule, ax=right, lanes="job")
    right.set_title(schedule_title, loc="left", pad=title_pad(right))
    _draw_mass(left, problem, solution, np.argsort(row_order(schedule)))
    frame_rows(left, schedule, Window(), with_dates=True)
    if problem.n:
        add_legend(left, *_legend(), columns=2)
    title = f"{problem.objective.title}, LP solution: {lp_value}"
    left.set_title(title, loc="left", pad=title_pad(right), parse_math=False)
    left.set_xlabel(f"{left.get_xlabel()}\n(the LP of {source})", parse_math=False)
    return shown_once(left.figure)


def _legend() -> tuple[list[Any], list[str]]:
    from matplotlib.patches import Patch

    patches = [Patch(color=WHOLE), Patch(color=FRACTIONAL)]
    return patches, ["whole job", "fractional job (height: share running)"]


def _draw_mass(ax: Axes, problem: Problem, solution: LpSolution, row: Ints) -> None:
    """A bar's height is the share of the job that is running."""
    from matplotlib.collections import PolyCollection

    fractional = set(fractional_jobs(problem, solution).tolist())
    used = np.flatnonzero(solution.mass > NO_MASS)
    order, begins = grouped(solution.job[used], problem.n)
    bars, colours = [], []
    for job in np.flatnonzero(np.diff(begins)).tolist():
        own = used[order[begins[job] : begins[job + 1]]]
        start, mass = solution.start[own], solution.mass[own]
        edges, event = np.unique(
            np.append(start, problem.end(solution.job[own], solution.group[own], start)),
            return_inverse=True,
        )
        running = np.cumsum(np.bincount(event, np.append(mass, -mass)))
        x = positions(problem.instance.units, edges * problem.time_factor + problem.time_shift)
        height = (BAR_BOTTOM - BAR_TOP) * np.r_[0, running[:-1].repeat(2), 0]
        bars.append(np.column_stack([np.repeat(x, 2), row[job] + BAR_BOTTOM - height]))
        colours.append(FRACTIONAL if job in fractional else WHOLE)
    # With snapping, a bar under a pixel high would vanish.
    ax.add_collection(PolyCollection(bars, facecolors=colours, linewidths=0, snap=False, zorder=2))
    ax.autoscale_view()
    late = late_mass(problem, solution)
    for job in range(problem.n):
        if late[job] >= 0.005 and problem.n <= MOST_LABELS:
            place: dict[str, Any] = {"ha": "right", "va": "center", "fontsize": "small"}
            text = f"{late[job]:.0%} {'late' if problem.costs.runs_late[job] else 'rejected'}"
            ax.text(0.99, row[job], text, color=LATE, transform=ax.get_yaxis_transform(), **place)
