"""Tables in text: finding the separator, and splitting at it."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Grid, Row, filled_rows, looks_like_data
from thetasched.instances.formats.options import SEPARATOR_NAMES
from thetasched.instances.formats.tables.headers import Recognizer
from thetasched.instances.formats.tables.table import best_header_row, header_strength

_SIGNS = (",", ";", "\t", "|")
_GAP, _SPACE = "  ", " "  # in an aligned table, single spaces may lie inside cells
_PIECES = {
    _GAP: re.compile(r'"([^"]*)"|(\S+(?: \S+)*)'),
    _SPACE: re.compile(r'"([^"]*)"|(\S+)'),
}
_RULE = re.compile(r"[\s|+:]*[-=]{3}[-=\s|+:]*")  # the lines of a Markdown or SQL table


def text_grid(text: str, separator: str | None, recognize: Recognizer) -> Grid:
    separator = SEPARATOR_NAMES.get(separator or "", separator)
    if declared := re.match(r'"?sep=([^"\w\r\n])"?[,;]*(?=[\r\n])', text):  # Excel's hint
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _find_separator(text, recognize)
    try:
        rows, numbers = filled_rows(_strict_rows(text, separator))
    except InputError:
        # Aligned columns leave spaces after a closing quote, which the csv module rejects.
        trimmed = re.sub(rf'" +(?=[{re.escape(separator)}\r\n]|$)', '"', text)
        if trimmed == text:
            raise
        rows, numbers = filled_rows(_strict_rows(trimmed, separator))
    return Grid(rows, numbers, "text", separator=_SPACE if separator == _GAP else separator)


def _strict_rows(text: str, separator: str) -> Iterator[Row]:
    # Read leniently, a quote that is never closed would swallow the rows after it.
    done = 0
    try:
        for row in _rows(io.StringIO(text, newline=""), separator, strict=True):
            done += 1
            yield row
    except csv.Error as error:
        raise InputError(f"row {done + 1}: a quote is misplaced or not closed ({error})") from None


def _rows(lines: Iterable[str], separator: str, *, strict: bool) -> Iterable[Row]:
    if separator in (_GAP, _SPACE, "|"):
        lines = ("" if _RULE.fullmatch(line) else line for line in lines)
    if pieces := _PIECES.get(separator):
        return ([inside or bare for inside, bare in pieces.findall(line)] for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_separator(text: str, recognize: Recognizer) -> str:
    lines = [line[0][:1000] for line in islice(re.finditer(r"[^\r\n]+", text), 120)]
    splits = {
        separator: filled_rows(_rows(lines, separator, strict=False))[0]
        for separator in (*_SIGNS, _GAP, _SPACE)
    }
    strength = {separator: header_strength(rows, recognize) for separator, rows in splits.items()}
    best = max(_SIGNS, key=strength.__getitem__)
    if strength[best] >= 2:
        return best
    for separator in _SIGNS[1:]:
        split = [len(row) > 1 for row in splits[separator]]
        if 2 * sum(split) + any(split[-1:]) > len(lines):  # the last line is no title
            return separator
    if strength[_SPACE] < 2 and all(
        re.search(r"[^\W\d],\w|\w,[^\W\d]", line) for line in lines[-3:]
    ):
        return ","  # a comma beside a letter is no decimal mark
    # What is left is told by the values: "1,5 2,5" falls into more numbers at the space.
    share = {separator: _share_of_data(splits[separator]) for separator in (",", _SPACE)}
    if share[","] >= share[_SPACE] and any("," in line for line in lines[-3:]):
        return ","
    aligned = strength[_GAP] >= max(2, strength[_SPACE]) and _even(splits[_GAP], recognize)
    return _GAP if aligned else _SPACE


def _share_of_data(rows: list[Row]) -> float:
    cells = [cell for row in rows if len(row) > 1 for cell in row]
    return sum(map(looks_like_data, cells)) / max(len(cells), 1)


def _even(rows: list[Row], recognize: Recognizer) -> bool:
    """Whether the row under the header is as long as the header."""
    header = best_header_row(rows, recognize)
    return len({len(row) for row in rows[header : header + 2]}) == 1
