"""Which sheets of a workbook hold tables of rules, by their names and their first rows."""

import re
from collections.abc import Sequence
from itertools import pairwise

from thetasched.instances.formats.cells.durations import is_clock_time
from thetasched.instances.formats.cells.grid import Row, RuleSheet, cell_at, filled, may_be_value
from thetasched.instances.formats.options import PAIR_TABLES, PERIOD_TABLES
from thetasched.instances.formats.tables.headers import (
    fields_among,
    instance_field,
    machine_field,
    name_and_label,
    open_field,
    schedule_field,
    squeezed,
    words,
)
from thetasched.instances.formats.tables.machine_headers import WEEKDAY, is_machine_noun
from thetasched.instances.formats.tables.pair_headers import (
    looks_like_pairs,
    may_hold_pairs,
    rule_named,
)

# The reading options that a sheet may state.
SHEET_SETTINGS = (
    *("hours", "pause", "changeover", "preemptive", "release", "begin"),
    *("time_unit", "day_length", "time_zone", "date_order", "day_start", "due_at"),
)
_NAMES = {
    "machines": "machines?(?:list|table)?",
    "downtime": "downtimes?|closedtimes",
    "open": "open(?:ings|times)?|openingtimes",
    "settings": "settings",
}
_HINTS = {
    "downtime": r"\b(?:down ?time|maintenance|holiday|closure|shutdown|outage|break)s?\b|^closed$"
    r"|\b(?:time|days?) off\b|vacation|non ?working|unavailab|blackout|wartung|feiertag|urlaub",
    "open": r"\b(?:overtime|sessions?|openings?)\b",
    "machines": r"\b(?:machines?|resources|work ?cent(?:er|re)s|maschinen|shifts)\b",
}
_SPAN = r"\d\d?:\d\d ?(?:[ap]m ?)?(?:[-–]|to) ?\d\d?:\d\d(?: ?[ap]m)?"
_HOURS = re.compile(rf"(?:(?:{WEEKDAY.pattern}|daily|[-–,;: ])*+{_SPAN})+", re.IGNORECASE)
_DAYS = re.compile(rf"{WEEKDAY.pattern}(?:[-–, ]+{WEEKDAY.pattern})* *", re.IGNORECASE)
_DATE = re.compile(r"\d+([-./])\d+\1\d+")
_TITLES = 20  # rows above a header


def rule_sheet(name: str, number: int, rows: Sequence[Row]) -> RuleSheet | None:
    """One with only a header, as a template has, states nothing."""
    own = name_and_label(name)[0]
    named = rule_named(name) or next((r for r in _NAMES if re.fullmatch(_NAMES[r], own)), None)
    if named == "settings" and not any(setting_named(cell) for row in rows for cell in row):
        return RuleSheet(name, number, ("hours",), False) if _holds_hours(rows) else None
    if not rows or (named != "settings" and len(rows) == 1 and _is_header(rows[0])):
        return RuleSheet(name, number, (), True) if named else None
    if named:
        return RuleSheet(name, number, (named,), True)
    text = " ".join(words(name))
    hinted = tuple(rule for rule, hint in _HINTS.items() if re.search(hint, text))[:1]
    rules = PAIR_TABLES if may_hold_pairs(name, rows) else _by_header(rows)
    if rules != ("machines",) and not _job_header(rows):
        if _holds_settings(rows):
            return RuleSheet(name, number, ("settings",), False)
        if _holds_hours(rows):
            is_table = hinted == ("machines",) and "shifts" not in text
            return RuleSheet(name, number, hinted if is_table else ("hours",), False)
    if rules == PERIOD_TABLES and hinted == ("machines",) and is_machine_noun(text.rstrip("s")):
        rules = (*hinted, *rules)
    elif hinted and (not rules or hinted[0] in rules):
        rules = hinted
    return RuleSheet(name, number, rules, False) if rules else None


def holds_no_jobs(sheet: RuleSheet | None, rows: Sequence[Row]) -> bool:
    """Plainly so. Jobs may stand on a sheet that is called Maintenance."""
    return bool(sheet and (sheet.is_named or looks_like_pairs(rows) or _by_header(rows)))


def sheet_for(rule: str, sheets: Sequence[RuleSheet]) -> RuleSheet | None:
    """The only one that is called so, or else the only one that looks so."""
    fitting = [sheet for sheet in sheets if rule in sheet.rules]
    fitting = [sheet for sheet in fitting if sheet.is_named] or fitting
    return fitting[0] if len(fitting) == 1 else None


def job_header(rows: Sequence[Row]) -> Row | None:
    """The first row that heads a column of jobs, and no column of their starts."""
    return None if is_plan(rows) else _job_header(rows)


def is_plan(rows: Sequence[Row]) -> bool:
    return "start" in fields_among((_job_header(rows) or ())[:100], schedule_field)


def setting_named(cell: object) -> str | None:
    name = {"maypause": "pause", "allowpause": "pause"}.get(own := squeezed(str(cell)), own)
    name = "hours" if own != "open" and machine_field(own) == "hours" else name
    return next((key for key in SHEET_SETTINGS if key.replace("_", "") == name), None)


def _job_header(rows: Sequence[Row]) -> Row | None:
    return next((r for r in rows[:_TITLES] if "job" in fields_among(r[:100], instance_field)), None)


def _holds_settings(rows: Sequence[Row]) -> bool:
    """Most of its rows are a reading option and a value."""
    pairs = [cells for cells in map(filled, rows) if len(cells) == 2]
    return 2 * sum(bool(setting_named(name)) for name, _ in pairs) >= len(rows) > 1


def _holds_hours(rows: Sequence[Row]) -> bool:
    """Times that come back each day or week, and not on a date."""
    cells = [[cell for cell in row[:100] if isinstance(cell, str)] for row in rows]
    return not any(_DATE.match(str(cell)) for row in rows for cell in row[:100]) and any(
        any(_HOURS.fullmatch(cell.strip()[:200]) for cell in row)
        or (any(map(is_clock_time, row)) and any(map(_DAYS.fullmatch, row)))
        for row in cells
    )


def _is_header(row: Row) -> bool:
    cells = filled(row)
    known = any(machine_field(cell) or open_field(cell) for cell in cells)
    return known and not any(may_be_value(cell) for cell in cells)


def _by_header(rows: Sequence[Row]) -> tuple[str, ...]:
    for row, below in pairwise(rows[:_TITLES]):
        titles = [str(cell) for cell in row[:100]]
        fields = fields_among(titles, instance_field)
        names_jobs = any(instance_field(t) == "job" and not machine_field(t) for t in titles)
        if names_jobs or fields & {"processing", "due"}:
            return ()
        times = {open_field(title): index for index, title in enumerate(titles)}
        if {"start", "end"} <= times.keys() and may_be_value(cell_at(below, times["start"])):
            return PERIOD_TABLES
        own = fields_among(titles, machine_field)
        noun = any(map(is_machine_noun, titles))
        if (noun and own - {"machine"}) or ("machine" in own and own & {"speed", "available_from"}):
            return ("machines",)
    return ()
