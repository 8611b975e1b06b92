"""The busy times of every machine, for putting jobs into the earliest gaps that they fit."""

from bisect import bisect_left, bisect_right, insort

import numpy as np

from thetasched.instances.arrays import NEVER
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.machines import MachineTime


class Timetable:
    """Machines count from 0, group by group. It begins with the closed times."""

    def __init__(self, machines: MachineTime) -> None:
        self.group_of = [k for k, group in enumerate(machines.groups) for _ in group.numbers]
        self._time, job = machines, np.arange(len(machines.lengths))
        # For each group and job its length, or 0 if it may not run there.
        lengths = [
            (machines.length(job, k) * eligible).tolist()
            for k, eligible in enumerate(machines.eligible.T)
        ]
        self._machines: list[tuple[int, int, list[int], list[int], list[int]]] = []
        for machine, k in enumerate(self.group_of):
            starts, ends = machines.groups[k].closed.T.tolist()
            self._machines.append((machine, k, starts, ends, lengths[k]))
        self._shortest = int(machines.lengths.min(initial=NEVER))
        # Only where jobs need gaps: the start, end and family of each that a machine has.
        self._runs: list[list[tuple[int, int, int]]] = []
        if machines.widest_gap:
            self._runs = [[(-1, 0, FIRST)] for _ in self.group_of]
        # Past so many jobs beyond the neighbour, no spacing can be broken.
        self._reach = machines.far_spacing * (machines.widest_gap // self._shortest + 1)

    def earliest(self, job: int, since: int, group: int | None = None) -> tuple[int, int, int]:
        """The job's start, end and machine if it ends first, from ``since`` on. In any group, or
        in this."""
        best = 2 * NEVER, 2 * NEVER, -1
        alike = not self._time.lengths_vary
        for machine, its_group, starts, ends, lengths in self._machines:
            if (length := lengths[job]) and (group is None or group == its_group):
                start, to_beat = since, best[1] - length
                while True:
                    position = bisect_right(ends, start)
                    while position < len(starts) and starts[position] - length < start < to_beat:
                        start, position = ends[position], position + 1
                    if not self._runs or (later := self._clear(job, start, machine)) == start:
                        break
                    start = later
                if start == since and alike:
                    return start, start + length, machine
                if start < to_beat:
                    best = start, start + length, machine
        return best

    def _clear(self, job: int, start: int, machine: int) -> int:
        """The start if it leaves the gaps to the other jobs, or else the next one to try."""
        runs, (_, group, _, _, lengths) = self._runs[machine], self._machines[machine]
        time, family = self._time, self._time.gaps.family[job]
        spacing, place = time.gaps.spacing[time.gaps.layer[group]], bisect_left(runs, (start + 1,))
        _, end, before = runs[place - 1]
        ready = time.ready(group, before, end, family)
        for _, end, before in runs[max(0, place - 1 - self._reach) : place - 1]:
            ready = max(ready, end + int(spacing[before, family]))
        if start < ready:  # after a job that starts sooner than that, the gap may be shorter
            return min([ready, *(end for _, end, _ in runs[place : place + 1])])
        if later := runs[place : place + 1 + self._reach]:
            (begins, ends, after), end = later[0], start + lengths[job]
            if time.ready(group, family, end, after) > begins or any(
                end + spacing[family, after] > begins for begins, _, after in later
            ):
                return ends
        return start

    def take(self, job: int, start: int, end: int, machine: int) -> None:
        self.close(start, end, machine)
        if self._runs:
            insort(self._runs[machine], (start, end, int(self._time.gaps.family[job])))

    def close(self, start: int, end: int, machine: int) -> None:
        """A gap that no job fits counts as busy, so that no search has to look at it."""
        _, _, starts, ends, _ = self._machines[machine]
        first = last = bisect_right(ends, start)
        if first > 0 and start - ends[first - 1] < self._shortest:
            first -= 1
            start = starts[first]
        if last < len(starts) and starts[last] - end < self._shortest:
            start, end = min(start, starts[last]), ends[last]
            last += 1
        starts[first:last], ends[first:last] = [start], [end]
