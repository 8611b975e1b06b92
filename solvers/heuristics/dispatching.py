"""The usual dispatching rules. They need no compiled code, so they are there within any limit."""

import heapq
import math
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, NEVER, Floats, Ints, exact_sum
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.plan import Plan, plan_cost, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.shortlist import is_vast
from thetasched.solvers.heuristics.placing import ANY_PLANS, any_plan, placed

_LOOK_AHEAD = 2  # mean lengths, in the rule of the apparent tardiness cost
_GAP_SCALES = (0.2, 0.8)  # of the mean gap: so long a one makes a job e times less urgent
_MANY_JOBS = 1000  # with fewer, all rules together take too little time to matter
_SECONDS_A_JOB = 5e-6  # no rule that has to place the jobs is quicker
_MOST_CANDIDATES = 128  # the jobs due next, among which that rule chooses where there are gaps


def best_dispatched(problem: Problem, seconds: float = math.inf) -> Plan | None:
    """None if every rule misses a deadline.

    Of a large problem it tries no further rule that looks like taking it past so many ``seconds``.
    """
    if (
        seconds < _SECONDS_A_JOB * problem.n
        and (at_hand := ANY_PLANS.get(problem))
        and _is_large(problem)
    ):
        return at_hand
    began, best, least = time.perf_counter(), None, math.inf
    enough = exact_sum(least_costs(problem)) if problem.has_lp and not problem.own else 0
    for tried, rule in enumerate(_rules(problem), 1):
        if (plan := rule()) and (cost := plan_cost(problem, plan)) < least:
            best, least = plan, cost
        expected = (time.perf_counter() - began) * (tried + 1) / tried
        if least <= enough or (expected > seconds and _is_large(problem)):
            break
    return best or any_plan(problem)


def by_due_date(problem: Problem) -> Plan | None:
    """Whenever a machine is free, start the released job that is due first."""
    return by_priority(problem, _due_first(problem)) or any_plan(problem)


def by_priority(problem: Problem, preferred: Ints) -> Plan | None:
    """Whenever a machine is free, start the released job that comes first in ``preferred``."""
    return placed(problem, _without_delay(problem, preferred))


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


def _is_large(problem: Problem) -> bool:
    return problem.n > _MANY_JOBS or is_vast(problem.machine_time)


def _rules(problem: Problem) -> Iterator[Callable[[], Plan | None]]:
    """The first of equal plans counts. If there may be time for few, the likeliest come first."""
    costs, machines, due_first = problem.costs, problem.machine_time, _due_first(problem)
    heavy_first = np.lexsort((costs.ideal, -costs.urgency / problem.processing))
    by_release = np.argsort(problem.release, kind="stable")
    orders: list[Callable[[], Ints]] = [by_release.copy, due_first.copy, heavy_first.copy]
    if problem.release.any():
        orders += [partial(_without_delay, problem, order) for order in (due_first, heavy_first)]
    orders.append(partial(_by_apparent_cost, problem))
    if problem.objective.counts_late_jobs:
        orders.append(partial(_without_delay, problem, due_first, on_time=True))
        orders.append(partial(_without_delay, problem, heavy_first, on_time=True))
        orders.append(partial(_dropping_the_lightest, problem, due_first))
    seen: set[bytes] = set()

    def in_order(order: Callable[[], Ints]) -> Plan | None:
        if (key := (jobs := order()).tobytes()) in seen:
            return None
        seen.add(key)
        return _in_order(problem, jobs)

    def on_machines(rule: Callable[..., tuple[Ints, Ints]], *given: object) -> Plan | None:
        order, group = rule(problem, *given)
        return placed(problem, order, group=group)

    plain: list[Callable[[], Plan | None]] = [partial(in_order, order) for order in orders]
    special: list[Callable[[], Plan | None]] = []
    # That rule looks for a free machine among all, which is slow if few may run a job.
    if machines.widest_gap and (machines.runs_anywhere.all() or not is_vast(machines)):
        special += [partial(on_machines, _by_apparent_cost_with_gaps, s) for s in _GAP_SCALES]
    if machines.lengths_differ:
        special.append(partial(on_machines, _where_each_hinders_least, heavy_first))
    punctual: list[Callable[[], Plan | None]] = []
    if not costs.regular:
        wanted = np.minimum(costs.ideal, problem.latest)[due_first]
        punctual += [partial(placed, problem, due_first, wanted), partial(near_ideal, problem)]
    yield from (
        punctual + special + plain[::-1] if _is_large(problem) else plain + special + punctual
    )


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
    machines, costs, release = problem.machine_time, problem.costs, problem.release
    gaps, ahead = machines.gaps, _LOOK_AHEAD * problem.total_processing / problem.n
    per_gap = scale * gaps.least.mean()
    merit = np.log((costs.urgency / machines.lengths.T).clip(1e-300))
    if is_choosy := not machines.runs_anywhere.all():
        merit = np.where(machines.eligible.T, merit, -np.inf)
    merit = np.broadcast_to(merit, machines.eligible.T.shape)
    lengths = np.broadcast_to(machines.lengths, machines.eligible.shape)
    due = np.minimum(np.where(costs.urgency > 0, costs.ideal, 0), problem.latest)
    coming = np.argsort(np.maximum(due, release), kind="stable")
    # Rows of job, family, release and due date, so that no turn has to gather them.
    table = np.stack([coming, gaps.family[coming], release[coming], due[coming]])
    waiting, families, since, until = window = table[:, :_MOST_CANDIDATES].copy()
    is_timed = costs.urgency.any() or problem.latest.min() < NEVER
    free = [(0, machine, FIRST) for machine in range(problem.machines)]
    order, group = np.empty((2, problem.n), dtype=np.int64)
    for turn in range(problem.n):
        unfit = []
        while is_choosy and not np.count_nonzero(machines.eligible[:, free[0][1]][waiting]):
            unfit.append(heapq.heappop(free))
        now, machine, last = free[0]
        gap = gaps.least[gaps.layer.item(machine), last][families]
        wait = np.maximum(gap, since - now)
        gap = wait if is_timed else gap
        slack = np.maximum(until - now, 0)
        best = (merit[machine][waiting] - slack / ahead - gap / per_gap).argmax()
        job = order[turn] = waiting.item(best)
        group[turn] = machine
        # As if every job could pause. It is free once it is open again.
        fit, start = machines.groups[machine].fit, now + wait.item(best)
        end = fit(start, lengths.item(job, machine) + 1, True)[1] - 1
        heapq.heapreplace(free, (min(end, NEVER), machine, families.item(best)))
        for entry in unfit:
            heapq.heappush(free, entry)
        if turn + _MOST_CANDIDATES < problem.n:
            window[:, best] = table[:, turn + _MOST_CANDIDATES]
        else:
            window[:, best:-1] = window[:, best + 1 :]
            waiting, families, since, until = window = window[:, :-1]
    return order, group


def _where_each_hinders_least(problem: Problem, heavy_first: Ints) -> tuple[Ints, Ints]:
    """Smith's rule on unrelated machines, as an order and groups. Each job in turn takes the group
    where it costs least, counting that it delays a machine's share of the jobs still to come."""
    machines, weight = problem.machine_time, problem.costs.urgency[heavy_first].astype(np.float64)
    behind = (weight.sum() - np.cumsum(weight)) / problem.machines
    load, group = np.zeros(len(problem.groups)), np.empty_like(heavy_first)
    lengths = np.where(machines.eligible, machines.lengths, np.inf)[heavy_first]
    for turn, length in enumerate(lengths):
        k = group[turn] = (
            weight[turn] * load + (1e-9 + weight[turn] + behind[turn]) * length
        ).argmin()
        load[k] += length[k] / problem.group_sizes[k]
    turns = np.argsort(-weight / machines.length(heavy_first, group), kind="stable")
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
