"""How the runs went over time: a table, and the curves of their gaps."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from statistics import fmean
from typing import TYPE_CHECKING, Any

import numpy as np

from thetasched.instances.arrays import Floats
from thetasched.instances.errors import InputError
from thetasched.studies.design.study import counted
from thetasched.studies.records.rows import Row
from thetasched.studies.records.traces import primal_gap
from thetasched.studies.rendering.chart_files import Chart, Layout, Styles, showing
from thetasched.studies.rendering.table_formats import AtLeast, Marked, Table, Uncertain
from thetasched.studies.report.statistics import (
    RESOLUTION_SECONDS,
    Best,
    Groups,
    by_label,
    common_cases,
    gap_percent,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEAN_PROGRESS, ONE_PROGRESS = "progress", "progress-of-instance"
_MOST_STEPS = 300  # of a curve
_CURVES = (
    "Above 0 is the gap of the best schedule so far, and below 0 that of the bound, both to the "
    "best value known. With no schedule or no bound yet, a gap is 100%. A run keeps its last gaps "
    "when it ends, so the two curves meet at 0 when all is proved. Within a search, values and "
    "bounds are the solver's own word."
)


def progress_table(rows: Sequence[Row], best: Mapping[str, Best]) -> Table:
    groups = common_cases([row for row in rows if row.instance in best])
    records = [
        {"method": label} | _roots(own, best) | _schedules(own, best)
        for label, own in groups.items()
    ]
    if not any(record["traced"] or record["with a root bound"] for record in records):
        records = []
    note = (
        "The root gap is that of the bound before any branching, to the best value known; the "
        "rest of 100% is what the root closed. The primal integral is the area under the "
        "schedule's gap up to the time limit: the less, the sooner a method has good schedules."
    )
    footnote = (
        f"Arithmetic means over {counted(len(next(iter(groups.values()), [])), 'case')} with a "
        "known schedule. A mean with ≈ covers only some of them, and does not compare with the "
        "others. With ≥ some run never had such a schedule, and counts as the time limit. A cell "
        "is empty where no run gave the figure."
    )
    if unproved := _unproved(groups, best):
        footnote += (
            f" In {counted(unproved, 'case')} the best value is not proved optimal, so root gaps "
            "may be smaller and integrals larger."
        )
    return Table("progress", "Root bounds and schedules", note, records, footnote=footnote)


def _roots(rows: Sequence[Row], best: Mapping[str, Best]) -> dict[str, Any]:
    gaps = [
        gap_percent(best[row.instance].value, row.root_bound)
        for row in rows
        if row.root_bound is not None
    ]
    return {
        "with a root bound": len(gaps),
        "root gap (%)": _mean(gaps, len(gaps) == len(rows)),
        "closed at the root": gaps.count(0) if gaps else None,
    }


def _schedules(rows: Sequence[Row], best: Mapping[str, Best]) -> dict[str, Any]:
    traced = [row for row in rows if row.trace is not None]
    whole = len(traced) == len(rows)

    def mean_time(times: Sequence[float | None]) -> float | Marked | None:
        pairs = zip(times, traced, strict=True)
        mean = _mean([row.time_limit if time is None else time for time, row in pairs], whole)
        return AtLeast(mean) if isinstance(mean, float) and None in times else mean

    integrals = [row.primal_integral for row in traced if row.primal_integral is not None]
    return {
        "traced": len(traced),
        "first schedule (s)": mean_time([row.first_seconds for row in traced]),
        "best value (s)": mean_time(
            [r.best_seconds if r.value == best[r.instance].value else None for r in traced]
        ),
        "primal integral (s)": _mean(integrals, len(integrals) == len(rows)),
    }


def _mean(values: Sequence[float], of_all_cases: bool) -> float | Marked | None:
    if not values:
        return None
    return fmean(values) if of_all_cases else Uncertain(fmean(values))


def progress_charts(
    rows: Sequence[Row], best: Mapping[str, Best], layout: Layout, instance: str | None
) -> list[Chart]:
    traced = [row for row in rows if row.trace is not None and row.instance in best]
    charts = [] if instance is None else [_of_instance(rows, traced, best, layout, instance)]
    groups = common_cases(traced)
    if count := len(next(iter(groups.values()), [])):
        every = len({(row.instance, row.repeat) for row in rows})
        cases = counted(every, "case") if count == every else f"{count} of {every} cases"
        note = f"Means over {cases}"
        note += ". " if count == every else ": those with a schedule that all curves have traced. "
        note += _CURVES + _untraced(rows, groups)
        about = f"seconds; means over {cases}"
        if unproved := _unproved(groups, best):
            about += f", {unproved} never proved"
        charts.append(_chart(MEAN_PROGRESS, "Progress", note, about, groups, best, layout))
    return charts


def _of_instance(
    rows: Sequence[Row], traced: Sequence[Row], best: Mapping[str, Best], layout: Layout, name: str
) -> Chart:
    names = list(dict.fromkeys(row.instance for row in rows))
    if name not in names:
        close = ", ".join(get_close_matches(name, names, n=5) or names[:5])
        raise InputError(f"the study has no run on {name!r}; its instances include {close}")
    own = by_label(row for row in traced if row.instance == name)
    if not own:
        why = "these methods left no trace" if name in best else "no run found a schedule"
        raise InputError(f"there is no progress to draw for {name}: {why}")
    groups = {label: runs[:1] for label, runs in own.items()}
    note = f"Each method's first repeat. {_CURVES}{_untraced(rows, groups)}"
    goal = "optimum" if best[name].optimal else "best value, not proved optimal,"
    about = f"seconds; the {goal} is {best[name].value}"
    return _chart(ONE_PROGRESS, f"Progress on {name}", note, about, groups, best, layout)


def _unproved(groups: Groups, best: Mapping[str, Best]) -> int:
    """How many cases have a best value that may be far from the optimum."""
    return sum(not best[row.instance].optimal for row in next(iter(groups.values()), []))


def _untraced(rows: Sequence[Row], groups: Groups) -> str:
    without = [label for label in by_label(rows) if label not in groups]
    return f" No trace: {', '.join(without)}." if without else ""


def _chart(
    name: str,
    title: str,
    note: str,
    about: str,
    groups: Groups,
    best: Mapping[str, Best],
    layout: Layout,
) -> Chart:
    runs = [row for own in groups.values() for row in own]
    moments = [step.seconds for row in runs for step in row.trace or ()]
    moments += [row.seconds or row.time_limit for row in runs]
    times = np.unique(np.clip(moments, RESOLUTION_SECONDS, None))
    start, end = times[0] / 1.5, times[-1] * 1.2
    if len(times) > _MOST_STEPS:
        times = np.geomspace(times[0], times[-1], _MOST_STEPS)

    def draw(ax: Axes, styles: Styles) -> None:
        for index, (label, style) in enumerate(styles.items()):
            # Each method has its marks at other places, so that lines that coincide all show.
            marks = start * (end / start) ** ((np.arange(4) + (index + 0.5) / len(styles)) / 4)
            x = np.unique([start, *times, *marks, end])
            for side, sign in (("value", 100), ("bound", -100)):
                if side == "value" or _has_bounds(groups[label]):
                    gaps = [_gaps_at(x, row, side, best) for row in groups[label]]
                    y = sign * np.mean(gaps, axis=0)
                    ax.step(x, y, where="post", markevery=np.isin(x, marks), **style)
        ax.axhline(0, color="grey", linewidth=0.8, zorder=0)
        ax.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        ax.set(ylim=(-160, 160), yticks=[-100, -10, -1, -0.1, 0, 0.1, 1, 10, 100])
        ax.set(ylabel="bound ← gap (%) → schedule", xlabel=about, xscale="log", xlim=(start, end))

    return Chart(name, title, note, draw, showing(layout, groups))


def _has_bounds(rows: Sequence[Row]) -> bool:
    return any(step.bound is not None for row in rows for step in row.trace or ())


def _gaps_at(times: Floats, row: Row, side: str, best: Mapping[str, Best]) -> Floats:
    """Of the trace's ``value`` or ``bound``, from 0 to 1."""
    steps = row.trace or ()
    gaps = [1.0, *(primal_gap(getattr(step, side), best[row.instance].value) for step in steps)]
    reached: Floats = np.array(gaps)[np.searchsorted([s.seconds for s in steps], times, "right")]
    return reached
