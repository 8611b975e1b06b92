"""``covering``: the lightest set of late jobs that leaves the others room to be on time."""

import math

import numpy as np

from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.covering.search import least_late
from thetasched.solvers.method import Method, at_most_jobs, no_preemption, one_machine

_MOST_JOBS = 2000
_FEW_STRETCHES, _STRETCHES_TO_DOUBLE = 6, 2.5
_LEAST_EFFORT, _WORTH_A_TRY = 0.003, 2.0  # seconds; it goes ahead of any method that needs more


def _effort(problem: Problem) -> float:
    """Stretches of time that share few jobs each have a gap, and a tree multiplies their work."""
    if problem.equal_lengths:  # Θ is small then, and its LP is the stronger
        return math.inf
    due = np.minimum(problem.due, problem.horizon)
    window = np.median(np.maximum(due - problem.release, problem.processing))
    stretches = min(int(problem.release.max()), problem.total_processing) / float(window)
    doublings = max(0.0, (stretches - _FEW_STRETCHES) / _STRETCHES_TO_DOUBLE)
    return min((_LEAST_EFFORT + 1e-6 * problem.n**2) * math.pow(2, doublings), _WORTH_A_TRY)


METHOD = Method(
    name="covering",
    solve=least_late,
    exact=True,
    costs=(CostShape.JUMP,),
    notation="1 | r_j | Σ w_j U_j",
    source="Branch and cut on the late jobs, with Carlier's branching for the others",
    complexity="exponential; O(n²) a round, whatever the lengths are",
    practical_size="200 jobs",
    requires=(one_machine, no_preemption, at_most_jobs(_MOST_JOBS)),
    effort=_effort,
    least_effort=_LEAST_EFFORT,
    largest_cost=2**48,  # sums of weights are exact in floats
    only_if_named=lambda problem: problem.equal_lengths,
)
