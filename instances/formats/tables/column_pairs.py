"""Two columns that make one field: a date and its time of day, a time a piece and a count."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from operator import mul

from thetasched.instances.columns import DATE_COLUMNS
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.dates import day_text, holds_day_numbers, holds_days
from thetasched.instances.formats.cells.durations import (
    clock_seconds,
    holds_clock_times,
    with_colon,
)
from thetasched.instances.formats.cells.grid import Cell, Column, filled, quoted
from thetasched.instances.formats.cells.numerals import Amounts, Notation, number, parsed_amounts
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.cells.value_or_title import looks_like_data
from thetasched.instances.formats.notes import Caution
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import (
    RULE_FIELDS,
    instance_field,
    name_and_label,
    resembles,
    words,
)
from thetasched.instances.formats.tables.table import Table

_PER = "per|pro|par|por|je"
_PIECE = "pcs?|pce|pieces?|parts?|units?|items?|ea|each|stk|stück|pièce|pieza|peça|unidade?|pezzo"
_WHOLE_JOB = re.compile("job|order|task|auftrag")
_COUNT = re.compile(
    r"(order|lot|batch|no(of)?|num(berof)?)?"
    r"(qty|quantity|pieces|pcs|units|parts|items|count|menge|anzahl|stück(zahl)?|quantité"
    r"|cantidad|quantidade|quantità|aantal)(ordered)?|(lot|batch)size"
)


def with_pairs(table: Table, match: Match, notes: list[str]) -> Match:
    """Adds the second columns that the headers leave no doubt about, and warns of the others."""
    second = dict(match.second)
    for key in DATE_COLUMNS:
        if key in match.found and key not in second:
            second[key] = _time_column(table, replace(match, second=second), key, notes)
    if "processing" in match.found and "processing" not in (*second, *match.choice.labels):
        second["processing"] = _count_column(table, match, notes)
    match = replace(match, second=second)
    _note_unread_days(table, match, notes)
    return match


def joined(days: Column, times: Column) -> Column:
    """Each date with its time of day."""
    clocks = times.convert(cache(_time_of_day))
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
    rate = re.fullmatch(rf"(\w+)\.? ?(?:/|\b(?:{_PER})\b| (?=each)) ?(.+?)\.?", label)
    if rate and label_unit(rate[1]):
        return rate[1], rate[2]
    text = " ".join(words(title.replace("/", " per ")))
    if rate := re.search(rf"(?:(\w+) )?\b(?:{_PER}) ({_PIECE})\b", text):
        return (rate[1] if not label and label_unit(rate[1] or "") else label), rate[2]
    return None


def _time_of_day(cell: Cell) -> str:
    clock = with_colon(cell)
    seconds = clock_seconds(clock)
    if seconds is None or not 0 <= seconds <= 86400:
        raise ValueError("is not a time of day")
    return clock


def _time_column(table: Table, match: Match, key: str, notes: list[str]) -> int | None:
    day = match.found[key]
    unused = match.unused()
    named = [index for index in unused if match.named_field(index) == key]
    if not named and key not in RULE_FIELDS and "hard_deadline" not in match.found:
        named = [index for index in unused if instance_field(table.header[index]) == key]
    nearby = [i for i in unused if i in (day + 1, *named) or resembles(table.header[i], key)]
    if named and holds_day_numbers(table.column(day)):
        return next((index for index in named if holds_clock_times(table.column(index))), None)
    if not nearby or not holds_days(table.column(day)):
        return None
    sure = [index for index in named if holds_clock_times(table.column(index), True)]
    if len(sure) == 1:
        return sure[0]
    for index in (index for index in nearby if holds_clock_times(table.column(index))):
        notes.append(
            Caution(
                f"{quoted(table.column(day).title)} is read as 00:00 of each day; if "
                f"{quoted(table.column(index).title)} holds its times, "
                f"give {match.advice(key, day, index)}"
            )
        )
        break
    return None


def _note_unread_days(table: Table, match: Match, notes: list[str]) -> None:
    """Times of day would all fall on one day, though a column beside them says otherwise."""
    keys = [
        key
        for key in DATE_COLUMNS
        if key in match.found and holds_clock_times(table.column(match.found[key]))
    ]
    days = [index for index in match.unused() if keys and _may_be_dates(table.column(index))]
    if len({cell for index in days for cell in filled(table.column(index).cells)}) > 1:
        titles: dict[str, str] = {}
        for key in keys:
            own = next((i for i in days if resembles(table.header[i], key)), days[0])
            titles[key] = match.written(key, own, match.found[key])
        notes.append(
            Caution(
                f"the times of day are read without the dates in {quoted(table.header[days[0]])}; "
                f"to join them, give {match.choice.advice(titles)}"
            )
        )


def _may_be_dates(column: Column) -> bool:
    """Order numbers can look like a spreadsheet's days, so those need a header that says so."""
    return holds_days(column) or ("date" in words(column.title) and holds_day_numbers(column))


def _count_column(table: Table, match: Match, notes: list[str]) -> int | None:
    own = match.found["processing"]
    title = table.header[own]
    rate = time_a_piece(title)
    if rate is None or _WHOLE_JOB.fullmatch(rate[1]):
        return None
    numeric = [index for index in match.unused() if _holds_numbers(table.column(index))]
    counts = [i for i in numeric if _COUNT.fullmatch(name_and_label(table.header[i])[0])]
    as_it_is = match.label_advice({"processing": label_unit(rate[0]) or "total"})
    if len(counts) == 1 and re.fullmatch(_PIECE, rate[1]):
        product = f"{quoted(title)} times {quoted(table.header[counts[0]])}"
        notes.append(Caution(f"each length is {product}; {as_it_is} takes it alone"))
        return counts[0]
    if numeric:
        count = (counts or numeric)[0]
        raise InputError(
            f"{quoted(title)} is a time per {rate[1]}, not a job's length; if "
            f"{quoted(table.column(count).title)} says how many of those a job has, give "
            f"{match.advice('processing', own, count)}, or {as_it_is} if each job is one"
        )
    return None


def _holds_numbers(column: Column) -> bool:
    cells = filled(column.cells)[:1]
    is_time = holds_days(column) or holds_clock_times(column)
    return any(map(looks_like_data, cells)) and not is_time and not isinstance(cells[0], datetime)
