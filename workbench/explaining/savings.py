"""The exact savings that ``explain`` reports, and which of them need no solving."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from thetasched.explaining.what_if import WhatIf
from thetasched.instances.arrays import Ints
from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.job_figures import job_figures
from thetasched.instances.schedules.schedule import Schedule
from thetasched.solvers.run import Run

_FEW = 4  # so few jobs are tried one by one


@dataclass
class Savings:
    """In the user's unit, by the job's row. It fills up, so that a time limit loses nothing."""

    dropped: dict[int, Fraction] = field(default_factory=dict)
    due_later: dict[int, Fraction] = field(default_factory=dict)
    machine: Fraction | None = None
    changeovers: Fraction | None = None
    notes: list[str] = field(default_factory=list)
    """Why a saving is missing, though there was time for it."""


def find_savings(problem: Problem, best: Schedule, step: int, run: Run, found: Savings) -> None:
    """``best`` is optimal. A due date moves by ``step`` ticks."""
    what_if, instance = WhatIf(problem, best, run), problem.instance
    late_by = job_figures(best).late_by
    if not problem.preemptive:
        larger = with_ticks(instance, machines=instance.machines + 1)
        found.machine = what_if.saved_by(larger, np.arange(problem.n))
    # The dearest parts first, and in each the jobs that are alike in a row.
    for part in sorted(what_if.parts, key=lambda part: -part.value):
        jobs = part.jobs[np.argsort(what_if.premiums[part.jobs], kind="stable")]
        if not part.value:
            found.dropped |= dict.fromkeys(jobs.tolist(), Fraction(0))
        else:
            _each(jobs, what_if.saved_without, found.dropped, mostly_none=problem.objective.peak)
        _due_later(problem, late_by, step, what_if, jobs, found)


def _due_later(
    problem: Problem, late_by: Ints, step: int, what_if: WhatIf, jobs: Ints, found: Savings
) -> None:
    instance, objective = problem.instance, problem.objective

    def saved(jobs: Ints) -> Fraction:
        assert instance.due is not None
        due = instance.due.copy()
        due[jobs] += step
        return what_if.saved_by(with_ticks(instance, due=due), jobs)

    if not objective.needs_due_dates:
        return
    unknown = []
    for job in jobs[is_stated(instance.due, problem.n)[jobs]].tolist():
        if objective.regular and not found.dropped[job]:  # no due date saves more than dropping
            found.due_later[job] = Fraction(0)
        elif objective.name == "tardiness" and late_by[job] >= step:  # and no schedule gains more
            own = int(instance.weight[job]) * step
            found.due_later[job] = own * objective.value_step(instance.units)
        elif found.dropped[job]:
            unknown.append(job)
    _each(np.array(unknown, dtype=np.int64), saved, found.due_later, mostly_none=objective.regular)


def _each(
    jobs: Ints, saved: Callable[[Ints], Fraction], found: dict[int, Fraction], *, mostly_none: bool
) -> None:
    """With ``mostly_none``, jobs that save nothing together are known to save nothing alone."""
    if not mostly_none or len(jobs) <= _FEW:
        for job in jobs.tolist():
            found[job] = saved(np.array([job]))
    elif not saved(jobs):
        found.update(dict.fromkeys(jobs.tolist(), Fraction(0)))
    else:
        for half in np.array_split(jobs, 2):
            _each(half, saved, found, mostly_none=True)
