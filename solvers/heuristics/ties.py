"""Among the schedules of equal cost, the one that a planner expects.

Under ``late-jobs`` a late job costs the same at any time, so methods put it anywhere.
"""

from bisect import bisect_left, bisect_right, insort
from dataclasses import replace
from itertools import pairwise

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.machines import Group
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.timetable import Timetable
from thetasched.instances.problem.windows import predecessors_by_job


class _Room:
    """When each group has no machine free. Machines are named later, so any free one will do."""

    def __init__(self, problem: Problem) -> None:
        one_each = tuple(Group(group.numbers[:1], group.closed) for group in problem.groups)
        self.full = Timetable(replace(problem.machine_time, groups=one_each))
        self._sizes: list[int] = problem.group_sizes.tolist()
        self._starts: list[list[int]] = [[] for _ in problem.groups]
        self._ends: list[list[int]] = [[] for _ in problem.groups]

    def take(self, start: int, end: int, group: int) -> None:
        starts, ends = self._starts[group], self._ends[group]
        insort(starts, start)
        insort(ends, end)
        if bisect_left(starts, end) - bisect_right(ends, start) < self._sizes[group]:
            return  # so few jobs meet this one
        changes = {start, end}
        for times in (starts, ends):
            changes.update(times[bisect_right(times, start) : bisect_left(times, end)])
        for since, until in pairwise(sorted(changes)):
            if bisect_right(starts, since) - bisect_right(ends, since) >= self._sizes[group]:
                self.full.close(since, until, group)


def with_late_jobs_early(problem: Problem, plan: Plan) -> Plan:
    """The late jobs in the earliest gaps that they fit, heaviest first. The others stay.

    Those that a deadline or a successor holds go first, in their order, and none moves later.
    """
    costs, length = problem.costs, problem.processing
    end, group = np.zeros((2, problem.n), dtype=np.int64)
    np.maximum.at(end, plan.job, plan.end)
    group[plan.job] = plan.groups
    is_late = (end > 0) & (end - length > costs.ideal)
    if not is_late.any():
        return plan
    room, kept = _Room(problem), plan.where(~is_late[plan.job])
    for piece in np.argsort(kept.start).tolist():
        room.take(int(kept.start[piece]), int(kept.end[piece]), int(kept.groups[piece]))
    before = predecessors_by_job(problem.order, problem.lag)
    # A heuristic may have missed that a job fits on time. Its value stays its own.
    since = np.where(costs.jump > 0, np.maximum(problem.release, costs.ideal + 1), problem.release)
    late = _in_turn(problem, np.flatnonzero(is_late), end - length)
    for job in late.tolist():
        waits = (int(end[first]) + lag for first, lag in before.get(job, {}).items())
        ready = max([int(since[job]), *waits])
        held = None if costs.deferred[job] else int(group[job])
        start, end[job], group[job] = room.full.earliest(job, ready, held)
        room.take(start, int(end[job]), int(group[job]))
    return Plan(
        np.append(kept.job, late),
        np.append(kept.start, end[late] - length[late]),
        np.append(kept.end, end[late]),
        group=np.append(kept.groups, group[late]),
    )


def _in_turn(problem: Problem, late: Ints, start: Ints) -> Ints:
    free = problem.costs.deferred[late]
    rank = np.where(free, -problem.weight[late], start[late])
    return late[np.lexsort((problem.due[late], rank, free))]
