"""The columns (job, start) of the time-indexed LP: their mass in a point."""

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem import Problem
from thetasched.solvers.run import LpSolution

NO_MASS = 1e-5  # an interior-point method leaves about this much where the optimum has none


def late_mass(problem: Problem, solution: LpSolution) -> Floats:
    """The share of each job that starts nowhere, since it is late or rejected."""
    lacking = (1.0 - np.bincount(solution.job, solution.mass, problem.n)).clip(0)
    return np.where(problem.costs.may_skip, lacking, 0)


def fractional_jobs(problem: Problem, solution: LpSolution) -> Ints:
    """The jobs that are neither wholly at one start nor wholly without one."""
    if solution.fractional is not None:
        return solution.fractional
    largest = late_mass(problem, solution)
    np.maximum.at(largest, solution.job, solution.mass)
    return np.flatnonzero(largest < 1 - 10 * NO_MASS)
