"""Fit wide tables and long names into a given width, with nothing left out."""

import re
from collections.abc import Callable, Sequence

Cell = list[str]
"""Its lines."""

INDENT = "  "  # of a cell's further lines, so that they do not read as rows of their own
_TEXT_WIDTHS = (60, 44, 34, 26, 20)


def fitted(
    columns: Sequence[Sequence[str]],
    numeric: Sequence[bool],
    repeated: int,
    room: float,
    between: float,
) -> tuple[list[list[Cell]], list[list[int]]]:
    """The columns, each with its header first, and their blocks as in ``column_blocks``.

    Widths count characters. Texts are broken no more than it takes to have the fewest blocks.
    """
    layouts = []
    for most in _TEXT_WIDTHS:
        broken = [
            _broken(column, whole, most) for column, whole in zip(columns, numeric, strict=True)
        ]
        widths = [_widest(column) + between for column in broken]
        blocks = column_blocks(widths, repeated, room)
        excess = max(0, *(sum(widths[index] for index in block) - room for block in blocks))
        layouts.append((excess, broken, blocks))
    return min(layouts, key=lambda layout: (layout[0], len(layout[2])))[1:]


def column_blocks(widths: Sequence[float], repeated: int, room: float) -> list[list[int]]:
    """The columns of each block of a table. Every block starts with the first ``repeated`` ones."""
    blocks = _filled(widths, repeated, room)
    if len(blocks) == 1 or len(blocks[-1]) > repeated + 2:
        return blocks
    while room > 0:  # the last block is a mere remainder, so share the columns out evenly
        room -= 1
        if len(narrower := _filled(widths, repeated, room)) > len(blocks):
            break
        blocks = narrower
    return blocks


def breakable_parts(text: str) -> list[str]:
    """Where a long name may break: after its punctuation, but not within a number."""
    return re.split(r"(?<=[/:_,=.-])(?!\d)", text)


def wrapped(text: str, room: float, width: Callable[[str], float] = len) -> list[str]:
    """Lines that break at a space; in a word that is too long, after punctuation if it can."""
    pieces: list[str] = []
    for word in re.findall(r" *[^ ]+", text):
        for part in [word] if width(word.strip()) <= room else breakable_parts(word):
            pieces += [part] if width(part.strip()) <= room else list(part)
    lines = [""]
    for piece in pieces:
        if lines[-1] and width(lines[-1] + piece) > room:
            lines.append("")
        lines[-1] = (lines[-1] + piece).lstrip()
    return lines


def _filled(widths: Sequence[float], repeated: int, room: float) -> list[list[int]]:
    first = list(range(min(repeated, len(widths))))
    blocks = [first.copy()]
    for column in range(len(first), len(widths)):
        if blocks[-1] != first and sum(widths[index] for index in (*blocks[-1], column)) > room:
            blocks.append(first.copy())
        blocks[-1].append(column)
    return blocks


def _broken(column: Sequence[str], numeric: bool, most: float) -> list[Cell]:
    header, *texts = column
    lines = {text: [text] if numeric else wrapped(text, most) for text in set(texts)}
    cells = [[lines[text][0], *(INDENT + line for line in lines[text][1:])] for text in texts]
    longest_word = min(most, max(map(len, header.split()), default=0))
    return [wrapped(header, max(longest_word, _widest(cells))), *cells]


def _widest(cells: Sequence[Cell]) -> float:
    return max(map(len, {line for cell in cells for line in cell}), default=0)
