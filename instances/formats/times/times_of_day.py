"""Releases, due dates and the like as times of day, and the day on which each of them falls."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.columns import DATE_COLUMNS
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.durations import (
    clock_seconds,
    is_clock_time,
    states_day,
    with_colon,
)
from thetasched.instances.formats.cells.grid import Cell, Column, Elapsed, quoted, to_cell
from thetasched.instances.formats.cells.numerals import Amounts, plain_text
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.notes import Caution
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.units import DAY, SECONDS_IN, clock_text

HOUR = 3600
_LONGEST_SHIFT = 8 * HOUR  # times this close together around midnight are one night's work
_LONGEST_NIGHT = 16 * HOUR  # the same, if a due time before its release shows midnight passing
_EARLIEST_MORNING = 4 * HOUR  # an earlier due time, such as 1:30, more likely counts from 0
_COMPACT_LABEL = re.compile(r"h?h\.?mm")
_FOUR_DIGITS = re.compile(r"([01]\d|2[0-3])\.?[0-5]\d|2400")
_DAYTIME = re.compile(r"([4-9]|1\d|2[0-3])\.?[0-5]\d")

Seconds = Fraction | int


def with_colons(columns: dict[str, Column], match: Match, notes: list[str]) -> dict[str, Column]:
    """``0830`` as ``08:30``: under the label ``hhmm``, or where nothing else explains the zero."""
    moments = _moments(columns)
    keys = [key for key, column in moments.items() if _COMPACT_LABEL.fullmatch(column.label)]
    if guessed := _compact_times(columns):
        units = match.label_advice(dict.fromkeys(guessed, "minutes"))
        titles = " and ".join(quoted(columns[key].title) for key in guessed)
        notes.append(Caution(f"in {titles}, 0830 means 08:30; for plain numbers give {units}"))
    if "processing" in columns and _COMPACT_LABEL.fullmatch(columns["processing"].label):
        keys.append("processing")
    return columns | {
        key: replace(columns[key], cells=list(map(with_colon, columns[key].cells)), label="")
        for key in (*keys, *guessed)
    }


def note_lost_colons(columns: dict[str, Column], match: Match, notes: list[str]) -> None:
    """Numbers without a unit may be times of day: a spreadsheet shows 0830 as 830."""
    moments = {k: c for k, c in _moments(columns).items() if c.place and not _is_zero(c)}
    cells = (str(cell).strip() for column in moments.values() for cell in column.cells)
    if (
        moments
        and not any(c.label for c in moments.values())
        and all(map(_DAYTIME.fullmatch, cells))
    ):
        advice = match.label_advice(dict.fromkeys(moments, "hhmm"))
        notes.append(Caution(f"if 830 means 08:30 there, give {advice}"))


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


def check_work_begins(due: Column, match: Match, notes: list[str]) -> None:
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
    if times[0] >= _EARLIEST_MORNING or late_evening or re.search("[ap]m", due.text, re.I):
        raise InputError(
            f"{quoted(due.title)} holds times of day, but nothing says when work can begin; "
            + remedy
        )
    if re.search(r"^\s*0\d:\d\d\s*$", due.text, re.MULTILINE):
        notes.append(Caution(f"work begins at 00:00; if not, {remedy}"))


def on_their_days(
    columns: dict[str, Column], day_start: object, unit: str, notes: list[str]
) -> dict[str, Amounts]:
    """The times of day in ``unit``, with those after midnight on the next day."""
    moments = _moments(columns)
    seconds, dated = {}, {}
    for key, column in moments.items():
        by_cell = {cell: clock_seconds(cell) or 0 for cell in set(column.cells)}
        with_day = set(filter(states_day, by_cell))
        seconds[key] = [by_cell[cell] for cell in column.cells]
        dated[key] = [cell in with_day for cell in column.cells]
    if day_start is not None:
        start = _day_start(day_start)
    elif "release" not in moments or any(map(any, dated.values())):
        start = 0
    else:
        start = _found_day_start(moments, seconds, notes)
    for key, times in seconds.items():
        pairs = zip(times, dated[key], strict=True)
        seconds[key] = [time + DAY * (time < start and not fixed) for time, fixed in pairs]
    windows = _windows(moments, seconds) if "release" in moments else ()
    early = ((key, row) for key, row, r, d in windows if d < r and not dated[key][row])
    for key, row in islice(early, 1):
        if day_start is None:
            raise _before_release(moments[key], row, None)
        notes.append(Caution(moments[key].error(row, "is before the job's release")))
    return {key: _amounts(times, unit) for key, times in seconds.items()}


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
    return {key: columns[key] for key in DATE_COLUMNS if key in columns}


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


def _day_start(given: object) -> Seconds:
    cell = to_cell(given)
    seconds = 0 if cell in (0, "0") else clock_seconds(with_colon(cell))
    if seconds is None or not 0 <= seconds < DAY:
        cause = f"takes a time of day such as 18:00, not {quoted(given)}"
        raise InputError(f"{option_name('day_start')} {cause}")
    return seconds


def _found_day_start(
    moments: dict[str, Column], seconds: dict[str, list[Seconds]], notes: list[str]
) -> Seconds:
    """The end of the day's longest pause, if the work clearly runs through midnight instead."""
    pause, start = _longest_pause((r, d) for _, _, r, d in _windows(moments, seconds))
    early = next(
        ((moments[key], row) for key, row, r, d in _windows(moments, seconds) if d < r), None
    )
    if early is None and pause < DAY // 2:
        return 0
    if early is not None and DAY - pause > _LONGEST_NIGHT:
        raise _before_release(*early, start if pause else None)
    one_day = f"{argument('day_start', '00:00')} keeps all on one day"
    # A release of 00:00 by itself may only mean "from the start".
    if early is None and (DAY - pause > _LONGEST_SHIFT or pause == start):
        raise InputError(
            f"nothing happens from {clock_text(start - pause)} to {clock_text(start)}, so the "
            f"earlier times may be on the next day; {argument('day_start', clock_text(start))} "
            f"puts them there, and {one_day}"
        )
    notes.append(Caution(f"times before {clock_text(start)} are on the next day; {one_day}"))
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


def _before_release(due: Column, row: int, start: Seconds | None) -> InputError:
    if start is None:
        next_day = f"write {str(due.cells[row]).strip()} +1d"
    else:
        next_day = f"give {argument('day_start', clock_text(start))}"
    return due.error(
        row,
        f"is before the release, so it may be on the next day; if so, {next_day}, "
        f"and if not, give {argument('day_start', '00:00')}",
    )


def _amounts(seconds: list[Seconds], unit: str) -> Amounts:
    scale = math.lcm(*{time.denominator for time in seconds})
    return Amounts([int(time * scale) for time in seconds], scale * SECONDS_IN[unit])
