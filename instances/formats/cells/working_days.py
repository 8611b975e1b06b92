"""What ``1 day`` means as a length: 24 hours, or the hours that a machine is open on one day."""

import re
from dataclasses import replace
from fractions import Fraction

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.durations import is_printed_length, length_seconds
from thetasched.instances.formats.cells.grid import Column, Elapsed, quoted, to_cell
from thetasched.instances.formats.cells.numerals import Notation, flag_mark
from thetasched.instances.formats.cells.unit_words import UNIT_WORDS
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.units import DAY

LONG_UNITS = ("days", "weeks")
_SHORT_DAY = Fraction(3600)  # while the question is open, so that no job is too long for the hours
_AMOUNT = re.compile(r"([\d.,]*\d)(?:e[-+]?\d+)? ?([a-z]*)")


def day_length(options: ReadOptions) -> Fraction | None:
    """In seconds."""
    if options.day_length is None:
        return None
    text = str(to_cell(options.day_length))
    try:
        seconds = length_seconds(text, Notation(flag_mark(Column("", [text]))), False)
    except ValueError:
        seconds = None
    if seconds is None or not 0 < seconds <= DAY:
        cause = f"takes a length of up to 24h, such as 8h, not {quoted(options.day_length)}"
        raise InputError(f"{option_name('day_length')} {cause}")
    return seconds


def for_work(
    notation: Notation, column: Column, bare: str | None, options: ReadOptions
) -> Notation:
    """For lengths, setups and changeovers. Plain numbers in the column are in the unit ``bare``."""
    day = day_length(options)
    if day == DAY or not (day or options.has_hours):
        return notation
    if not (rows := _first_in_long_units(column, bare)):
        return notation
    if "weeks" in rows:
        remedy = f"write it in hours, or give {argument('day_length', '24h')} for 168 hours a week"
        ask(column.error(rows["weeks"], f"counts in weeks, which may be working weeks; {remedy}"))
    elif "days" in rows and day is None:
        ask(
            column.error(
                rows["days"],
                "counts in days, and beside opening hours a day may be 24 hours or one working "
                f"day; give {argument('day_length', '24h')}, or the hours of a working day as in "
                f"{argument('day_length', '8h')}",
            )
        )
    return replace(notation, day=day or _SHORT_DAY)


def check_lags(column: Column, bare: str | None, options: ReadOptions) -> None:
    """A lag in working days cannot be stated, so the user must say that these are none."""
    day = day_length(options)
    if day != DAY and (day or options.has_hours):
        for unit, row in list(_first_in_long_units(column, bare).items())[:1]:
            whole = f", or give {argument('day_length', '24h')} if all days have 24 hours"
            ask(
                column.error(
                    row,
                    f"may mean working {unit}, but a lag counts by the calendar, closed times "
                    f"included; write it in hours or as elapsed days, such as 72h or 3 edays"
                    + whole
                    * (day is None),
                )
            )


def _first_in_long_units(column: Column, bare: str | None) -> dict[str, int]:
    """For days and for weeks, the first row with some."""
    found: dict[str, int] = {}
    if bare not in LONG_UNITS and not re.search("[dw]", column.text, re.IGNORECASE):
        return found
    for row, cell in enumerate(column.cells):
        if isinstance(cell, Elapsed) or is_printed_length(str(cell)):
            continue
        text = " ".join(str(cell).casefold().replace("dt", "d ").split())
        parts = _AMOUNT.findall(text)
        for amount, word in parts:
            unit = UNIT_WORDS.get(word) if ":" in text or any(w for _, w in parts) else bare
            if unit in LONG_UNITS and amount.strip("0.,"):
                found.setdefault(unit, row)
    return found
