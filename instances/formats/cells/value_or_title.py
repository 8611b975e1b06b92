"""Whether a cell looks like a value or like a title, before anything says what it means."""

import re

from thetasched.instances.formats.cells.grid import Cell

_DATA = re.compile(r"\s*[-+−$€£]?[.,]?\d(?:[\d.,:/TZeE+-]*| ?[a-z]+)(?: \d+:[\d:.+Z-]+)?\s*")
_DAY_OR_MONTH = "mon|tue|wed|thu|fri|sat|sun|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_VALUE = re.compile(
    rf"\W*(?:pt|p(?=\d+[dw])|(?:(?:{_DAY_OR_MONTH})[a-z]*\W+){{1,2}})?\d", re.IGNORECASE
)


def looks_like_data(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_DATA.fullmatch(cell[:60]))


def looks_like_number(cell: Cell) -> bool:
    return bool(re.fullmatch(r"\s*\d+(?:[.,]\d+)?\s*", str(cell)))


def may_be_value(cell: Cell) -> bool:
    """Generous, because a row without values may be dropped: also ``1h 30min``, ``May 4, 2027``."""
    return not isinstance(cell, str) or bool(_VALUE.match(cell[:60]))
