"""Tables in JSON and JSON Lines: records, columns, rows, and what pandas writes."""

import json
import re
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import (
    Grid,
    Row,
    check_job_count,
    filled_rows,
    listed,
    quoted,
    to_cell,
)
from thetasched.instances.formats.options import PAIR_TABLES, PERIOD_TABLES, RULE_TABLES
from thetasched.instances.formats.tables.headers import (
    BASIC_FIELDS,
    FIELDS,
    TABLE_LISTS,
    Recognizer,
    fields_among,
    is_family,
    resembles,
    squeezed,
)

_MOST_KEYS = 1000
_SETTINGS = {
    **dict.fromkeys(("machines", "m", "nummachines", "nmachines", "machinecount"), "machines"),
    **dict.fromkeys(("preemptive", "preemption"), "preemptive"),
    **dict.fromkeys(("pause", "maypause"), "pause"),
    **dict.fromkeys(("timeunit", "unit"), "time_unit"),
}
_SPACE = re.compile(r"\s*")


def is_json(text: str) -> bool:
    """Also behind a comment, which JSON forbids, so that the error names the real cause."""
    return bool(re.match(r'(?:\s|//[^\r\n]*+)*+(?:\{|\[\s*(?:[\[\]{"]|$))', text))


def parse_json(text: str) -> Any:
    """One value; or, for JSON Lines, a list of them."""
    decoder = json.JSONDecoder(parse_float=Decimal, object_pairs_hook=_object)
    values, position = [], len(text) - len(text.lstrip())
    try:
        while position < len(text):
            value, position = decoder.raw_decode(text, position)
            values.append(value)
            check_job_count(len(values) - 1)
            if gap := _SPACE.match(text, position):
                position = gap.end()
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except InputError:
        raise
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError("the JSON is nested too deeply, or holds an enormous number") from None
    return values[0] if len(values) == 1 else values


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):  # the json module would keep the last and drop the others
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {quoted(key)} is used twice in one JSON object")
            seen.add(key)
    return found


def is_collection(document: Any, recognize: Recognizer) -> bool:
    """Whether each record is a whole instance, with a list for a column, and not one job."""
    if not (isinstance(document, list) and document and isinstance(document[0], dict)):
        return False
    lists = (key for key, value in document[0].items() if isinstance(value, list))
    return any(_is_column(key, recognize) for key in lists)


def _is_column(key: str, recognize: Recognizer) -> bool:
    """Whether a list under this key has one value a job. One job may list its predecessors."""
    return recognize(key) in FIELDS and recognize(key) not in TABLE_LISTS


def json_grid(document: Any, recognize: Recognizer) -> Grid:
    around: dict[str, Any] = {}
    while isinstance(document, dict) and (key := _inner_table(document, recognize)):
        around |= {other: value for other, value in document.items() if other != key}
        document = document[key]
    if isinstance(document, list):
        if isinstance(around.get("columns"), list) and _all_are(list, document):
            header, index = around.pop("columns"), around.pop("index", None)  # pandas' "split"
            grid = _with_names(_records(header, document), index)
        else:
            grid = _from_list(document)
    elif isinstance(document, dict):
        grid = _from_object(document, recognize, around)
    else:
        raise InputError("the JSON holds no table; expected a list with one object a job")
    return _with_surroundings(grid, around, recognize)


def _all_are(kind: type, values: Iterable[Any]) -> bool:
    return all(isinstance(value, kind) for value in values)


def _holds_table(value: Any, recognize: Recognizer, depth: int = 0) -> bool:
    if isinstance(value, list):
        return bool(value) and (
            isinstance(value[0], list)
            or (isinstance(value[0], dict) and bool(fields_among(value[0], recognize) - {"job"}))
        )
    if not isinstance(value, dict) or depth > 4:
        return False
    inner = [item for key, item in islice(value.items(), 50) if not _is_rule(key, recognize)]
    return any(
        _holds_table(item, recognize, depth + 1)
        or (isinstance(item, dict) and len(fields_among(item, recognize)) > 1)
        for item in inner
    ) or any(isinstance(item, list) and _is_column(key, recognize) for key, item in value.items())


def _is_rule(key: str, recognize: Recognizer) -> bool:
    """Its lists of lists are no table of jobs."""
    return recognize(key) in TABLE_LISTS or _is_setting(key)


def _is_setting(key: str) -> bool:
    return squeezed(key) in RULE_TABLES


def _inner_table(document: dict[str, Any], recognize: Recognizer) -> str | None:
    """The key under which the table lies, if this object only wraps it."""
    keys = [key for key, value in document.items() if _holds_table(value, recognize)]
    others = [key for key in document if not _is_rule(key, recognize)]
    if any(key in keys or recognize(key) for key in others):
        keys = [key for key in keys if key in others]
    named = [key for key in keys if squeezed(key) in ("jobs", "tasks")]
    if not named and any(
        isinstance(value, list) and key not in keys and recognize(key) in BASIC_FIELDS[1:]
        for key, value in document.items()
    ):
        return None  # it has the columns itself, so its lists of lists say something else
    if len(keys := named or keys) > 1:
        raise InputError(f"the JSON holds several tables ({listed(keys)}); keep one a file")
    if keys:
        return keys[0]
    return next((key for key in ("jobs", "tasks") if document.get(key) == []), None)


def _records(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> Grid:
    cells: list[Row] = [tuple(map(str, header))]
    cells += (tuple(map(to_cell, row)) for row in rows)
    return Grid(cells, range(len(cells)), "records", noun="record")


def _with_names(grid: Grid, names: Any) -> Grid:
    if not isinstance(names, list) or len(names) != len(grid.rows) - 1:
        return grid
    pairs = zip(["", *map(to_cell, names)], grid.rows, strict=True)
    return replace(grid, rows=[(name, *row) for name, row in pairs])


def _from_list(items: list[Any]) -> Grid:
    if not items:
        return _records(("processing", "due"), [])
    if _all_are(list, items):
        return Grid(*filled_rows(tuple(map(to_cell, row)) for row in items), "cells")
    keys: dict[str, Any] = {}
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise InputError(f"record {number}: expected an object, not {quoted(item)}")
        if dict in map(type, item.values()):
            item = items[number - 1] = _flattened(item)
        keys |= item
        if len(keys) > _MOST_KEYS:
            raise InputError(f"record {number}: the records have over {_MOST_KEYS} different keys")
    return _records(keys, (map(item.get, keys) for item in items))


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """``{"window": {"release": 3}}`` gives the column ``window.release``."""
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    inner = (item for item in record.items() if isinstance(item[1], dict))
    return {f"{key}.{k}": v for key, value in inner for k, v in value.items()} | flat


def _from_object(document: dict[str, Any], recognize: Recognizer, around: dict[str, Any]) -> Grid:
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    known = [key for key in lists if recognize(key)]
    unknown = lists if len(lists) == len(document) else ()  # the user may give them by number
    if lengths := {key: len(lists[key]) for key in known or unknown}:
        if len(set(lengths.values())) > 1:
            found = ", ".join(f"{quoted(key)} has {length}" for key, length in lengths.items())
            raise InputError(f"the lists differ in length: {found}")
        lists = {key: value for key, value in lists.items() if len(value) in lengths.values()}
        lists = {key: value for key, value in lists.items() if not _is_setting(key)}
        around |= {key: value for key, value in document.items() if key not in lists}
        return _records(lists, zip(*lists.values(), strict=True))
    if not document:
        raise InputError("the JSON holds no table; expected a list with one object a job")
    if _all_are(dict, document.values()):
        # By job or by column: either way the header is found, as in a transposed table.
        return _with_names(_from_list(list(document.values())), list(document))
    return _from_list([document])


def _rule_setting(key: str, value: Any) -> str | None:
    if squeezed(key) in PAIR_TABLES and isinstance(value, list | dict) and value:
        return squeezed(key)
    if squeezed(key) == "changeover" and type(value) in (int, Decimal, str):
        return "changeover"
    if squeezed(key) in ("hours", "openinghours") and isinstance(value, str) and "-" in value:
        return "hours"
    return squeezed(key) if squeezed(key) in PERIOD_TABLES and isinstance(value, list) else None


def _with_surroundings(grid: Grid, around: dict[str, Any], recognize: Recognizer) -> Grid:
    """Keys beside the table may give one more column, or a setting such as the machines."""
    settings, common, beside = {}, {}, dict[str, bool]()
    count = len(grid.rows) - 1
    for key, value in around.items():
        if squeezed(key) == "maypause" and _is_one_a_job(value, grid):
            common[key] = list(map(to_cell, value))
        elif squeezed(key) in _SETTINGS:
            numbers = (
                isinstance(value, list) and _all_are(int, value) and len(set(value)) == len(value)
            )
            counted = _SETTINGS[squeezed(key)] == "machines" and numbers
            settings[_SETTINGS[squeezed(key)]] = len(value) if counted else value
        elif setting := _rule_setting(key, value):
            settings[setting] = value
        elif is_family(key) and squeezed(key) != "families" and _is_one_a_job(value, grid):
            common[key] = list(map(to_cell, value))
        elif recognize(key) in TABLE_LISTS:  # it may as well hold pairs of jobs
            beside |= {key: True} if value else {}
        elif recognize(key) in FIELDS[1:] or (recognize(key) == "setup" and not _is_nested(value)):
            values = value if isinstance(value, list) else [value] * count
            if grid.kind != "records" or isinstance(value, dict) or len(values) != count:
                cause = "does not fit the table; give each job a value of its own"
                raise InputError(f"{quoted(key)} {cause}")
            common[key] = list(map(to_cell, values))
        elif grid.kind == "records" and any(resembles(key, field) for field in BASIC_FIELDS[1:]):
            # As a column, a misspelt key meets the same doubt as a misspelt header.
            fits = isinstance(value, list) and len(value) == count
            common[key] = list(map(to_cell, value)) if fits else [to_cell(value)] * count
        elif value:
            beside[key] = isinstance(value, list) and _all_are(list, value)
    rows = grid.rows
    if common:
        added = [tuple(common), *zip(*common.values(), strict=True)]
        rows = [(*row, *more) for row, more in zip(rows, added, strict=True)]
    return replace(grid, rows=rows, settings=settings, beside=beside)


def _is_one_a_job(value: Any, grid: Grid) -> bool:
    return grid.kind == "records" and isinstance(value, list) and len(value) == len(grid.rows) - 1


def _is_nested(value: Any) -> bool:
    return isinstance(value, dict) or (isinstance(value, list) and _all_are(list, value))
