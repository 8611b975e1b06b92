"""The options of ``read``, checked once. The command line imports the choices from here."""

import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from thetasched.instances.arguments import argument, check_switch, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.opening_hours import Hours, parse_hours

PAIR_LAYOUTS = ("airland", "wtsds")
LAYOUTS = ("table", "transposed", "in", "orlib-wt", "orlib-sch", "parallel", *PAIR_LAYOUTS)
DATE_ORDERS = ("dmy", "mdy", "ymd", "none")
DAY_EDGES = ("end", "start")
HIDDEN_ROWS = ("read", "skip")
DECIMAL_MARKS = {"point": ".", "comma": ","}
TIME_UNITS = ("seconds", "minutes", "hours", "days", "weeks")
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
MOST_PLACES = 9
COMMON_OPTIONS = {"processing": "p", "release": "release", "due": "due"}  # one value for every job
PAIR_TABLES = ("changeovers", "separations")
PERIOD_TABLES = ("downtime", "open")
RULE_TABLES = ("machines", *PERIOD_TABLES, *PAIR_TABLES)  # the options that take files

ColumnChoice = str | Sequence[str | None] | Mapping[str, str | int | None]
WeightWords = str | Mapping[str, object] | Mapping[int, object]
RuleSource = str | os.PathLike[str] | Iterable[object]


@dataclass(frozen=True)
class OwnSheet:
    """A sheet of the jobs' workbook, which may have come through standard input."""

    name: str
    workbook: bytes = field(repr=False)


_TABLE: Any = os.PathLike | Iterable | OwnSheet
_FILE_NAME = re.compile(
    r"[^,]*\\.*|[./~].*|.*\.(?:[ct]sv|txt|dat|jsonl?|ods|xls[xm]?(?:#.+)?)", re.I
)
_TYPES: dict[str, tuple[Any, str]] = {
    "machines": (Integral | _TABLE, "a whole number, names, a path or a table"),
    "columns": (Iterable, "text, a list or a dict"),
    "ignore": (Iterable, "text or a list"),
    "weight_words": (str | Mapping, "text or a dict"),
    "sheet": (str | Integral, "a name or a number"),
    "h": (str | Real | Decimal, "a number"),
    "begin": (str | Real | Decimal | date | time | timedelta, "a time"),
    "day_start": (str | Integral | time | timedelta, "a time of day"),
    "hours": (str | Hours, "text"),
    **dict.fromkeys(PERIOD_TABLES, (_TABLE, "a path, a DataFrame or a list")),
    **dict.fromkeys(PAIR_TABLES, (_TABLE, "a path, a DataFrame, a dict or rows")),
    "changeover": (str | Real | Decimal | timedelta, "one length of time"),
    "day_length": (str | timedelta, "a length of time such as '8h'"),
    "round": (Integral, "a whole number"),
    **dict.fromkeys(("layout", "encoding", "separator", "decimal"), (str, "text")),
    **dict.fromkeys(
        ("time_unit", "date_order", "time_zone", "due_at", "hidden_rows"), (str, "text")
    ),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """``read`` documents them."""

    p: object = None
    machines: int | RuleSource | None = None
    preemptive: bool = False
    unweighted: bool = False
    columns: ColumnChoice | None = None
    ignore: str | Iterable[object] | None = None
    release: object = None
    begin: object = None
    due: object = None
    weight_words: WeightWords | None = None
    sheet: str | int | None = None
    hidden_rows: str | None = None
    layout: str | None = None
    instance: int | None = None
    instance_size: int | None = None
    h: float | str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    round: int | None = None
    time_unit: str | None = None
    date_order: str | None = None
    time_zone: str | None = None
    day_start: object = None
    due_at: str | None = None
    hours: str | Hours | None = None
    downtime: RuleSource | None = None
    open: RuleSource | None = None
    pause: bool = False
    day_length: str | timedelta | None = None
    changeovers: RuleSource | None = None
    changeover: object = None
    separations: RuleSource | None = None

    def __post_init__(self) -> None:
        self._check_types()
        for key, choices in (
            ("layout", LAYOUTS),
            ("decimal", (*DECIMAL_MARKS, *DECIMAL_MARKS.values())),
            ("time_unit", TIME_UNITS),
            ("date_order", DATE_ORDERS),
            ("due_at", DAY_EDGES),
            ("hidden_rows", HIDDEN_ROWS),
        ):
            if (value := getattr(self, key)) not in (None, *choices):
                raise InputError(
                    f"{option_name(key)} must be one of {', '.join(choices)}, not {value!r}"
                )
        for key in ("machines", "instance", "instance_size"):
            value = getattr(self, key)
            if key == "machines" and not isinstance(value, Integral):
                continue
            if value is not None and (not isinstance(value, Integral) or int(value) < 1):
                raise InputError(
                    f"{option_name(key)} must be a whole number, at least 1, not {value!r}"
                )
        if self.round not in (None, *range(MOST_PLACES + 1)):
            cause = f"takes 0 to {MOST_PLACES} decimal places, not {self.round!r}"
            raise InputError(f"{option_name('round')} {cause}")
        if self.separator not in (None, *SEPARATOR_NAMES) and not re.fullmatch(
            r'[^"\w\r\n]', str(self.separator)
        ):
            cause = f"takes tab, space or one sign, not {self.separator!r}"
            raise InputError(f"{option_name('separator')} {cause}")
        if isinstance(self.hours, str):
            parse_hours(self.hours)
        for key in (*RULE_TABLES, "ignore"):
            if isinstance(value := getattr(self, key), Iterator):  # it is read more than once
                object.__setattr__(self, key, list(value))
        try:
            "".encode(self.encoding or "utf-8")  # which also refuses codecs such as base64
        except (LookupError, ValueError):
            cause = f"no encoding is named {self.encoding!r}"
            raise InputError(f"{option_name('encoding')}: {cause}") from None

    def _check_types(self) -> None:
        for key, (kind, wanted) in _TYPES.items():
            if (value := getattr(self, key)) is not None and not isinstance(value, kind):
                raise InputError(f"{option_name(key)} takes {wanted}, not {type(value).__name__}")
        for key in ("columns", "ignore"):
            if getattr(getattr(self, key), "ndim", 1) != 1:
                raise InputError(f"{option_name(key)} takes a flat list of names")
        for key in ("preemptive", "unweighted", "pause"):
            check_switch(key, getattr(self, key))
        for key in ("p", "release", "begin", "due"):
            if isinstance(value := getattr(self, key), Iterable) and not isinstance(value, str):
                raise InputError(f"{option_name(key)} takes one value, not {type(value).__name__}")

    @property
    def ignored(self) -> tuple[str, ...]:
        """The names in ``ignore``."""
        names = self.ignore.split(",") if isinstance(self.ignore, str) else self.ignore
        if not all(isinstance(name, Hashable) for name in (() if names is None else names)):
            raise InputError(f"{option_name('ignore')} takes a flat list of names")
        return () if names is None else tuple(filter(None, (str(n).strip() for n in names)))

    @property
    def rule_files(self) -> list[str]:
        return [file_and_sheet(path)[0] for key in RULE_TABLES for path in self.paths(key)]

    def paths(self, key: str) -> list[str | os.PathLike[str]]:
        """Those that one of the ``RULE_TABLES`` names, perhaps with a sheet."""
        sources = () if getattr(self, key) is None else rule_sources(key, getattr(self, key))
        return [each for each in sources if is_path(key, each)]

    @property
    def has_hours(self) -> bool:
        """Whether they say when machines are open, so that a day of work may not be 24 hours."""
        hours = parse_hours(self.hours) if isinstance(self.hours, str) else self.hours
        return hours is not None or self.open is not None

    def given(self, *keys: str) -> list[str]:
        """The options among ``keys`` that were set."""
        return [option_name(key) for key in keys if getattr(self, key) is not None]


def rule_sources(key: str, given: RuleSource) -> list[Any]:
    """A list holds either a table's entries, or several files and DataFrames of them."""

    def is_source(entry: object) -> bool:
        if isinstance(entry, str):
            return key not in PERIOD_TABLES or not re.fullmatch(r"[-./\d]+", entry)  # a whole day
        return isinstance(entry, os.PathLike | OwnSheet) or hasattr(entry, "columns")

    if key != "machines" and isinstance(given, list) and given and all(map(is_source, given)):
        return given
    return [given]


def is_path(key: str, source: object) -> bool:
    """Text for ``machines`` may also be their count or their names."""
    if key == "machines" and isinstance(source, str) and not source.strip().isdecimal():
        return bool(_FILE_NAME.fullmatch(source)) or os.path.exists(source)
    return isinstance(source, os.PathLike) or (key != "machines" and isinstance(source, str))


def file_and_sheet(source: str | os.PathLike[str]) -> tuple[str, str | None]:
    """``shop.xlsx#Holidays`` names a sheet, unless a file has that whole name."""
    path = os.fsdecode(source)
    parts = re.fullmatch(r"(.+?\.xls[xm]?)#(.+)", path, re.IGNORECASE)
    return (parts[1], parts[2]) if parts and not os.path.exists(path) else (path, None)


def chosen_instance(count: int, kind: str, options: ReadOptions) -> int:
    """The number that the option ``instance`` gives, in a file of several."""
    if (options.instance is None and count != 1) or (options.instance or 1) > count:
        raise InputError(
            f"it is {kind} file of {count} instances; "
            f"choose one with {argument('instance')}, from 1 to {count}"
        )
    return options.instance or 1


def read_options(given: Mapping[str, Any]) -> ReadOptions:
    known = [field.name for field in fields(ReadOptions)]
    for key in given.keys() - known:
        raise InputError(f"unknown option {key!r}; choose from {', '.join(known)}")
    return ReadOptions(**given)


def entries(given: str | Mapping[Any, object]) -> list[tuple[str, object]]:
    """The pairs of a dict, or of text such as ``a=1,b=2``."""
    if not isinstance(given, str):
        return [(str(key), value) for key, value in given.items()]
    # A comma starts the next entry only if an = follows, so values may hold commas.
    pairs = (entry.partition("=") for entry in re.split(r",(?=[^,=]*=)", given))
    return [(key, value) for key, _, value in pairs]
