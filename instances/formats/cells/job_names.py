"""Names of jobs and families in files that a spreadsheet may open."""

import re
from collections.abc import Callable, Iterable
from unicodedata import normalize

from thetasched.instances.formats.cells.grid import Cell, Column, is_blank

# A spreadsheet would run these as formulas. Names that look guarded already are guarded again,
# so that taking one apostrophe off always gives the name back.
_RISKY = re.compile(r"'*[=+\-@\s]")


def guarded(name: str) -> str:
    return "'" + name if _RISKY.match(name) else name


def by_look(names: Iterable[str], look: Callable[[str], str]) -> dict[str, str | None]:
    """The name that has each look. Where two names look the same, neither is meant."""
    found: dict[str, str | None] = {}
    for name in names:
        seen = look(name)
        found[seen] = None if seen in found else name
    return found


def label_look(cell: Cell) -> str:
    """A family's label without its case, its spacing, and the zeros of 01 or 1.0."""
    text = " ".join(normalize("NFKC", str(cell)).replace("\u200b", "").casefold().split())
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)
    return number[1] if number else text


def is_dash(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_blank(cell) and not cell.strip().strip("-–—")


def cell_name(cell: Cell, kind: str) -> str:
    """The name in a cell of a grid of this kind."""
    if not isinstance(cell, str):
        return re.sub(r"\.0$| 00:00:00$", "", str(cell))  # the cell showed 7, not 7.0
    if kind == "records":
        return cell
    name = cell.strip()
    if kind == "text" and name.startswith(("'", '="')):
        if _RISKY.match(name, 1) and name[0] == "'":
            return name[1:]
        if wrapped := re.fullmatch(r'="([^"]+)"', name):  # a way to keep the zeros of 007
            return wrapped[1]
    return name


def job_names(column: Column, kind: str, numbering: str) -> list[str]:
    """``numbering`` is the option that numbers the jobs instead."""
    names = [cell_name(cell, kind) for cell in column.cells]
    if len(set(names)) < len(names) or any(map(is_blank, names)):
        seen: dict[str, int] = {}
        for row, name in enumerate(names):
            if is_blank(name) or seen.setdefault(name, row) != row:
                first = column.place(seen.get(name, row)) if column.place else "another row"
                cause = f"is also the name in {first}; rename one, or use {numbering}"
                raise column.error(row, cause)
    return names
