"""The busy times of every machine, for putting jobs into the earliest gaps that they fit."""

from bisect import bisect_right

import numpy as np

from thetasched.instances.arrays import NEVER
from thetasched.instances.problem.holes import Holes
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
        # Where jobs need gaps or pause, closed times are not like jobs, and these do all the work.
        in_holes = machines.widest_gap or machines.any_pauses
        self._holes = [Holes(machines, k) for k in self.group_of] if in_holes else []

    def earliest(
        self, job: int, since: int, group: int | None = None, latest: int = 2 * NEVER
    ) -> tuple[int, int, int]:
        """The job's start, end and machine if it starts from ``since`` to ``latest`` and ends
        first. In any group, or in this. With no such place, the times are beyond ``NEVER``."""
        best = 2 * NEVER, 2 * NEVER, -1
        alike = not self._time.lengths_vary
        for machine, its_group, starts, ends, lengths in self._machines:
            if (length := lengths[job]) and (group is None or group == its_group):
                start, to_beat = since, best[1] - length
                if self._holes:
                    start, end = self._holes[machine].earliest(job, length, since, to_beat)
                else:
                    position = bisect_right(ends, start)
                    while position < len(starts) and starts[position] - length < start < to_beat:
                        start, position = ends[position], position + 1
                    end = start + length
                if end < best[1] and start <= latest:
                    best = start, end, machine
                    if start == since and alike:
                        break
        return best

    def take(self, job: int, start: int, end: int, machine: int) -> None:
        if self._holes:
            self._holes[machine].take(job, self._machines[machine][-1][job], start, end)
        else:
            self.close(start, end, machine)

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
