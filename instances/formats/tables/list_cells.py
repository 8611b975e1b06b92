"""Cells that list jobs or machines: ``A;B``, ``5008,5009``, ``5008.0``, ``['A', 'B']``."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple
from unicodedata import normalize

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.formats.cells.grid import Cell, Column, Listed, is_blank, is_gap, quoted
from thetasched.instances.formats.cells.job_names import by_look, cell_name
from thetasched.instances.formats.cells.links import Link, link_in
from thetasched.instances.formats.cells.numerals import plain_text
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import (
    LINK_FIELDS,
    TABLE_LISTS,
    instance_field,
    name_and_label,
)
from thetasched.instances.formats.tables.machine_headers import machine_named
from thetasched.instances.formats.tables.table import Table

_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")
_BRACKETED = re.compile(r"[\[({](.*)[\])}]", re.DOTALL)
_QUOTED = re.compile(r"""(['"])(.*?)\1""")
_MOST_NAMES = 12
_MANGLED = "if a spreadsheet made a number of a list, write the list with ; between its entries"


class JobFinder:
    """Finds the jobs that a cell of a grid of this ``kind`` lists."""

    def __init__(self, names: Sequence[str], kind: str) -> None:
        self._names, self._kind = set(names), kind

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def listed(self, cell: Cell) -> list[str]:
        """An entry that is no job stays as it is written."""
        if isinstance(cell, Listed):
            texts = (cell_name(item, "records") for item in cell.items if not is_blank(item))
            return [self._find(text) or text for text in texts]
        text = cell_name(cell, self._kind)
        if text not in self and is_gap(text):
            return []
        return _entries(text, self._find_link, "0" in self)

    def link(self, entry: str) -> Link | None:
        """None if the entry names no job."""
        return link_in(entry, self._find)

    def _find_link(self, text: str) -> str | None:
        return self._find(text) or (text if self.link(text) else None)

    def _find(self, text: str) -> str | None:
        return text if text in self else self._by_look.get(_look(text))

    @cached_property
    def _by_look(self) -> dict[str, str | None]:
        return by_look(self._names, _look)


class Links(NamedTuple):
    """Each job's predecessors, and the ``pairs`` of predecessor and job that have the ``lags``."""

    predecessors: list[list[str]]
    pairs: list[tuple[str, str]]
    lags: Column


def read_links(table: Table, match: Match, names: list[str] | None) -> Links:
    """From all the columns of predecessors and of successors."""
    every = names or [str(row + 1) for row in range(len(table.body.rows))]
    jobs, before = JobFinder(every, table.body.kind), {name: list[str]() for name in every}
    pairs, lags, rows, title = [], [], [], ""
    for key, index in ((k, i) for k in LINK_FIELDS for i in match.columns_of(k)):
        for row, links in enumerate(_job_lists(table, match, index, jobs)):
            for other, lag, _ in links:
                first, then = (other, every[row]) if key == "predecessors" else (every[row], other)
                before[then].append(first)
                if lag:
                    pairs.append((first, then))
                    lags.append(lag)
                    rows.append(row)
                    title = title or table.column(index).title
    label = name_and_label(title)[1]
    column = Column(
        title, lags, lambda k: table.body.place(rows[k]), label * bool(label_unit(label))
    )
    return Links(list(before.values()), pairs, column)


def check_no_decimal_commas(table: Table, match: Match, names: list[str] | None) -> None:
    """Where the comma is the decimal mark, and a job is called 0."""
    for index in (i for key in LINK_FIELDS for i in match.columns_of(key) if names):
        jobs, column = JobFinder(names or (), table.body.kind), table.column(index)
        for row, cell in enumerate(column.cells):
            if re.fullmatch(r"\d+,0", str(cell).strip()) and len(jobs.listed(cell)) == 2:
                cause = "may be one job or two; write ; between jobs, and no decimals"
                raise column.error(row, cause)


def _job_lists(table: Table, match: Match, index: int, jobs: JobFinder) -> list[list[Link]]:
    column, named = table.column(index), "job" in match.found
    lists: list[list[Link]] = []
    for row, cell in enumerate(column.cells):
        lists.append([])
        for entry in (entries := jobs.listed(cell)):
            if (link := jobs.link(entry)) is None:
                what = f"lists {quoted(entry)}, which is no job"
                what = "is not a job" if len(entries) == 1 else what
                raise column.error(row, what + _remedy(table, match, entry, named))
            if fault := link.fault or (
                "" if isinstance(cell, Listed) else _doubt(entry, link, jobs)
            ):
                raise column.error(row, fault)
            lists[-1].append(link)
    if not named and any(lists) and not match.choice.numbers_jobs:
        ask(
            f"no column names the jobs that {quoted(column.title)} lists; add or name one, "
            f"or give {match.advice('job')} if the rows count from 1"
        )
    return lists


def _doubt(entry: str, link: Link, jobs: JobFinder) -> str:
    """The number of a lag may be a job's name as well: in ``1+2``, ``1FS+2,3`` or ``1FS+2d 3``."""
    if link.lag in jobs and not re.search(r"fs *\+[^+]*$", entry, re.IGNORECASE):
        return (
            f"may be two jobs, or one with a lag; write {link.job};{link.lag} "
            f"or {link.job}FS+{link.lag}"
        )
    if (last := re.search(r"[, ](\d+)$", link.lag)) and last[1] in jobs:
        return f"may end in a lag, or in the job {last[1]}; write ; between jobs"
    return ""


def machine_lists(column: Column, machines: Machines, skipping: str = "") -> list[list[int]]:
    """No number stands for all machines. ``skipping`` is the option that ignores the column."""

    def find(text: str) -> str | None:
        return text if machine_named(machines, text) else None

    def parse(cell: Cell) -> list[int]:
        text = cell_name(cell, "text") if machines.names else plain_text(str(cell))
        if isinstance(cell, Listed):
            entries = [cell_name(item, "cells") for item in cell.items if not is_blank(item)]
        elif not find(text) and (is_gap(cell) or text.casefold() in ("all", "any", "*")):
            entries = []
        else:
            entries = _entries(text, find, False)
        for entry in (entry for entry in entries if not find(entry)):
            raise ValueError(_unknown_machine(entry, entries, column, machines, skipping))
        return [machine_named(machines, entry) or 0 for entry in entries]

    return column.convert(parse)


def names_advice(column: Column) -> str:
    """The option that names the machines which the cells list."""
    cells = (cell.items if isinstance(cell, Listed) else [cell] for cell in column.cells)
    texts = (cell_name(item, "text") for items in cells for item in items if not is_gap(item))
    names = {n.strip().casefold(): n.strip() for text in texts for n in re.split("[;,|]", text)}
    known = [name for look, name in names.items() if look not in ("", "all", "any", "*")]
    return argument("machines", ",".join(known) if len(known) <= _MOST_NAMES else "FILE")


def _unknown_machine(
    entry: str, entries: list[str], column: Column, machines: Machines, skipping: str
) -> str:
    if machines.names:
        complaint = machines.unknown(entry)
        return complaint if len(entries) > 1 else complaint.replace(f"names {entry!r}, which ", "")
    remedy = f"; {skipping} ignores the column" if skipping else ""
    if re.fullmatch(r"\d+\.\d+", entry):
        remedy = f"; {_MANGLED}"
    elif not entry.isdecimal():
        remedy = f"; name all the machines, as in {names_advice(column)}{remedy}"
    return f"is not a list of machine numbers, which count from 1{remedy}"


def check_lists_are_whole(table: Table, found: dict[str, int]) -> None:
    """A list without quotes spills into the next column, and only an empty cell may show it."""
    body = table.body
    if body.separator not in (",", ";", "|") or body.noun != "row":
        return
    for index in (found[key] for key in TABLE_LISTS if key in found):
        width = max(len(table.header), min(map(len, body.rows), default=0))
        for number, row in enumerate(body.rows):
            if len(row) > width and not any(map(is_blank, row[index : index + 2])):
                raise InputError(
                    f"{body.place(number)} has {len(row)} cells, but there are {width} columns; "
                    f"a list with {body.separator!r} in it needs quotes"
                )


def _entries(text: str, find: Callable[[str], str | None], zero_counts: bool) -> list[str]:
    """Split no further than is needed, since a name may hold a comma or a space."""

    def split(part: str, signs: Sequence[str]) -> list[str]:
        two_numbers = zero_counts and re.fullmatch(r"\d+,0", part)
        if (found := find(part)) and (found == part or not two_numbers):
            return [found]
        if not signs:
            words = [find(word) for word in part.split()]
            return [word for word in words if word] if all(words) else [part]
        pieces = filter(None, map(str.strip, re.split(signs[0], part)))
        return [entry for piece in pieces for entry in split(piece, signs[1:])]

    entries = split(text, ("[;|\r\n]", ","))
    if (inside := _BRACKETED.fullmatch(text.strip())) and not all(map(find, entries)):
        if in_quotes := _QUOTED.findall(inside[1]):  # a list as Python or JSON prints it
            if not _QUOTED.sub("", inside[1]).strip(", "):
                return [find(name) or name for _, name in in_quotes]
            return entries
        return split(inside[1], ("[;,|]",))
    return entries


def _look(name: str) -> str:
    """A column of numbers loses the zeros of 007, and one with gaps makes 7.0 of 7."""
    text = normalize("NFKC", name).strip()
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


def _remedy(table: Table, match: Match, entry: str, named: bool) -> str:
    for index in match.unused():
        if instance_field(table.header[index]) == "job" or (index == 0 and not named):
            other = [cell_name(cell, table.body.kind) for cell in table.column(index).cells]
            if _look(entry) in map(_look, other):
                title = quoted(table.column(index).title)
                return f"; if {title} names the jobs, give {match.advice('job', index)}"
    if re.fullmatch(r"\d+\.\d+", entry):
        return f"; {_MANGLED}"
    return "" if named else "; no column names the jobs, so they count from 1"
