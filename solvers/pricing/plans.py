"""Schedules to start from, and schedules from fractional points. None if one misses a deadline."""

import heapq

import numpy as np

from thetasched.instances.arrays import NEVER, Floats
from thetasched.instances.plan import Plan, plan_from_order
from thetasched.instances.problem import Problem
from thetasched.solvers.placing import any_plan, assigned, by_assignment, passing, placed
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.pricing.restricted import Restricted


def dispatched(problem: Problem) -> Plan | None:
    """Whenever a machine is free, start the released job that is due first."""
    costs, release, length = problem.costs, problem.release.tolist(), problem.processing.tolist()
    ratio = costs.urgency / length
    is_dated = (ratio > 0) | ~costs.flat[:, 0]
    due = np.minimum(np.where(is_dated, costs.ideal, NEVER), problem.latest) + length
    urgency = list(
        zip(due.tolist(), (-ratio).tolist(), (-problem.processing).tolist(), strict=True)
    )
    coming = np.argsort(-problem.release, kind="stable").tolist()
    waiting: list[tuple[tuple[int, float, int], int]] = []
    free, order, now = [0] * problem.machines, [], 0
    while coming or waiting:
        now = max(now, free[0], 0 if waiting else release[coming[-1]])
        while coming and release[coming[-1]] <= now:
            heapq.heappush(waiting, (urgency[coming[-1]], coming.pop()))
        order.append(job := heapq.heappop(waiting)[1])
        heapq.heapreplace(free, now + length[job])
    return placed(problem, np.array(order)) or any_plan(problem)


def first_plan(network: Network) -> Plan | None:
    problem = network.problem
    if not problem.costs.regular:
        plan = _near_ideal(problem)
    elif not by_assignment(problem):
        return dispatched(problem)
    elif problem.rules:
        plan = any_plan(problem)
    else:
        plan = plan_from_order(problem, np.argsort(problem.release, kind="stable"))
    if plan is None or not by_assignment(problem):
        return plan
    return assigned(problem, plan.start, plan.groups) or plan


def rounded(network: Network, solved: Restricted, phase: float, duals: Floats) -> Plan | None:
    """Read starts off the point where the mass started so far passes k + ``phase``.

    For equal lengths that is the mass of all jobs of a group, which the LP's capacity keeps far
    enough apart, and the rest is an assignment. Otherwise, or if that would be too large, it is
    each job's own mass.
    """
    problem, columns = network.problem, solved.columns
    time = network.times[columns.node].astype(np.int64)  # columns come in time order
    if by_assignment(problem):
        chosen = np.concatenate(
            [
                passing(np.flatnonzero(columns.group == group), solved.mass, phase)
                for group in range(len(problem.groups))
            ]
        )
        chosen = np.sort(chosen)[: problem.n]
        return assigned(problem, time[chosen], columns.group[chosen], duals)
    by_job = np.argsort(columns.job, kind="stable")
    total = np.bincount(columns.job, solved.mass, problem.n)
    levels = (np.cumsum(total) - total + phase)[total > phase + 1e-9]
    chosen = np.sort(by_job[np.searchsorted(np.cumsum(solved.mass[by_job]), levels)])
    return placed(problem, columns.job[chosen], time[chosen], columns.group[chosen])


def _near_ideal(problem: Problem) -> Plan | None:
    """The starts nearest to the ideal ones that leave room for each job."""
    from scipy.optimize import isotonic_regression

    ideal = np.minimum(problem.costs.ideal, problem.latest)
    job = np.argsort(np.maximum(ideal, problem.release), kind="stable")
    length = problem.processing[job]
    before = (np.cumsum(length) - length) // problem.machines
    wanted = np.round(isotonic_regression(ideal[job] - before).x).astype(np.int64) + before
    return placed(problem, job, wanted) or any_plan(problem)
