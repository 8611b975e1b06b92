"""The integer program, solved here by SciPy so that no route is involved."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

import thetasched as ts
from effort import seeds
from exhaustive import _active_schedules, optimum, random_instance
from thetasched.instances.objectives import MAXIMIZATION
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, plan_from_order, to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.special.worst_case import worst_case_model, worst_case_size


def matrix(model):
    shape = len(model.row_lower), len(model.cost)
    return coo_array((model.entry_value, (model.entry_row, model.entry_column)), shape).tocsr()


def model_optimum(instance, objective):
    problem = make_problem(instance, objective)
    model = worst_case_model(problem)
    solution = milp(
        -model.cost,
        constraints=LinearConstraint(matrix(model), model.row_lower, model.row_upper),
        integrality=model.integer,
        bounds=Bounds(0, model.upper),
        options={"mip_rel_gap": 0},
    )
    value = verified_value(to_schedule(problem, model.decode(solution.x)), problem.objective)
    assert value == problem.user_value(round(-solution.fun))
    return value


@pytest.mark.parametrize("objective", MAXIMIZATION)
def test_the_optimum_is_that_of_exhaustive_search(objective):
    for seed in seeds(40):
        instance = random_instance(seed, equal=seed % 3 == 0)
        assert model_optimum(instance, objective) == optimum(instance, objective), seed


def test_one_tick_in_a_billion_decides_whether_a_gap_is_allowed():
    long = 10**9
    for release, late in ((long - 1, 1), (long, 0)):
        instance = ts.Instance(processing=[long, 1], release=[0, release], due=[long, 3 * long])
        assert model_optimum(instance, "worst-late-jobs") == late


def test_an_order_satisfies_the_rows_exactly_when_it_is_active():
    for seed in seeds(60):
        instance = random_instance(seed, most_jobs=5, equal=seed % 3 == 0)
        problem = make_problem(instance, MAXIMIZATION[seed % 4])
        model = worst_case_model(problem)
        rows = matrix(model)
        lengths, releases = instance.processing.tolist(), instance.release.tolist()
        active = {tuple(ends) for ends in _active_schedules(lengths, releases)}
        for order in permutations(range(problem.n)):
            plan = plan_from_order(problem, order)
            point = model.encode(plan)
            feasible = point is not None and np.all(
                (model.row_lower <= rows @ point) & (rows @ point <= model.row_upper)
            )
            assert feasible == (order in active), (seed, order)
            if feasible:
                assert model.cost @ point == plan_cost(problem, plan)


def test_the_model_is_well_formed():
    for seed in range(30):
        problem = make_problem(random_instance(seed, equal=False), "worst-tardiness")
        model = worst_case_model(problem)
        assert set(model.entry_value) <= {1, -1}
        assert matrix(model).nnz == len(model.entry_value)
        assert np.diff(matrix(model).indptr).all()
        for block in model.variables + model.rows:
            assert len(set(block.labels())) == block.size


@pytest.mark.parametrize("n", [5, 30])
def test_the_size_estimate_is_near(n):
    problem = make_problem(ts.generate("gafarov-werner", n, 10), "worst-tardiness")
    nonzeros = len(worst_case_model(problem).entry_value)
    assert nonzeros <= worst_case_size(problem) <= 8 * nonzeros


def test_no_jobs_give_an_empty_model():
    model = worst_case_model(make_problem(ts.Instance(processing=[]), "worst-makespan"))
    assert len(model.cost) == len(model.row_lower) == 0


def test_a_job_has_no_column_at_a_time_that_only_it_can_reach():
    problem = make_problem(ts.Instance(processing=[1, 2, 4, 8], due=0), "worst-tardiness")
    labels = worst_case_model(problem).variables[0].labels()
    assert labels == [(str(j + 1), t) for j in range(4) for t in range(16) if not t >> j & 1]
