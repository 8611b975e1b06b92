"""``write``: from an instance to a file."""

import logging
from decimal import Decimal
from fractions import Fraction

from thetasched.instances.arguments import argument
from thetasched.instances.errors import InputError
from thetasched.instances.formats.atomic import FilePath, check_output
from thetasched.instances.formats.clocks import may_pass_midnight
from thetasched.instances.formats.correa import correa_text
from thetasched.instances.formats.grid import Cell, quoted, to_cell
from thetasched.instances.formats.headers import FIELDS, TIME_FIELDS, WEIGHT_FIELDS
from thetasched.instances.formats.native import native_text
from thetasched.instances.formats.table_writing import (
    TABLE_ENDINGS,
    ending_of,
    exact_number,
    save,
    table_content,
)
from thetasched.instances.formats.totals import SUMMARY
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.units import DAY, SECONDS_IN, Units, clock_text

INSTANCE_ENDINGS = (".json", *TABLE_ENDINGS, ".in")


def write(instance: Instance, path: FilePath) -> None:
    """Save an instance as .json, .csv, .tsv, .jsonl, .xlsx or .in, by the file's ending.

    Only .json holds everything. The others refuse what would change the jobs, and log a
    warning for what they leave out, such as the number of machines.
    """
    check_instance(instance)
    ending = ending_of(path, INSTANCE_ENDINGS)
    check_output(path)
    save(path, instance_content(instance, ending, str(path)))


def instance_content(instance: Instance, ending: str, name: str) -> str | bytes:
    if ending == ".json":
        return native_text(instance)
    try:
        content = correa_text(instance) if ending == ".in" else _table(instance, ending)
    except InputError as error:
        raise InputError(f"cannot write {name}: {error}") from None
    if dropped := _dropped(instance, ending):
        logging.getLogger("thetasched").warning(
            "%s leaves out %s; .json holds everything", name, ", ".join(dropped)
        )
    return content


def _dropped(instance: Instance, ending: str) -> list[str]:
    units, bare, count = instance.units, ending == ".in", instance.machines
    numbered = all(name == str(number) for number, name in enumerate(instance.jobs, 1))
    zone = getattr(units.origin and units.origin.tzinfo, "key", None)
    early_origin = units.origin and not (len(instance) and instance.release.min() == 0)
    losses = {
        f"the {count} machines (read it with {argument('machines', count)})": count > 1,
        f"preemption (read it with {argument('preemptive', True)})": instance.preemptive,
        f"the zone's name (read it with {argument('time_zone', zone)})": zone not in (None, "UTC"),
        "the date that completion times count from": early_origin,
        "the job names": bare and not numbered,
        "the earliness weights": bare and instance.earliness_weight is not None,
        f"the unit ({units.time_unit})": bare and units.time_unit,
    }
    return [what for what, lost in losses.items() if lost]


def _table(instance: Instance, ending: str) -> str | bytes:
    if ending == ".jsonl" and not len(instance):
        raise InputError("JSON Lines cannot hold an instance without jobs; use .json")
    for name in instance.jobs:
        if not name or name != name.strip() or "\0" in name or SUMMARY.fullmatch(name):
            raise InputError(f"a table would not give back the job name {name!r}; use .json")
    units = instance.units
    header: list[str] = ["job"]
    columns: list[list[Cell]] = [list(instance.jobs)]
    clocks = _clock_columns(instance) if fits_a_clock(units) else {}
    for key in FIELDS[1:]:
        if key in clocks:
            header.append(key)
            columns.append(clocks[key])
        elif (values := getattr(instance, key)) is not None:
            dates = key in ("release", "due") and units.origin is not None
            with_unit = key in TIME_FIELDS and units.time_unit and not dates
            header.append(f"{key} ({units.time_unit})" if with_unit else key)
            columns.append(_cells(key, values.tolist(), units, dates))
    return table_content(header, list(zip(*columns, strict=True)), ending)


def _clock_columns(instance: Instance) -> dict[str, list[Cell]]:
    """The times of day, each with its day if the reader could take it for another."""
    seconds: dict[str, list[Fraction | int]] = {
        key: list(map(instance.units.seconds, values.tolist()))
        for key in ("release", "due")
        if (values := getattr(instance, key)) is not None
    }
    mark = " +0d" if may_pass_midnight(seconds["release"], seconds.get("due")) else ""
    return {
        key: [clock_text(time) + (mark if 0 <= time < DAY else "") for time in times]
        for key, times in seconds.items()
    }


def fits_a_clock(units: Units) -> bool:
    """Whether times are times of day, and every tick can be written as one exactly."""
    return units.clock and exact_number(units.seconds(1)) is not None


def _cells(key: str, ticks: list[int], units: Units, dates: bool) -> list[Cell]:
    step = units.weight_step if key in WEIGHT_FIELDS else units.time_step
    if dates:
        return [time_cell(units, tick) for tick in ticks]
    if step == 1:
        return list(ticks)
    unit = None if key in WEIGHT_FIELDS else units.time_unit
    return [_exact_cell(tick * step, unit) for tick in ticks]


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
