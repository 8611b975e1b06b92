"""Finding the columns of a schedule in a file or a DataFrame, and the jobs that they name."""

import os
import re
from collections.abc import Collection
from contextlib import nullcontext, suppress
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

from thetasched.instances.arguments import is_offered, offering
from thetasched.instances.errors import InputError
from thetasched.instances.fields.machine_names import Machines, machines_in
from thetasched.instances.fields.source_table import source_of
from thetasched.instances.formats.cells.grid import (
    Cell,
    Column,
    Grid,
    Row,
    is_blank,
    is_gap,
    listed,
    looks_like_data,
)
from thetasched.instances.formats.cells.job_names import by_look, cell_name, guarded, label_look
from thetasched.instances.formats.cells.numerals import Notation, number
from thetasched.instances.formats.files.data_frames import frame_grid
from thetasched.instances.formats.files.delimited_text import text_grid
from thetasched.instances.formats.files.input_file import decode, load_bytes
from thetasched.instances.formats.files.json_tables import is_json, json_grid, parse_json
from thetasched.instances.formats.files.native_json import check_version
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.formats.files.workbooks import is_workbook, workbook_grid
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.output.schedule_files import (
    CLOCK_COLUMNS,
    COLUMNS,
    FORMAT,
    VERSION,
)
from thetasched.instances.formats.tables.column_match import match_known
from thetasched.instances.formats.tables.headers import (
    RESULT_SHEETS,
    TABLE_COLUMNS,
    Recognizer,
    instance_field,
    schedule_field,
)
from thetasched.instances.formats.tables.machine_headers import is_machine_noun, machine_named
from thetasched.instances.formats.tables.non_job_rows import SUMMARY
from thetasched.instances.formats.tables.table import Table, check_row_lengths, table_by_header
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.user_table import job_ids

if TYPE_CHECKING:
    import pandas as pd

NOTATION = ("encoding", "decimal", "date_order", "time_zone")  # the options that apply
# What we wrote is UTF-8, whatever the option says of the jobs' file.
_OUR_HEADERS = tuple(f"{sign.join(COLUMNS)}\n".encode() for sign in ",\t")


def file_schedule_grid(
    path: FilePath, options: ReadOptions, recognize: Recognizer = schedule_field
) -> Grid:
    data = load_bytes(os.fspath(path))
    if is_workbook(data):
        return workbook_grid(data, None, recognize, [], hidden_rows="read", ours=RESULT_SHEETS)
    with offering() if data.startswith(_OUR_HEADERS) else nullcontext():
        text = decode(data, options.encoding if is_offered("encoding") else None)
    if not is_json(text):
        return text_grid(text, None, recognize)
    document = parse_json(text)
    if isinstance(document, dict) and document.get("format") == FORMAT:
        check_version(document, VERSION)
    if isinstance(document, dict):
        document = document.get("schedule", document)
    if document is None:
        raise InputError("it holds no schedule")
    if document == []:
        return Grid([COLUMNS], [0], "records")
    return json_grid(document, recognize)


def frame_schedule_grid(frame: "pd.DataFrame", instance: Instance) -> Grid:
    """The jobs may be the index."""
    grid = frame_grid(frame)
    check_instance(instance)
    if is_result_table(grid.rows[0]):
        if _job_position(grid.rows[0], instance) is not None:
            return grid
        return frame_grid(frame.set_axis(_numbers_of(frame.index, instance)))
    named = frame.index.name is not None or "job" in map(schedule_field, grid.rows[0])
    labels = list(map(str, frame.index))
    numbers = list(map(str, range(len(frame))))
    counts_rows = labels == numbers or set(labels) == set(numbers) != set(instance.jobs)
    if frame.index.nlevels == 1 and not named and not counts_rows:
        return frame_grid(frame.rename_axis("job"))
    return grid


def schedule_columns(grid: Grid, instance: Instance) -> dict[str, Column]:
    needs = "a schedule needs the columns job and start, and may have end and machine"
    try:
        table = table_by_header(grid, schedule_field, None, [])
    except InputError:
        raise InputError(f"no header was found; {needs}") from None
    if is_result_table(table.header):
        return _result_columns(table, instance)
    found = match_known(table, without_lengths(table.header, instance, schedule_field))
    for key, clock in zip(("start", "end"), CLOCK_COLUMNS, strict=True):
        if clock in found and key not in found:
            found[key] = found.pop(clock)
    if "job" not in found and not table.header[0]:
        found["job"] = 0
    if not found.keys() >= {"job", "start"}:
        raise InputError(f"{needs}; it has {listed(table.header)}")
    table = without_totals(table, found["job"], instance)
    check_row_lengths(table)
    if "machine" not in found:
        found |= column_of_machines(table, found.values(), instance)
    columns = {key: table.column(index) for key, index in found.items()}
    return {
        key: column
        for key, column in columns.items()
        if key in ("job", "start") or not all(map(is_blank, column.cells))
    }


def column_of_machines(table: Table, taken: Collection[int], instance: Instance) -> dict[str, int]:
    """Under another header, such as ``Work center`` or ``Where``, the names show which it is."""
    machines = machines_in(instance)
    free = [index for index in range(len(table.header)) if index not in taken and machines.names]
    named = [i for i in free if _names_some(table.column(i), machines)]
    named = [i for i in named if is_machine_noun(table.header[i])] or [
        i for i in named if not (instance_field(table.header[i]) or _holds_values(table.column(i)))
    ]
    if len(named) > 1:
        titles = listed([table.header[index] for index in named])
        raise InputError(f"{titles} all name machines; call the one where the job ran machine")
    return {"machine": named[0]} if named else {}


def _names_some(column: Column, machines: Machines) -> bool:
    """Most of its cells, so that one unknown name is an error and does not hide the column."""
    cells = [cell_name(cell, "text") for cell in column.cells if not is_blank(cell)]
    return 2 * sum(bool(machine_named(machines, cell)) for cell in cells) >= len(cells) > 0


def _holds_values(column: Column) -> bool:
    return all(map(looks_like_data, column.cells))


def without_lengths(header: Row, instance: Instance, recognize: Recognizer) -> Recognizer:
    """A plan may be the table of jobs, where the lengths on a machine called C are no ends."""
    machines = machines_in(instance)
    titles = {title for title in header if machines.names and machines.find(str(title))}
    lengths = titles - set(COLUMNS) if len(titles) > 1 else set()
    return lambda title: None if title in lengths else recognize(title)


def is_result_table(header: Row) -> bool:
    """Whether ``Result.table`` made it. Its other columns are the user's, whatever their names."""
    return set(header) >= set(TABLE_COLUMNS)


def _result_columns(table: Table, instance: Instance) -> dict[str, Column]:
    if (job := _job_position(table.header, instance)) is None:
        raise InputError("no column names the jobs; add one called job")
    check_row_lengths(table)
    keys = (key for key in (*COLUMNS[1:], *CLOCK_COLUMNS) if key in table.header)
    found = {"job": job} | {key: table.header.index(key) for key in keys}
    starts = table.column(found["start"]).cells
    table = table.without({row for row, start in enumerate(starts) if is_gap(start)})  # rejected
    return {key: table.column(index) for key, index in found.items()}


def _job_position(header: Row, instance: Instance) -> int | None:
    source = source_of(instance)
    if source and "job" not in source.columns:
        return header.index("job") if "job" in header else None
    if source and source.columns["job"].title in header:
        return header.index(source.columns["job"].title)
    return next((i for i, title in enumerate(header) if schedule_field(title) == "job"), None)


def _numbers_of(labels: "pd.Index[Any]", instance: Instance) -> "pd.Index[Any]":
    """Where the jobs have no names, the index of the user's table tells them apart."""
    import pandas as pd

    ids = job_ids(instance)
    if instance.given_names is not None or not ids.index.is_unique:
        raise InputError("no column of the schedule names the jobs; add one called job")
    number = dict(zip(ids.index, instance.jobs, strict=True))
    return pd.Index([number.get(label, f"index {label}") for label in labels], name="job")


def without_totals(table: Table, job: int, instance: Instance) -> Table:
    names = [str(cell).strip() for cell in table.column(job).cells]
    known = {name.strip() for name in instance.jobs}
    return table.without(
        {i for i, n in enumerate(names) if n not in known and SUMMARY.fullmatch(n)}
    )


def job_rows(column: Column, kind: str, instance: Instance) -> list[int | None]:
    """Each cell's row in the instance, or None if it has no such job."""
    rows = {name: row for row, name in enumerate(instance.jobs)}
    as_written = {guarded(name): row for name, row in rows.items()} if kind == "text" else rows
    jobs = []
    alike: dict[str, int] = {}
    for index, cell in enumerate(column.cells):
        job = as_written.get(str(cell), rows.get(cell_name(cell, kind)))
        if job is None:
            alike = alike or _by_appearance(instance.jobs)
            look = normalize("NFKC", cell_name(cell, kind))
            job = alike.get(look, alike.get(re.sub(r"^(\d+)\.0$", r"\1", look)))  # ids as floats
        if job is None and is_blank(cell):
            raise column.error(index, "")
        jobs.append(job)
    return jobs


def _by_appearance(names: tuple[str, ...]) -> dict[str, int]:
    """Editors respell accents and spaces."""
    rows = {name: row for row, name in enumerate(names)}
    looks = by_look(names, partial(normalize, "NFKC"))
    return {look: rows[name] for look, name in looks.items() if name is not None}


def machine_numbers(column: Column, kind: str, instance: Instance) -> list[int]:
    """Where the machines have names, a number is none of them."""
    if (names := instance.machine_names) is None:
        return column.convert(_numbered_machine)
    machines, looks = machines_in(instance), by_look(names, label_look)

    def named(cell: Cell) -> int:
        text = cell_name(cell, kind)
        if found := machines.find(text) or machines.find(looks.get(label_look(text)) or ""):
            return found
        raise ValueError(f"is not a machine; the machines are {machines.listed}")

    return column.convert(named)


def _numbered_machine(cell: Cell) -> int:
    text = re.sub(r"^(?:machine|m)[ _-]?|,0+$", "", str(cell).strip().lower())
    with suppress(ValueError):
        value = Fraction(*number(text, Notation()))
        if value.denominator == 1 and 0 <= value < 10**9:
            return value.numerator
    raise ValueError(
        "is not a machine's number; they count from 1, or give the instance their names"
    )
