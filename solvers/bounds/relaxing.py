"""Smaller problems whose optimum is a bound, in the same units of cost.

They are for methods that read only the description: their ``instance`` is still the whole one's.
"""

from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, NEVER, Ints, magnitude
from thetasched.instances.problem.machines import Group
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.placing import jobs_only_hinder


def with_loose_jobs(problem: Problem) -> Problem:
    """So that any job can be taken out of a schedule.

    None waits for another, but for what that has done to its window. Changeovers are free, and if a
    job can shorten one, each is as short as that, and may pause.
    """
    loose = replace(problem, order=problem.order[:0], lag=problem.lag[:0])
    if jobs_only_hinder(problem):
        return loose
    machines, gaps = problem.machine_time, problem.machine_time.gaps
    if machines.shortcuts:
        table = gaps.changeover
        for via in range(gaps.families):
            shortest = problem.processing[gaps.family == via].min()
            table = np.minimum(table, table[:, :, [via]] + shortest + table[:, [via]])
        gaps = replace(gaps, changeover=table, pauses=np.ones_like(gaps.pauses))
    rates = replace(problem.rates, changeover=0)
    return replace(loose, machine_time=replace(machines, gaps=gaps), rates=rates)


def with_ceilings(problem: Problem, ceiling: Ints) -> Problem:
    """Each job may be left out for its ``ceiling``, and so needs no dearer start.

    The problem must be one ``with_loose_jobs``.
    """
    costs = problem.costs
    reject = np.where(costs.optional, np.minimum(costs.reject, ceiling), ceiling)
    latest = np.minimum(problem.latest, costs.last_starts_within(reject) + 1)
    latest = np.where(costs.deferred, problem.latest, latest)
    return replace(problem, reject=reject, latest=np.where(reject > 0, latest, -1))


def can_coarsen(problem: Problem) -> bool:
    """Whether jobs pay only for being late, so that rounding them to earlier times is free."""
    costs = problem.costs
    fits = magnitude(costs.tardy) * 2 * problem.p < LARGEST_INTEGER
    return fits and costs.regular and not (costs.tabulated or costs.wait.any())


def coarsened(problem: Problem, step: int) -> Problem:
    """So many steps of time become one, in a problem ``with_loose_jobs`` that one ``can_coarsen``.

    The ``step`` is at most twice the longest job, and all jobs are optional.

    Round each start of a schedule down to the grid, and each length and gap too. Close a machine
    only for whole steps, and round the due dates up. Then no job ends later, none overlaps another,
    and none is later than it was. A job that is shorter than a step somewhere is left out for free.
    """
    machines, rates = problem.machine_time, problem.rates
    groups = []
    for group in machines.groups:
        closes, opens = group.closed.clip(max=problem.horizon).T
        closed = np.column_stack([-(-closes // step), opens // step])
        groups.append(Group(group.numbers, closed[closed[:, 0] < closed[:, 1]]))
    processing, lengths = machines.processing // step, machines.lengths // step
    coarse = replace(
        machines,
        groups=tuple(groups),
        processing=processing.clip(1),
        lengths=lengths.clip(1),
        gaps=machines.gaps.in_steps(step),
        last_end=None,
    )

    def down(times: Ints) -> Ints:
        return np.where(times < NEVER, times // step, NEVER)

    return replace(
        problem,
        release=problem.release // step,
        latest=np.where(processing > 0, down(problem.latest), -1),
        deadline=down(problem.deadline),
        machine_time=coarse,
        due=-(-problem.due // step),
        rates=replace(rates, tardy=rates.tardy * step),
        reject=problem.reject * (processing > 0),
    )
