"""The whole days on which downtime leaves no machine open. A chart shows and names them."""

import math
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.closed_times import calendar_of
from thetasched.instances.fields.periods import cut, outside, union
from thetasched.instances.formats.times.time_arguments import moment_in
from thetasched.instances.instance import Instance
from thetasched.instances.units import DAY
from thetasched.views.charts.content import Bars, closed_between, machines_shown
from thetasched.views.charts.time_axis import EPOCH, has_clock, wall_seconds
from thetasched.views.charts.window import Window

_FARTHEST_DAYS = 366  # beyond the chart, in which a holiday's first and last day are looked for


@dataclass(frozen=True)
class Holiday:
    """One or more days in a row, in ticks."""

    name: str
    start: int
    last_day: int
    end: int


def holidays_of(bars: Bars, window: Window) -> tuple[Holiday, ...]:
    """Those in the window or the schedule, and one for whose end the first jobs have waited."""
    schedule, instance = bars.schedule, bars.schedule.instance
    if instance.downtime is None or not has_clock(instance):
        return ()
    day = math.ceil(DAY / instance.units.seconds(1))
    since, until = window.closed(*bars.extent)
    reach = since - _FARTHEST_DAYS * day, until + _FARTHEST_DAYS * day
    machines = {calendar_of(instance, m): m for m in machines_shown(schedule).tolist()}.values()
    closed = _common([closed_between(instance, machine, *reach) for machine in machines])
    if window.since is None and len(schedule):
        just_before = closed[(closed[:, 0] < since) & (closed[:, 1] > since - day), 0]
        released = int(instance.release[schedule.job].min())
        since = min(since, max(released, int(just_before.min(initial=since))))
    stated = instance.downtime.by_machine
    down = _common(
        [union([cut(stated[k], *reach) for k in (None, m) if k in stated]) for m in machines]
    )
    days = _common(
        [_days(instance, closed, whole=True), _days(instance, down, whole=False)]
    ).tolist()
    found = (_holiday(instance, first, after) for first, after in days)
    return tuple(one for one in found if one.end > since and one.start < until)


def _common(sets: list[Ints]) -> Ints:
    return outside(union([outside(rows) for rows in sets]))


def _days(instance: Instance, periods: Ints, *, whole: bool) -> Ints:
    """As ranges of their numbers: the days that lie within the periods, or else touch them."""
    since, until = wall_seconds(instance.units, periods).T / DAY
    ends = (np.ceil(since), np.floor(until)) if whole else (np.floor(since), np.ceil(until))
    days = np.column_stack(ends).astype(np.int64)
    return union([days[days[:, 0] < days[:, 1]]])


def _holiday(instance: Instance, first: int, after: int) -> Holiday:
    units = instance.units

    def midnight(day: int) -> int:
        if units.origin is None:
            return math.ceil(day * DAY / units.seconds(1))
        moment = moment_in(instance, EPOCH + timedelta(days=day), "a holiday")
        return math.ceil(moment / units.time_step)

    def name(day: int) -> str:
        return f"{EPOCH + timedelta(days=day):%a %d %b}" if units.origin else f"day {day + 1}"

    span = " to ".join(map(name, sorted({first, after - 1})))
    return Holiday(f"closed {span}", midnight(first), midnight(after - 1), midnight(after))
