"""Schedules to start from, and schedules from fractional points."""

import heapq

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.plan import LATE, Plan, plan_from_order, plan_from_starts
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.restricted import Restricted


def dispatched(network: Network) -> Plan:
    """Whenever a machine is free, start the released job that is due first."""
    problem = network.problem
    release, length = problem.release.tolist(), problem.processing.tolist()
    urgency = list(zip(problem.due.tolist(), (-problem.weight / length).tolist(), strict=True))
    coming = np.argsort(-problem.release, kind="stable").tolist()
    waiting: list[tuple[tuple[int, float], int]] = []
    free, order, now = [0] * problem.machines, [], 0
    while coming or waiting:
        now = max(now, free[0], 0 if waiting else release[coming[-1]])
        while coming and release[coming[-1]] <= now:
            heapq.heappush(waiting, (urgency[coming[-1]], coming.pop()))
        order.append(job := heapq.heappop(waiting)[1])
        heapq.heapreplace(free, now + length[job])
    return _placed(network, np.array(order), np.zeros(problem.n))


def first_plan(network: Network) -> Plan:
    problem = network.problem
    if problem.objective.regular:
        if not problem.equal_lengths:
            return dispatched(network)
        by_release = plan_from_order(problem, np.argsort(problem.release, kind="stable"))
        return _assigned(network, by_release.start.astype(np.float64))
    from scipy.optimize import isotonic_regression

    # The starts nearest to the ideal ones that leave room for each job.
    job = np.argsort(np.maximum(network.ideal, problem.release), kind="stable")
    length = problem.processing[job]
    before = (np.cumsum(length) - length) // problem.machines
    wanted = np.round(isotonic_regression(network.ideal[job] - before).x) + before
    plan = _placed(network, job, wanted)
    if problem.equal_lengths:
        return _assigned(network, np.sort(plan.start).astype(np.float64))
    return plan


def rounded(network: Network, solved: Restricted, phase: float, duals: Floats) -> Plan:
    """Read starts off the point where the mass started so far passes k + ``phase``.

    For equal lengths that is the mass of all jobs, which the LP's capacity keeps far enough
    apart, and the rest is an assignment. Otherwise it is each job's own mass.
    """
    problem, job = network.problem, solved.columns.job
    time = network.times[solved.columns.node]  # columns come in time order
    if problem.equal_lengths:
        started = np.cumsum(solved.mass)
        levels = np.arange(phase, started.max(initial=0))[: problem.n]
        return _assigned(network, time[np.searchsorted(started, levels)], duals)
    by_job = np.argsort(job, kind="stable")
    total = np.bincount(job, solved.mass, problem.n)
    present = np.flatnonzero(total > phase + 1e-9)
    levels = (np.cumsum(total) - total + phase)[present]
    wanted = time[by_job[np.searchsorted(np.cumsum(solved.mass[by_job]), levels)]]
    order = np.argsort(wanted, kind="stable")
    return _placed(network, present[order], wanted[order])


def _assigned(network: Network, slots: Floats, duals: Floats | float = 0) -> Plan:
    """The best jobs for these slots, retimed. Any slots give a feasible plan."""
    from scipy.optimize import linear_sum_assignment

    problem, every = network.problem, np.arange(network.problem.n)
    too_early = slots[:, None] < problem.release
    if problem.objective.measure == "late-jobs":
        cost = -(~too_early & (slots[:, None] <= network.ideal)).astype(float) * problem.weight
    else:
        cost = network.costs_at(every, slots[:, None])
        cost[too_early] = (cost.max(initial=0) + 1) * problem.n
        if len(slots) == problem.n:  # the same problem, in which most slots find their job at once
            cost -= np.round(duals)
    slot, job = linear_sum_assignment(cost)
    if problem.objective.measure == "late-jobs":
        on_time = cost[slot, job] < 0
        slot, job = slot[on_time], job[on_time]
    return _placed(network, job, slots[slot])


def _placed(network: Network, job: Ints, wanted: Floats) -> Plan:
    """These jobs in this order; under earliness costs, none before its wanted time."""
    problem = network.problem
    earliest = problem.release[job]
    if not problem.objective.regular:
        earliest = np.maximum(earliest, wanted.astype(np.int64))
    give_up = problem.objective.measure == "late-jobs"
    length, due = problem.processing.tolist(), problem.due.tolist()
    starts, free = [LATE] * problem.n, [0] * problem.machines
    for j, since in zip(job.tolist(), earliest.tolist(), strict=True):
        start = max(since, free[0])
        if not (give_up and start + length[j] > due[j]):
            starts[j] = start
            heapq.heapreplace(free, start + length[j])
    return plan_from_starts(problem, starts)
