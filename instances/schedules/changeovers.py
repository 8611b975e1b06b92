"""The changeovers that a schedule needs. It reads the instance, since the checker relies on it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.fields.closed_times import closed_times, ever_closed, last_fit
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    has_changeovers,
    machines_with_own_times,
)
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
    found.length[:], found.follows[:] = _lengths(schedule)
    for job, other in schedule.set_for.items():  # the machine may be set for either by now
        labels, of_job = families_of(instance)
        for piece in np.flatnonzero(schedule.job == job).tolist():
            times = changeover_times(instance, labels, int(schedule.machine[piece]))
            found.length[piece] = max(found.length[piece], times[of_job[other], of_job[job]])
    found.start[:] -= found.length
    may_pause = pausing(instance)[schedule.job]
    for machine, pieces in sequences_of(schedule) if ever_closed(instance) else ():
        if not len(pieces := pieces[found.length[pieces] > 0]):
            continue
        start, length, pauses = schedule.start[pieces], found.length[pieces], may_pause[pieces]
        closed = closed_times(instance, machine, 0, int(start[-1]))
        found.start[pieces[~pauses]] = last_fit(closed, start[~pauses], length[~pauses])
        if pauses.any():
            found.start[pieces[pauses]] = last_paused_start(closed, start[pauses], length[pauses])
    return found


def changeover_by_job(schedule: Schedule) -> Ints:
    """The length of the one before each job, in table order."""
    lengths = np.zeros(len(schedule.instance), dtype=np.int64)
    if has_changeovers(schedule.instance):
        lengths[schedule.job] = _lengths(schedule)[0]
    return lengths


def _lengths(schedule: Schedule) -> tuple[Ints, Ints]:
    """For each piece that of its changeover, and the piece that it follows."""
    instance, order = schedule.instance, np.lexsort((schedule.start, schedule.machine))
    follows = np.full(len(schedule), -1)
    follows[order[1:]] = np.where(np.diff(schedule.machine[order]) == 0, order[:-1], -1)
    labels, of_job = families_of(instance)
    family = of_job[schedule.job]
    before = np.where(follows < 0, -1, family[follows])
    length = changeover_times(instance, labels, None)[before, family]
    own = machines_with_own_times(instance)
    for machine, pieces in sequences_of(schedule) if own else ():
        if machine in own:
            times = changeover_times(instance, labels, machine)
            length[pieces] = times[before[pieces], family[pieces]]
    return length, follows
