"""The decisions: for each job, whether it has a start, when, and in which group of machines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np
from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import LATE, Plan, plan_cost, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.cp_sat.clocks import Readings, time_of_end, time_of_start
from thetasched.solvers.cp_sat.sizing import calendars_of


@dataclass(frozen=True, eq=False)
class JobVariables:
    """A job that is not ``placed`` is rejected, or run late wherever there is room."""

    placed: IntVar
    start: IntVar
    """It means nothing unless the job is placed."""
    end: LinearExpr
    unpaused_end: LinearExpr
    """Its start plus its length."""
    first_start: int
    last_start: int
    first_end: int
    last_end: int
    in_group: dict[int, IntVar]
    """For each group that has a start for the job, whether it runs there."""
    starts_in: dict[int, Domain]
    """Those starts: in the job's window, and clear of the group's closed times."""
    on_clock: dict[int, Readings] = field(default_factory=dict)
    """If any job pauses: for the calendars of those groups, as ``calendars_of`` numbers them."""

    def may_precede(self, other: "JobVariables", gap: int) -> bool:
        return self.first_end + gap <= other.last_start


def add_variables(model: CpModel, problem: Problem, known: Plan | None) -> list[JobVariables]:
    """Where jobs pause, each closed time among a job's starts takes literals. So there it gets no
    start that alone costs more than the whole of a ``known`` plan."""
    last = problem.horizon - problem.processing
    if known and problem.machine_time.any_pauses:
        most = np.full(problem.n, plan_cost(problem, known) + 1)
        last = np.minimum(last, problem.costs.last_starts_within(most))
    last = np.where(problem.costs.deferred, np.minimum(last, problem.costs.ideal), last)
    spans = problem.start_spans(problem.release, last)
    by_job = np.split(spans[1:], np.searchsorted(spans[0], np.arange(1, problem.n)), axis=1)
    jobs = [_job_variables(model, problem, job, own) for job, own in enumerate(by_job)]
    if not problem.machine_time.any_pauses:
        return jobs
    calendar = calendars_of(problem)
    return [
        _with_clocks(model, problem, job, jobs[job], own, calendar[own[0]])
        for job, own in enumerate(by_job)
    ]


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
    end = start + least + sum(more * in_group[group] for group, more in longer.items() if more)
    return JobVariables(
        placed=placed,
        start=start,
        end=end,
        unpaused_end=end,
        first_start=anywhere.min(),
        last_start=anywhere.max(),
        first_end=anywhere.min() + least,
        last_end=anywhere.max() + least + max(longer.values(), default=0),
        in_group=in_group,
        starts_in=starts_in,
    )


def _with_clocks(
    model: CpModel, problem: Problem, number: int, job: JobVariables, spans: Ints, calendar: Ints
) -> JobVariables:
    """``calendar`` has that of each of the ``spans``."""
    ends, on_clock = problem.end(np.full_like(spans[1:], number), spans[0], spans[1:]), {}
    if pauses := problem.machine_time.pauses[number]:
        last_end = int(ends.max(initial=job.last_end))
        job = replace(job, end=model.new_int_var(job.first_end, last_end, ""), last_end=last_end)
        model.add(job.end >= job.unpaused_end)
        model.add(job.end == job.unpaused_end).only_enforce_if(~job.placed)
    for each in np.unique(calendar).tolist():
        own, clock = calendar == each, problem.groups[each].clock
        groups, there = np.unique(spans[0, own]).tolist(), model.new_bool_var("")
        model.add(there == LinearExpr.sum([job.in_group[k] for k in groups]))
        start, time = time_of_start(model, clock, spans[1, own].min(), spans[2, own].max())
        model.add(job.start == time).only_enforce_if(there)
        least = min(lengths := [int(problem.machine_time.length(number, k)) for k in groups])
        longer = [length - least for length in lengths]
        end = start + least + LinearExpr.weighted_sum([job.in_group[k] for k in groups], longer)
        if pauses:
            reading, time = time_of_end(model, clock, ends[0, own].min(), ends[1, own].max())
            model.add(reading == end).only_enforce_if(there)
            model.add(job.end == time).only_enforce_if(there)
            end = reading
        on_clock[each] = Readings(start, end)
    return replace(job, on_clock=on_clock)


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
