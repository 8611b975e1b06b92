"""A table of jobs, in integers: all of an ``Instance`` that needs no reader.

The readers in ``formats/`` build on this, and ``Instance`` builds on both.
"""

from __future__ import annotations

import copy
import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arguments import check_switch
from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.columns import (
    DATE_COLUMNS,
    RULE_DATES,
    RULE_NUMBERS,
    TIME_COLUMNS,
    checked_columns,
    distinct_names,
    is_iterable,
)
from thetasched.instances.fields.families import checked_pairs, has_pair_rules
from thetasched.instances.fields.opening_hours import (
    Hours,
    check_clock,
    parse_hours,
    ticks_needed,
    with_named_zone,
)
from thetasched.instances.fields.pair_times import PairTimes, checked_changeover, checked_pair_times
from thetasched.instances.fields.rules import (
    RULES,
    Downtime,
    check_changeover_fits,
    check_lengths_fit,
    checked_downtime,
    checked_eligible,
    checked_family,
    checked_predecessors,
)
from thetasched.instances.units import SECONDS_IN, Units

if TYPE_CHECKING:
    import pandas as pd

_WHOLE_UNITS = Units()
_COLUMNS = ("processing", "release", "due", "weight", "earliness_weight")
SETTINGS = ("jobs", "machines", "preemptive", "name")  # the arguments that have no unit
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
    downtime: tuple[Downtime, ...] | None
    family: tuple[str, ...] | None
    changeovers: PairTimes | None
    changeover: int | None
    separations: PairTimes | None
    warnings: tuple[str, ...] = ()
    unused_columns: tuple[str, ...] = ()
    files: tuple[str, ...] = ()

    def __init__(
        self,
        *,
        processing: ArrayLike,
        release: ArrayLike = 0,
        due: ArrayLike | Sequence[int | None] | None = None,
        weight: ArrayLike = 1,
        earliness_weight: ArrayLike | None = None,
        jobs: Sequence[object] | None = None,
        machines: int = 1,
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
    ) -> None:
        given: dict[str, object] = {"processing": processing, "release": release, "weight": weight}
        optional = {
            "due": due,
            "earliness_weight": earliness_weight,
            "hard_deadline": hard_deadline,
            "fixed_start": fixed_start,
            "reject_cost": reject_cost,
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
        if not isinstance(machines, int | np.integer) or machines < 1:
            raise InputError(f"machines must be a whole number, at least 1, not {machines!r}")
        if not isinstance(units, Units):
            raise InputError("units come from a table; use Instance.from_frame with time_unit=")
        check_switch("preemptive", preemptive)
        if "reject_cost" not in columns:
            units = replace(units, cost_step=_WHOLE_UNITS.cost_step)
        self.__dict__.update(
            dict.fromkeys(optional) | columns,
            machines=int(machines),
            preemptive=bool(preemptive),
            name=name,
            units=_with_time_unit(units, time_unit),
            given_names=names,
            hours=hours if isinstance(hours, Hours | None) else parse_hours(hours),
            downtime=checked_downtime(downtime, int(machines)),
            predecessors=None,
            eligible=None,
            family=None,
            changeovers=checked_pair_times("changeovers", changeovers, int(machines)),
            changeover=checked_changeover(changeover),
            separations=checked_pair_times("separations", separations, int(machines)),
        )
        if predecessors is not None:
            self.__dict__["predecessors"] = checked_predecessors(predecessors, self.jobs)
        if eligible is not None:
            self.__dict__["eligible"] = checked_eligible(eligible, self.jobs, self.machines)
        if family is not None:
            self.__dict__["family"] = checked_family(family, self.jobs)
        longest_changeover = checked_pairs(self) if has_pair_rules(self) else 0
        if self.hours is not None:
            check_clock(self.hours, self.units)
            self.__dict__["units"] = with_named_zone(self.units)
            check_lengths_fit(self.hours, self.units, self.processing, self.jobs)
            check_changeover_fits(self.hours, self.units, longest_changeover)
            self.__dict__.update(vars(refined(self, ticks_needed(self.hours, self.units))))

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
        }
        table: dict[str, list[Any]] = {"job": list(self.jobs)}
        for key, convert in readings.items():
            if (values := getattr(self, key)) is not None:
                table[key] = [
                    None if value is None else convert(value) for value in values.tolist()
                ]
        for key in ("predecessors", "eligible"):
            if (lists := getattr(self, key)) is not None:
                table[key] = [list(entries) for entries in lists]
        if self.family is not None:
            table["family"] = list(self.family)
        return table

    def to_frame(self) -> pd.DataFrame:
        """One row a job, in the user's units.

        If the table gave times of day, ``release_clock`` and the like hold those as text.
        Opening hours, downtime, changeovers and separations are not in it, as they are no job's.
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
    """A copy with some of the constructor's arguments changed. Unlike ``edit``, it takes ticks."""
    check_arguments(changes, "units", "time_unit")
    kept = {key: getattr(instance, key) for key in instance.__dataclass_fields__}
    kept["jobs"] = kept.pop("given_names")
    reading = {key: kept.pop(key) for key in _FROM_READING}
    if instance.predecessors and "jobs" in changes and "predecessors" not in changes:
        kept["predecessors"] = _renamed(instance, changes["jobs"])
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
    if factor == 1:
        return instance
    times = {
        key: [None if value is None else value * factor for value in values.tolist()]
        for key in TIME_COLUMNS
        if (values := getattr(instance, key)) is not None
    }
    downtime = [(a * factor, b * factor, machine) for a, b, machine in instance.downtime or ()]
    units = replace(instance.units, time_step=instance.units.time_step / factor)
    gaps = scaled_gaps(instance, factor)
    return with_ticks(instance, units=units, downtime=downtime, **gaps, **times)


def scaled_gaps(instance: InstanceData, factor: int) -> dict[str, Any]:
    """Its changeovers and separations as arguments, with each tick cut into ``factor`` ticks."""
    tables = {"changeovers": instance.changeovers, "separations": instance.separations}
    scaled = {key: table.scaled(factor) for key, table in tables.items() if table is not None}
    return {**scaled, "changeover": instance.changeover and instance.changeover * factor}


def with_jobs(instance: AnyInstance, kept: Sequence[int] | Ints) -> AnyInstance:
    """Only the jobs in these rows, with their names. A predecessor that is dropped is forgotten."""
    rows = np.asarray(kept, dtype=np.int64)
    names = [instance.jobs[row] for row in rows]
    changes: dict[str, Any] = {
        key: values[rows]
        for key in (*_COLUMNS, *RULE_NUMBERS)
        if (values := getattr(instance, key)) is not None
    }
    if instance.eligible:
        changes["eligible"] = [instance.eligible[row] for row in rows]
    changes["family"] = instance.family and [instance.family[row] for row in rows]
    if before := instance.predecessors:
        known = set(names)
        changes["predecessors"] = [[job for job in before[row] if job in known] for row in rows]
    fewer = with_ticks(instance, jobs=names, **changes)
    fewer.__dict__[SOURCE] = vars(instance).get(SOURCE)
    return fewer


def check_arguments(given: Iterable[str], *internal: str) -> None:
    known = (*_COLUMNS, *SETTINGS, *RULES, "family")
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


def fingerprint(instance: InstanceData) -> str:
    """A SHA-256 of all that bears on a result. Stored files hold it, so it must never change."""
    digest = hashlib.sha256()
    for key in _COLUMNS:
        if (values := getattr(instance, key)) is not None:
            digest.update(key.encode() + np.ma.filled(values, 0).astype("<i8").tobytes())
    for job in instance.jobs:
        digest.update(f"{len(job)}:{job}".encode(errors="backslashreplace"))
    units = instance.units
    origin = units.origin.isoformat() if units.origin else ""
    settings = (instance.machines, instance.preemptive, units.time_step, units.weight_step, origin)
    digest.update("|".join(map(str, settings)).encode())
    if instance.rules:
        digest.update(json.dumps(_rules_in_full(instance)).encode())
    return digest.hexdigest()


def _rules_in_full(instance: InstanceData) -> dict[str, object]:
    stated: dict[str, object] = {}
    for rule in instance.rules:
        value = getattr(instance, "due" if rule == "no_due" else rule)
        value = list(value) if isinstance(value, PairTimes) else value
        stated[rule] = value.tolist() if isinstance(value, np.ndarray) else value
    if has_pair_rules(instance):  # without them a family is a mere label
        stated["family"] = instance.family
    if instance.reject_cost is not None:
        stated["cost_step"] = str(instance.units.cost_step)
    if instance.hours is not None:  # they mean other ticks in another unit or zone
        units = instance.units
        zone = getattr(units.origin and units.origin.tzinfo, "key", None)
        stated["hours"] = (instance.hours.spans, units.time_unit, zone)
    return stated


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


def _renamed(instance: InstanceData, jobs: Sequence[object] | None) -> list[list[str]] | None:
    """The predecessors stay with their rows when the jobs get new names."""
    names = range(1, len(instance) + 1) if jobs is None else distinct_names(jobs)
    if len(names) != len(instance):
        raise InputError("the number of jobs changes, so give their predecessors too")
    new = dict(zip(instance.jobs, map(str, names), strict=True))
    return [[new[job] for job in before] for before in instance.predecessors or ()]
