"""An instance with only some of its jobs, or on a choice of its machines."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError
from thetasched.instances.fields.actuals import ACTUAL_LABELS, ACTUALS
from thetasched.instances.fields.columns import ACTUAL_DATES, RULE_NUMBERS
from thetasched.instances.fields.instance_data import (
    COLUMNS,
    SOURCE,
    AnyInstance,
    InstanceData,
    with_ticks,
)
from thetasched.instances.fields.machine_names import Machines
from thetasched.instances.fields.pair_times import PairTimes
from thetasched.instances.fields.predecessors import Lag


def with_jobs(instance: AnyInstance, kept: Sequence[int] | Ints) -> AnyInstance:
    """Only the jobs in these rows, with their names. A predecessor that is dropped is forgotten."""
    rows = np.asarray(kept, dtype=np.int64)
    names = [instance.jobs[row] for row in rows]
    changes: dict[str, Any] = {
        key: values[rows]
        for key in (*COLUMNS, *RULE_NUMBERS, *ACTUAL_DATES, "lengths", "may_pause")
        if (values := getattr(instance, key)) is not None
    }
    if instance.lengths is not None:
        del changes["processing"]
    if instance.eligible:
        changes["eligible"] = [instance.eligible[row] for row in rows]
    for key in ("family", *ACTUAL_LABELS):
        changes[key] = (labels := getattr(instance, key)) and [labels[row] for row in rows]
    if before := instance.predecessors:
        known = set(names)
        changes["predecessors"] = [[job for job in before[row] if job in known] for row in rows]
        lags = _lags_by_job(instance)
        changes["lags"] = [lag for job in names for lag in lags.get(job, ()) if lag.before in known]
    fewer = with_ticks(instance, jobs=names, **changes)
    fewer.__dict__[SOURCE] = vars(instance).get(SOURCE)
    return fewer


def without_actuals(instance: AnyInstance) -> AnyInstance:
    """As if nothing had happened."""
    stated = [key for key in ACTUALS if getattr(instance, key) is not None]
    return with_ticks(instance, **dict.fromkeys(stated)) if stated else instance


@lru_cache(maxsize=1)  # each of thousands of parts asks
def _lags_by_job(instance: InstanceData) -> dict[str, list[Lag]]:
    found: dict[str, list[Lag]] = {}
    for lag in instance.lags or ():
        found.setdefault(lag.after, []).append(lag)
    return found


def with_machines(instance: AnyInstance, chosen: Sequence[int]) -> AnyInstance:
    """Machine k has all that the instance states for ``chosen[k - 1]``.

    If one comes twice, the machines lose their names. Raises InputError if a job is left no
    machine.
    """
    places, new = [number - 1 for number in chosen], dict[int, list[int]]()
    for number, old in enumerate(chosen, 1):
        new.setdefault(old, []).append(number)
    names = instance.machine_names if len(new) == len(chosen) else None
    machines = Machines(len(chosen), names and tuple(names[place] for place in places))
    changes: dict[str, Any] = {"machines": machines}
    for key in ("machine_hours", "available_from"):
        if entries := getattr(instance, key):
            changes[key] = [entries[place] for place in places]
    for key in ("downtime", "open"):
        periods = getattr(instance, key) or ()
        changes[key] = [(a, b, new.get(m)) for a, b, m in periods if m is None or m in new]
    for key in ("changeovers", "separations"):
        if (table := getattr(instance, key)) is not None:
            own = {
                k: table.machines.index(m) + 1
                for k, m in enumerate(chosen, 1)
                if m in table.machines
            }
            changes[key] = PairTimes(table.labels, tuple(own), table.times[[0, *own.values()]])
    if instance.lengths is not None:
        changes["lengths"] = instance.lengths[:, places]
    if instance.eligible:
        lists = [[k for m in numbers for k in new.get(m, ())] for numbers in instance.eligible]
        for job, before, after in zip(instance.jobs, instance.eligible, lists, strict=True):
            if before and not after:
                raise InputError(f"job {job} would have no machine")
        changes["eligible"] = lists
    return with_ticks(instance, **changes)
