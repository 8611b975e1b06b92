"""Our own JSON format, the only one that holds everything about an instance."""

import json
from dataclasses import replace
from datetime import datetime
from fractions import Fraction
from types import NoneType
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import ACTUALS
from thetasched.instances.fields.columns import WITH_GAPS
from thetasched.instances.fields.families import PAIR_RULES
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.machine_names import checked_machines
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.cells.grid import quoted
from thetasched.instances.formats.options import PAIR_TABLES
from thetasched.instances.units import SECONDS_IN, Units

FORMAT = "thetasched-instance"
VERSION = 4
# The version that added each key. A file has the oldest that holds it, but at least 2.
_SINCE = (
    dict.fromkeys(RULES, 2)
    | dict.fromkeys(("family", *PAIR_RULES), 3)
    | dict.fromkeys(("machine_names", "lengths", "machine_hours", "available_from"), 4)
    | dict.fromkeys(("open", "may_pause", "lags", *ACTUALS), 4)
)
_COLUMNS = ("processing", "release", "due", "weight", "earliness_weight")
_SETTINGS = {"machines": int, "preemptive": bool, "units": dict, "jobs": list}
_LISTS_OF_LISTS: dict[str, tuple[tuple[type, ...], str]] = {
    "predecessors": ((str,), "lists of names in quotes"),
    "eligible": ((int,), "lists of machine numbers"),
    "downtime": ((int, NoneType), "[start, end, machine or null], in whole numbers"),
    "open": ((int, NoneType), "[start, end, machine or null], in whole numbers"),
    "lengths": ((int, NoneType), "lists with a whole number or null for each machine"),
    "lags": ((str, int), "[predecessor, job, whole number]"),
}
_LISTS: dict[str, tuple[tuple[type, ...], str]] = {
    "family": ((str,), "labels in quotes"),
    "actual_machine": ((str,), "names or numbers in quotes"),
    "status": ((str,), "words in quotes"),
    "machine_names": ((str,), "names in quotes"),
    "machine_hours": ((str, NoneType), "text or null"),
    "available_from": ((int, NoneType), "whole numbers or null"),
    "may_pause": ((bool,), "true or false"),
}


def native_text(instance: InstanceData) -> str:
    """One line a column. Times and weights are whole steps, so nothing is rounded."""
    units = instance.units
    document: dict[str, object] = {
        "format": FORMAT,
        "version": max(
            [2, *(v for key, v in _SINCE.items() if getattr(instance, key) is not None)]
        ),
        "machines": instance.machines,
        "preemptive": instance.preemptive,
        "units": {
            "time_step": str(units.time_step),
            "weight_step": str(units.weight_step),
            "time_unit": units.time_unit,
            "origin": units.origin and units.origin.isoformat(),
            "time_zone": units.origin and getattr(units.origin.tzinfo, "key", None),
            **({"clock": True} if units.clock else {}),
            **({"cost_step": str(units.cost_step)} if "reject_cost" in instance.rules else {}),
        },
        "jobs": instance.jobs,
    }
    for key in (*_COLUMNS, *_SINCE):
        if (values := getattr(instance, key)) is not None:
            document[key] = values.tolist() if isinstance(values, np.ndarray) else values
    for key in document.keys() & PAIR_TABLES:
        document[key] = list(getattr(instance, key))
    if instance.hours is not None:
        document["hours"] = str(instance.hours)
    if instance.machine_hours is not None:
        document["machine_hours"] = [hours and str(hours) for hours in instance.machine_hours]
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def check_version(document: dict[str, Any], newest: int) -> None:
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"'version' must be a whole number from 1, not {quoted(version)}")
    if version > newest:
        raise InputError(
            f"this is version {version} of the format, and versions up to {newest} can be read; "
            "upgrade thetasched"
        )


def native_instance(document: dict[str, Any]) -> InstanceData:
    check_version(document, VERSION)
    ruled = document["version"] > 1
    for key in sorted(document.keys() & _SINCE):
        if (since := _SINCE[key]) > (version := document["version"]):
            raise InputError(
                f"{quoted(key)} needs version {since} of the format, but this is {version}"
            )
    if unknown := document.keys() - {"format", "version", *_SETTINGS, *_COLUMNS, *_SINCE}:
        raise InputError(f"unknown key {quoted(min(unknown))}")
    for key, kind in (_SETTINGS | dict.fromkeys(("processing", "release", "weight"), list)).items():
        if type(document.get(key)) is not kind:
            raise InputError(f"{key!r} is missing or is not of type {kind.__name__}")
    columns = {key: document[key] for key in (*_COLUMNS, *WITH_GAPS) if key in document}
    for key, values in columns.items():
        gaps = ruled and key in WITH_GAPS
        if not _is_list(values, int, NoneType if gaps else int):
            raise InputError(f"{key!r} must be a list of whole numbers{' or null' * gaps}")
    for key, (kinds, what) in _LISTS_OF_LISTS.items():
        lists = document.get(key, [])
        if not _is_list(lists, list) or not all(_is_list(entry, *kinds) for entry in lists):
            raise InputError(f"{key!r} must be a list of {what}")
    for key in document.keys() & PAIR_TABLES:
        if not _is_list(document[key], list) or not all(map(_is_pair, document[key])):
            raise InputError(f"{key!r} must be a list of [from, to, whole number, machine or null]")
    for key, (kinds, what) in _LISTS.items():
        if not _is_list(document.get(key, []), *kinds):
            raise InputError(f"{key!r} must be a list of {what}")
    if type(document.get("changeover", 0)) is not int:
        raise InputError("'changeover' must be a whole number")
    if type(document.get("hours", "")) is not str:
        raise InputError("'hours' must be text")
    if ("cost_step" in document["units"]) != ("reject_cost" in document):
        raise InputError("'reject_cost' and the 'cost_step' of 'units' go together")
    if set(map(type, document["jobs"])) - {str}:
        raise InputError("'jobs' must be a list of names in quotes")
    machines = checked_machines(document.get("machine_names", document["machines"]))
    if machines.count != document["machines"]:
        raise InputError("'machine_names' must have a name for each of the 'machines'")
    rules = {key: document[key] for key in document.keys() & _SINCE.keys() - {"machine_names"}}
    if "lengths" in rules:
        rules["processing"] = None
    instance = InstanceData(
        jobs=document["jobs"],
        machines=replace(machines, by_number=True),
        preemptive=document["preemptive"],
        units=_units(document["units"]),
        **columns | rules,
    )
    if "lengths" in rules and instance.processing.tolist() != document["processing"]:
        raise InputError("'processing' must be each job's least among its 'lengths'")
    return instance


def _is_list(values: object, *kinds: type) -> bool:
    return isinstance(values, list) and set(map(type, values)) <= set(kinds)


def _is_pair(entry: list[object]) -> bool:
    return list(map(type, entry)) in ([str, str, int, int], [str, str, int, NoneType])


def _units(given: dict[str, Any]) -> Units:
    try:
        time_step, weight_step = _step(given["time_step"]), _step(given["weight_step"])
        cost_step = _step(given.get("cost_step", 1))
        unit, origin = given["time_unit"], given["origin"]
        if unit not in SECONDS_IN and (unit is not None or origin is not None):
            raise ValueError(f"time_unit must be one of {', '.join(SECONDS_IN)}")
        clock = given.get("clock", False)
        if type(clock) is not bool or (clock and (unit is None or origin is not None)):
            raise ValueError("clock must be true or false, and true needs a unit and no origin")
        if origin is not None:
            origin = datetime.fromisoformat(origin)
            if given["time_zone"] is not None:
                origin = origin.astimezone(ZoneInfo(given["time_zone"]))
    except KeyError as error:
        raise InputError(f"'units' is damaged: {error} not found") from None
    except (TypeError, ValueError, ArithmeticError, OSError) as error:
        raise InputError(f"'units' is damaged: {error}") from None
    return Units(time_step, weight_step, unit, origin, clock, cost_step)


def _step(text: object) -> Fraction:
    numerator, _, denominator = str(text).partition("/")
    step = Fraction(int(numerator), int(denominator or 1))
    if not Fraction(1, 10**30) <= step <= 10**30:
        raise ValueError(f"a step must be positive and of a sensible size, not {text}")
    return step
