import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import random_instance
from thetasched.instances.objectives import SUMS
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.pricing.relaxation import solve_relaxation
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.table import method_named


@pytest.mark.parametrize("objective", SUMS)
def test_value_is_that_of_the_whole_matrix(objective):
    for seed in seeds(25):
        instance = random_instance(seed, 9, equal=seed % 2 == 0, machines=1 + (seed % 3 == 0))
        problem = make_problem(instance, objective)
        solution = solve_relaxation(problem, Run(Settings()))
        whole = method_named("highs").relax(problem, Run(Settings()))
        assert solution.value == pytest.approx(whole.value, abs=1e-4), seed
        started = np.bincount(solution.job, solution.mass, problem.n)
        assert (started <= 1 + 1e-6).all()
        assert objective == "late-jobs" or (started >= 1 - 1e-5).all()


def test_ends_where_gains_become_tiny(pricing_rounds):
    instance = ts.Instance(
        processing=4,
        release=[1, 1, 0],
        due=[7, 13, 6],
        weight=[3, 14, 20],
        earliness_weight=[4, 20, 15],
    )
    solve_relaxation(make_problem(instance, "earliness-tardiness"), Run(Settings()))
    assert len(pricing_rounds) < 200


def test_dropped_columns_do_not_cycle():
    problem = make_problem(ts.generate("thesis", 100, 30, seed=5249), "tardiness")
    assert solve_relaxation(problem, Run(Settings())).value == 55010
