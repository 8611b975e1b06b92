"""Releases, due dates and the like as times of day, and the day on which each of them falls."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import ACTUAL_DATES
from thetasched.instances.formats.cells.durations import (
    COMPACT_LABEL,
    clock_seconds,
    is_clock_time,
    states_day,
    with_colon,
)
from thetasched.instances.formats.cells.grid import Cell, Column, Elapsed, quoted, to_cell
from thetasched.instances.formats.cells.numerals import Amounts, plain_text
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import MOMENT_FIELDS
from thetasched.instances.units import DAY, SECONDS_IN, clock_text

HOUR = 3600
_LONGEST_NIGHT = 16 * HOUR  # from an afternoon on, times this close together are one night's work
_EARLIEST_MORNING = 4 * HOUR  # an earlier due time, such as 1:30, more likely counts from 0
_FOUR_DIGITS = re.compile(r"([01]\d|2[0-3])\.?[0-5]\d|2400")

Seconds = Fraction | int


def with_colons(columns: dict[str, Column], match: Match, notes: list[str]) -> dict[str, Column]:
    """``0830`` as ``08:30``: under the label ``hhmm``, or where nothing else explains the zero."""
    keys = [key for key, column in columns.items() if COMPACT_LABEL.fullmatch(column.label)]
    guessed = _compact_times(columns)
    if any("." in _text(cell) for key in guessed for cell in columns[key].cells):
        titles = " and ".join(quoted(columns[key].title) for key in guessed)
        clock, hours = (match.label_advice(dict.fromkeys(guessed, s)) for s in ("hhmm", "hours"))
        ask(f"in {titles}, 08.30 may be a time of day or a decimal; give {clock}, or {hours}")
    elif guessed:
        notes.append("0830 means 08:30")
    return columns | {
        key: replace(columns[key], cells=list(map(with_colon, columns[key].cells)), label="")
        for key in (*keys, *guessed)
    }


def are_times_of_day(columns: dict[str, Column]) -> bool:
    """Not so under a unit, as pandas' lengths of time, or where the hours run into days."""
    moments = [column for column in _moments(columns).values() if not _is_zero(column)]
    for column in moments:
        if label_unit(column.label) or column.label in ("mm:ss", "m:ss"):
            return False
        if not all(map(is_clock_time, column.cells[:1])) or Elapsed in map(type, column.cells):
            return False
        for cell in set(column.cells):
            if clock_seconds(cell) is None or re.match(r"\W*(4[89]|[5-9]\d|\d{3})", str(cell)):
                return False
    return any(column.cells for column in moments)


def check_work_begins(due: Column, match: Match) -> None:
    """With due times of day and no releases, work would begin at midnight."""
    if match.choice.order is None and "release" in match.choice.mapping:
        return  # the user has said that every job is released at 0
    times = sorted({clock_seconds(cell) or 0 for cell in set(due.cells)})
    pause, after_pause = _longest_pause((time, time) for time in times)
    first = after_pause if pause >= DAY // 2 else times[0]
    hour = 8 if 8 * HOUR < first <= 20 * HOUR else max(first // HOUR - 1, 0)
    remedy = (
        f"add a release column, or give {argument('release', f'{hour:02}:00')} or the like; "
        f"{argument('release', 0)} counts from 0:00"
    )
    late_evening = times[-1] >= DAY - _EARLIEST_MORNING and times[-1] < DAY
    by_the_clock = re.search(r"[ap]m|^\s*0\d:\d\d\s*$", due.text, re.IGNORECASE | re.MULTILINE)
    if times[0] >= _EARLIEST_MORNING or late_evening or by_the_clock:
        ask(
            f"{quoted(due.title)} holds times of day, but nothing says when work can begin; "
            + remedy
        )


def on_their_days(
    columns: dict[str, Column], day_start: object, unit: str, notes: list[str]
) -> dict[str, Amounts]:
    """The times of day in ``unit``, with those after midnight on the next day."""
    moments = {key: c for key, c in _moments(columns).items() if key not in ACTUAL_DATES}
    seconds, dated = {}, {}
    for key, column in moments.items():
        by_cell = {cell: clock_seconds(cell) or 0 for cell in set(column.cells)}
        with_day = set(filter(states_day, by_cell))
        seconds[key] = [by_cell[cell] for cell in column.cells]
        dated[key] = [cell in with_day for cell in column.cells]
    if day_start is not None:
        start = day_start_seconds(day_start)
    elif "release" not in moments or any(map(any, dated.values())):
        start = 0
    else:
        start = _likely_day_start(moments, seconds, notes)
    for key, times in seconds.items():
        pairs = zip(times, dated[key], strict=True)
        seconds[key] = [time + DAY * (time < start and not fixed) for time, fixed in pairs]
    windows = _windows(moments, seconds) if "release" in moments else ()
    early = ((key, row) for key, row, r, d in windows if d < r and not dated[key][row])
    for key, row in islice(early, int(day_start is None or start > 0)):
        cell = str(moments[key].cells[row]).strip()
        _ask_about_next_day(moments[key], row, f"write {cell} +{1 + (seconds[key][row] >= DAY)}d")
    seconds |= _actual_seconds(columns, seconds.get("release", ()))
    return {key: _amounts(times, unit) for key, times in seconds.items()}


def _actual_seconds(
    columns: dict[str, Column], releases: Sequence[Seconds]
) -> dict[str, list[Seconds]]:
    """A job may have begun early, so each is at most 12 hours before its release or start."""
    after, found = dict(enumerate(releases)), dict[str, list[Seconds]]()
    for key in (key for key in ACTUAL_DATES if key in columns):
        column, found[key] = columns[key], []
        for row, cell in zip(column.rows or range(len(column.cells)), column.cells, strict=True):
            time = clock_seconds(cell) or 0
            after[row] = time + DAY * days_behind(cell, time, after.get(row, 0))
            found[key].append(after[row])
    return found


def may_pass_midnight(seconds: Mapping[str, Sequence[Seconds | None]]) -> bool:
    """Whether these times by field, written without their day, would be moved or refused."""
    pairs = (pair for t in seconds.values() for pair in zip(seconds["release"], t, strict=True))
    windows = {(r, d) for r, d in pairs if r is not None and d is not None}
    return any(d < r for r, d in windows) or _longest_pause(windows)[0] >= DAY // 2


def days_behind(cell: Cell, seconds: Seconds, release: Seconds) -> int:
    """How many days to add to a time of day, such as 00:30 for a job released at 22:00."""
    if not is_clock_time(cell) or states_day(cell):
        return 0
    return max(0, math.ceil(Fraction(release - seconds, DAY) - Fraction(1, 2)))


def _moments(columns: dict[str, Column]) -> dict[str, Column]:
    return {key: columns[key] for key in MOMENT_FIELDS if key in columns}


def _windows(
    moments: dict[str, Column], seconds: dict[str, list[Seconds]]
) -> Iterator[tuple[str, int, Seconds, Seconds]]:
    """For each cell: its field, its row, its job's release, and its own time."""
    for key, column in moments.items():
        for row, pair in enumerate(
            zip(column.beside(seconds["release"]), seconds[key], strict=True)
        ):
            yield key, row, *pair


def _is_zero(column: Column) -> bool:
    return all(str(cell).strip() == "0" for cell in column.cells)


def _compact_times(columns: dict[str, Column]) -> list[str]:
    moments = {key: column for key, column in _moments(columns).items() if not _is_zero(column)}
    clocks = [key for key, column in moments.items() if any(map(is_clock_time, column.cells[:1]))]
    others = {key: column for key, column in moments.items() if key not in clocks}
    for column in others.values():
        if column.label or not all(_FOUR_DIGITS.fullmatch(_text(cell)) for cell in column.cells):
            return []
    cells = {_text(cell) for column in others.values() for cell in column.cells}
    lengths = columns["processing"].text if "processing" in columns else ""
    if re.search(r"^\s*0\d+(\.\d+)?\s*$", lengths, re.MULTILINE):
        return []  # every number is padded, as in a file of fixed widths
    zero_in_front = any(cell[0] == "0" for cell in cells)
    return list(others) if (zero_in_front or clocks) and max(cells, default="") >= "01" else []


def _text(cell: object) -> str:
    return plain_text(str(cell))


def day_start_seconds(given: object) -> Seconds:
    cell = to_cell(given)
    seconds = 0 if cell in (0, "0") else clock_seconds(with_colon(cell))
    if seconds is None or not 0 <= seconds < DAY:
        cause = f"takes a time of day such as 18:00, not {quoted(given)}"
        raise InputError(f"{option_name('day_start')} {cause}")
    return seconds


def _likely_day_start(
    moments: dict[str, Column], seconds: dict[str, list[Seconds]], notes: list[str]
) -> Seconds:
    """The end of the day's longest pause, if the work runs through midnight instead.

    A job from 22:00 to 06:00 shows that it does. Anything less clear is a question.
    """
    pause, start = _longest_pause((r, d) for _, _, r, d in _windows(moments, seconds))
    early = next(((key, row) for key, row, r, d in _windows(moments, seconds) if d < r), None)
    if early and start > DAY // 2 and DAY - pause <= _LONGEST_NIGHT:
        notes.append(f"times before {clock_text(start)} are on the next day")
    elif early and pause:
        next_day = f"give {argument('day_start', clock_text(start))}"
        _ask_about_next_day(moments[early[0]], early[1], next_day)
    elif pause >= DAY // 2:
        ask(
            f"nothing happens from {clock_text(start - pause)} to {clock_text(start)}, so the "
            f"earlier times may be on the next day; {argument('day_start', clock_text(start))} "
            f"puts them there, and {argument('day_start', '00:00')} keeps all on one day"
        )
    else:
        return 0
    return start


def _longest_pause(pairs: Iterable[tuple[Seconds, Seconds]]) -> tuple[Seconds, Seconds]:
    """The length and the end of the longest time between two jobs' windows."""
    windows: set[tuple[Seconds, Seconds]] = set()
    for first, last in pairs:
        windows.update([(first, last)] if first <= last else [(first, DAY), (0, last)])
    longest: tuple[Seconds, Seconds] = (0, 0)
    reached = min(windows, default=(0, 0))[0]
    for first, last in sorted(windows):
        longest, reached = max(longest, (first - reached, first)), max(reached, last)
    return longest


def _ask_about_next_day(due: Column, row: int, next_day: str) -> None:
    cause = "is before the release, so it may be on the next day"
    one_day = argument("day_start", "00:00")
    ask(due.error(row, f"{cause}; if so, {next_day}, and if not, give {one_day}"))


def _amounts(seconds: list[Seconds], unit: str) -> Amounts:
    scale = math.lcm(*{time.denominator for time in seconds})
    return Amounts([int(time * scale) for time in seconds], scale * SECONDS_IN[unit])
