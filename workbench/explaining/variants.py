"""The changes to machines and rules that ``explain`` values, each as an instance."""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.errors import InputError
from thetasched.instances.fields.closed_times import ever_closed
from thetasched.instances.fields.families import families_of
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.opening_hours import WEEK, Hours, merged
from thetasched.instances.fields.pair_times import UNSTATED
from thetasched.instances.fields.selections import with_machines
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.instance import Instance

_HOUR = 3600
_LONGEST_BREAK = 3 * _HOUR  # a longer closed time ends a shift


def copies_machines(instance: Instance) -> bool:
    """Whether one more machine must be like a certain one, or can be like all."""
    lists = instance.machine_names, instance.lengths, instance.machine_hours
    own_openings = any(period.machine for period in instance.open or ())
    return own_openings or any(one_each is not None for one_each in lists)


def with_each_copy(instance: Instance) -> Iterator[Instance]:
    """For each machine. Its copy is there from the start, and lacks its own downtime."""
    numbers = range(1, instance.machines + 1)
    late = instance.available_from and [*instance.available_from, None]
    for number in numbers:
        larger = with_machines(instance, [*numbers, number])
        yield with_ticks(larger, downtime=instance.downtime, available_from=late)


def with_one_more_machine(instance: Instance) -> Instance | None:
    """It has what holds for all machines. None if the tables do not say what its times would be."""
    for table in (instance.changeovers, instance.separations):
        if table is not None and len(table.machines) == instance.machines:
            # Before a first job and within a family, a time that is left out would pass for 0.
            labels = families_of(instance).labels
            needed = np.all([table.among(labels, m) > 0 for m in table.machines], axis=0)
            unstated = needed & (table.among(labels, None) == UNSTATED)
            if unstated[-1].any() or unstated.diagonal().any():
                return None
    late = instance.available_from and [*instance.available_from, None]
    try:
        return with_ticks(instance, machines=instance.machines + 1, available_from=late)
    except InputError:
        return None


def has_shifts(instance: Instance) -> bool:
    calendars = instance.hours, *(instance.machine_hours or ())
    return any(_an_hour_longer(hours) != hours for hours in calendars)


def with_longer_shifts(instance: Instance) -> Instance:
    if not instance.machine_hours:
        return with_ticks(instance, hours=_an_hour_longer(instance.hours))
    each = [_an_hour_longer(own or instance.hours) for own in instance.machine_hours]
    return with_ticks(instance, hours=None, machine_hours=each)


def _an_hour_longer(hours: Hours | None) -> Hours | None:
    if hours is None:
        return None
    opens = [start for start, _ in hours.spans[1:]] + [hours.spans[0][0] + WEEK]
    ends = [
        end
        for (_, end), then in zip(hours.spans, opens, strict=True)
        if then - end > _LONGEST_BREAK
    ]
    more = [(max(0, t), min(t + _HOUR, WEEK)) for end in ends for t in (end, end - WEEK)]
    return Hours(tuple(merged([*hours.spans, *more])))


def could_pause_more(instance: Instance) -> bool:
    """Only under a shop's calendar, since pauses need a slower method than plain hours do."""
    is_shop = instance.may_pause is not None or instance.machine_hours or instance.open
    return bool(is_shop) and ever_closed(instance) and not pausing(instance).all()
