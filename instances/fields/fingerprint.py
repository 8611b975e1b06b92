"""The hash by which stored files know their instance."""

import hashlib
import json

import numpy as np

from thetasched.instances.fields.actuals import ACTUALS
from thetasched.instances.fields.families import has_pair_rules
from thetasched.instances.fields.instance_data import COLUMNS, InstanceData
from thetasched.instances.fields.pair_times import PairTimes


def fingerprint(instance: InstanceData) -> str:
    """A SHA-256 of all that bears on a result. Stored files hold it, so it must never change."""
    digest = hashlib.sha256()
    for key in COLUMNS:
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
    if instance.machine_names:
        digest.update(json.dumps(instance.machine_names).encode())
    for key in ACTUALS:
        if (values := getattr(instance, key)) is not None:
            listed = values.tolist() if isinstance(values, np.ndarray) else values
            digest.update(json.dumps({key: listed}).encode())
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
    units = instance.units  # hours mean other ticks in another unit or zone
    clock = units.time_unit, getattr(units.origin and units.origin.tzinfo, "key", None)
    if instance.hours is not None:
        stated["hours"] = (instance.hours.spans, *clock)
    if instance.machine_hours is not None:
        stated["machine_hours"] = ([own and own.spans for own in instance.machine_hours], *clock)
    return stated
