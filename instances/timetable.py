"""The busy times of every machine, for putting jobs into the earliest gaps that they fit."""

from bisect import bisect_right

from thetasched.instances.arrays import NEVER
from thetasched.instances.problem import Problem


class Timetable:
    """Machines count from 0, group by group. It begins with the closed times."""

    def __init__(self, problem: Problem) -> None:
        self.group_of = [k for k, group in enumerate(problem.groups) for _ in group.numbers]
        self._starts, self._ends = (
            [problem.groups[k].closed[:, side].tolist() for k in self.group_of] for side in (0, 1)
        )
        self._eligible = problem.eligible.tolist()
        self._length: list[int] = problem.processing.tolist()
        self._shortest = min(self._length, default=1)

    def earliest(self, job: int, since: int, group: int | None = None) -> tuple[int, int]:
        """The job's first start from ``since`` on, and its machine. In any group, or in this."""
        length, best = self._length[job], (2 * NEVER, -1)
        for machine, its_group in enumerate(self.group_of):
            if not self._eligible[job][its_group] or group not in (None, its_group):
                continue
            starts, ends, start = self._starts[machine], self._ends[machine], since
            position = bisect_right(ends, start)
            while position < len(starts) and starts[position] < start + length and start < best[0]:
                start, position = ends[position], position + 1
            if start == since:
                return start, machine
            best = min(best, (start, machine))
        return best

    def take(self, job: int, start: int, machine: int) -> None:
        """A gap that no job fits counts as busy, so that no search has to look at it."""
        starts, ends, end = self._starts[machine], self._ends[machine], start + self._length[job]
        first = last = bisect_right(ends, start)
        if first > 0 and start - ends[first - 1] < self._shortest:
            first -= 1
            start = starts[first]
        if last < len(starts) and starts[last] - end < self._shortest:
            end = ends[last]
            last += 1
        starts[first:last], ends[first:last] = [start], [end]
