"""When the machines really work: a schedule's pieces and changeovers, cut at their pauses."""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.fields.closed_times import closed_times, is_open
from thetasched.instances.schedules.changeovers import changeovers_of, sequences_of
from thetasched.instances.schedules.pauses import open_stretches
from thetasched.instances.schedules.schedule import Schedule


class Stretches(NamedTuple):
    """Rows of start and end in ``times``, sorted by their ``piece`` of a schedule, then by time."""

    piece: Ints
    times: Ints

    def only(self, chosen: Bools) -> "Stretches":
        return Stretches(self.piece[chosen], self.times[chosen])

    def totals(self, pieces: int) -> Ints:
        total = np.zeros(pieces, dtype=np.int64)
        np.add.at(total, self.piece, self.times[:, 1] - self.times[:, 0])
        return total

    def pauses(self) -> "Stretches":
        """What lies between the stretches of one piece."""
        between = np.column_stack((self.times[:-1, 1], self.times[1:, 0]))
        return Stretches(self.piece[1:], between).only(self.piece[1:] == self.piece[:-1])


def work_stretches(schedule: Schedule) -> Stretches:
    """At least one for each piece."""
    return _cut_at_pauses(schedule, schedule.start, schedule.end, schedule.end)


def changeover_stretches(schedule: Schedule) -> Stretches:
    """Of the changeover before each piece, if it needs one."""
    start, length, _ = changeovers_of(schedule)
    found = _cut_at_pauses(schedule, start, start + length, schedule.start)
    return found.only(length[found.piece] > 0)


def _cut_at_pauses(schedule: Schedule, start: Ints, end: Ints, paused_end: Ints) -> Stretches:
    """Work that starts in closed time stays whole, so that a chart shows that fault."""
    instance, whole = schedule.instance, Stretches(np.arange(len(start)), np.c_[start, end])
    if instance.may_pause is None:
        return whole
    parts, is_cut = [], np.zeros(len(start), dtype=bool)
    for machine, pieces in sequences_of(schedule):
        own = pieces[instance.may_pause[schedule.job[pieces]] & (start < paused_end)[pieces]]
        if len(own):
            span = int(start[own].min()), int(paused_end[own].max())
            closed = closed_times(instance, machine, *span)
            own = own[is_open(closed, start[own], start[own] + 1)]
            which, since, until = open_stretches(closed, start[own], paused_end[own])
            parts.append(Stretches(own[which], np.c_[since, until]))
            is_cut[own] = True
    piece, times = map(np.concatenate, zip(whole.only(~is_cut), *parts, strict=True))
    order = np.argsort(piece, kind="stable")
    return Stretches(piece[order], times[order])
