"""The workbook's list for each machine: what its operator does, in running order."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import count
from typing import Any

from thetasched.instances.fields.actuals import has_happened, progress_of
from thetasched.instances.fields.columns import stated_value
from thetasched.instances.fields.families import families_of, has_changeovers
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.formats.output.schedule_files import (
    COMPARISON_SHEET,
    LIST_COLUMNS,
    MOVED_SHEET,
)
from thetasched.instances.formats.output.xlsx_files import Sheet, sheet_text
from thetasched.instances.formats.tables.headers import RESULT_SHEETS
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.changeovers import sequences_of
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.schedules.stretches import Stretches, changeover_stretches, work_stretches
from thetasched.instances.user_table import predecessor_texts
from thetasched.results.summary import machine_title

_MOST_SHEETS = 100
_ONE_FOR_ALL = "By machine"
_LONGEST_TITLE = 31  # Excel's limit, in the units of UTF-16
_NOT_IN_A_TITLE = re.compile(r"[\[\]:*?/\\]")


def machine_lists(schedule: Schedule) -> dict[str, Sheet]:
    """By the sheet's title. There are none where the schedule itself is such a list."""
    instance = schedule.instance
    is_plain = not has_changeovers(instance) and instance.may_pause is None
    if instance.machines == 1 and not instance.machine_names and is_plain:
        return {}
    header, rows = _header(schedule), dict(_rows_by_machine(schedule))
    if len(rows) > _MOST_SHEETS:
        return {_ONE_FOR_ALL: [header, *(row for own in rows.values() for row in own)]}
    with_idle = instance.machine_names and instance.machines <= _MOST_SHEETS
    machines = range(1, instance.machines + 1) if with_idle else rows
    titles = _sheet_titles(machine_title(machine_name(instance, number)) for number in machines)
    return {
        title: [header, *rows.get(number, ())]
        for title, number in zip(titles, machines, strict=True)
    }


def _header(schedule: Schedule) -> list[str]:
    instance = schedule.instance
    stated: dict[str, object] = {"family": instance.family, "due": instance.due}
    stated |= {"after": instance.predecessors, "status": _statuses(instance)}
    times = ("start", "end", instance.units.time_unit or "length")
    return [*LIST_COLUMNS, *times, *(key for key, values in stated.items() if values is not None)]


def _statuses(instance: Instance) -> list[str | None] | None:
    """So that an operator sees what is left to do. None if nothing has happened."""
    if not has_happened(instance):
        return None
    words = progress_of(instance)._asdict().items()
    return [next((word for word, jobs in words if jobs[k]), None) for k in range(len(instance))]


def _rows_by_machine(schedule: Schedule) -> Iterator[tuple[int, list[list[Any]]]]:
    """A row for each stretch of work, so that a pause lies between two rows."""
    instance, units = schedule.instance, schedule.instance.units
    work, changeovers = map(_by_piece, (work_stretches(schedule), changeover_stretches(schedule)))
    labels, of_job = families_of(instance)
    after, statuses = predecessor_texts(instance), _statuses(instance)

    def about(job: int) -> list[Any]:
        cells: list[Any] = [instance.family[job]] if instance.family else []
        if instance.due is not None:
            due = stated_value(instance.due, job)
            cells.append(None if due is None else units.shown(due))
        cells += [after[job]] if instance.predecessors else []
        return [*cells, statuses[job]] if statuses else cells

    for machine, pieces in sequences_of(schedule):
        rows, origin = [], ""
        for order, piece in enumerate(pieces.tolist(), 1):
            job = int(schedule.job[piece])
            family, cells = labels[of_job[job]], about(job)
            if job in schedule.set_for:
                origin = f" from {labels[of_job[schedule.set_for[job]]]}"
            tasks = {f"changeover{origin} to {family}": changeovers[piece], "run": work[piece]}
            for task, stretches in tasks.items():
                for part, (start, end) in enumerate(stretches, 1):
                    which = f", part {part} of {len(stretches)}" * (len(stretches) > 1)
                    what = machine_name(instance, machine), order, instance.jobs[job], task + which
                    times = units.shown(start), units.shown(end), units.duration(end - start)
                    rows.append([*what, *times, *(cells if task == "run" else [None] * len(cells))])
            origin = f" from {family}"
        yield machine, rows


def _by_piece(stretches: Stretches) -> defaultdict[int, list[list[int]]]:
    found = defaultdict(list)
    for piece, times in zip(stretches.piece.tolist(), stretches.times.tolist(), strict=True):
        found[piece].append(times)
    return found


def _sheet_titles(names: Iterable[str]) -> Iterator[str]:
    """As near to the names as Excel allows. It keeps the title History for itself."""
    taken = {
        title.casefold() for title in (*RESULT_SHEETS, MOVED_SHEET, COMPARISON_SHEET, "History")
    }
    for name in names:
        text = _NOT_IN_A_TITLE.sub("-", sheet_text(name))
        tries = (_fitted(text, f" ({k})" * (k > 1)) for k in count(1))
        title = next(title for title in tries if title.casefold() not in taken)
        taken.add(title.casefold())
        yield title


def _fitted(text: str, ending: str) -> str:
    cut = text.encode("utf-16-le")[: 2 * (_LONGEST_TITLE - len(ending))]
    return (cut.decode("utf-16-le", "ignore").strip("' ") or "machine") + ending


def lay_out_for_print(book: Any, titles: Iterable[str]) -> None:
    """One page wide, with the header on each page, weekdays, and the changeovers in italics."""
    from openpyxl.styles import Alignment, Border, Font, Side

    bold, italic, left = Font(bold=True), Font(italic=True), Alignment(horizontal="left")
    ruled, task = Border(bottom=Side("hair")), LIST_COLUMNS.index("task")
    for sheet in (book[title] for title in titles):
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.print_title_rows = "1:1"
        for number, row in enumerate(sheet.iter_rows()):
            font = italic if row[task].value.startswith("changeover") else None
            for cell in row:
                cell.alignment, cell.border = left, ruled
                if font or not number:
                    cell.font = font or bold
                if isinstance(cell.value, datetime):
                    cell.number_format = "ddd yyyy-mm-dd hh:mm" + ":ss" * bool(cell.value.second)
                    sheet.column_dimensions[cell.column_letter].width = 25
