"""What all time-indexed formulations share: every job starts once, or is late, or is rejected.

A model's first columns are the starts, then ``late`` if it counts, then ``rejected``. Its first
rows are ``once[job]``.
"""

from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.problem.plan import Plan, plan_at, with_late_jobs
from thetasched.instances.problem.problem import Problem
from thetasched.models.assembly import Entries, Rows, Variables, grown, per_job, per_time
from thetasched.models.linear import Block, Label, LinearModel, Starts
from thetasched.models.time_indexed.offers import Offer


def job_part(problem: Problem, offer: Offer, starts: Starts) -> tuple[list[Variables], list[Rows]]:
    costs, job, column = problem.costs, starts.job, np.arange(len(starts.job))
    listed, shared = column[: starts.listed], column[starts.listed :]
    cost = (
        np.zeros(len(job))
        if costs.counts_late
        else problem.cost(job, starts.group, starts.earliest)
    )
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
    plan = plan_at(problem, job, start, group)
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
    return problem.is_late(starts.job, starts.group, starts.latest)


# Predecessors in a time-indexed model: by no time has a job started more than they have ended.
#
# ``ready[i, j, t]`` is how much of i has ended a lag before t, less how much of j has started by t.
# It is carried from one start of j to the next, so that each start is in one row only.
def with_order(model: LinearModel) -> LinearModel:
    """The starts of the jobs in the order must be listed one by one."""
    problem, starts, width = model.problem, model.starts, len(model.cost)
    assert starts is not None
    by_job = np.argsort(starts.job, kind="stable")
    columns_of = np.split(by_job, np.searchsorted(starts.job[by_job], np.arange(1, problem.n)))
    ends = problem.end(starts.job, starts.group, starts.earliest)
    entries: list[Entries] = []
    places: list[tuple[int, int, int]] = []
    begins = []
    for (first, second), lag in zip(problem.order.tolist(), problem.lag.tolist(), strict=True):
        times, started = np.unique(starts.earliest[columns_of[second]], return_inverse=True)
        ended = np.searchsorted(times, ends[columns_of[first]] + lag)
        in_time = ended < len(times)
        entries.append((len(places) + started, columns_of[second], 1))
        entries.append((len(places) + ended[in_time], columns_of[first][in_time], -1))
        begins.append(len(places))
        places += [(first, second, time) for time in times.tolist()]
    if not places:
        return model

    def labels() -> list[Label]:
        names = problem.instance.jobs
        return [(names[i], names[j], problem.user_time(time)) for i, j, time in places]

    def encode(plan: Plan) -> Floats | None:
        if (point := model.encode(plan)) is None:
            return None
        gained = np.zeros(len(places))
        for rows, columns, sign in entries:
            np.subtract.at(gained, rows, np.multiply(sign, point[columns]))
        return np.concatenate([point, *map(np.cumsum, np.split(gained, begins))])

    row = np.arange(len(places))
    carried = np.setdiff1d(row, begins)
    carrying = [(row, width + row, 1), (carried, width + carried - 1, -1)]
    whole = grown(
        model,
        [Variables(Block("ready", len(row), labels), integer=False)],
        [Rows(Block("order", len(row), labels), 0, 0, [*entries, *carrying])],
    )
    return replace(whole, encode=encode)


def with_peak(model: LinearModel) -> LinearModel:
    """The costs of the starts move from the objective into a row a job, below ``peak``."""
    starts, width = model.starts, len(model.cost)
    assert starts is not None
    paid = np.flatnonzero(model.cost[: len(starts.job)])
    jobs, row = np.unique(starts.job[paid], return_inverse=True)
    price, others = model.cost[paid], model.cost.copy()
    others[paid] = 0

    def encode(plan: Plan) -> Floats | None:
        if (point := model.encode(plan)) is None:
            return None
        return np.append(point, np.bincount(row, price * point[paid]).max(initial=0))

    each = np.arange(len(jobs))
    entries: list[Entries] = [(row, paid, price), (each, np.full_like(each, width), -1)]
    whole = grown(
        replace(model, cost=others),
        [Variables(Block("peak", 1, lambda: [("all",)]), cost=1, upper=np.inf)],
        [Rows(per_job("below_peak", model.problem, jobs), -np.inf, 0, entries)],
    )
    return replace(whole, encode=encode)
