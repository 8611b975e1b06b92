"""The options ``columns`` and ``ignore``: parsed, and written out again as advice."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.formats.cells.grid import Cell, looks_like_data, quoted
from thetasched.instances.formats.options import ColumnChoice, ReadOptions, entries
from thetasched.instances.formats.tables.headers import (
    LANDING_TIMES,
    LINK_FIELDS,
    MOMENT_FIELDS,
    TABLE_FIELDS,
    instance_field,
    is_deadline,
    is_family,
    is_status,
    landing_time,
    name_and_label,
    squeezed,
)
from thetasched.instances.formats.tables.machine_headers import length_header

NONE = "-"
# The sign between the columns of one field: a time a piece * a count, a date + its time, and
# any number of lists of jobs.
PAIR_SIGNS = {"processing": "*", **dict.fromkeys((*MOMENT_FIELDS, *LINK_FIELDS), "+")}
_NUMBER = re.compile(r"[0-9]{1,3}")  # a longer one, such as 2027, is more likely a header


@dataclass(frozen=True)
class Choice:
    """An order of fields, or for some fields a header, a column's number or ``NONE``.

    ``labels`` holds the units that the user wrote beside fields, as in ``due (days)=Termin``.
    With separations, the table may be one of ``landings``. A header that names one of the
    ``machines`` stands for lengths.
    """

    order: list[str] | None = None
    mapping: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    landings: bool = False
    machines: Machines = field(default=Machines(1))

    @property
    def numbers_jobs(self) -> bool:
        """Whether the user has said that no column names the jobs, so that rows count from 1."""
        return self.mapping.get("job") == NONE or "job" not in (self.order or ["job"])

    def recognize(self, header: Cell) -> str | None:
        if (named := self.named(header)) or self.ignores(header):
            return named
        if key := instance_field(header):
            return None if key == "machine" else key  # plans and closed times have that too
        several = self.machines.count > 1 and not looks_like_data(header)
        if several and length_header(header, self.machines):
            return "processing"
        return landing_time(header) if self.landings else None

    def ignores(self, header: Cell) -> bool:
        return any(same_header(header, name) for name in self.ignored)

    def ignored_among(self, header: Sequence[str]) -> set[int]:
        """A name goes for each column with just that header, or else by likeness or by number."""
        found: set[int] = set()
        for name in self.ignored:
            exact = {index for index, title in enumerate(header) if title == name}
            alike = {index for index, title in enumerate(header) if same_header(title, name)}
            found |= exact or alike or ({int(name) - 1} if _NUMBER.fullmatch(name) else set())
        return found

    def named(self, header: Cell) -> str | None:
        """The field for which the user gave this header. A number would match any such value."""
        return next((key for key, name in self._names if same_header(header, name)), None)

    @cached_property
    def _names(self) -> list[tuple[str, str]]:
        # Also without the unit, because between spaces "Due (h)" has fallen into two cells.
        return [
            (key, name)
            for key, title in self.mapping.items()
            if key != "family"
            for part in (title, *parts(key, title))
            for name in dict.fromkeys((part, re.sub(r" [(\[].*", "", part)))
            if not _NUMBER.fullmatch(name)
        ]

    def numbered(self) -> dict[str, int]:
        """The index of each column that is given by its number."""
        firsts = {k: parts(k, title)[0] for k, title in self.mapping.items() if k != "family"}
        return {key: int(n) - 1 for key, n in firsts.items() if _NUMBER.fullmatch(n) and int(n)}

    def advice(self, titles: Mapping[str, str], labels: Mapping[str, str] | None = None) -> str:
        """The option with these changes. It repeats what was given, since it takes its place."""
        labels = {**self.labels, **(labels or {})}
        written = (
            f"{key} ({labels[key]})={title}" if key in labels else f"{key}={title}"
            for key, title in {**self.mapping, **titles}.items()
        )
        return argument("columns", ",".join(written))


def parse_choice(options: ReadOptions) -> Choice:
    landings = options.separations is not None
    return replace(_parsed(options.columns), ignored=options.ignored, landings=landings)


def _parsed(columns: ColumnChoice | None) -> Choice:
    if columns is None:
        return Choice()
    if isinstance(columns, Mapping) or (isinstance(columns, str) and "=" in columns):
        # Advice repeats the entries that were given, and may add a unit to one.
        pairs: dict[tuple[str, str], str] = {}
        for name, given_title in entries(columns):
            title = NONE if given_title is None else str(given_title).strip() or NONE
            same = ("deadline" if is_deadline(name) else instance_field(name) or name, title)
            pairs[same] = max(pairs.get(same, name), name, key=lambda n: name_and_label(n)[1])
        names, titles = list(pairs.values()), [title for _, title in pairs]
        return Choice(mapping=dict(zip(_fields(names), titles, strict=True)), labels=_labels(names))
    given = columns.split(",") if isinstance(columns, str) else columns
    names = ["" if name is None else str(name).strip(" -_") for name in given]
    fields = iter(_fields(list(filter(None, names))))
    return Choice(order=[name and next(fields) for name in names], labels=_labels(names))


def parts(key: str, title: str) -> list[str]:
    sign, most = PAIR_SIGNS.get(key), -1 if key in LINK_FIELDS else 1
    return [part.strip() for part in title.rsplit(sign, most)] if sign else [title]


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
        key = "hard_deadline" if has_due and is_deadline(name) else instance_field(name)
        key = "status" if is_status(name) else key
        if not (key := "family" if is_family(name) else key or LANDING_TIMES.get(name)):
            raise InputError(
                f"{option_name('columns')}: {quoted(name)} is not one of "
                f"{', '.join(TABLE_FIELDS)}, family, status; write an order such as p,-,d,w "
                "or a map such as weight=priority"
            )
        if key in fields:
            raise InputError(f"{option_name('columns')} names {key} twice; keep one")
        fields.append(key)
    return fields


def _labels(names: list[str]) -> dict[str, str]:
    names = list(filter(None, names))
    labels = {key: name_and_label(name)[1] for key, name in zip(_fields(names), names, strict=True)}
    return {key: label for key, label in labels.items() if label}
