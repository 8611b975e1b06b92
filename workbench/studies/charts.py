"""The plots of a study's report."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.studies.rows import Row
from thetasched.studies.statistics import (
    RESOLUTION_SECONDS,
    by_label,
    charged_seconds,
    common_cases,
    ended_early,
    performance_ratios,
    solved,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Styles = dict[str, dict[str, Any]]
CHART_NAMES = PROFILE, GROWTH, BUILDING = "profile", "time-against-n", "build-against-solve"


@dataclass(frozen=True)
class Chart:
    """``name`` is that of its files."""

    name: str
    title: str
    note: str
    figure: Figure


def charts(rows: Sequence[Row]) -> list[Chart]:
    """Those that have something to show. A method looks the same in all of them."""
    ran = by_label(row for row in rows if row.status != "skipped")
    looks = zip(cycle(range(10)), cycle("osD^vPX"), cycle(["-", "--", "-.", ":"]))
    styles = {
        label: {"color": f"C{colour}", "marker": marker, "linestyle": line}
        for label, (colour, marker, line) in zip(ran, looks, strict=False)
    }
    shown = [row for row in rows if row.label in styles]
    drawn = (draw(shown, styles) for draw in (_profile, _time_against_n, _build_against_solve))
    return [chart for chart in drawn if chart]


def _profile(rows: Sequence[Row], styles: Styles) -> Chart | None:
    ratios = performance_ratios(common_cases(rows))
    finite = [ratio for own in ratios.values() for ratio in own[np.isfinite(own)]]
    if not finite:
        return None
    figure, ax = _axes("time over the fastest method's, τ", "share of cases solved within τ")
    end = 2 * max(finite)
    for label, own in ratios.items():
        steps = np.unique([1, *own[np.isfinite(own)], end])
        share = np.searchsorted(np.sort(own), steps, side="right") / len(own)
        ax.step(steps, share, where="post", markevery=[0, -1], clip_on=False, **styles[label])
    ax.set(xscale="log", xlim=(1, end), ylim=(-0.02, 1.02))
    _finish(figure, ax, {label: styles[label] for label in ratios})
    note = (
        "After Dolan and Moré. At the left edge, how often a method is the fastest; at the right, "
        f"how often it proves the optimum at all. Times under {RESOLUTION_SECONDS * 1000:g} ms tie."
    )
    return Chart(PROFILE, "Performance profile", note, figure)


def _time_against_n(rows: Sequence[Row], styles: Styles) -> Chart | None:
    groups = by_label(row for row in rows if row.status != "skipped" and row.n)
    sizes = sorted({row.n for group in groups.values() for row in group})
    if not sizes:
        return None
    figure, ax = _axes("jobs, n", "seconds")
    for label, group in groups.items():
        n, times = np.array([row.n for row in group]), np.array(list(map(charged_seconds, group)))
        _scatter(ax, group, n, times, styles[label])
        own = np.unique(n)
        medians = [np.median(times[n == size]) for size in own]
        ax.plot(own, medians, markersize=0, **styles[label])
    for limit in {row.time_limit for row in rows if not (solved(row) or ended_early(row))}:
        ax.axhline(limit, color="grey", linewidth=0.8, zorder=0)
    ax.set(xscale="log", yscale="log")
    if len(sizes) <= 12:
        ax.set_xticks(sizes)
        ax.set_xticks([], minor=True)
    _finish(figure, ax, {label: styles[label] for label in groups})
    note = (
        "A mark is a run, and a line joins medians. Hollow marks are unsolved: at the limit, or "
        "where they ended by themselves."
    )
    return Chart(GROWTH, "Time against n", note, figure)


def _build_against_solve(rows: Sequence[Row], styles: Styles) -> Chart | None:
    groups = by_label(row for row in rows if row.build_seconds and row.solve_seconds)
    if not groups:
        return None
    figure, ax = _axes("seconds to build the model", "seconds to solve it")
    for label, group in groups.items():
        build, solve = [r.build_seconds for r in group], [r.solve_seconds for r in group]
        _scatter(ax, group, np.array(build), np.array(solve), styles[label])
    ax.set(xscale="log", yscale="log")
    ends = min(ax.get_xlim()[0], ax.get_ylim()[0]), max(ax.get_xlim()[1], ax.get_ylim()[1])
    ax.plot(ends, ends, color="grey", linewidth=0.8, zorder=0)
    ax.set(xlim=ends, ylim=ends)
    _finish(figure, ax, {label: styles[label] | {"linestyle": ""} for label in groups})
    note = "Below the diagonal, building takes longer than solving. Hollow marks are unsolved."
    return Chart(BUILDING, "Build against solve time", note, figure)


def _axes(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    from matplotlib.figure import Figure  # not pyplot's, or a notebook would show every one

    figure = Figure(figsize=(8, 4.2), layout="constrained")
    ax = figure.add_subplot(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.25)
    return figure, ax


def _scatter(ax: Axes, rows: Sequence[Row], x: Any, y: Any, style: dict[str, Any]) -> None:
    proved = np.array(list(map(solved, rows)))
    marks: dict[str, Any] = style | {"linestyle": "", "markersize": 4.5, "alpha": 0.7}
    ax.plot(x[proved], y[proved], **marks)
    ax.plot(x[~proved], y[~proved], **marks, markerfacecolor="none")


def _finish(figure: Figure, ax: Axes, styles: Styles) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.ticker import FuncFormatter

    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    handles = [Line2D([], [], **style) for style in styles.values()]
    legend = figure.legend(handles, ["x"] * len(handles), loc="outside right upper", frameon=False)
    # Set afterwards, since a legend drops a label that starts with _ and typesets one with $.
    for text, label in zip(legend.get_texts(), styles, strict=True):
        text.set(text=textwrap.fill(label, 28, max_lines=3), parse_math=False, fontsize=9)
