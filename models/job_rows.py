"""What all time-indexed formulations share: every job starts once, or is late, or is rejected.

A model's first columns are the starts, then ``late`` if it counts, then ``rejected``. Its first
rows are ``once[job]``.
"""

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.plan import Plan, with_late_jobs
from thetasched.instances.problem import Problem
from thetasched.models.assembly import Rows, Variables, per_job, per_time
from thetasched.models.linear import Starts
from thetasched.models.offers import Offer


def job_part(problem: Problem, offer: Offer, starts: Starts) -> tuple[list[Variables], list[Rows]]:
    costs, job, column = problem.costs, starts.job, np.arange(len(starts.job))
    listed, shared = column[: starts.listed], column[starts.listed :]
    cost = np.zeros(len(job)) if costs.counts_late else costs.at(job, starts.earliest)
    block = per_time("x", problem, starts.group[listed], starts.earliest[listed], job=job[listed])
    variables = [Variables(block, cost[listed])]
    if len(shared):
        times = (starts.earliest[shared], starts.latest[shared])
        block = per_time("share", problem, starts.group[shared], *times, job=job[shared])
        variables.append(Variables(block, cost[shared], np.inf, integer=False))
    once, rows = [(job, column, 1)], []
    if costs.counts_late:
        upper = offer.may_skip | ~starts.deferred
        variables.append(Variables(per_job("late", problem), costs.jump, upper))
        deferred = np.flatnonzero(starts.deferred)
        once.append((deferred, len(job) + deferred, 1))
        if len(deferred) < problem.n:
            rows.append(_due_rows(problem, starts))
    if len(optional := np.flatnonzero(costs.optional)):
        once.append((optional, sum(v.block.size for v in variables) + np.arange(len(optional)), 1))
        block = per_job("rejected", problem, optional)
        variables.append(Variables(block, costs.reject[optional], offer.may_skip[optional]))
    return variables, [Rows(per_job("once", problem), 1, 1, once), *rows]


def job_columns(problem: Problem, starts: Starts) -> int:
    """How many variables ``job_part`` has."""
    costs = problem.costs
    return len(starts.job) + problem.n * costs.counts_late + int(costs.optional.sum())


def job_values(problem: Problem, starts: Starts, used: Bools, plan: Plan) -> Floats:
    """The values of the variables of ``job_part``, where this plan uses these starts."""
    runs = np.bincount(plan.job, minlength=problem.n) > 0
    on_time = np.bincount(starts.job[used & ~_is_late(problem, starts)], minlength=problem.n) > 0
    late = (runs & ~on_time)[: problem.n * problem.costs.counts_late]
    return np.concatenate([used, late, ~runs[problem.costs.optional]]).astype(np.float64)


def plan_of_starts(
    problem: Problem, starts: Starts, values: Floats, job: Ints, start: Ints, group: Ints
) -> Plan:
    plan = Plan(job, start, start + problem.processing[job], group=group)
    if not starts.deferred.any():
        return plan
    late = values[len(starts.job) :][: problem.n] > 0.5
    return with_late_jobs(problem, plan, starts.deferred & late)


def _due_rows(problem: Problem, starts: Starts) -> Rows:
    """A job that has its late starts too is late if it takes one of them."""
    jobs = np.flatnonzero(~starts.deferred)
    column = np.flatnonzero(_is_late(problem, starts))
    entries = [
        (np.arange(len(jobs)), len(starts.job) + jobs, 1),
        (np.searchsorted(jobs, starts.job[column]), column, -1),
    ]
    return Rows(per_job("due", problem, jobs), 0, 0, entries)


def _is_late(problem: Problem, starts: Starts) -> Bools:
    return starts.latest > problem.costs.ideal[starts.job]
