import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import thetasched as ts
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.slots import assigned


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "earliness-tardiness"])
@pytest.mark.parametrize("spare", [0, 40])
def test_it_matches_the_dense_assignment(objective, spare):
    for seed in range(8):
        problem = make_problem(ts.generate("earliness-tardiness", 90, 7, seed), objective)
        first = int(np.max(np.sort(problem.release) - np.arange(90) * problem.p))
        slots = first + np.arange(90 + spare) * problem.p
        hint = np.random.default_rng(seed).uniform(0, 500, len(slots)) if seed % 2 else None
        found = assigned(problem, slots, np.zeros_like(slots), Run(Settings()), hint)
        cost = problem.costs.at(np.arange(90), slots[:, None])
        cost[slots[:, None] < problem.release] = np.inf
        least = cost[linear_sum_assignment(cost)].sum()
        assert problem.costs.at(found.plan.job, found.plan.start).sum() <= least
        gains = (found.duals - cost).max(axis=1)
        assert found.duals.sum() - gains.clip(0).sum() == least
