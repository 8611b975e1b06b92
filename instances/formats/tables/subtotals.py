"""Rows that sum up a group of jobs, as a spreadsheet's subtotals and pivot tables have them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from thetasched.instances.formats.cells.durations import length_seconds
from thetasched.instances.formats.cells.grid import Cell, Row, cell_at, is_blank, may_be_value
from thetasched.instances.formats.cells.numerals import Notation, number
from thetasched.instances.formats.tables.table import Table

_LABEL = re.compile(
    r"\b(?:(?:sub|sous)?-?tota(?:ls?|le|al|ux)|sum|(?:zwischen|gesamt)?summe|somme|suma"
    r"|(?:teil|gesamt)?ergebnis|gesamt|razem|итого?|всего)\b|小[计計]|合[计計]|集計|汇总",
    re.IGNORECASE,
)
_OUTER_GROUPS = 50  # how many groups back the subtotal of an outer level may reach
_LONGEST_UNLABELLED = 500
_SCALE = 10**9  # amounts are whole billionths, which add up quickly
_TOLERANCE = _SCALE // 10**6

Stated = list[int | None]  # one amount a column; None where a cell holds none


@dataclass(frozen=True)
class _Fit:
    """A labelled row that sums the lengths of ``jobs`` rows, or every column that it fills."""

    jobs: int
    all_sums: bool


def labelled_subtotals(table: Table, found: dict[str, int]) -> tuple[set[int], list[int]]:
    """The rows such as ``Acme Total`` that are subtotals, and those that may be.

    The name does not settle it, since ``Total knee`` is an operation; the sums do.
    """
    values = [index for key, index in found.items() if key != "job"]
    labelled = _labelled(table, found, values)
    if not labelled or not values:
        return set(), []
    fits: dict[int, _Fit] = {}
    for mark in ".,":
        if len(fits) < len(labelled):
            fits = max(fits, _fits(table, labelled, values, "processing" in found, mark), key=len)
    several = len(values) > 1
    telling = {row: fit for row, fit in fits.items() if fit.jobs > 1 or (fit.all_sums and several)}
    if any(fit.all_sums and fit.jobs > 1 and several for fit in fits.values()) or (
        telling and len(fits) == len(labelled) > 1
    ):
        return set(fits), sorted(labelled - fits.keys())
    return set(), list(telling)


def unlabelled_subtotal(table: Table, values: list[int]) -> int | None:
    """A row of sums, if the whole table is groups that each end, or each begin, with one."""
    rows = table.body.rows
    if len(values) < 2:
        return None
    for mark in ".,":
        for order in (range(len(rows)), range(len(rows) - 1, -1, -1)):
            if closing := _closing_rows(rows, order, values, mark):
                return min(closing)
    return None


def _labelled(table: Table, found: dict[str, int], values: list[int]) -> set[int]:
    """By the job's name, or by any other cell where the row has no name."""
    names = table.column(found["job"]) if "job" in found else None
    labelled = set()
    if names and _LABEL.search(names.text):
        labelled = {row for row, cell in enumerate(names.cells) if _LABEL.search(str(cell))}
    others = [index for index in range(len(table.header)) if index not in values]
    if names and not any(map(is_blank, names.cells)):
        return labelled
    for column in (table.column(index) for index in others):
        if _LABEL.search(column.text):
            labelled.update(
                row
                for row, cell in enumerate(column.cells)
                if (not names or is_blank(names.cells[row])) and _LABEL.search(str(cell))
            )
    return labelled


def _fits(
    table: Table, labelled: set[int], values: list[int], has_length: bool, mark: str
) -> dict[int, _Fit]:
    fits = {}
    sums, jobs = [0] * len(values), 0
    starts = [(jobs, sums)]  # the jobs and the sums before each group
    for index, row in enumerate(table.body.rows[: max(labelled) + 1]):
        amounts = _amounts(row, values, mark)
        if index in labelled:
            stated = [k for k, column in enumerate(values) if may_be_value(cell_at(row, column))]
            for before, earlier in (*starts[: -_OUTER_GROUPS - 1 : -1], starts[0]):
                equal = [k for k in stated if _equal(amounts[k], sums[k] - earlier[k])]
                if jobs > before and equal and (equal == stated or (has_length and 0 in equal)):
                    fits[index] = _Fit(jobs - before, equal == stated)
                    break
        if index in fits:
            starts.append((jobs, sums))
        else:
            sums, jobs = _added(sums, amounts), jobs + 1
    return fits


def _closing_rows(rows: list[Row], order: Sequence[int], values: list[int], mark: str) -> list[int]:
    closing, large_groups = [], 0
    sums, jobs = [0] * len(values), 0
    for index in order:
        amounts = _amounts(rows[index], values, mark)
        if jobs > _LONGEST_UNLABELLED or None in amounts:
            return []
        if jobs and all(map(_equal, amounts, sums)):
            closing.append(index)
            large_groups += jobs > 1
            sums, jobs = [0] * len(values), 0
        else:
            sums, jobs = _added(sums, amounts), jobs + 1
        if len(closing) > _LONGEST_UNLABELLED and not large_groups:
            return []  # jobs that come in pairs, or are all alike
    return closing if large_groups > 1 and not jobs else []


def _added(sums: list[int], amounts: Stated) -> list[int]:
    return [total + (amount or 0) for total, amount in zip(sums, amounts, strict=True)]


def _equal(stated: int | None, total: int) -> bool:
    return stated is not None and abs(stated - total) < _TOLERANCE


def _amounts(row: Row, values: list[int], mark: str) -> Stated:
    return [_amount(cell_at(row, index), mark) for index in values]


@lru_cache(maxsize=4096)
def _amount(cell: Cell, mark: str) -> int | None:
    if isinstance(cell, str) and cell.isdecimal() and len(cell) < 20:
        return int(cell) * _SCALE
    notation = Notation(mark, places=9)
    with suppress(ValueError):
        numerator, denominator = number(cell, notation)
        return numerator * _SCALE // denominator
    with suppress(ValueError):
        seconds = length_seconds(str(cell), notation, False)
        return None if seconds is None else round(seconds * _SCALE)
    return None
