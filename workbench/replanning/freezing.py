"""The near future of the old plan, which stays as far as the facts allow."""

from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.fields.closed_times import closed_times, hours_of
from thetasched.instances.fields.columns import stated_value
from thetasched.instances.fields.families import (
    changeover_times,
    families_of,
    has_pair_rules,
    separation_times,
)
from thetasched.instances.fields.lengths import length_on
from thetasched.instances.fields.opening_hours import YEAR
from thetasched.instances.fields.periods import cut, outside
from thetasched.instances.fields.shifts import pausing
from thetasched.instances.given_plans.job_ends import work_ends
from thetasched.instances.instance import Instance
from thetasched.instances.problem.windows import lags_of, ordered_pairs, predecessors_by_job
from thetasched.replanning.past import Past
from thetasched.replanning.places import Places, nowhere


class Frozen(NamedTuple):
    """By job of the second instance. ``notes`` name the jobs that could not stay as they were."""

    places: Places
    notes: tuple[str, ...] = ()
    pushed: frozenset[str] = frozenset()
    """Those that are frozen at a later start."""


def frozen_jobs(past: Past, rest: Instance, rows: Ints) -> Frozen:
    """In the old order, each takes the first start on its old machine that is not before its old.

    One that this leaves no place is planned like any other job.
    """
    places, notes, shown = nowhere(len(rest)), [], rest.units.shown
    if past.old is None or past.frozen_until is None:
        return Frozen(places)
    old = past.old.only(past.to_do & (past.old.start < past.frozen_until)).of(rows)
    pairs, pushed = ordered_pairs(rest), set[str]()
    before, lines = predecessors_by_job(pairs, lags_of(rest, pairs)), dict[int, _Line]()
    for job in old.in_order().tolist():
        name, machine, planned = rest.jobs[job], int(old.machine[job]), int(old.start[job])
        lags, found, fixed = before.get(job, {}), None, stated_value(rest.fixed_start, job)
        why = "may no longer run on its machine"
        if name in past.thawed:
            why = f"cannot start at {shown(planned)}, and later would leave another job no place"
        elif waiting := [first for first in lags if not places.runs[first]]:
            why = f"waits for job {rest.jobs[waiting[0]]}, which is not frozen before it"
        elif machine in ((rest.eligible and rest.eligible[job]) or range(rest.machines + 1)):
            if machine not in lines:
                lines[machine] = _Line(rest, machine, past.free_from(machine))
            after = (int(places.end[first]) + lag for first, lag in lags.items())
            since = max(planned, int(rest.release[job]), fixed or 0, *after)
            found = lines[machine].first_fit(job, since)
            why = _why_not(rest, job, found)
        if why or found is None:
            notes.append(f"job {name} is not frozen, since it {why}")
            continue
        lines[machine].add(job, *found)
        places.machine[job], (places.start[job], places.end[job]) = machine, found
        if found[0] > planned:
            pushed.add(name)
            notes.append(
                f"job {name} is frozen, but cannot start at {shown(planned)}; it keeps its "
                f"machine and its turn, at {shown(found[0])}"
            )
    return Frozen(places, tuple(notes), frozenset(pushed))


def _why_not(rest: Instance, job: int, found: tuple[int, int] | None) -> str:
    if found is None:
        return "finds no open time on its machine"
    if stated_value(rest.fixed_start, job) not in (None, found[0]):
        return "has another fixed start"
    deadline = stated_value(rest.hard_deadline, job)
    return "would miss its hard deadline" * (deadline is not None and found[1] > deadline)


class _Line:
    """One machine, to which jobs are added in running order."""

    def __init__(self, instance: Instance, machine: int, free: int) -> None:
        self.instance, self.machine, self.free, self.last = instance, machine, free, -1
        labels, self.family = families_of(instance)
        if not has_pair_rules(instance):
            labels, self.family = labels[:1], 0 * self.family
        self.changeover = changeover_times(instance, labels, machine)
        self.separation = separation_times(instance, labels, machine)
        self.separated = self.separation[-1]

    def first_fit(self, job: int, since: int) -> tuple[int, int] | None:
        """Its start and end."""
        family, pauses, ready = self.family[job], bool(pausing(self.instance)[job]), self.free
        if needed := int(self.changeover[self.last, family]):
            if not (changeover := self._open_for(self.free, needed, pauses)):
                return None
            ready = changeover[1]
        length = int(length_on(self.instance, job, self.machine))
        return self._open_for(max(since, ready, int(self.separated[family])), length, pauses)

    def add(self, job: int, start: int, end: int) -> None:
        self.free, self.last = end, self.family[job]
        self.separated = np.maximum(self.separated, start + self.separation[self.last])

    def _open_for(self, since: int, length: int, pauses: bool) -> tuple[int, int] | None:
        instance, machine = self.instance, self.machine
        dated = (period.end for period in (*(instance.downtime or ()), *(instance.open or ())))
        last = max(since, *dated, *filter(None, instance.available_from or ()), 0) + length
        last += YEAR // instance.units.seconds(1) if hours_of(instance, machine) else 0
        until = since + length
        while True:
            openings = cut(outside(closed_times(instance, machine, since, until)), since, until)
            for start in openings[np.diff(openings)[:, 0] >= (1 if pauses else length)][:1, 0]:
                work = np.array([[machine], [start], [length]])
                end = int(work_ends(instance, work[0], work[1], work[2], np.array([pauses]))[0])
                return (int(start), end) if end < NEVER else None
            if until >= last:
                return None
            until = min(2 * until - since, last)
