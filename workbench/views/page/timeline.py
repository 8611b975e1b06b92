"""What the page's chart draws: the bars and closed times of each machine's lane."""

from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Units
from thetasched.views.charts.content import (
    CLOSED,
    LATE,
    ON_TIME,
    closed_between,
    extent,
    late_pieces,
    machines_shown,
)
from thetasched.views.charts.time_axis import amounts, time_title, wall_seconds
from thetasched.views.page.columns import cell_text

_MOST_SHADES = 20_000  # more would stall a browser


def timeline(schedule: Schedule) -> dict[str, Any]:
    instance, units = schedule.instance, schedule.instance.units
    machines = machines_shown(schedule)
    return {
        "axis": "dates" if units.origin else "clock" if units.clock else "numbers",
        "title": time_title(units),
        "machines": machines.tolist(),
        "hasDue": instance.due is not None,
        "colours": {"onTime": ON_TIME, "late": LATE, "closed": CLOSED},
        "bars": {
            "job": schedule.job.tolist(),
            "lane": np.searchsorted(machines, schedule.machine).tolist(),
            "start": _places(units, schedule.start),
            "end": _places(units, schedule.end),
            "late": late_pieces(schedule).tolist(),
            "piece": _piece_texts(schedule),
        },
        "closed": _closed(schedule, machines),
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


def _closed(schedule: Schedule, machines: Ints) -> dict[str, list[Any]] | None:
    """None if there are too many to draw."""
    since, until = extent(schedule)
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
