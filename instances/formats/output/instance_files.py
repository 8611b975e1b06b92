"""An instance as the content of a file, by the file's ending."""

import logging
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import DATE_COLUMNS, TIME_COLUMNS
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.cells.grid import Cell, quoted, to_cell
from thetasched.instances.formats.files.correa import correa_text
from thetasched.instances.formats.files.native_json import native_text
from thetasched.instances.formats.files.output_file import FilePath, check_output
from thetasched.instances.formats.output.table_files import (
    TABLE_ENDINGS,
    ending_of,
    exact_number,
    table_content,
)
from thetasched.instances.formats.output.xlsx_files import check_sheets_are_ours, is_our_table
from thetasched.instances.formats.tables.headers import FIELDS, LIST_FIELDS, is_written_header
from thetasched.instances.formats.tables.list_cells import JobFinder
from thetasched.instances.formats.tables.non_job_rows import SUMMARY
from thetasched.instances.formats.times.times_of_day import may_pass_midnight
from thetasched.instances.units import DAY, SECONDS_IN, Units, clock_text

INSTANCE_ENDINGS = (".json", *TABLE_ENDINGS, ".in")


def check_instance_output(path: FilePath, *inputs: FilePath) -> None:
    """Refuse a wrong ending, a missing folder, an input, or a workbook of somebody else's."""
    ending_of(path, INSTANCE_ENDINGS)
    check_output(path, *inputs)
    check_sheets_are_ours(path, lambda sheets: is_our_table(sheets, is_written_header))


def instance_content(instance: InstanceData, ending: str, name: str) -> str | bytes:
    if ending == ".json":
        return native_text(instance)
    try:
        if lost := left_out(instance, ending):
            raise InputError(f"it would lose {', '.join(lost)}; only .json holds everything")
        content = correa_text(instance) if ending == ".in" else table_of(instance, ending)
    except InputError as error:
        raise InputError(f"cannot write {name}: {error}") from None
    if labels := _labels_left_out(instance, ending):
        logging.getLogger("thetasched").warning(
            "%s leaves out %s; .json holds everything", name, ", ".join(labels)
        )
    return content


def left_out(instance: InstanceData, ending: str) -> list[str]:
    """What such a file cannot say, and so would be read back as another problem."""
    early_origin = instance.units.origin and len(instance) and instance.release.min()
    no_column = (rule for rule in RULES if rule not in FIELDS)
    losses = {
        f"the {instance.machines} machines": instance.machines > 1,
        "preemption": instance.preemptive,
        **{f"the {RULES[rule]}": True for rule in no_column if getattr(instance, rule) is not None},
        "the date that completion times count from": early_origin,
        "the earliness weights": ending == ".in" and instance.earliness_weight is not None,
    }
    return [what for what, lost in losses.items() if lost]


def _labels_left_out(instance: InstanceData, ending: str) -> list[str]:
    units, bare = instance.units, ending == ".in"
    numbered = all(name == str(number) for number, name in enumerate(instance.jobs, 1))
    zone = getattr(units.origin and units.origin.tzinfo, "key", None)
    losses = {
        f"the zone's name (read it with {argument('time_zone', zone)})": zone not in (None, "UTC"),
        "the job names": bare and not numbered,
        "the families": bare and instance.family,
        f"the unit ({units.time_unit})": bare and units.time_unit,
    }
    return [what for what, lost in losses.items() if lost]


def table_of(instance: InstanceData, ending: str) -> str | bytes:
    if ending == ".jsonl" and not len(instance):
        raise InputError("JSON Lines cannot hold an instance without jobs; use .json")
    for name in instance.jobs:
        if not name or name != name.strip() or "\0" in name or SUMMARY.fullmatch(name):
            raise InputError(f"a table would not give back the job name {name!r}; use .json")
        if "no_due" in instance.rules and re.match(r"(#+|//)(\s|$)", name):
            raise InputError(f"a table may take the job {name!r} for a comment; use .json")
    units = instance.units
    header: list[str] = ["job"]
    columns: list[list[Cell]] = [list(instance.jobs)]
    clocks = _clock_columns(instance) if fits_a_clock(units) else {}
    for key in FIELDS[1:]:
        if key in clocks:
            header.append(key)
            columns.append(clocks[key])
        elif key in LIST_FIELDS and key in instance.rules:
            header.append(key)
            columns.append(_list_cells(instance, key))
        elif (values := getattr(instance, key)) is not None:
            dates = key in DATE_COLUMNS and units.origin is not None
            with_unit = key in TIME_COLUMNS and units.time_unit and not dates
            header.append(f"{key} ({units.time_unit})" if with_unit else key)
            columns.append(_cells(key, values.tolist(), units, dates))
    if instance.family:
        header.append("family")
        columns.append(list(instance.family))
    return table_content(header, list(zip(*columns, strict=True)), ending)


def _list_cells(instance: InstanceData, key: str) -> list[Cell]:
    lists = getattr(instance, key)
    cells: list[Cell] = [";".join(map(str, entries)) for entries in lists]
    jobs = JobFinder(instance.jobs, "records")
    for cell, names in zip(cells, lists, strict=True) if key == "predecessors" else ():
        if tuple(jobs.listed(cell)) != names:
            raise InputError(f"a table would not give back the predecessors {cell!r}; use .json")
    return cells


def _clock_columns(instance: InstanceData) -> dict[str, list[Cell]]:
    """The times of day, each with its day if the reader could take it for another."""
    seconds = {
        key: [None if tick is None else instance.units.seconds(tick) for tick in values.tolist()]
        for key in DATE_COLUMNS
        if (values := getattr(instance, key)) is not None
    }
    mark = " +0d" if may_pass_midnight(seconds) else ""
    return {
        key: ["" if t is None else clock_text(t) + (mark if 0 <= t < DAY else "") for t in times]
        for key, times in seconds.items()
    }


def fits_a_clock(units: Units) -> bool:
    """Whether times are times of day, and every tick can be written as one exactly."""
    return units.clock and exact_number(units.seconds(1)) is not None


def _cells(key: str, ticks: list[Any], units: Units, dates: bool) -> list[Cell]:
    """A job that has no value gets an empty cell."""
    if dates:
        return ["" if tick is None else time_cell(units, tick) for tick in ticks]
    step, unit = units.time_step, units.time_unit
    if key not in TIME_COLUMNS:
        step, unit = units.cost_step if key == "reject_cost" else units.weight_step, None
    if step == 1:
        return ["" if tick is None else tick for tick in ticks]
    return ["" if tick is None else _exact_cell(tick * step, unit) for tick in ticks]


def _exact_cell(value: Fraction, unit: str | None) -> Cell:
    if (number := exact_number(value)) is not None:
        return number
    # Twenty minutes are no decimal number of hours, so they are written with their own unit.
    if unit and (seconds := exact_number(value * SECONDS_IN[unit])) is not None:
        return f"{seconds // 60}min" if seconds % 60 == 0 else f"{Decimal(seconds):f}s"
    raise InputError(f"a table cannot hold {quoted(value)} exactly; use .json")


def time_cell(units: Units, tick: int) -> Cell:
    """A date, an exact decimal, or failing that one so near that the reader finds the tick."""
    if units.origin is None and units.time_step == 1:
        return tick
    if units.origin is None and (number := exact_number(tick * units.time_step)) is not None:
        return number
    if units.origin is None and abs(value := tick * units.time_step) > 10**6:
        return Decimal(f"{round(value * 10**12)}e-12")  # a float would keep too few places
    return to_cell(units.time(tick))
