"""Where to split a leaf whose LP point is fractional."""

from typing import Any

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import latest_starts
from thetasched.solvers.fractional import NO_MASS, late_mass
from thetasched.solvers.pricing.network import Network
from thetasched.solvers.run import LpSolution

Split = dict[str, Any]
"""As a certificate writes it: a job, and a time or machines."""
_Rated = tuple[float, float, Split]


def splits(network: Network, solution: LpSolution, named: frozenset[int]) -> list[Split]:
    """The splits of each fractional job, the most promising first. ``network`` is the leaf's.

    Mass that is spread over starts of equal cost is mostly a tie, and splitting it gains
    nothing. So a split is rated by the cost that lies across it, and only then by the time.
    """
    problem = network.problem
    left_out = np.where(np.isfinite(network.skip), late_mass(problem, solution), 0)
    last, rated = latest_starts(problem, full=True), []
    for job in range(problem.n):
        own = np.flatnonzero((solution.job == job) & (solution.mass > NO_MASS))
        start, position = np.unique(solution.start[own], return_inverse=True)
        mass = np.bincount(position, solution.mass[own]).astype(np.float64)
        cost = problem.costs.at(np.full(len(start), job), start)
        if left_out[job] > NO_MASS:
            start, mass = np.append(start, last[job] + 1), np.append(mass, left_out[job])
            cost = np.append(cost, network.skip[job])
        if len(start) > 1:
            rated.append(_by_time(problem, job, start, mass / mass.sum(), cost, int(last[job])))
        by_group = np.bincount(solution.group[own], solution.mass[own]).astype(np.float64)
        if np.count_nonzero(by_group) > 1:
            rated.append(_by_machine(problem, job, by_group, named))
    return [split for _, _, split in sorted(rated, key=lambda option: option[:2])[::-1]]


def _by_time(
    problem: Problem, job: int, start: Ints, mass: Floats, cost: Floats, last: int
) -> _Rated:
    """A start past ``last`` stands for the mass that is left out."""
    across, apart = _lying_across(mass, cost).round(4), _lying_across(mass, start)
    k = np.lexsort((apart, across))[-1]
    before, after, ideal = int(start[k]), int(start[k + 1]), int(problem.costs.ideal[job])
    # Where the cost jumps; or else midway, so that neither side can dodge it by a small shift.
    time = ideal if problem.costs.jump[job] and before <= ideal < after else (before + after) // 2
    time = (last if after > last else time) * problem.time_factor + problem.time_shift
    return across[k], apart[k], {"job": job, "time": time}


def _by_machine(problem: Problem, job: int, mass: Floats, named: frozenset[int]) -> _Rated:
    """A split can list any group but the one with the machines that no rule names."""
    numbers = [group.numbers for group in problem.groups]
    k = max((k for k in range(len(mass)) if named.issuperset(numbers[k])), key=lambda k: mass[k])
    apart = mass[k] * (mass.sum() - mass[k]) * problem.processing[job]
    return 0, apart, {"job": job, "machines": list(numbers[k])}


def _lying_across(mass: Floats, values: Floats | Ints) -> Floats:
    """For each cut, how far the values before it are from the mean, weighted by their mass."""
    values = values - values[0]  # or large values would drown their differences
    across: Floats = np.abs(np.cumsum(mass * (values - mass @ values))[:-1])
    return across
