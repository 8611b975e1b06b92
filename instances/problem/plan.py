"""A method's answer in a problem's own integers, before machines are named."""

import heapq
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arrays import Bools, Ints, exact_sum, largest_product
from thetasched.instances.errors import VerificationError
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.timetable import Timetable
from thetasched.instances.problem.windows import predecessors_by_job
from thetasched.instances.schedules.schedule import Schedule

LATE = -1  # the start of a job that a method gives up on, to be run late or rejected


@dataclass(frozen=True, eq=False)
class Plan:
    """One entry a piece; ``job`` counts from 0. Rejected jobs have none. Not yet verified."""

    job: Ints
    start: Ints
    end: Ints
    added: tuple[float, ...] = ()
    """The values of the variables that a user has added to the model, if any."""
    group: Ints | None = None
    """Each piece's group of machines. It may be left out where there is only one."""

    def where(self, kept: Bools) -> "Plan":
        return Plan(self.job[kept], self.start[kept], self.end[kept], group=self.groups[kept])

    @property
    def groups(self) -> Ints:
        return np.zeros(len(self.job), dtype=np.int64) if self.group is None else self.group


def plan_at(problem: Problem, job: Ints, start: Ints, group: Ints | None = None) -> Plan:
    """Just these jobs, from these starts on these groups."""
    return Plan(job, start, problem.end(job, 0 if group is None else group, start), group=group)


def plan_from_starts(problem: Problem, starts: ArrayLike, groups: ArrayLike | None = None) -> Plan:
    """From each job's start and group. Jobs marked ``LATE`` are run late or rejected."""
    start = np.asarray(starts, dtype=np.int64)
    job = np.flatnonzero(start != LATE)
    group = None if groups is None else np.asarray(groups, dtype=np.int64)[job]
    return with_late_jobs(problem, plan_at(problem, job, start[job], group))


def plan_from_order(problem: Problem, order: ArrayLike) -> Plan:
    """Run these jobs in this order, each as early as it can go, and then any others. No rules."""
    job = np.asarray(order, dtype=np.int64)
    return with_late_jobs(problem, _run_in_order(problem, job, [0] * problem.machines))


def with_late_jobs(problem: Problem, plan: Plan, run_late: Bools | None = None) -> Plan:
    """Append the jobs that the plan leaves out, in order of release, unless it rejects them.

    By default, it rejects those for which that is cheaper than to ``run_late``.
    """
    if run_late is None:
        run_late = problem.costs.runs_late if problem.rules else np.ones(problem.n, dtype=bool)
    absent = run_late.copy()
    absent[plan.job] = False
    if not absent.any():
        return plan
    late = np.flatnonzero(absent)
    late = late[np.argsort(problem.release[late], kind="stable")]
    if problem.rules:
        return _in_gaps(problem, plan, late)
    # After its last ends, one a machine, the plan leaves that many machines free for good.
    free = np.sort(np.append(plan.end, np.zeros(problem.machines, np.int64)))[-problem.machines :]
    tail = _run_in_order(problem, late, free.tolist())
    return Plan(
        np.append(plan.job, tail.job),
        np.append(plan.start, tail.start),
        np.append(plan.end, tail.end),
    )


def left_shifted(problem: Problem, plan: Plan) -> Plan:
    """Each job of a feasible plan in turn, in the earliest gap of its group. None starts later.

    Where jobs need gaps, each machine keeps its order, and so its changeovers.
    """
    free, keeps_order = [0] * len(problem.groups), problem.machine_time.widest_gap > 0
    table, since = Timetable(problem.machine_time), problem.release.copy()
    start, end = np.empty_like(plan.start), np.empty_like(plan.end)
    after = predecessors_by_job(problem.order[:, ::-1], problem.lag)
    for piece in np.argsort(plan.start, kind="stable").tolist():
        job, group = int(plan.job[piece]), int(plan.groups[piece])
        table.take(job, *(place := table.earliest(job, max(int(since[job]), free[group]), group)))
        start[piece], end[piece], _ = place
        free[group] = place[1] * keeps_order
        for later, lag in after.get(job, {}).items():
            since[later] = max(since[later], place[1] + lag)
    return replace(plan, start=start, end=end)


def plan_cost(problem: Problem, plan: Plan) -> int:
    job, start, end = plan.job, plan.start, plan.end
    if problem.preemptive:  # as if each job ran in one piece to its last end
        job, end = np.arange(problem.n), np.zeros(problem.n, dtype=np.int64)
        np.maximum.at(end, plan.job, plan.end)
        start = end - problem.processing
    rejections = exact_sum(np.delete(problem.reject, job).clip(0))
    if problem.objective.takes_largest:
        return peak_of(problem, job, end) + rejections
    rate = problem.costs.changeover
    others = rejections + (rate and rate * exact_sum(changeovers_in(problem, plan)))
    return problem.costs.total(job, start, end - start - problem.processing[job]) + others


def changeovers_in(problem: Problem, plan: Plan) -> Ints:
    """Their lengths, machine by machine."""
    gaps, order = problem.machine_time.gaps, np.lexsort((plan.start, plan.groups))
    group, family = plan.groups[order], gaps.family[plan.job[order]]
    before = np.where(np.diff(group, prepend=-1) != 0, FIRST, np.roll(family, 1))
    lengths: Ints = gaps.changeover[gaps.layer[group], before, family]
    return lengths


def peak_of(problem: Problem, job: Ints, end: Ints) -> int:
    """What the dearest of these jobs costs at these ends."""
    return largest_product(problem.costs.tardy[job], (end - problem.due[job]).clip(0))


def to_schedule(problem: Problem, plan: Plan) -> Schedule:
    """The plan on the instance's clock, in time order, with a machine for each piece."""
    order = np.argsort(plan.start, kind="stable")
    start = plan.start[order] * problem.time_factor + problem.time_shift
    end = plan.end[order] * problem.time_factor + problem.time_shift
    numbers = np.array([number for group in problem.groups for number in group.numbers])
    machine = numbers[machines_of(problem, plan)[order]]
    return Schedule(problem.instance, plan.job[order], machine, start, end)


def from_schedule(problem: Problem, schedule: Schedule) -> Plan:
    """A feasible schedule on the problem's clock. Rounding down keeps it feasible."""
    start = (schedule.start - problem.time_shift) // problem.time_factor
    end = (schedule.end - problem.time_shift) // problem.time_factor
    kept = end > start
    group = problem.machine_time.groups_of(schedule.machine.tolist())
    if problem.machine_time.any_pauses:  # a job that starts sooner may end before a closed time
        return plan_at(problem, schedule.job, start, group)
    return Plan(schedule.job[kept], start[kept], end[kept], group=group[kept])


def _in_gaps(problem: Problem, plan: Plan, late: Ints) -> Plan:
    """The plan with each of these deferred jobs in the earliest gap that keeps every rule."""
    table, since = Timetable(problem.machine_time), problem.release.copy()
    columns = plan.job, plan.start, plan.end, machines_of(problem, plan)
    for piece in zip(*(column.tolist() for column in columns), strict=True):
        table.take(*piece)
    end = np.zeros(problem.n, dtype=np.int64)
    end[plan.job] = plan.end
    np.maximum.at(since, problem.order[:, 1], end[problem.order[:, 0]] + problem.lag)
    start, group = np.empty_like(late), np.empty_like(late)
    for position, job in enumerate(late.tolist()):
        begin, until, machine = table.early(job, int(since[job]))
        table.take(job, begin, until, machine)
        start[position], group[position] = begin, table.group_of[machine]
    job, start = np.append(plan.job, late), np.append(plan.start, start)
    return plan_at(problem, job, start, np.append(plan.groups, group))


def _run_in_order(problem: Problem, job: Ints, free: list[int]) -> Plan:
    length, release = problem.processing[job], problem.release[job]
    if len(free) == 1:
        before = np.cumsum(length) - length
        start = before + np.maximum.accumulate(np.maximum(release - before, free[0]))
    else:
        start = np.empty_like(job)
        for position in range(len(job)):
            start[position] = max(free[0], release[position])
            heapq.heapreplace(free, int(start[position] + length[position]))
    return Plan(job, start, start + length)


def machines_of(problem: Problem, plan: Plan) -> Ints:
    """For each piece a machine of its group. They count from 0, group by group."""
    machine = np.zeros(len(plan.job), dtype=np.int64)
    if problem.machines == 1:
        return machine
    edges = np.append(0, np.cumsum(problem.group_sizes)).tolist()
    free = [[(0, number) for number in range(*span)] for span in pairwise(edges)]
    start, end, group = plan.start.tolist(), plan.end.tolist(), plan.groups.tolist()
    for piece in np.argsort(plan.start, kind="stable").tolist():
        since, number = free[group[piece]][0]
        if since > start[piece]:
            raise VerificationError(f"more than {len(free[group[piece]])} jobs run at once")
        machine[piece] = number
        heapq.heapreplace(free[group[piece]], (end[piece], number))
    return machine
