"""The columns of today's plan, which may give positions and may stand in the table of jobs."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from thetasched.instances.errors import InputError
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.grid import Cell, Column, Grid, is_gap, listed
from thetasched.instances.formats.tables.column_match import match_known
from thetasched.instances.formats.tables.headers import (
    fields_among,
    instance_field,
    name_and_label,
    schedule_field,
    words,
)
from thetasched.instances.formats.tables.machine_headers import is_machine_noun
from thetasched.instances.formats.tables.table import Table, check_row_lengths, table_by_header
from thetasched.instances.given_plans.plan_columns import (
    column_of_machines,
    is_result_table,
    schedule_columns,
    without_lengths,
    without_totals,
)
from thetasched.instances.instance import Instance

_NEEDS = "a plan needs the column job, and either start, or position and perhaps machine"
_OF_TODAY = re.compile(r"(?:current|planned|plan|scheduled|today s|todays|today|old) (.+)")
_POSITION = re.compile(
    r"(?:job|run|running|queue|machine|production|processing|sort)?"
    r"(?:position|pos|seq|sequence|reihenfolge)(?:no|nr|num|number|onmachine|inqueue)?"
    r"|(?:run|running|queue|sort)order|orderonmachine"
)
# These may mean something else, and so count only where nothing plainer does.
_PERHAPS_POSITION = ("order", "slot", "place", "queue", "turn", "step", "rank")


@dataclass(frozen=True)
class TodaysColumns:
    """``job``, and ``start`` or else ``position``, of the rows that give a job a place."""

    columns: dict[str, Column]
    in_job_table: bool = False


def plan_field(header: Cell) -> str | None:
    if prefixed := _OF_TODAY.fullmatch(" ".join(words(header))):
        return _vague_field(prefixed[1]) or plan_field(prefixed[1])
    return "position" if _POSITION.fullmatch(name_and_label(header)[0]) else schedule_field(header)


def field_of_a_place(header: Cell) -> str | None:
    """To tell a plan's sheet from one of jobs, which may have machines too."""
    if _vague_field(header) == "position":
        return "job or position"
    return key if (key := plan_field(header)) in ("job", "start", "position") else None


def titles_of_no_rule(grid: Grid) -> list[str]:
    """In a table of jobs, the headers that plainly belong to today's plan."""
    header = table_by_header(grid, plan_field, None, []).header
    if fields_among(header, instance_field) <= {"job", "machine"}:
        return []
    meant = {title: plan_field(title) for title in header if len(title) > 1}  # C may be a machine
    plain = ("position", "start", "end") if "start" in meant.values() else ("position",)
    return [title for title, key in meant.items() if key in plain or (key and _is_of_today(title))]


def _vague_field(header: Cell) -> str | None:
    if is_machine_noun(str(header)):
        return "machine"
    return "position" if name_and_label(header)[0] in _PERHAPS_POSITION else None


def todays_columns(grid: Grid, instance: Instance) -> TodaysColumns:
    read = _read_as(instance)
    try:
        table = table_by_header(grid, lambda t: plan_field(t) or read.get(str(t)), None, [])
    except InputError:
        raise InputError(f"no header was found; {_NEEDS}") from None
    if is_result_table(table.header):
        return TodaysColumns(schedule_columns(grid, instance))
    in_job_table = bool(read.keys() - {_job_title(read)}) and read.keys() <= set(table.header)
    found = _found(table, instance, read, in_job_table=in_job_table)
    if "job" not in found and in_job_table and len(table.body.rows) == len(instance):
        table, found["job"] = _with_names(table, instance), len(table.header)
    if "job" not in found or not found.keys() & {"start", "position"}:
        filled = [title for k, title in enumerate(table.header) if table.has_values(k)]
        raise InputError(f"{_NEEDS}; it has values under {listed(filled) or 'no header'}")
    table = without_totals(table, found["job"], instance)
    check_row_lengths(table)
    # A job's row may be there with its place left empty.
    places = [table.column(found[key]).cells for key in ("start", "position") if key in found]
    empty = {row for row, cells in enumerate(zip(*places, strict=True)) if all(map(is_gap, cells))}
    table = table.without(empty)
    return TodaysColumns({key: table.column(index) for key, index in found.items()}, in_job_table)


def _read_as(instance: Instance) -> dict[str, str]:
    """By its header, the field for which each column of the table of jobs was read."""
    source = source_of(instance)
    return {column.title: key for key, column in source.columns.items()} if source else {}


def _job_title(read: dict[str, str]) -> str | None:
    return next((title for title, key in read.items() if key == "job"), None)


def _found(
    table: Table, instance: Instance, read: dict[str, str], *, in_job_table: bool
) -> dict[str, int]:
    header, no_length = table.header, without_lengths(table.header, instance, plan_field)
    # In the table of jobs, a column Finish may be the due dates. Only some serve both ends.
    both = ("job", "machine", "eligible", "fixed_start")
    taken = {title for title, key in read.items() if in_job_table and key not in both}
    free = [
        index
        for index, title in enumerate(header)
        if title not in taken and not (table.body.rows and _is_empty(table.column(index)))
    ]
    meant = {header[index]: no_length(header[index]) for index in free}
    if "job" in (key for title, key in meant.items() if not _vague_field(title)):
        meant |= {title: None for title in meant if _vague_field(title) == "position"}
    if (names := _job_title(read)) in meant and (in_job_table or "job" not in meant.values()):
        meant = {title: key for title, key in meant.items() if key != "job"} | {names: "job"}
    of_today = {key for title, key in meant.items() if _is_of_today(title)} - {"job"}
    meant = {t: key for t, key in meant.items() if key not in of_today or _is_of_today(t)}
    if "start" in meant.values():  # positions then only tell a gap from a job with no place
        meant = {title: key for title, key in meant.items() if key != "position"} | dict(
            [(title, key) for title, key in meant.items() if key == "position"][:1]
        )
    found = match_known(table, lambda title: meant.get(str(title)))
    for key in ("start", "end"):
        if f"{key}_clock" in found and key not in found:
            found[key] = found.pop(f"{key}_clock")
    if "job" not in found and not header[0]:
        found["job"] = 0
    if "machine" not in found:
        used = {*found.values(), *(set(range(len(header))) - set(free))}
        found |= column_of_machines(table, used, instance)
    wanted = {"position"} if "start" not in found else set()
    wanted |= {"machine"} if instance.machines > 1 and not instance.machine_names else set()
    return found | _by_vague_headers(table, set(free) - set(found.values()), wanted - found.keys())


def _by_vague_headers(table: Table, free: Collection[int], wanted: set[str]) -> dict[str, int]:
    meant = {table.header[index]: _vague_field(table.header[index]) for index in free}
    return match_known(table, lambda t: key if (key := meant.get(str(t))) in wanted else None)


def _is_of_today(title: str) -> bool:
    return bool(_OF_TODAY.fullmatch(" ".join(words(title))))


def _is_empty(column: Column) -> bool:
    return all(map(is_gap, column.cells))


def _with_names(table: Table, instance: Instance) -> Table:
    """Where no column names the jobs, their rows do."""
    check_row_lengths(table)
    width, pairs = len(table.header), zip(table.body.rows, instance.jobs, strict=True)
    rows = [[*(*row, *[""] * width)[:width], name] for row, name in pairs]
    return Table([*table.header, "job"], replace(table.body, rows=[*rows]))
