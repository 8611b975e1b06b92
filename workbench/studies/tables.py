"""A table of a report, and its CSV, Markdown and LaTeX forms. Users' text stays text in each."""

import csv
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tabulate import tabulate

from thetasched.instances.formats.atomic import atomic_path
from thetasched.instances.formats.names import guarded

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "≥": r"$\geq$", "²": "$^2$"}
    | {"[": "{[}", "*": "{*}"}  # at the start of a row, these would belong to the \\ before it
)


@dataclass(frozen=True)
class AtLeast:
    """A mean in which some runs proved nothing, so that the true one is no smaller."""

    value: float


@dataclass(frozen=True)
class Table:
    """``name`` is that of its files. Floats show three digits, but in ``exact`` columns all."""

    name: str
    title: str
    note: str
    records: Sequence[Mapping[str, Any]]
    exact: Sequence[str] = ()

    @property
    def headers(self) -> list[str]:
        return list(self.records[0]) if self.records else []

    @property
    def numeric(self) -> list[bool]:
        return [not any(isinstance(row[key], str) for row in self.records) for key in self.headers]

    @property
    def cells(self) -> list[list[str]]:
        return [
            [_shown(row[key], key in self.exact) for key in self.headers] for row in self.records
        ]

    def text(self, style: str = "simple", escape: Callable[[str], str] = str) -> str:
        return tabulate(
            [[escape(cell) for cell in row] for row in self.cells],
            [escape(header) for header in self.headers],
            tablefmt=style,
            disable_numparse=True,
            colalign=["right" if numeric else "left" for numeric in self.numeric],
        )


def save_table(table: Table, folder: Path) -> None:
    records = plain_records(table)
    write_csv(folder / f"{table.name}.csv", list(records[0]), records)
    write_text(folder / f"{table.name}.md", table.text("pipe", _markdown) + "\n")
    write_text(folder / f"{table.name}.tex", table.text("latex_raw", _latex) + "\n")


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace")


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
    """Numbers stay numbers, so ≥ moves to a column of its own."""
    bounded = {key for row in table.records for key in row if isinstance(row[key], AtLeast)}
    records: list[dict[str, Any]] = []
    for row in table.records:
        records.append({})
        for key, value in row.items():
            records[-1][key] = value.value if isinstance(value, AtLeast) else value
            if key in bounded:
                records[-1][f"{key} is a lower bound"] = isinstance(value, AtLeast)
    return records


def _shown(value: Any, exact: bool) -> str:
    if value is None:
        return "-"
    if isinstance(value, AtLeast):
        return f"≥ {_shown(value.value, exact)}"
    if isinstance(value, float) and not exact:
        if abs(value) >= 99.95 or value == 0:
            return f"{value:.0f}"
        return f"{value:#.3g}" if abs(value) >= 0.01 else f"{value:.4f}"
    text = str(value)
    return text if text.isprintable() else repr(text)


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", text)


def _latex(text: str) -> str:
    return text.translate(_LATEX)
