"""The usual dispatching rules. They need no compiled code, so they are there within any limit."""

import heapq
from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, NEVER, Floats, Ints
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.plan import Plan, plan_cost, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.placing import any_plan, placed

_LOOK_AHEAD = 2  # mean lengths, in the rule of the apparent tardiness cost
_GAP_SCALES = (0.2, 0.8)  # of the mean gap: so long a one makes a job e times less urgent
_MOST_CANDIDATES = 128  # the jobs due next, among which that rule chooses where there are gaps


def best_dispatched(problem: Problem) -> Plan | None:
    """None if every rule misses a deadline."""
    plans = filter(None, _plans(problem))
    return min(plans, key=lambda plan: plan_cost(problem, plan), default=None) or any_plan(problem)


def by_due_date(problem: Problem) -> Plan | None:
    """Whenever a machine is free, start the released job that is due first."""
    return placed(problem, _without_delay(problem, _due_first(problem))) or any_plan(problem)


def near_ideal(problem: Problem) -> Plan | None:
    """The starts nearest to the ideal ones that leave room for each job."""
    from scipy.optimize import isotonic_regression

    ideal = np.minimum(problem.costs.ideal, problem.latest)
    job = np.argsort(np.maximum(ideal, problem.release), kind="stable")
    gaps = problem.machine_time.gaps
    family = gaps.family[job]
    length = problem.processing[job] + gaps.least[0, family, np.roll(family, -1)]
    before = (np.cumsum(length) - length) // problem.machines
    wanted = np.round(isotonic_regression(ideal[job] - before).x).astype(np.int64) + before
    return placed(problem, job, wanted) or any_plan(problem)


def _plans(problem: Problem) -> Iterator[Plan | None]:
    costs, due_first = problem.costs, _due_first(problem)
    heavy_first = np.lexsort((costs.ideal, -costs.urgency / problem.processing))
    orders = [np.argsort(problem.release, kind="stable"), due_first, heavy_first]
    if problem.release.any():
        orders += [_without_delay(problem, due_first), _without_delay(problem, heavy_first)]
    orders.append(_by_apparent_cost(problem))
    if problem.objective.counts_late_jobs:
        orders.append(_without_delay(problem, due_first, on_time=True))
        orders.append(_without_delay(problem, heavy_first, on_time=True))
        orders.append(_dropping_the_lightest(problem, due_first))
    for order in orders:
        yield _in_order(problem, order)
    for scale in _GAP_SCALES if problem.machine_time.widest_gap else ():
        order, group = _by_apparent_cost_with_gaps(problem, scale)
        yield placed(problem, order, group=group)
    if problem.machine_time.lengths_differ:
        order, group = _where_each_hinders_least(problem, heavy_first)
        yield placed(problem, order, group=group)
    if not costs.regular:
        yield placed(problem, due_first, np.minimum(costs.ideal, problem.latest)[due_first])
        yield near_ideal(problem)


def _in_order(problem: Problem, order: Ints) -> Plan | None:
    if problem.rules:
        return placed(problem, order)
    plan = plan_from_order(problem, order)
    if problem.costs.counts_late:  # a job that is late anyway should hold up no other
        return plan_from_order(
            problem, plan.job[~problem.costs.runs_anywhere(plan.job, plan.start)]
        )
    return plan


def _due_first(problem: Problem) -> Ints:
    costs, length = problem.costs, problem.processing
    ratio = costs.urgency / length
    is_dated = (ratio > 0) | ~costs.flat[:, 0]
    due = np.minimum(np.where(is_dated, costs.ideal, NEVER), problem.latest) + length
    return np.lexsort((-length, -ratio, due))


def _without_delay(problem: Problem, preferred: Ints, *, on_time: bool = False) -> Ints:
    """A free machine takes the released job that comes first in ``preferred``.

    ``on_time`` passes over the jobs that would be late.
    """
    release, length = problem.release[preferred], problem.processing[preferred].tolist()
    last = (problem.costs.ideal[preferred] if on_time else np.full(problem.n, 2 * NEVER)).tolist()
    coming, since = np.argsort(-release, kind="stable").tolist(), release.tolist()
    waiting: list[int] = []
    free, order, now = [0] * problem.machines, [], 0
    while coming or waiting:
        now = max(now, free[0], 0 if waiting else since[coming[-1]])
        while coming and since[coming[-1]] <= now:
            heapq.heappush(waiting, coming.pop())
        if now <= last[rank := heapq.heappop(waiting)]:
            order.append(rank)
            heapq.heapreplace(free, now + length[rank])
    return preferred[np.array(order, dtype=np.int64)]


def _by_apparent_cost(problem: Problem) -> Ints:
    """Vepsalainen and Morton's rule: weight per length, times exp(-slack / look-ahead).

    In logarithms, all jobs with slack gain at one rate and the others not at all. So two heaps do.
    """
    ahead = _LOOK_AHEAD * problem.total_processing / problem.n
    overdue_key: Floats = -ahead * np.log((problem.costs.urgency / problem.processing).clip(1e-300))
    key, ideal = overdue_key.tolist(), problem.costs.ideal.tolist()
    since, length = problem.release.tolist(), problem.processing.tolist()
    coming = np.argsort(-problem.release, kind="stable").tolist()
    slack: list[tuple[float, int]] = []
    overdue: list[tuple[float, int]] = []
    free, order, now = [0] * problem.machines, [], 0
    while coming or slack or overdue:
        now = max(now, free[0], 0 if slack or overdue else since[coming[-1]])
        while coming and since[coming[-1]] <= now:
            job = coming.pop()
            heapq.heappush(slack, (key[job] + ideal[job], job))
        while slack and ideal[slack[0][1]] <= now:
            job = heapq.heappop(slack)[1]
            heapq.heappush(overdue, (key[job], job))
        ahead_of_overdue = not overdue or (slack and slack[0][0] - now < overdue[0][0])
        order.append(job := heapq.heappop(slack if ahead_of_overdue else overdue)[1])
        heapq.heapreplace(free, now + length[job])
    return np.array(order, dtype=np.int64)


def _by_apparent_cost_with_gaps(problem: Problem, scale: float) -> tuple[Ints, Ints]:
    """Lee, Bhaskaran and Pinedo's rule: the same, times exp(-gap / scale). An order, and machines.

    A wait for the release counts as a gap, unless time is free.
    """
    time, costs, release = problem.machine_time, problem.costs, problem.release
    gaps, ahead = time.gaps, _LOOK_AHEAD * problem.total_processing / problem.n
    per_gap = scale * gaps.least.mean()
    merit = np.log((costs.urgency / time.lengths.T).clip(1e-300))
    merit = np.where(time.eligible.T, merit, -np.inf)
    due = np.minimum(np.where(costs.urgency > 0, costs.ideal, 0), problem.latest)
    coming = np.argsort(np.maximum(due, release), kind="stable")
    waiting, coming = np.split(coming, [_MOST_CANDIDATES])
    is_timed = costs.urgency.any() or problem.latest.min() < NEVER
    free = [(0, machine, FIRST) for machine in range(problem.machines)]
    order, group = np.empty((2, problem.n), dtype=np.int64)
    for turn in range(problem.n):
        unfit = []
        while not time.eligible[waiting, free[0][1]].any():
            unfit.append(heapq.heappop(free))
        now, machine, last = free[0]
        gap = gaps.least[gaps.layer[machine], last][gaps.family[waiting]]
        wait = np.maximum(gap, release[waiting] - now)
        gap = wait if is_timed else gap
        slack = (due[waiting] - now).clip(0)
        best = (merit[machine][waiting] - slack / ahead - gap / per_gap).argmax()
        job = order[turn] = waiting[best]
        group[turn] = machine
        start, length = now + int(wait[best]), int(time.length(job, machine))
        clock = time.groups[machine].clock  # as if every job could pause
        end = int(clock.start(clock.at(start) + length)) if problem.ever_closed else start + length
        heapq.heapreplace(free, (min(end, NEVER), machine, gaps.family[job]))
        for entry in unfit:
            heapq.heappush(free, entry)
        if turn < len(coming):
            waiting[best] = coming[turn]
        else:
            waiting = np.delete(waiting, best)
    return order, group


def _where_each_hinders_least(problem: Problem, heavy_first: Ints) -> tuple[Ints, Ints]:
    """Smith's rule on unrelated machines, as an order and groups. Each job in turn takes the group
    where it costs least, counting that it delays a machine's share of the jobs still to come."""
    time, weight = problem.machine_time, problem.costs.urgency[heavy_first].astype(np.float64)
    behind = (weight.sum() - np.cumsum(weight)) / problem.machines
    load, group = np.zeros(len(problem.groups)), np.empty_like(heavy_first)
    lengths = np.where(time.eligible, time.lengths, np.inf)[heavy_first]
    for turn, length in enumerate(lengths):
        k = group[turn] = (
            weight[turn] * load + (1e-9 + weight[turn] + behind[turn]) * length
        ).argmin()
        load[k] += length[k] / problem.group_sizes[k]
    turns = np.argsort(-weight / time.length(heavy_first, group), kind="stable")
    return heavy_first[turns], group[turns]


def _dropping_the_lightest(problem: Problem, due_first: Ints) -> Ints:
    """Moore and Hodgson's rule, with weights, on one machine as fast as all together."""
    last, since = (problem.costs.ideal * float(problem.machines)).tolist(), problem.release.tolist()
    ratio, length = (
        (problem.costs.urgency / problem.processing).tolist(),
        problem.processing.tolist(),
    )
    kept: list[tuple[float, int]] = []
    is_kept, work = np.ones(problem.n, dtype=bool), 0
    for job in due_first.tolist():
        if work <= since[job] * problem.machines:  # dropping an earlier job would gain nothing
            work, kept = since[job] * problem.machines, []
        heapq.heappush(kept, (ratio[job], job))
        work += length[job]
        while is_kept[job] and work - length[job] > last[job]:
            dropped = heapq.heappop(kept)[1]
            is_kept[dropped], work = False, work - length[dropped]
    return due_first[is_kept[due_first]]


def least_costs(problem: Problem) -> Ints:
    """Zeros where the costs might not fit in the integers."""
    if problem.cost_ceiling > LARGEST_INTEGER:
        return np.zeros(problem.n, dtype=np.int64)
    costs = problem.costs
    delay = (problem.release - costs.ideal).clip(0)
    least: Ints = costs.tardy * delay + costs.jump * (delay > 0) + costs.base
    return np.where(costs.optional, np.minimum(least, costs.reject), least)
