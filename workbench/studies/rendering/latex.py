"""A table as LaTeX that needs no package and fits a one-column page.

A wide table is cut into blocks of columns, and a long one into runs of rows. Each piece is a
``tabular``, so that a page can end between two.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from thetasched.studies.rendering.tables import Table
from thetasched.studies.rendering.text_fitting import INDENT, Cell, fitted

# Widths count digits. The line of an article holds this many in \footnotesize, at 10 to 12 pt.
_LINE = 77
_BETWEEN_COLUMNS = 1.5
_MOST_LINES = 42

_GREEK = {
    letter: rf"$\{name.replace('lamda', 'lambda')}$".replace(r"\omicron", "o")
    for letter in "αβγδεζηθικλμνξοπρστυφχψω"
    for name in [unicodedata.name(letter).split()[-1].lower()]
}
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", '"': r"\texttt{\char34}", "`": "{}`"}
    | {"≥": r"$\geq$", "≤": r"$\leq$", "²": "$^2$", "–": "--"}
    | {"[": "{[}", "*": "{*}"}  # at the start of a row, these would belong to the \\ before it
    | _GREEK
    | {capital: _GREEK[capital.lower()].title() for capital in "ΓΔΘΛΞΠΣΦΨΩ"}
)


def latex(table: Table) -> str:
    numeric = table.numeric
    columns, blocks = fitted(
        table.columns, numeric, table.naming_columns, _LINE, _BETWEEN_COLUMNS, _width
    )
    header, *rows = zip(*columns, strict=True)
    pieces = [
        _tabular(
            [[row[index] for index in block] for row in (header, *some)],
            "".join("r" if numeric[index] else "l" for index in block),
        )
        for block in blocks
        for some in _pages(rows, _MOST_LINES - max(map(len, header)))
    ]
    if table.footnote:
        pieces.append(rf"\noindent\parbox{{\linewidth}}{{{_escaped(table.footnote)}}}")
    body = "\n\\par\\medskip\n".join(pieces)
    return f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}%\n{body}\\par}}"


def _pages(rows: Sequence[Sequence[Cell]], room: int) -> Iterator[Sequence[Sequence[Cell]]]:
    first, lines = 0, 0
    for index, row in enumerate(rows):
        height = max(map(len, row))
        if lines and lines + height > room:
            yield rows[first:index]
            first, lines = index, 0
        lines += height
    yield rows[first:]


def _tabular(rows: list[list[Cell]], alignment: str) -> str:
    header, *body = (
        "\n".join(
            " & ".join(map(_escaped, line)) + r" \\" for line in zip_longest(*row, fillvalue="")
        )
        for row in rows
    )
    lines = [rf"\noindent\begin{{tabular}}{{{alignment}}}", r"\hline", header, r"\hline", *body]
    return "\n".join([*lines, r"\hline", r"\end{tabular}"])


def _width(text: str) -> float:
    """In digits of Computer Modern, rounded up by kind of character."""
    return sum(map(_character_width, text))


def _character_width(character: str) -> float:
    if character in " fijlrst.,:;()[]-'!":
        return 0.8
    if character in "0123456789acegoz/_":
        return 1
    if character in "bdhknpquvxy":
        return 1.12
    return 1.7 if character.isascii() and character not in "MW" else 2.1


def _escaped(text: str) -> str:
    parts = re.split("-(?=-)", text)  # TeX would join two hyphens into a dash
    return "-{}".join(part.translate(_ESCAPES) for part in parts).replace(INDENT, "~~")
