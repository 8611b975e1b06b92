"""The decisions: for each job, whether it has a start, when, and in which group of machines."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, IntVar

from thetasched.instances.problem.plan import LATE, Plan, plan_from_starts
from thetasched.instances.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class JobVariables:
    """A job that is not ``placed`` is rejected, or run late wherever there is room."""

    placed: IntVar
    start: IntVar
    """It means nothing unless the job is placed."""
    last_start: int
    in_group: dict[int, IntVar]
    """For each group that has a start for the job, whether it runs there."""
    starts_in: dict[int, Domain]
    """Those starts: in the job's window, and clear of the group's closed times."""


def add_variables(model: CpModel, problem: Problem) -> list[JobVariables]:
    @cache
    def open_starts(group: int, length: int) -> Domain:
        closed = problem.groups[group].closed.tolist()
        return Domain.from_intervals([[a - length + 1, b - 1] for a, b in closed]).complement()

    return [_job_variables(model, problem, job, open_starts) for job in range(problem.n)]


def _job_variables(
    model: CpModel, problem: Problem, job: int, open_starts: Callable[[int, int], Domain]
) -> JobVariables:
    first, length = int(problem.release[job]), int(problem.processing[job])
    last = min(int(problem.latest[job]), problem.horizon - length)
    if problem.costs.deferred[job]:
        last = min(last, int(problem.costs.ideal[job]))
    window = Domain.from_intervals([[first, last]] if first <= last else [])
    starts_in = {
        group: starts
        for group in np.flatnonzero(problem.eligible[job]).tolist()
        if not (starts := window.intersection_with(open_starts(group, length))).is_empty()
    }
    # A variable needs some value, even if its job can never be placed.
    anywhere = reduce(Domain.union_with, starts_in.values() or [Domain(first, first)])
    return JobVariables(
        placed=model.new_bool_var(f"placed[{job}]"),
        start=model.new_int_var_from_domain(anywhere, f"start[{job}]"),
        last_start=anywhere.max(),
        in_group={group: model.new_bool_var(f"in_group[{job},{group}]") for group in starts_in},
        starts_in=starts_in,
    )


def plan_of(problem: Problem, jobs: list[JobVariables], solution: Sequence[int]) -> Plan:
    """``solution`` has the value of each of the model's variables."""
    starts, groups = [LATE] * problem.n, [0] * problem.n
    for number, job in enumerate(jobs):
        for group, there in job.in_group.items():
            if solution[there.index]:
                starts[number], groups[number] = solution[job.start.index], group
    return plan_from_starts(problem, starts, groups)


def values_of(
    problem: Problem, jobs: list[JobVariables], plan: Plan
) -> Iterator[tuple[IntVar, int]]:
    """The variables that the plan decides, each with its value."""
    plan = plan.where(~problem.costs.runs_anywhere(plan.job, plan.start))
    starts = dict(zip(plan.job.tolist(), plan.start.tolist(), strict=True))
    groups = dict(zip(plan.job.tolist(), plan.groups.tolist(), strict=True))
    for number, job in enumerate(jobs):
        yield job.placed, int(number in starts)
        yield from ((there, int(k == groups.get(number))) for k, there in job.in_group.items())
        if number in starts:
            yield job.start, starts[number]
