"""What makes the decisions a schedule. Windows and eligibility are in the variables already."""

import numpy as np
from ortools.sat.python.cp_model import CpModel, LinearExpr

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.cp_sat.sizing import calendars_of
from thetasched.solvers.cp_sat.variables import JobVariables


def add_constraints(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> None:
    _placement(model, problem, jobs)
    _capacity(model, problem, jobs)
    _predecessors(model, problem, jobs)


def _placement(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> None:
    """A placed job runs in one group, while that group is open."""
    for job, may_skip in zip(jobs, problem.costs.may_skip.tolist(), strict=True):
        model.add(LinearExpr.sum(list(job.in_group.values())) == job.placed)
        if not may_skip:
            model.add(job.placed == 1)
        if len(job.in_group) > 1:
            for group, there in job.in_group.items():
                is_open = model.add_linear_expression_in_domain(job.start, job.starts_in[group])
                is_open.only_enforce_if(there)


def _capacity(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> None:
    """A group's machines are alike, so it is enough to count the jobs that run at once."""
    calendars = calendars_of(problem).tolist()
    for group, machines in enumerate(problem.group_sizes.tolist()):
        lengths, calendar = _held(problem, group).tolist(), calendars[group]
        intervals = [
            model.new_optional_fixed_size_interval_var(
                job.on_clock[calendar].start if job.on_clock else job.start,
                length,
                job.in_group[group],
                "",
            )
            for job, length in zip(jobs, lengths, strict=True)
            if group in job.in_group
        ]
        if machines == 1:
            model.add_no_overlap(intervals)
        else:
            model.add_cumulative(intervals, [1] * len(intervals), machines)


def _held(problem: Problem, group: int) -> Ints:
    """Each job's length with the least gap after it, which no other job can use either.

    A spacing may pass while a clock stands still.
    """
    gaps = problem.machine_time.gaps
    table = gaps.changeover if problem.machine_time.any_pauses else gaps.least
    least = table[gaps.layer[group], :-1]
    after = np.where(np.diag(gaps.single), gaps.widest, least).min(axis=1)
    held: Ints = problem.machine_time.length(np.arange(problem.n), group) + after[gaps.family]
    return held


def _predecessors(model: CpModel, problem: Problem, jobs: list[JobVariables]) -> None:
    for (i, j), lag in zip(problem.order.tolist(), problem.lag.tolist(), strict=True):
        first, second = jobs[i], jobs[j]
        model.add_implication(second.placed, first.placed)
        model.add(first.end + lag <= second.start).only_enforce_if(second.placed)
