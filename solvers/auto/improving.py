"""Better schedules and a bound, beside an exact method that is slow or after one that gave up."""

import time

from thetasched.instances.problem.plan import Plan, plan_cost
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.windows import WindowSearch
from thetasched.solvers.heuristics.annealing import annealed, can_anneal, round_lengths
from thetasched.solvers.heuristics.holding import has_windows
from thetasched.solvers.heuristics.levels import with_lower_peak, within_deadlines
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.sequencing.early_bounds import rising_bounds

# Seconds of exact windows for one of annealing: while they gain less in a second, and while more.
_LITTLE, _MUCH = 0.04, 3.0
_WORTH_A_WINDOW = 0.1  # seconds


def can_improve(problem: Problem) -> bool:
    return can_anneal(problem) or (problem.objective.peak and not problem.preemptive)


def raise_bound(problem: Problem, run: Run, found: Incumbent) -> None:
    """Until it has no more to gain, which takes seconds."""
    for bound in rising_bounds(problem, found.plan, run, found.improve) if problem.has_lp else ():
        found.take(Outcome(bound=bound))
        if found.proved:
            return


def improve(problem: Problem, run: Run, found: Incumbent, seed: int) -> None:
    """The local search and exact windows in turns, until the run is over or ``found`` is proved."""
    if not can_improve(problem):
        return
    windows, share, owed = WindowSearch(problem, run, seed), _LITTLE * has_windows(problem), 0.0
    for number, moves in enumerate(round_lengths(problem, run)):
        if run.is_over or found.proved or found.infeasible:
            return
        side = run.side(run.settings, 1 / (1 + share), lambda better: found.improve(better.plan))
        if (best := found.best) is None:
            if problem.instance.hard_deadline is None or problem.own:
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
