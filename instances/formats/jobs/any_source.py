"""From a file of any kind, told by its content, or from a DataFrame to an instance."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from thetasched.instances.arguments import argument, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.families import PAIR_RULES
from thetasched.instances.fields.instance_data import InstanceData, with_reading
from thetasched.instances.formats.cells.grid import Grid
from thetasched.instances.formats.files.ampl import ampl_grid, is_ampl
from thetasched.instances.formats.files.correa import correa_grid, is_correa
from thetasched.instances.formats.files.data_frames import frame_grid
from thetasched.instances.formats.files.delimited_text import text_grid
from thetasched.instances.formats.files.input_file import decode
from thetasched.instances.formats.files.json_tables import (
    is_collection,
    is_json,
    json_grid,
    parse_json,
)
from thetasched.instances.formats.files.native_json import FORMAT, native_instance
from thetasched.instances.formats.files.orlib import benchmark_instance, benchmark_layout
from thetasched.instances.formats.files.pair_benchmarks import pair_instance, pair_layout
from thetasched.instances.formats.files.workbooks import is_workbook, workbook_grid
from thetasched.instances.formats.jobs.apply_options import (
    with_file_settings,
    with_options,
    with_settings,
)
from thetasched.instances.formats.jobs.own_sheets import with_own_sheets
from thetasched.instances.formats.jobs.result_tables import ask_about_lost_rules
from thetasched.instances.formats.jobs.table_to_instance import table_instance
from thetasched.instances.formats.notes import Caution, ask, asking, cautions_among, report
from thetasched.instances.formats.options import (
    PAIR_LAYOUTS,
    PERIOD_TABLES,
    ReadOptions,
    chosen_instance,
    read_options,
)
from thetasched.instances.formats.tables.column_options import NONE, Choice, parse_choice
from thetasched.instances.formats.tables.headers import instance_field

if TYPE_CHECKING:
    import pandas as pd

_FOR_TABLES = ("columns", "begin", "weight_words", "time_unit", "time_zone", "day_start")
FOR_COLLECTIONS = ("instance", "instance_size", "h")


def instance_from_frame(frame: "pd.DataFrame", **given: Any) -> InstanceData:
    grid = frame_grid(frame)
    options, notes = read_options(given), list[str]()
    with asking(options.ignored):
        instance, summary = grid_instance(grid, options, notes)
    report("DataFrame", len(instance), summary, notes)
    instance = with_settings(instance, options, "")
    return with_reading(instance, warnings=cautions_among(notes), files=options.rule_files)


def grid_instance(grid: Grid, options: ReadOptions, notes: list[str]) -> tuple[InstanceData, str]:
    options = with_file_settings(options, grid, notes)
    _note_unused(options, notes, *FOR_COLLECTIONS)
    found, summary = table_instance(grid, parse_choice(options), options, notes)
    return (with_settings(found, options, "") if grid.settings else found), summary


def read_file(
    data: bytes, path: str, options: ReadOptions, notes: list[str]
) -> tuple[InstanceData, str]:
    recognize = parse_choice(options).recognize
    if is_workbook(data):
        grid = workbook_grid(
            data,
            options.sheet,
            recognize,
            notes,
            hidden_rows=options.hidden_rows,
            choosing=f"choose with {argument('sheet')}",
        )
        options = with_own_sheets(options, path, data, grid.rule_sheets, notes)
        found, summary = grid_instance(grid, options, notes)
        found = with_settings(found, options, "")
        ask_about_lost_rules(grid, found, options)
        return found, summary
    _note_unused(options, notes, "sheet")
    text = decode(data, options.encoding)
    if is_json(text):
        document = parse_json(text)
        if is_collection(document, recognize):
            chosen = chosen_instance(len(document), "a JSON", options)
            notes.append(f"instance {chosen} of {len(document)}")
            document, options = document[chosen - 1], replace(options, instance=None)
        if isinstance(document, dict) and str(document.get("format")).startswith("thetasched"):
            if document["format"] != FORMAT:
                raise InputError(f"it is a {document['format']} file, not an instance")
            return from_ticks(native_instance(document), options, notes, *FOR_COLLECTIONS), ""
        if isinstance(document, dict) and "separations" in document:
            recognize = replace(parse_choice(options), landings=True).recognize
        return grid_instance(json_grid(document, recognize), options, notes)
    if options.layout is None and is_ampl(text):
        grid = ampl_grid(text, recognize)
        return grid_instance(grid, replace(options, layout="table"), notes)
    layout = options.layout or ("in" if is_correa(text, path) else None)
    if layout is None and options.columns is None:
        layout = pair_layout(text) or benchmark_layout(text, options)
    if layout in PAIR_LAYOUTS:
        for flag in options.given("p", "due") if layout == "airland" else ():
            ask(f"{flag} does not apply to landings, whose times are those of the start")
        found, summary = pair_instance(text, str(layout))
        return from_ticks(found, options, notes, *FOR_COLLECTIONS), summary
    if layout == "in":
        grid, length = correa_grid(text)
        _note_unused(options, notes, "columns", *FOR_COLLECTIONS)
        p = length if options.p is None else options.p
        options = replace(options, p=p, date_order="none", layout="table")
        return table_instance(grid, Choice(), options, notes)[0], ""
    if layout in (None, "table", "transposed"):
        return grid_instance(text_grid(text, options.separator, recognize), options, notes)
    found, summary = benchmark_instance(text, str(layout), options)
    return from_ticks(found, options, notes, *(() if layout == "orlib-sch" else ("h",))), summary


def from_ticks(
    found: InstanceData, options: ReadOptions, notes: list[str], *unused: str
) -> InstanceData:
    units = found.units
    if units.time_unit and options.time_unit not in (None, units.time_unit):
        for flag in options.given("p", "release", "due", *PERIOD_TABLES, *PAIR_RULES)[:1]:
            ask(
                f"its times are in {units.time_unit}, and so are those of {flag}; "
                f"leave out {option_name('time_unit')}"
            )
    if options.time_zone and units.origin and not units.origin.tzinfo:
        ask(f"its dates have no zone; give {option_name('time_zone')} with their table")
    adjusted = with_options(found, options, notes)
    if (
        options.given("machines", "hours", *PERIOD_TABLES, *PAIR_RULES)
        and adjusted.units.time_unit == options.time_unit
    ):
        options = replace(options, time_unit=None)
    if options.given("machines", "hours", *PERIOD_TABLES) and units.origin:
        options = replace(options, time_zone=None)
    _note_unused(options, notes, *_FOR_TABLES, *unused)
    return adjusted


def _note_unused(options: ReadOptions, notes: list[str], *keys: str) -> None:
    """How other files are written is no error, so that one set of flags can serve a folder.

    An option that asks for another problem than the file's is one.
    """
    mapping = parse_choice(options).mapping.items()
    changes_the_problem = {
        "columns": any(
            t == NONE or key == "family" or instance_field(t) not in (None, key)
            for key, t in mapping
        ),
        "instance": options.instance not in (None, 1),
        "h": True,
    }
    for flag in options.given(*(key for key in keys if changes_the_problem.get(key))):
        ask(f"{flag} does not apply to this kind of file; leave it out")
    if flags := options.given(*keys):
        notes.append(Caution(f"{' and '.join(flags)} had no effect on this kind of file"))
