"""``read``: from a file or a bundled example to an instance."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from thetasched.instances.errors import InputError
from thetasched.instances.examples import PREFIX, example
from thetasched.instances.formats.adjusting import (
    with_file_settings,
    with_options,
    with_settings,
)
from thetasched.instances.formats.ampl import ampl_grid, is_ampl
from thetasched.instances.formats.atomic import FilePath
from thetasched.instances.formats.choice import Choice, parse_choice
from thetasched.instances.formats.correa import correa_grid, is_correa
from thetasched.instances.formats.delimited import text_grid
from thetasched.instances.formats.frames import frame_grid
from thetasched.instances.formats.grid import Grid
from thetasched.instances.formats.json_tables import is_collection, is_json, json_grid, parse_json
from thetasched.instances.formats.native import FORMAT, native_instance
from thetasched.instances.formats.notes import Caution, cautions_among, report
from thetasched.instances.formats.options import (
    ColumnChoice,
    DowntimeSource,
    ReadOptions,
    WeightWords,
    chosen_instance,
    read_options,
)
from thetasched.instances.formats.orlib import benchmark_instance, benchmark_layout
from thetasched.instances.formats.source import STANDARD_INPUT, decode, load_bytes, naming
from thetasched.instances.formats.tables import table_instance
from thetasched.instances.formats.workbooks import is_workbook, workbook_grid
from thetasched.instances.instance import Instance, with_warnings
from thetasched.instances.opening_hours import Hours

if TYPE_CHECKING:
    import pandas as pd

_FOR_TABLES = ("columns", "release", "weight_words", "time_unit", "time_zone", "day_start")
_FOR_COLLECTIONS = ("instance", "instance_size", "h")


def read(
    source: FilePath,
    *,
    p: object = None,
    machines: int | None = None,
    preemptive: bool = False,
    unweighted: bool = False,
    columns: ColumnChoice | None = None,
    release: object = None,
    due: object = None,
    weight_words: WeightWords | None = None,
    sheet: str | int | None = None,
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
    hours: str | Hours | None = None,
    downtime: DowntimeSource | None = None,
) -> Instance:
    """Read an instance. The format is told by the content; what is ambiguous is refused.

    How the file was understood is logged to the logger ``thetasched`` at level INFO, and what
    may change the answer, such as a skipped row, at WARNING. The latter is also kept in the
    instance's ``warnings``.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or ``"example:NAME"``.
    p, release, due
        The length, release or due date of every job, such as ``4``, ``"45min"`` or a datetime.
        They replace the table's column.
    machines, preemptive
        How many identical machines there are, and whether jobs may be split.
    unweighted
        Give every job weight 1.
    columns
        An order (``"p,d,w"``) or a map (``"weight=priority,due=4"``), also as a list or a dict.
        ``-`` skips a column, or says that a field has none. A field may state its unit, as in
        ``"due (days)=4"``, or take two columns: ``"due=Day+Time"``, ``"processing=Rate*Count"``.
    weight_words
        The weight of each word in the weight column: ``"High=5,Low=1"``, or a dict.
    sheet
        A workbook's sheet, by name or by number from 1.
    layout
        ``table``, ``transposed``, ``in``, ``orlib-wt``, ``orlib-sch`` or ``parallel``.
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
    hours
        Opening hours by the wall clock, such as ``"Mon-Fri 08:00-17:00; Sat 08:00-12:00"``.
    downtime
        Closed times: a file or a DataFrame with the columns start, end and perhaps machine, or a
        list of ``(start, end)`` and ``(start, end, machine)``. They are written as the jobs' are.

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
    if path.startswith(PREFIX):
        found = example(path.removeprefix(PREFIX))
        name, summary = found.name, ""
        found = _from_ticks(found, options, notes, *_FOR_COLLECTIONS)
    else:
        name = "stdin" if path == STANDARD_INPUT else os.path.basename(path)
        with naming(path):
            found, summary = _read_file(load_bytes(path), name, options, notes)
    report(name, len(found), summary, notes)
    return with_warnings(with_settings(found, options, name), cautions_among([summary, *notes]))


def instance_from_frame(frame: "pd.DataFrame", **given: Any) -> Instance:
    grid = frame_grid(frame)
    options, notes = read_options(given), list[str]()
    instance, summary = grid_instance(grid, options, notes)
    report("DataFrame", len(instance), summary, notes)
    return with_warnings(with_settings(instance, options, ""), cautions_among([summary, *notes]))


def grid_instance(grid: Grid, options: ReadOptions, notes: list[str]) -> tuple[Instance, str]:
    options = with_file_settings(options, grid, notes)
    _note_unused(options, notes, *_FOR_COLLECTIONS)
    found, summary = table_instance(grid, parse_choice(options.columns), options, notes)
    return (with_settings(found, options, "") if grid.settings else found), summary


def _read_file(
    data: bytes, name: str, options: ReadOptions, notes: list[str]
) -> tuple[Instance, str]:
    recognize = parse_choice(options.columns).recognize
    if is_workbook(data):
        return grid_instance(workbook_grid(data, options.sheet, recognize, notes), options, notes)
    _note_unused(options, notes, "sheet")
    text = decode(data, options.encoding, notes)
    if is_json(text):
        document = parse_json(text)
        if is_collection(document, recognize):
            chosen = chosen_instance(len(document), "a JSON", options)
            notes.append(f"instance {chosen} of {len(document)}")
            document, options = document[chosen - 1], replace(options, instance=None)
        if isinstance(document, dict) and str(document.get("format")).startswith("thetasched"):
            if document["format"] != FORMAT:
                raise InputError(f"it is a {document['format']} file, not an instance")
            return _from_ticks(native_instance(document), options, notes, *_FOR_COLLECTIONS), ""
        return grid_instance(json_grid(document, recognize, notes), options, notes)
    if options.layout is None and is_ampl(text):
        grid = ampl_grid(text, recognize, notes)
        return grid_instance(grid, replace(options, layout="table"), notes)
    layout = options.layout or ("in" if is_correa(text, name) else None)
    if layout is None and options.columns is None:
        layout = benchmark_layout(text, options)
    if layout == "in":
        grid, length = correa_grid(text)
        _note_unused(options, notes, "columns", *_FOR_COLLECTIONS)
        p = length if options.p is None else options.p
        options = replace(options, p=p, date_order="none", layout="table")
        return table_instance(grid, Choice(), options, notes)[0], ""
    if layout in (None, "table", "transposed"):
        return grid_instance(text_grid(text, options.separator, recognize), options, notes)
    found, summary = benchmark_instance(text, str(layout), options)
    return _from_ticks(found, options, notes, *(() if layout == "orlib-sch" else ("h",))), summary


def _from_ticks(found: Instance, options: ReadOptions, notes: list[str], *unused: str) -> Instance:
    adjusted = with_options(found, options, notes)
    if options.given("hours", "downtime") and adjusted.units.time_unit == options.time_unit:
        options = replace(options, time_unit=None)
    if options.downtime is not None and found.units.origin and found.units.origin.tzinfo:
        options = replace(options, time_zone=None)
    _note_unused(options, notes, *_FOR_TABLES, *unused)
    return adjusted


def _note_unused(options: ReadOptions, notes: list[str], *keys: str) -> None:
    # Not an error, so that one set of flags can serve a folder of different files.
    if flags := options.given(*keys):
        notes.append(Caution(f"{' and '.join(flags)} had no effect on this kind of file"))
