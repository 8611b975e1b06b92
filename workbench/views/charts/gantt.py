"""The Gantt chart: the choice of a layout, the title and the legend."""

from __future__ import annotations

import math
import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.opening_hours import WEEK
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Ranked, ranks_named
from thetasched.instances.schedules.costing import check_compatible
from thetasched.instances.schedules.schedule import Schedule
from thetasched.results.given_schedules import given_schedule, is_frame
from thetasched.results.result_data import ResultData, objectives_of, rank_lines, shown_objective
from thetasched.views.charts.colouring import piece_colours
from thetasched.views.charts.content import bars_of
from thetasched.views.charts.drawing import draw_chart
from thetasched.views.charts.figures import check_axes, new_figure, size_in_points
from thetasched.views.charts.layout import figure_size, job_layout, machine_layout, with_holidays
from thetasched.views.charts.window import Window, jobs_within, read_window

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

LANES = ("auto", "job", "machine", "day")
MOST_ROWS = 40  # with more jobs, "auto" lets them share lanes

_LEGEND_LINE, _TITLE_LETTER = 13, 6.5  # points


def gantt(
    source: ResultData | Schedule | pd.DataFrame,
    *,
    ax: Axes | None = None,
    instance: Instance | None = None,
    lanes: str = "auto",
    window: tuple[Any, Any] | None = None,
    colour: object = None,
) -> Axes:
    """Draw a result, a schedule or a DataFrame, on ``ax`` or on a new figure; return the axes.

    A DataFrame has the columns job, start, end and perhaps machine. With its ``instance`` it
    needs no end, and the chart gains the release and due dates and the rules.

    Parameters
    ----------
    lanes
        ``"job"`` gives each job a row, with marks for its dates. ``"machine"`` gives each machine
        a lane, and on a new figure wraps a long timeline into several lines. ``"day"`` gives each
        day a line, with the time of day across. ``"auto"`` takes rows for up to 40 jobs, and
        otherwise lanes; on a given ``ax`` it keeps one axis of time.
    window
        ``(from, to)`` in the table's own units or dates, with None for an open end.
    colour
        A column to colour the jobs by. A strip under a bar then marks a late or an early job.
    """
    if instance is not None and not is_frame(source):
        raise InputError("instance= is for a DataFrame; a result or a schedule has its own")
    schedule = given_schedule(source, instance, "what is drawn")
    if schedule is None:
        raise InputError("there is no schedule to draw")
    check_axes(ax)
    shown = check_chart(schedule.instance, lanes, window)
    objective = shown_objective(source) if isinstance(source, ResultData) else None
    bars = bars_of(schedule, objective)
    if colour is not None:
        ranks = objectives_of(source) if isinstance(source, ResultData) else ()
        frame = source if is_frame(source) else None
        bars = replace(bars, by_column=piece_colours(schedule, ranks, colour, frame))
    bars = jobs_within(bars, shown)
    schedule = bars.schedule
    if lanes == "job" or (lanes == "auto" and len(schedule.instance) <= MOST_ROWS):
        layout = job_layout(bars, shown, instance is not None or not is_frame(source))
    else:
        layout = machine_layout(bars, shown, lanes, may_wrap=ax is None)
    layout = with_holidays(layout)
    ax = ax or new_figure(*figure_size(layout)).subplots()
    draw_chart(ax, layout)
    if len(schedule):
        add_legend(ax, *ax.get_legend_handles_labels(), columns=_legend_columns(ax))
    if isinstance(source, ResultData):
        ax.set_title(_title(source, ax), loc="left", pad=title_pad(ax), parse_math=False)
    return ax


def _title(result: ResultData, ax: Axes) -> str:
    """Each rank with its proof or its gap, on one line if that fits."""
    first, *later = (f"{title}: {text}" for title, text in rank_lines(result))
    parts = [first, *(f"then {rank}" for rank in later)]
    if given := result.details.get("given"):
        parts.append("given what has started" if "now" in result.details else f"given that {given}")
    letters = max(int(size_in_points(ax)[0] / _TITLE_LETTER), 40)
    if len(line := ", ".join(parts)) <= letters:
        return line
    return ",\n".join(textwrap.fill(part, letters, break_on_hyphens=False) for part in parts)


def check_chart(instance: Instance, lanes: object, window: object) -> Window:
    """The window, unless ``gantt`` cannot draw this. Call it before long work."""
    if not isinstance(lanes, str) or lanes not in LANES:
        given = repr(lanes) if isinstance(lanes, str) else type(lanes).__name__
        raise InputError(f"lanes must be one of {', '.join(LANES)}, not {given}")
    if lanes == "day" and instance.units.time_unit is None:
        raise InputError(
            "lanes by day need dates, times of day or a time unit, and the table has plain "
            "numbers; take lanes by machine"
        )
    if lanes == "day" and instance.units.seconds(int(instance.processing.max(initial=0))) > WEEK:
        raise InputError("lanes by day are for jobs of at most a week; take lanes by machine")
    return read_window(instance, window)


def check_colour(instance: Instance, objective: Ranked, colour: object) -> None:
    """Call it before long work. The columns are the same for every schedule."""
    for rank in (ranks := ranks_named(objective)):
        check_compatible(instance, rank)
    piece_colours(Schedule(instance, *np.empty((4, 0), dtype=np.int64)), ranks, colour, None)


def add_legend(ax: Axes, handles: list[Any], labels: list[str], columns: int) -> None:
    """Above the axes, where it hides nothing."""
    legend = ax.legend(
        handles,
        labels,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        fontsize="small",
        frameon=False,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=1.4,
        handletextpad=0.5,
    )
    for text in legend.get_texts():  # a family is the user's text
        text.set_parse_math(False)
    for handle in legend.get_lines():
        handle.set_markersize(5 if handle.get_marker() == "D" else 7)


def title_pad(ax: Axes) -> int:
    """Room for the legend."""
    entries = len(ax.get_legend_handles_labels()[1])
    return 9 + _LEGEND_LINE * math.ceil(entries / _legend_columns(ax))


def _legend_columns(ax: Axes) -> int:
    """As many as the width takes."""
    labels = ax.get_legend_handles_labels()[1]
    points = sum(30 + 4.5 * len(label) for label in labels)
    return max(math.ceil(len(labels) / max(math.ceil(points / size_in_points(ax)[0]), 1)), 1)
