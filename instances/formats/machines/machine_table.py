"""The option ``machines``: a count, names, or a table with a row for each machine."""

import re
from collections.abc import Collection, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from numbers import Integral
from typing import Any

from thetasched.instances.arguments import option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import is_iterable, label_of
from thetasched.instances.fields.machine_names import Machines, checked_machines
from thetasched.instances.fields.opening_hours import ALWAYS, Hours, parse_hours
from thetasched.instances.formats.cells.grid import (
    Cell,
    Column,
    Grid,
    filled,
    listed,
    quoted,
    without_gaps,
)
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.files.data_frames import frame_grid
from thetasched.instances.formats.files.input_file import naming
from thetasched.instances.formats.files.rule_tables import (
    column_grid,
    dict_grid,
    file_grid,
    named_notes,
    reading,
    record_grid,
    source_name,
)
from thetasched.instances.formats.machines.shift_columns import (
    joined_hours,
    shift_columns,
    shift_part,
)
from thetasched.instances.formats.machines.speeds import read_speeds
from thetasched.instances.formats.notes import Caution, ask
from thetasched.instances.formats.options import OwnSheet, ReadOptions, is_path
from thetasched.instances.formats.tables.column_options import same_header
from thetasched.instances.formats.tables.headers import (
    MACHINE_ALIASES,
    machine_field,
    name_and_label,
    words,
)
from thetasched.instances.formats.tables.machine_headers import is_machine_noun
from thetasched.instances.formats.tables.non_job_rows import SUMMARY, drop_rows
from thetasched.instances.formats.tables.table import Table, check_row_lengths, table_by_header
from thetasched.instances.formats.times.downtime import TIME_OPTIONS

_NEEDS = "it needs the column machine, and may have hours, speed and available_from"
_SHAPE = "it takes a count, names, a path, a DataFrame, or a dict like {'Lathe': {'speed': 1.5}}"
_LABEL = re.compile(
    r"\b(?:note|comment|remark|description|label|location|site|building|department|manufacturer"
    r"|make|model|serial|year|bemerkung)s?\b"
)
_NO_NAME = re.compile(
    r"[-+]?[\d.]+ ?(?:x|machines?)?|one|two|three|four|five|six|seven|eight|nine|ten|eleven"
    r"|twelve|many|all|any|auto|none|inf|true|false|file|machines|\W*",
    re.IGNORECASE,
)
_ALWAYS = ("24/7", "24x7", "always", "24h")


@dataclass(frozen=True)
class MachineTable:
    """``speeds`` is None if all are 1. ``available_from`` is read once the jobs' clock is known."""

    machines: Machines
    name: str = ""
    hours: Sequence[Hours | None] | None = None
    speeds: list[Fraction] | None = None
    available_from: Column | None = None
    body: Grid | None = None

    @property
    def rules(self) -> list[str]:
        """The fields of an instance whose place it takes."""
        stated = {"machine_hours": self.hours, "available_from": self.available_from}
        return [rule for rule, value in stated.items() if value]


def machine_table(options: ReadOptions, notes: list[str]) -> MachineTable | None:
    given: Any = options.machines
    if given is None:
        return None
    if isinstance(given, Integral) or (isinstance(given, str) and _is_count(given)):
        return MachineTable(checked_machines(int(given)))
    name, own = source_name("machines", given), list[str]()
    if isinstance(given, str) and not is_path("machines", given):
        with naming(name):
            return MachineTable(_listed_names(given))
    with reading(name, options, TIME_OPTIONS):
        if isinstance(given, OwnSheet) or is_path("machines", given):
            grid = file_grid("machines", given, _any_field, options, _object_grid)
        elif hasattr(given, "columns"):
            grid = frame_grid(given)
        elif _is_list(given) and not any(isinstance(entry, Mapping) for entry in given):
            return MachineTable(_names_in_list(given))
        else:
            grid = _object_grid(given)
        table = _machines_of(grid, name, options, own)
    notes += named_notes(name, own)
    return table


def _is_list(given: object) -> bool:
    return is_iterable(given) and not isinstance(given, str | bytes | Mapping)


def _is_count(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[0-9]{1,18}\s*", text))


def _listed_names(text: str) -> Machines:
    if _NO_NAME.fullmatch(text.strip()):
        raise InputError(f"{quoted(text)} is no whole number, no list of names, and no file")
    if "/" in text and "," not in text:
        raise InputError(f"there is no file {quoted(text)}")
    names = [name.strip() for name in re.split("[,;]", text.strip().rstrip(",;"))]
    return replace(checked_machines(names), by_number=True)


def _names_in_list(given: Any) -> Machines:
    """Decimals, or numbers beside an index of names, are more likely speeds."""
    names = sorted(given, key=str) if isinstance(given, Set) else list(given)
    is_labelled = hasattr(given, "iloc") and given.index.dtype.kind not in "iu"
    for name in names:
        if not isinstance(name, str) and (is_labelled or not label_of(name).isdecimal()):
            raise InputError(f"{quoted(name)} is no name; {_SHAPE}")
    return replace(checked_machines(names), by_number=True)


def _object_grid(given: Any) -> Grid:
    if isinstance(given, Mapping) and list(given) == ["machines"]:
        given = given["machines"]
    if isinstance(given, Mapping) and given:
        if all(isinstance(row, Mapping | None) for row in given.values()):
            return dict_grid([{"machine": name, **(row or {})} for name, row in given.items()])
        if all(isinstance(column, list | tuple) for column in given.values()):
            return column_grid(given)
    elif _is_list(given):
        entries = [row if isinstance(row, Mapping) else {"machine": row} for row in given]
        if not any(isinstance(row.get("machine"), list | tuple) for row in entries):
            return dict_grid(entries) if entries else record_grid([["machine"]])
    raise InputError(f"{_SHAPE}, not {quoted(given)}")


def _machines_of(grid: Grid, name: str, options: ReadOptions, notes: list[str]) -> MachineTable:
    if grid.separator == " " and grid.rows and len(grid.rows[0]) == 1:  # names hold spaces
        grid = replace(grid, rows=[[" ".join(map(str, row))] for row in grid.rows], separator=None)
    table = _table_in(grid, options, notes)
    shift = shift_columns(table, options)
    found = _fields(table, shift.values(), options, notes)
    table = _without_other_rows(table, found["machine"], notes)
    check_row_lengths(table)
    machines = _names(table.column(found.pop("machine")), table.body.kind)
    columns = {key: without_gaps(table.column(index))[0] for key, index in found.items()}
    if shift:
        columns = {"hours": without_gaps(joined_hours(table, shift))[0]} | columns
    columns = {key: column for key, column in columns.items() if column.cells}
    notes.append(f"{machines.count} machine{'s' * (machines.count != 1)}")
    notes[-1] += f", with {' and '.join(columns)}" * bool(columns)
    hours, speeds = columns.get("hours"), columns.get("speed")
    factors = read_speeds(speeds, machines.count, table.body, options) if speeds else []
    return MachineTable(
        machines,
        name,
        list(hours.spread(hours.convert(_hours), machines.count)) if hours else None,
        factors if set(factors) - {1} else None,
        columns.get("available_from"),
        table.body,
    )


def _any_field(title: Cell) -> str | None:
    text = str(title)[:50]
    return machine_field(title) or ("machine" if is_machine_noun(text) else shift_part(text))


def _table_in(grid: Grid, options: ReadOptions, notes: list[str]) -> Table:
    """A noun alone makes no header, since the first machine of a list may be called Press."""
    with suppress(InputError):
        return table_by_header(grid, machine_field, None, notes)
    with suppress(InputError):
        if shift_columns(table := table_by_header(grid, _any_field, "table", notes), options):
            return table
    raise InputError(f"no header was found; {_NEEDS}")


def _fields(
    table: Table, taken: Collection[int], options: ReadOptions, notes: list[str]
) -> dict[str, int]:
    """A column that is not known is asked about, since most say what a machine can do, or when."""
    header, rank = table.header, {alias: k for k, alias in enumerate(MACHINE_ALIASES)}
    named = [index for index, title in enumerate(header) if machine_field(title) == "machine"]
    named.sort(key=lambda index: rank[name_and_label(header[index])[0]])
    named = named or [index for index, title in enumerate(header) if is_machine_noun(title)]
    named = named or [i for i, t in enumerate(header[:1]) if t in ("", "Unnamed: 0")]
    if not named:
        raise InputError(f"{_NEEDS}; it has {listed(filled(header))}")
    found = {"machine": named[0]}
    for index in (
        i for i in range(len(header)) if i not in (named[0], *taken) and table.has_values(i)
    ):
        title, key = header[index] or f"column {index + 1}", machine_field(header[index])
        if any(same_header(title, name) for name in options.ignored):
            notes.append((Caution if key else str)(f"ignored {quoted(title)}"))
        elif key == "machine" or (not key and _LABEL.search(" ".join(words(title)))):
            notes.append(f"ignored {quoted(title)}")
        elif not key:
            known = "call it hours, speed or available_from if it is one of those"
            ask(f"the column {quoted(title)} may be a rule, and is not honoured; {known}", [title])
        elif (first := found.setdefault(key, index)) != index:
            ask(f"both {quoted(header[first])} and {quoted(title)} could be {key}", [title])
    return found


def _without_other_rows(table: Table, index: int, notes: list[str]) -> Table:
    """A machine needs only a name, so a remark under the table would pass for one."""
    body = table.body
    if body.kind == "records":
        return table
    firsts = [str(filled(row)[0]) for row in body.rows]
    remarks = {row for row, cell in enumerate(firsts) if re.match(r"(#+|//)(\s|$)", cell)}
    remarks |= {row for row, cell in enumerate(firsts) if re.fullmatch(r"\(\d+ rows?.*\)", cell)}
    totals = {row for row, cell in enumerate(firsts) if SUMMARY.fullmatch(cell)}
    for row in (row for row in range(1, len(firsts)) if row not in remarks | totals):
        apart = body.noun == "row" and body.places[row] > body.places[row - 1] + 1
        wordy = len(firsts[row].split()) > (1 if apart else 5)
        if wordy and len(filled(body.rows[row])) == 1:
            remedy = "begin it with # if so, and otherwise move it up or shorten the name"
            ask(f"{body.place(row)} may be a remark and no machine; {remedy}")
            remarks.add(row)
    for row, cell in enumerate(table.column(index).cells):
        if name_and_label(cell)[0] in ("machine", "machines", "machinename"):
            raise table.column(index).error(row, "is a second header; keep only one")
    return drop_rows(table, remarks | totals, "a remark" if remarks else "totals", notes)


def _names(column: Column, kind: str) -> Machines:
    """Machines that are called 1, 2 and so on have no names."""
    names, seen = [cell_name(cell, kind).strip() for cell in column.cells], set()
    if not names:
        raise InputError("it lists no machine")
    for row, name in enumerate(names):
        if not name or name.casefold() in seen:
            cause = "is listed twice; a machine has one row, and one cell for all its hours"
            raise column.error(row, cause)
        seen.add(name.casefold())
    if names == [str(number) for number in range(1, len(names) + 1)]:
        return Machines(len(names))
    return replace(checked_machines(names), by_number=True)


def _hours(cell: Cell) -> Hours:
    if str(cell).strip().casefold() in _ALWAYS:
        return ALWAYS
    try:
        return parse_hours(str(cell) if isinstance(cell, str) else "?") or ALWAYS
    except InputError as error:
        cause = str(error).removeprefix(f"{option_name('hours')}: ")
        cause = cause[cause.index("; write") :] if "from and to" in cause else f": {cause}"
        raise ValueError(f"is no opening hours{cause}") from None
