import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import thetasched as ts
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_from_order
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.slot_assignment import assigned, cheapest_assignment


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "earliness-tardiness"])
@pytest.mark.parametrize("spare", [0, 40])
def test_it_matches_the_dense_assignment(objective, spare):
    for seed in range(8):
        problem = make_problem(ts.generate("earliness-tardiness", 90, 7, seed), objective)
        first = int(np.max(np.sort(problem.release) - np.arange(90) * problem.p))
        slots = first + np.arange(90 + spare) * problem.p
        hint = np.random.default_rng(seed).uniform(0, 500, len(slots)) if seed % 2 else None
        plan, duals = assigned(problem, slots, np.zeros_like(slots), Run(Settings()), hint)
        cost = problem.costs.at(np.arange(90), slots[:, None])
        cost[slots[:, None] < problem.release] = np.inf
        least = cost[linear_sum_assignment(cost)].sum()
        assert problem.costs.at(plan.job, plan.start).sum() <= least
        gains = (duals - cost).max(axis=1)
        assert duals.sum() - gains.clip(0).sum() == least


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "earliness-tardiness"])
@pytest.mark.parametrize("late_on_ties", [False, True])
def test_the_cost_is_the_optimum_in_any_turn_and_from_any_prices(objective, late_on_ties):
    for seed in range(8):
        problem = make_problem(ts.generate("earliness-tardiness", 90, 7, seed), objective)
        rng = np.random.default_rng(seed)
        slots = plan_from_order(problem, problem.release.argsort()).start
        given = problem.latest, rng.permutation(90), rng.integers(0, 10 ** (2 * seed + 1), 90)
        best = cheapest_assignment(
            problem, slots, np.zeros_like(slots), *given, Run(Settings()), late_on_ties=late_on_ties
        )
        cost = problem.costs.at(np.arange(90), slots[:, None])
        cost[slots[:, None] < problem.release] = np.inf
        assert best.cost == cost[linear_sum_assignment(cost)].sum()
