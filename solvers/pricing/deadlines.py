"""The cheapest rejections that let the other jobs keep their deadlines. Nothing else costs.

With no costs to go by, the LP and the label search are slow. So quick plans and a quick refutation
come first, and they settle most parts.
"""

import heapq
from dataclasses import replace

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance
from thetasched.instances.problem.costs import REQUIRED
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import (
    Plan,
    from_schedule,
    left_shifted,
    plan_cost,
    to_schedule,
)
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.dispatching import by_due_date
from thetasched.solvers.heuristics.placing import placed
from thetasched.solvers.pricing.search import LARGEST_EXACT, Search
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.splitting import Part, pieces_of

_MOST_ROUNDS = 30
_MOST_TIMED = 4000  # jobs; with more, or with unequal lengths, the LP would take long


def least_rejections(instance: Instance, run: Run, jobs: Ints) -> Part | None:
    """For these jobs alone. None if they have no schedule."""
    run.checkpoint()
    alone, least = make_problem(with_jobs(instance, jobs), "completion"), 0
    if _overloaded(alone):
        return None
    if not _keeps_all(alone, plan := packed(alone)):
        if not _keeps_all(alone, found := by_due_date(alone)):
            search = Search(alone, run.side(Settings()))
            search.go_on()
            found, least = search.record.plan, search.record.bound
        if found is None:
            return None
        is_last = instance.release[jobs].max() == instance.release.max()
        plan = found if is_last else _sooner(alone, left_shifted(alone, found), run)
    schedule = to_schedule(alone, left_shifted(alone, plan))
    return Part(jobs, least * alone.value_step, pieces_of(schedule, jobs))


def packed(problem: Problem) -> Plan:
    """All jobs in order of release. One that misses its deadline is moved ahead, and may still."""
    never = np.full(problem.n, NEVER)
    loose = replace(problem, latest=never, deadline=never, reject=np.full(problem.n, REQUIRED))
    turn = np.where(problem.release == problem.latest, -NEVER, problem.release).astype(np.float64)
    tried: list[tuple[int, Plan]] = []
    while len(tried) < _MOST_ROUNDS and (not tried or tried[-1][0]):
        plan = placed(loose, np.argsort(turn, kind="stable"))
        assert plan is not None
        missed = (plan.start - problem.latest[plan.job]).clip(0)
        tried.append((int(np.count_nonzero(missed)), plan))
        turn[plan.job] -= np.where(missed > 0, np.minimum(missed, 2 * problem.p) + problem.p / 2, 0)
    return min(tried, key=lambda pair: pair[0])[1]


def _keeps_all(problem: Problem, plan: Plan | None) -> bool:
    if plan is None or np.any(plan.start > problem.latest[plan.job]):
        return False
    return plan_cost(problem, plan) == 0


def _overloaded(problem: Problem) -> bool:
    """Whether the jobs that must run miss a deadline even on one machine as fast as all together.

    It is never closed, may interrupt a job, and always works on the one that is due first.
    """
    jobs, speed = np.flatnonzero(~problem.costs.optional), problem.machines
    columns = (problem.release, problem.latest + problem.processing, problem.processing)
    coming = sorted(zip(*(column[jobs].tolist() for column in columns), strict=True), reverse=True)
    waiting: list[tuple[int, int]] = []
    now = 0  # in units of work
    while coming or waiting:
        now = now if waiting else max(now, speed * coming[-1][0])
        while coming and speed * coming[-1][0] <= now:
            heapq.heappush(waiting, coming.pop()[1:])
        due, left = heapq.heappop(waiting)
        done = min(left, speed * coming[-1][0] - now) if coming else left
        if (now := now + done) > speed * due:
            return True
        if done < left:
            heapq.heappush(waiting, (due, left - done))
    return False


def _sooner(problem: Problem, plan: Plan, run: Run) -> Plan:
    """Where time is free a plan wastes it, and would run into the next part for no reason."""
    if not (len(plan.job) and problem.equal_lengths and problem.n <= _MOST_TIMED):
        return plan
    rows, old = np.sort(plan.job), to_schedule(problem, plan)
    kept = with_ticks(with_jobs(problem.instance, rows), weight=1, reject_cost=None)
    if (timed := make_problem(kept, "completion")).cost_ceiling > LARGEST_EXACT:
        return plan
    start = from_schedule(timed, replace(old, job=np.searchsorted(rows, old.job)))
    search = Search(timed, run.side(Settings(warm_start=start)))
    search.go_on(effort=1)
    new = to_schedule(timed, search.record.plan or start)
    return from_schedule(problem, replace(new, job=rows[new.job]))
