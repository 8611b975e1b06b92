"""What the page's chart draws: the bars, changeovers and closed times of each machine's lane."""

from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.families import families_of
from thetasched.instances.objectives import Objective
from thetasched.instances.schedules.changeovers import changeovers_of
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.schedules.stretches import Stretches
from thetasched.instances.units import DAY, SECONDS_IN, Units
from thetasched.views.charts.content import (
    CHANGEOVER,
    CLOSED,
    EARLY,
    LATE,
    ON_TIME,
    STOPPED,
    Bars,
    bars_of,
    closed_between,
    family_colours,
    machine_label,
    machines_shown,
    shortened,
)
from thetasched.views.charts.time_axis import amounts, time_title, wall_seconds
from thetasched.views.charts.wrapping import choose_lines
from thetasched.views.columns import cell_text

_MOST_SHADES = 20_000  # more would stall a browser
_NAME_POINTS = 30  # the room that a printed bar should have


def timeline(schedule: Schedule, objective: Objective) -> dict[str, Any]:
    """A job that pauses has a bar for each stretch that it works."""
    instance, units = schedule.instance, schedule.instance.units
    machines, bars = machines_shown(schedule), bars_of(schedule, objective)
    piece, lanes = bars.work.piece, np.searchsorted(machines, schedule.machine)
    lines = _printed_lines(bars, len(machines))
    return {
        "axis": "dates" if units.origin else "clock" if units.clock else "numbers",
        "title": time_title(units),
        "day": _day_length(units),
        "lines": lines,
        "machines": [machine_label(instance, number) for number in machines.tolist()],
        "hasDue": instance.due is not None,
        "colours": {
            "onTime": ON_TIME,
            "early": EARLY,
            "late": LATE,
            "cancelled": STOPPED,
            "changeover": CHANGEOVER,
            "closed": CLOSED,
        },
        "bars": _boxes(units, bars.work, lanes)
        | {
            "job": schedule.job[piece].tolist(),
            "late": bars.late[piece].tolist(),
            "early": bars.early[piece].tolist(),
            "cancelled": bars.cancelled[piece].tolist(),
            "piece": _piece_texts(bars),
        },
        "changeovers": _boxes(units, bars.changeover, lanes) | {"details": _changeover_texts(bars)},
        "families": [
            {"name": name, "colour": colour, "bars": np.flatnonzero(pieces[piece]).tolist()}
            for name, colour, pieces in family_colours(schedule)
        ],
        "closed": _closed(bars, machines, lines),
    }


def _by_clock(units: Units) -> bool:
    return units.origin is not None or units.clock


def _day_length(units: Units) -> float | None:
    """On the axis. None where the table's times do not tell days apart."""
    if _by_clock(units):
        return 1000 * DAY
    seconds = SECONDS_IN[units.time_unit] if units.time_unit else DAY
    return DAY / seconds if seconds < DAY else None


def _printed_lines(bars: Bars, lanes: int) -> list[list[float]]:
    """The two ends of each line of the chart on paper, which is cut as the static chart is."""
    instance, units = bars.schedule.instance, bars.schedule.instance.units
    if not len(bars.schedule):
        return []
    work, changeovers = bars.work.times, bars.changeover.times
    lines = choose_lines(instance, work, changeovers, "auto", lanes, _NAME_POINTS)
    if lines.is_whole:
        return [_places(units, np.array(bars.extent))]
    ends = np.add.outer(lines.starts, [lines.left, lines.right])
    if lines.kind != "numbers":  # in seconds
        ends = ends * 1000 if _by_clock(units) else ends / SECONDS_IN[str(units.time_unit)]
    return list(ends.tolist())


def _boxes(units: Units, stretches: Stretches, lanes: Ints) -> dict[str, Any]:
    """Those that are ``resumed`` go on after a pause, where the box before them left off."""
    piece, (start, end) = stretches.piece, stretches.times.T
    return {
        "lane": lanes[piece].tolist(),
        "start": _places(units, start),
        "end": _places(units, end),
        "resumed": (np.flatnonzero(piece[1:] == piece[:-1]) + 1).tolist(),
    }


def _changeover_texts(bars: Bars) -> list[list[tuple[str, str]]]:
    schedule, instance = bars.schedule, bars.schedule.instance
    (_, length, follows), units = changeovers_of(schedule), instance.units
    (labels, of_job), (pieces, times) = families_of(instance), bars.changeover
    family = of_job[schedule.job]

    def details(piece: int) -> list[tuple[str, str]]:
        before = "start" if follows[piece] < 0 else labels[family[follows[piece]]]
        if (other := schedule.set_for.get(int(schedule.job[piece]))) is not None:
            before = labels[of_job[other]]
        took = f"{cell_text(units.duration(int(length[piece])))} {units.time_unit or ''}"
        own = times[slice(*np.searchsorted(pieces, [piece, piece + 1]))]
        return [
            ("Changeover", f"{shortened(before)} → {shortened(labels[family[piece]])}"),
            ("Before job", instance.jobs[schedule.job[piece]]),
            ("Takes", took.rstrip() + ", with a pause" * (len(own) > 1)),
            ("At the latest", _from_to(units, own[0, 0], own[-1, 1])),
        ]

    return list(map(details, pieces.tolist()))


def _places(units: Units, ticks: Ints) -> list[float]:
    """Plotly counts dates in milliseconds and knows no zones, so it gets the wall clock's."""
    places = 1000 * wall_seconds(units, ticks) if _by_clock(units) else amounts(units, ticks)
    return list(places.tolist())


def _piece_texts(bars: Bars) -> dict[int, str]:
    """For the bars of a job that is preempted or pauses, whose times the table does not have."""
    job, units = bars.schedule.job[bars.work.piece], bars.schedule.instance.units
    several = np.flatnonzero(np.bincount(job)[job] > 1).tolist()
    return {bar: _from_to(units, *bars.work.times[bar]) for bar in several}


def _from_to(units: Units, start: int, end: int) -> str:
    return " to ".join(cell_text(units.shown(int(tick))) for tick in (start, end))


def _closed(bars: Bars, machines: Ints, lines: list[list[float]]) -> dict[str, list[Any]] | None:
    """A little beyond the work and the ``lines``. None if there are too many to draw."""
    schedule, (since, until) = bars.schedule, bars.extent
    first, last = _places(schedule.instance.units, np.array([since, until]))
    share = 0.05
    if lines and last > first:
        share += max(first - lines[0][0], lines[-1][1] - last) / (last - first)
    margin = int((until - since) * share) + 1
    periods = [
        closed_between(schedule.instance, machine, since - margin, until + margin)
        for machine in machines.tolist()
    ]
    counts = [len(own) for own in periods]
    if sum(counts) > _MOST_SHADES:
        return None
    start, end = (_places(schedule.instance.units, ticks) for ticks in np.concatenate(periods).T)
    return {"lane": np.repeat(range(len(machines)), counts).tolist(), "start": start, "end": end}
