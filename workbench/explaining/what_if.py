"""What a small change saves, exactly. Only the parts that it touches are solved again."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from thetasched.explaining.traces import no_traces
from thetasched.instances.arrays import Ints
from thetasched.instances.errors import SolverError
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import Plan, from_schedule, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule
from thetasched.solvers.auto.choosing import choose
from thetasched.solvers.auto.late_jobs import finished
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import refusal
from thetasched.solvers.pricing.method import METHOD as PRICING
from thetasched.solvers.pricing.network import Network, build_network
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.splitting import Part, busy_periods, pieces_of, settled, total_value


@dataclass(frozen=True)
class _Variant:
    """One that ``is_slight`` is nearer to the problem itself than to the last variant.

    ``due_later`` is a job, if its due date is the only change.
    """

    instance: Instance
    is_slight: bool = False
    due_later: int | None = None


class WhatIf:
    """``schedule`` is optimal, and must keep the rules after every change that is asked about.

    Each solve without a job leaves hints for the next. So it pays to ask about like jobs in a row,
    as ``alike_in_a_row`` has them. It is pickled for helpers, which give it a ``run`` of their own.
    """

    def __init__(self, problem: Problem, schedule: Schedule, run: Run) -> None:
        self.problem, self._pieces, self.run = problem, pieces_of(schedule), run
        self._first = self._last = no_traces(problem.n, self._pieces)
        periods = [np.arange(problem.n)]
        if not (problem.objective.peak or problem.preemptive):
            periods = busy_periods(problem, from_schedule(problem, schedule))
        self.parts = self._settled([], periods, _Variant(problem.instance))
        self._value, self._first = total_value(self.parts), self._last
        self._part_of = np.zeros(problem.n, dtype=np.int64)
        for number, part in enumerate(self.parts):
            self._part_of[part.jobs] = number

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"run": None}

    def alike_in_a_row(self, jobs: Ints) -> Ints:
        """Like jobs are worth the same to the LP. Where earliness costs, they also run together."""
        key = self._first.premiums
        if not self.problem.costs.regular:
            key = np.zeros(self.problem.n)
            key[self._pieces[0]] = self._pieces[2]
        return jobs[np.argsort(key[jobs], kind="stable")]

    def saved_without(self, jobs: Ints) -> Fraction:
        self._last = self._last.with_premiums(jobs, np.nan)
        others, touched = self._around(jobs)
        left = [rest for part in touched if len(rest := np.setdiff1d(part, jobs))]
        return self._saving(others, left, _Variant(self.problem.instance))

    def saved_if_due_later(self, jobs: Ints, step: int) -> Fraction:
        instance = self.problem.instance
        assert instance.due is not None
        due = instance.due.copy()
        due[jobs] += step
        changed = with_ticks(instance, due=due)
        alone = int(jobs[0]) if len(jobs) == 1 else None
        return self._saving(*self._around(jobs), _Variant(changed, is_slight=True, due_later=alone))

    def saved_by_machines(self, larger: Instance) -> Fraction:
        return self._saving([], [part.jobs for part in self.parts], _Variant(larger))

    def _around(self, jobs: Ints) -> tuple[list[Part], list[Ints]]:
        hit = set(self._part_of[jobs].tolist())
        others = [part for k, part in enumerate(self.parts) if k not in hit]
        return others, [self.parts[k].jobs for k in hit]

    def _saving(self, others: list[Part], touched: list[Ints], variant: _Variant) -> Fraction:
        return self._value - total_value(self._settled(others, touched, variant))

    def _settled(self, solved: list[Part], unsolved: list[Ints], variant: _Variant) -> list[Part]:
        parts = settled(solved, unsolved, partial(self._solve, variant))
        assert parts is not None
        return parts

    def _solve(self, variant: _Variant, jobs: Ints) -> Part:
        self.run.checkpoint()
        job, *place = self._pieces[:, np.isin(self._pieces[0], jobs)]
        objective, last_end = self.problem.objective, int(place[-1].max(initial=0))
        alone = make_problem(with_jobs(variant.instance, jobs), objective, until=last_end)
        old = from_schedule(alone, Schedule(alone.instance, np.searchsorted(jobs, job), *place))
        outcome = Outcome(old, 0)
        if cost := plan_cost(alone, old):
            outcome = self._optimum(variant, alone, jobs, old)
        elif not variant.is_slight:
            self._last = self._last.with_premiums(jobs, 0)
        if outcome.plan is None or plan_cost(alone, outcome.plan) >= cost:
            # Among ties the old places are best, since they collide with nothing.
            outcome = replace(outcome, plan=old)
        found = Incumbent(alone)
        found.take(outcome)
        if (best := found.best) is None or not found.proved:
            raise SolverError(found.details.get("unproved", "a part was not solved to the end"))
        schedule = best.schedule
        start = (schedule.start - alone.time_shift) // alone.time_factor
        anywhere = alone.costs.runs_anywhere(schedule.job, start)
        pieces = pieces_of(schedule, jobs)[:, ~anywhere | alone.preemptive]
        return Part(jobs, best.cost * alone.value_step + alone.value_offset, pieces)

    def _optimum(self, variant: _Variant, alone: Problem, jobs: Ints, old: Plan) -> Outcome:
        run = self.run.side(Settings(warm_start=old, threads=1))
        if alone.objective.peak or refusal(PRICING, alone, run.settings):
            return choose("auto", alone, run.settings).solve(alone, run)
        if alone.instance.machines != self.problem.instance.machines:
            return finished(Search(alone, run))
        traces, network = self._first if variant.is_slight else self._last, None
        if variant.due_later is not None:
            traces = traces.with_premiums(np.array([variant.due_later]), np.nan)
            network = self._once_late(variant.due_later, alone, jobs)
        search = Search(alone, run, nearby := traces.nearby(alone, jobs), network)
        if nearby and alone.equal_lengths and network is None:
            search.record.offer(traces.plan(alone, jobs, old, run))
        outcome = finished(search)
        if not variant.is_slight:
            self._last = traces.after(search, jobs)
        return outcome

    def _once_late(self, job: int, alone: Problem, jobs: Ints) -> Network | None:
        """The starts at which the job missed its old due date. No other gains more than it had.

        So only these can beat the old schedule, if that is still whole in the problem's steps.
        """
        instance, shift, factor = self.problem.instance, alone.time_shift, alone.time_factor
        if ((self._pieces[2, np.isin(self._pieces[0], jobs)] - shift) % factor).any():
            return None
        assert instance.due is not None
        on_time = (int(instance.due[job]) - int(instance.processing[job]) - shift) // factor
        network = build_network(alone)
        late = np.searchsorted(network.times, on_time, side="right")
        return replace(network, first=np.maximum(network.first, late * (jobs == job)))
