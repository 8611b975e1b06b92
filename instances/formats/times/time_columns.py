"""Lengths, releases, due dates and the rules' times together: one unit, one origin, one step."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from itertools import islice

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import ACTUAL_DATES
from thetasched.instances.formats.cells.dates import is_day, microseconds, read_dates, zone_named
from thetasched.instances.formats.cells.durations import (
    CLOCK,
    SECONDS,
    duration_amounts,
    is_short_clock,
    units_in_cells,
)
from thetasched.instances.formats.cells.grid import Column, looks_like_number, quoted
from thetasched.instances.formats.cells.numerals import Amounts, Notation
from thetasched.instances.formats.cells.unit_words import is_remark
from thetasched.instances.formats.cells.working_days import check_lags, for_work
from thetasched.instances.formats.notes import Caution, ask
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.column_units import header_units
from thetasched.instances.formats.tables.headers import MOMENT_FIELDS
from thetasched.instances.formats.times.day_ends import ENDING_FIELDS, at_day_ends
from thetasched.instances.formats.times.times_of_day import (
    are_times_of_day,
    check_work_begins,
    on_their_days,
)
from thetasched.instances.units import SECONDS_IN, Units

LAGS = "lags"  # the key of their column, which has a cell for each link and not for each job
_EXACT_MOMENTS = {"fixed_start": "starts", "actual_start": "started", "actual_end": "ended"}
_SERIAL_DATE = re.compile(r"[45]\d{4}(?:[.,]\d*)?|[1-9]\d{9,18}(?:[.,]\d*)?")  # days, or seconds
_DAYTIME = re.compile(r"([4-9]|1\d|2[0-3])\.?[0-5]\d")  # a spreadsheet shows 0830 as 830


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
    headed = header_units(plain, match)
    written = {key: units_in_cells(column) for key, column in plain.items()}
    unit = options.time_unit or _result_unit(headed, written) or ("hours" if dated else None)
    if unit and not options.time_unit:
        _ask_about_units(
            {k: c for k, c in plain.items() if not (headed[k] or written[k])}, unit, match
        )
    amounts = {}
    for key, column in plain.items():
        bare = headed[key] or options.time_unit or (None if written[key] else unit)
        own = notation
        if key == LAGS:
            check_lags(column, bare, options)
        elif key not in MOMENT_FIELDS:
            own = for_work(notation, column, bare, options)
        amounts[key] = duration_amounts(column, own, bare, unit)
    clock = not dated and are_times_of_day(plain)
    later = [key for key in MOMENT_FIELDS[1:] if key in plain]
    if clock and unit:
        if "release" not in plain:
            check_work_begins(plain[later[0]], match)
        amounts |= on_their_days(plain, options.day_start, unit, notes)
    elif CLOCK in written.get("release", ()):
        for key in (key for key in later if CLOCK in written[key] and key not in ACTUAL_DATES):
            _check_same_day(plain[key], amounts["release"], amounts[key])
    if options.day_start is not None and not clock:
        notes.append(Caution(f"{option_name('day_start')} had no effect without times of day"))
    lengths = [
        key for key in plain if CLOCK in written[key] and (key not in MOMENT_FIELDS or not clock)
    ]
    if any(not is_short_clock(plain[k].label) and ":" not in plain[k].label for k in lengths):
        notes.append("1:30 means an hour and a half")
    origin = None
    if dated and unit:
        origin = _add_dates(
            amounts, _ending_days(dated, unit, options, match, notes), unit, options
        )
    if unit:
        notes.append(f"times in {unit}" + (f" from {origin}" if origin else ""))
    return amounts, Units(time_unit=unit, origin=origin, clock=clock)


def since(origin: datetime, moments: list[datetime], unit: str) -> Amounts:
    zero = microseconds(origin)
    return Amounts([microseconds(moment) - zero for moment in moments], SECONDS_IN[unit] * 10**6)


def check_offsets(origin: datetime, moments: Iterable[datetime]) -> None:
    """Only a named zone says when the clocks change, and opening hours go by the wall clock."""
    offsets = {origin.utcoffset(), *(moment.utcoffset() for moment in moments)} - {None}
    if len(offsets) > 1 and origin.tzinfo and origin.tzinfo.utcoffset(None) is not None:
        ask(
            "the dates differ in their UTC offset, and opening hours go by the wall clock; "
            f"name its zone with {argument('time_zone', 'Europe/Berlin')} or the like"
        )


def _check_all_dated(plain: dict[str, Column], dated: dict[str, Column]) -> None:
    first = next(iter(dated.values()))
    for key in MOMENT_FIELDS:
        if key in plain:
            raise plain[key].error(0, f"is not a date, though {quoted(first.title)} holds dates")
    if "release" not in dated:
        ask(
            f"{quoted(first.title)} holds dates, but nothing says when work can begin; "
            f"add a release column, or give {argument('release', '2027-03-14 08:00')} or the like"
        )


def _ask_about_units(bare: dict[str, Column], unit: str, match: Match) -> None:
    """Columns that state no unit, beside others that do. Zero is zero in any."""
    bare = {key: c for key, c in bare.items() if any(str(cell).strip("0., ") for cell in c.cells)}
    if not any(looks_like_number(str(c.cells[0]).lstrip("-")) for c in bare.values()):
        return
    remedy = f"give {argument('time_unit', unit)} if it is {unit}"
    moments = {key: c for key, c in bare.items() if key in MOMENT_FIELDS and c.place}
    cells = {str(cell).strip() for column in moments.values() for cell in column.cells}
    if cells and all(map(_SERIAL_DATE.fullmatch, cells)):
        remedy += ", or format the column as dates if it holds those"
    elif cells and all(map(_DAYTIME.fullmatch, cells)):
        remedy += f", or {match.label_advice(dict.fromkeys(moments, 'hhmm'))} if 830 means 08:30"
    titles = " and ".join(quoted(column.title) for column in bare.values())
    ask(f"no unit is stated for {titles}, though other times are dates or have one; {remedy}")


def _result_unit(headed: dict[str, str | None], written: dict[str, set[str]]) -> str | None:
    """The unit of the lengths, or failing that of the first column which has one."""
    for key in headed:
        units = {"hours" if unit == CLOCK else unit for unit in written[key]}
        if unit := headed[key] or min(units, key=SECONDS.__getitem__, default=None):
            return unit if unit in SECONDS_IN else "seconds"
    return None


def _check_same_day(column: Column, release: Amounts, due: Amounts) -> None:
    for row, (first, last) in enumerate(
        zip(column.beside(release.values), due.values, strict=True)
    ):
        if last * release.scale < first * due.scale:
            cause = "is before the release, so it may be on the next day; write full dates, "
            raise column.error(row, cause + "or count on past midnight, such as 26:00")


def _ending_days(
    dated: dict[str, Column], unit: str, options: ReadOptions, match: Match, notes: list[str]
) -> dict[str, Column]:
    dated = dict(dated)
    for key, verb in _EXACT_MOMENTS.items():
        if (exact := dated.get(key)) and unit not in ("days", "weeks"):
            for row in islice((row for row, cell in enumerate(exact.cells) if is_day(cell)), 1):
                ask(exact.error(row, f"does not say when on that day the job {verb}; add the time"))
    if ends := dated.get("actual_end"):  # a job of one day starts and ends on the same date
        days = [row for row, cell in enumerate(ends.cells) if is_day(cell)]
        dated["actual_end"] = replace(ends, day_ends=days)
    for key in (key for key in ENDING_FIELDS if key in dated):
        column = dated[key]
        starts = column.beside(dated["release"].cells) if "release" in dated else ()
        dated[key] = at_day_ends(
            column, options.due_at, starts, exact=match.is_written and bool(column.place)
        )
        if dated[key].day_ends:
            notes.append(f"a date in {quoted(column.title)} means the end of that day")
    return dated


def _add_dates(
    amounts: dict[str, Amounts], dated: dict[str, Column], unit: str, options: ReadOptions
) -> datetime:
    if len({c.label for c in dated.values() if c.label and not is_remark(c.label)}) > 1:
        titles = " and ".join(quoted(column.title) for column in dated.values())
        raise InputError(f"{titles} differ in form or time zone; write their dates alike")
    zone = zone_named(options.time_zone) if options.time_zone else None
    read = read_dates(list(dated.values()), options.date_order, zone)
    moments = dict(zip(dated, read, strict=True))
    origin = min(moments.get("release", read[0]), key=microseconds)
    amounts |= {key: since(origin, values, unit) for key, values in moments.items()}
    if options.hours is not None:
        check_offsets(origin, (moment for column in read for moment in column))
    return origin
