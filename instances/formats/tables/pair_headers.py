"""The header of a table of times between families: of rows from, to and time, or of a matrix."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from thetasched.instances.formats.cells.grid import (
    Cell,
    Row,
    cell_at,
    filled,
    looks_like_data,
    looks_like_number,
    may_be_value,
)
from thetasched.instances.formats.cells.job_names import label_look
from thetasched.instances.formats.cells.unit_words import label_unit
from thetasched.instances.formats.tables.headers import (
    downtime_field,
    instance_field,
    name_and_label,
)
from thetasched.instances.formats.tables.table import SEARCHED, left_margin

_OF = "(?:family|job|class|type|product|group|aircraft|category|colou?r)?"
_FROM = f"(?:from|before|prev(?:ious)?|lead(?:er|ing)?|preced(?:er|ing)|predecessor|von){_OF}"
_TO = f"(?:to|after|next|follow(?:er|ing)|trail(?:er|ing)|successor|nach){_OF}"
_KINDS = {"changeovers": "changeover", "separations": "(?:wake)?separation"}
_FIELDS = {
    "from": f"{_OF}{_FROM}",
    "to": f"{_OF}{_TO}",
    "from/to": _FROM + _TO,
    "to/from": _TO + _FROM,
    "time": "(?:min(?:imum)?)?(?:changeover|setup|separation|sep|gap|time|duration)s?(?:times?)?",
}
_TITLES = 20  # rows above a matrix


class PairHeader(NamedTuple):
    """Its row. In a matrix, ``corner`` is the column of the families that come first."""

    row: int
    corner: int | None = None


def pair_field(header: Cell) -> str | None:
    name = name_and_label(header)[0]
    if downtime_field(header) == "machine" and name != "m":
        return "machine"
    if len(name) > 2 and label_unit(name):
        return "time"
    return next((key for key, pattern in _FIELDS.items() if re.fullmatch(pattern, name)), None)


def rule_named(title: str) -> str | None:
    """The rule that a sheet or a key of JSON is called after."""
    name, ending = name_and_label(title)[0], "(?:s|times?|matrix|table)?"
    return next((rule for rule, word in _KINDS.items() if re.fullmatch(word + ending, name)), None)


def pair_header(rows: Sequence[Row]) -> PairHeader | None:
    margin = left_margin(rows)
    corners = [
        PairHeader(top, corner)
        for top, row in enumerate(rows[:_TITLES])
        for corner in range(margin, min(margin + 3, len(row) - 1))
        if filled(row[corner + 1 :])
    ]
    for top, row in enumerate(rows[:_TITLES]):
        if {"from", "to"} <= set(map(pair_field, row[:SEARCHED])):
            return next(
                (c for c in corners if c.row in (top, top + 1) and _is_square(rows, c)),
                PairHeader(top),
            )
    marked = (c for c in corners if pair_field(rows[c.row][c.corner or 0]) in ("from", "from/to"))
    return next((c for c in corners if _is_square(rows, c)), None) or next(marked, None)


def looks_like_pairs(rows: Sequence[Row]) -> bool:
    """Plainly so. Closed times have ``from`` and ``to`` as well, but times under them."""
    if (header := pair_header(rows)) is None or len(rows) < header.row + 2:
        return False
    titles, first = rows[header.row : header.row + 2]
    down = {label_look(cell_at(row, header.corner or 0)) for row in rows[header.row + 1 :]}
    others = (
        title for title in titles[1:] if not pair_field(title) and label_look(title) not in down
    )
    if any(map(instance_field, others)) or (
        header.corner is None and instance_field(titles[0]) == "job"
    ):
        return False  # jobs that go from one place to another, or that have a matrix beside them
    if header.corner is not None:
        values = [
            cell for row in rows[header.row + 1 :] for cell in filled(row[header.corner + 1 :])
        ]
        numeric = 2 * sum(map(may_be_value, values)) >= len(values) > 0
        return numeric and (
            _is_square(rows, header) or pair_field(titles[header.corner]) == "from/to"
        )
    fields = list(map(pair_field, titles))
    label = cell_at(first, fields.index("from"))
    return "time" in fields and (looks_like_number(label) or not may_be_value(label))


def may_hold_pairs(name: str, rows: Sequence[Row]) -> bool:
    """Whether a sheet may hold changeovers or separations, by its name or its first rows."""
    named = re.search("change.?over|separation|set.?up.?matri|r(ü|ue)stmatri", name, re.IGNORECASE)
    return bool(named and rows) or looks_like_pairs(rows)


def _is_square(rows: Sequence[Row], header: PairHeader) -> bool:
    """Whether most labels beside the corner stand under it too, or most of those under it."""
    assert header.corner is not None
    row = rows[header.row]
    if looks_like_data(row[header.corner]) or any(map(looks_like_data, row[: header.corner])):
        return False
    across = set(map(label_look, filled(row[header.corner + 1 :])))
    under = (cell_at(below, header.corner) for below in rows[header.row + 1 :])
    down = set(map(label_look, filled(under)))
    shared = len(across & down)
    cut_short = len(rows) >= SEARCHED and shared == len(down) > _TITLES
    return cut_short or (shared > 1 and 3 * shared >= 2 * max(len(across), len(down - {"start"})))
