"""From an order of the jobs to a schedule that keeps every rule, if that order gives one."""

from weakref import WeakKeyDictionary

import numpy as np

from thetasched.instances.arrays import NEVER, Floats, Ints
from thetasched.instances.problem.plan import LATE, Plan, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.timetable import Timetable
from thetasched.instances.problem.windows import predecessors_by_job, with_predecessors

ANY_PLANS: WeakKeyDictionary[Problem, Plan | None] = WeakKeyDictionary()
"""What ``any_plan`` has found. Cutting into parts, conflicts and dispatching all ask it."""


def placed(
    problem: Problem, order: Ints, wanted: Ints | None = None, group: Ints | None = None
) -> Plan | None:
    """Each job in turn takes its earliest gap, after its predecessors have taken theirs.

    ``wanted`` and ``group`` go with ``order``: a time to wait for if earliness costs, and the
    machines to try first. A job that is not in ``order`` has no start if that is allowed, and
    nor has one that would cost more with it. None if a job that must run misses its deadline.
    """
    costs, table = problem.costs, Timetable(problem.machine_time)
    waits: dict[int, int] = {}
    if wanted is not None and not costs.regular:
        waits = dict(zip(order.tolist(), wanted.tolist(), strict=True))
    groups = {} if group is None else dict(zip(order.tolist(), group.tolist(), strict=True))
    free: dict[int | None, int] = {}
    before = predecessors_by_job(problem.order, problem.lag)
    release, deadline = problem.release.tolist(), problem.deadline.tolist()
    latest, may_skip = last_starts_worth_having(problem).tolist(), costs.may_skip.tolist()
    starts, ends, chosen = [LATE] * problem.n, [NEVER + 1] * problem.n, [0] * problem.n
    for job in _in_turn(problem, order, before):
        since = release[job]
        if job in before:
            since = max(since, *(ends[first] + lag for first, lag in before[job].items()))
        if since <= latest[job]:
            wish = max(since, waits.get(job, 0), free.get(groups.get(job), 0))
            start, end, machine = table.early(job, wish, groups.get(job), latest[job])
            if end > deadline[job]:
                start, end, machine = table.earliest(job, since, None, latest[job])
            if end <= deadline[job]:
                table.take(job, start, end, machine)
                starts[job], ends[job], chosen[job] = start, end, table.group_of[machine]
                if costs.changeover:  # in an earlier gap, a job would often add two changeovers
                    free[chosen[job]] = end
                continue
        if not may_skip[job]:
            return None
    return plan_from_starts(problem, starts, chosen)


def passing(columns: Ints, mass: Floats, phase: float) -> Ints:
    """Of columns in time order, those at which the mass started so far passes k + ``phase``."""
    started = np.cumsum(mass[columns])
    return columns[np.searchsorted(started, np.arange(phase, started.max(initial=0)))]


def any_plan(problem: Problem) -> Plan | None:
    """By release with the fixed starts first, or else with all deadlines first."""
    if problem not in ANY_PLANS:
        fixed = problem.release == problem.latest
        plan = placed(problem, np.lexsort((problem.release, ~fixed)))
        urgency = (problem.release, problem.latest, ~fixed, problem.costs.may_skip)
        ANY_PLANS[problem] = plan or placed(problem, np.lexsort(urgency))
    return ANY_PLANS[problem]


def around(problem: Problem, core: Plan) -> Plan | None:
    """The jobs of a plan that has all deadlines, and the others in its gaps."""
    first = np.argsort(core.start, kind="stable")
    rest = np.setdiff1d(np.arange(problem.n), core.job)
    rest = rest[np.argsort(problem.release[rest], kind="stable")]
    group = np.append(core.groups[first], problem.eligible[rest].argmax(axis=1))
    return placed(problem, np.append(core.job[first], rest), group=group)


def jobs_only_hinder(problem: Problem) -> bool:
    """Whether a schedule stays one when jobs are taken out, at no more than the others' own costs.

    A job may shorten a changeover. And if those cost something, the one between two parts is in
    neither, while each part pays for a first one.
    """
    time = problem.machine_time
    return not (time.shortcuts or (problem.costs.changeover and time.gaps.changeover.any()))


def last_starts_worth_having(problem: Problem) -> Ints:
    """A job with successors is kept, since they would be lost with it."""
    costs = problem.costs
    last = np.where(costs.deferred, costs.ideal, costs.last_starts_within(costs.skip))
    free = costs.may_skip.copy()
    free[problem.order[:, 0]] = False
    return np.where(free, np.minimum(problem.latest, last), problem.latest)


def _in_turn(problem: Problem, order: Ints, before: dict[int, dict[int, int]]) -> list[int]:
    """The order, then the other jobs that must run, with each job's predecessors ahead of it."""
    missing = with_predecessors(problem.order, ~problem.costs.may_skip)
    missing[order] = False
    rest = np.flatnonzero(missing)
    turn: list[int] = np.append(order, rest[np.argsort(problem.release[rest])]).tolist()
    if not before:
        return turn
    done: dict[int, None] = {}
    stack = turn[::-1]
    while stack:
        if waiting := [first for first in before.get(stack[-1], ()) if first not in done]:
            stack += waiting
        else:
            done[stack.pop()] = None
    return list(done)
