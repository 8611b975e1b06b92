"""The labels on both axes of a chart with shared lanes."""

from __future__ import annotations

from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.units import DAY, clock_text
from thetasched.views.charts.lanes import Lanes
from thetasched.views.charts.shapes import DIVIDER, size_in_points
from thetasched.views.charts.time_axis import EPOCH, HOUR, label_time

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABEL_POINTS = 11  # the height that a label needs


def label_lanes(ax: Axes, lanes: Lanes) -> None:
    lines, machines = lanes.lines, lanes.machines
    lane_points = size_in_points(ax)[1] / lanes.depth
    every = int(_LABEL_POINTS / lane_points) + 1
    ax.tick_params(axis="y", length=0)
    if lines.kind == "whole":
        names = [f"machine {number}" for number in machines[::every]]
        ax.set_yticks(range(0, len(machines), every), names)
        return
    numbers = np.arange(len(lines.starts))
    top, bottom = (lanes.middle(numbers, machine) for machine in machines[[0, -1]])
    shown = numbers[:: int(_LABEL_POINTS / lane_points / len(machines)) + 1]
    ax.set_yticks((top + bottom)[shown] / 2, [_line_name(lanes, lines.starts[k]) for k in shown])
    if len(machines) > 1:
        ax.hlines((bottom[:-1] + top[1:]) / 2, 0, 1, transform=ax.get_yaxis_transform(), **DIVIDER)
    if len(machines) > 1 and every == 1:
        side = ax.secondary_yaxis("right")
        middles = lanes.middle(numbers[:, None], machines).ravel()
        side.set_yticks(middles, [f"machine {n}" for n in machines] * len(numbers), size="small")
        side.tick_params(length=0)


def _line_name(lanes: Lanes, start: float) -> str:
    if lanes.lines.kind == "numbers":
        return f"{start:,.15g}"
    whole_days = lanes.lines.kind == "days" or lanes.lines.right >= DAY
    if lanes.units.origin is None:
        return f"day {int(start // DAY) + 1}" if whole_days else clock_text(round(start))
    day = f"{EPOCH + timedelta(seconds=start):%a %Y-%m-%d}"
    return day if whole_days else f"{day} {clock_text(round(start % DAY))}"


def label_across(ax: Axes, lanes: Lanes) -> None:
    from thetasched.views.charts.clock_axis import mark_times_of_day

    kind, units = lanes.lines.kind, lanes.units
    ax.grid(axis="x", color="#dddddd", linewidth=0.6)
    ax.set_axisbelow(True)
    if kind == "whole":
        label_time(ax, units)
        return
    zone = units.origin and units.origin.tzinfo
    if lanes.scale == HOUR:
        mark_times_of_day(ax.xaxis, HOUR)
    else:
        whole = kind == "clock" or units.time_step.denominator == 1
        ax.locator_params(axis="x", integer=whole, steps=[1, 2, 5, 10])
    if kind == "days" or (kind == "clock" and lanes.lines.right == DAY):
        ax.set_xlabel("time of day" + (f" ({zone})" if zone else ""))
        return
    unit = units.time_unit if kind == "numbers" else {HOUR: "h:mm", DAY: "days"}[lanes.scale]
    about = ", ".join(str(part) for part in (unit, zone) if part)
    ax.set_xlabel("time after the start of the line" + (f" ({about})" if about else ""))
    ax.xaxis.set_major_formatter(_hours_after if lanes.scale == HOUR else "+{x:,.12g}")


def _hours_after(hours: float, _: object) -> str:
    minutes, seconds = divmod(round(hours * HOUR), 60)
    return f"+{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
