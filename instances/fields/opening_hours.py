"""Opening hours: a weekly pattern by the wall clock, and the ticks at which it is closed."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.units import DAY, Units, clock_text

WEEK = 7 * DAY
YEAR = 55 * WEEK  # so long that it holds each clock change, with the opening around it
MOST_OPENINGS = 500_000

Period = tuple[int, int]

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {"daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}
_TIME = re.compile(r"(\d\d?)(?:[:.]?([0-5]\d)(?::([0-5]\d))?)? ?(am|pm)?")
_EXAMPLE = "Mon-Fri 08:00-12:00,13:00-17:00; Sat 08:00-12:00"


@dataclass(frozen=True)
class Hours:
    """``spans`` are the open times of a week in seconds from Monday 00:00, sorted and apart."""

    spans: tuple[Period, ...]

    @cached_property
    def daily(self) -> bool:
        """Whether all days are alike."""
        return len({self._on(day) for day in range(7)}) == 1

    @cached_property
    def longest(self) -> int:
        """The seconds of the longest opening, which may run from Sunday into Monday."""
        two_weeks = merged([*self.spans, *((a + WEEK, b + WEEK) for a, b in self.spans)])
        return max(end - start for start, end in two_weeks)

    def __str__(self) -> str:
        """Text that ``parse_hours`` reads back. Equal hours give equal text."""
        parts, first = [], 0
        for day in range(7):
            if day < 6 and self._on(day + 1) == self._on(day):
                continue
            names = "-".join(dict.fromkeys(_DAYS[each][:3].title() for each in (first, day)))
            times = (
                f"{clock_text(a)}-{'24:00' if b == DAY else clock_text(b)}"
                for a, b in self._on(day)
            )
            if self._on(day):
                parts.append(f"{'' if self.daily else names} {','.join(times)}".strip())
            first = day + 1
        return "; ".join(parts)

    def _on(self, day: int) -> tuple[Period, ...]:
        spans = ((max(a - day * DAY, 0), min(b - day * DAY, DAY)) for a, b in self.spans)
        return tuple((a, b) for a, b in spans if a < b)


ALWAYS = Hours(((0, WEEK),))


def parse_hours(text: object) -> Hours | None:
    """None for hours that never close."""
    if not isinstance(text, str):
        raise InputError(f"{option_name('hours')} takes text, not {type(text).__name__}")
    return _parsed(text)


@lru_cache(maxsize=64)  # many machines have one shift
def _parsed(text: str) -> Hours | None:
    plain = re.sub(r"\s*(?:[-–—]|\bto\b)\s*", "-", " ".join(text.casefold().split()))
    spans = []
    # Days after a time begin a new part, even without a semicolon.
    for part in re.split(r";|(?<=[\dm])[ ,]+(?=(?![ap]m\b)[a-z]{2})", plain):
        days, times = re.split(r"(?=\d)|$", part.strip(), maxsplit=1)
        for span in re.split(r" ?[,&] ?| and | (?=\d)", times.strip()) if part.strip() else ():
            start, end = _span(span, part)
            for day in _days(days.strip(" :"), part):
                since, until = day * DAY + start, day * DAY + end
                spans += [(since, min(until, WEEK)), (0, until - WEEK)]
    if not spans:
        raise _unreadable(text)
    week = tuple(merged(spans))
    return None if week == ALWAYS.spans else Hours(week)


def merged(periods: list[Period]) -> list[Period]:
    """The same times as periods that are sorted, not empty, and apart."""
    joined: list[Period] = []
    for start, end in sorted(periods):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        elif start < end:
            joined.append((start, end))
    return joined


def check_clock(hours: Hours, units: Units, *, of_machine: bool) -> None:
    """Without dates, time 0 is a midnight."""
    if units.time_unit is not None and (units.origin is not None or hours.daily):
        return
    source = f"a machine's shift, {hours}," if of_machine else option_name("hours")
    if units.time_unit is None:
        raise InputError(
            f"{source} needs to know the unit of the times; "
            f"give {argument('time_unit', 'minutes')} or the like, and time 0 is then midnight"
        )
    raise InputError(
        f"{source} names days of the week, but the jobs have no dates; "
        "give the releases as dates, or the same hours for every day"
    )


def _days(text: str, part: str) -> list[int]:
    found = []
    for item in re.split(r"[ ,&]+", text or "daily"):
        ends = [_day(name, part) for name in _DAY_GROUPS.get(item, item).split("-", 1)]
        found += [(ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1)]
    return found


def _day(name: str, part: str) -> int:
    matches = [day for day, full in enumerate(_DAYS) if full.startswith(name.rstrip("."))]
    if len(matches) != 1:
        raise _unreadable(part, f"{name!r} is not a day of the week")
    return matches[0]


def _span(text: str, part: str) -> Period:
    """In seconds from midnight. An end that is not after its start is on the next day."""
    times = [_TIME.fullmatch(time) for time in text.split("-")]
    if len(times) != 2 or times[0] is None or times[1] is None:
        raise _unreadable(part)
    start, end = _seconds(times[0], part), _seconds(times[1], part)
    # Nobody means a night shift by 9-5, or by 9:00-5:00.
    if end <= start < 13 * 3600 and (times[1][4] is None) and len(times[1][1]) == 1:
        raise _unreadable(part, f"{text} may end in the afternoon or on the next morning")
    if times[1][4] == "pm" and times[0][4] is None and 0 < start < end - DAY // 2:
        raise _unreadable(part, f"{text} may begin in the morning or in the afternoon")
    return start, end + DAY * (end <= start)


def _seconds(time: re.Match[str], part: str) -> int:
    hour, minute, second = (int(time[k] or 0) for k in (1, 2, 3))
    seconds = (
        (hour % 12 + 12 * (time[4] == "pm") if time[4] else hour) * 3600 + minute * 60 + second
    )
    if seconds > DAY or (time[4] and not 1 <= hour <= 12):
        raise _unreadable(part, f"{time[0]} is not a time of day")
    return seconds


def _unreadable(part: str, cause: str = "") -> InputError:
    what = cause or f"{part.strip()[:60]!r} is not a time from and to"
    return InputError(f"{option_name('hours')}: {what}; write it like {_EXAMPLE!r}")
