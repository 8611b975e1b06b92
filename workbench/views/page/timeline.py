"""What the page's chart draws: the bars, changeovers and closed times of each machine's lane."""

from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.families import families_of
from thetasched.instances.objectives import Objective
from thetasched.instances.schedules.changeovers import changeovers_of
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Units
from thetasched.views.charts.content import (
    CHANGEOVER,
    CLOSED,
    EARLY,
    LATE,
    ON_TIME,
    Bars,
    bars_of,
    closed_between,
    family_colours,
    machines_shown,
    shortened,
)
from thetasched.views.charts.time_axis import amounts, time_title, wall_seconds
from thetasched.views.page.columns import cell_text

_MOST_SHADES = 20_000  # more would stall a browser


def timeline(schedule: Schedule, objective: Objective) -> dict[str, Any]:
    instance, units = schedule.instance, schedule.instance.units
    machines, bars = machines_shown(schedule), bars_of(schedule, objective)
    return {
        "axis": "dates" if units.origin else "clock" if units.clock else "numbers",
        "title": time_title(units),
        "machines": machines.tolist(),
        "hasDue": instance.due is not None,
        "colours": {
            "onTime": ON_TIME,
            "early": EARLY,
            "late": LATE,
            "changeover": CHANGEOVER,
            "closed": CLOSED,
        },
        "bars": {
            "job": schedule.job.tolist(),
            "lane": np.searchsorted(machines, schedule.machine).tolist(),
            "start": _places(units, schedule.start),
            "end": _places(units, schedule.end),
            "late": bars.late.tolist(),
            "early": bars.early.tolist(),
            "piece": _piece_texts(schedule),
        },
        "changeovers": _changeovers(bars, machines),
        "families": [
            {"name": name, "colour": colour, "bars": np.flatnonzero(pieces).tolist()}
            for name, colour, pieces in family_colours(schedule)
        ],
        "closed": _closed(bars, machines),
    }


def _changeovers(bars: Bars, machines: Ints) -> dict[str, list[Any]]:
    schedule, instance = bars.schedule, bars.schedule.instance
    (_, length, follows), units = changeovers_of(schedule), instance.units
    pieces, (labels, of_job) = np.flatnonzero(length), families_of(instance)
    (start, end), family = bars.changeover[pieces].T, of_job[schedule.job]

    def details(piece: int) -> list[tuple[str, str]]:
        before = "start" if follows[piece] < 0 else labels[family[follows[piece]]]
        took = f"{cell_text(units.duration(int(length[piece])))} {units.time_unit or ''}"
        times = (cell_text(units.shown(tick)) for tick in bars.changeover[piece].tolist())
        return [
            ("Changeover", f"{shortened(before)} → {shortened(labels[family[piece]])}"),
            ("Before job", instance.jobs[schedule.job[piece]]),
            ("Takes", took.rstrip()),
            ("At the latest", " to ".join(times)),
        ]

    return {
        "lane": np.searchsorted(machines, schedule.machine[pieces]).tolist(),
        "start": _places(units, start),
        "end": _places(units, end),
        "details": list(map(details, pieces.tolist())),
    }


def _places(units: Units, ticks: Ints) -> list[float]:
    """Plotly counts dates in milliseconds and knows no zones, so it gets the wall clock's."""
    by_clock = units.origin is not None or units.clock
    return list((1000 * wall_seconds(units, ticks) if by_clock else amounts(units, ticks)).tolist())


def _piece_texts(schedule: Schedule) -> dict[int, str]:
    """For the pieces of a preempted job, whose own times the table does not have."""
    shown = schedule.instance.units.shown
    return {
        piece: " to ".join(cell_text(shown(int(t[piece]))) for t in (schedule.start, schedule.end))
        for piece in np.flatnonzero(np.bincount(schedule.job)[schedule.job] > 1).tolist()
    }


def _closed(bars: Bars, machines: Ints) -> dict[str, list[Any]] | None:
    """None if there are too many to draw."""
    schedule, (since, until) = bars.schedule, bars.extent
    margin = (until - since) // 20 + 1
    periods = [
        closed_between(schedule.instance, machine, since - margin, until + margin)
        for machine in machines.tolist()
    ]
    counts = [len(own) for own in periods]
    if sum(counts) > _MOST_SHADES:
        return None
    start, end = (_places(schedule.instance.units, ticks) for ticks in np.concatenate(periods).T)
    return {"lane": np.repeat(range(len(machines)), counts).tolist(), "start": start, "end": end}
