"""Planning the layout in which jobs share lanes: one a machine, on one line of time or several."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import DAY, Units
from thetasched.views.charts import lines as cutting
from thetasched.views.charts.lines import Lines, readings
from thetasched.views.charts.pieces import extent, machines_shown, shortened
from thetasched.views.charts.time_axis import HOUR
from thetasched.views.charts.window import Window

WIDTH, _TALLEST = 12, 24  # inches
# A lane reaches 0.5 to either side of its middle. The bars have its top, and the marks its foot.
BAR_TOP, BAR_BOTTOM, MARK_LINE = -0.4, 0.26, 0.4
_LINE_GAP = 0.3  # between the lines of several machines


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
    work = work_within(schedule, window)[1]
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
            lane = float(np.clip(name / 72 / (BAR_BOTTOM - BAR_TOP), lane, 1.2))
    return min(1.5 + max(lane * lanes.depth, 0.8), _TALLEST)


def work_within(schedule: Schedule, window: Window) -> tuple[Ints, Ints]:
    """The pieces that meet the window, and rows of their start and end within it."""
    pieces = np.flatnonzero(window.meets(schedule.start, schedule.end))
    periods = np.column_stack((schedule.start, schedule.end))[pieces]
    return pieces, periods.clip(*window.closed(*extent(schedule)))


def _name_points(instance: Instance) -> float:
    """The length of all but the longest names, in a small font."""
    letters = [len(shortened(name)) for name in instance.jobs] or [1]
    return 5 * float(np.quantile(letters, 0.95)) + 5
