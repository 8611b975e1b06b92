"""Drawing a layout of the Gantt chart: bars, marks for dates, closed times and arrows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.fields.closed_times import machines_with_own_closed_times
from thetasched.instances.fields.columns import filled
from thetasched.instances.problem.windows import ordered_pairs
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import DAY
from thetasched.views.charts.content import (
    CHANGEOVER,
    CLOSED,
    EARLY,
    HOLIDAY,
    LATE,
    ON_TIME,
    STOPPED,
    Bars,
    Colour,
    bars_of,
    closed_between,
    family_colours,
    shortened,
)
from thetasched.views.charts.figures import size_in_points
from thetasched.views.charts.labels import label_axes
from thetasched.views.charts.layout import (
    BAR_TOP,
    MOST_LABELS,
    Layout,
    job_layout,
    stated_dates,
    within,
)
from thetasched.views.charts.window import Window

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = {
    "release": (">", "#1b6e3c"),
    "due": ("<", "#222222"),
    "hard_deadline": ("X", "#c0152f"),
    "fixed_start": ("D", "#b98a00"),
}
_FAR, _ORDER = "#aaaaaa", "#6b4c9a"
_SMALLEST_MARK = 2.5  # points
_STRIP = np.array([0.03, 0.16])  # below a bar, in rows
_PAUSE = 0.08  # half the height of its band, in bars
_PARTED_POINTS = 2.5  # a thinner bar would vanish in a white edge


def draw_chart(ax: Axes, layout: Layout, with_bars: bool = True) -> None:
    """In the order of the legend."""
    _set_limits(ax, layout)
    if with_bars:
        _draw_bars(ax, layout)
        _draw_changeovers(ax, layout)
        _draw_pauses(ax, layout)
    _draw_strips(ax, layout)
    if layout.row_jobs is None:
        _mark_held_jobs(ax, layout)
    else:
        _mark_dates(ax, layout, np.argsort(layout.row_jobs))
    _shade(ax, layout)
    _mark_holidays(ax, layout)
    if with_bars and layout.row_jobs is not None and len(layout.row_jobs) <= MOST_LABELS:
        _join_predecessors(ax, layout)
    label_axes(ax, layout)


def frame_rows(ax: Axes, schedule: Schedule, window: Window, with_dates: bool) -> None:
    """A row for each job, for a plot that draws bars of its own."""
    draw_chart(ax, job_layout(bars_of(schedule), window, with_dates), with_bars=False)


def _set_limits(ax: Axes, layout: Layout) -> None:
    lines = layout.lines
    ax.set_ylim(layout.depth - 0.45, -0.55)
    left, right = lines.readings(np.array(layout.span))
    if not lines.is_whole:
        ax.set_xlim(lines.left / lines.scale, lines.right / lines.scale)
    elif layout.window != Window():
        ax.set_xlim(left, max(right, np.nextafter(left, np.inf)))
    else:  # no fixed limits, so that a plot that shares the axis is seen whole too
        ax.update_datalim([(left, 0), (right, 0)])
        ax.margins(x=0.02)


def _bar_colours(bars: Bars) -> list[Colour]:
    return list(bars.by_column) or _timing_colours(bars)


def _timing_colours(bars: Bars) -> list[Colour]:
    late, early, cancelled = bars.late, bars.early, bars.cancelled
    on_time = "job" if bars.schedule.instance.due is None else "on time"
    return [
        (on_time, ON_TIME, ~late & ~early & ~cancelled),
        ("early", EARLY, early),
        ("late", LATE, late),
        ("cancelled", STOPPED, cancelled),
    ]


def _draw_bars(ax: Axes, layout: Layout) -> None:
    """A white edge parts neighbours in a lane. An edge of its own colour keeps a thin bar seen."""
    from thetasched.views.charts.zoomable import BarNames

    schedule, in_lanes = layout.schedule, layout.row_jobs is None
    pieces, work = within(layout.bars.work, layout.bars, layout.window)
    rows = layout.piece_rows[pieces]
    period, corners = layout.boxes(work, rows + BAR_TOP, rows + layout.bar_bottom)
    piece = pieces[period]
    points = np.ptp(corners[..., 0], axis=1) / np.diff(ax.get_xlim()) * size_in_points(ax)[0]
    for label, colour, chosen in _bar_colours(layout.bars):
        own = chosen[piece]
        edges = np.where(in_lanes & (points[own] >= _PARTED_POINTS), "white", colour).tolist()
        _fill(ax, corners[own], label, facecolor=colour, edgecolor=edges, linewidth=0.6, zorder=2)
    if in_lanes:
        names = [shortened(schedule.instance.jobs[job]) for job in schedule.job[piece]]
        ax.add_artist(BarNames(names, corners))


def _draw_changeovers(ax: Axes, layout: Layout) -> None:
    """Half as tall as the jobs, so that they are told from those in grey print too."""
    pieces, periods = within(layout.bars.changeover, layout.bars, layout.window)
    rows, inset = layout.piece_rows[pieces], (layout.bar_bottom - BAR_TOP) / 4
    corners = layout.boxes(periods, rows + BAR_TOP + inset, rows + layout.bar_bottom - inset)[1]
    _fill(ax, corners, "changeover", color=CHANGEOVER, linewidth=0.3, zorder=1.9)


def _draw_pauses(ax: Axes, layout: Layout) -> None:
    """A thin band of their own colour joins the stretches of a job, or of a changeover."""
    bars, corners, colours = layout.bars, [], []
    middle, height = (BAR_TOP + layout.bar_bottom) / 2, layout.bar_bottom - BAR_TOP
    kinds = [(bars.work, colour, chosen) for _, colour, chosen in _bar_colours(bars)]
    for stretches, colour, chosen in (
        *kinds,
        (bars.changeover, CHANGEOVER, np.ones_like(bars.late)),
    ):
        pauses = stretches.only(chosen[stretches.piece]).pauses()
        pieces, periods = within(pauses, bars, layout.window)
        y = layout.piece_rows[pieces] + middle
        corners.append(layout.boxes(periods, y - _PAUSE * height, y + _PAUSE * height)[1])
        colours += [colour] * len(corners[-1])
    _fill(ax, np.concatenate(corners), "_pauses", facecolor=colours, linewidth=0, zorder=1.95)
    if colours:  # the legend would show the band as tall as a bar
        ax.plot([], [], color=colours[0], linewidth=2, label="paused")


def _draw_strips(ax: Axes, layout: Layout) -> None:
    """Under a bar: that it is late or early, if its colour does not say so, or else its family."""
    bars, schedule, in_lanes = layout.bars, layout.schedule, layout.row_jobs is None
    if not (bars.by_column or in_lanes):  # a job's own row has the family in its label
        return
    strips = _timing_colours(bars)[1:] if bars.by_column else family_colours(schedule)
    pieces, periods = within(bars.work, bars, layout.window)
    if not in_lanes and schedule.instance.due is not None:  # thin bars need a longer strip
        due = schedule.instance.due[schedule.job[pieces]].clip(*layout.span)
        periods = np.column_stack((np.minimum(periods[:, 0], due), np.maximum(periods[:, 1], due)))
    for label, colour, chosen in strips:
        own = chosen[pieces]
        top, bottom = layout.piece_rows[pieces[own]] + layout.bar_bottom + _STRIP[:, None]
        corners = layout.boxes(periods[own], top, bottom)[1]
        _fill(ax, corners, label, color=colour, linewidth=0.3 if in_lanes else 0.6, zorder=1.4)


def _mark_dates(ax: Axes, layout: Layout, job_rows: Ints) -> None:
    """A date far from the schedule is marked at the chart's edge, in grey."""
    instance = layout.schedule.instance
    for field in layout.dates:
        jobs, ticks = stated_dates(instance, field)
        rows, shown = job_rows[jobs], ticks.clip(*layout.extent)
        near = shown == ticks
        _mark(ax, layout, field, shown[near], rows[near])
        _mark(ax, layout, field, shown[~near], rows[~near], far=True)
        if field == "due" and len(jobs) and _mark_room(ax, layout) >= _SMALLEST_MARK:
            since, until = layout.lines.readings(np.array([instance.release[jobs], shown]))
            y = rows + layout.mark_line
            ax.hlines(y, since, until, color="#bbbbbb", linewidth=0.8, zorder=1)


def _mark_held_jobs(ax: Axes, layout: Layout) -> None:
    """Only the marks that lie at their own bar: in a shared lane, any other would name no job."""
    schedule, instance = layout.schedule, layout.schedule.instance
    for field, times in (("fixed_start", schedule.start), ("hard_deadline", schedule.end)):
        held = filled(getattr(instance, field), len(instance), -1)[schedule.job] == times
        held &= layout.window.meets(times - 1, times + 1)
        _mark(ax, layout, field, times[held], layout.piece_rows[held])


def _mark(ax: Axes, layout: Layout, field: str, ticks: Ints, rows: Ints, far: bool = False) -> None:
    """Behind the bars, so that none is covered even where the rows are too thin for both."""
    if not len(ticks):
        return
    ends = int(field == "hard_deadline")  # at a cut, it stays on the line where its job ends
    period, line, *places = layout.lines.cut(np.column_stack((ticks, ticks + 1)) - ends)
    marker, colour = _MARKERS[field]
    size = float(np.clip(_mark_room(ax, layout), _SMALLEST_MARK, 7))
    ax.plot(
        places[ends],
        layout.y(line, rows[period]) + layout.mark_line,
        marker,
        label=field.replace("_", " ") + ", off the chart" * far,
        color=_FAR if far else colour,
        markersize=size * (0.75 if marker == "D" else 1),  # a diamond is measured by its side
        markeredgewidth=0,
        clip_on=layout.lines.is_whole,
        zorder=1.5,
    )


def _mark_room(ax: Axes, layout: Layout) -> float:
    """The height in points that a mark can have without touching its bar."""
    return float(2 * (layout.mark_line - layout.bar_bottom) * size_in_points(ax)[1] / layout.depth)


def _shade(ax: Axes, layout: Layout) -> None:
    """The closed times, and on several lines what the window hides: it would pass for idle time."""
    instance, lines, (since, until) = layout.schedule.instance, layout.lines, layout.span
    reach = (until - since) // (10 if lines.is_whole else 1) + 1
    if lines.kind == "days":
        reach = int(DAY / instance.units.seconds(1)) + 1
    bands: list[tuple[int | None, int, int]] = [(None, 0, layout.last_row)]
    if machines_with_own_closed_times(instance) and len(layout.row_machines):
        bands = list(zip(*layout.machine_bands(), strict=True))
    shades = []
    for machine, first, last in bands:
        closed = closed_between(instance, machine, since - reach, until + reach)
        shades.append(layout.boxes(closed, first - 0.5, last + 0.5)[1])
    _fill(ax, np.concatenate(shades), "closed", facecolor=CLOSED, linewidth=0, zorder=0.4)
    if not lines.is_whole:
        beyond = np.array([(since - reach, since), (until, until + reach)])
        hidden = beyond[[end is not None for end in layout.window]]
        corners = layout.boxes(hidden, -0.5, layout.last_row + 0.5)[1]
        hatched = {"fc": "white", "edgecolor": "#bbbbbb", "hatch": "////"}
        _fill(ax, corners, "not shown", **hatched, linewidth=0, zorder=0.48)


def _mark_holidays(ax: Axes, layout: Layout) -> None:
    """Each is named in its widest box, if the name fits."""
    from thetasched.views.charts.zoomable import BarNames

    if not layout.holidays:
        return
    periods = np.array([(holiday.start, holiday.end) for holiday in layout.holidays])
    holiday, corners = layout.boxes(periods, -0.5, layout.last_row + 0.5)
    _fill(ax, corners, "closed all day", facecolor=HOLIDAY, linewidth=0, zorder=0.45)
    by_width = np.argsort(-np.ptp(corners[..., 0], axis=1).round(6), kind="stable")
    widest = by_width[np.unique(holiday[by_width], return_index=True)[1]]
    names = [layout.holidays[k].name for k in holiday[widest]]
    ax.add_artist(BarNames(names, corners[widest], "#333333"))


def _fill(ax: Axes, corners: Floats, label: str, **style: Any) -> None:
    from matplotlib.collections import PolyCollection

    if len(corners):
        ax.add_collection(PolyCollection(list(corners), label=label, **style), autolim=False)


def _join_predecessors(ax: Axes, layout: Layout) -> None:
    """An arrow from each job's end to the start of each job that waits for it.

    A lag is a dotted line from that end, and the arrow leaves where the lag is over.
    """
    from matplotlib.patches import FancyArrowPatch

    schedule, rows = layout.schedule, layout.piece_rows
    start, end = layout.lines.readings(np.array([schedule.start, schedule.end]))
    piece_of = {job: piece for piece, job in enumerate(schedule.job.tolist())}
    pairs = [pair for pair in ordered_pairs(schedule.instance) if piece_of.keys() >= set(pair)]
    style: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 9, "shrinkA": 0, "shrinkB": 0}
    names, lags = (
        schedule.instance.jobs,
        {lag[:2]: lag.time for lag in schedule.instance.lags or ()},
    )
    waits = []
    for before, after in pairs:
        a, b, lag = piece_of[before], piece_of[after], lags.get((names[before], names[after]), 0)
        leaves, meets = (layout.bar_bottom, BAR_TOP)[:: 1 if rows[a] < rows[b] else -1]
        tail, head = (end[a], rows[a] + leaves), (start[b], rows[b] + meets)
        if lag:
            over = layout.lines.readings(schedule.end[a : a + 1] + lag)[0]
            tail = over, rows[a] + (BAR_TOP + layout.bar_bottom) / 2
            waits.append((tail[1], end[a], over))
        ax.add_artist(FancyArrowPatch(tail, head, color=_ORDER, linewidth=0.9, zorder=1.8, **style))
    if pairs:
        ax.plot([], [], color=_ORDER, linewidth=0.9, label="predecessor")
    if waits:
        y, since, until = np.transpose(waits)
        ax.hlines(y, since, until, _ORDER, "dotted", label="lag", linewidth=1.8, zorder=1.8)
