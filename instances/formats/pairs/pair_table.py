"""From a grid of changeovers or separations to its entries, with labels and times as written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from thetasched.instances.errors import InputError
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.fields.pair_times import check_size
from thetasched.instances.formats.cells.grid import (
    Column,
    Grid,
    Row,
    cell_at,
    filled,
    is_blank,
    is_gap,
    listed,
    quoted,
)
from thetasched.instances.formats.cells.job_names import cell_name, is_dash, label_look
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_options import same_header
from thetasched.instances.formats.tables.headers import name_and_label, words
from thetasched.instances.formats.tables.list_cells import check_lists_are_whole, machine_lists
from thetasched.instances.formats.tables.non_job_rows import without_remarks
from thetasched.instances.formats.tables.pair_headers import pair_field, pair_header
from thetasched.instances.formats.tables.table import Table, check_row_lengths, from_row
from thetasched.instances.formats.tables.unused_columns import is_label

NEEDS = "it needs a matrix whose first column is from, or the columns from, to and time"


@dataclass(frozen=True)
class PairTable:
    """Entry ``k`` is ``times.cells[k]``, from ``before[k]`` to ``after[k]`` on ``machines[k]``.

    ``crossed`` holds the pairs of unlike labels that have a dash or a cross for a time.
    """

    name: str
    body: Grid
    before: list[str]
    after: list[str]
    machines: list[list[int]]
    times: Column
    crossed: list[tuple[str, str]]

    @property
    def labels(self) -> set[str]:
        return {*self.before, *self.after}


def pair_table(
    grid: Grid, name: str, machines: Machines, ignored: Sequence[str], notes: list[str]
) -> PairTable:
    """A unit may stand in a header, in a title above it, or in the name of its sheet."""
    grid = _with_corner(grid)
    grid = replace(grid, rows=grid.rows and _with_unit_in_corner(grid.rows))
    if (header := pair_header(grid.rows)) is None:
        first = f" (a row reads {listed(filled(grid.rows[0]))})" if grid.rows else ""
        raise InputError(f"no header was found{first}; {NEEDS}")
    titles = [cell_name(cell, grid.kind).strip() for cell in grid.rows[header.row]]
    if grid.kind == "cells":
        titles += [""] * (max(map(len, grid.rows)) - len(titles))
    table, above = Table(titles, from_row(grid, header.row + 1)), grid.rows[: header.row]
    table = _with_units_in_header(table)
    if header.corner is None:
        table, heading, cells = _in_rows(table, ignored, notes)
    else:
        table, heading, cells = _in_matrix(table, header.corner, above, ignored, notes)
    others = [*(str(cell) for row in above for cell in filled(row)), grid.sheet]
    label = _unit_in(heading) or next(filter(label_unit, map(_unit_in, others)), "")
    return _entries(table, name, label, cells, machines)


@dataclass(frozen=True)
class _Cells:
    """The columns of the labels, the machines and the times. A matrix has none ``after``."""

    before: int
    after: int | None
    machine: int | None
    times: list[int]


def _with_corner(grid: Grid) -> Grid:
    """R, and any table with spaces between its cells, leaves an empty corner out."""
    rows = grid.rows
    if grid.kind != "text" or len(rows) < 2 or {len(row) for row in rows[1:]} != {len(rows[0]) + 1}:
        return grid
    if label_look(rows[0][0]) not in (label_look(row[0]) for row in rows[1:]):
        return grid
    return replace(grid, rows=[("", *rows[0]), *rows[1:]])


def _with_unit_in_corner(rows: list[Row]) -> list[Row]:
    """Where every label of a matrix's header has it, as in ``red (min)``."""
    found = [re.fullmatch(r"(.+?) *[(\[](\w+)[)\]] *", str(cell)) for cell in rows[0][1:]]
    units = {match[2].casefold() if match else "" for match in found}
    if len(units) != 1 or not label_unit(unit := units.pop()):
        return rows
    labels = [match[1] for match in found if match]
    if not set(map(label_look, labels)) & {label_look(row[0]) for row in rows[1:]}:
        return rows
    return [(f"{rows[0][0]} ({unit})", *labels), *rows[1:]]


def _with_units_in_header(table: Table) -> Table:
    """From a row of units under it."""
    first = table.body.rows[0] if table.body.rows else ()
    units = [str(cell).strip(" ()[]").casefold() for cell in first]
    if not (any(units) and all(map(label_unit, filter(None, units)))) or units[0]:
        return table
    pairs = zip_longest(table.header, units, fillvalue="")
    header = [f"{title} ({unit})" if unit else title for title, unit in pairs]
    return Table(header, from_row(table.body, 1))


def _in_rows(table: Table, ignored: Sequence[str], notes: list[str]) -> tuple[Table, str, _Cells]:
    found: dict[str | None, list[int]] = {}
    for index, title in enumerate(table.header):
        if not any(same_header(title, name) for name in ignored) or pair_field(title) in (
            "from",
            "to",
        ):
            found.setdefault(pair_field(title), []).append(index)
    if "time" not in found:
        raise InputError(f"{NEEDS}; it has {listed(filled(table.header))}")
    for key, (first, *others) in found.items():
        for second in others[:1] if key else ():
            titles = [table.header[first], table.header[second]]
            ask(f"both {quoted(titles[0])} and {quoted(titles[1])} could be {key}; remove one")
    machine = found.get("machine", [None])[0]
    table = without_remarks(table, found["time"], notes)
    for index in filter(table.has_values, found.get(None, ())):
        if is_label(title := table.header[index] or f"column {index + 1}"):
            notes.append(f"ignored {quoted(title)}")
        else:
            remedy = "; call it machine if it names machines" * (machine is None)
            ask(f"the column {quoted(title)} may say where a time holds{remedy}", [title])
    if machine is not None:
        check_lists_are_whole(table, {"eligible": machine})
    cells = _Cells(found["from"][0], found["to"][0], machine, found["time"][:1])
    return table, table.header[cells.times[0]], cells


def _in_matrix(
    table: Table, corner: int, above: Sequence[Row], ignored: Sequence[str], notes: list[str]
) -> tuple[Table, str, _Cells]:
    header = table.header
    over = {pair_field(cell) for row in above[-1:] for cell in row[corner + 1 :]}
    beside = {pair_field(cell) for row in (header, *table.body.rows[:1]) for cell in row[:corner]}
    if pair_field(header[corner]) in ("to", "to/from") or "from" in over or "to" in beside:
        raise InputError(
            "its rows seem to be the families that come second; "
            "give each family that comes first a row, and write from in the corner"
        )
    machine = next(
        (i for i, t in enumerate(header[: corner + 2]) if pair_field(t) == "machine"), None
    )
    for index in (i for i in range(corner) if i != machine and table.has_values(i)):
        if {pair_field(cell) for cell in filled(table.column(index).cells)} != {"from"}:
            title = table.header[index] or f"column {index + 1}"
            if not any(same_header(title, name) for name in ignored):
                ask(f"{quoted(title)} may say where a time holds; call it machine if so", [title])
    skipped = ("note", "notes", "comment", "comments", "remark", "remarks", *ignored)
    own = set(map(label_look, table.column(corner).cells))
    times = [
        index
        for index, title in enumerate(header)
        if index > corner and index != machine
        if label_look(title) in own or not any(same_header(title, name) for name in skipped)
    ]
    check_size(len(times))
    cells = _Cells(corner, None, machine, times)
    return without_remarks(table, times, notes), header[corner], cells


def _unit_in(title: str) -> str:
    """``from (min)``, ``minutes`` and ``Times in minutes, by colour`` all state one."""
    name, label = name_and_label(title)
    inside = re.findall(r"\bin (\w+)", " ".join(words(title)))
    return label or next(filter(label_unit, [name] * (len(name) > 2) + inside), "")


def _entries(table: Table, name: str, label: str, cells: _Cells, known: Machines) -> PairTable:
    check_row_lengths(table)
    body, header = table.body, table.header
    machines = [] if cells.machine is None else machine_lists(table.column(cells.machine), known)
    found = PairTable(name, body, [], [], [], Column("time", []), [])
    values, places = [], []
    for number, row in enumerate(body.rows):
        before = cell_name(cell_at(row, cells.before), body.kind).strip()
        for index in cells.times:
            cell = cell_at(row, index)
            after = header[index]
            if cells.after is not None:
                after = cell_name(cell_at(row, cells.after), body.kind).strip()
            if is_dash(cell) or str(cell).strip() in ("x", "X", "×", "\\", "/"):
                found.crossed.extend([(before, after)] * (label_look(before) != label_look(after)))
            elif not is_gap(cell):
                if is_blank(before) or is_blank(after):
                    side = "from" if is_blank(before) else "to"
                    raise InputError(
                        f"{body.place(number)}: the time {quoted(cell)} has no family {side!r}"
                    )
                found.before.append(before)
                found.after.append(after)
                found.machines.append(machines[number] if machines else [])
                values.append(cell)
                places.append(number)

    def place(entry: int) -> str:
        pair = f"from {quoted(found.before[entry])} to {quoted(found.after[entry])}"
        return f"{body.place(places[entry])}, {pair}"

    return replace(found, times=Column("", values, place, label))
