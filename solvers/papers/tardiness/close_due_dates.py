"""Weighted tardiness when all due dates lie within one job length: a few grids, each assigned.

Precondition: one machine, equal lengths, d_max − d_min ≤ p. Time O(2^q n⁴), where q counts the
release dates after d_min. If every job could be on time then r ≤ d_max − p ≤ d_min, so q = 0.
This replaces the first algorithm of Gafarov and Werner's section 4, which is not exact.

Proof. Take an optimal schedule in which no job can move left. Jobs that end by d_min cost
nothing. If a job runs across d_min, push them right until they touch it; its start is a release
date up to d_min plus a multiple of p. Otherwise push them right until they end at d_min. Now the
jobs lie on one grid until a block opens at a release date after d_min, and there a new grid
begins. So one choice of a first grid and of such openings holds an optimal schedule.
"""

from collections.abc import Iterator

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import EQUAL_JOBS_ONE_MACHINE, Method, at_most_jobs
from thetasched.solvers.run import Outcome, Run

MOST_GRIDS = 2**20


def solve(problem: Problem, run: Run) -> Outcome:
    from scipy.optimize import linear_sum_assignment

    p, releases = problem.p, sorted(problem.release.tolist())
    release, due, weight = (c[:, None] for c in (problem.release, problem.due, problem.weight))
    # The schedule of the proof ends by then, and until then no cost passes the ceiling.
    horizon = max(int(due.min()), releases[-1] + problem.total_processing)
    phases, openings = _choices(problem)
    best, plan, assignments = None, None, 0
    for phase in phases:
        for grids in _grid_changes((phase,), openings, p):
            run.checkpoint()
            slots = _earliest_slots(grids, releases, p)
            if slots[-1] + p > horizon:
                continue
            costs = weight * np.maximum(slots + p - due, 0)
            jobs, chosen = linear_sum_assignment(np.where(slots < release, np.inf, costs))
            assignments += 1
            cost = int(costs[jobs, chosen].sum())
            if best is None or cost < best:
                best, plan = cost, plan_from_order(problem, chosen.argsort())
                run.report(Outcome(plan))
    return Outcome(plan, bound=best, details={"assignments": assignments})


def _choices(problem: Problem) -> tuple[list[int], list[int]]:
    """A point before time 0 on each possible first grid, and the times when another may begin."""
    first_due, dates = problem.due.min(), np.unique(problem.release)
    phases = np.unique(np.append(dates[dates <= first_due], first_due) % problem.p) - 2 * problem.p
    return phases.tolist(), dates[dates > first_due].tolist()


def _grid_changes(grids: tuple[int, ...], openings: list[int], p: int) -> Iterator[tuple[int, ...]]:
    """``grids`` with every sequence of openings that are at least p apart and change the grid."""
    yield grids
    for opening in openings:
        if opening >= grids[-1] + p and (opening - grids[-1]) % p:
            yield from _grid_changes((*grids, opening), openings, p)


def _earliest_slots(grids: tuple[int, ...], releases: list[int], p: int) -> Ints:
    """The slots filled if none stays empty while a job waits. No other slots are worth having."""
    slots, current, free = [], 0, 0
    for release in releases:
        while True:
            ready = max(free, release, grids[current])
            start = ready + (grids[current] - ready) % p
            if current + 1 == len(grids) or start + p <= grids[current + 1]:
                break
            current += 1
        slots.append(start)
        free = start + p
    return np.array(slots, dtype=np.int64)


def due_dates_within_one_length(problem: Problem) -> str | None:
    if int(problem.due.max()) - int(problem.due.min()) > problem.p:
        return "needs due dates that differ by at most the job length"
    return None


def _grid_count(problem: Problem) -> int:
    """An upper bound on the number of assignment problems."""
    phases, openings = _choices(problem)
    ending_at: list[tuple[int, int]] = []
    for opening in openings:
        before = (n for last, n in ending_at if last + problem.p < opening)
        ending_at.append((opening, 1 + sum(before)))
    return len(phases) * (1 + sum(n for _, n in ending_at))


def _few_grids(problem: Problem) -> str | None:
    if _grid_count(problem) > MOST_GRIDS:
        return "needs fewer jobs that are released after the earliest due date"
    return None


METHOD = Method(
    name="close-due-dates",
    solve=solve,
    exact=True,
    costs=(CostShape.RAMP,),
    notation="1 | r_j, p_j = p, d_max − d_min ≤ p | Σ w_j T_j",
    source="Our repair of Gafarov and Werner, section 4, first case",
    complexity="O(2^q n⁴) with q release dates after d_min",
    practical_size="500 jobs if q = 0",
    requires=(
        *EQUAL_JOBS_ONE_MACHINE,
        due_dates_within_one_length,
        at_most_jobs(1000),  # one assignment cannot be stopped
        _few_grids,
    ),
    memory=lambda problem, _settings: 40 * problem.n**2,
    effort=lambda problem: 0.3 + _grid_count(problem) * (5e-5 + problem.n**3 / 3e9),
    largest_cost=2**50,  # SciPy assigns in floats
)
