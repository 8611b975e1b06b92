"""Round the release dates to one grid, solve that by assignment, and keep the order of the jobs.

Precondition: equal lengths. Time O(n³). They make no random choice, and their relative error has
no limit (Properties 10 and 11). A due date moves with its release date, as in the paper, so the
rounded value is no bound. The bound comes from rounding down with the due dates left alone.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from thetasched.instances.arrays import Ints, exact_sum
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import plan_from_order
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.method import Method, equal_lengths, no_preemption
from thetasched.solvers.papers.tardiness.assignment import assign_to_grid
from thetasched.solvers.run import Outcome, Run, Stopped
from thetasched.solvers.slot_assignment import LARGEST_COST

Rounding = Callable[[Ints, int], Ints]


def round_down(release: Ints, p: int) -> Ints:
    return release - release % p


def round_nearest(release: Ints, p: int) -> Ints:
    """To the grid of step p that moves the dates least in total. One date lies on it."""
    residue = np.sort(release % p).astype(object)  # Python integers, whose sums cannot wrap
    n = len(residue)
    circle = np.concatenate((residue - p, residue, residue + p))
    below = np.append(0, np.cumsum(circle))
    # For a grid through each residue, the n points from `low` on are the nearest copies.
    own = np.arange(n, 2 * n)
    low = np.searchsorted(circle.astype(np.int64), residue.astype(np.int64) - (p - 1) // 2)
    moved = residue * (2 * (own - low) - n) + below[low] + below[low + n] - 2 * below[own]
    ahead = (release - int(residue[moved.argmin()])) % p
    return release - np.where(2 * ahead > p, ahead - p, ahead)


def solve(rounding: Rounding, problem: Problem, run: Run) -> Outcome:
    # The paper rounds on the instance's own clock, where the first release need not be 0.
    clock = problem.time_shift // problem.time_factor % problem.p
    release = rounding(problem.release + clock, problem.p)
    release = release - release.min()
    rounded = replace(problem, release=release, due=problem.due + (release - problem.release))
    try:
        starts, _ = assign_to_grid(rounded, run)
    except Stopped:
        return Outcome(plan_from_order(problem, problem.release.argsort(kind="stable")))
    plan = plan_from_order(problem, np.lexsort((problem.release, starts)))
    run.report(Outcome(plan))
    relaxed = replace(problem, release=round_down(problem.release, problem.p))
    return Outcome(plan, bound=assign_to_grid(relaxed, run)[1])


def _room_to_round(problem: Problem) -> str | None:
    if problem.cost_ceiling + 2 * problem.p * exact_sum(problem.weight) > LARGEST_COST:
        return f"takes costs up to {LARGEST_COST:.1e}; use coarser times or weights"
    return None


METHODS = tuple(
    Method(
        name=name,
        solve=partial(solve, rounding),
        exact=False,
        costs=(CostShape.RAMP,),
        notation="P | r_j, p_j = p | Σ w_j T_j",
        source="Gafarov and Werner, section 3.2",
        complexity="O(n³)",
        practical_size="2,000 jobs",
        requires=(no_preemption, equal_lengths, _room_to_round),
        memory=lambda problem, _settings: 600 * problem.n,
    )
    for name, rounding in (("round-down", round_down), ("round-nearest", round_nearest))
)
