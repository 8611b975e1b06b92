import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from in_highs import solved
from thetasched.instances.objectives import SUMS
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import (
    plan_cost,
    plan_from_order,
    plan_from_starts,
    to_schedule,
)
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.backends.rendering import violation
from thetasched.models.formulations import build_model, model_size, relaxation
from thetasched.models.time_indexed.start_columns import Times

FORMULATIONS = ("flow", "clique")


def assert_exact(instance, objective, formulation="flow", every=False):
    problem = make_problem(instance, objective, dividing=int(every))
    model = build_model(problem, formulation, Times(every=every))
    value, point = solved(model)
    schedule = to_schedule(problem, model.decode(point))
    assert verified_value(schedule, problem.objective) == optimum(instance, objective)
    assert value == pytest.approx(optimum(instance, objective))


def varied(seed):
    return random_instance(seed, 5, equal=seed % 2 == 0, machines=(1, 1, 2, 1, 3)[seed % 5])


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("objective", SUMS)
def test_the_optimum_over_theta_is_that_of_exhaustive_search(objective, formulation):
    for seed in seeds(20):
        assert_exact(varied(seed), objective, formulation)


@pytest.mark.parametrize("objective", SUMS)
def test_all_times_give_the_same_optimum(objective):
    for seed in seeds(20, 26):
        assert_exact(varied(seed), objective, FORMULATIONS[seed % 2], every=True)


def test_earliness_needs_the_times_before_a_release():
    jobs = {"release": [0, 5], "due": [6, 0], "weight": [100, 10], "earliness_weight": 1}
    problem = make_problem(ts.Instance(processing=3, **jobs), "earliness-tardiness")
    assert solved(build_model(problem))[0] == pytest.approx(81)


def test_the_horizon_leaves_room_to_wait_for_a_heavy_job():
    instance = ts.Instance(processing=4, release=[0, 3, 10], due=[99, 7, 14], weight=[1, 9, 9])
    assert_exact(instance, "tardiness")


@pytest.mark.parametrize("equal", [True, False])
def test_the_preemptive_model_matches_exhaustive_search(equal):
    for seed in seeds(60):
        assert_exact(random_instance(seed, 7, equal, preemptive=True), "late-jobs")


@pytest.mark.parametrize("objective", SUMS)
def test_flow_and_clique_have_the_same_lp_value(objective):
    for seed in range(30, 45):
        problem = make_problem(varied(seed), objective)
        flow, clique = (
            solved(relaxation(build_model(problem, f, Times(full=True))))[0] for f in FORMULATIONS
        )
        assert flow == pytest.approx(clique, abs=1e-6)


def test_a_flow_column_has_at_most_three_nonzeros():
    model = build_model(make_problem(ts.generate("thesis", 12, 7, 1), "tardiness"))
    assert np.bincount(model.entry_column).max() == 3


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("objective", SUMS)
def test_neither_the_clock_nor_the_unit_changes_the_model(objective, formulation):
    jobs = ts.generate("earliness-tardiness", 9, 4, 2)
    later = jobs.edit(release=jobs.release + 1_700_000_000, due=jobs.due + 1_700_000_000)
    finer = jobs.edit(**{k: getattr(jobs, k) * 10**6 for k in ("processing", "release", "due")})
    first, *others = (
        build_model(make_problem(instance, objective), formulation)
        for instance in (jobs, later, finer)
    )
    for model in others:
        for part in ("cost", "entry_row", "entry_column", "entry_value"):
            assert np.array_equal(getattr(model, part), getattr(first, part))


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("objective", ["late-jobs", "tardiness"])
def test_a_warm_start_is_a_feasible_point_that_costs_no_more(objective, formulation):
    encoded = 0
    for seed in range(30):
        problem = make_problem(varied(seed), objective)
        model = build_model(problem, formulation)
        plan = plan_from_order(problem, problem.release.argsort())
        delayed = np.empty(problem.n, dtype=np.int64)
        delayed[plan.job] = plan.start + seed % 3
        plan = plan_from_starts(problem, delayed)
        if (point := model.encode(plan)) is not None:
            encoded += 1
            assert violation(model, point) == 0
            assert model.cost @ point <= plan_cost(problem, plan)
    assert encoded >= 25


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("objective", SUMS)
def test_the_size_is_known_before_building(objective, formulation):
    problem = make_problem(ts.generate("earliness-tardiness", 20, 9, 3), objective)
    size, model = model_size(problem, formulation, Times()), build_model(problem, formulation)
    assert size.variables == pytest.approx(len(model.cost), rel=0.25)
    assert size.nonzeros == pytest.approx(len(model.entry_value), rel=0.25)
