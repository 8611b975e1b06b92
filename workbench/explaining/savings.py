"""The exact savings that ``explain`` reports."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from thetasched.explaining.job_savings import JobSaving, JobSavings, batches, each
from thetasched.explaining.sharing import share
from thetasched.explaining.variant_optima import VariantOptima
from thetasched.explaining.variants import (
    copies_machines,
    could_pause_more,
    has_shifts,
    with_each_copy,
    with_longer_shifts,
    with_one_more_machine,
)
from thetasched.explaining.what_if import WhatIf
from thetasched.instances.arrays import Ints
from thetasched.instances.errors import NotApplicableError, SolverError
from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.families import has_changeovers, has_pair_rules
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Term
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.job_figures import job_costs, job_figures
from thetasched.instances.schedules.schedule import Schedule
from thetasched.solvers.run import Run

MOST_COPIES = 200
_MOST_TO_PAUSE = 20  # jobs, where Θ holds only as long as none pauses

SavedBy = Callable[[Instance], Fraction]


@dataclass
class Savings:
    """In the user's unit, by the job's row. It fills up, so that a time limit loses nothing."""

    dropped: dict[int, Fraction] = field(default_factory=dict)
    due_later: dict[int, Fraction] = field(default_factory=dict)
    machine: Fraction | None = None
    copies: dict[int, Fraction] = field(default_factory=dict)
    """By the number of the machine that is copied."""
    changeovers: Fraction | None = None
    longer_shifts: Fraction | None = None
    pauses: Fraction | None = None
    lags: dict[int, Fraction] = field(default_factory=dict)
    """By their place in the instance."""
    notes: list[str] = field(default_factory=list)
    """Why a saving is missing, though there was time for it."""


def find_savings(problem: Problem, best: Schedule, step: int, run: Run, found: Savings) -> None:
    """``best`` is optimal. A due date moves by ``step`` ticks."""
    instance, rows = problem.instance, np.arange(problem.n)
    value, optima = verified_value(best, problem.objective), VariantOptima(problem, run)

    def saved_by(changed: Instance) -> Fraction:
        """For a change that leaves some schedule."""
        least = optima.of(changed, rows)
        assert least is not None
        return value - least

    if has_pair_rules(instance):
        _machines(instance, saved_by, found)
        if has_changeovers(instance):
            instant = 0 if Term.CHANGEOVER in problem.objective.terms else None
            found.changeovers = saved_by(with_ticks(instance, changeovers=None, changeover=instant))
        _jobs_with_gaps(problem, best, step, optima, found)
    else:
        what_if = WhatIf(problem, best, run)
        if not problem.preemptive:
            _machines(instance, what_if.saved_by_machines, found)
        _jobs(best, step, what_if, run, found)
    _rules(problem, saved_by, found)


def _machines(instance: Instance, saved_by: SavedBy, found: Savings) -> None:
    if copies_machines(instance) and instance.machines > MOST_COPIES:
        found.notes.append(f"one more machine is not valued beside over {MOST_COPIES} that differ")
    elif copies_machines(instance):
        known: dict[str, Fraction] = {}
        for number, copied in enumerate(with_each_copy(instance), 1):
            if (key := fingerprint(copied)) not in known:
                known[key] = saved_by(copied)
            found.copies[number] = known[key]
        found.machine = max(known.values())
    elif (larger := with_one_more_machine(instance)) is not None:
        found.machine = saved_by(larger)
    else:
        found.notes.append(
            "one more machine is not valued, since some times between families are given only "
            "for named machines; add rows with no machine"
        )


def _rules(problem: Problem, saved_by: SavedBy, found: Savings) -> None:
    """Some of these are harder than the problem itself, so they come last."""
    instance, lags = problem.instance, problem.instance.lags or ()

    def saved_without(places: Ints) -> Fraction:
        gone = set(places.tolist())
        return saved_by(with_ticks(instance, lags=[x for k, x in enumerate(lags) if k not in gone]))

    found.lags.update(each(np.arange(len(lags)), saved_without, mostly_none=True))
    if has_shifts(instance):
        with _noting("longer shifts are", found):
            found.longer_shifts = saved_by(with_longer_shifts(instance))
    if could_pause_more(instance):
        with _noting("pausing is", found):
            if problem.has_theta and problem.n > _MOST_TO_PAUSE:
                raise NotApplicableError("it needs a slower method; allow it, and solve again")
            found.pauses = saved_by(with_ticks(instance, may_pause=True))


@contextmanager
def _noting(what: str, found: Savings) -> Iterator[None]:
    try:
        yield
    except (NotApplicableError, SolverError) as error:
        found.notes.append(f"{what} not valued: {error}")


def _jobs_with_gaps(
    problem: Problem, best: Schedule, step: int, optima: VariantOptima, found: Savings
) -> None:
    """A job may also help the others then, so no saving is inferred from another."""
    instance, objective, rows = problem.instance, problem.objective, np.arange(problem.n)
    costs, has_due = job_costs(best, objective)[0], is_stated(instance.due, problem.n)
    value = verified_value(best, objective)
    for job in sorted(rows.tolist(), key=lambda job: -costs[job]):
        others = np.delete(rows, job)
        if (least := optima.of(with_jobs(instance, others), others)) is None:
            found.notes.append(
                f"without job {instance.jobs[job]} there is no schedule, since it shortens a "
                "changeover; so it has no saving"
            )
        else:
            found.dropped[job] = value - least
        if instance.due is not None and objective.needs_due_dates and has_due[job]:
            if found.dropped.get(job) == 0 and not costs[job]:  # it gets no row
                continue
            least = optima.of(with_ticks(instance, due=instance.due + step * (rows == job)), rows)
            assert least is not None
            found.due_later[job] = value - least


def _jobs(best: Schedule, step: int, what_if: WhatIf, run: Run, found: Savings) -> None:
    def take(one: JobSaving) -> None:
        (found.dropped if one.is_dropped else found.due_later)[one.job] = one.saved

    share(JobSavings(what_if, step, job_figures(best).late_by), batches(what_if), take, run)
