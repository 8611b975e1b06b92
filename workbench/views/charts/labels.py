"""The labels around the Gantt chart: of its rows, its lines and its axis of time."""

from __future__ import annotations

import textwrap
from datetime import timedelta
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.fields.actuals import CANCELLED
from thetasched.instances.units import DAY, SECONDS_IN, clock_text
from thetasched.views.charts.content import families_shown, machine_label, shortened
from thetasched.views.charts.figures import size_in_points
from thetasched.views.charts.layout import MOST_LABELS, NO_MACHINE, Layout
from thetasched.views.charts.time_axis import EPOCH, HOUR, time_title
from thetasched.views.charts.wrapping import Lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LABEL_POINTS = 11  # the height that a label needs
_LETTER_POINTS = 6
_NOTE_LINES = 3


def label_axes(ax: Axes, layout: Layout) -> None:
    """The left side names the jobs, else the lines, else the machines."""
    lines, jobs = layout.lines, layout.row_jobs
    ax.tick_params(axis="y", which="both", length=0)
    ax.grid(axis="x", color="#dddddd", linewidth=0.6)
    ax.set_axisbelow(True)
    _label_time(ax, lines)
    if jobs is not None:
        _label_jobs(ax, layout, jobs)
    elif not lines.is_whole:
        middles = layout.y(range(len(lines.starts)), layout.last_row / 2)
        shown = _with_room(ax, len(middles))
        ax.set_yticks(middles[shown], [_line_name(lines, start) for start in lines.starts[shown]])
        if layout.last_row:
            _divide(ax, (middles[:-1] + middles[1:]) / 2)
    _label_machines(ax, layout, at_left=jobs is None and lines.is_whole)
    if jobs is None or len(jobs) > MOST_LABELS:
        _name_absent(ax, layout)


def _label_jobs(ax: Axes, layout: Layout, jobs: Ints) -> None:
    numbers, first, _ = layout.machine_bands()
    for style, chosen in (("solid", numbers != NO_MACHINE), ("dashed", numbers == NO_MACHINE)):
        _divide(ax, first[chosen & (first > 0)] - 0.5, style)
    if len(jobs) > MOST_LABELS:
        ax.set_yticks([])  # row numbers would pass for job names
        ax.set_ylabel(f"{len(jobs):,} jobs, in order of start")
        return
    family = families_shown(instance := layout.schedule.instance)
    names = [
        shortened(instance.jobs[job])
        + (f" · {shortened(family[job])}" if family else "")
        + (f" ({_why_absent(layout, job)})" if machine == NO_MACHINE else "")
        for job, machine in zip(jobs, layout.row_machines.tolist(), strict=True)
    ]
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set_ylabel("job · family" if family else "job")
    # Lines between the rows say whose the marks are.
    ax.set_yticks(np.arange(1, len(names)) - 0.5, minor=True)
    ax.grid(axis="y", which="minor", color="#e6e6e6", linewidth=0.6)


def _label_machines(ax: Axes, layout: Layout, at_left: bool) -> None:
    instance, (numbers, first, last) = layout.schedule.instance, layout.machine_bands()
    real, lines = numbers != NO_MACHINE, np.arange(len(layout.lines.starts))
    middles = layout.y(lines[:, None], (first + last)[real] / 2).ravel()
    names = [machine_label(instance, number) for number in numbers[real].tolist()] * len(lines)
    shown = _with_room(ax, len(names))
    if at_left:
        ax.set_yticks(middles[shown], names[shown], parse_math=False)
    elif (instance.machines > 1 or instance.machine_names) and (len(lines) == 1 or shown.step == 1):
        side = ax.secondary_yaxis("right")
        side.set_yticks(middles[shown], names[shown], size="small", parse_math=False)
        side.tick_params(length=0)


def _with_room(ax: Axes, labels: int) -> slice:
    """Of so many labels down the chart, those that there is room for."""
    return slice(None, None, int(labels * _LABEL_POINTS / size_in_points(ax)[1]) + 1)


def _divide(ax: Axes, y: Floats, style: Any = "solid") -> None:
    if len(y):
        across = ax.get_yaxis_transform()
        ax.hlines(y, 0, 1, "#777777", style, transform=across, linewidth=0.6)


def _line_name(lines: Lines, start: float) -> str:
    if lines.kind == "numbers":
        return f"{start:,.15g}"
    whole_days = lines.kind == "days" or lines.right >= DAY
    if lines.units.origin is None:
        return f"day {int(start // DAY) + 1}" if whole_days else clock_text(round(start))
    day = f"{EPOCH + timedelta(seconds=start):%a %Y-%m-%d}"
    return day if whole_days else f"{day} {clock_text(round(start % DAY))}"


def _label_time(ax: Axes, lines: Lines) -> None:
    from matplotlib import dates

    from thetasched.views.charts.zoomable import mark_times_of_day

    units, zone = lines.units, lines.units.origin.tzinfo if lines.units.origin else None
    if lines.scale == HOUR:
        mark_times_of_day(ax.xaxis, HOUR)
    elif lines.is_whole and units.clock and units.time_unit:
        mark_times_of_day(ax.xaxis, SECONDS_IN[units.time_unit])
    elif lines.is_whole and units.origin:
        calendar: Any = dates
        locator = calendar.AutoDateLocator(tz=zone)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator, tz=zone))
    else:
        whole = lines.kind == "clock" or units.time_step.denominator == 1
        ax.locator_params(axis="x", integer=whole, steps=[1, 2, 5, 10])
    if lines.is_whole:
        ax.set_xlabel(time_title(units))
    elif lines.kind == "days" or (lines.kind == "clock" and lines.right == DAY):
        ax.set_xlabel("time of day" + (f" ({zone})" if zone else ""))
    else:
        unit = {HOUR: "h:mm", DAY: "days"}.get(lines.scale, units.time_unit)
        about = ", ".join(str(part) for part in (unit, zone) if part)
        ax.set_xlabel("time after the start of the line" + (f" ({about})" if about else ""))
        ax.xaxis.set_major_formatter(_hours_after if lines.scale == HOUR else "+{x:,.12g}")


def _hours_after(hours: float, _: object) -> str:
    minutes, seconds = divmod(round(hours * HOUR), 60)
    return f"+{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def _why_absent(layout: Layout, job: int | None = None) -> str:
    instance = layout.schedule.instance
    if job is not None and instance.status and instance.status[job] == CANCELLED:
        return CANCELLED
    return "missing" if instance.reject_cost is None else "rejected"


def _name_absent(ax: Axes, layout: Layout) -> None:
    """The jobs that do not run, under the chart: as many as fit in a few lines."""
    names = [shortened(name) for name in layout.schedule.rejected]
    if not names:
        return
    width = max(int(size_in_points(ax)[0] / _LETTER_POINTS), 40)
    ends = accumulate(len(name) + 2 for name in names)
    shown = names[: sum(end <= (_NOTE_LINES - 0.5) * width for end in ends)]
    more = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
    where = "" if layout.row_jobs is None else ", in the last rows"
    note = f"{_why_absent(layout)}{where}: {', '.join(shown)}{more}"
    ax.annotate(
        textwrap.fill(note, width, break_on_hyphens=False),
        (0, 0),
        (0, -4),
        xycoords=("axes fraction", ax.xaxis.label),
        textcoords="offset points",
        va="top",
        fontsize="small",
        parse_math=False,
    )
