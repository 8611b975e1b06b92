"""The plots of a study's report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.studies.records.rows import Row
from thetasched.studies.rendering.chart_files import (
    Chart,
    Layout,
    Panel,
    Styles,
    method_styles,
    showing,
)
from thetasched.studies.rendering.table_formats import AtLeast
from thetasched.studies.report.progress import MEAN_PROGRESS, ONE_PROGRESS, progress_charts
from thetasched.studies.report.selection import Selection, panels
from thetasched.studies.report.statistics import (
    RESOLUTION_SECONDS,
    Best,
    answered,
    by_label,
    common_cases,
    ended_early,
    gaps_to_best,
    has_heuristic,
    is_heuristic,
    performance_ratios,
    ran,
    time_quantiles,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PROFILE, QUALITY = "profile", "gap-against-time"
GROWTH, BUILDING = "time-against-n", "build-against-solve"
CHART_NAMES = (PROFILE, QUALITY, GROWTH, BUILDING, MEAN_PROGRESS, ONE_PROGRESS)
_HOLLOW = (
    "A hollow mark is a lower bound, since runs ended without their answer, and so is the end of "
    "a line with an arrow."
)
_ARROW_UP, _ARROW_RIGHT = 6, 5  # as matplotlib numbers them
_HOLLOW_KEY: Styles = {
    "hollow or arrow: ≥": {"color": "grey", "marker": "o", "linestyle": "", "fillstyle": "none"}
}


def charts(rows: Sequence[Row], best: Mapping[str, Best], selection: Selection) -> list[Chart]:
    """Those that have something to show. A method has the same look and panel in all of them."""
    shown = ran(rows)
    layout = [
        Panel(title, method_styles(labels)) for title, labels in panels(shown, selection.group_by)
    ]
    drawn = (
        _profile(shown, layout),
        *progress_charts(shown, best, layout, selection.progress),
        _gap_against_time(shown, best, layout),
        _time_against_n(shown, layout),
        _build_against_solve(shown, layout),
    )
    return [chart for chart in drawn if chart]


def _profile(rows: Sequence[Row], layout: Layout) -> Chart | None:
    ratios = performance_ratios(common_cases([r for r in rows if not is_heuristic(r.method)]))
    finite = [ratio for own in ratios.values() for ratio in own[np.isfinite(own)]]
    if not finite:
        return None
    end = 2 * max(finite)

    def draw(ax: Axes, styles: Styles) -> None:
        for index, label in enumerate(styles):
            own = ratios[label]
            # Each method has its marks at other places, so that lines that coincide all show.
            marks = end ** ((np.arange(4) + (index + 0.5) / len(styles)) / 4)
            steps = np.unique([1, *own[np.isfinite(own)], *marks, end])
            share = np.searchsorted(np.sort(own), steps, side="right") / len(own)
            ax.step(steps, share, where="post", markevery=np.isin(steps, marks), **styles[label])
        ax.set(xlabel="time over the fastest method's, τ", xscale="log", xlim=(1, end))
        ax.set(ylabel="share of cases solved within τ", ylim=(-0.03, 1.03))

    note = (
        "After Dolan and Moré. At the left edge, how often a method is the fastest; at the right, "
        f"how often it proves the optimum at all. Times under {RESOLUTION_SECONDS * 1000:g} ms tie."
    )
    if has_heuristic(rows):
        note += " Heuristics are left out, since they do not set out to prove."
    if len(shown := showing(layout, ratios)) > 1:
        note += " The fastest method is that of all panels."
    return Chart(PROFILE, "Performance profile", note, draw, shown)


def _gap_against_time(
    rows: Sequence[Row], best: Mapping[str, Best], layout: Layout
) -> Chart | None:
    groups = common_cases(rows)
    gaps = {label: own for label, group in groups.items() if (own := gaps_to_best(group, best))}
    if not gaps or not has_heuristic(rows):
        return None

    def draw(ax: Axes, styles: Styles) -> None:
        for label, style in styles.items():
            own, mean = gaps[label], fmean(gaps[label])
            low, middle, high, hollow, open_ended = _quartiles(groups[label])
            _whisker(ax, [low, high], [mean, mean], style)
            if open_ended and not hollow:
                ax.plot(high, mean, marker=_ARROW_RIGHT, color=style["color"])
            _whisker(ax, [middle, middle], [min(own), max(own)], style)
            _marks(ax, [middle], [mean], [hollow], style)
        ax.set(xlabel="seconds", xscale="log", ylabel="gap to the best value (%)")
        ax.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        ax.set(ylim=(-0.03, 150), yticks=[0, 0.1, 1, 10, 100])

    note = (
        "A mark is a method's median time and mean gap. Its lines span the quartiles of the time "
        f"and the whole range of the gap. An exact method's time includes its proof. {_HOLLOW}"
    )
    shown = showing(layout, gaps, linestyle="")
    return Chart(QUALITY, "Gap against time", note, draw, shown, _key(groups))


def _time_against_n(rows: Sequence[Row], layout: Layout) -> Chart | None:
    timed = [row for row in rows if row.status != "skipped" and row.n]
    groups, sizes = by_label(timed), sorted({row.n for row in timed})
    if not sizes:
        return None
    # Side by side, or the methods' upright lines would hide each other.
    logs = np.log(sizes)
    spread = min([0.04 * (logs[-1] - logs[0]) or 0.1, *np.diff(logs) / 2])

    def draw(ax: Axes, styles: Styles) -> None:
        offsets = np.exp(spread * ((np.arange(len(styles)) + 0.5) / len(styles) - 0.5))
        for label, offset in zip(styles, offsets, strict=True):
            group = groups[label]
            own = sorted({row.n for row in group})
            spreads = [_quartiles([row for row in group if row.n == n]) for n in own]
            lows, middles, highs, hollow, open_ended = zip(*spreads, strict=True)
            x = offset * np.array(own)
            _whisker(ax, [x, x], [lows, highs], styles[label])
            arrows = np.array(open_ended) & ~np.array(hollow)
            tips = x[arrows], np.array(highs)[arrows]
            ax.plot(*tips, marker=_ARROW_UP, linestyle="", color=styles[label]["color"])
            ax.plot(x, middles, markersize=0, **styles[label])
            _marks(ax, x, middles, hollow, styles[label])
        for limit in {row.time_limit for row in timed if not (answered(row) or ended_early(row))}:
            ax.axhline(limit, color="grey", linewidth=0.8, zorder=0)
        ax.set(xlabel="jobs, n", ylabel="seconds", xscale="log", yscale="log")
        ax.set_xticks(_far_apart(sizes))
        ax.set_xticks([], minor=True)

    note = (
        "A mark is the median of a method's runs, and its upright line spans their quartiles. "
        "The methods stand side by side at each n. "
        f"A heuristic's time is that of a schedule, not of a proof. {_HOLLOW}"
    )
    return Chart(GROWTH, "Time against n", note, draw, showing(layout, groups), _key(groups))


def _build_against_solve(rows: Sequence[Row], layout: Layout) -> Chart | None:
    groups = by_label(row for row in rows if row.build_seconds and row.solve_seconds)
    if not groups:
        return None
    times = [t for own in groups.values() for r in own for t in (r.build_seconds, r.solve_seconds)]
    ends = min(filter(None, times)) / 1.4, max(filter(None, times)) * 1.4

    def draw(ax: Axes, styles: Styles) -> None:
        for label in styles:
            group = groups[label]
            build, solve = [r.build_seconds for r in group], [r.solve_seconds for r in group]
            _marks(
                ax, build, solve, [not answered(r) for r in group], styles[label] | {"alpha": 0.7}
            )
        ax.set(xlabel="seconds to build the model", ylabel="seconds to solve it")
        ax.set(xscale="log", yscale="log")
        ax.plot(ends, ends, color="grey", linewidth=0.8, zorder=0)
        ax.set(xlim=ends, ylim=ends)

    note = (
        "Below the diagonal, building takes longer than solving. A hollow mark is a run with no "
        "answer, whose time to solve is a lower bound."
    )
    shown = showing(layout, groups, linestyle="")
    return Chart(BUILDING, "Build against solve time", note, draw, shown, _key(groups))


def _key(groups: Mapping[str, Sequence[Row]]) -> Styles:
    return {} if all(answered(row) for own in groups.values() for row in own) else _HOLLOW_KEY


def _quartiles(rows: Sequence[Row]) -> tuple[float, float, float, bool, bool]:
    """Of the times; and whether the median and the upper one are only lower bounds."""
    quartiles = time_quantiles(rows, (0.25, 0.5, 0.75))
    low, middle, high = (time.value if isinstance(time, AtLeast) else time for time in quartiles)
    return low, middle, high, isinstance(quartiles[1], AtLeast), isinstance(quartiles[2], AtLeast)


def _far_apart(sizes: Sequence[int]) -> list[int]:
    """Those whose labels do not collide on a logarithmic axis as wide as a paper's column."""
    kept = [sizes[0]]
    for size in sizes[1:]:
        if size / kept[-1] >= (sizes[-1] / sizes[0]) ** (0.035 * (len(str(size)) + 0.5)):
            kept.append(size)
    return kept


def _whisker(ax: Axes, x: Any, y: Any, style: dict[str, Any]) -> None:
    ax.plot(x, y, color=style["color"], linewidth=0.7)


def _marks(ax: Axes, x: Any, y: Any, hollow: Sequence[bool], style: dict[str, Any]) -> None:
    x, y, which = np.array(x), np.array(y), np.array(hollow)
    marks: dict[str, Any] = style | {"linestyle": "", "zorder": 3}
    ax.plot(x[~which], y[~which], **marks)
    ax.plot(x[which], y[which], **marks, markerfacecolor="white")
