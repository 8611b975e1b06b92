"""The simplest bound: no job costs less than it would with the machines to itself."""

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Ints
from thetasched.instances.problem import Problem


def least_costs(problem: Problem) -> Ints:
    """Zeros where the costs might not fit in the integers."""
    if problem.cost_ceiling > LARGEST_INTEGER:
        return np.zeros(problem.n, dtype=np.int64)
    costs = problem.costs
    delay = (problem.release - costs.ideal).clip(0)
    least: Ints = costs.tardy * delay + costs.jump * (delay > 0)
    return np.where(costs.optional, np.minimum(least, costs.reject), least)
