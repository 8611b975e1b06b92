"""What a chart with a row for each job shows of dates, closed times and predecessors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Ints
from thetasched.instances.fields.closed_times import machines_with_downtime
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.problem.windows import ordered_pairs
from thetasched.instances.schedules.schedule import Schedule
from thetasched.views.charts.pieces import closed_between
from thetasched.views.charts.shapes import MARKS, boxes, draw_marks, draw_shade, size_in_points
from thetasched.views.charts.time_axis import positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A row reaches 0.5 to either side of its number. The bar has its top, and the marks its foot.
BAR_TOP, BAR_BOTTOM, MARK_LINE = -0.4, 0.1, 0.29
FARTHEST = 2  # how many makespans a due mark may lie from the schedule
FAR, ORDER = "#aaaaaa", "#6b4c9a"


def draw_dates(ax: Axes, schedule: Schedule, row: Ints) -> tuple[int, int]:
    """Mark each job's dates under its bar, and return the first and the last tick marked."""
    instance = schedule.instance
    if not len(instance):
        return 0, 1
    room = 2 * (MARK_LINE - BAR_BOTTOM) * size_in_points(ax)[1] / len(instance)
    size, y = float(np.clip(room, 2.5, 7)), row + MARK_LINE
    release = positions(instance.units, instance.release)
    draw_marks(ax, "release", release, y, size)
    first = int(instance.release.min())
    last = int(schedule.end.max(initial=instance.release.max()))
    if not len(schedule):
        return first, last
    # A due date of 9999-12-31, which means none, would squeeze the schedule into a line.
    reach = min(FARTHEST * (last - first), LARGEST_INTEGER)
    dates = {}
    for key in ("due", "hard_deadline", "fixed_start"):
        has = is_stated(getattr(instance, key), len(instance))
        ticks = filled(getattr(instance, key), len(instance), 0)[has]
        dates[key] = has, ticks, np.maximum(first - ticks, ticks - last) > reach
    near = np.concatenate([ticks[~far] for _, ticks, far in dates.values()])
    edges = int(near.min(initial=first)), int(near.max(initial=last))
    for key, (has, ticks, far) in dates.items():
        x = positions(instance.units, ticks.clip(*edges))
        draw_marks(ax, key, x[~far], y[has][~far], size)
        label = f"{MARKS[key][0]}, off the chart"
        draw_marks(ax, key, x[far], y[has][far], size, color=FAR, label=label)
        if key == "due" and has.any() and room >= 2.5:
            ax.hlines(y[has], release[has], x, color="#bbbbbb", linewidth=0.8, zorder=1)
    return edges


def shade_closed(ax: Axes, schedule: Schedule, row: Ints, first: int, last: int) -> None:
    """Around the ticks from ``first`` to ``last``, behind the closed machine's rows."""
    instance = schedule.instance
    if not len(schedule):
        return
    bands: dict[int | None, tuple[float, float]] = {None: (-0.6, len(instance) - 0.4)}
    if instance.machines > 1 and machines_with_downtime(instance):
        bands = {}
        for machine in np.unique(schedule.machine).tolist():
            rows = row[schedule.job[schedule.machine == machine]]
            bands[machine] = rows.min() - 0.5, rows.max() + 0.5
    margin = (last - first) // 10 + 1
    shades = []
    for machine, (top, bottom) in bands.items():
        closed = closed_between(instance, machine, first - margin, last + margin)
        left, right = positions(instance.units, closed).T
        shades.append(boxes(left, right, top, bottom))
    draw_shade(ax, np.concatenate(shades))


def join_predecessors(ax: Axes, schedule: Schedule, row: Ints) -> None:
    """An arrow from each job's end to the start of each job that waits for it."""
    from matplotlib.patches import FancyArrowPatch

    units, jobs = schedule.instance.units, schedule.job.tolist()
    start, end = (
        dict(zip(jobs, positions(units, times).tolist(), strict=True))
        for times in (schedule.start, schedule.end)
    )
    pairs = [
        (a, b) for a, b in ordered_pairs(schedule.instance).tolist() if a in end and b in start
    ]
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "shrinkA": 0, "shrinkB": 0}
    for first, second in pairs:
        leaves, meets = (BAR_BOTTOM, BAR_TOP) if row[first] < row[second] else (BAR_TOP, BAR_BOTTOM)
        tail, head = (end[first], row[first] + leaves), (start[second], row[second] + meets)
        ax.add_artist(FancyArrowPatch(tail, head, color=ORDER, linewidth=0.9, zorder=1.8, **style))
    if pairs:
        ax.plot([], [], color=ORDER, linewidth=0.9, label="predecessor")
