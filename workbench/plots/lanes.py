"""The layout with a lane for each machine, on one line of time or on several."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import timedelta
from typing import TYPE_CHECKING

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.columns import filled
from thetasched.instances.instance import Instance
from thetasched.instances.schedule import Schedule
from thetasched.instances.units import DAY, Units, clock_text
from thetasched.plots import lines as cutting
from thetasched.plots.lines import Lines, readings
from thetasched.plots.pieces import closed_between, extent, late_pieces, machines_shown, shortened
from thetasched.plots.shapes import (
    DIVIDER,
    boxes,
    draw_bars,
    draw_marks,
    draw_shade,
    name_absent,
    size_in_points,
)
from thetasched.plots.time_axis import EPOCH, HOUR, label_time
from thetasched.plots.window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH, _TALLEST = 12, 24  # inches
# A lane reaches 0.5 to either side of its middle. The bars have its top, and the marks its foot.
_BAR_TOP, _BAR_BOTTOM, _MARK_LINE = -0.4, 0.26, 0.4
_LINE_GAP = 0.3  # between the lines of several machines
_PARTED_POINTS = 2.5  # a thinner bar would vanish in a white edge
_LABEL_POINTS = 11


@dataclass(frozen=True)
class Lanes:
    """Each of the lines holds a lane for each of the machines."""

    units: Units
    lines: Lines
    machines: Ints

    def middle(self, line: Ints, machine: Ints | int) -> Floats:
        pitch = len(self.machines) + _LINE_GAP * (len(self.machines) > 1)
        return line * float(pitch) + np.searchsorted(self.machines, machine)

    @property
    def depth(self) -> float:
        """The height of all, in lanes."""
        return float(self.middle(np.array(len(self.lines.starts) - 1), self.machines[-1])) + 1

    @property
    def scale(self) -> int:
        """The readings in one unit of the axis. Lines by the clock count hours, or else days."""
        if self.lines.kind in ("whole", "numbers"):
            return 1
        return HOUR if self.lines.right <= 2 * DAY else DAY

    def cut(self, periods: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """As ``Lines.cut``, from rows of ticks to places on the axis."""
        period, line, left, right = self.lines.cut(
            *readings(self.units, self.lines.kind, periods).T
        )
        return period, line, left / self.scale, right / self.scale


def plan_lanes(schedule: Schedule, choice: str, window: Window, may_wrap: bool) -> Lanes:
    instance, machines = schedule.instance, machines_shown(schedule)
    units, (since, until) = instance.units, window.closed(*extent(schedule))
    work = _work(schedule, window)[1]
    lines = None
    if len(work) and choice == "day":
        lines = cutting.day_lines(units, work)
    elif len(work) and may_wrap:
        if choice == "auto" and cutting.has_clock(instance):
            lines = cutting.day_lines(units, work)
        if lines is None or not cutting.days_suit(lines, units, work, len(machines)):
            lines = cutting.wrapped_lines(instance, work, len(machines), _name_points(instance))
    if lines is None:
        margin = (until - since) // 50 if window == Window() else 0
        lines = cutting.whole_line(units, since - margin, until + margin)
    return Lanes(units, lines, machines)


def lanes_height(schedule: Schedule, lanes: Lanes) -> float:
    """Of the figure, in inches. A lane is taller where the names have to stand upright."""
    lane, name = 0.36, _name_points(schedule.instance)
    if len(schedule):
        periods = np.column_stack((schedule.start, schedule.end))
        lengths = np.diff(readings(lanes.units, lanes.lines.kind, periods))
        if not cutting.flat_names_fit(lanes.lines, lengths, name):
            lane = float(np.clip(name / 72 / (_BAR_BOTTOM - _BAR_TOP), lane, 1.2))
    return min(1.5 + max(lane * lanes.depth, 0.8), _TALLEST)


def draw_lanes(ax: Axes, schedule: Schedule, lanes: Lanes, window: Window) -> None:
    from thetasched.plots.bar_names import BarNames

    instance, lines = schedule.instance, lanes.lines
    ax.set_xlim(lines.left / lanes.scale, lines.right / lanes.scale)
    ax.set_ylim(lanes.depth - 0.45, -0.55)
    pieces, work = _work(schedule, window)
    period, line, left, right = lanes.cut(work)
    piece = pieces[period]
    middle = lanes.middle(line, schedule.machine[piece])
    corners = boxes(left, right, middle + _BAR_TOP, middle + _BAR_BOTTOM)
    points = (right - left) / np.diff(ax.get_xlim()) * size_in_points(ax)[0]
    draw_bars(ax, instance, corners, late_pieces(schedule)[piece], points >= _PARTED_POINTS)
    ax.add_artist(BarNames([shortened(instance.jobs[job]) for job in schedule.job[piece]], corners))
    _mark_held_jobs(ax, schedule, lanes, window)
    _shade(ax, schedule, lanes, window)
    _label_lanes(ax, lanes)
    _label_across(ax, lanes)
    name_absent(ax, schedule)


def _work(schedule: Schedule, window: Window) -> tuple[Ints, Ints]:
    """The pieces that meet the window, and rows of their start and end within it."""
    pieces = np.flatnonzero(window.meets(schedule.start, schedule.end))
    periods = np.column_stack((schedule.start, schedule.end))[pieces]
    return pieces, periods.clip(*window.closed(*extent(schedule)))


def _name_points(instance: Instance) -> float:
    """The length of all but the longest names, in a small font."""
    letters = [len(shortened(name)) for name in instance.jobs] or [1]
    return 5 * float(np.quantile(letters, 0.95)) + 5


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
        y = lanes.middle(line, schedule.machine[held][period]) + _MARK_LINE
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


def _label_lanes(ax: Axes, lanes: Lanes) -> None:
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


def _label_across(ax: Axes, lanes: Lanes) -> None:
    from thetasched.plots.clock_axis import mark_times_of_day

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
