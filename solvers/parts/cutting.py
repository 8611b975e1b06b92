"""A first guess at the parts. Any guess is valid, since parts that collide are joined later."""

import heapq
from dataclasses import replace
from functools import lru_cache

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.fields.source_table import with_source
from thetasched.instances.objectives import OBJECTIVES
from thetasched.instances.problem.costs import REQUIRED
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import Plan, plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.dispatching import near_ideal
from thetasched.solvers.heuristics.placing import any_plan, jobs_only_hinder
from thetasched.solvers.splitting import busy_spans, gaps_between

# The fewest jobs that are worth a call: of a method that takes thousands, and of any other.
MANY, FEW = 100, 4
_LEAST_JOBS, _MOST_ASKED = 30, 16
_LONGEST = 4  # times the fewest: so far ahead a wider gap is looked for
_LARGEST_SHARE = 0.8  # of the jobs in one part; with more, a collision would cost more than is won


@lru_cache(maxsize=2)  # the choice of a method asks, and then the method
def first_parts(problem: Problem, fewest: int) -> tuple[Ints, ...]:
    """Sets of jobs with idle time between them. There are none if splitting would not pay."""
    if problem.machine_time.widest_gap:  # then no method takes many jobs
        fewest = min(fewest, FEW)
    if not problem.has_lp or problem.own or problem.n < max(_LEAST_JOBS, 2 * fewest):
        return ()
    if not jobs_only_hinder(problem):
        return ()
    if problem.machine_time.widest_gap:
        order, gap = _slack_beside_gaps(problem)
        cuts = np.flatnonzero(gap > 0) + 1
    else:
        order, gap = gaps_between(*_spans(problem))
        # An optimum may idle where the guess does not, or shift a whole run to be punctual.
        cuts = np.flatnonzero(gap >= problem.p * (1 if problem.costs.regular else 2)) + 1
    cuts, chosen = cuts[cuts <= problem.n - fewest], [0]
    while (low := int(np.searchsorted(cuts, chosen[-1] + fewest))) < len(cuts):
        near = cuts[low : max(low + 1, int(np.searchsorted(cuts, chosen[-1] + _LONGEST * fewest)))]
        chosen.append(int(near[gap[near - 1].argmax()]))
    parts = tuple(np.sort(jobs) for jobs in np.split(order, chosen[1:]))
    return parts if max(map(len, parts)) <= _LARGEST_SHARE * problem.n else ()


def largest(parts: tuple[Ints, ...]) -> list[Ints]:
    """They speak for all where only their size may be too much. To ask thousands takes seconds."""
    return heapq.nlargest(_MOST_ASKED, parts, key=len)


def alone(problem: Problem, jobs: Ints) -> Problem:
    """Without the table that they were read from, which a helper process has no use for."""
    return make_problem(with_source(with_jobs(problem.instance, jobs), None), problem.objective)


def _slack_beside_gaps(problem: Problem) -> tuple[Ints, Ints]:
    """As ``gaps_between``, less what the jobs need between them.

    Like machines need not all be idle at once. It is enough if each is ready for its next job.
    """
    time, gaps = problem.machine_time, problem.machine_time.gaps
    since, until = busy_spans(problem, _every_job(problem))
    order = np.argsort(since, kind="stable")
    side_by_side = 1 if len(problem.order) or time.pool.any() else problem.machines
    gap = gaps.least[:, :FIRST].max(axis=(0, 2))[gaps.family]
    ready, free = (until + gap)[order].tolist(), np.zeros(side_by_side, dtype=np.int64)
    since = np.append(since[order], np.full(side_by_side, NEVER))
    if side_by_side == 1:
        return order, since[1:-1] - np.maximum.accumulate(ready)[:-1]
    slack = np.empty(problem.n - 1, dtype=np.int64)
    for k in range(problem.n - 1):
        if place := free.searchsorted(ready[k]):  # it takes the place of the soonest
            free[: place - 1], free[place - 1] = free[1:place], ready[k]
        slack[k] = (since[k + 1 : k + 1 + side_by_side] - free).min()
    return order, slack


def _spans(problem: Problem) -> tuple[Ints, Ints]:
    """A job may run anywhere in its busy period, unless that is too late for it."""
    since, until = busy_spans(problem, _every_job(problem))
    order, gap = gaps_between(since, until)
    period = np.empty_like(order)
    period[order] = np.append(0, np.cumsum(gap > 0))
    ends = np.zeros(problem.n, dtype=np.int64)
    np.maximum.at(ends, period, until)
    last = np.where(problem.costs.deferred, problem.costs.ideal, problem.latest)
    last[problem.order.ravel()] = NEVER  # which keeps them with each other
    return since, np.minimum(ends[period], np.maximum(last + problem.processing, since + 1))


def _every_job(problem: Problem) -> Plan:
    """A plan that heeds no deadline, and neither rejects a job nor puts it off."""
    if problem.costs.regular and not problem.rules:
        return plan_from_order(problem, np.argsort(problem.release, kind="stable"))
    is_loose = not (problem.costs.may_skip.any() or np.any(problem.latest < NEVER))
    if is_loose and problem.costs.regular and (plan := any_plan(problem)):
        return plan
    never = np.full(problem.n, NEVER)
    free = np.where(problem.release == problem.latest, problem.release, never)
    loose = replace(
        problem,
        objective=OBJECTIVES["tardiness"] if problem.costs.counts_late else problem.objective,
        latest=free,
        deadline=never,
        reject=np.full(problem.n, REQUIRED),
    )
    place = any_plan if problem.costs.regular else near_ideal
    plan = place(loose) or place(replace(loose, latest=never))
    assert plan is not None
    return plan
