"""The job's row that a user's cost function gets, with exact numbers in the table's units.

The readers are imported only where they are used, since every solver's process loads this file.
"""

import math
import re
from datetime import date, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from thetasched.instances.fields.columns import TIME_COLUMNS
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.source_table import SourceTable, source_of
from thetasched.instances.instance import Instance

Exact = int | Fraction


class JobRow:
    """Its columns are plain attributes, since the function reads them millions of times."""

    def __init__(self, cells: dict[Any, Any], /) -> None:
        vars(self).update(cells)

    def __getitem__(self, column: object) -> Any:
        return vars(self)[column]  # type: ignore[index]

    def __repr__(self) -> str:
        return f"JobRow({vars(self)})"


def job_rows(instance: Instance) -> list[JobRow]:
    """What the instance holds now wins over a column of the same name in its table."""
    from thetasched.instances.formats.tables.headers import FIELDS

    ours = {key: _field(instance, key) for key in FIELDS[1:]} | {"job": list(instance.jobs)}
    columns: dict[Any, list[Any]] = {"name": ours["job"]}
    if instance.family:
        columns["family"] = list(instance.family)
    if instance.eligible:
        ours["eligible"] = [
            tuple(machine_name(instance, m) for m in on) for on in instance.eligible
        ]
    if instance.may_pause is not None:
        ours["may_pause"] = instance.may_pause.tolist()
    if instance.lengths is not None:
        ours["lengths"] = [_lengths(instance, row) for row in instance.lengths.tolist()]
    if source := source_of(instance):
        row_of = {name: row for row, name in enumerate(source.as_read.jobs)}
        theirs = {
            title: [cells[row_of[name]] for name in instance.jobs]
            for title, cells in _source_cells(source).items()
        }
        theirs = {title: _exact(cells, instance) for title, cells in theirs.items()}
        for key, column in source.columns.items():
            if key == "family":  # it keeps the table's type, unless it was edited
                read = source.as_read.family or [""] * len(row_of)
                if instance.family and instance.family != tuple(
                    read[row_of[j]] for j in instance.jobs
                ):
                    theirs[column.title] = columns["family"]
            elif key != "job" and key in ours and not (column.partial or column.overridden):
                theirs[column.title] = ours[key]
        columns |= {attribute_name(title): cells for title, cells in theirs.items()} | theirs
    columns |= ours
    return [
        JobRow(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)
    ]


def in_units(count: int, step: Fraction) -> Exact:
    return count if step == 1 else _simplest(count * step)


def _lengths(instance: Instance, row: list[int | None]) -> dict[int | str, Exact]:
    step = instance.units.time_step
    return {machine_name(instance, m): in_units(t, step) for m, t in enumerate(row, 1) if t}


def _field(instance: Instance, key: str) -> list[Any]:
    from thetasched.instances.formats.tables.headers import LIST_FIELDS

    units, values = instance.units, getattr(instance, key)
    if key == "earliness_weight" and values is None:
        values = instance.weight
    if key in LIST_FIELDS:
        return list(values or [()] * len(instance))
    if values is None:
        return [None] * len(instance)
    step = units.cost_step if key == "reject_cost" else units.weight_step
    step = units.time_step if key in TIME_COLUMNS else step
    return [None if count is None else in_units(count, step) for count in values.tolist()]


@lru_cache(maxsize=1)  # every schedule that a method reports is costed from the rows
def _source_cells(source: SourceTable) -> dict[Any, list[Any]]:
    """By title, with None for an empty cell. A named index counts as columns."""
    frame = source.frame()
    levels = [frame.index.get_level_values(k).to_series() for k in range(frame.index.nlevels)]
    columns = [
        *(level for level in levels if level.name is not None),
        *(c for _, c in frame.items()),
    ]
    return {
        column.name: [
            None if empty else cell
            for cell, empty in zip(column.tolist(), column.isna(), strict=True)
        ]
        for column in columns
    }


def _exact(cells: list[Any], instance: Instance) -> list[Any]:
    """Numbers as they were typed, and dates and durations on the scale of ``end``."""
    from thetasched.instances.formats.cells.durations import clock_seconds
    from thetasched.instances.formats.times.time_arguments import length_in, moment_in

    units = instance.units

    def exact(cell: Any) -> Any:
        if isinstance(cell, float) and math.isfinite(cell):
            return _simplest(Fraction(repr(cell)))
        if isinstance(cell, timedelta) and units.time_unit:
            return _simplest(length_in(units, cell, "a duration in the table"))
        if units.clock and (
            isinstance(cell, time) or (isinstance(cell, str) and clock_seconds(cell) is not None)
        ):
            return _simplest(moment_in(instance, cell, "a time of day in the table"))
        if isinstance(cell, date) and units.origin:
            comparable = units.origin.tzinfo or not getattr(cell, "tzinfo", None)
            return (
                _simplest(moment_in(instance, cell, "a date in the table")) if comparable else cell
            )
        return cell

    return list(map(exact, cells))


def _simplest(number: Fraction) -> Exact:
    return number.numerator if number.denominator == 1 else number


def attribute_name(title: object) -> str:
    """``Late fee (EUR)`` is also ``late_fee_eur``."""
    return re.sub(r"\W+", "_", str(title)).strip("_").lower()
