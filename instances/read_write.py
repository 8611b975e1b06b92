"""``read`` and ``write``: between a file, or a bundled example, and an ``Instance``."""

import os
from collections.abc import Iterable
from datetime import timedelta

from thetasched.instances.errors import InputError
from thetasched.instances.examples import PREFIX, example
from thetasched.instances.fields.instance_data import InstanceData, with_reading
from thetasched.instances.fields.opening_hours import Hours
from thetasched.instances.formats.files.input_file import STANDARD_INPUT, load_bytes, naming
from thetasched.instances.formats.files.output_file import FilePath
from thetasched.instances.formats.jobs.any_source import FOR_COLLECTIONS, from_ticks, read_file
from thetasched.instances.formats.jobs.apply_options import with_settings
from thetasched.instances.formats.notes import asking, cautions_among, report
from thetasched.instances.formats.options import (
    ColumnChoice,
    ReadOptions,
    RuleSource,
    WeightWords,
)
from thetasched.instances.formats.output.instance_files import (
    INSTANCE_ENDINGS,
    check_instance_output,
    instance_content,
)
from thetasched.instances.formats.output.table_files import ending_of, save
from thetasched.instances.instance import Instance, as_instance, check_instance


def read(
    source: FilePath,
    *,
    p: object = None,
    machines: int | RuleSource | None = None,
    preemptive: bool = False,
    unweighted: bool = False,
    columns: ColumnChoice | None = None,
    ignore: str | Iterable[object] | None = None,
    release: object = None,
    begin: object = None,
    due: object = None,
    weight_words: WeightWords | None = None,
    sheet: str | int | None = None,
    hidden_rows: str | None = None,
    layout: str | None = None,
    instance: int | None = None,
    instance_size: int | None = None,
    h: float | str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    round: int | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    time_zone: str | None = None,
    day_start: object = None,
    due_at: str | None = None,
    hours: str | Hours | None = None,
    downtime: RuleSource | None = None,
    changeovers: RuleSource | None = None,
    changeover: object = None,
    separations: RuleSource | None = None,
    open: RuleSource | None = None,
    pause: bool = False,
    day_length: str | timedelta | None = None,
) -> Instance:
    """Read an instance. The format is told by the content; what is ambiguous is refused.

    How the file was understood is logged to the logger ``thetasched`` at level INFO, and what
    was left out, such as a row of totals, at WARNING. The latter is also kept in the
    instance's ``warnings``.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or ``"example:NAME"``.
    p, release, due
        The length, release or due date of every job, such as ``4``, ``"45min"`` or a datetime.
        They replace the table's column.
    machines
        How many there are; their names, as ``"Lathe,Mill"`` or a list; or a table with the column
        machine, and perhaps hours, speed and available_from. That is a file, a sheet, a DataFrame,
        a list of dicts, or a dict like ``{"Lathe": {"speed": 1.5}, "Mill": {}}``.
    preemptive
        Whether jobs may be split.
    unweighted
        Give every job weight 1.
    columns
        An order (``"p,d,w"``) or a map (``"weight=priority,due=4"``), also as a list or a dict.
        ``-`` skips a column, or says that a field has none. A field may state its unit, as in
        ``"due (days)=4"``, or take two columns: ``"due=Day+Time"``, ``"processing=Rate*Count"``.
    ignore
        Columns that are not to be read, and are no rules: ``"Room,Status"``, or a list.
    begin
        When work begins, for the jobs whose release is empty among dates or times of day.
    weight_words
        The weight of each word in the weight column: ``"High=5,Low=1"``, or a dict.
    sheet
        A workbook's sheet, by name or by number from 1.
    hidden_rows
        ``read`` or ``skip`` the rows that a workbook hides or filters out.
    layout
        ``table``, ``transposed``, ``in``, ``orlib-wt``, ``orlib-sch``, ``parallel``, ``airland``
        or ``wtsds``.
    instance, instance_size, h
        Which instance of a file that holds several, from 1. For OR-Library files, its number of
        jobs if the file is not a standard one, and the factor of the common due date.
    encoding, separator, decimal
        How text is written. ``decimal`` is ``point`` or ``comma``.
    round
        Round numbers to this many decimal places.
    time_unit
        The unit of plain numbers and of results: seconds, minutes, hours, days or weeks.
    date_order
        ``dmy``, ``mdy`` or ``ymd``; or ``none`` if numbers such as 20270314 are not dates.
    time_zone
        The zone of dates that state none, and of results, such as ``Europe/Berlin``.
    day_start
        Times of day before this one, such as ``"18:00"``, are on the next day.
    due_at
        ``end`` or ``start``: which moment a due date, a deadline or the last day of a closed time
        means if it has no time of day. It is the end; timestamps at midnight need this argument.
    hours
        Opening hours by the wall clock, such as ``"Mon-Fri 08:00-17:00; Sat 08:00-12:00"``.
    downtime
        Closed times: a file or a DataFrame with the columns start, end and perhaps machine, or a
        list of ``(start, end)`` and ``(start, end, machine)``. They are written as the jobs' are.
        Dates alone close whole days. ``"shop.xlsx#Holidays"`` names a sheet, and a list of files
        and DataFrames adds them up.
    open
        Dated open times, in the forms of ``downtime``. They add to a machine's hours, or else are
        all that it has.
    pause
        Every job and its changeover stop over closed times, and go on at the next opening.
    day_length
        How long a day is in a length, a setup or a changeover: ``"24h"``, or a working day such
        as ``"8h"``. Beside opening hours, times in days or weeks need it.
    changeovers, separations
        The time between neighbours on a machine; and the time from start to start between any two
        jobs on a machine. Each is a matrix whose first column is from, or rows of from, to, time
        and perhaps machine: in a file, a sheet or a DataFrame as for ``downtime``, or as a list, or
        a dict like ``{("red", "blue"): "10min"}``. The labels are those of the column ``family``,
        or else the jobs' names, and ``start`` is before the first job.
    changeover
        One changeover, such as ``"10min"``, between unlike families that ``changeovers`` lacks.

    Raises
    ------
    InputError
        With the file, the row and the cause.
    """
    options = ReadOptions(**{key: value for key, value in locals().items() if key != "source"})
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"expected a path, not {type(source).__name__}; for a DataFrame use Instance.from_frame"
        )
    path, notes = os.fsdecode(source), list[str]()
    files = options.rule_files
    found: InstanceData
    if path.startswith(PREFIX):
        found = example(path.removeprefix(PREFIX))
        name, summary = found.name, ""
        with asking(options.ignored):
            found = from_ticks(found, options, notes, *FOR_COLLECTIONS)
    else:
        name = "stdin" if path == STANDARD_INPUT else os.path.basename(path)
        files += [path] * (path != STANDARD_INPUT)
        with naming(path), asking(options.ignored):
            found, summary = read_file(load_bytes(path), path, options, notes)
    report(name, len(found), summary, notes)
    found = with_settings(found, options, name)
    return as_instance(with_reading(found, warnings=cautions_among(notes), files=files))


def write(instance: Instance, path: FilePath) -> None:
    """Save an instance as .json, .csv, .tsv, .jsonl, .xlsx or .in, by the file's ending.

    Only .json holds every instance. A workbook gets a sheet for the jobs and one for each table of
    rules. A file that would not give back the same problem is refused, such as a CSV of an
    instance with several machines, opening hours or changeovers.
    """
    check_instance(instance)
    check_instance_output(path, *instance.files)
    save(path, instance_content(instance, ending_of(path, INSTANCE_ENDINGS), str(path)))
