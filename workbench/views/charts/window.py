"""The stretch of time that a chart shows."""

from __future__ import annotations

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import filled
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.formats.times.time_arguments import moment_in
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.schedules.stretches import Stretches
from thetasched.views.charts.content import Bars


class Window(NamedTuple):
    """In ticks, with None for an open end."""

    since: int | None = None
    until: int | None = None

    def meets(self, start: Ints, end: Ints) -> Bools:
        return (end > (-NEVER if self.since is None else self.since)) & (
            start < (NEVER if self.until is None else self.until)
        )

    def closed(self, first: int, last: int) -> tuple[int, int]:
        """With ``first`` and ``last`` for its open ends, and never empty."""
        length = max(last - first, 1)
        since = first if self.since is None else self.since
        until = last if self.until is None else self.until
        if since < until:
            return since, until
        return (since, since + length) if self.until is None else (until - length, until)


def read_window(instance: Instance, window: object) -> Window:
    """A pair in the table's own units or dates, widened to whole ticks."""
    if window is None:
        return Window()
    if not isinstance(window, tuple | list) or len(window) != 2:
        raise InputError("window must be a pair (from, to); None leaves an end open")
    since, until = (
        None
        if end is None
        else moment_in(instance, _typed(instance, end), f"the {side} of the chart's window")
        / instance.units.time_step
        for end, side in zip(window, ("start", "end"), strict=True)
    )
    if any(end is not None and abs(end) > NEVER for end in (since, until)):
        raise InputError("the chart's window lies too far from the jobs")
    if since is not None and until is not None and since >= until:
        raise InputError(
            f"the chart's window must end after it starts, not run from {window[0]} to {window[1]}"
        )
    return Window(
        None if since is None else math.floor(since), None if until is None else math.ceil(until)
    )


def _typed(instance: Instance, end: Any) -> Any:
    """A command line gives a number as text."""
    if isinstance(end, str) and instance.units.origin is None:
        with contextlib.suppress(ValueError):
            return float(end)
    return end


def jobs_within(bars: Bars, window: Window) -> Bars:
    """The jobs that run or are set up in the window, each whole, and its rejected ones."""
    if window == Window():
        return bars
    schedule, instance = bars.schedule, bars.schedule.instance
    wanted_by = np.maximum(filled(instance.due, len(instance), NEVER), instance.release + 1)
    kept = window.meets(instance.release, wanted_by)
    kept[schedule.job] = False
    kept[schedule.job[window.meets(schedule.start, schedule.end)]] = True
    for stretches in (bars.changeover, bars.changeover.pauses()):
        kept[schedule.job[stretches.piece[window.meets(*stretches.times.T)]]] = True
    pieces, jobs = kept[schedule.job], np.flatnonzero(kept)
    fewer = Schedule(
        with_jobs(instance, jobs),
        np.searchsorted(jobs, schedule.job[pieces]),
        schedule.machine[pieces],
        schedule.start[pieces],
        schedule.end[pieces],
    )
    work, changeover = (
        Stretches((np.cumsum(pieces) - 1)[piece], times).only(pieces[piece])
        for piece, times in (bars.work, bars.changeover)
    )
    colours = tuple((label, colour, own[pieces]) for label, colour, own in bars.by_column)
    return Bars(fewer, bars.late[pieces], bars.early[pieces], work, changeover, colours)
