"""The rules of an instance for people to read, in the table's own units."""

from typing import Any

import numpy as np

from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.families import families_of
from thetasched.instances.fields.pair_times import START, PairTimes
from thetasched.instances.fields.rules import RULES
from thetasched.instances.instance import Instance


def rule_summaries(instance: Instance) -> list[str]:
    """A few words on each rule, such as ``hard deadlines for 12 jobs``."""
    return [_summary(instance, rule) for rule in instance.rules]


def downtime_rows(instance: Instance) -> list[dict[str, Any]]:
    """As ``read`` takes them back."""
    time = instance.units.time
    return [
        {"start": time(start), "end": time(end), "machine": machine}
        for start, end, machine in instance.downtime or ()
    ]


def pair_rows(instance: Instance, table: PairTimes) -> list[dict[str, Any]]:
    """Of changeovers or separations, those between its families, as ``read`` takes them back."""
    known = {*families_of(instance).labels, START}
    return [
        {"from": before, "to": after, "time": instance.units.duration(time), "machine": machine}
        for before, after, time, machine in table
        if before in known and after in known
    ]


def _summary(instance: Instance, rule: str) -> str:
    if rule == "hours":
        return f"{RULES[rule]} {instance.hours}"
    if rule == "downtime":
        return f"{RULES[rule]} of {_counted(len(instance.downtime or ()), 'period')}"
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


def _families(instance: Instance) -> str:
    count = len(families_of(instance).labels)
    if instance.family is None:
        return _counted(count, "job")
    return f"{count:,} families" if count != 1 else "jobs of 1 family"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
