"""When the jobs end in a schedule that gives only their starts."""

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.closed_times import closed_times, hours_of
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.instance import Instance
from thetasched.instances.problem.open_time import OpenTime


def job_ends(instance: Instance, job: Ints, machine: Ints, start: Ints) -> Ints:
    """``NEVER`` for a job that pauses, if its machine closes for good before it is done."""
    machine = machine.clip(1, instance.machines)  # the checker refuses any other
    length = length_on(instance, job, machine)
    return work_ends(instance, machine, start, length, pausing(instance)[job])


def work_ends(instance: Instance, machine: Ints, start: Ints, length: Ints, pauses: Bools) -> Ints:
    """The same for any work of these lengths."""
    end = start + length
    for number in np.unique(machine[pauses]).tolist():
        own = pauses & (machine == number)
        end[own] = _paused_ends(instance, number, start[own], length[own])
    return end


def _paused_ends(instance: Instance, machine: int, start: Ints, length: Ints) -> Ints:
    """Closed times are listed up to some time, so look further until all the work ends by then."""
    since, until, last_close = int(start.min()), int((start + length).max()), NEVER
    if instance.open and not hours_of(instance, machine):
        last_close = max(period.end for period in instance.open)
    while True:
        clock = OpenTime(closed_times(instance, machine, since, until))
        end = clock.end(clock.at(start) + length)
        if end.max() <= until or until >= last_close:
            return np.where(end <= until, end, NEVER)
        until = min(2 * until - since, last_close)
