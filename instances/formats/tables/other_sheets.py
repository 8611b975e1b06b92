"""Asking about a sheet whose cells show that it is about these jobs or these machines."""

from collections.abc import Collection, Sequence

from thetasched.instances.formats.cells.grid import Row, filled, may_be_value, quoted
from thetasched.instances.formats.cells.job_names import cell_name
from thetasched.instances.formats.notes import ask
from thetasched.instances.formats.tables.column_match import Match
from thetasched.instances.formats.tables.headers import (
    LINK_FIELDS,
    MACHINE_FIELDS,
    fields_among,
    instance_field,
)
from thetasched.instances.formats.tables.machine_headers import length_header
from thetasched.instances.formats.tables.rule_sheets import is_plan, job_header
from thetasched.instances.formats.tables.table import Table

_TO_THE_JOBS = "move its columns to the sheet of the jobs"


def ask_about_other_sheets(table: Table, match: Match, jobs: Collection[str]) -> None:
    """Another sheet may be a plan, or another week's jobs. Those say nothing about these."""
    for name, rows in table.body.other_sheets.items():
        if match.choice.ignores(name) or is_plan(rows):
            continue
        if doubt := _doubt(rows, table, match, jobs):
            ask(f"the sheet {quoted(name)} may say {doubt}", [name])


def _doubt(rows: Sequence[Row], table: Table, match: Match, jobs: Collection[str]) -> str | None:
    header = job_header(rows)
    if header and _names_a_machine(header, match) and not _names_a_machine(table.header, match):
        return f"on which machines the jobs run, or how long; {_TO_THE_JOBS}"
    if not match.found.keys() & set(LINK_FIELDS) and _links_jobs(rows, jobs):
        return "which jobs come before others; give the jobs a column predecessors, as in A+30min"
    if not header and match.choice.machines.names and _is_about_machines(rows, match):
        return (
            "when, how fast or for which jobs the machines run; move what it says to the sheet "
            "of the machines, the downtime or the jobs"
        )
    return None


def _names_a_machine(header: Row, match: Match) -> bool:
    machines = match.choice.machines
    return any(
        instance_field(title) in MACHINE_FIELDS
        or (machines.count > 1 and not instance_field(title) and length_header(title, machines))
        for title in header
    )


def _links_jobs(rows: Sequence[Row], jobs: Collection[str]) -> bool:
    """Any number may happen to be a job's name, so numbers count only under a header of links."""
    headed = any(fields_among(row[:100], instance_field) & set(LINK_FIELDS) for row in rows)
    named = [
        sum(
            cell_name(cell, "cells") in jobs and (headed or not may_be_value(cell))
            for cell in filled(row[:100])
        )
        for row in rows
    ]
    return any(named) if headed else 2 * named.count(2) >= len(rows) > 1


def _is_about_machines(rows: Sequence[Row], match: Match) -> bool:
    """Machines head its columns, or stand in rows with values."""
    find = match.choice.machines.find
    for row in (filled(row[:100]) for row in rows):
        others = [cell for cell in row if not find(cell_name(cell, "cells"))]
        if len(row) - len(others) > (0 if any(map(may_be_value, others)) else 1):
            return True
    return False
