"""The rules of an instance for people to read, in the table's own units."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.families import families_of
from thetasched.instances.fields.machine_names import machine_name
from thetasched.instances.fields.pair_times import START, PairTimes
from thetasched.instances.fields.rules import RULES
from thetasched.instances.instance import Instance
from thetasched.results.summary import machine_title

_MOST_SPELT_OUT = 8


def rule_summaries(instance: Instance) -> list[str]:
    """A few words on each rule, such as ``hard deadlines for 12 jobs``."""
    return [_summary(instance, rule) for rule in instance.rules]


def downtime_rows(instance: Instance, rule: str = "downtime") -> list[dict[str, Any]]:
    """Or those of the rule ``open``, as ``read`` takes them back."""
    time = instance.units.time
    return [
        {"start": time(start), "end": time(end), "machine": _name_or_all(instance, machine)}
        for start, end, machine in getattr(instance, rule) or ()
    ]


def pair_rows(instance: Instance, table: PairTimes) -> list[dict[str, Any]]:
    """Of changeovers or separations, those between its families, as ``read`` takes them back."""
    known = {*families_of(instance).labels, START}
    return [
        {"from": before, "to": after, "time": instance.units.duration(time)}
        | {"machine": _name_or_all(instance, machine)}
        for before, after, time, machine in table
        if before in known and after in known
    ]


def _name_or_all(instance: Instance, machine: int | None) -> int | str | None:
    return machine and machine_name(instance, machine)


def _summary(instance: Instance, rule: str) -> str:
    if rule == "hours":
        return f"{RULES[rule]} {instance.hours}"
    if rule == "downtime":
        return f"{RULES[rule]} of {_counted(len(instance.downtime or ()), 'period')}"
    if rule == "open":
        return f"{RULES[rule]} of {_counted(len(instance.open or ()), 'period')}"
    if rule == "machine_hours":
        return f"{RULES[rule]}: {_each_machine(instance, instance.machine_hours or ())}"
    if rule == "available_from":
        times = (t and f"from {instance.units.shown(t)}" for t in instance.available_from or ())
        return f"{RULES[rule]}: {_each_machine(instance, times)}"
    if instance.lengths is not None and rule == "lengths":
        differ = np.ma.filled(instance.lengths != instance.processing[:, None], False).any(axis=1)
        return f"{RULES[rule]} for {_counted(int(differ.sum()), 'job')}"
    if instance.may_pause is not None and rule == "may_pause":
        return f"{_counted(int(instance.may_pause.sum()), 'job')} may pause over closed times"
    if instance.lags and rule == "lags":
        longest = instance.units.in_words(max(lag.time for lag in instance.lags))
        return f"{_counted(len(instance.lags), 'lag')} after a predecessor, of up to {longest}"
    if rule == "no_due":
        without = ~is_stated(instance.due, len(instance))
        return f"no due date for {_counted(int(without.sum()), 'job')}"
    values = getattr(instance, rule)
    if rule == "changeover":
        length = instance.units.in_words(values)
        which = "for the other pairs" if instance.changeovers else f"between {_families(instance)}"
        return f"a changeover of {length} {which}"
    if isinstance(values, PairTimes):
        own = f", with own times on {_counted(len(values.machines), 'machine')}"
        return f"{RULES[rule]} between {_families(instance)}{own * bool(values.machines)}"
    count = sum(map(bool, values)) if isinstance(values, tuple) else np.ma.count(values)
    return f"{RULES[rule]} for {_counted(int(count), 'job')}"


def _each_machine(instance: Instance, entries: Iterable[object]) -> str:
    """Of those that have an entry."""
    texts = [
        f"{machine_title(machine_name(instance, number))} {entry}"
        for number, entry in enumerate(entries, 1)
        if entry
    ]
    more = f"; and {len(texts) - _MOST_SPELT_OUT:,} more" * (len(texts) > _MOST_SPELT_OUT)
    return "; ".join(texts[:_MOST_SPELT_OUT]) + more


def _families(instance: Instance) -> str:
    count = len(families_of(instance).labels)
    if instance.family is None:
        return _counted(count, "job")
    return f"{count:,} families" if count != 1 else "jobs of 1 family"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
