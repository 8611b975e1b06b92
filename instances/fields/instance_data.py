"""A table of jobs, in integers: all of an ``Instance`` that needs no reader.

The readers in ``formats/`` build on this, and ``Instance`` builds on both.
"""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arguments import check_switch
from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import (
    ACTUAL_LABELS,
    ACTUALS,
    checked_labels,
    checked_status,
)
from thetasched.instances.fields.columns import (
    ACTUAL_DATES,
    DATE_COLUMNS,
    RULE_DATES,
    TIME_COLUMNS,
    checked_columns,
    distinct_names,
    is_iterable,
)
from thetasched.instances.fields.families import check_pairs, has_pair_rules
from thetasched.instances.fields.lengths import (
    at_speeds,
    check_count,
    checked_speeds,
    settled,
    table_of_lengths,
)
from thetasched.instances.fields.machine_names import (
    Machines,
    checked_machines,
    machine_name,
    machines_in,
)
from thetasched.instances.fields.opening_hours import Hours, check_clock
from thetasched.instances.fields.pair_times import PairTimes, checked_changeover, checked_pair_times
from thetasched.instances.fields.predecessors import Lag, checked_predecessors
from thetasched.instances.fields.rules import (
    RULES,
    Periods,
    checked_eligible,
    checked_family,
    checked_may_pause,
    checked_periods,
)
from thetasched.instances.fields.shifts import (
    check_lengths_fit,
    check_shifts,
    checked_available_from,
    checked_hours,
    checked_machine_hours,
)
from thetasched.instances.fields.wall_clock import ticks_needed, with_named_zone
from thetasched.instances.units import SECONDS_IN, Units

if TYPE_CHECKING:
    import pandas as pd

_WHOLE_UNITS = Units()
COLUMNS = ("processing", "release", "due", "weight", "earliness_weight")
SETTINGS = ("jobs", "machines", "preemptive", "name")  # the arguments that have no unit
_BY_JOB = ("predecessors", "lags", "eligible", "lengths", "family", "may_pause", *ACTUAL_LABELS)
_FROM_READING = ("warnings", "unused_columns", "files")  # the fields that are no arguments
SOURCE = "_source"  # where an instance keeps its SourceTable, which is no field

AnyInstance = TypeVar("AnyInstance", bound="InstanceData")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class InstanceData:
    """The fields of an ``Instance``, which documents them, and their checks."""

    processing: Ints
    release: Ints
    due: Ints | None
    weight: Ints
    earliness_weight: Ints | None
    machines: int
    machine_names: tuple[str, ...] | None
    preemptive: bool
    name: str
    units: Units
    given_names: tuple[str, ...] | None
    hard_deadline: Ints | None
    fixed_start: Ints | None
    reject_cost: Ints | None
    predecessors: tuple[tuple[str, ...], ...] | None
    eligible: tuple[tuple[int, ...], ...] | None
    hours: Hours | None
    downtime: Periods | None
    family: tuple[str, ...] | None
    changeovers: PairTimes | None
    changeover: int | None
    separations: PairTimes | None
    lengths: Ints | None
    machine_hours: tuple[Hours | None, ...] | None
    available_from: tuple[int | None, ...] | None
    open: Periods | None
    may_pause: Bools | None
    lags: tuple[Lag, ...] | None
    actual_start: Ints | None
    actual_end: Ints | None
    actual_machine: tuple[str, ...] | None
    status: tuple[str, ...] | None
    warnings: tuple[str, ...] = ()
    unused_columns: tuple[str, ...] = ()
    files: tuple[str, ...] = ()

    def __init__(
        self,
        *,
        processing: ArrayLike | None = None,
        release: ArrayLike = 0,
        due: ArrayLike | Sequence[int | None] | None = None,
        weight: ArrayLike = 1,
        earliness_weight: ArrayLike | None = None,
        jobs: Sequence[object] | None = None,
        machines: int | Sequence[str] | Machines = 1,
        preemptive: bool = False,
        name: str = "",
        units: Units = _WHOLE_UNITS,
        hard_deadline: ArrayLike | Sequence[int | None] | None = None,
        fixed_start: ArrayLike | Sequence[int | None] | None = None,
        reject_cost: ArrayLike | Sequence[int | None] | None = None,
        predecessors: Iterable[object] | None = None,
        eligible: Iterable[object] | None = None,
        hours: str | Hours | None = None,
        downtime: Iterable[object] | None = None,
        time_unit: str | None = None,
        family: Iterable[object] | None = None,
        changeovers: Iterable[object] | None = None,
        changeover: int | None = None,
        separations: Iterable[object] | None = None,
        lengths: Iterable[object] | None = None,
        speed: Iterable[object] | float | None = None,
        machine_hours: Iterable[object] | None = None,
        available_from: Iterable[object] | int | None = None,
        open: Iterable[object] | None = None,
        may_pause: Iterable[object] | bool | None = None,
        lags: Iterable[object] | None = None,
        actual_start: ArrayLike | Sequence[int | None] | None = None,
        actual_end: ArrayLike | Sequence[int | None] | None = None,
        actual_machine: Iterable[object] | int | None = None,
        status: Iterable[object] | None = None,
    ) -> None:
        known = checked_machines(machines)
        table = None if lengths is None else table_of_lengths(lengths, known, processing)
        if table is not None:
            processing = table.max(axis=1).clip(1)  # until it is known where each job may run
        elif processing is None:
            raise InputError("give each job's length as processing, or by machine as lengths")
        given: dict[str, object] = {"processing": processing, "release": release, "weight": weight}
        optional = {
            "due": due,
            "earliness_weight": earliness_weight,
            "hard_deadline": hard_deadline,
            "fixed_start": fixed_start,
            "reject_cost": reject_cost,
            "actual_start": actual_start,
            "actual_end": actual_end,
        }
        given |= {key: values for key, values in optional.items() if values is not None}
        names = None if jobs is None else distinct_names(jobs)
        if (
            isinstance(family, Sized)
            and is_iterable(family)
            and not isinstance(family, str | Mapping)
        ):
            given["family"] = np.zeros(len(family))  # it too says how many jobs there are
        columns = checked_columns(given, names)
        columns.pop("family", None)
        if not isinstance(units, Units):
            raise InputError("units come from a table; use Instance.from_frame with time_unit=")
        check_switch("preemptive", preemptive)
        if "reject_cost" not in columns:
            units = replace(units, cost_step=_WHOLE_UNITS.cost_step)
        self.__dict__.update(
            dict.fromkeys(optional) | columns,
            machines=known.count,
            machine_names=known.names,
            preemptive=bool(preemptive),
            name=name,
            units=_with_time_unit(units, time_unit),
            given_names=names,
            machine_hours=checked_machine_hours(machine_hours, known),
            available_from=checked_available_from(available_from, known),
            open=(dated := checked_periods("open", open, known)),
            hours=checked_hours(hours, dated=bool(dated)),
            downtime=checked_periods("downtime", downtime, known),
            changeovers=checked_pair_times("changeovers", changeovers, known),
            changeover=checked_changeover(changeover),
            separations=checked_pair_times("separations", separations, known),
        )
        fields = self.__dict__
        fields.update(dict.fromkeys(_BY_JOB))
        if predecessors is not None or lags is not None:
            fields["predecessors"], fields["lags"] = checked_predecessors(
                predecessors, lags, self.jobs
            )
        if eligible is not None:
            fields["eligible"] = checked_eligible(eligible, self.jobs, known)
        if family is not None:
            fields["family"] = checked_family(family, self.jobs)
        if may_pause is not None:
            fields["may_pause"] = checked_may_pause(may_pause, self.jobs)
        if actual_machine is not None:  # as text, since a fact holds whichever machines are left
            fields["actual_machine"] = checked_labels("actual_machine", actual_machine, self.jobs)
        if status is not None:
            fields["status"] = checked_status(status, self.jobs)
        if speed is not None:
            fields.update(vars(_at_speeds(self, table, checked_speeds(speed, known))))
        else:
            if table is not None:
                fields.update(settled(table, self.eligible, self.jobs)._asdict())
            fields.update(vars(_with_checked_times(self)))

    def __len__(self) -> int:
        return len(self.processing)

    @cached_property
    def jobs(self) -> tuple[str, ...]:
        """The job names, in table order."""
        return self.given_names or tuple(map(str, range(1, len(self) + 1)))

    @property
    def rules(self) -> tuple[str, ...]:
        """The names of the operating rules that it has. ``no_due`` is an empty due date."""
        stated = [rule for rule in RULES if getattr(self, rule) is not None]
        return (*stated, *["no_due"] * bool(np.ma.is_masked(self.due)))

    def columns(self) -> dict[str, list[Any]]:
        """The table in the user's units, by column name."""
        units = self.units
        readings = {
            "processing": units.duration,
            "release": units.time,
            "due": units.time,
            "weight": units.weight,
            "earliness_weight": units.weight,
            **dict.fromkeys(RULE_DATES, units.time),
            "reject_cost": units.cost,
            **dict.fromkeys(ACTUAL_DATES, units.time),
        }
        table: dict[str, list[Any]] = {"job": list(self.jobs)}
        for key, convert in readings.items():
            if (values := getattr(self, key)) is not None:
                table[key] = [
                    None if value is None else convert(value) for value in values.tolist()
                ]
        if self.lengths is not None:  # a column for each machine takes its place
            del table["processing"]
            for number, column in enumerate(self.lengths.T.tolist(), 1):
                header = str(machine_name(self, number)) if self.machine_names else f"M{number}"
                while header in (*table, *RULES, *ACTUALS, "family", "processing"):
                    header += " length"
                table[header] = [ticks and units.duration(ticks) for ticks in column]
        if self.predecessors is not None:
            waits = {lag[:2]: f"+{units.duration(lag.time)}" for lag in self.lags or ()}
            table["predecessors"] = [
                [name + waits.get((name, job), "") for name in names]
                for job, names in zip(self.jobs, self.predecessors, strict=True)
            ]
        if self.eligible is not None:
            table["eligible"] = [[machine_name(self, m) for m in row] for row in self.eligible]
        if self.may_pause is not None:
            table["may_pause"] = self.may_pause.tolist()
        if self.family is not None:
            table["family"] = list(self.family)
        for key in ACTUAL_LABELS:
            if labels := getattr(self, key):
                table[key] = [label or None for label in labels]
        return table

    def to_frame(self) -> pd.DataFrame:
        """One row a job, in the user's units.

        If the table gave times of day, ``release_clock`` and the like hold those as text.
        Lengths by machine have a column each. Closed times, changeovers and separations are not in
        it, as they are no job's.
        """
        import pandas as pd

        table = self.columns()
        for key in DATE_COLUMNS:
            if self.units.clock and key in table:
                ticks = getattr(self, key).tolist()
                table[f"{key}_clock"] = [None if t is None else self.units.shown(t) for t in ticks]
        return pd.DataFrame(table)

    def __repr__(self) -> str:
        label = f"{self.name!r}, " if self.name else ""
        return f"<Instance {label}{len(self)} jobs, {self.machines} machine(s)>"

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, max_rows=60)


def operating_rules(instance: InstanceData) -> frozenset[str]:
    """Those that a method must declare. An empty due date is none: it is in the weights."""
    return frozenset(instance.rules) & RULES.keys()


def with_ticks(instance: AnyInstance, **changes: Any) -> AnyInstance:
    """A copy with some of the constructor's arguments changed.

    Unlike ``edit``, it takes ticks, and an int is always a machine's number.
    """
    check_arguments(changes, "units", "time_unit")
    kept = {key: getattr(instance, key) for key in instance.__dataclass_fields__}
    kept["jobs"] = kept.pop("given_names")
    changes["machines"] = changed_machines(instance, changes.get("machines", kept.pop("machines")))
    del kept["machine_names"]
    reading = {key: kept.pop(key) for key in _FROM_READING}
    if (kept | changes)["lengths"] is not None and changes.get("processing") is None:
        kept["processing"] = None
    elif instance.lengths is not None and "lengths" not in changes:
        raise InputError("the lengths differ by machine, so change lengths and not processing")
    if instance.predecessors and "jobs" in changes and "predecessors" not in changes:
        kept["predecessors"], kept["lags"] = _renamed(instance, changes["jobs"])
    elif "predecessors" in changes:  # their lags go with them
        kept["lags"] = None
    if has_pair_rules(instance) and "jobs" in changes and not kept["family"]:
        kept["family"] = _old_names(instance, changes)
    changed = type(instance)(**kept | changes)
    changed.__dict__.update(reading)
    # Under other names, nothing says which of the table's rows a job is.
    same_jobs = (
        changed.jobs == instance.jobs if "jobs" in changes else len(changed) == len(instance)
    )
    changed.__dict__[SOURCE] = vars(instance).get(SOURCE) if same_jobs else None
    return changed


def refined(instance: AnyInstance, factor: int) -> AnyInstance:
    """The same instance, with each tick cut into ``factor`` ticks."""
    return instance if factor == 1 else with_ticks(instance, **_in_finer_ticks(instance, factor))


def counted_from(instance: AnyInstance, zero: int, **changes: Any) -> AnyInstance:
    """The same instance of dates, with this tick as its time 0."""
    origin = instance.units.time(zero)
    assert isinstance(origin, datetime)
    dates = {k: v - zero for k in DATE_COLUMNS if (v := getattr(instance, k)) is not None}
    changes = scaled_rules(instance, 1, zero) | dates | changes
    return with_ticks(instance, **changes, units=replace(instance.units, origin=origin))


def _in_finer_ticks(instance: InstanceData, factor: int) -> dict[str, Any]:
    times = {
        key: [None if value is None else value * factor for value in values.tolist()]
        for key in TIME_COLUMNS
        if (values := getattr(instance, key)) is not None
    }
    units = replace(instance.units, time_step=instance.units.time_step / factor)
    return {"units": units} | times | scaled_rules(instance, factor)


def scaled_rules(instance: InstanceData, factor: int, zero: int = 0) -> dict[str, Any]:
    """The rules that hold times but are no column, as arguments, with each tick cut into
    ``factor`` ticks, and counted from the new tick ``zero``. Lengths by machine take the place of
    ``processing``."""
    tables = {"changeovers": instance.changeovers, "separations": instance.separations}
    scaled: dict[str, Any] = {key: t.scaled(factor) for key, t in tables.items() if t is not None}
    for key in ("downtime", "open"):
        scaled[key] = [
            (a * factor - zero, b * factor - zero, m) for a, b, m in getattr(instance, key) or ()
        ]
    if instance.available_from:
        scaled["available_from"] = [
            time and time * factor - zero for time in instance.available_from
        ]
    if instance.lags:
        scaled["lags"] = [(before, after, time * factor) for before, after, time in instance.lags]
    if instance.lengths is not None:
        rows = [[ticks and ticks * factor for ticks in row] for row in instance.lengths.tolist()]
        scaled |= {"processing": None, "lengths": rows}
    return {**scaled, "changeover": instance.changeover and instance.changeover * factor}


def check_arguments(given: Iterable[str], *internal: str) -> None:
    known = (*COLUMNS, *SETTINGS, *RULES, "family", "speed", *ACTUALS)
    for key in given:
        if key not in (*known, *internal):
            raise InputError(f"unknown argument {key!r}; choose from {', '.join(known)}")


def with_reading(
    instance: AnyInstance,
    *,
    warnings: Iterable[str] = (),
    unused_columns: Iterable[str] = (),
    files: Iterable[str | os.PathLike[str]] = (),
) -> AnyInstance:
    """A copy with these after its own. No output may replace one of the ``files``."""
    added, paths = copy.copy(instance), (os.path.abspath(file) for file in files)
    for key, more in zip(_FROM_READING, (warnings, unused_columns, paths), strict=True):
        added.__dict__[key] = tuple(dict.fromkeys((*getattr(instance, key), *map(str, more))))
    return added


def _with_checked_times(instance: AnyInstance) -> AnyInstance:
    """With ticks so fine that every machine opens and closes on one."""
    calendars = {hours for hours in (instance.hours, *(instance.machine_hours or ())) if hours}
    for hours in calendars:
        check_clock(hours, instance.units, of_machine=hours != instance.hours)
        instance.__dict__["units"] = with_named_zone(instance.units)
    check_shifts(instance)
    if has_pair_rules(instance):
        check_pairs(instance)
    if calendars:
        check_lengths_fit(instance)
    return refined(instance, math.lcm(*(ticks_needed(h, instance.units) for h in calendars)))


def _at_speeds(instance: AnyInstance, table: Ints | None, speeds: list[Fraction]) -> AnyInstance:
    """``table`` has the lengths at speed 1. Only the lengths are kept, and not the speeds."""
    check_count(len(instance), instance.machines)
    if table is None:
        table = np.repeat(instance.processing[:, None], instance.machines, axis=1)
    table, factor = at_speeds(table, speeds, instance.units)
    lengths = {"processing": None, "lengths": np.ma.masked_equal(table, 0)}
    return with_ticks(instance, **_in_finer_ticks(instance, factor) | lengths)


def changed_machines(instance: InstanceData, given: Any) -> Machines:
    """Named machines keep their names unless they get others."""
    machines = checked_machines(given)
    if instance.machine_names and not machines.names and not isinstance(given, Machines):
        if machines.count != instance.machines:
            raise InputError(
                f"the machines have names, so list them: {', '.join(instance.machine_names[:20])}"
            )
        return machines_in(instance)
    return replace(machines, by_number=True)


def _with_time_unit(units: Units, unit: object) -> Units:
    if unit is None:
        return units
    if not isinstance(unit, str) or unit not in SECONDS_IN:
        raise InputError(f"time_unit must be one of {', '.join(SECONDS_IN)}, not {unit!r}")
    if units.time_unit not in (None, unit):
        raise InputError(f"the times are in {units.time_unit} already, not in {unit}")
    return replace(units, time_unit=unit)


def _old_names(instance: InstanceData, changes: dict[str, Any]) -> tuple[str, ...] | None:
    """Where the jobs' names stood for families, they stay that when the jobs get new ones."""
    names = range(1, len(instance) + 1) if changes["jobs"] is None else changes["jobs"]
    names = distinct_names(names)
    return instance.jobs if len(names) == len(instance) and names != instance.jobs else None


def _renamed(
    instance: InstanceData, jobs: Sequence[object] | None
) -> tuple[list[list[str]], list[Lag]]:
    """The predecessors and lags stay with their rows when the jobs get new names."""
    names = range(1, len(instance) + 1) if jobs is None else distinct_names(jobs)
    if len(names) != len(instance):
        raise InputError("the number of jobs changes, so give their predecessors too")
    new = dict(zip(instance.jobs, map(str, names), strict=True))
    lags = [Lag(new[before], new[after], time) for before, after, time in instance.lags or ()]
    return [[new[job] for job in before] for before in instance.predecessors or ()], lags
