"""Better schedules and a bound beside an exact method that is slow, or after one that gave up."""

import contextlib
import time
from collections.abc import Iterator

from thetasched.instances.errors import InputError, SolverError
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.auto.coarse import Coarse, coarsened
from thetasched.solvers.auto.exact_methods import fastest_exact, solve_in_turn
from thetasched.solvers.heuristics.annealing import annealed, can_anneal, round_lengths
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Outcome, Run, Settings, Stopped

_FIRST_GRID, _FINER = 16, 3  # steps in a job of mean length
_FEWEST_MERGED = 4  # steps that become one; with fewer, the coarse problem is hardly easier
_FIRST_SECONDS = 0.2  # of annealing, before the first grid
_GRID_SHARE = 0.5  # of the time that is left, for one grid
_HOPELESS = 10  # times the seconds that it would get


def improve(problem: Problem, run: Run, found: Incumbent) -> None:
    """Annealing and ever finer grids in turns, until the run is over or ``found`` is proved."""
    grids, lead = _grids(problem), -_FIRST_SECONDS  # seconds that the annealing is ahead
    for number, moves in enumerate(round_lengths(problem, run)):
        began = time.perf_counter()
        if can_anneal(problem) and (plan := found.plan):
            found.improve(annealed(problem, plan, moves, run, run.settings.seed + number))
        else:
            lead = 1
        if run.is_over or found.proved:
            return
        if (lead := lead + time.perf_counter() - began) > 0:
            began, coarse = time.perf_counter(), next(grids, None)
            if coarse is not None:
                _solve_coarse(coarse, run, found)
            elif not (can_anneal(problem) and found.best):
                return
            lead -= time.perf_counter() - began


def _grids(problem: Problem) -> Iterator[Coarse]:
    # A grid would have to drop the gaps, and they are most of what such a problem costs.
    if problem.own or not (problem.has_lp and problem.has_theta):
        return
    steps = problem.total_processing // (problem.n * _FIRST_GRID)
    while steps >= _FEWEST_MERGED:
        with contextlib.suppress(InputError):  # as when its numbers are too large
            yield coarsened(problem, steps)
        steps //= _FINER


def _solve_coarse(coarse: Coarse, run: Run, found: Incumbent) -> None:
    rough = Incumbent(coarse.problem)

    def report(outcome: Outcome) -> None:
        rough.take(outcome)
        if outcome.bound is not None:
            found.take(Outcome(bound=coarse.bound(int(outcome.bound))))

    side = run.side(Settings(formulation="auto"), _GRID_SHARE, report)
    method = fastest_exact(coarse.problem, side.settings)
    if (
        not (method and method.effort)
        or method.effort(coarse.problem) > _HOPELESS * side.seconds_left
    ):
        return
    try:
        solve_in_turn(method, coarse.problem, side, rough)
    except Stopped:
        pass
    except SolverError:  # its process died, which must not end the search beside it
        return
    report(Outcome(bound=rough.bound))
    if plan := rough.plan:
        found.improve(coarse.plan(plan))
