"""The other sheets of the jobs' workbook. Each that may hold rules is read or asked about."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Column, Day, RuleSheet, filled, quoted
from thetasched.instances.formats.cells.truths import truth
from thetasched.instances.formats.files.input_file import naming
from thetasched.instances.formats.files.workbooks import workbook_grid
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.options import RULE_TABLES, OwnSheet, ReadOptions, file_and_sheet
from thetasched.instances.formats.tables.column_options import same_header
from thetasched.instances.formats.tables.rule_sheets import SHEET_SETTINGS, setting_named, sheet_for

_HOLDS = {"open": "open times", "hours": "opening hours"}


def with_own_sheets(
    options: ReadOptions, path: str, workbook: bytes, sheets: Sequence[RuleSheet], notes: list[str]
) -> ReadOptions:
    taken = set(_given_sheets(options, path, sheets))
    others = [sheet for sheet in sheets if sheet.rules and sheet not in taken]
    for sheet in sorted(others, key=lambda own: "(" in own.name):  # "Machines (old)" comes last
        name, rule = sheet.name, sheet.rules[0] if sheet.is_named else None
        if any(same_header(name, ignored) or ignored == rule for ignored in options.ignored):
            continue
        if rule == "settings":
            with naming(f"sheet {quoted(name)}"):
                options = _with_settings(options, OwnSheet(name, workbook), notes)
        elif rule and getattr(options, rule) is None:
            own: dict[str, Any] = {rule: OwnSheet(name, workbook)}
            options = replace(options, **own)
        else:
            _ask_about(sheet, path, sheets, options)
    return options


def _ask_about(
    sheet: RuleSheet, path: str, sheets: Sequence[RuleSheet], options: ReadOptions
) -> None:
    what = " or ".join(_HOLDS.get(rule, rule) for rule in sheet.rules)
    what = f"holds {what} too" if sheet.is_named else f"may hold {what}"
    remedy = "add " + " or ".join(argument(rule, f"{path}#{sheet.name}") for rule in sheet.rules)
    if sheet.rules == ("hours",):
        remedy = f"move them to {option_name('hours')} or to the table of machines"
    elif sheet.rules == ("settings",):
        remedy = "move its rows to a sheet called Settings"
    elif sheet.rules == ("machines",):
        if isinstance(options.machines, OwnSheet) or sheet_for("machines", sheets) != sheet:
            remedy = "move what it says to the one sheet of machines"
        elif options.machines is not None:
            instead = f"leave out {option_name('machines')}"
            remedy = instead if sheet.is_named else f"{instead}, and {remedy}"
    ask(f"the sheet {quoted(sheet.name)} {what}; to read it, {remedy}", [sheet.name])


def _given_sheets(
    options: ReadOptions, path: str, sheets: Sequence[RuleSheet]
) -> Iterator[RuleSheet | None]:
    for rule in RULE_TABLES:
        for file, sheet in map(file_and_sheet, options.paths(rule)):
            with suppress(OSError, ValueError):
                if not os.path.samefile(file, path):
                    continue
                if sheet is None:
                    yield sheet_for(rule, sheets)
                wanted = str(sheet).strip().casefold()
                yield from (
                    s for s in sheets if wanted in (s.name.strip().casefold(), str(s.number))
                )


def _with_settings(options: ReadOptions, sheet: OwnSheet, notes: list[str]) -> ReadOptions:
    """Rows of a reading option and its value. An option that the user gives outweighs them."""
    grid = workbook_grid(sheet.workbook, sheet.name, setting_named, [], hidden_rows="read")
    stated: dict[str, Any] = {}
    rows = list(map(filled, grid.rows))
    if any(same_header(cells[0], "value") for cells in rows):
        rows = [cells[::-1] for cells in rows]
    for row, (name, *values) in enumerate(rows):
        if not (key := setting_named(name)):
            if values and not same_header(values[0], "value"):
                known = ", ".join(SHEET_SETTINGS)
                cause = f"{quoted(name)} is none of {known}"
                ask(f"sheet {quoted(sheet.name)}, {grid.place(row)}: {cause}", [sheet.name])
        elif key in stated:
            raise InputError(f"{grid.place(row)} states {key} a second time")
        elif key == "hours" and any(re.search(r"\d ?- ?\d", str(cell)) for cell in values[1:]):
            raise InputError(f"{grid.place(row)}: write all the hours in one cell")
        elif values and key in ("pause", "preemptive"):
            stated[key] = Column(key, values[:1]).convert(truth)[0]
        elif values and key in ("changeover", "release", "begin"):
            stated[key] = values[0].date() if isinstance(values[0], Day) else values[0]
        elif values:
            text = str(values[0]).strip()
            stated[key] = text.casefold() if key in ("time_unit", "date_order", "due_at") else text
    stated = {key: value for key, value in stated.items() if key not in options.ignored}
    given = [
        key for key in stated if (own := getattr(options, key)) is not None and own is not False
    ]
    notes += (f"{option_name(key)} replaces the sheet's {key}" for key in given)
    if taken := {key: value for key, value in stated.items() if key not in given}:
        notes.append(f"{', '.join(taken)} from the sheet {quoted(sheet.name)}")
    return replace(options, **taken)
