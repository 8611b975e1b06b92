"""The option ``columns``: parsed, and written out again for a message that advises a change."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.columns import DATE_COLUMNS
from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Cell, quoted
from thetasched.instances.formats.options import ColumnChoice, entries
from thetasched.instances.formats.tables.headers import (
    FIELDS,
    instance_field,
    is_deadline,
    name_and_label,
    squeezed,
)

NONE = "-"
# The sign between two columns that make one field: a date + its time, a time a piece * a count.
PAIR_SIGNS = {"processing": "*", **dict.fromkeys(DATE_COLUMNS, "+")}
_NUMBER = re.compile(r"[0-9]{1,3}")  # a longer one, such as 2027, is more likely a header


@dataclass(frozen=True)
class Choice:
    """An order of fields, or for some fields a header, a column's number or ``NONE``.

    ``labels`` holds the units that the user wrote beside fields, as in ``due (days)=Termin``.
    """

    order: list[str] | None = None
    mapping: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)

    def recognize(self, header: Cell) -> str | None:
        return self.named(header) or instance_field(header)

    def named(self, header: Cell) -> str | None:
        """The field for which the user gave this header. A number would match any such value."""
        return next((key for key, name in self._names if same_header(header, name)), None)

    @cached_property
    def _names(self) -> list[tuple[str, str]]:
        # Also without the unit, because between spaces "Due (h)" has fallen into two cells.
        return [
            (key, name)
            for key, title in self.mapping.items()
            for part in (title, *parts(key, title))
            for name in dict.fromkeys((part, re.sub(r" [(\[].*", "", part)))
            if not _NUMBER.fullmatch(name)
        ]

    def numbered(self) -> dict[str, int]:
        """The index of each column that is given by its number."""
        firsts = {key: parts(key, title)[0] for key, title in self.mapping.items()}
        return {key: int(n) - 1 for key, n in firsts.items() if _NUMBER.fullmatch(n) and int(n)}

    def advice(self, titles: Mapping[str, str], labels: Mapping[str, str] | None = None) -> str:
        """The option with these changes. It repeats what was given, since it takes its place."""
        labels = {**self.labels, **(labels or {})}
        written = (
            f"{key} ({labels[key]})={title}" if key in labels else f"{key}={title}"
            for key, title in {**self.mapping, **titles}.items()
        )
        return argument("columns", ",".join(written))


def parse_choice(columns: ColumnChoice | None) -> Choice:
    if columns is None:
        return Choice()
    if isinstance(columns, Mapping) or (isinstance(columns, str) and "=" in columns):
        pairs = entries(columns)
        names = [name for name, _ in pairs]
        titles = (NONE if title is None else str(title).strip() or NONE for _, title in pairs)
        return Choice(mapping=dict(zip(_fields(names), titles, strict=True)), labels=_labels(names))
    given = columns.split(",") if isinstance(columns, str) else columns
    names = ["" if name is None else str(name).strip(" -_") for name in given]
    fields = iter(_fields(list(filter(None, names))))
    return Choice(order=[name and next(fields) for name in names], labels=_labels(names))


def parts(key: str, title: str) -> list[str]:
    sign = PAIR_SIGNS.get(key)
    return [part.strip() for part in title.rsplit(sign, 1)] if sign else [title]


def same_header(header: Cell, title: str) -> bool:
    wanted = squeezed(title)
    if not wanted:  # a header of signs only, such as ⏱
        return title not in ("", NONE) and str(header).strip() == title
    return wanted in (squeezed(header), name_and_label(header)[0])


def reference(header: list[str], index: int) -> str:
    """How to name this column in the option: by its header if that can be typed, else by number."""
    title = header[index]
    typed = re.fullmatch(r"[^=+*]{1,60}", title) and title.isprintable() and title == title.strip()
    usable = typed and squeezed(title) and "," not in title and header.count(title) == 1
    return title if usable else str(index + 1)


def _fields(names: list[str]) -> list[str]:
    fields: list[str] = []
    has_due = any(instance_field(name) == "due" and not is_deadline(name) for name in names)
    for name in names:
        if not (key := "hard_deadline" if has_due and is_deadline(name) else instance_field(name)):
            raise InputError(
                f"{option_name('columns')}: {quoted(name)} is not one of {', '.join(FIELDS)}; "
                "write an order such as p,-,d,w or a map such as weight=priority"
            )
        if key in fields:
            raise InputError(f"{option_name('columns')} names {key} twice")
        fields.append(key)
    return fields


def _labels(names: list[str]) -> dict[str, str]:
    names = list(filter(None, names))
    labels = {key: name_and_label(name)[1] for key, name in zip(_fields(names), names, strict=True)}
    return {key: label for key, label in labels.items() if label}
