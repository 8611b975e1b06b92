"""A table of a report, and its terminal, CSV and Markdown forms. Users' text stays text in each."""

import csv
import re
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from tabulate import tabulate

from thetasched.instances.formats.cells.job_names import guarded
from thetasched.instances.formats.files.output_file import atomic_path
from thetasched.studies.rendering.text_fitting import fitted


@dataclass(frozen=True)
class Marked:
    """A figure that runs with no answer bear on. ``meaning`` heads its column for programs."""

    value: float
    sign: ClassVar[str]
    meaning: ClassVar[str]


class AtLeast(Marked):
    sign, meaning = "≥", "a lower bound"


class AtMost(Marked):
    sign, meaning = "≤", "an upper bound"


class Uncertain(Marked):
    """The true figure may lie on either side."""

    sign, meaning = "≈", "uncertain"


@dataclass(frozen=True)
class Span:
    """The least and the largest of some values."""

    least: float
    most: float


@dataclass(frozen=True)
class Table:
    """``name`` is that of its files. Floats show three digits, but in ``exact`` columns all."""

    name: str
    title: str
    note: str
    records: Sequence[Mapping[str, Any]]
    exact: Sequence[str] = ()
    naming_columns: int = 1
    """How many columns at the left say what a row is about. Each block of a wide table has them."""
    footnote: str = ""
    """What the figures cannot be read without. Unlike the note, it goes wherever the table goes."""
    constants: Mapping[str, float] = field(default_factory=dict)
    """The footnote's numbers, as further columns for programs."""
    lead: Sequence[str] = ()
    """Paragraphs that open its Markdown file."""

    @property
    def headers(self) -> list[str]:
        return list(self.records[0]) if self.records else []

    @property
    def numeric(self) -> list[bool]:
        return [not any(isinstance(row[key], str) for row in self.records) for key in self.headers]

    @property
    def columns(self) -> list[list[str]]:
        """As people read them, each with its header first."""
        return [
            [_printable(key), *(_shown(row[key], key in self.exact) for row in self.records)]
            for key in self.headers
        ]

    def text(self) -> str:
        """For the terminal, in blocks if it is wider than that. A pipe takes any width."""
        room = shutil.get_terminal_size(fallback=(sys.maxsize, 0)).columns
        parts = [self._tabulated(self.columns, range(len(self.headers)), "simple")]
        if max(map(len, parts[0].splitlines()), default=0) > room:
            # tabulate pads a header by two, and puts two spaces between columns.
            broken, blocks = fitted(self.columns, self.numeric, self.naming_columns, room + 2, 4)
            columns = [["\n".join(cell) for cell in column] for column in broken]
            parts = [self._tabulated(columns, block, "simple") for block in blocks]
        return "\n\n".join(filter(None, [*parts, textwrap.fill(self.footnote, min(room, 100))]))

    def markdown(self) -> str:
        columns = [list(map(_markdown, column)) for column in self.columns]
        table = self._tabulated(columns, range(len(columns)), "pipe")
        return "\n\n".join(
            filter(None, [*map(_markdown, self.lead), table, _markdown(self.footnote)])
        )

    def _tabulated(self, columns: list[list[str]], block: Sequence[int], style: str) -> str:
        headers, *rows = zip(*(columns[index] for index in block), strict=True)
        numeric = self.numeric
        aligned = ["right" if numeric[index] else "left" for index in block]
        return tabulate(rows, headers, tablefmt=style, disable_numparse=True, colalign=aligned)


def write_csv(path: Path, headers: Sequence[str], records: Sequence[Mapping[str, Any]]) -> None:
    with (
        atomic_path(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file,
    ):
        plain, careful = csv.writer(file), csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        for row in (headers, *([record[key] for key in headers] for record in records)):
            # A spreadsheet set to another separator would split such a text, and run its end.
            splits = any(isinstance(cell, str) and re.search("[;\t]", cell) for cell in row)
            cells = [guarded(cell) if isinstance(cell, str) else cell for cell in row]
            (careful if splits else plain).writerow(cells)


def plain_records(table: Table) -> list[dict[str, Any]]:
    """Numbers stay numbers, so a sign moves to a column of its own, and a span takes two."""
    kinds = {(key, type(value)) for row in table.records for key, value in row.items()}
    records = []
    for row in table.records:
        record: dict[str, Any] = {}
        for key, value in row.items():
            if (key, Span) in kinds:
                record[f"{key} from"], record[f"{key} to"] = (
                    astuple(value) if value else (None,) * 2
                )
            else:
                record[key] = value.value if isinstance(value, Marked) else value
            for mark in (AtLeast, AtMost, Uncertain):
                if (key, mark) in kinds:
                    record[f"{key} is {mark.meaning}"] = isinstance(value, mark)
        records.append({**record, **table.constants})
    return records


def _shown(value: Any, exact: bool) -> str:
    if value is None:
        return "-"
    if isinstance(value, Marked):
        return f"{value.sign} {_shown(value.value, exact)}"
    if isinstance(value, Span):
        ends = (f"{end:g}" if isinstance(end, float) else str(end) for end in astuple(value))
        return (" to " if value.least < 0 else "–").join(dict.fromkeys(ends))
    if isinstance(value, float) and not exact:
        if abs(value) >= 99.95 or value == 0:
            return f"{value:.0f}"
        if abs(value) < 0.00005:  # a gap so small is still no tie
            return f"{value:.0e}"
        return f"{value:#.3g}" if abs(value) >= 0.01 else f"{value:.4f}"
    return _printable(str(value))


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text)
