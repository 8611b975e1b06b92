"""Two columns that make one field: a date and its time of day, a time a piece and a count."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from operator import mul

from thetasched.instances.formats.cells.dates import day_text, holds_day_numbers, holds_days
from thetasched.instances.formats.cells.durations import (
    COMPACT_LABEL,
    clock_seconds,
    duration_amounts,
    holds_clock_times,
    with_colon,
)
from thetasched.instances.formats.cells.grid import (
    Cell,
    Column,
    filled,
    looks_like_data,
    looks_like_number,
    quoted,
)
from thetasched.instances.formats.cells.numerals import (
    Amounts,
    Notation,
    flag_mark,
    number,
    parsed_amounts,
)
from thetasched.instances.formats.cells.unit_words import PER, label_unit
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import (
    MOMENT_FIELDS,
    TABLE_RULES,
    instance_field,
    name_and_label,
    resembles,
    words,
)
from thetasched.instances.formats.tables.table import Table
from thetasched.instances.units import DAY, clock_text

_PIECE = "pcs?|pce|pieces?|parts?|units?|items?|ea|each|stk|stück|pièce|pieza|peça|unidade?|pezzo"
_WHOLE_JOB = re.compile("job|order|task|auftrag")
_COUNT = re.compile(
    r"(order|lot|batch|no(of)?|num(berof)?)?"
    r"(qty|quantity|pieces|pcs|units|parts|items|count|menge|anzahl|stück(zahl)?|quantité"
    r"|cantidad|quantidade|quantità|aantal)(ordered)?|(lot|batch)size"
)


def with_pairs(table: Table, match: Match, notes: list[str]) -> Match:
    """Adds the second columns that the headers leave no doubt about, and asks about the others."""
    for key in MOMENT_FIELDS:
        if key in match.found and key not in match.second:
            match = _with_times(table, match, key)
    if "processing" in match.found and "processing" not in (*match.second, *match.choice.labels):
        count = _count_column(table, match, notes)
        match = replace(match, second=match.second | {"processing": count})
    return _ask_about_days(table, match)


def joined(days: Column, times: Column, stating: Callable[[str], str]) -> Column:
    """Each date with its time of day. ``stating`` advises how to give the times a label."""
    clocks = _times_of_day(times, stating)
    dates = days.convert(cache(lambda cell: cell if isinstance(cell, datetime) else day_text(cell)))
    for row, day in enumerate(dates):
        if isinstance(day, datetime) and day.time() != datetime.min.time():
            raise days.error(row, f"has a time of day already, beside {quoted(times.title)}")
    cells: list[Cell] = [
        day + timedelta(microseconds=round((clock_seconds(clock) or 0) * 10**6))
        if isinstance(day, datetime)
        else f"{day} {clock}"
        for day, clock in zip(dates, clocks, strict=True)
    ]
    zone = next((c.label for c in (times, days) if c.label in ("utc", "gmt")), "")
    return replace(days, title=f"{days.title}+{times.title}", cells=cells, label=zone)


def multiplied(times: Amounts, counts: Column, notation: Notation) -> Amounts:
    """Each time a piece by its number of pieces."""
    pieces = parsed_amounts(counts, lambda cell: number(cell, notation))
    for row in (row for row, count in enumerate(pieces.values) if count <= 0):
        raise counts.error(row, "is not a possible number of pieces; it must be positive")
    return Amounts(list(map(mul, times.values, pieces.values)), times.scale * pieces.scale)


def time_a_piece(title: str) -> tuple[str, str] | None:
    """The unit and the piece: ``Run time (min/pc)`` gives ``("min", "pc")``."""
    label = name_and_label(title)[1]
    rate = re.fullmatch(rf"(\w+)\.? ?(?:/|\b(?:{PER})\b| (?=each)) ?(.+?)\.?", label)
    if rate and label_unit(rate[1]):
        return rate[1], rate[2]
    text = " ".join(words(title.replace("/", " per ")))
    if rate := re.search(rf"(?:(\w+) )?\b(?:{PER}) ({_PIECE})\b", text):
        return (rate[1] if not label and label_unit(rate[1] or "") else label), rate[2]
    return None


def _times_of_day(times: Column, stating: Callable[[str], str]) -> list[str]:
    if unit := label_unit(times.label):
        seconds = duration_amounts(times, Notation(flag_mark(times)), unit, "seconds")
        cells = [clock_text(Fraction(value, seconds.scale)) for value in seconds.values]
        return replace(times, cells=[c.replace("00:00 +1d", "24:00") for c in cells]).convert(
            _time_of_day
        )
    numbers = {row: str(c).strip() for row, c in enumerate(times.cells) if looks_like_number(c)}
    unclear = [row for row, text in numbers.items() if not re.fullmatch(r"\d+(\.0)?", text)]
    if not unclear and all(float(text) <= 24 and len(text) != 4 for text in numbers.values()):
        unclear = list(numbers)
    if unclear and not COMPACT_LABEL.fullmatch(times.label):
        cause = "may count hours from midnight, or be a time of day without its colon"
        remedy = f"{stating('hours')} for the first, or {stating('hhmm')} for the second"
        ask(times.error(unclear[-1], f"{cause}; {remedy}"))
        return ["00:00"] * len(times.cells)
    return times.convert(cache(_time_of_day))


def _time_of_day(cell: Cell) -> str:
    clock = with_colon(cell)
    seconds = clock_seconds(clock)
    if seconds is None or not 0 <= seconds <= DAY:
        raise ValueError("is not a time of day")
    return clock


def _with_times(table: Table, match: Match, key: str) -> Match:
    day, free = match.found[key], match.free()
    named = [index for index in free if match.named_field(index) == key]
    if not named and key not in TABLE_RULES and "hard_deadline" not in match.found:
        named = [index for index in free if instance_field(table.header[index]) == key]
    if named and holds_day_numbers(table.column(day)):
        sure = [index for index in named if holds_clock_times(table.column(index))][:1]
    elif free and holds_days(table.column(day)):
        sure = [index for index in named if holds_clock_times(table.column(index), True)]
    else:
        return match
    if len(sure) == 1:
        return replace(match, second=match.second | {key: sure[0]})
    unknown = [index for index in free if not instance_field(table.header[index])]
    unknown.sort(key=lambda index: not (index == day + 1 or resembles(table.header[index], key)))
    for index in (index for index in (*named, *unknown) if holds_clock_times(table.column(index))):
        ask(
            f"{quoted(table.column(index).title)} may hold the times of day for "
            f"{quoted(table.column(day).title)}; if so, give {match.advice(key, day, index)}",
            match.names(index),
        )
        return replace(match, settled=match.settled | {index})
    return match


def _ask_about_days(table: Table, match: Match) -> Match:
    """Times of day would all fall on one day, though a column beside them says otherwise."""
    keys = [
        key
        for key in MOMENT_FIELDS
        if key in match.found and holds_clock_times(table.column(match.found[key]))
    ]
    days = [index for index in match.free() if keys and _may_be_dates(table.column(index))]
    if not days:
        return match
    own = {k: next((i for i in days if resembles(table.header[i], k)), days[0]) for k in keys}
    titles = {key: match.written(key, own[key], match.found[key]) for key in keys}
    ask(
        f"{quoted(table.header[days[0]])} may hold the days for the times of day; "
        f"if so, give {match.choice.advice(titles)}",
        match.names(*dict.fromkeys(own.values())),
    )
    return replace(match, settled=match.settled.union(own.values()))


def _may_be_dates(column: Column) -> bool:
    """Order numbers can look like a spreadsheet's days, so those need a header that says so."""
    return holds_days(column) or ("date" in words(column.title) and holds_day_numbers(column))


def _count_column(table: Table, match: Match, notes: list[str]) -> int | None:
    own = match.found["processing"]
    title = table.header[own]
    rate = time_a_piece(title)
    if rate is None or _WHOLE_JOB.fullmatch(rate[1]):
        return None
    numeric = [index for index in match.free() if _holds_numbers(table.column(index))]
    counts = [i for i in numeric if _COUNT.fullmatch(name_and_label(table.header[i])[0])]
    as_it_is = match.label_advice({"processing": label_unit(rate[0]) or "total"})
    if len(counts) == 1 and re.fullmatch(_PIECE, rate[1]):
        notes.append(f"each length is {quoted(title)} times {quoted(table.header[counts[0]])}")
        return counts[0]
    if numeric:
        count = (counts or numeric)[0]
        ask(
            f"{quoted(title)} is a time per {rate[1]}, not a job's length; if "
            f"{quoted(table.column(count).title)} says how many of those a job has, give "
            f"{match.advice('processing', own, count)}, or {as_it_is} if each job is one"
        )
    return None


def _holds_numbers(column: Column) -> bool:
    cells = filled(column.cells)[:1]
    is_time = holds_days(column) or holds_clock_times(column)
    return any(map(looks_like_data, cells)) and not is_time and not isinstance(cells[0], datetime)
