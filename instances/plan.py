"""A method's answer in a problem's own integers, before machines are named."""

import heapq
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import VerificationError
from thetasched.instances.objectives import total_cost
from thetasched.instances.problem import Problem
from thetasched.instances.schedule import Schedule

LATE = -1  # the start of a job that a late-jobs method gives up on


@dataclass(frozen=True, eq=False)
class Plan:
    """One entry a piece; ``job`` counts from 0. Nothing here is verified yet."""

    job: Ints
    start: Ints
    end: Ints
    added: tuple[float, ...] = ()
    """The values of the variables that a user has added to the model, if any."""


def plan_from_starts(problem: Problem, starts: ArrayLike) -> Plan:
    """From each job's start. Jobs marked ``LATE`` are run after the others."""
    start = np.asarray(starts, dtype=np.int64)
    job = np.flatnonzero(start != LATE)
    return with_late_jobs(problem, Plan(job, start[job], start[job] + problem.processing[job]))


def plan_from_order(problem: Problem, order: ArrayLike) -> Plan:
    """Run these jobs in this order, each as early as it can go, and then any others."""
    job = np.asarray(order, dtype=np.int64)
    return with_late_jobs(problem, _run_in_order(problem, job, [0] * problem.machines))


def with_late_jobs(problem: Problem, plan: Plan) -> Plan:
    """Append the jobs that the plan leaves out, in order of release."""
    absent = np.ones(problem.n, dtype=bool)
    absent[plan.job] = False
    if not absent.any():
        return plan
    late = np.flatnonzero(absent)
    late = late[np.argsort(problem.release[late], kind="stable")]
    # After its last ends, one a machine, the plan leaves that many machines free for good.
    free = np.sort(np.append(plan.end, np.zeros(problem.machines, np.int64)))[-problem.machines :]
    tail = _run_in_order(problem, late, free.tolist())
    return Plan(
        np.append(plan.job, tail.job),
        np.append(plan.start, tail.start),
        np.append(plan.end, tail.end),
    )


def plan_cost(problem: Problem, plan: Plan) -> int:
    completion = np.zeros(problem.n, dtype=np.int64)
    np.maximum.at(completion, plan.job, plan.end)
    return total_cost(
        problem.objective, completion, problem.due, problem.weight, problem.earliness_weight
    )


def to_schedule(problem: Problem, plan: Plan) -> Schedule:
    """The plan on the instance's clock, in time order, with a machine for each piece."""
    order = np.argsort(plan.start, kind="stable")
    start = plan.start[order] * problem.time_factor + problem.time_shift
    end = plan.end[order] * problem.time_factor + problem.time_shift
    machine = _machines(start, end, problem.machines)
    return Schedule(problem.instance, plan.job[order], machine, start, end)


def from_schedule(problem: Problem, schedule: Schedule) -> Plan:
    """A feasible schedule on the problem's clock. Rounding down keeps it feasible."""
    start = (schedule.start - problem.time_shift) // problem.time_factor
    end = (schedule.end - problem.time_shift) // problem.time_factor
    kept = end > start
    return Plan(schedule.job[kept], start[kept], end[kept])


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


def _machines(start: Ints, end: Ints, count: int) -> Ints:
    machine = np.ones(len(start), dtype=np.int64)
    if count == 1:
        return machine
    free = [(0, number) for number in range(1, count + 1)]
    for piece, (begin, finish) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
        since, number = free[0]
        if since > begin:
            raise VerificationError(f"more than {count} jobs run at once")
        machine[piece] = number
        heapq.heapreplace(free, (finish, number))
    return machine
