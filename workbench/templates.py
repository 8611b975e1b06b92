"""``template``: a small workbook of a shop, for users to fill with their own."""

import os
from datetime import datetime
from typing import Any

from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import ACTUAL_DATES
from thetasched.instances.formats.files.output_file import FilePath, check_output
from thetasched.instances.formats.output.table_files import ending_of, save
from thetasched.instances.formats.output.xlsx_files import Sheet, workbook_content


def _march(day: int, hour: int) -> datetime:
    return datetime(2027, 3, day, hour)  # the first is a Monday


_MONDAY, _TUESDAY = _march(1, 6), _march(2, 6)
_DATE_FORMAT = "yyyy-mm-dd hh:mm"
_ACTUALS = ("status", "actual_start", "actual_end", "actual_machine")
_ORDERS = [
    ("Shaft", "steel", 360, _MONDAY, _march(1, 12), 3, "Lathe", "no", None),
    ("Flange", "brass", 300, _MONDAY, _march(1, 16), 2, "Lathe;Mill", "no", None),
    ("Housing", "alloy", 360, _MONDAY, _march(1, 12), 2, "Mill;Old mill", "no", None),
    ("Cover", "alloy", 240, _MONDAY, _march(1, 18), 1, "Mill", "no", "Housing+2h"),
    ("Frame", "steel", 540, _MONDAY, _march(2, 12), 1, "Mill;Old mill", "yes", None),
    ("Spindle", "steel", 720, _MONDAY, _march(2, 14), 2, "Lathe", "yes", None),
    ("Bush", "brass", 180, _TUESDAY, _march(2, 11), 1, None, "no", None),
    ("Gear", "steel", 240, _TUESDAY, _march(2, 13), 3, None, "no", None),
]
_SHEETS: dict[str, Sheet] = {
    "jobs": [
        (
            *("job", "family", "duration (min)", "release", "due", "weight"),
            *("eligible", "may_pause", "predecessors", *_ACTUALS),
        ),
        *((*order, *[None] * len(_ACTUALS)) for order in _ORDERS),
    ],
    "machines": [
        ("machine", "hours", "speed"),
        ("Lathe", "Mon-Fri 06:00-22:00", 1),
        ("Mill", "Mon-Fri 06:00-18:00", 1),
        ("Old mill", "Mon-Fri 08:00-16:00", 0.75),
    ],
    "changeovers": [
        ("from", "steel", "brass", "alloy"),
        ("steel", "0min", "30min", "60min"),
        ("brass", "30min", "0min", "30min"),
        ("alloy", "60min", "30min", "0min"),
    ],
    "downtime": [("machine", "start", "end"), ("Mill", _march(2, 6), _march(2, 8))],
}
# Each is a note on its header. In a cell it would be read as data.
_NOTES = {
    "jobs": {
        "job": "A name of its own for each job.",
        "family": "The changeovers go by it.",
        "duration (min)": "Working time on a machine of speed 1.",
        "release": "The job starts no earlier.",
        "due": "The job is late if it ends after this.",
        "weight": "What a minute of lateness costs, beside the other jobs.",
        "eligible": "The machines that may run it, parted by ; Empty means any.",
        "may_pause": "With yes, the job and its changeover stop while the machine is closed, and "
        "go on when it opens. With no, each must fit into one opening.",
        "predecessors": "Jobs that must end first, parted by ; Housing+2h means at least two "
        "hours after Housing has ended. Closed times count towards those.",
        "status": "Once work is under way: done, running or cancelled. Empty means still to do. "
        "Then solve with --now.",
        "actual_start": "When the job really began, with the date.",
        "actual_end": "When it really ended. Empty while it runs.",
        "actual_machine": "Where it really ran. Empty means as in the old plan, --keep.",
    },
    "machines": {
        "machine": "The other sheets use these names.",
        "hours": "When it is open each week, such as Mon-Fri 08:00-12:00,13:00-17:00.",
        "speed": "A job's duration is divided by this, and rounded up to a minute.",
    },
    "changeovers": {"from": "From the family of the row to the family of the column."},
    "downtime": {"machine": "It is closed from start to end. Empty means all machines."},
}


def template(path: FilePath) -> None:
    """Write a small, filled-in workbook of a shop, to replace with your own.

    It has sheets for the jobs, machines, changeovers and downtime, and a note on each header.
    The columns for what really happened are still empty.
    :func:`read` takes it with no option. A file that exists is never replaced.
    """
    ending_of(path, [".xlsx"])
    check_output(path)
    if os.path.lexists(path):
        raise InputError(f"{path} exists already; choose another name, or delete it first")
    save(path, workbook_content(_SHEETS, _explain))


def _explain(book: Any) -> None:
    from openpyxl.comments import Comment
    from openpyxl.styles import Font

    for sheet in book:
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            if note := _NOTES[sheet.title].get(cell.value):
                cell.comment = Comment(note, "thetasched", height=110, width=300)
        for cell in (cell for row in sheet for cell in row if cell.is_date):
            cell.number_format = _DATE_FORMAT
    for head, *cells in book["jobs"].columns:
        if head.value in ACTUAL_DATES:  # a date that does not fit its column shows as ####
            book["jobs"].column_dimensions[head.column_letter].width = len(_DATE_FORMAT) + 3
            for cell in cells:
                cell.number_format = _DATE_FORMAT
