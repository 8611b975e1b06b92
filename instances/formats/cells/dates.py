"""Dates and timestamps. An order of day and month is never assumed."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cache, lru_cache, partial
from zoneinfo import ZoneInfo

from thetasched.instances.arguments import argument, is_offered
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Cell, Column, Day, filled, is_blank
from thetasched.instances.formats.cells.numerals import UNCALCULATED, plain_text
from thetasched.instances.formats.notes import ask

_MONTHS = "january february march april may june july august september october november december"
_MONTH = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ](?!24)\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:\d\d)?)?"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2][1-9]|[1-3]0|31)")
_WRITTEN = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\ )?
    (?P<a>\d{4}|\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?P<gap>[-/]|\.\ ?|\ )
    (?P<b>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?(?:[-/]|\.\ ?|,?\ )(?P<c>\d{4}|\d\d?)
    (?:(?:T|,?\ +|\ at\ )(?P<hour>\d\d?)
       (?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?|(?=\ ?[ap]m))
       \ ?(?P<half>[ap]m)?\ ?(?P<zone>[-+\[a-z].*)?)?""",
    re.VERBOSE | re.IGNORECASE,
)
_MIDNIGHT = re.compile(r"[T ](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM) *$", re.I | re.M)
_DAY_NUMBER = re.compile(r"[45]\d{4}(?:\.0+)?")  # a spreadsheet's date that has lost its format
_TIME_OF_DAY = re.compile(r"\d:\d|\d ?[ap]m", re.IGNORECASE)
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)


def holds_dates(column: Column, order: str | None) -> bool:
    first = next((cell for cell in column.cells if not is_blank(cell)), "")
    if isinstance(first, datetime):
        return True
    if order == "none":
        return False
    if all(_COMPACT.fullmatch(str(cell).strip()) for cell in column.cells) and first:
        if order != "ymd":
            as_date, as_number = argument("date_order", "ymd"), argument("date_order", "none")
            raise column.error(0, f"may be a date or a number; use {as_date} or {as_number}")
        return True
    written = _WRITTEN.fullmatch(plain_text(str(first)))
    # "about 0.1" has the shape of "March 1.27".
    return bool(written and (written["a"].casefold() in _MONTH or not written["a"].isalpha()))


def holds_days(column: Column) -> bool:
    """Whether it holds dates, none of which has a time of day."""
    first = next((cell for cell in column.cells if not is_blank(cell)), "")
    if not holds_dates(Column(column.title, [first]), "ymd"):
        return False
    times = {cell.time() for cell in column.cells if isinstance(cell, datetime)}
    written = _TIME_OF_DAY.search(_MIDNIGHT.sub("", column.text))
    return times <= {datetime.min.time()} and not written


def is_day(cell: Cell) -> bool:
    """Whether a date has no time of day, not even 00:00."""
    if isinstance(cell, datetime):
        return isinstance(cell, Day)
    return ":" not in str(cell) and not _TIME_OF_DAY.search(str(cell))


def holds_day_numbers(column: Column) -> bool:
    cells = filled(column.cells)
    return bool(cells) and all(_DAY_NUMBER.fullmatch(str(cell).strip()) for cell in cells)


def day_text(cell: Cell) -> str:
    """The date as text that a time of day can follow."""
    text = _MIDNIGHT.sub("", plain_text(str(cell)))
    if compact := _COMPACT.fullmatch(text):
        return "-".join(compact.groups())
    if _DAY_NUMBER.fullmatch(text):
        raise ValueError("may be a date counted in days; format the column as dates")
    if not _WRITTEN.fullmatch(text) or _TIME_OF_DAY.search(text):
        raise ValueError("is not a date without a time of day")
    return text


def read_dates(
    columns: Sequence[Column], order: str | None, zone: tzinfo | None
) -> list[list[datetime]]:
    """All with a time zone or all without. One order of day and month holds for all columns."""
    as_written = _in_the_only_order(columns, order)
    stamps = []
    for column, moments in zip(columns, as_written, strict=True):
        for row in column.day_ends:  # by the wall clock; 9999-12-31 often stands for never
            moments[row] += timedelta(days=moments[row].date() < date.max)
        if column.label in ("utc", "gmt"):
            moments = [
                moment if moment.tzinfo else moment.replace(tzinfo=UTC) for moment in moments
            ]
        if zone is not None:
            for row, moment in enumerate(moments):
                try:
                    moments[row] = _in_zone(moment, zone)
                except ValueError as error:
                    raise column.error(row, str(error)) from None
        stamps.append(moments)
    if any(moment.tzinfo for moments in stamps for moment in moments):
        for column, moments in zip(columns, stamps, strict=True):
            for row in (row for row, moment in enumerate(moments) if moment.tzinfo is None):
                option = f" with {argument('time_zone')}" if is_offered("time_zone") else ""
                cause = f"has no time zone, though other dates have; give it{option}"
                raise column.error(row, cause)
    return stamps


def microseconds(moment: datetime) -> int:
    """Since 1970; in elapsed time if there is a zone, and by the wall clock if not."""
    offset = moment.utcoffset()
    if offset is None:
        return (moment - _EPOCH) // _MICROSECOND
    return (moment.replace(tzinfo=None) - _EPOCH - offset) // _MICROSECOND


@cache
def zone_named(name: str) -> tzinfo:
    if name.upper() in ("Z", "UTC", "GMT"):
        return UTC
    try:
        if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])(\d\d?):?([0-5]\d)?", name):
            sign, hours, minutes = offset.groups("00")
            return datetime.strptime(f"{sign}{hours:0>2}{minutes}", "%z").tzinfo or UTC
        if "/" in name:  # abbreviations such as CST or IST mean several zones
            return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        pass
    raise InputError(f"{name!r} is not a time zone such as Europe/Berlin, UTC or +01:00")


def _in_the_only_order(columns: Sequence[Column], order: str | None) -> list[list[datetime]]:
    if order in _ORDERS:
        return [column.convert(partial(_moment, order=order, told=True)) for column in columns]
    if all(_ISO.fullmatch(line) for c in columns for line in c.text.split("\n") if line):
        return [column.convert(partial(_moment, order="ymd")) for column in columns]
    readings, failures = {}, []
    for candidate in _ORDERS:
        parse, done = partial(_moment, order=candidate), list[list[datetime]]()
        for column in columns:
            done.append([])
            try:
                done[-1].extend(map(parse, column.cells))
            except ValueError as error:
                failures.append((sum(map(len, done)), column.error(len(done[-1]), str(error))))
                break
        else:
            readings[candidate] = done
    if not readings:  # the order that got furthest points at the cell that is really wrong
        raise max(failures, key=lambda failure: failure[0])[1]
    (first, reading), *others = readings.items()
    for second, other in others:
        for column, ours, theirs in zip(columns, reading, other, strict=True):
            for row in (row for row in range(len(ours)) if ours[row] != theirs[row]):
                remedy = "write the year first, as in 2027-03-14"
                if is_offered("date_order"):
                    options = (
                        f"{argument('date_order', o)} ({_ORDERS[o]})" for o in (first, second)
                    )
                    remedy = "use " + " or ".join(options)
                ask(
                    column.error(
                        row, f"may be {ours[row].date()} or {theirs[row].date()}; {remedy}"
                    )
                )
                return reading
    return reading


def _moment(cell: Cell, order: str, told: bool = False) -> datetime:
    if isinstance(cell, Day):
        return datetime.combine(cell, cell.time())
    return cell if isinstance(cell, datetime) else _parse(str(cell), order, told)


@lru_cache(maxsize=4096)
def _parse(cell: str, order: str, told: bool) -> datetime:
    text = plain_text(cell)
    written = None if _ISO.fullmatch(text) else _WRITTEN.fullmatch(text)
    try:
        if not written:
            if not _ISO.fullmatch(text) and not (told and _COMPACT.fullmatch(text)):
                raise ValueError
            return datetime.fromisoformat(text)
        moment = datetime(*_day(written, order, told)) + _time_of_day(written)
    except (ValueError, KeyError, OverflowError):
        how = f" with the {_ORDERS[order]}" if told else " in the same form as the others"
        raise ValueError(UNCALCULATED if text[:1] == "=" else f"is not a date{how}") from None
    if not written["zone"]:
        return moment
    try:
        zone = zone_named(written["zone"].strip("[] "))
    except InputError as error:
        raise ValueError(f"cannot be read: {error}") from None
    return _in_zone(moment, zone)


def _day(written: re.Match[str], order: str, told: bool) -> tuple[int, int, int]:
    parts = [written[key].casefold() for key in "abc"]
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha() and (len(parts[2]) == 4 or not told):
        order = "dmy"
    elif order == "ymd" and written["gap"].startswith(".") and not told:
        raise ValueError  # nobody writes a two-digit year first with dots
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) == 1:
        raise ValueError
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    return century + int(year), _MONTH[month] if month.isalpha() else int(month), int(day)


def _time_of_day(written: re.Match[str]) -> timedelta:
    hour, minute, second = (int(written[key] or 0) for key in ("hour", "minute", "second"))
    if written["half"]:
        if not 1 <= hour <= 12:
            raise ValueError
        hour = hour % 12 + (12 if written["half"].casefold() == "pm" else 0)
    fraction = int((written["fraction"] or "")[:6].ljust(6, "0"))
    time = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=fraction)
    if minute > 59 or second > 59 or time > timedelta(days=1):
        raise ValueError
    return time


def _in_zone(moment: datetime, zone: tzinfo) -> datetime:
    if moment.tzinfo is not None:
        try:
            return moment.astimezone(zone)
        except OverflowError:
            raise ValueError("is outside the calendar") from None
    local = moment.replace(tzinfo=zone)
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        raise ValueError(f"is skipped or repeated by a clock change in {zone}; add its UTC offset")
    return local
