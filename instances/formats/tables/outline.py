"""The headings of a project plan, whose length is that of the tasks under them."""

import re
from itertools import pairwise

from thetasched.instances.errors import InputError
from thetasched.instances.formats.cells.grid import is_gap, quoted
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import OPTIONAL_FIELDS, name_and_label
from thetasched.instances.formats.tables.non_job_rows import ask_about_row, drop_rows
from thetasched.instances.formats.tables.table import Table

_CODES = ("wbs", "wbscode", "wbsid", "outline", "outlinenumber", "outlinecode", "psp", "pspcode")
_LEVELS = ("outlinelevel", "indentlevel", "wbslevel")


def without_headings(table: Table, match: Match, doubts_are_jobs: bool, notes: list[str]) -> Table:
    """A column such as ``WBS`` shows them. Job names such as 1 and 1.1 only raise the question."""
    if doubts_are_jobs:
        return table
    job = match.columns_of("job")
    for index in (*job, *match.free()):
        name = name_and_label(table.header[index])[0]
        if name in (*_CODES, *_LEVELS):
            codes = [cell_name(cell, "cells") for cell in table.column(index).cells]
            headings = _parents(codes) if name in _CODES else _above_deeper(codes)
            _check_no_rules(table, match, headings)
            return drop_rows(table, set(headings), "a heading", notes)
    if job and "." in (column := table.column(job[0])).text:
        for row in _parents([cell_name(cell, "cells") for cell in column.cells])[:1]:
            remedy = f"call the column {quoted(column.title)} WBS to skip the headings"
            ask_about_row(table, row, "may be a heading over the jobs of its number", remedy)
    return table


def _parents(codes: list[str]) -> list[int]:
    above = {parts[1] for code in codes if (parts := re.fullmatch(r"(.+)\.\d+", code))}
    return [row for row, code in enumerate(codes) if code in above]


def _above_deeper(levels: list[str]) -> list[int]:
    depths = [int(level) if level.isdecimal() else None for level in levels]
    pairs = enumerate(pairwise(depths))
    return [row for row, (own, below) in pairs if own is not None and own < (below or 0)]


def _check_no_rules(table: Table, match: Match, headings: list[int]) -> None:
    """A heading's date or link holds for its tasks, so it must not go with the row."""
    for index in (index for key in OPTIONAL_FIELDS for index in match.columns_of(key)):
        column = table.column(index)
        for row in (row for row in headings if not is_gap(column.cells[row])):
            raise InputError(
                f"{column.error(row, 'belongs to a heading, which is no job')}; "
                "move it to the tasks under the heading"
            )
