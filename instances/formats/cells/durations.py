"""Lengths of time: ``90``, ``45min``, ``1h 30min``, ``1:30``, ``PT45M``."""

import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from thetasched.instances.arguments import argument
from thetasched.instances.formats.cells.grid import Cell, Column, is_blank
from thetasched.instances.formats.cells.numerals import (
    Amounts,
    Notation,
    Ratio,
    flag_mark,
    number,
    parsed_amounts,
    plain_text,
    whole_amounts,
)
from thetasched.instances.formats.cells.unit_words import UNIT_WORDS, label_unit
from thetasched.instances.units import DAY, SECONDS_IN

CLOCK = "clock"  # stands among a column's units for cells such as 1:30
COMPACT_LABEL = re.compile(r"h?h\.?mm")  # the header of times such as 0830
SECONDS = {"milliseconds": Fraction(1, 1000)} | {k: Fraction(v) for k, v in SECONDS_IN.items()}

_WORD = re.compile(r"(?<=\d) ?([a-z]+)")
_PART = re.compile(r"(\d[\d.,]*|[.,]\d+) ?([a-z]+)\.?,? ?")
_CLOCK = re.compile(
    r"(\d{1,12})(?::([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?|(?= ?[ap]m)) ?(am|pm|h)?"
    r"(?: ?([-+]\d{1,9}) ?d)?"
)
_ISO = re.compile(r"p(?:[\d.]+[wd])*(?:t(?:[\d.]+[hms])+)?")


def units_in_cells(column: Column) -> set[str]:
    text = column.text.casefold().replace("\xa0", " ").replace("dt", "d")
    units = {UNIT_WORDS[word] for word in set(_WORD.findall(text)) if word in UNIT_WORDS}
    return {CLOCK} if re.search(r"\d:\d|\d ?[ap]m\b", text) else units


def is_short_clock(label: str) -> bool:
    """Whether ``1:30`` under this label is a minute and a half."""
    return label_unit(label) in ("minutes", "seconds") or label in ("mm:ss", "m:ss")


def duration_amounts(
    column: Column, notation: Notation, bare: str | None, unit: str | None
) -> Amounts:
    """The column in ``unit``. Plain numbers in it are in the unit ``bare``."""
    if column.place is None:  # a flag's value is not bound to the file's decimal mark
        notation = replace(notation, mark=flag_mark(column))
    factor = _seconds_in(bare, notation) / SECONDS[unit] if bare and unit else Fraction(1)
    up, down = factor.as_integer_ratio()
    if (bare or not unit) and (whole := whole_amounts(column)):
        return Amounts(whole.values if up == 1 else [value * up for value in whole.values], down)
    short_clock = is_short_clock(column.label)

    def parse(cell: Cell) -> Ratio:
        try:
            numerator, denominator = number(cell, notation)
        except ValueError:
            seconds = length_seconds(str(cell), notation, short_clock)
            if seconds is None:
                raise
            if unit is None:
                raise ValueError("has a unit, but the instance's times have none") from None
            return (seconds / SECONDS[unit]).as_integer_ratio()
        if numerator and unit and not bare:
            raise ValueError(
                "has no unit, though other times are dates or have one; "
                f"give it with {argument('time_unit', 'hours')} or the like"
            )
        return numerator * up, denominator * down

    return parsed_amounts(column, parse)


def _seconds_in(unit: str, notation: Notation) -> Fraction:
    return notation.day if unit == "days" else SECONDS[unit]


@lru_cache(maxsize=4096)
def clock_seconds(cell: Cell) -> Fraction | int | None:
    """The seconds since midnight, if the cell is written like a time of day."""
    seconds = length_seconds(str(cell), Notation(), False) if is_clock_time(cell) else None
    return seconds.numerator if seconds is not None and seconds.denominator == 1 else seconds


def is_clock_time(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_CLOCK.fullmatch(plain_text(cell[:100]).casefold()))


def states_day(cell: Cell) -> bool:
    """``01:00 +1d`` and ``25:00`` leave no doubt about their day."""
    return str(cell).rstrip().endswith(("d", "D")) or (clock_seconds(cell) or 0) > DAY


def with_colon(cell: Cell) -> str:
    """``830``, ``0830`` and ``8.30`` as ``8:30``. Anything else stays as it is."""
    text = f"{cell:.2f}" if isinstance(cell, Decimal) and cell % 1 else plain_text(str(cell))
    if compact := re.fullmatch(r"(\d{1,4})(?:\.0)?|(\d\d?)\.(\d\d)", text):
        hours, minutes = divmod(int(compact[1] or compact[2] + compact[3]), 100)
        return f"{hours:02}:{minutes:02}" if minutes < 60 else text
    return text


def holds_clock_times(column: Column, compact_too: bool = False) -> bool:
    """By the first cell, since a total may follow. ``compact_too`` also takes ``0830``."""
    first = next((cell for cell in column.cells if not is_blank(cell)), "")
    if compact_too and re.fullmatch(r"\d{3,4}", str(first).strip()):
        first = with_colon(first)
    seconds = clock_seconds(first)
    return seconds is not None and seconds <= DAY and not label_unit(column.label)


def is_printed_length(text: str) -> bool:
    """Programs print elapsed time as ``1 days 02:00:00``, so those are no working days."""
    return bool(re.search(r"\d:\d\d:\d\d", text))


def length_seconds(cell: str, notation: Notation, short_clock: bool) -> Fraction | None:
    text = plain_text(cell[:100]).casefold()
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if _ISO.fullmatch(text):
        text = text[1:].replace("t", "")
    text = re.sub(r"^(\d+ ?h) ?([0-5]\d)$", r"\1\2min", text)
    if notation.day != DAY and is_printed_length(text):
        notation = replace(notation, day=Fraction(DAY))
    total, position = Fraction(0), 0
    while (part := _PART.match(text, position)) and part[2] in UNIT_WORDS:
        total += Fraction(*number(part[1], notation)) * _seconds_in(UNIT_WORDS[part[2]], notation)
        position = part.end()
    if clock := _CLOCK.fullmatch(text, position):
        if sign < 0 and position:
            return None  # in "-1 day, 23:00:00" the sign may cover the day only, or all of it
        hours, minutes, seconds = int(clock[1]), int(clock[2] or 0), clock[3]
        if clock[4] in ("am", "pm"):
            if not 1 <= hours <= 12:
                return None
            hours = hours % 12 + (12 if clock[4] == "pm" else 0)
        elif short_clock and seconds is None and not clock[5]:
            return sign * (total + hours * 60 + minutes)
        total += hours * 3600 + minutes * 60 + Fraction((seconds or "0").replace(",", "."))
        total += int(clock[5] or 0) * DAY
    elif position == 0 or position < len(text):
        return None
    return sign * total
