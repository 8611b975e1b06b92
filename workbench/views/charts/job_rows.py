"""The layout with a row for each job."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.schedules.schedule import Schedule
from thetasched.views.charts.pieces import extent, late_pieces, shortened
from thetasched.views.charts.rule_marks import (
    BAR_BOTTOM,
    BAR_TOP,
    draw_dates,
    join_predecessors,
    shade_closed,
)
from thetasched.views.charts.shapes import DIVIDER, boxes, draw_bars, name_absent, why_absent
from thetasched.views.charts.time_axis import label_time, positions
from thetasched.views.charts.window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS = 60
MOST_MACHINE_LABELS = 25


def rows_height(jobs: int) -> float:
    """Of the figure, in inches."""
    return min(1.8 + 0.27 * jobs, 14) if jobs <= MOST_LABELS else 10


def row_order(schedule: Schedule) -> Ints:
    """Jobs by machine, and then by their first start. Those that do not run come last."""
    jobs = schedule.job[np.lexsort((schedule.start, schedule.machine))]
    running = jobs[np.sort(np.unique(jobs, return_index=True)[1])]
    return np.append(running, np.setdiff1d(np.arange(len(schedule.instance)), running))


def draw_job_rows(ax: Axes, schedule: Schedule, window: Window, with_dates: bool) -> None:
    instance = schedule.instance
    row = np.argsort(row_order(schedule))
    left, right = (positions(instance.units, t) for t in (schedule.start, schedule.end))
    corners = boxes(left, right, row[schedule.job] + BAR_TOP, row[schedule.job] + BAR_BOTTOM)
    draw_bars(ax, instance, corners, late_pieces(schedule), np.zeros(len(schedule), dtype=bool))
    frame_rows(ax, schedule, window, with_dates)
    if len(instance) <= MOST_LABELS:
        join_predecessors(ax, schedule, row)


def frame_rows(ax: Axes, schedule: Schedule, window: Window, with_dates: bool) -> None:
    """All that surrounds the bars: marks, closed times and the labels of both axes."""
    units, order = schedule.instance.units, row_order(schedule)
    row = np.argsort(order)
    shown = window.closed(*(draw_dates(ax, schedule, row) if with_dates else extent(schedule)))
    shade_closed(ax, schedule, row, *shown)
    _label_rows(ax, schedule, order)
    label_time(ax, units)
    ax.grid(axis="x", color="#eeeeee")
    ax.set_axisbelow(True)
    if window == Window():
        ax.autoscale_view(scaley=False)
    else:
        ax.set_xlim(*positions(units, np.array(shown)))


def _label_rows(ax: Axes, schedule: Schedule, order: Ints) -> None:
    instance = schedule.instance
    ax.set_ylim(max(len(instance), 1) - 0.4, -0.6)
    running = len(np.unique(schedule.job))
    if len(instance) <= MOST_LABELS:
        names = [shortened(instance.jobs[job]) for job in order]
        names[running:] = [f"{name} ({why_absent(instance)})" for name in names[running:]]
        ax.set_yticks(range(len(names)), names, parse_math=False)
        ax.set_ylabel("job")
        # Lines between the rows say whose the marks are.
        ax.set_yticks(np.arange(1, len(names)) - 0.5, minor=True)
        ax.tick_params(axis="y", which="minor", length=0)
        ax.grid(axis="y", which="minor", color="#e6e6e6", linewidth=0.6)
    else:
        ax.set_yticks([])  # row numbers would pass for job names
        ax.set_ylabel(f"{len(instance):,} jobs, in order of start")
        name_absent(ax, schedule, ", in the last rows")
    across = ax.get_yaxis_transform()
    if 0 < running < len(instance):
        ax.hlines(running - 0.5, 0, 1, transform=across, linestyles="dashed", **DIVIDER)
    if instance.machines > 1:
        numbers, counts = np.unique(schedule.machine, return_counts=True)
        ends = np.cumsum(counts) - 0.5
        ax.hlines(ends[:-1], 0, 1, transform=across, **DIVIDER)
        shown = slice(None, None, len(numbers) // MOST_MACHINE_LABELS + 1)
        side = ax.secondary_yaxis("right")
        side.set_yticks((ends - counts / 2)[shown], [f"machine {n}" for n in numbers[shown]])
        side.tick_params(length=0)
