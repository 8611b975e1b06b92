"""What the Gantt chart shows of closed times and predecessors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.closed_times import closed_times, machines_with_downtime
from thetasched.instances.errors import InputError
from thetasched.instances.order import ordered_pairs
from thetasched.instances.schedule import Schedule
from thetasched.plots.time_axis import positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CLOSED, ORDER = "#e3e3e3", "#6b4c9a"


def shade_closed(ax: Axes, schedule: Schedule, row: Ints, first: int, last: int) -> None:
    """Around the ticks from ``first`` to ``last``, behind the closed machine's rows."""
    from matplotlib.collections import PolyCollection

    instance = schedule.instance
    if instance.hours is None and instance.downtime is None:
        return
    bands: dict[int | None, tuple[float, float]] = {None: (-0.6, len(instance) - 0.4)}
    if instance.machines > 1 and machines_with_downtime(instance):
        bands = {}
        for machine in np.unique(schedule.machine).tolist():
            rows = row[schedule.job[schedule.machine == machine]]
            bands[machine] = rows.min() - 0.5, rows.max() + 0.5
    margin = (last - first) // 10 + 1
    boxes: Any = []
    for machine, (top, bottom) in bands.items():
        try:
            closed = closed_times(instance, machine, first - margin, last + margin)
        except InputError:  # far more openings than a chart has pixels
            return
        for left, right in positions(instance.units, closed).tolist():
            boxes.append([(left, top), (right, top), (right, bottom), (left, bottom)])
    if boxes:
        shade = PolyCollection(boxes, color=CLOSED, linewidth=0, label="closed", zorder=0.4)
        ax.add_collection(shade, autolim=False)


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
        tail, head = (end[first], float(row[first])), (start[second], float(row[second]))
        ax.add_artist(FancyArrowPatch(tail, head, color=ORDER, linewidth=0.9, zorder=4, **style))
    if pairs:
        ax.plot([], [], color=ORDER, linewidth=0.9, label="predecessor")
