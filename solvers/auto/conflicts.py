"""Jobs that have no schedule even by themselves, cut down until none of them can be dropped.

Where a third job may shorten a changeover, they must have none even with such help from any other
job. If no such jobs are found, there may still be no schedule; an exact method has to tell.
"""

from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.errors import NotApplicableError, SolverError, VerificationError
from thetasched.instances.fields.columns import is_stated
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.instance import Instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.problem import Problem
from thetasched.models.time_indexed.start_columns import THETA
from thetasched.solvers.auto.detours import with_shortest_detours
from thetasched.solvers.auto.exact_methods import fastest_exact
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.heuristics.feasibility import core_jobs, core_problem
from thetasched.solvers.heuristics.placing import any_plan
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import Method
from thetasched.solvers.parts.cutting import MANY, first_parts
from thetasched.solvers.run import SOLVED_BY, Outcome, Run, Settings, Stopped

_SHARE_OF_TIME = 0.5  # of what is left, for cutting a conflict down
_MOST_AT_ONCE = 5000  # jobs


@dataclass(frozen=True, eq=False)
class Conflict:
    """It is ``minimal`` unless the time ran out before every job was tried."""

    jobs: Ints
    minimal: bool


def find_conflict(problem: Problem, run: Run) -> Conflict | None:
    """None if there is a schedule, or if no method can tell."""
    jobs = core_jobs(problem)
    if not len(jobs) or any_plan(problem):
        return None
    # Dispatching heeds the gaps.
    if problem.machine_time.widest_gap and best_dispatched(problem, run.seconds_left / 2):
        return None
    instance = with_shortest_detours(problem)
    for suspects in _suspects(problem, instance, jobs):
        if _clash(instance, suspects, run.side(Settings())):
            return _cut_down(instance, suspects[np.argsort(problem.latest[suspects])], run)
    return None


def _cut_down(instance: Instance, jobs: Ints, run: Run) -> Conflict:
    """The jobs are in order of time. Those that clash are near, so long runs go at once."""
    cutting = run.side(Settings(), _SHARE_OF_TIME)
    size, minimal = len(jobs), True
    try:
        while size > 1:
            size, first, minimal = (min(size, len(jobs)) + 1) // 2, 0, True
            while first < len(jobs):
                fewer = np.delete(jobs, slice(first, first + size))
                if clash := _clash(instance, fewer, cutting):
                    jobs = fewer
                else:
                    first, minimal = first + size, minimal and clash is not None
    except Stopped:
        minimal = False
    return Conflict(np.sort(jobs), minimal)


def confirmed(method: Method, problem: Problem, conflict: Conflict, run: Run) -> Outcome:
    """The method's own word on just these jobs: if they have no schedule, all jobs have none.

    A heuristic has no such word, so for it the method that found the conflict speaks.
    """
    core = _core_of(with_shortest_detours(problem), conflict.jobs)
    if not method.exact:
        finder = fastest_exact(core, Settings())
        return Outcome(details={SOLVED_BY: finder.name}, infeasible=True) if finder else Outcome()
    settings = replace(run.settings, warm_start=None, times=THETA, additions=None)
    found = _solved(method, core, run.side(settings))
    if found.best is not None:
        raise VerificationError("another method says that some of its jobs have no schedule")
    return Outcome(details=found.details, warnings=found.warnings, infeasible=found.infeasible)


def _suspects(problem: Problem, instance: Instance, jobs: Ints) -> list[Ints]:
    """The core's parts and then all of it. A clash across the parts of a large one goes unnamed."""
    parts = first_parts(core_problem(instance, jobs), MANY) if not problem.own else ()
    groups = [jobs[part] for part in parts] + [jobs] * (not parts or len(jobs) <= _MOST_AT_ONCE)
    needed_by = _needed_by(problem)
    return [_with_needing_jobs(group, needed_by) for group in groups] if needed_by else groups


def _needed_by(problem: Problem) -> dict[int, int]:
    """A job with a reject cost must run only for a successor's sake, so that belongs to it."""
    first, second = problem.order.T
    priced = is_stated(problem.instance.reject_cost, problem.n)
    links = problem.order[priced[first] & ~problem.costs.optional[second]]
    return dict(links[np.argsort(links[:, 1], kind="stable")].tolist())


def _with_needing_jobs(jobs: Ints, needed_by: dict[int, int]) -> Ints:
    found = set(jobs.tolist())
    for job in jobs.tolist():
        while job in needed_by and (job := needed_by[job]) not in found:
            found.add(job)
    return np.array(sorted(found))


def _clash(instance: Instance, jobs: Ints, run: Run) -> bool | None:
    """Whether these jobs alone have no schedule; None if no method can tell."""
    run.checkpoint()
    core = _core_of(instance, jobs)
    if any_plan(core):
        return False
    if (method := fastest_exact(core, Settings())) is None:
        return None
    try:
        found = _solved(method, core, run)
    except (NotApplicableError, SolverError):
        return None
    return False if found.best else found.infeasible or None


def _core_of(instance: Instance, jobs: Ints) -> Problem:
    """Among fewer jobs, one may be optional again that a successor had made necessary."""
    alone = with_ticks(with_jobs(instance, jobs), weight=0)
    return core_problem(alone, core_jobs(make_problem(alone, "completion")))


def _solved(method: Method, core: Problem, run: Run) -> Incumbent:
    found = Incumbent(core)
    found.take(method.solve(core, run.side(run.settings, report=found.take)))
    return found
