"""The changeovers that a schedule needs. It reads the instance, since the checker relies on it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.closed_times import closed_times, last_fit
from thetasched.instances.fields.families import changeover_times, families_of, has_changeovers
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.schedules.pauses import last_paused_start
from thetasched.instances.schedules.schedule import Schedule


class Changeovers(NamedTuple):
    """For each piece the one before it, as late as it fits. Its ``length`` may be 0.

    Before a job that may pause, it may too, and then lasts until the job starts at the latest.
    ``follows`` is the piece before on the machine, or -1.
    """

    start: Ints
    length: Ints
    follows: Ints


def sequences_of(schedule: Schedule) -> Iterator[tuple[int, Ints]]:
    """Each machine that is used, and its pieces in running order."""
    order = np.lexsort((schedule.start, schedule.machine))
    machines, first = np.unique(schedule.machine[order], return_index=True)
    return zip(machines.tolist(), np.split(order, first)[1:], strict=True)


def changeovers_of(schedule: Schedule) -> Changeovers:
    instance, count = schedule.instance, len(schedule)
    found = Changeovers(schedule.start.copy(), np.zeros(count, np.int64), np.full(count, -1))
    if not has_changeovers(instance):
        return found
    labels, of_job = families_of(instance)
    for machine, pieces in sequences_of(schedule):
        family, start = of_job[schedule.job[pieces]], schedule.start[pieces]
        length = changeover_times(instance, labels, machine)[np.append(-1, family[:-1]), family]
        closed = closed_times(instance, machine, 0, int(start[-1]))
        found.start[pieces], found.length[pieces] = last_fit(closed, start, length), length
        if (pauses := pausing(instance)[schedule.job[pieces]]).any():
            found.start[pieces[pauses]] = last_paused_start(closed, start[pauses], length[pauses])
        found.follows[pieces[1:]] = pieces[:-1]
    return found


def changeover_by_job(schedule: Schedule) -> Ints:
    """The length of the one before each job, in table order."""
    lengths = np.zeros(len(schedule.instance), dtype=np.int64)
    lengths[schedule.job] = changeovers_of(schedule).length
    return lengths
