"""Where to split a leaf whose LP point is fractional."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem import Problem
from thetasched.lp.columns import NO_MASS, late_mass
from thetasched.models.start_columns import start_costs
from thetasched.proofs.audit import Windows
from thetasched.solvers.run import LpSolution


def splits(problem: Problem, solution: LpSolution, windows: Windows) -> list[tuple[int, int]]:
    """A split for each fractional job, the most promising first.

    Mass that is spread over starts of equal cost is mostly a tie, and splitting it gains
    nothing. So a split is rated by the cost that lies across it, and only then by the time.
    """
    late = late_mass(problem, solution)
    rated = []
    for job in range(problem.n):
        own = np.flatnonzero((solution.job == job) & (solution.mass > NO_MASS))
        own = own[np.argsort(solution.start[own])]
        start, mass = solution.start[own], solution.mass[own]
        if late[job] > NO_MASS and windows.get(job, (None, None))[1] is None:
            start = np.append(start, problem.due[job] - problem.processing[job] + 1)
            mass = np.append(mass, late[job])
        if len(start) < 2:
            continue
        cost = start_costs(problem, np.full(len(start), job), start)
        mass = mass / mass.sum()
        across, apart = _lying_across(mass, cost).round(4), _lying_across(mass, start)
        k = np.lexsort((apart, across))[-1]
        # Midway, so that neither side can dodge the split by a small shift. A job that is on
        # time at all stays on the early side of a split from its lateness.
        is_late = problem.objective.measure == "late-jobs" and cost[k + 1] > 0
        time = int(start[k + 1] - 1 if is_late else (start[k] + start[k + 1]) // 2)
        rated.append((across[k], apart[k], job, time * problem.time_factor + problem.time_shift))
    return [(job, time) for _, _, job, time in sorted(rated, reverse=True)]


def _lying_across(mass: Floats, values: Floats | Ints) -> Floats:
    """For each cut, how far the values before it are from the mean, weighted by their mass."""
    values = values - values[0]  # or large values would drown their differences
    across: Floats = np.abs(np.cumsum(mass * (values - mass @ values))[:-1])
    return across
