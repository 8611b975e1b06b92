"""A schedule as a file."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.formats.cells.grid import Cell, Row
from thetasched.instances.formats.files.output_file import FilePath, check_output
from thetasched.instances.formats.output.job_table import fits_a_clock, time_cell
from thetasched.instances.formats.output.table_files import (
    TABLE_ENDINGS,
    ending_of,
    json_records,
    save,
    table_content,
)
from thetasched.instances.formats.output.xlsx_files import (
    Headers,
    check_sheets_are_ours,
    is_our_table,
)
from thetasched.instances.formats.tables.headers import RESULT_SHEETS
from thetasched.instances.units import clock_text

FORMAT = "thetasched-schedule"
VERSION = 1
MOVED_SHEET = "Moved"  # after replanning
COMPARISON_SHEET = "Comparison"  # with today's plan
COLUMNS = ("job", "machine", "start", "end")
CLOCK_COLUMNS = ("start_clock", "end_clock")
LIST_COLUMNS = ("machine", "order", "job", "task")  # with which the list for a machine begins
COMPARISON_COLUMNS = ("figure", "today's plan", "new plan", "change")

Pieces = Iterable[tuple[int, ...]]  # the row of the job, its machine, start and end
SCHEDULE_ENDINGS = (*TABLE_ENDINGS, ".json")


def check_schedule_output(path: FilePath, *inputs: FilePath) -> None:
    """Refuse a wrong ending, a missing folder, an input, or a workbook of somebody else's."""
    ending_of(path, SCHEDULE_ENDINGS)
    check_output(path, *inputs)
    check_sheets_are_ours(path, _hold_a_schedule)


def _hold_a_schedule(sheets: Headers) -> bool:
    others = [
        name
        for name, header in sheets.items()
        if tuple(header[: len(LIST_COLUMNS)]) != LIST_COLUMNS or name in RESULT_SHEETS
    ]
    if tuple(sheets.get(COMPARISON_SHEET, ())) == COMPARISON_COLUMNS:
        others.remove(COMPARISON_SHEET)
    if others in (list(RESULT_SHEETS), [*RESULT_SHEETS, MOVED_SHEET]):
        return tuple(sheets[RESULT_SHEETS[0]]) == COLUMNS
    return is_our_table(sheets, lambda header: tuple(header) == COLUMNS)


def write_schedule(instance: InstanceData, pieces: Pieces, path: FilePath) -> None:
    check_schedule_output(path, *instance.files)
    ending = ending_of(path, SCHEDULE_ENDINGS)
    header, rows = schedule_cells(instance, pieces, ending)
    if ending == ".json":
        records = ",\n ".join(json_records(header, rows))
        save(
            path, f'{{"format": "{FORMAT}", "version": {VERSION}, "schedule": [\n {records}\n]}}\n'
        )
    else:  # JSON Lines with no lines would be an empty file, which nothing can read
        save(path, table_content(header, rows, ending) or "[]\n")


def schedule_cells(
    instance: InstanceData, pieces: Pieces, ending: str
) -> tuple[Sequence[str], Sequence[Row]]:
    """The header and the rows of a file with this ending."""
    names, units = instance.jobs, instance.units
    # Programs read JSON, and find numbers under start and end whatever the table gave.
    both = units.clock and ending in (".json", ".jsonl")
    header = (*COLUMNS, *CLOCK_COLUMNS) if both else COLUMNS
    forms: list[Callable[[int], Cell]] = [partial(time_cell, units)]
    if both or fits_a_clock(units):
        forms = [*(forms if both else ()), lambda tick: clock_text(units.seconds(tick))]
    return header, [
        (
            names[job],
            machine_name(instance, machine),
            *(form(tick) for form in forms for tick in (start, end)),
        )
        for job, machine, start, end in pieces
    ]
