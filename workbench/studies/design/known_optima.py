"""The known optima of a study, from a mapping or a table in a file."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import Cell, Column, is_blank, to_cell
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.cells.numerals import Notation, find_decimal_mark, number
from thetasched.instances.formats.files.delimited_text import text_grid
from thetasched.instances.formats.files.input_file import decode, load_bytes, naming
from thetasched.instances.formats.files.workbooks import is_workbook, workbook_grid
from thetasched.instances.formats.tables.headers import squeezed
from thetasched.instances.instance import Instance
from thetasched.instances.units import Number, plain_number

_HEADERS = ("instance", "optimum")

logger = logging.getLogger("thetasched")


def known_optima(
    given: Any,
    instances: Sequence[Instance],
    decimal: str | None = None,
    encoding: str | None = None,
) -> dict[str, Number]:
    """By instance name, in which a file's ending may be left out."""
    if given is None:
        return {}
    if isinstance(given, str | os.PathLike):
        with naming(os.fspath(given)):
            given = _read(load_bytes(os.fspath(given)), decimal, encoding)
    if not isinstance(given, Mapping):
        raise InputError("the optima must be a file, or a table from instance name to value")
    optima, unmatched = {}, []
    for name in (instance.name for instance in instances):
        value = given.get(name, given.get(re.sub(r"\.[A-Za-z]+$", "", name)))
        if value is None:
            unmatched.append(name)
            continue
        try:
            if isinstance(value, str):
                raise ValueError
            optima[name] = _value(to_cell(value), Notation())
        except ValueError:
            raise InputError(f"the optimum of {name} must be a number, not {value!r}") from None
    if not optima:
        raise InputError(
            f"none of the known optima names an instance of the study, such as {unmatched[0]}"
        )
    if unmatched:
        logger.info(
            "No optimum is given for %d of %d instances, such as %s.",
            *(len(unmatched), len(instances), unmatched[0]),
        )
    return optima


def _value(cell: Cell, notation: Notation) -> Number:
    """Without float noise, so that another solver's 0.30000000000000004 agrees with 0.3."""
    try:
        return plain_number(Fraction(*number(cell, notation)))
    except ValueError:
        text = str(cell).strip().replace(notation.mark, ".")
        if re.fullmatch(r"\d{1,15}\.\d+", text):  # a third, as when minutes are counted in hours
            return float(text)
        raise


def _read(data: bytes, decimal: str | None, encoding: str | None) -> dict[str, Number]:
    if is_workbook(data):
        grid = workbook_grid(data, None, _header, [], hidden_rows="read")
    else:
        grid = text_grid(decode(data, encoding), None, _header)
    headers = ([_header(cell) for cell in row] for row in grid.rows)
    top, header = next(
        ((at, row) for at, row in enumerate(headers) if set(_HEADERS) <= set(row)), (0, [])
    )
    if not header:
        raise InputError("it needs the columns instance and optimum")
    name_at, value_at = map(header.index, _HEADERS)
    filled = [
        (at, row)
        for at, row in enumerate(grid.rows)
        if at > top and len(row) > max(name_at, value_at) and not is_blank(row[value_at])
    ]
    for at, row in filled:  # as when a decimal comma is also the separator
        if not all(map(is_blank, row[len(header) :])):
            raise InputError(f"{grid.place(at)} has more cells than the header")
    column = Column(
        "optimum", [row[value_at] for _, row in filled], lambda k: grid.place(filled[k][0])
    )
    notation = Notation(find_decimal_mark([column], decimal, grid))
    values = column.convert(lambda cell: _value(cell, notation))
    optima: dict[str, Number] = {}
    for (_, row), value in zip(filled, values, strict=True):
        name = cell_name(row[name_at], grid.kind)
        if optima.setdefault(name, value) != value:
            raise InputError(f"it gives {name} two optima, {optima[name]} and {value}")
    return optima


def _header(cell: Cell) -> str | None:
    return name if (name := squeezed(cell)) in _HEADERS else None
