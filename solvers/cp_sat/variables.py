"""The decisions: for each job, whether it has a start, when, and in which group of machines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import LATE, Plan, plan_from_starts
from thetasched.instances.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class JobVariables:
    """A job that is not ``placed`` is rejected, or run late wherever there is room."""

    placed: IntVar
    start: IntVar
    """It means nothing unless the job is placed."""
    end: LinearExpr
    first_start: int
    last_start: int
    first_end: int
    last_end: int
    in_group: dict[int, IntVar]
    """For each group that has a start for the job, whether it runs there."""
    starts_in: dict[int, Domain]
    """Those starts: in the job's window, and clear of the group's closed times."""

    def may_precede(self, other: "JobVariables", gap: int) -> bool:
        return self.first_end + gap <= other.last_start


def add_variables(model: CpModel, problem: Problem) -> list[JobVariables]:
    last = problem.horizon - problem.processing
    last = np.where(problem.costs.deferred, np.minimum(last, problem.costs.ideal), last)
    spans = problem.start_spans(problem.release, last)
    by_job = np.split(spans[1:], np.searchsorted(spans[0], np.arange(1, problem.n)), axis=1)
    return [_job_variables(model, problem, job, own) for job, own in enumerate(by_job)]


def _job_variables(model: CpModel, problem: Problem, job: int, spans: Ints) -> JobVariables:
    """``spans`` has the rows group, first and last start."""
    first = int(problem.release[job])
    starts_in = {
        group: Domain.from_flat_intervals(spans[1:, spans[0] == group].T.ravel().tolist())
        for group in np.unique(spans[0]).tolist()
    }
    # A variable needs some value, even if its job can never be placed.
    anywhere = reduce(Domain.union_with, starts_in.values() or [Domain(first, first)])
    placed = model.new_bool_var(f"placed[{job}]")
    start = model.new_int_var_from_domain(anywhere, f"start[{job}]")
    in_group = {group: model.new_bool_var(f"in_group[{job},{group}]") for group in starts_in}
    least = int(problem.processing[job])
    longer = {group: int(problem.machine_time.length(job, group)) - least for group in in_group}
    return JobVariables(
        placed=placed,
        start=start,
        end=start + least + sum(more * in_group[group] for group, more in longer.items() if more),
        first_start=anywhere.min(),
        last_start=anywhere.max(),
        first_end=anywhere.min() + least,
        last_end=anywhere.max() + least + max(longer.values(), default=0),
        in_group=in_group,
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


def values_of(jobs: list[JobVariables], plan: Plan) -> Iterator[tuple[IntVar, int]]:
    """The variables that the plan decides, each with its value."""
    starts = dict(zip(plan.job.tolist(), plan.start.tolist(), strict=True))
    groups = dict(zip(plan.job.tolist(), plan.groups.tolist(), strict=True))
    for number, job in enumerate(jobs):
        yield job.placed, int(number in starts)
        yield from ((there, int(k == groups.get(number))) for k, there in job.in_group.items())
        if number in starts:
            yield job.start, starts[number]
