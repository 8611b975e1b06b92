"""What all time-indexed formulations share: every job starts once, or is late.

The start variables are a model's first columns, and ``once[job]`` are its first rows.
"""

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints
from thetasched.instances.plan import Plan, with_late_jobs
from thetasched.instances.problem import Problem
from thetasched.models.assembly import Rows, Variables, per_job
from thetasched.models.linear import Block, Label, Starts
from thetasched.models.offers import Offer
from thetasched.models.start_columns import start_costs


def job_part(problem: Problem, offer: Offer, starts: Starts) -> tuple[list[Variables], list[Rows]]:
    job, column = starts.job, np.arange(len(starts.job))
    listed, shared = column[: starts.listed], column[starts.listed :]
    cost = np.zeros(len(job))
    if problem.objective.counts_time:
        cost = start_costs(problem, job, starts.earliest)
    variables = [
        Variables(_block("x", problem, job[listed], starts.earliest[listed]), cost[listed])
    ]
    if len(shared):
        times = (starts.earliest[shared], starts.latest[shared])
        block = _block("share", problem, job[shared], *times)
        variables.append(Variables(block, cost[shared], np.inf, integer=False))
    once, every = per_job("once", problem), (job, column, 1)
    if problem.objective.counts_time:
        return variables, [Rows(once, 1, 1, [every])]
    late = (np.arange(problem.n), len(job) + np.arange(problem.n), 1)
    if not starts.for_late_jobs:
        variables.append(Variables(per_job("late", problem), problem.weight, offer.may_skip))
        return variables, [Rows(once, 1, 1, [every, late])]
    variables.append(Variables(per_job("late", problem), problem.weight))
    in_time = _in_time(problem, starts)
    due = Rows(per_job("due", problem), 1, 1, [(job[in_time], column[in_time], 1), late])
    return variables, [Rows(once, 1, 1, [every]), due]


def late_values(problem: Problem, starts: Starts, used: Bools) -> Floats:
    """The values of ``late``, if the model has it, where these start variables are 1."""
    if problem.objective.counts_time:
        return np.zeros(0)
    on_time = np.bincount(starts.job[used & _in_time(problem, starts)], minlength=problem.n)
    return (1 - on_time).astype(np.float64)


def plan_of_starts(problem: Problem, offer: Offer, job: Ints, start: Ints) -> Plan:
    plan = Plan(job, start, start + problem.processing[job])
    return with_late_jobs(problem, plan) if offer.may_skip.any() else plan


def _in_time(problem: Problem, starts: Starts) -> Bools:
    return starts.latest + problem.processing[starts.job] <= problem.due[starts.job]


def _block(name: str, problem: Problem, job: Ints, *times: Ints) -> Block:
    def labels() -> list[Label]:
        names, clock = problem.instance.jobs, {}
        for time in np.unique(np.concatenate(times)).tolist():
            clock[time] = problem.user_time(time)
        columns = [map(clock.__getitem__, column.tolist()) for column in times]
        return list(zip(map(names.__getitem__, job.tolist()), *columns, strict=True))

    return Block(name, len(job), labels)
