"""An exact method on each part, until the parts' optima make one schedule."""

import time
from dataclasses import replace

from thetasched.instances.arrays import Ints
from thetasched.instances.problem.plan import Plan
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.dispatching import by_due_date
from thetasched.solvers.parts.one_part import Answer, PartSolver
from thetasched.solvers.parts.side_by_side import Crew
from thetasched.solvers.parts.union import Union
from thetasched.solvers.run import Outcome, Run, Stopped

_SECONDS_A_JOB = 2e-5  # about what it takes to put the parts together and verify them
_LEAST_PAUSE, _PAUSES = 1.0, 10  # between two reports: in seconds, and in such times
_MOST_KEPT_BACK = 0.2  # of a time limit, for the last report


def solve_in_parts(
    solver: PartSolver,
    problem: Problem,
    parts: tuple[Ints, ...],
    run: Run,
    start: Plan | None = None,
) -> Outcome:
    """``start`` stands in for the unsolved parts."""
    return settle(solver, problem, parts, run, start).outcome()


def settle(
    solver: PartSolver,
    problem: Problem,
    parts: tuple[Ints, ...],
    run: Run,
    start: Plan | None = None,
) -> Union:
    union = Union(problem, parts, start or run.settings.warm_start or by_due_date(problem))
    reporting = _SECONDS_A_JOB * problem.n
    kept_back = min(_MOST_KEPT_BACK, reporting / max(run.seconds_left, 1e-9))
    working = run.side(replace(run.settings, warm_start=None), 1 - kept_back)
    reported, infeasible, warned = time.perf_counter(), False, set[str]()

    def deliver(jobs: Ints, answer: Answer) -> None:
        nonlocal reported, infeasible
        union.take(jobs, answer)
        run.report(Outcome(warnings=tuple(set(answer.warnings) - warned)))
        warned.update(answer.warnings)
        if infeasible := infeasible or answer.infeasible:
            raise Stopped
        if time.perf_counter() > reported + max(_LEAST_PAUSE, _PAUSES * reporting):
            run.report(union.outcome())
            reported = time.perf_counter()

    while not (working.is_over or infeasible) and (waiting := union.next_parts()):
        Crew(solver, problem, waiting, working, deliver).work()
    return union
