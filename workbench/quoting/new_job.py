"""The instance with the new job among its rows."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from thetasched.instances.arguments import offering, option_name
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import ACTUAL_LABELS, ACTUALS, TO_DO, status_named
from thetasched.instances.fields.columns import (
    ACTUAL_DATES,
    DATE_COLUMNS,
    RULE_NUMBERS,
    label_of,
    list_entries,
)
from thetasched.instances.fields.families import families_of, has_pair_rules
from thetasched.instances.fields.instance_data import COLUMNS, refined, with_reading, with_ticks
from thetasched.instances.fields.lengths import at_speeds, length_on
from thetasched.instances.fields.machine_names import machine_name, machines_in
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.fields.source_table import source_of, with_source
from thetasched.instances.formats.cells.grid import Column, listed, quoted
from thetasched.instances.formats.cells.job_names import by_look, cell_name, label_look
from thetasched.instances.formats.cells.truths import truth
from thetasched.instances.formats.jobs.calendars import any_hours
from thetasched.instances.formats.jobs.edited_lags import with_lags, written_lags
from thetasched.instances.formats.jobs.new_columns import on_finer_ticks
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.tables.column_pairs import time_a_piece
from thetasched.instances.formats.tables.headers import (
    LINK_FIELDS,
    MACHINE_FIELDS,
    MOMENT_FIELDS,
    is_length,
    length_key,
    machine_of,
)
from thetasched.instances.formats.tables.list_cells import machine_lists
from thetasched.instances.given_plans.old_plans import time_now
from thetasched.instances.instance import Instance, check_instance
from thetasched.instances.units import Time
from thetasched.instances.user_table import free_name
from thetasched.quoting.longer_table import with_last_row
from thetasched.quoting.new_row import cells_of, new_row

Fields = dict[str, Column]
# ``on_finer_ticks`` knows only an instance's own columns, so these are read as their like.
_READ_LIKE = {"setup": "processing", "latest_start": "fixed_start"}
_NOTATION = (
    "decimal",
    "date_order",
    "due_at",
    "day_length",
    "time_zone",
    "encoding",
    "hidden_rows",
)


def with_new_job(
    instance: Instance, given: Any, now: object = None, options: ReadOptions | None = None
) -> tuple[Instance, str]:
    """And the job's name. One that is ``given`` by its name is in the table already.

    A command has ``options`` that say how its files are written.
    """
    check_instance(instance)
    if isinstance(given, str | Integral) and str(given) in instance.jobs:
        return instance, str(given)
    if isinstance(given, Integral):
        raise InputError(f"there is no job {given} in the table")
    reading = options or ReadOptions(due_at="start" if isinstance(given, Instance) else None)
    first = int(instance.release.min()) if len(instance) else 0
    since = first * instance.units.time_step if now is None else time_now(now, instance, options)
    try:
        with offering(*(_NOTATION if options else ())):
            row = new_row(cells_of(given, instance, reading), instance)
            larger = _appended(instance, row.fields, since, reading)
    except InputError as error:
        raise InputError(f"the new job: {error}") from None
    files = [given] if isinstance(given, str | os.PathLike) else []
    larger = with_source(larger, with_last_row(instance, larger, row.others))
    return with_reading(larger, files=files), larger.jobs[-1]


def promised_end(text: str, instance: Instance, options: ReadOptions) -> Time:
    """It is written as a deadline is."""
    with offering(*_NOTATION):
        column = Column(option_name("promise"), [text])
        time = _times(instance, {"hard_deadline": column}, options)["hard_deadline"]
    return replace(instance.units, time_step=Fraction(1, time.denominator)).time(time.numerator)


def _appended(old: Instance, fields: Fields, since: Fraction, options: ReadOptions) -> Instance:
    """``since`` is the release if it states none, in the table's unit."""
    name = _name(old, fields)
    for key in fields.keys() & ACTUALS:
        if key != "status" or status_named(str(fields[key].cells[0])) != TO_DO:
            raise fields[key].error(0, "is not for a job that is still to do; leave it empty")
    options = replace(options, hours=any_hours(old.hours, *old.machine_hours or ()), open=old.open)
    times = _times(old, fields, options)
    lengths = _lengths(old, fields, times)
    if "latest_start" in times:
        if len(set(lengths) - {None}) > 1:
            raise InputError(
                "its lengths differ by machine, so give hard_deadline, no latest start"
            )
        ends = times["latest_start"] + max(filter(None, lengths))
        times["hard_deadline"] = min(ends, times.get("hard_deadline", ends))
    step = old.units.time_step
    times.setdefault("release", since // step * step)
    stated = [*filter(None, lengths), *(times[key] for key in DATE_COLUMNS if key in times)]
    instance = refined(old, math.lcm(*((time / step).denominator for time in stated)))
    step, n = instance.units.time_step, len(instance)
    own: dict[str, Any] = {key: int(times[key] / step) for key in DATE_COLUMNS if key in times}
    if (release := own["release"]) < 0 and instance.units.origin is None:
        raise InputError("its release must not be negative")
    own |= {"release": max(release, 0), "weight": 0, "earliness_weight": 0}
    changes: dict[str, Any] = {
        key: [*([None] * n if column is None else column.tolist()), own.get(key)]
        for key in (*COLUMNS[1:], *RULE_NUMBERS, *ACTUAL_DATES)
        if (column := getattr(instance, key)) is not None or key in RULE_NUMBERS
    }
    for key in ACTUAL_LABELS:
        changes[key] = (labels := getattr(instance, key)) and [*labels, ""]
    ticks = [length and int(length / step) for length in lengths]
    if instance.lengths is None and len(set(ticks)) == 1:
        changes["processing"] = [*instance.processing.tolist(), ticks[0]]
    else:
        table = instance.lengths
        table = np.repeat(instance.processing[:, None], len(ticks), 1) if table is None else table
        changes["lengths"] = [*table.tolist(), ticks]
    changes["eligible"] = [*(instance.eligible or [()] * n), _eligible(instance, fields)]
    pauses = fields["may_pause"].convert(truth) if "may_pause" in fields else []
    changes["may_pause"] = [*pausing(instance), *(pauses or [bool(n and pausing(instance).all())])]
    changes["family"] = _families(instance, fields, name)
    changes["predecessors"] = [*(instance.predecessors or [()] * n), ()]
    larger = with_ticks(instance, jobs=[*instance.jobs, name], lags=instance.lags, **changes)
    larger = _linked(larger, fields, options)
    if release < 0:  # dates count from the first release
        larger = larger.edit(
            release=[*larger.columns()["release"][:-1], instance.units.time(release)]
        )
    return larger


def _name(instance: Instance, fields: Fields) -> str:
    if "job" not in fields:
        return free_name("new", instance.jobs, "+")
    if (name := cell_name(fields["job"].cells[0], "text")) in instance.jobs:
        raise InputError(
            f"the table has a job {quoted(name)} already; call the new one something else, or give "
            "only that name to quote the table's own row"
        )
    return name


def _times(instance: Instance, fields: Fields, options: ReadOptions) -> dict[str, Fraction]:
    """Its lengths and dates in the table's unit, and from its time 0."""
    times = {}
    for key, column in fields.items():
        if not (is_length(key) or key in ("setup", *MOMENT_FIELDS)):
            continue
        is_number = label_of(column.cells[0]).replace(".", "").isdigit()
        if instance.units.clock and key in MOMENT_FIELDS and is_number:
            raise column.error(
                0, "is no time of day, as the table's times are; write it like 08:30"
            )
        if is_length(key) and time_a_piece(column.title):
            raise InputError(f"give its whole length as processing, not as {quoted(column.title)}")
        like = _READ_LIKE.get(key, key)
        ticks, units = on_finer_ticks(instance, {like: column}, options)
        times[key] = ticks[like][0] * units.time_step
        if (is_length(key) and times[key] <= 0) or (key == "setup" and times[key] < 0):
            raise column.error(0, "must be above 0")
    return times


def _lengths(instance: Instance, fields: Fields, times: dict[str, Fraction]) -> list[Any]:
    """On each machine, in the table's unit. None where it cannot run."""
    numbers, step = range(1, instance.machines + 1), instance.units.time_step
    lengths = [times.get(length_key(k), times.get("processing")) for k in numbers]
    if not any(lengths):
        table = instance.processing[:, None] if instance.lengths is None else instance.lengths
        if not len(table) or any(row != table[0].tolist() for row in table.tolist()):
            source = source_of(instance)
            titles = [c.title for k, c in source.columns.items() if is_length(k)] if source else []
            raise InputError(f"it needs a length; give {listed(titles or ['processing'])}")
        if "setup" in times:
            raise InputError(f"{quoted(fields['setup'].title)} needs a length to add to")
        common = np.broadcast_to(table[0], instance.machines) if table.shape[1] == 1 else table[0]
        return [ticks and ticks * step for ticks in common.tolist()]
    if not any(map(machine_of, times)) and (speeds := _speeds(instance)):
        finer = (times["processing"] / step).denominator
        # Rounded as the table's own lengths are, of which the first row is there to remind.
        rows = [np.gcd.reduce(instance.processing) * finer, int(times["processing"] / step * finer)]
        table = np.repeat(np.array(rows)[:, None], instance.machines, axis=1)
        divided, factor = at_speeds(table, speeds, replace(instance.units, time_step=step / finer))
        lengths = [ticks * step / finer / factor for ticks in divided[1].tolist()]
    return [length and length + times.get("setup", 0) for length in lengths]


def _speeds(instance: Instance) -> Sequence[Fraction] | None:
    """What one length means on each machine. Raises InputError if that is not known."""
    source = source_of(instance)
    speeds = source.speeds if source else None
    if instance.lengths is None and not speeds:
        return None
    if source and machines_in(source.as_read) == machines_in(instance):
        rows, machines = np.array(source.rows_of(instance)), np.arange(1, instance.machines + 1)
        now = length_on(instance, np.arange(len(rows))[:, None], machines)
        finer = int(source.as_read.units.time_step / instance.units.time_step)
        if np.all(now == length_on(source.as_read, rows[:, None], machines) * finer):
            return speeds
    first = machine_name(instance, 1)
    raise InputError(
        "lengths differ by machine, so give one for each machine that may run it, under a header "
        f"such as {first if instance.machine_names else 'M1'}"
    )


def _eligible(instance: Instance, fields: Fields) -> list[int]:
    allowed = set(range(1, instance.machines + 1))
    for column in (fields[key] for key in MACHINE_FIELDS if key in fields):
        allowed &= set(machine_lists(column, machines_in(instance))[0]) or allowed
        if not allowed:
            raise column.error(0, "is not among the machines that it may run on")
    return sorted(allowed) if len(allowed) < instance.machines else []


def _families(instance: Instance, fields: Fields, name: str) -> list[str] | None:
    if not (instance.family or has_pair_rules(instance)):
        return None
    labels, others = families_of(instance).labels, instance.family or instance.jobs
    if "family" in fields:
        label = cell_name(fields["family"].cells[0], "text")
        tables = (instance.changeovers, instance.separations)
        known = {*labels, *(x for table in tables if table is not None for x in table.labels)}
        return [*others, by_look(known, label_look).get(label_look(label)) or label]
    if instance.family and has_pair_rules(instance) and len(labels) > 1:
        raise InputError(f"it needs a family, such as {listed(labels, 5)}")
    return [*others, name if not instance.family else labels[0] * (len(labels) == 1)]


def _linked(instance: Instance, fields: Fields, options: ReadOptions) -> Instance:
    """With the predecessors and successors of its last job."""
    name, links, lags = instance.jobs[-1], list[tuple[str, ...]](), list[Any]()
    for key in (key for key in LINK_FIELDS if key in fields):
        cell = fields[key].cells[0]
        entries = list_entries(getattr(cell, "items", None) or cell, instance.jobs)
        changes: dict[str, Any] = {"predecessors": {name: entries}, "jobs": instance.jobs}
        written = written_lags(instance, changes)
        for stranger in (job for job in changes["predecessors"][-1] if job not in instance.jobs):
            raise fields[key].error(0, f"names {quoted(stranger)}, which is not a job")
        way = 1 if key == "predecessors" else -1
        links += [(job, name)[::way] for job in changes["predecessors"][-1]]
        lags += [(*lag[:2][::way], lag[2]) for lag in written]
    if not links:
        return instance
    old, before = (
        instance.lags or (),
        dict(zip(instance.jobs, instance.predecessors or (), strict=False)),
    )
    for first, second in links:
        before[second] = (*before.get(second, ()), first)
    linked = with_ticks(instance, predecessors=before, lags=old)
    if not lags:
        return linked
    finer = with_lags(linked, lags, options)  # which has only the new ones
    factor = int(linked.units.time_step / finer.units.time_step)
    return with_ticks(finer, lags=[*(finer.lags or ()), *((a, b, t * factor) for a, b, t in old)])
