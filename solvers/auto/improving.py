"""Better schedules and a bound, beside an exact method that is slow or after one that gave up."""

import time
from itertools import islice

from thetasched.instances.problem.peaks import due_at_level
from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.windows import WindowSearch
from thetasched.solvers.bounds.prices import priced
from thetasched.solvers.heuristics.annealing import annealed, can_anneal, round_lengths
from thetasched.solvers.heuristics.holding import has_windows
from thetasched.solvers.heuristics.levels import (
    lateness_only,
    moved,
    with_lower_peak,
    within_deadlines,
)
from thetasched.solvers.heuristics.placing import any_plan
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.sequencing.early_bounds import rising_bounds

# Seconds of exact windows for one of annealing: while they gain less in a second, and while more.
_LITTLE, _MUCH = 0.04, 3.0
_WORTH_A_WINDOW = 0.1  # seconds
_NEAR, _PASSES_A_LEVEL = 0.002, 150  # of a peak: where its bisection ends; and of prices
_FEW_JOBS, _FOR_ANY_PLAN, _MOVES_A_JOB = 30, 0.5, (300, 6000)  # the second of the time left


def can_improve(problem: Problem) -> bool:
    return can_anneal(problem) or (problem.objective.peak and not problem.preemptive)


def raise_bound(problem: Problem, run: Run, found: Incumbent) -> None:
    """Until it has no more to gain, which takes seconds."""
    if problem.objective.peak and can_improve(problem):
        _raise_level(problem, run, found)
    for bound in rising_bounds(problem, found.plan, run, found.improve) if problem.has_lp else ():
        found.take(Outcome(bound=bound))
        if found.proved:
            return


def _raise_level(problem: Problem, run: Run, found: Incumbent) -> None:
    """By bisection. A level is too low if prices show that some job must end after it."""
    low, high = int(found.bound or 0), int(found.best.cost) if found.best else 0
    while high - low > _NEAR * high and not run.is_over:
        soft = lateness_only(due_at_level(problem, level := (low + high) // 2))
        plan = moved(found.best.plan, problem, soft) if found.best else None
        if any(each.bound > 0 for each in islice(priced(soft, plan, run), _PASSES_A_LEVEL)):
            found.take(Outcome(bound=(low := level + 1)))
        else:
            high = level


def within_deadlines_soon(problem: Problem, run: Run) -> Plan | None:
    """A short search, where the exact methods would be slow to find any plan."""
    is_slow = problem.n > _FEW_JOBS and not (problem.equal_lengths and problem.has_theta)
    if not (is_slow and _has_soft_deadlines(problem)) or any_plan(problem):
        return None
    side = run.side(run.settings, _FOR_ANY_PLAN)
    tries = (within_deadlines(problem, each * problem.n, side, each) for each in _MOVES_A_JOB)
    return next(filter(None, tries), None)


def _has_soft_deadlines(problem: Problem) -> bool:
    """Whether it has deadlines that the local search can take for due dates."""
    return problem.instance.hard_deadline is not None and not problem.own and can_improve(problem)


def improve(problem: Problem, run: Run, found: Incumbent, seed: int) -> None:
    """The local search and exact windows in turns, until the run is over or ``found`` is proved."""
    if not can_improve(problem):
        return

    def report(better: Outcome) -> None:
        found.improve(better.plan)
        run.stop[0] |= found.proved

    windows, share, owed = WindowSearch(problem, run, seed), _LITTLE * has_windows(problem), 0.0
    for number, moves in enumerate(round_lengths(problem, run)):
        if run.is_over or found.proved or found.infeasible:
            return
        side = run.side(run.settings, 1 / (1 + share), report)
        if (best := found.best) is None:
            if not _has_soft_deadlines(problem):
                return
            found.improve(within_deadlines(problem, moves, side, seed + number))
            continue
        began = time.perf_counter()
        if problem.objective.peak:
            with_lower_peak(problem, best.plan, int(found.bound or 0), moves, side, seed + number)
            continue
        gain = _gain(found, best.plan, annealed(problem, best.plan, moves, side, seed + number))
        took = time.perf_counter() - began
        if (owed := owed + share * took) > _WORTH_A_WINDOW and found.best and not run.is_over:
            plan = found.best.plan
            by_windows = _gain(found, plan, windows.improved(plan, owed))
            share, owed = _MUCH if by_windows * took > gain * owed else _LITTLE, 0.0


def _gain(found: Incumbent, old: Plan, new: Plan) -> int:
    found.improve(new)
    return plan_cost(found.problem, old) - plan_cost(found.problem, new)
