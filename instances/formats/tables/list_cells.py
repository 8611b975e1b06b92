"""Cells that list jobs or machines: ``A;B``, ``5008,5009``, ``5008.0``, ``['A', 'B']``."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from unicodedata import normalize

from thetasched.instances.errors import InputError
from thetasched.instances.fields.machine_names import machine_number
from thetasched.instances.formats.cells.grid import Cell, Column, Listed, is_blank, is_gap, quoted
from thetasched.instances.formats.cells.job_names import by_look, cell_name
from thetasched.instances.formats.cells.numerals import plain_text
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import LINK_FIELDS, TABLE_LISTS, instance_field
from thetasched.instances.formats.tables.table import Table

_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")
_BRACKETED = re.compile(r"[\[({](.*)[\])}]", re.DOTALL)
_QUOTED = re.compile(r"""(['"])(.*?)\1""")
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
        return _entries(text, self._find, "0" in self)

    def _find(self, text: str) -> str | None:
        return text if text in self else self._by_look.get(_look(text))

    @cached_property
    def _by_look(self) -> dict[str, str | None]:
        return by_look(self._names, _look)


def read_predecessors(
    table: Table, match: Match, names: list[str] | None, mark: str
) -> list[list[str]]:
    """Each job's, from all the columns of predecessors and of successors."""
    every = names or [str(row + 1) for row in range(len(table.body.rows))]
    jobs, before = JobFinder(every, table.body.kind), {name: list[str]() for name in every}
    columns = [(key, index) for key in LINK_FIELDS for index in match.columns_of(key)]
    for key, index in columns:
        lists = _job_lists(table, match, index, jobs, mark)
        for name, others in zip(every, lists, strict=True):
            for other in others:
                first, then = (other, name) if key == "predecessors" else (name, other)
                before[then].append(first)
    return list(before.values())


def _job_lists(
    table: Table, match: Match, index: int, jobs: JobFinder, mark: str
) -> list[list[str]]:
    column, named = table.column(index), "job" in match.found
    lists = list(map(jobs.listed, column.cells))
    for row, (cell, entries) in enumerate(zip(column.cells, lists, strict=True)):
        for entry in (entry for entry in entries if entry not in jobs):
            what = (
                "is not a job" if len(entries) == 1 else f"lists {quoted(entry)}, which is no job"
            )
            raise column.error(row, what + _remedy(table, match, entry, named))
        if mark == "," and len(entries) == 2 and re.fullmatch(r"\d+,0", str(cell).strip()):
            raise column.error(row, "may be one job or two; write ; between jobs, and no decimals")
    if not named and any(lists) and not match.choice.numbers_jobs:
        ask(
            f"no column names the jobs that {quoted(column.title)} lists; add or name one, "
            f"or give {match.advice('job')} if the rows count from 1"
        )
    return lists


def machine_lists(column: Column, skipping: str = "") -> list[list[int]]:
    """No number stands for all machines. ``skipping`` is the option that ignores the column."""

    def find(text: str) -> str | None:
        number = machine_number(re.sub(r",0+$", "", text))
        return str(number) if number else None

    def parse(cell: Cell) -> list[int]:
        if isinstance(cell, Listed):
            entries = [str(item).strip() for item in cell.items if not is_blank(item)]
        elif is_gap(cell) or str(cell).strip().casefold() in ("all", "any", "*"):
            entries = []
        else:
            entries = _entries(plain_text(str(cell)), find, False)
        for entry in (entry for entry in entries if not find(entry)):
            remedy = f"; {skipping} ignores the column" if skipping else ""
            remedy = f"; {_MANGLED}" if re.fullmatch(r"\d+\.\d+", entry) else remedy
            raise ValueError(f"is not a list of machine numbers, which count from 1{remedy}")
        return [int(str(find(entry))) for entry in entries]

    return column.convert(parse)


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
