"""Costs of any shape, by each search on its own, against exhaustive search."""

from fractions import Fraction
from functools import cache
from itertools import accumulate
from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive_operating import ALL_RULES, optimum, ruled_instance
from in_highs import solved
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, to_schedule
from thetasched.instances.problem.theta import start_times
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.formulations import build_model
from thetasched.solvers.milp.screening.screen import Screen
from thetasched.solvers.pricing.labels.label_search import sweep
from thetasched.solvers.pricing.network import build_network
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.subset_dp import method as subset

RULES = tuple(rule for rule in ALL_RULES if rule != "hours")  # nights only slow the judge down


def random_costs(rng, n):
    """For each job its cost by end. Jobs often share a curve, so that there are ties."""
    changes = rng.choice([(0, 0, 0, 1, 7), (0, 0, 0, 0, 0, 9), (1, 2), (-5, -1, 0, 0, 2, 4)])
    unit = rng.choice([1, 1, Fraction(1, 3), 1000])
    curves = [
        [
            unit * total
            for total in accumulate(rng.choices(changes, k=400), initial=rng.randint(-9, 9))
        ]
        for _ in range(rng.randint(1, n))
    ]
    return [rng.choice(curves) for _ in range(n)]


@cache
def case(seed, most_jobs=4):
    """An instance, a cost, and the optimum. Some horizons leave no schedule."""
    rng = Random(f"costs {seed}")
    instance = ruled_instance(seed, most_jobs, rules=RULES if seed % 2 else ())
    table = random_costs(rng, len(instance))
    soonest = int((instance.release + instance.processing).max())
    horizon = rng.choice([None, soonest + rng.randint(0, int(instance.processing.sum()) + 5)])
    if horizon is None and any(min(np.diff(row)) < 0 for row in table):
        horizon = soonest + 30
    stated = {"step": 1, "horizon": horizon} if horizon else {"never_falls": True}
    cost = ts.Cost(lambda job, end: table[int(job.name) - 1][end], **stated)
    # A cost that never falls gains nothing from more time, so the judge gets all that it wants.
    until = horizon or make_problem(instance, cost).own.grid.horizon + 9
    return instance, cost, optimum(instance, lambda job, end: table[job][end], until)


def cases(count):
    for seed in seeds(count):
        instance, cost, best = case(seed)
        yield seed, make_problem(instance, cost), best


def value_of(problem, plan):
    return plan and verified_value(to_schedule(problem, plan), problem.objective)


def holds(result, best):
    if best is None:
        return result.status == "infeasible"
    return (result.status, result.value) == ("optimal", float(best))


def test_pricing():
    for seed in seeds(60):
        instance, cost, best = case(seed)
        assert holds(ts.solve(instance, cost, "pricing"), best), seed
    assert {case(seed)[2] is None for seed in seeds(60)} == {True, False}


@pytest.mark.parametrize("operations", [1e12, 0], ids=["table", "pruned"])
def test_subset_dp(operations, monkeypatch):
    monkeypatch.setattr(subset, "MOST_TABLE_OPERATIONS", operations)
    for seed in seeds(60):
        instance, cost, best = case(seed)
        assert holds(ts.solve(instance, cost, "subset-dp"), best), seed


def test_labels_under_any_multipliers():
    for seed, problem, best in cases(150):
        if not (network := build_network(problem)).is_empty:
            rng = np.random.default_rng(seed)
            prices = price(network, rng.random(problem.n) * problem.cost_scale * rng.choice([0, 4]))
            found = sweep(network, prices, problem.cost_ceiling, 10**5, Run(Settings()))
            assert value_of(problem, found.plan) == best, seed


@pytest.mark.parametrize("formulation", ["flow", "auto", "screened"])
def test_the_models(formulation):
    for seed, problem, best in cases(40):
        if best is not None:
            offer = None
            if formulation == "screened":
                screen = Screen(problem, Run(Settings()))
                offer = screen.under(screen.known).offer
            model = build_model(problem, formulation, offer=offer)
            value, point = solved(model)
            assert value == pytest.approx(best), seed
            assert value_of(problem, plan := model.decode(point)) == best
            assert problem.user_value(plan_cost(problem, plan)) == float(best)


def test_only_a_cost_that_never_falls_is_left_to_theta():
    instance = ts.Instance(processing=10, release=[0, 0], due=[10, 10])

    def starts(function):
        return start_times(make_problem(instance, ts.Cost(function))).tolist()

    assert starts(lambda job, end: end) == [0, 10]
    assert starts(lambda job, end: end - 2 * (end == 17)) == list(range(21))
