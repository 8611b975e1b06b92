"""The savings under changeovers and separations, where a job may also help the others.

So no saving is inferred from another: each change is solved, by parts where those are valid.
"""

from fractions import Fraction

import numpy as np

from thetasched.explaining.savings import Savings
from thetasched.instances.arrays import Ints
from thetasched.instances.errors import InputError, SolverError
from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.families import families_of, has_changeovers
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_jobs, with_ticks
from thetasched.instances.fields.pair_times import UNSTATED
from thetasched.instances.instance import Instance
from thetasched.instances.objectives import Term
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.job_figures import job_costs
from thetasched.instances.schedules.schedule import Schedule
from thetasched.solvers.auto.exact_methods import part_solver
from thetasched.solvers.heuristics.placing import jobs_only_hinder
from thetasched.solvers.parts.cutting import FEW, alone, first_parts
from thetasched.solvers.parts.one_part import Answer, answer_for
from thetasched.solvers.parts.renumbering import renumbered
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.splitting import Part, colliding, total_value


def find_savings_with_gaps(
    problem: Problem, best: Schedule, step: int, run: Run, found: Savings
) -> None:
    """As ``find_savings``."""
    instance, objective, rows = problem.instance, problem.objective, np.arange(problem.n)
    value, optima = verified_value(best, objective), _Optima(problem, run)

    def saved_by(changed: Instance) -> Fraction:
        """For a change that ``best`` survives."""
        least = optima.of(changed, rows)
        assert least is not None
        return value - least

    if larger := _with_one_more_machine(instance):
        found.machine = saved_by(larger)
    else:
        found.notes.append(
            "one more machine is not valued, since some times between families are given only "
            "for named machines; add rows with no machine"
        )
    if has_changeovers(instance):
        instant = 0 if Term.CHANGEOVER in objective.terms else None
        found.changeovers = saved_by(with_ticks(instance, changeovers=None, changeover=instant))
    costs, has_due = job_costs(best, objective)[0], is_stated(instance.due, problem.n)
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
            later = with_ticks(instance, due=instance.due + step * (rows == job))
            found.due_later[job] = saved_by(later)


def _with_one_more_machine(instance: Instance) -> Instance | None:
    """None if the tables do not say what its times would be."""
    labels = families_of(instance).labels
    for table in (instance.changeovers, instance.separations):
        if table is not None and len(table.machines) == instance.machines:
            # Before a first job and within a family, a time that is left out would pass for 0.
            needed = np.all([table.among(labels, m) > 0 for m in table.machines], axis=0)
            unstated = needed & (table.among(labels, None) == UNSTATED)
            if unstated[-1].any() or unstated.diagonal().any():
                return None
    try:
        return with_ticks(instance, machines=instance.machines + 1)
    except InputError:
        return None


class _Optima:
    """Of variants of one problem. A part that a change leaves alone is not solved again."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._objective, self._run = problem.objective, run
        self._answers: dict[str, Answer] = {}
        self._part_of = np.zeros(problem.n, dtype=np.int64)
        if guess := first_parts(problem, FEW):
            for number, part in enumerate(self._settled(problem, list(guess)) or ()):
                self._part_of[part.jobs] = number

    def of(self, changed: Instance, rows: Ints) -> Fraction | None:
        """None if it has no schedule. Its jobs have these ``rows`` in the problem."""
        problem = make_problem(changed, self._objective)
        part_of = self._part_of[rows] * jobs_only_hinder(problem)
        parts = self._settled(problem, [np.flatnonzero(part_of == k) for k in np.unique(part_of)])
        return None if parts is None else total_value(parts)

    def _settled(self, problem: Problem, sets: list[Ints]) -> list[Part] | None:
        while True:
            parts = []
            for jobs in sets:
                if (answer := self._answer(problem, jobs)).pieces is None or answer.bound is None:
                    return None
                pieces = np.vstack([jobs[answer.pieces[0]], answer.pieces[1:]])
                parts.append(Part(jobs, answer.bound, pieces))
            if len(parts) < 2 or not (crowds := colliding(renumbered(problem, parts), problem)):
                return parts
            joined = [np.sort(np.concatenate([sets[k] for k in crowd])) for crowd in crowds]
            gone = {k for crowd in crowds for k in crowd}
            sets = joined + [jobs for k, jobs in enumerate(sets) if k not in gone]

    def _answer(self, problem: Problem, jobs: Ints) -> Answer:
        self._run.checkpoint()
        if (key := fingerprint(with_jobs(problem.instance, jobs))) not in self._answers:
            run = self._run.side(Settings())
            answer = answer_for(part_solver("auto"), alone(problem, jobs), run, lambda _: None)
            if not (answer.proved or answer.infeasible):
                self._run.checkpoint()
                raise SolverError(
                    answer.details.get("unproved", "a change was not solved to the end")
                )
            self._answers[key] = answer
        return self._answers[key]
