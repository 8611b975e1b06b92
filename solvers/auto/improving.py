"""Better schedules and a bound beside an exact method that is slow, or after one that gave up."""

import time

from thetasched.instances.problem.problem import Problem
from thetasched.solvers.heuristics.annealing import annealed, can_anneal, round_lengths
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Outcome, Run
from thetasched.solvers.sequencing.early_bounds import rising_bounds


def improve(problem: Problem, run: Run, found: Incumbent) -> None:
    """Bounds and annealing in turns, until the run is over or ``found`` is proved."""
    bounds = rising_bounds(problem, found.plan, run, found.improve) if problem.has_lp else iter(())
    until = time.perf_counter()
    for number, moves in enumerate(round_lengths(problem, run)):
        for bound in bounds:
            found.take(Outcome(bound=bound))
            if found.proved or (found.best and can_anneal(problem) and time.perf_counter() > until):
                break
        if run.is_over or found.proved or not (can_anneal(problem) and (plan := found.plan)):
            return
        began = time.perf_counter()
        found.improve(annealed(problem, plan, moves, run, run.settings.seed + number))
        until = 2 * time.perf_counter() - began
