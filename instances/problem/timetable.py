"""The busy times of every machine, for putting jobs into the earliest gaps that they fit."""

from bisect import bisect_right

from thetasched.instances.arrays import NEVER
from thetasched.instances.problem.problem import Problem


class Timetable:
    """Machines count from 0, group by group. It begins with the closed times."""

    def __init__(self, problem: Problem) -> None:
        self.group_of = [k for k, group in enumerate(problem.groups) for _ in group.numbers]
        self._machines: list[tuple[int, int, list[int], list[int], list[bool]]] = []
        for machine, k in enumerate(self.group_of):
            starts, ends = problem.groups[k].closed.T.tolist()
            self._machines.append((machine, k, starts, ends, problem.eligible[:, k].tolist()))
        self._length: list[int] = problem.processing.tolist()
        self._shortest = min(self._length, default=1)

    def earliest(self, job: int, since: int, group: int | None = None) -> tuple[int, int]:
        """The job's first start from ``since`` on, and its machine. In any group, or in this."""
        length, best, chosen = self._length[job], 2 * NEVER, -1
        for machine, its_group, starts, ends, eligible in self._machines:
            if eligible[job] and (group is None or group == its_group):
                start, position = since, bisect_right(ends, since)
                while position < len(starts) and starts[position] < start + length and start < best:
                    start, position = ends[position], position + 1
                if start == since:
                    return start, machine
                if start < best:
                    best, chosen = start, machine
        return best, chosen

    def take(self, job: int, start: int, machine: int) -> None:
        self.close(start, start + self._length[job], machine)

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
