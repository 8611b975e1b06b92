from fractions import Fraction
from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum
from extreme import OBJECTIVES, extreme_instance, spread_instance
from thetasched.instances.problem.making import make_problem
from thetasched.proofs import audit
from thetasched.proofs.ticks import common_denominator, cost_in_ticks, jobs_of, multipliers_of
from thetasched.solvers.pricing.network import build_network
from thetasched.solvers.pricing.prices import exact_in_floats, moved, price

every_objective = pytest.mark.parametrize("objective", OBJECTIVES)


def audited(network, prices):
    problem = network.problem
    times = [int(time) * problem.time_factor + problem.time_shift for time in network.times]
    scale, (multipliers,) = common_denominator([multipliers_of(problem, prices.exact_duals())])
    return audit.leaf_bound(jobs_of(problem), times, {}, multipliers, scale)


@every_objective
def test_optima_are_those_of_exhaustive_search(objective):
    for seed in seeds(40):
        instance = extreme_instance(seed, objective)
        result = ts.solve(instance, objective, "pricing")
        assert (result.status, result.value) == ("optimal", optimum(instance, objective)), seed


@every_objective
def test_a_bound_is_exact_for_multipliers_of_any_size(objective):
    """The audit works it out again in Python's integers, which cannot overflow."""
    for seed in seeds(60):
        problem = make_problem(extreme_instance(seed, objective), objective)
        network, rng = build_network(problem, full=True), np.random.default_rng(seed)
        prices = price(network, rng.random(problem.n) * 2.0 ** rng.integers(0, 70))
        rounded = exact_in_floats(network, prices)
        for each in (prices, moved(network, prices, rng.normal(size=problem.n)), rounded):
            assert cost_in_ticks(problem, each.bound) == audited(network, each), seed
        assert [Fraction(dual) for dual in rounded.duals] == rounded.exact_duals()
        assert Fraction(float(rounded.bound)) == rounded.bound


def test_the_reported_case_of_distant_dates(pricing_rounds):
    for far in (10**6, 10**11):
        instance = ts.Instance(processing=5, release=[far, 0, 0, far, far + 1])
        assert ts.relax(instance, "completion", lp_only=True).lp_value == 3 * far + 45
    assert len(pricing_rounds) < 20


@every_objective
@pytest.mark.parametrize("equal", [True, False])
def test_the_rounds_do_not_depend_on_the_distance_between_dates(objective, equal, pricing_rounds):
    def instance(far):
        rng = Random(1)
        release = [rng.randint(0, 20) + far * rng.randint(0, 1) for _ in range(12)]
        return ts.Instance(
            processing=[7 if equal else rng.randint(1, 9) for _ in release],
            release=release,
            due=[date % far + far * rng.randint(0, 1) + rng.randint(5, 20) for date in release],
            weight=[rng.randint(1, 20) for _ in release],
        )

    for far in (10**3, 10**7, 10**11):
        pricing_rounds.clear()
        found = ts.relax(instance(far), objective, lp_only=True)
        result = ts.solve(instance(far), objective, "pricing")
        assert found.lp_value <= result.value == result.bound
        assert len(pricing_rounds) < 25, far


@every_objective
def test_spread_weights_take_few_rounds(objective, pricing_rounds):
    for seed in range(4):
        pricing_rounds.clear()
        ts.relax(spread_instance(seed), objective, lp_only=True)
        assert len(pricing_rounds) < 60, seed
