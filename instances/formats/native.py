"""Our own JSON format, the only one that holds everything about an instance."""

import json
from datetime import datetime
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

from thetasched.instances.errors import InputError
from thetasched.instances.formats.grid import quoted
from thetasched.instances.instance import Instance
from thetasched.instances.units import SECONDS_IN, Units

FORMAT = "thetasched-instance"
VERSION = 1
_COLUMNS = ("processing", "release", "due", "weight", "earliness_weight")
_SETTINGS = {"machines": int, "preemptive": bool, "units": dict, "jobs": list}


def native_text(instance: Instance) -> str:
    """One line a column. Times and weights are whole steps, so nothing is rounded."""
    units = instance.units
    document = {
        "format": FORMAT,
        "version": VERSION,
        "machines": instance.machines,
        "preemptive": instance.preemptive,
        "units": {
            "time_step": str(units.time_step),
            "weight_step": str(units.weight_step),
            "time_unit": units.time_unit,
            "origin": units.origin and units.origin.isoformat(),
            "time_zone": units.origin and getattr(units.origin.tzinfo, "key", None),
            **({"clock": True} if units.clock else {}),
        },
        "jobs": instance.jobs,
    }
    for key in _COLUMNS:
        if (values := getattr(instance, key)) is not None:
            document[key] = values.tolist()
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


def native_instance(document: dict[str, Any]) -> Instance:
    check_version(document, VERSION)
    if unknown := document.keys() - {"format", "version", *_SETTINGS, *_COLUMNS}:
        raise InputError(f"unknown key {quoted(min(unknown))}")
    for key, kind in (_SETTINGS | dict.fromkeys(("processing", "release", "weight"), list)).items():
        if type(document.get(key)) is not kind:
            raise InputError(f"{key!r} is missing or is not of type {kind.__name__}")
    columns = {key: document[key] for key in _COLUMNS if key in document}
    for key, values in columns.items():
        if not isinstance(values, list) or set(map(type, values)) - {int}:
            raise InputError(f"{key!r} must be a list of whole numbers")
    if set(map(type, document["jobs"])) - {str}:
        raise InputError("'jobs' must be a list of names in quotes")
    return Instance(
        jobs=document["jobs"],
        machines=document["machines"],
        preemptive=document["preemptive"],
        units=_units(document["units"]),
        **columns,
    )


def _units(given: dict[str, Any]) -> Units:
    try:
        time_step, weight_step = _step(given["time_step"]), _step(given["weight_step"])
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
    return Units(time_step, weight_step, unit, origin, clock)


def _step(text: object) -> Fraction:
    numerator, _, denominator = str(text).partition("/")
    step = Fraction(int(numerator), int(denominator or 1))
    if not Fraction(1, 10**30) <= step <= 10**30:
        raise ValueError(f"a step must be positive and of a sensible size, not {text}")
    return step
