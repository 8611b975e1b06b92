"""The options ``hours`` and ``downtime``, for an instance whose clock is known."""

from dataclasses import replace

from thetasched.instances.fields.instance_data import AnyInstance, InstanceData, with_ticks
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.formats.times.downtime import with_downtime


def with_calendar(instance: AnyInstance, options: ReadOptions, notes: list[str]) -> AnyInstance:
    if options.hours is not None:
        instance = with_ticks(instance, hours=options.hours)
        _note_hours(instance, notes)
    if options.downtime is not None:
        hours = instance.hours
        instance = with_downtime(instance, options.downtime, replace(options, hours=hours), notes)
    return instance


def _note_hours(instance: InstanceData, notes: list[str]) -> None:
    units = instance.units
    if instance.hours is None:
        notes.append("always open")
    elif units.origin is None and not units.clock:
        notes.append(f"open {instance.hours}, with time 0 as midnight")
    else:
        zone = units.origin and units.origin.tzinfo
        notes.append(f"open {instance.hours}" + (f" in {zone}" if zone else ""))
