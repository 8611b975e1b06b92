"""What a small change saves, exactly. Only the parts that it touches are solved again."""

from fractions import Fraction
from functools import partial

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import SolverError
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import Plan, from_schedule, to_schedule
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.solvers.auto.choosing import choose
from thetasched.solvers.auto.late_jobs import finished
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import refusal
from thetasched.solvers.pricing.method import METHOD as PRICING
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.slot_assignment import assigned
from thetasched.solvers.splitting import Part, busy_periods, pieces_of, settled, total_value

_MOST_UNKNOWN = 2  # premiums; with more, the search starts afresh


class WhatIf:
    """``schedule`` is optimal, and must keep the rules after every change that is asked about.

    Each solve leaves its multipliers and its starts as hints for the next. So it pays to ask
    about like jobs in a row: those of one part, with nearly the same ``premiums``.
    """

    def __init__(self, problem: Problem, schedule: Schedule, run: Run) -> None:
        self._problem, self._pieces, self._run = problem, pieces_of(schedule), run
        self._last_premiums, self._last_pieces = np.full(problem.n, np.nan), self._pieces
        periods = [np.arange(problem.n)]
        if not (problem.objective.peak or problem.preemptive):
            periods = busy_periods(problem, from_schedule(problem, schedule))
        self.parts = self._settled(problem.instance, [], periods)
        self._value, self.premiums = total_value(self.parts), self._last_premiums.copy()
        self._part_of = np.zeros(problem.n, dtype=np.int64)
        for number, part in enumerate(self.parts):
            self._part_of[part.jobs] = number

    def saved_without(self, jobs: Ints) -> Fraction:
        self._last_premiums[jobs] = np.nan
        others, touched = self._around(jobs)
        left = (np.setdiff1d(part.jobs, jobs) for part in touched)
        return self._saving(self._problem.instance, others, [jobs for jobs in left if len(jobs)])

    def saved_by(self, changed: Instance, jobs: Ints) -> Fraction:
        """``changed`` has the same jobs and ticks, and differs in these jobs alone."""
        others, touched = self._around(jobs)
        return self._saving(changed, others, [part.jobs for part in touched])

    def _around(self, jobs: Ints) -> tuple[list[Part], list[Part]]:
        hit = set(self._part_of[jobs].tolist())
        return [p for k, p in enumerate(self.parts) if k not in hit], [self.parts[k] for k in hit]

    def _saving(self, instance: Instance, others: list[Part], touched: list[Ints]) -> Fraction:
        return self._value - total_value(self._settled(instance, others, touched))

    def _settled(self, instance: Instance, solved: list[Part], unsolved: list[Ints]) -> list[Part]:
        parts = settled(solved, unsolved, partial(self._solve, instance))
        assert parts is not None
        return parts

    def _solve(self, instance: Instance, jobs: Ints) -> Part:
        self._run.checkpoint()
        job, *place = self._pieces[:, np.isin(self._pieces[0], jobs)]
        objective, last_end = self._problem.objective, int(place[-1].max(initial=0))
        alone = make_problem(with_jobs(instance, jobs), objective, until=last_end)
        old = from_schedule(alone, Schedule(alone.instance, np.searchsorted(jobs, job), *place))
        found = Incumbent(alone)
        found.take(Outcome(old))
        before = found.best
        assert before
        if before.cost:
            found.take(self._optimum(alone, jobs, old))
        else:
            self._last_premiums[jobs] = 0
        # Among ties the old places are best, since they collide with nothing.
        best = found.best if found.best and found.best.cost < before.cost else before
        if best.cost != found.bound_beside(best):
            raise SolverError(found.details.get("unproved", "a part was not solved to the end"))
        schedule = best.schedule
        start = (schedule.start - alone.time_shift) // alone.time_factor
        anywhere = alone.costs.runs_anywhere(schedule.job, start)
        pieces = pieces_of(schedule, jobs)[:, ~anywhere | alone.preemptive]
        return Part(jobs, best.cost * alone.value_step + alone.value_offset, pieces)

    def _optimum(self, alone: Problem, jobs: Ints, old: Plan) -> Outcome:
        run = self._run.side(Settings(warm_start=old))
        if alone.objective.peak or refusal(PRICING, alone, run.settings):
            return choose("auto", alone, run.settings).solve(alone, run)
        if alone.instance.machines != self._problem.instance.machines:
            return finished(Search(alone, run))
        premiums = self._last_premiums[jobs] / float(alone.value_step)
        near = np.isnan(premiums).sum() <= _MOST_UNKNOWN
        search = Search(alone, run, premiums if near else None)
        if near and alone.equal_lengths:
            slots = self._last_slots(alone, jobs) or old
            search.record.offer(assigned(alone, slots.start, slots.groups, run)[0])
        outcome = finished(search)
        if root := search.root:
            self._last_premiums[jobs] = (root.best.duals - root.best.least) * float(
                alone.value_step
            )
        if outcome.plan:
            self._last_pieces = pieces_of(to_schedule(alone, outcome.plan), jobs)
        return outcome

    def _last_slots(self, alone: Problem, jobs: Ints) -> Plan | None:
        """The starts of the last solve, if that was of nearly these jobs. Its jobs mean nothing."""
        if len(np.setxor1d(self._last_pieces[0], jobs)) > len(jobs) // 2:
            return None
        return from_schedule(alone, Schedule(alone.instance, *self._last_pieces))
