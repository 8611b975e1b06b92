"""Where things lie on the Gantt chart: rows of bars, on one line of time or on several.

A row is a job or a machine. Every line has all the rows.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arrays import LARGEST_INTEGER, Floats, Ints
from thetasched.instances.fields.columns import filled, is_stated
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.schedules.stretches import Stretches
from thetasched.views.charts.content import Bars, machines_shown, shortened
from thetasched.views.charts.holidays import Holiday, holidays_of
from thetasched.views.charts.window import Window
from thetasched.views.charts.wrapping import LINE_POINTS, Lines, choose_lines, showing

MOST_LABELS = 60  # more rows of jobs get no names and no arrows
NO_MACHINE = 0  # of the row of a job that does not run
# A row reaches 0.5 to either side of its middle. The bars have its top, and the marks its foot.
BAR_TOP, BAR_BOTTOM, MARK_LINE = -0.4, 0.1, 0.29
_LANE_BAR_BOTTOM, _LANE_MARK_LINE = 0.26, 0.39  # taller bars, since they carry the names
_LINE_GAP = 0.3  # between lines of several rows
_FARTHEST = 2  # how many makespans a marked date may lie from the schedule


@dataclass(frozen=True)
class Layout:
    bars: Bars
    window: Window
    lines: Lines
    extent: tuple[int, int]  # the first and the last tick of the bars and marks
    piece_rows: Ints
    row_machines: Ints  # the rows of one machine stand together
    row_jobs: Ints | None = None  # None where a row is a machine
    dates: tuple[str, ...] = ()  # the fields that are marked in each job's row
    bar_bottom: float = _LANE_BAR_BOTTOM
    mark_line: float = _LANE_MARK_LINE
    holidays: tuple[Holiday, ...] = ()

    @property
    def schedule(self) -> Schedule:
        return self.bars.schedule

    @property
    def span(self) -> tuple[int, int]:
        """The ticks that are shown."""
        return self.window.closed(*self.extent)

    @property
    def last_row(self) -> int:
        return max(len(self.row_machines) - 1, 0)

    @property
    def depth(self) -> float:
        """The height of all the lines, in rows."""
        return float(self.y(len(self.lines.starts) - 1, self.last_row)) + 1

    def y(self, line: ArrayLike, row: ArrayLike) -> Floats:
        """Of the middle of a row."""
        pitch = self.last_row + 1 + _LINE_GAP * (self.last_row > 0)
        return np.asarray(np.multiply(line, pitch) + row, dtype=np.float64)

    def machine_bands(self) -> tuple[Ints, Ints, Ints]:
        """Each machine's number, first row and last row."""
        numbers, first, counts = np.unique(self.row_machines, return_index=True, return_counts=True)
        return numbers, first, first + counts - 1

    def boxes(self, periods: Ints, top: ArrayLike, bottom: ArrayLike) -> tuple[Ints, Floats]:
        """Periods as a box on each line that they touch: whose each box is, and its corners."""
        period, line, left, right = self.lines.cut(periods)
        high, low = (self.y(line, np.broadcast_to(y, len(periods))[period]) for y in (top, bottom))
        corners = np.column_stack((left, high, right, high, right, low, left, low))
        return period, corners.reshape(-1, 4, 2)


def job_layout(bars: Bars, window: Window, with_dates: bool) -> Layout:
    order = row_order(schedule := bars.schedule)
    rows = np.argsort(order)[schedule.job]
    machines = np.full(len(order), LARGEST_INTEGER)
    np.minimum.at(machines, rows, schedule.machine)  # a preempted job may use several
    machines[machines == LARGEST_INTEGER] = NO_MACHINE
    dates = ("release", "due", "hard_deadline", "fixed_start") if with_dates and len(order) else ()
    ticks = _extent_with(bars, dates) if dates else bars.extent
    lines = Lines(schedule.instance.units)
    return Layout(bars, window, lines, ticks, rows, machines, order, dates, BAR_BOTTOM, MARK_LINE)


def machine_layout(bars: Bars, window: Window, lanes: str, may_wrap: bool) -> Layout:
    schedule = bars.schedule
    instance, machines = schedule.instance, machines_shown(schedule)
    work, changeovers = (within(one, bars, window).times for one in (bars.work, bars.changeover))
    lines = Lines(instance.units)
    if len(work) and (may_wrap or lanes == "day"):
        names = _name_points(instance)
        lines = choose_lines(instance, work, changeovers, lanes, len(machines), names)
    rows = np.searchsorted(machines, schedule.machine)
    return Layout(bars, window, lines, bars.extent, rows, machines)


def with_holidays(layout: Layout) -> Layout:
    """On one line, a holiday before the first job adds only its last day, to leave bars room."""
    holidays, lines = holidays_of(layout.bars, layout.window), layout.lines
    if not holidays:
        return layout
    first, last = layout.extent
    if lines.is_whole:
        first = min(first, holidays[0].last_day)
    else:
        first = min(first, holidays[0].start)
        periods = np.array([(one.start, one.end) for one in holidays])
        lines = showing(lines, periods.clip(*layout.window.closed(first, last)))
    return replace(layout, holidays=holidays, lines=lines, extent=(first, last))


def row_order(schedule: Schedule) -> Ints:
    """Jobs by machine, and then by their first start. Those that do not run come last."""
    jobs = schedule.job[np.lexsort((schedule.start, schedule.machine))]
    running = jobs[np.sort(np.unique(jobs, return_index=True)[1])]
    return np.append(running, np.setdiff1d(np.arange(len(schedule.instance)), running))


def within(stretches: Stretches, bars: Bars, window: Window) -> Stretches:
    """What the window shows of them."""
    piece, times = stretches.only(window.meets(*stretches.times.T))
    return Stretches(piece, times.clip(*window.closed(*bars.extent)))


def stated_dates(instance: Instance, field: str) -> tuple[Ints, Ints]:
    """The jobs that have this date, and its ticks."""
    jobs = np.flatnonzero(is_stated(getattr(instance, field), len(instance)))
    return jobs, filled(getattr(instance, field), len(instance), 0)[jobs]


def _extent_with(bars: Bars, dates: tuple[str, ...]) -> tuple[int, int]:
    """A due date of 9999-12-31, which means none, would squeeze the schedule into a line."""
    schedule, instance = bars.schedule, bars.schedule.instance
    first = min(int(instance.release.min()), bars.extent[0] if len(schedule) else LARGEST_INTEGER)
    last = int(schedule.end.max(initial=(instance.release + instance.processing).max()))
    ticks = np.concatenate([stated_dates(instance, field)[1] for field in dates])
    reach = min(_FARTHEST * (last - first), LARGEST_INTEGER)
    near = ticks[np.maximum(first - ticks, ticks - last) <= reach]
    return int(near.min(initial=first)), int(near.max(initial=last))


def figure_size(layout: Layout) -> tuple[float, float]:
    """In inches. A machine's row is taller where the names have to stand upright."""
    if layout.row_jobs is not None:
        return 9, rows_height(len(layout.row_jobs))
    schedule, lines = layout.schedule, layout.lines
    row, name = 0.36, _name_points(schedule.instance)
    lengths = np.diff(lines.readings(layout.bars.work.times))
    across = np.ptp(lines.readings(np.array(layout.span))) if lines.is_whole else lines.length
    if len(lengths) and np.median(lengths) * LINE_POINTS < 0.85 * name * across:
        row = float(np.clip(name / 72 / (layout.bar_bottom - BAR_TOP), row, 1.2))
    return 12, min(1.5 + max(row * layout.depth, 0.8), 24)


def rows_height(jobs: int) -> float:
    """Of a figure with a row for each job, in inches."""
    return min(1.8 + 0.27 * jobs, 14) if jobs <= MOST_LABELS else 10


def _name_points(instance: Instance) -> float:
    """The length of all but the longest names, in a small font."""
    letters = [len(shortened(name)) for name in instance.jobs] or [1]
    return 5 * float(np.quantile(letters, 0.95)) + 5
