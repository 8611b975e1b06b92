"""A table as LaTeX for the ``longtable`` package, in blocks of columns if it is wide."""

import re
import unicodedata

from tabulate import LATEX_ESCAPE_RULES, tabulate

from thetasched.studies.rendering.table_formats import Table
from thetasched.studies.rendering.text_fitting import INDENT, Cell, fitted

_LINE = 74  # characters in \footnotesize that the line of an article holds, at 10 to 12 pt
_BETWEEN_COLUMNS = 1.5
# They mark the lines of a cell while tabulate escapes it. A table's own text is all printable.
_OPEN, _BREAK, _CLOSE = "\ue000", "\ue001", "\ue002"

_GREEK = {
    letter: rf"$\{name.replace('lamda', 'lambda')}$".replace(r"\omicron", "o")
    for letter in "αβγδεζηθικλμνξοπρστυφχψω"
    for name in [unicodedata.name(letter).split()[-1].lower()]
}
# What tabulate leaves as it is. None of it occurs in the commands that tabulate writes.
_FURTHER_ESCAPES = str.maketrans(
    {"|": r"\textbar{}", '"': r"\texttt{\char34}", "`": "{}`"}
    | {"≥": r"$\geq$", "≤": r"$\leq$", "²": "$^2$", "–": "--", "\N{NO-BREAK SPACE}": "~"}
    | {"≈": r"$\approx$"}
    | {"[": "{[}", "*": "{*}"}  # at the start of a row, these would belong to the \\ before it
    | _GREEK
    | {capital: _GREEK[capital.lower()].title() for capital in "ΓΔΘΛΞΠΣΦΨΩ"}
    | {_OPEN: r"\begin{tabular}[t]{@{}l@{}}", _BREAK: r"\\", _CLOSE: r"\end{tabular}"}
)
_SETUP = (
    r"\footnotesize\setlength{\tabcolsep}{3pt}\setlength{\LTleft}{0pt}"
    # longtable refuses two columns, although it has no page to break within a float.
    r"\ifinner\csname @twocolumnfalse\endcsname\fi"
)
_UNCOUNTED = r"\addtocounter{table}{-1}"  # longtable takes a number even with no caption


def latex(table: Table) -> str:
    numeric = table.numeric
    columns, blocks = fitted(table.columns, numeric, table.naming_columns, _LINE, _BETWEEN_COLUMNS)
    parts = []
    for block in blocks:
        headers, *rows = zip(*(map(_stacked, columns[index]) for index in block), strict=True)
        aligned = ["right" if numeric[index] else "left" for index in block]
        text = tabulate(rows, headers, "latex_longtable", disable_numparse=True, colalign=aligned)
        parts.append(text + _UNCOUNTED)
    if table.footnote:
        footnote = table.footnote.translate(str.maketrans(LATEX_ESCAPE_RULES))
        parts.append(rf"\noindent\parbox{{\linewidth}}{{{footnote}}}")
    body = re.sub("-(?=-)", "-{}", "\n".join(parts))  # TeX would join two hyphens into a dash
    return f"{{{_SETUP}\n{body.translate(_FURTHER_ESCAPES)}\\par}}"


def _stacked(cell: Cell) -> str:
    lines = _BREAK.join(cell).replace(INDENT, "\N{NO-BREAK SPACE}" * len(INDENT))
    return lines if len(cell) == 1 else _OPEN + lines + _CLOSE
