"""A *window* of a plan: the jobs between two times as a problem of their own, the rest held.

Its jobs must stay between the two times. Each machine's neighbours on both sides come along with
fixed starts, so that the gaps to them are kept, and jobs outside limit their predecessors and
successors inside.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.fields.columns import filled
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import (
    Plan,
    from_schedule,
    plan_cost,
    to_schedule,
    with_late_jobs,
)
from thetasched.instances.problem.problem import Problem
from thetasched.instances.schedules.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Window:
    """``jobs`` has the rows of its jobs in the whole, and ``plan`` says how they run."""

    jobs: Ints
    problem: Problem
    plan: Plan


def has_windows(problem: Problem) -> bool:
    return problem.has_lp and not (problem.own or problem.machine_time.far_spacing)


class HeldPlan:
    """A plan that changes window by window. Its times are in ticks, and by job. One that is
    rejected, or may run late at any time, has the machine 0 and stands at its due date."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._machine = problem, np.zeros(problem.n, np.int64)
        self._wished = self._ticks(problem.wished_start)
        self._start, self._end = np.zeros((2, problem.n), np.int64)
        self._write(np.arange(problem.n), problem, plan)
        turn = np.argsort(self._start, kind="stable")
        self._starts, self._ends = self._start[turn], np.maximum.accumulate(self._end[turn])

    @property
    def plan(self) -> Plan:
        job = np.flatnonzero(self._machine)
        return with_late_jobs(self._problem, _plan_of(self._problem, job, self._columns(job)))

    def window(self, first: int, size: int) -> Window:
        """Of about so many jobs, from the ``first`` on by their starts in the plan as it came."""
        last = min(first + size, len(self._starts)) - 1
        since, until = int(self._starts[max(first, 0)]), int(self._ends[last])
        return self._between(since, until if last + 1 < len(self._starts) else NEVER)

    def take(self, window: Window, plan: Plan | None) -> None:
        """A plan of the latest window, if it is a better one."""
        if plan and plan_cost(window.problem, plan) < plan_cost(window.problem, window.plan):
            self._write(window.jobs, window.problem, plan)

    def _ticks(self, steps: Ints) -> Ints:
        return steps * self._problem.time_factor + self._problem.time_shift

    def _columns(self, job: Ints) -> tuple[Ints, Ints, Ints]:
        return self._machine[job], self._start[job], self._end[job]

    def _write(self, jobs: Ints, problem: Problem, plan: Plan) -> None:
        # A window lacks some rules, and so may defer a job that the whole does not.
        is_aside = problem.costs.runs_anywhere(plan.job, plan.start)
        is_aside &= self._problem.costs.deferred[jobs[plan.job]]
        schedule = to_schedule(problem, plan.where(~is_aside))
        self._machine[jobs], self._start[jobs] = 0, self._wished[jobs]
        self._end[jobs] = self._wished[jobs] + self._problem.instance.processing[jobs]
        job = jobs[schedule.job]
        self._machine[job], self._start[job] = schedule.machine, schedule.start
        self._end[job] = schedule.end

    def _between(self, since: int, until: int) -> Window:
        whole, runs = self._problem, self._machine > 0
        is_free = (self._start >= since) & (self._end <= until)
        is_free[whole.order[~runs[whole.order[:, 0]], 1]] = False
        jobs = np.union1d(np.flatnonzero(is_free), self._neighbours(runs & ~is_free, since))
        kept, free = with_jobs(whole.instance, jobs), is_free[jobs]
        machine, start, end = self._columns(jobs)
        release, deadline, must_run = self._limits(is_free, since, until)
        deadline = np.minimum(deadline[jobs], filled(kept.hard_deadline, len(jobs), NEVER))
        fixed = np.where(free, filled(kept.fixed_start, len(jobs), NEVER), start)
        # A job that may run late at any time stays in the window by being on time.
        defers = whole.costs.deferred[jobs] & free
        eligible = zip(kept.eligible or [()] * len(jobs), free, machine.tolist(), strict=True)
        changes: dict[str, Any] = {
            "release": np.where(free, np.maximum(kept.release, release[jobs]), start),
            "hard_deadline": np.ma.masked_equal(np.where(free & ~defers, deadline, NEVER), NEVER),
            "fixed_start": np.ma.masked_equal(fixed, NEVER),
            "eligible": [own if moves else (now,) for own, moves, now in eligible],
        }
        if defers.any():
            due = filled(kept.due, len(jobs), NEVER)
            changes["due"] = np.ma.masked_equal(np.where(defers, due.clip(max=until), due), NEVER)
        if kept.reject_cost is not None:
            changes["reject_cost"] = np.ma.masked_where(must_run[jobs], kept.reject_cost)
        job, held = np.flatnonzero(machine), with_ticks(kept, **changes)
        problem = make_problem(held, whole.objective, until=int(end[job].max(initial=0)))
        plan = _plan_of(problem, job, self._columns(jobs[job]))
        return Window(jobs, problem, with_late_jobs(problem, plan))

    def _limits(self, is_free: Bools, since: int, until: int) -> tuple[Ints, Ints, Bools]:
        """What the window and the held jobs leave each job: its first start, its last end, and
        whether it must run."""
        whole, (first, second) = self._problem, self._problem.order.T
        release, deadline = np.full(whole.n, since), np.full(whole.n, until)
        lag, is_needed = (
            whole.lag * whole.time_factor,
            (self._machine[second] > 0) & ~is_free[second],
        )
        np.maximum.at(release, second, np.where(is_free[first], since, self._end[first] + lag))
        np.minimum.at(deadline, first, np.where(is_needed, self._start[second] - lag, until))
        must_run = ~(is_free & whole.costs.optional)
        must_run[first[is_needed]] = True
        return release, deadline, must_run

    def _neighbours(self, is_held: Bools, since: int) -> Ints:
        """On each machine, the last of these jobs that starts before a time, and the next.

        One that starts too soon to be its machine's first job brings along all before it.
        """
        sides = []
        for side, sign in ((self._start < since, -1), (self._start >= since, 1)):
            job = np.flatnonzero(is_held & side)
            nearest = np.full(self._machine.max() + 1, NEVER)
            np.minimum.at(nearest, self._machine[job], sign * self._start[job])
            sides.append(job[sign * self._start[job] == nearest[self._machine[job]]])
        too_soon = [self._machine[job] for job in sides[0] if not self._may_be_first(job)]
        before = is_held & (self._start < since) & np.isin(self._machine, too_soon)
        return np.concatenate([*sides, np.flatnonzero(before)])

    def _may_be_first(self, job: int) -> bool:
        time = self._problem.machine_time
        group = int(time.groups_of([self._machine[job]])[0])
        ready = np.array(time.ready(group, FIRST, 0, time.gaps.family[job]))
        return bool(self._ticks(ready) <= self._start[job])


def _plan_of(problem: Problem, job: Ints, columns: tuple[Ints, Ints, Ints]) -> Plan:
    return from_schedule(problem, Schedule(problem.instance, job, *columns))
