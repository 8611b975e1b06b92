"""When each machine is closed, by opening hours and downtime together. All is in ticks."""

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.fields.instance_data import InstanceData
from thetasched.instances.fields.opening_hours import closed_periods, merged


def closed_times(instance: InstanceData, machine: int | None, since: int, until: int) -> Ints:
    """Rows of start and end, sorted and apart, cut off at ``since`` and ``until``.

    With no ``machine``, the times at which any machine is closed.
    """
    periods = [
        (start, end)
        for start, end, only in instance.downtime or ()
        if machine is None or only in (None, machine)
    ]
    if instance.hours is not None:
        periods += closed_periods(instance.hours, instance.units, since, until)
    inside = merged([(max(start, since), min(end, until)) for start, end in periods])
    return np.array(inside, dtype=np.int64).reshape(-1, 2)


def machines_with_downtime(instance: InstanceData) -> set[int]:
    """Those that have some of their own, beside what holds for all machines."""
    return {period.machine for period in instance.downtime or () if period.machine}


def is_open(closed: Ints, start: Ints, end: Ints) -> Bools:
    """For each start and end, whether no closed time lies between them."""
    return np.searchsorted(closed[:, 1], start, side="right") >= np.searchsorted(closed[:, 0], end)


def last_fit(closed: Ints, end: Ints, length: Ints) -> Ints:
    """For each, the latest start from which that length is open and over by its ``end``."""
    start: Ints = end - length
    while len(shut := np.flatnonzero(~is_open(closed, start, start + length) & (length > 0))):
        row = np.searchsorted(closed[:, 1], start[shut], side="right")
        start[shut] = closed[row, 0] - length[shut]
    return start
