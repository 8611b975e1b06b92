"""Drawing the layout in which jobs share lanes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.fields.columns import filled
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import DAY
from thetasched.views.charts.lane_labels import label_across, label_lanes
from thetasched.views.charts.lanes import BAR_BOTTOM, BAR_TOP, MARK_LINE, Lanes, work_within
from thetasched.views.charts.pieces import closed_between, extent, late_pieces, shortened
from thetasched.views.charts.shapes import (
    boxes,
    draw_bars,
    draw_marks,
    draw_shade,
    name_absent,
    size_in_points,
)
from thetasched.views.charts.window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PARTED_POINTS = 2.5  # a thinner bar would vanish in a white edge


def draw_lanes(ax: Axes, schedule: Schedule, lanes: Lanes, window: Window) -> None:
    from thetasched.views.charts.bar_names import BarNames

    instance, lines = schedule.instance, lanes.lines
    ax.set_xlim(lines.left / lanes.scale, lines.right / lanes.scale)
    ax.set_ylim(lanes.depth - 0.45, -0.55)
    pieces, work = work_within(schedule, window)
    period, line, left, right = lanes.cut(work)
    piece = pieces[period]
    middle = lanes.middle(line, schedule.machine[piece])
    corners = boxes(left, right, middle + BAR_TOP, middle + BAR_BOTTOM)
    points = (right - left) / np.diff(ax.get_xlim()) * size_in_points(ax)[0]
    draw_bars(ax, instance, corners, late_pieces(schedule)[piece], points >= _PARTED_POINTS)
    ax.add_artist(BarNames([shortened(instance.jobs[job]) for job in schedule.job[piece]], corners))
    _mark_held_jobs(ax, schedule, lanes, window)
    _shade(ax, schedule, lanes, window)
    label_lanes(ax, lanes)
    label_across(ax, lanes)
    name_absent(ax, schedule)


def _mark_held_jobs(ax: Axes, schedule: Schedule, lanes: Lanes, window: Window) -> None:
    """Only the marks that lie at their own bar: in a shared lane, any other would name no job."""
    instance = schedule.instance
    size = float(np.clip(0.26 * size_in_points(ax)[1] / lanes.depth, 3, 7))
    for key, times, tick_before in (
        ("fixed_start", schedule.start, 0),
        ("hard_deadline", schedule.end, 1),
    ):
        held = filled(getattr(instance, key), len(instance), -1)[schedule.job] == times
        ticks = np.column_stack((times, times + 1)) - tick_before
        held &= window.meets(*ticks.T)
        period, line, *ends = lanes.cut(ticks[held])
        y = lanes.middle(line, schedule.machine[held][period]) + MARK_LINE
        draw_marks(ax, key, ends[tick_before], y, size, clip_on=False)


def _shade(ax: Axes, schedule: Schedule, lanes: Lanes, window: Window) -> None:
    """The closed times, and on several lines what the window hides: it would pass for idle time."""
    lines, units = lanes.lines, lanes.units
    since, until = window.closed(*extent(schedule))
    reach = until - since if lines.kind != "days" else int(DAY / units.seconds(1)) + 1
    shades = []
    for machine in lanes.machines.tolist():
        closed = closed_between(schedule.instance, machine, since - reach, until + reach)
        _, line, left, right = lanes.cut(closed)
        middle = lanes.middle(line, machine)
        shades.append(boxes(left, right, middle - 0.5, middle + 0.5))
    draw_shade(ax, np.concatenate(shades))
    if lines.kind != "whole" and window != Window():
        hidden = np.array([(since - reach, since), (until, until + reach)])
        _, line, left, right = lanes.cut(hidden[[end is not None for end in window]])
        top, bottom = (lanes.middle(line, machine) for machine in lanes.machines[[0, -1]])
        corners = boxes(left, right, top - 0.5, bottom + 0.5)
        draw_shade(ax, corners, "not shown", facecolor="white", edgecolor="#bbbbbb", hatch="////")
