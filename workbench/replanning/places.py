"""A schedule without preemption, by job: the form in which two plans are compared."""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.instance import Instance
from thetasched.instances.schedules.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Places:
    """Each job's machine, start and end in ticks. All are 0 for a job that does not run."""

    machine: Ints
    start: Ints
    end: Ints

    @property
    def runs(self) -> Bools:
        return self.machine > 0

    def differs_from(self, other: "Places") -> Bools:
        differs: Bools = (self.machine != other.machine) | (self.start != other.start)
        return differs

    def only(self, jobs: Bools) -> "Places":
        return Places(self.machine * jobs, self.start * jobs, self.end * jobs)

    def where(self, jobs: Bools, otherwise: "Places") -> "Places":
        """These places for these jobs."""
        columns = zip(vars(self).values(), vars(otherwise).values(), strict=True)
        return Places(*(np.where(jobs, own, other) for own, other in columns))

    def of(self, rows: Ints) -> "Places":
        return Places(self.machine[rows], self.start[rows], self.end[rows])

    def on_clock(self, factor: int, zero: int = 0) -> "Places":
        """With each tick cut into ``factor`` ticks, and counted from the new tick ``zero``."""
        start, end = (times * factor - zero for times in (self.start, self.end))
        return Places(self.machine, start, end).only(self.runs)

    def in_order(self) -> Ints:
        """The jobs that run, by start and then by machine."""
        order = np.lexsort((self.end, self.machine, self.start))
        return order[self.runs[order]]

    def schedule(self, instance: Instance) -> Schedule:
        job = self.in_order()
        return Schedule(instance, job, self.machine[job], self.start[job], self.end[job])


def nowhere(jobs: int) -> Places:
    return Places(*np.zeros((3, jobs), dtype=np.int64))


def places_in(schedule: Schedule) -> Places:
    places, job = nowhere(len(schedule.instance)), schedule.job
    places.machine[job], places.start[job] = schedule.machine, schedule.start
    places.end[job] = schedule.end
    return places
