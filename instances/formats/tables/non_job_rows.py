"""Rows that are not jobs: totals, comments, and notes under the table."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from thetasched.instances.arguments import argument
from thetasched.instances.formats.cells.grid import (
    Cell,
    cell_at,
    is_blank,
    looks_like_data,
    may_be_value,
    quoted,
    without_gaps,
)
from thetasched.instances.formats.cells.numerals import Notation, number, whole_amounts
from thetasched.instances.formats.notes import Caution, ask
from thetasched.instances.formats.tables.subtotals import labelled_subtotals, unlabelled_subtotal
from thetasched.instances.formats.tables.table import Table, is_comment

SUMMARY = re.compile(
    r"\s*(?:(?:grand |sub-?)?totals?|totale|totaal|sum|summe|somme|suma|gesamt(?:summe|ergebnis)?"
    r"|σ|∑|合计|合計|итого|(?P<mean>average|avg|mean))(?: ?\(.*\)| of .*| jobs)?\s*:?\s*",
    re.IGNORECASE,
)
_EXTREMES: dict[str, Callable[[Any], Any]] = {
    "min": min,
    "minimum": min,
    "max": max,
    "maximum": max,
}
_LAST_ROWS = 20


def without_other_rows(
    table: Table, found: dict[str, int], doubts_are_jobs: bool, notes: list[str]
) -> Table:
    """``found`` holds the columns that will be read. Whatever is dropped is reported."""
    values = [index for key, index in found.items() if key != "job"]
    table = without_remarks(table, values, notes)
    table = _without_subtotals(table, found, doubts_are_jobs, notes)
    labelled = _labelled(table, found)
    jobs = table.without(set(labelled))
    verdicts = {row: _is_total(table, row, label, jobs, found) for row, label in labelled.items()}
    for row, verdict in verdicts.items():
        if verdict is None and not doubts_are_jobs:
            name = quoted(labelled[row][0])
            ask_about_row(table, row, f"is called {name} but does not hold the other rows' sums")
            verdicts[row] = True
    table = drop_rows(table, {row for row in verdicts if verdicts[row]}, "totals", notes)
    if not any(verdicts.values()) and _ends_in_bare_totals(table, found, values):
        table = drop_rows(table, {len(table.body.rows) - 1}, "totals", notes)
    if not doubts_are_jobs and (what := _last_row_sums_up(table, found, values)):
        ask_about_row(table, len(table.body.rows) - 1, f"holds the {what} of those before it")
    elif not doubts_are_jobs and (first := unlabelled_subtotal(table, values)) is not None:
        ask_about_row(table, first, "holds the sums of a group of rows, as other rows do")
    return table


def without_remarks(table: Table, values: list[int], notes: list[str]) -> Table:
    """``values`` are the columns in which a proper row has values."""
    if table.body.kind == "records":
        return table
    return drop_rows(table, _remarks(table, values), "a remark", notes)


def _without_subtotals(
    table: Table, found: dict[str, int], doubts_are_jobs: bool, notes: list[str]
) -> Table:
    sure, doubtful = labelled_subtotals(table, found)
    plain = _labelled(table, found) if sure or doubtful else {}
    # A row that is called just Total is judged later, against the whole table.
    if doubtful := [row for row in doubtful if row not in plain and not doubts_are_jobs]:
        ask_about_row(table, doubtful[0], "may be a subtotal")
        sure |= set(doubtful)
    whole_table = sure <= plain.keys() and sure <= {len(table.body.rows) - 1}
    return table if whole_table else drop_rows(table, sure, "totals", notes)


def ask_about_row(table: Table, row: int, cause: str, otherwise: str = "delete it") -> None:
    layout = "transposed" if table.body.noun == "column" else "table"
    remedy = f"{otherwise}, or use {argument('layout', layout)} if it is a job"
    ask(f"{table.body.place(row)} {cause}; {remedy}")


def drop_rows(table: Table, rows: set[int], what: str, notes: list[str]) -> Table:
    if rows:
        more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
        notes.append(Caution(f"skipped {table.body.place(min(rows))}{more} as {what}"))
    return table.without(rows)


def _remarks(table: Table, values: list[int]) -> set[int]:
    rows, places = table.body.rows, table.body.places
    remarks = {
        index
        for index, row in enumerate(rows)
        if str(row[0]).startswith(("#", "//"))
        and is_comment(row)
        and not all(may_be_value(cell_at(row, i)) for i in values)
        and re.match(r"(#+|//)(\s|$)", str(row[0]))
    }
    # A last row with a name and nothing else is a job with empty cells, unless it stands apart.
    footer: list[int] = []
    for index in range(len(rows) - 1, max(len(rows) - _LAST_ROWS, 0), -1):
        filled = [cell for cell in rows[index] if not is_blank(cell)]
        spaced = table.body.separator == " " and len(filled) != len(table.header)
        if looks_like_data(filled[0]) or (
            sum(may_be_value(cell_at(rows[index], i)) for i in values) > int(spaced)
        ):
            break
        footer.append(index)
        apart = int(str(places[index])) > int(str(places[index - 1])) + 1
        text = " ".join(map(str, filled))
        if (apart and " " in text.strip()) or re.fullmatch(r"\(\d+ rows?( affected)?\)", text):
            remarks.update(footer)
    return remarks


def _labelled(table: Table, found: dict[str, int]) -> dict[int, re.Match[str]]:
    """The rows called Total or the like: by their name, or at the end by their first cell."""
    rows, labelled = table.body.rows, {}
    if "job" in found:
        for index, cell in enumerate(table.column(found["job"]).cells):
            if isinstance(cell, str) and (label := SUMMARY.fullmatch(cell)):
                labelled[index] = label
    for index in range(max(len(rows) - _LAST_ROWS, 0), len(rows)):
        first = next((cell for cell in rows[index] if not is_blank(cell)), "")
        unnamed = "job" not in found or is_blank(cell_at(rows[index], found["job"]))
        if unnamed and (label := SUMMARY.fullmatch(str(first))):
            labelled[index] = label
    return labelled


def _is_total(
    table: Table, index: int, label: re.Match[str], jobs: Table, found: dict[str, int]
) -> bool | None:
    """None where it cannot be told."""
    row = table.body.rows[index]
    values = {key: column for key, column in found.items() if key != "job"}
    if not all(may_be_value(cell_at(row, column)) for column in values.values()):
        return True
    if not label["mean"]:
        telling = [values["processing"]] if "processing" in values else list(values.values())
        if all(_is_sum(row[column], jobs, column) for column in telling) and (
            len(jobs.body.rows) > 1 or all(_is_sum(row[c], jobs, c) for c in values.values())
        ):
            return True
        if "processing" in values and "job" in found:
            column = values["processing"]
            if all(cell_at(other, column) == row[column] for other in jobs.body.rows):
                return False  # as long as every other job, so a job that happens to be called so
    return None


def _ends_in_bare_totals(table: Table, found: dict[str, int], values: list[int]) -> bool:
    rows = table.body.rows
    if len(rows) < 3 or ("job" in found and not is_blank(cell_at(rows[-1], found["job"]))):
        return False
    last, others = rows[-1], _without_last(table)
    filled = [column for column in values if not is_blank(cell_at(last, column))]
    if not filled or not all(_is_sum(last[column], others, column) for column in filled):
        return False
    return "job" in found or (len(filled) < len(values) and len(rows) > 3)


def _last_row_sums_up(table: Table, found: dict[str, int], values: list[int]) -> str | None:
    """What a complete last row holds, under a name that is not known to mean a total."""
    rows = table.body.rows
    name = cell_at(rows[-1], found["job"]) if "job" in found and rows else ""
    if len(rows) < 4 or len(values) < 2 or looks_like_data(name):
        return None
    extreme = _EXTREMES.get(str(name).strip(" .:").casefold())
    others = _without_last(table)
    if all(_is_sum(cell_at(rows[-1], column), others, column, extreme or sum) for column in values):
        return "extremes" if extreme else "sums"
    return None


def _without_last(table: Table) -> Table:
    return replace(table, body=replace(table.body, rows=table.body.rows[:-1]))


def _is_sum(total: Cell, table: Table, index: int, combine: Callable[[Any], Any] = sum) -> bool:
    column = without_gaps(table.column(index))[0]
    whole = whole_amounts(column)
    for mark in ".,":
        notation = Notation(mark, places=9)
        with suppress(ValueError):
            stated = Fraction(*number(total, notation))
            parts = (
                whole.values if whole else (Fraction(*number(c, notation)) for c in column.cells)
            )
            if abs(combine(parts) - stated) < Fraction(1, 10**6):
                return True
    return False
