"""Lengths, releases, due dates and the rules' times together: one unit, one origin, one step."""

import re
from collections.abc import Iterable
from datetime import datetime, time

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.columns import DATE_COLUMNS
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.dates import microseconds, read_dates, zone_named
from thetasched.instances.formats.cells.durations import (
    CLOCK,
    SECONDS,
    duration_amounts,
    units_in_cells,
)
from thetasched.instances.formats.cells.grid import Column, quoted
from thetasched.instances.formats.cells.numerals import Amounts, Notation
from thetasched.instances.formats.cells.unit_words import is_remark
from thetasched.instances.formats.notes import Caution
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.column_units import header_units
from thetasched.instances.formats.times.times_of_day import (
    are_times_of_day,
    check_work_begins,
    note_lost_colons,
    on_their_days,
)
from thetasched.instances.rules import RULES
from thetasched.instances.units import SECONDS_IN, Units

# Numbers that are more likely dates which lost their format than times in the lengths' unit.
_DISGUISED_DATES = {
    "days": re.compile(r"[45]\d{4}(?:[.,]\d*)?"),
    "seconds": re.compile(r"[1-9]\d{9,18}(?:[.,]\d*)?"),
}


def read_times(
    plain: dict[str, Column],
    dated: dict[str, Column],
    notation: Notation,
    options: ReadOptions,
    match: Match,
    notes: list[str],
) -> tuple[dict[str, Amounts], Units]:
    """The times by field, all in one unit. ``dated`` holds the columns of dates."""
    if dated:
        _check_all_dated(plain, dated)
    headed = header_units(plain, options.time_unit, match, notes)
    written = {key: units_in_cells(column) for key, column in plain.items()}
    stated = {unit for unit in headed.values() if unit}.union(*written.values())
    unit = options.time_unit or _result_unit(headed, written) or ("hours" if dated else None)
    only = next(iter(stated)) if len(stated) == 1 and CLOCK not in stated else None
    amounts = {}
    for key, column in plain.items():
        borrowed = None if headed[key] or options.time_unit or written[key] else only
        bare = headed[key] or options.time_unit or borrowed
        if borrowed and key != "processing":
            _check_not_disguised(column, borrowed)
        if borrowed and (not column.label or is_remark(column.label)):
            notes.append(Caution(f"{quoted(column.title)} states no unit, so {borrowed}"))
        amounts[key] = duration_amounts(column, notation, bare, unit)
    if only and not options.time_unit:
        note_lost_colons(plain, match, notes)
    clock = not dated and are_times_of_day(plain)
    later = [key for key in DATE_COLUMNS[1:] if key in plain]
    if clock and unit:
        if "release" not in plain:
            check_work_begins(plain[later[0]], match, notes)
        amounts |= on_their_days(plain, options.day_start, unit, notes)
    elif CLOCK in written.get("release", ()):
        for key in (key for key in later if CLOCK in written[key]):
            _check_same_day(plain[key], amounts["release"], amounts[key])
    if options.day_start is not None and not clock:
        notes.append(Caution(f"{option_name('day_start')} had no effect without times of day"))
    lengths = ["processing"] if clock else plain
    if any(
        CLOCK in written[k] and headed[k] != "minutes" and ":" not in plain[k].label
        for k in lengths
    ):
        notes.append("1:30 means an hour and a half")
    origin = None
    if dated and unit:
        origin = _add_dates(amounts, dated, unit, options, notes)
    if unit:
        notes.append(f"times in {unit}" + (f" from {origin}" if origin else ""))
    return amounts, Units(time_unit=unit, origin=origin, clock=clock)


def since(origin: datetime, moments: list[datetime], unit: str) -> Amounts:
    zero = microseconds(origin)
    return Amounts([microseconds(moment) - zero for moment in moments], SECONDS_IN[unit] * 10**6)


def note_offsets(origin: datetime, moments: Iterable[datetime], notes: list[str]) -> None:
    """Only a named zone says when the clocks change, and opening hours go by the wall clock."""
    offsets = {origin.utcoffset(), *(moment.utcoffset() for moment in moments)} - {None}
    if len(offsets) > 1 and origin.tzinfo and origin.tzinfo.utcoffset(None) is not None:
        notes.append(
            Caution(
                f"the dates differ in their UTC offset, but the opening hours keep to "
                f"{origin.tzname()}; give {argument('time_zone', 'Europe/Berlin')} or the like "
                "to follow the clock changes"
            )
        )


def _check_all_dated(plain: dict[str, Column], dated: dict[str, Column]) -> None:
    for key in DATE_COLUMNS:
        if key in plain:
            other = quoted(next(iter(dated.values())).title)
            raise plain[key].error(0, f"is not a date, though {other} holds dates")
    if "release" not in dated:
        raise InputError(
            f"the {RULES.get(next(iter(dated)), 'due dates')} are dates, but nothing says when "
            "work can begin; "
            f"add a release column, or give {argument('release', '2027-03-14 08:00')} or the like"
        )


def _result_unit(headed: dict[str, str | None], written: dict[str, set[str]]) -> str | None:
    """The unit of the lengths, or failing that of the first column which has one."""
    for key in headed:
        units = {"hours" if unit == CLOCK else unit for unit in written[key]}
        if unit := headed[key] or min(units, key=SECONDS.__getitem__, default=None):
            return unit if unit in SECONDS_IN else "seconds"
    return None


def _check_not_disguised(column: Column, unit: str) -> None:
    for own_unit, pattern in _DISGUISED_DATES.items():
        within = (pattern.fullmatch(str(cell).strip()) for cell in column.cells)
        if unit != own_unit and column.cells and all(within):
            raise column.error(
                0,
                f"may be a date counted in {own_unit}, or a time in {unit}; "
                f"format the column as dates, or give {argument('time_unit', unit)}",
            )


def _check_same_day(column: Column, release: Amounts, due: Amounts) -> None:
    for row, (first, last) in enumerate(
        zip(column.beside(release.values), due.values, strict=True)
    ):
        if last * release.scale < first * due.scale:
            cause = "is before the release, so it may be on the next day; write full dates, "
            raise column.error(row, cause + "or count on past midnight, such as 26:00")


def _add_dates(
    amounts: dict[str, Amounts],
    dated: dict[str, Column],
    unit: str,
    options: ReadOptions,
    notes: list[str],
) -> datetime:
    if len({c.label for c in dated.values() if c.label and not is_remark(c.label)}) > 1:
        titles = " and ".join(quoted(column.title) for column in dated.values())
        raise InputError(f"{titles} differ in form or time zone; write their dates alike")
    zone = zone_named(options.time_zone) if options.time_zone else None
    read = read_dates(list(dated.values()), options.date_order, zone)
    moments = dict(zip(dated, read, strict=True))
    origin = min(moments["release"], key=microseconds)
    amounts |= {key: since(origin, values, unit) for key, values in moments.items()}
    if "due" in moments and all(moment.time() == time() for moment in moments["due"]):
        notes.append("a job is due at 00:00, the start of its due date")
    if "hard_deadline" in moments and all(m.time() == time() for m in moments["hard_deadline"]):
        notes.append("a hard deadline is at 00:00, the start of its date")
    if options.hours is not None:
        note_offsets(origin, (moment for column in read for moment in column), notes)
    return origin
