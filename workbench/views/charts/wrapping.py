"""Cutting a long timeline into lines, as a text is cut: by day, or at a round length.

A line that no job touches is left out, unless a holiday needs it.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from thetasched.instances.arrays import Floats, Ints, ranges
from thetasched.instances.fields.opening_hours import WEEK, merged
from thetasched.instances.instance import Instance
from thetasched.instances.units import DAY, Units
from thetasched.views.charts.time_axis import HOUR, amounts, has_clock, positions, wall_seconds

Kind = Literal["whole", "numbers", "clock", "days"]

LINE_POINTS = 760  # about the length of a line
_MOST_LANES = 72
_UPRIGHT_POINTS = 8  # a bar this wide takes an upright name
_FEW_LANES = 32  # up to here, more lines are worth it for names that lie flat
_FEWEST_A_LINE = 3  # bars, on average
_SHORTEST_REST = 8  # hours without work by day that make a night shift
_FIRST_MONDAY = 4 * DAY
_CLOCK_LENGTHS = (
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 20, 30)),
    *(HOUR * hours for hours in (1, 1.5, 2, 3, 4, 6, 8, 12)),
    *(DAY * days for days in (1, 2, 3, 4)),
)


@dataclass(frozen=True)
class Lines:
    """Line ``k`` shows the readings from ``starts[k] + left`` to ``starts[k] + right``.

    By default there is one line, which holds the whole of time.
    """

    units: Units
    kind: Kind = "whole"
    starts: Floats = field(default_factory=lambda: np.zeros(1))
    left: float = -math.inf
    right: float = math.inf

    @property
    def is_whole(self) -> bool:
        return self.kind == "whole"

    @property
    def length(self) -> float:
        return self.right - self.left

    @property
    def scale(self) -> int:
        """The readings in one unit of the axis. Lines by the clock count hours, or else days."""
        if self.kind in ("whole", "numbers"):
            return 1
        return HOUR if self.right <= 2 * DAY else DAY

    def readings(self, ticks: Ints) -> Floats:
        """The ticks as this kind of line counts time."""
        measure = {"whole": positions, "numbers": amounts}.get(self.kind, wall_seconds)
        return measure(self.units, ticks)

    def cut(self, periods: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """The parts of rows of start and end: whose each is, its line, and its ends on the axis."""
        since, until = self.readings(periods).T
        first = np.searchsorted(self.starts + self.right, since, side="right")
        parts = (np.searchsorted(self.starts + self.left, until) - first).clip(min=0)
        period, line = np.repeat(np.arange(len(since)), parts), ranges(first, parts)
        left, right = (
            (ends[period] - self.starts[line]).clip(self.left, self.right) / self.scale
            for ends in (since, until)
        )
        return period, line, left, right


def choose_lines(
    instance: Instance, work: Ints, changeovers: Ints, lanes: str, machines: int, name_points: float
) -> Lines:
    """Both have rows of start and end, but only ``work`` has names. ``lanes`` is the user's."""
    units, drawn = instance.units, np.concatenate([work, changeovers])
    if lanes == "day" or (lanes == "auto" and has_clock(instance)):
        days = _day_lines(units, drawn)
        if lanes == "day" or _days_suit(days, work, machines):
            return days
    kind: Kind = "clock" if has_clock(instance) else "numbers"
    return _wrapped_lines(units, kind, work, drawn, machines, name_points)


def showing(lines: Lines, periods: Ints) -> Lines:
    """With a further line for each of these periods of which the lines show too little."""
    since, until = lines.readings(periods).T
    if lines.kind == "days":
        return replace(lines, starts=np.union1d(lines.starts, since // DAY * DAY))
    period, _, left, right = lines.cut(periods)
    seen = np.bincount(period, right - left, len(periods)) * lines.scale
    noon = np.minimum(since + DAY / 2, until - 1)[seen < min(lines.length, DAY) / 2]
    more = (noon - lines.starts[0]) // lines.length * lines.length + lines.starts[0]
    return replace(lines, starts=np.union1d(lines.starts, more))


def _day_lines(units: Units, work: Ints) -> Lines:
    """Only the hours that some day uses are shown."""
    times = wall_seconds(units, work)
    busy = np.unique(_touched(times, HOUR) % 24)
    rests = np.diff(busy, prepend=busy[-1] - 24) - 1
    # A night shift stays in one piece: the day then changes in the longest rest.
    first = int(rests.argmax()) if rests.max() >= _SHORTEST_REST else 0
    left, length = int(busy[first]) * HOUR, (24 - int(rests[first])) * HOUR
    margin = min(length / 50, (DAY - length) / 2)
    starts = _touched(times - left, DAY) * DAY
    return Lines(units, "days", starts, left - margin, left + length + margin)


def _days_suit(lines: Lines, work: Ints, machines: int) -> bool:
    """Whether there are several days but not too many, with bars neither thin nor day-long."""
    bars_a_line = lines.length / float(np.median(np.diff(lines.readings(work))))
    few = len(lines.starts) > 1 and len(lines.starts) * machines <= _MOST_LANES
    return few and 4 <= bars_a_line <= LINE_POINTS / _UPRIGHT_POINTS


def _wrapped_lines(
    units: Units, kind: Kind, work: Ints, drawn: Ints, machines: int, name_points: float
) -> Lines:
    """Lines on which a typical bar can take its name, unless one line serves as well."""
    named, times = map(Lines(units, kind).readings, (work, drawn))
    typical, span = float(np.median(np.diff(named))), float(np.ptp(times))
    if typical <= 0:  # times so large that a float cannot tell a start from an end
        return Lines(units)
    flat, upright = (typical * LINE_POINTS / points for points in (name_points, _UPRIGHT_POINTS))
    tries = [(_round_lengths(kind, flat)[0], flat, _FEW_LANES)]
    tries += [(length, upright, _MOST_LANES) for length in _round_lengths(kind, upright)]
    for length, longest, most in tries:
        if span <= max(longest, 1.2 * length):
            break
        zero = _first_cut(kind, length, float(times.min()))
        count = sum(b - a for a, b in _runs(times - zero, length))
        if count * machines <= most and count * _FEWEST_A_LINE <= len(work):
            return Lines(units, kind, _touched(times - zero, length) * length + zero, 0, length)
    return Lines(units)


def _first_cut(kind: Kind, length: float, first: float) -> float:
    """Weeks begin on a Monday, and parts of a day with the hour in which the work does."""
    if kind == "clock" and length < DAY:
        return first // HOUR * HOUR
    return _FIRST_MONDAY if kind == "clock" and length >= WEEK else 0


def _round_lengths(kind: Kind, longest: float) -> list[float]:
    """Rising, from the last that is at most ``longest``."""
    if kind == "clock":
        lengths = [*_CLOCK_LENGTHS, *(WEEK * 2**power for power in range(20))]
    else:
        low = math.floor(math.log10(longest))
        steps = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
        lengths = [step * 10.0**power for power in range(low, low + 40) for step in steps]
    return lengths[max(sum(length <= longest for length in lengths) - 1, 0) :]


def _runs(times: Floats, length: float) -> list[tuple[int, int]]:
    """The lines of this length that the periods touch, as ranges of their numbers."""
    since, until = np.round(times / length, 9).T
    # Each touches one at least, even where a float cannot tell its start from its end.
    firsts = map(math.floor, since)
    return merged([(a, max(math.ceil(b), a + 1)) for a, b in zip(firsts, until, strict=True)])


def _touched(times: Floats, length: float) -> Floats:
    return np.concatenate([np.arange(*run) for run in _runs(times, length)]).astype(np.float64)
