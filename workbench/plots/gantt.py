"""The Gantt chart: a row for each job, with marks for its dates and shade where it is closed."""

from __future__ import annotations

from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.given_schedules import given_schedule, is_frame
from thetasched.instances.arrays import LARGEST_INTEGER, Ints
from thetasched.instances.columns import filled, is_stated
from thetasched.instances.errors import InputError
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import objective_named
from thetasched.instances.schedule import Schedule
from thetasched.instances.units import SECONDS_IN, Units
from thetasched.plots.figures import check_axes, new_figure
from thetasched.plots.rule_marks import join_predecessors, shade_closed
from thetasched.plots.time_axis import positions
from thetasched.result import Result

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MOST_LABELS = 60
LONGEST_LABEL = 30
MOST_MACHINE_LABELS = 25
FARTHEST = 2  # how many makespans a due mark may lie from the schedule
TITLE_PAD = 22  # room for the legend
ON_TIME, LATE, FAR = "#3b7dbf", "#d9662b", "#aaaaaa"

_LEGEND_LINE = 13
_LONGEST_NOTE = 70
_DRAWN_RULES = {"hard_deadline", "fixed_start", "predecessors", "hours", "downtime"}
_MARKS = {
    "due": ("due", "<", "#222222"),
    "hard_deadline": ("hard deadline", "X", "#c0152f"),
    "fixed_start": ("fixed start", "D", "#e0a800"),
}


def gantt(
    source: Result | Schedule | pd.DataFrame,
    *,
    ax: Axes | None = None,
    instance: Instance | None = None,
) -> Axes:
    """Draw a result, a schedule or a DataFrame, on ``ax`` or on a new figure; return the axes.

    A DataFrame has the columns job, start, end and perhaps machine. With its ``instance`` it
    needs no end, and the chart gains the release and due dates and the rules.
    """
    if instance is not None and not is_frame(source):
        raise InputError("instance= is for a DataFrame; a result or a schedule has its own")
    schedule = given_schedule(source, instance, "what is drawn")
    if schedule is None:
        raise InputError("there is no schedule to draw")
    check_axes(ax)
    if ax is None:
        ax = new_figure(9, min(2.0 + 0.22 * len(schedule.instance), 10)).subplots()
    order = row_order(schedule)
    row = np.argsort(order)
    _draw_pieces(ax, schedule, row)
    if instance is not None or not is_frame(source):
        draw_dates(ax, schedule, row)
    if len(schedule.instance) <= MOST_LABELS:
        join_predecessors(ax, schedule, row)
    label_rows(ax, schedule, order)
    label_time(ax, schedule.instance.units)
    if isinstance(source, Result):
        value = f"{source.value} {source.unit or ''}".rstrip()
        title = objective_named(source.objective).title
        ax.set_title(f"{title}: {value} ({source.status})", loc="left", pad=title_pad(schedule))
    if len(schedule):
        _add_legend(ax, schedule)
    return ax


def _add_legend(ax: Axes, schedule: Schedule) -> None:
    """Above the axes, where it hides nothing."""
    layout: dict[str, Any] = {"ncols": 5}
    if title_pad(schedule) > TITLE_PAD:
        entries = len(ax.get_legend_handles_labels()[1])
        layout = {"ncols": (entries + 1) // 2, "columnspacing": 1, "handlelength": 1.2}
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        fontsize="small",
        frameon=False,
        borderaxespad=0,
        markerscale=1 if len(schedule.instance) <= MOST_LABELS else 2,
        **layout,
    )


def title_pad(schedule: Schedule) -> int:
    """Room for the legend, which has a second line for the rules."""
    return TITLE_PAD + _LEGEND_LINE * bool(_DRAWN_RULES & set(schedule.instance.rules))


def row_order(schedule: Schedule) -> Ints:
    """Jobs by machine, and then by their first start. Those that do not run come last."""
    jobs = schedule.job[np.lexsort((schedule.start, schedule.machine))]
    running = jobs[np.sort(np.unique(jobs, return_index=True)[1])]
    return np.append(running, np.setdiff1d(np.arange(len(schedule.instance)), running))


def _draw_pieces(ax: Axes, schedule: Schedule, row: Ints) -> None:
    from matplotlib.collections import PolyCollection

    instance = schedule.instance
    late = np.zeros(len(schedule), dtype=bool)
    if instance.due is not None:
        due = filled(instance.due, len(instance), LARGEST_INTEGER)
        late = np.isin(schedule.job, schedule.job[schedule.end > due[schedule.job]])
    left, right = (positions(instance.units, t) for t in (schedule.start, schedule.end))
    top, bottom = row[schedule.job] - 0.36, row[schedule.job] + 0.36
    boxes: Any = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    on_time = "job" if instance.due is None else "on time"
    for chosen, colour, label in ((~late, ON_TIME, on_time), (late, LATE, "late")):
        if chosen.any():
            corners = boxes.transpose(2, 0, 1)[chosen]
            ax.add_collection(PolyCollection(corners, color=colour, label=label, zorder=2))


def draw_dates(ax: Axes, schedule: Schedule, row: Ints) -> None:
    instance = schedule.instance
    marks: dict[str, Any] = {"linestyle": "", "markersize": 3, "markeredgewidth": 0, "zorder": 1.5}
    if len(instance) <= MOST_LABELS:  # bars this tall stay visible under a mark
        marks |= {"markersize": 8, "markeredgewidth": 0.5, "markeredgecolor": "white", "zorder": 3}
    release = positions(instance.units, instance.release)
    ax.plot(release, row, marker=">", color="#1b6e3c", label="release", **marks)
    if not len(schedule):
        return
    # A due date of 9999-12-31, which means none, would squeeze the schedule into a line.
    first = int(instance.release.min())
    last = max(int(schedule.end.max()), int(instance.release.max()))
    reach = min(FARTHEST * (last - first), LARGEST_INTEGER)
    dates = {}
    for key in _MARKS:
        has = is_stated(getattr(instance, key), len(instance))
        ticks = filled(getattr(instance, key), len(instance), 0)[has]
        dates[key] = has, ticks, np.maximum(first - ticks, ticks - last) > reach
    near = np.concatenate([ticks[~far] for _, ticks, far in dates.values()])
    edges = int(near.min(initial=first)), int(near.max(initial=last))
    for key, (has, ticks, far) in dates.items():
        label, marker, colour = _MARKS[key]
        style = (
            marks
            if key == "due"
            else marks | {"zorder": 3, "markersize": max(marks["markersize"], 4)}
        )
        place = positions(instance.units, ticks.clip(*edges))
        for chosen, shade, text in ((~far, colour, label), (far, FAR, f"{label}, off the chart")):
            if chosen.any():
                rows = row[has][chosen]
                ax.plot(place[chosen], rows, marker=marker, color=shade, label=text, **style)
        if key == "due" and has.any() and len(instance) <= MOST_LABELS:
            ax.hlines(row[has], release[has], place, color="#bbbbbb", linewidth=1, zorder=1)
    shade_closed(ax, schedule, row, *edges)


def label_rows(ax: Axes, schedule: Schedule, order: Ints) -> None:
    instance = schedule.instance
    ax.set_ylim(max(len(instance), 1) - 0.4, -0.6)
    running = len(np.unique(schedule.job))
    absent = "missing" if instance.reject_cost is None else "rejected"
    if len(instance) <= MOST_LABELS:
        names = [_shortened(instance.jobs[job]) for job in order]
        names[running:] = [f"{name} ({absent})" for name in names[running:]]
        ax.set_yticks(range(len(names)), names, parse_math=False)
        ax.set_ylabel("job")
    else:
        ax.set_yticks([])  # row numbers would pass for job names
        ax.set_ylabel(f"{len(instance):,} jobs, in order of start")
        if running < len(instance):
            _name_absent(ax, absent, [instance.jobs[job] for job in order[running:]])
    across = ax.get_yaxis_transform()
    if 0 < running < len(instance):
        ax.hlines(
            running - 0.5,
            0,
            1,
            transform=across,
            color="#777777",
            linewidth=0.6,
            linestyles="dashed",
        )
    if instance.machines > 1:
        numbers, counts = np.unique(schedule.machine, return_counts=True)
        ends = np.cumsum(counts) - 0.5
        ax.hlines(ends[:-1], 0, 1, transform=across, color="#777777", linewidth=0.6)
        shown = slice(None, None, len(numbers) // MOST_MACHINE_LABELS + 1)
        side = ax.secondary_yaxis("right")
        side.set_yticks((ends - counts / 2)[shown], [f"machine {n}" for n in numbers[shown]])
        side.tick_params(length=0)


def _name_absent(ax: Axes, why: str, names: list[str]) -> None:
    """Under the chart, as many as fit in a line."""
    ends = accumulate(len(_shortened(name)) + 2 for name in names)
    shown = [
        _shortened(name) for name, end in zip(names, ends, strict=True) if end <= _LONGEST_NOTE
    ]
    more = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
    ax.annotate(
        f"{why}, in the last rows: {', '.join(shown)}{more}",
        (0, 0),
        (0, -4),
        xycoords=("axes fraction", ax.xaxis.label),
        textcoords="offset points",
        va="top",
        fontsize="small",
        parse_math=False,
    )


def _shortened(name: str) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"


def label_time(ax: Axes, units: Units) -> None:
    ax.grid(axis="x", color="#eeeeee")
    ax.set_axisbelow(True)
    if units.clock and units.time_unit:
        from thetasched.plots.clock_axis import mark_times_of_day

        ax.set_xlabel("time of day")
        mark_times_of_day(ax.xaxis, SECONDS_IN[units.time_unit])
        return
    if units.origin is None:
        ax.set_xlabel(f"time ({units.time_unit})" if units.time_unit else "time")
        whole = units.time_step.denominator == 1
        ax.locator_params(axis="x", integer=whole, steps=[1, 2, 5, 10])
        return
    if units.origin.tzinfo is not None:
        ax.set_xlabel(f"time ({units.origin.tzinfo})")
    from matplotlib import dates

    calendar: Any = dates
    locator = calendar.AutoDateLocator(tz=units.origin.tzinfo)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator, tz=units.origin.tzinfo))
