from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.examples import examples
from thetasched.instances.objectives import SUMS
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, plan_from_order
from thetasched.solvers.incumbent import Record
from thetasched.solvers.pricing import branch_and_price, search
from thetasched.solvers.pricing.labels import label_search as labels
from thetasched.solvers.pricing.labels.label_search import sweep
from thetasched.solvers.pricing.lp import columns as reach
from thetasched.solvers.pricing.lp.master import Master, columns_around
from thetasched.solvers.pricing.network import build_network
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.run import Run, Settings

OBJECTIVES = SUMS


def small(seed):
    return random_instance(seed, equal=seed % 2 == 0, machines=1 + (seed % 3 == 0))


def problems(objective, count):
    """With the optimum in the problem's own integers."""
    for seed in seeds(count):
        problem = make_problem(small(seed), objective)
        network = build_network(problem)
        if (network.first <= network.last).any():
            best = (optimum(small(seed), objective) - problem.value_offset) / problem.value_step
            yield seed, problem, network, best


@pytest.mark.parametrize("name", examples())
def test_bundled_optima(name):
    for objective in set(examples()[name].optima) & set(OBJECTIVES):
        result = ts.solve(examples()[name].instance, objective, "pricing")
        assert (result.status, result.value) == ("optimal", examples()[name].optima[objective])


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_labels_are_exact_under_any_multipliers(objective):
    """The LP nearly always closes small instances, so here the search gets no help from it."""
    for seed, problem, network, best in problems(objective, 150):
        rng = np.random.default_rng(seed)
        prices = price(
            network, rng.random(problem.n) * network.problem.cost_scale * rng.choice([0, 1, 4])
        )
        assert prices.bound <= best
        most = float(best) + rng.choice([0, 1, 1000])
        found = sweep(network, prices, most, 10**4, Run(Settings()))
        assert plan_cost(problem, found.plan) == best, seed
        narrow = sweep(network, prices, most, 1, Run(Settings()))
        assert min(narrow.bound, plan_cost(problem, narrow.plan) if narrow.plan else np.inf) <= best


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_labels_that_run_out_of_room_keep_a_true_bound(objective, monkeypatch):
    monkeypatch.setattr(labels, "_MOST_LABELS", 3)
    unproved = 0
    for seed, problem, network, best in problems(objective, 150):
        prices = price(
            network, np.random.default_rng(seed).random(problem.n) * network.problem.cost_scale
        )
        found = sweep(network, prices, float(best) + 1000, 10**4, Run(Settings()))
        cost = plan_cost(problem, found.plan) if found.plan else np.inf
        assert min(found.bound, cost) <= best, seed
        unproved += found.bound < cost
    assert unproved


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_tree_is_exact_with_no_rounding(objective, monkeypatch):
    """Then each schedule has to come from a leaf."""
    monkeypatch.setattr(branch_and_price, "rounded", lambda *_: None)
    for seed, problem, network, best in problems(objective, 24):
        run, plan = Run(Settings()), plan_from_order(problem, range(problem.n))
        record = Record(problem, plan, run)
        root = Master(
            network, columns_around(network, plan), price(network, np.zeros(problem.n)), run
        )
        *_, solved = branch_and_price.rounds(root, record, 0, 10)
        list(branch_and_price.branch_and_price(root, solved, record))
        assert record.cost == record.bound == best, seed


@pytest.mark.parametrize("name", [name for name in examples() if name.startswith("gap-")])
def test_tree_alone_closes_gaps(name, monkeypatch):
    monkeypatch.setattr(search, "_WIDEST", 0)
    ((objective, value),) = examples()[name].optima.items()
    result = ts.solve(examples()[name].instance, objective, "pricing")
    assert (result.status, result.value) == ("optimal", value)
    assert result.details["nodes"] > 0


@pytest.mark.parametrize("objective", ["late-jobs", "earliness-tardiness"])
def test_the_ways_for_many_jobs_are_exact_on_few(objective, monkeypatch):
    monkeypatch.setattr(search, "_MANY_JOBS", 0)
    monkeypatch.setattr(search, "_NEAR", 1e9)
    monkeypatch.setattr(search, "_TRIAL_WIDTH", 3)
    monkeypatch.setattr(reach, "_FEWEST_ROWS", 1)
    monkeypatch.setattr(reach, "_ROWS_TIMES_JOBS", 0)
    monkeypatch.setattr(reach, "_STRETCH", 1)
    for seed in seeds(60):
        instance = random_instance(seed, most_jobs=12)
        assert ts.check(instance, objective, ["pricing", "subset-dp"]).agree, seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_agrees_with_the_subset_dp_beyond_exhaustive_search(objective):
    for seed in seeds(30):
        instance = random_instance(seed, most_jobs=13, equal=seed % 2 == 0)
        assert ts.check(instance, objective, ["pricing", "subset-dp"]).agree, seed


def test_agrees_with_baptiste_past_one_word_of_jobs():
    for seed in seeds(8):
        instance = ts.generate("thesis", 90, 7, seed)
        assert ts.check(instance, "late-jobs", ["pricing", "baptiste"]).agree, seed


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness"])
def test_large_weights_are_exact(objective):
    for seed in range(20):
        rng, instance = Random(seed), random_instance(seed)
        instance = instance.edit(weight=[10**11 + rng.randint(0, 3) for _ in instance.jobs])
        result = ts.solve(instance, objective, "pricing")
        assert (result.status, result.value) == ("optimal", optimum(instance, objective))


def test_refuses_what_floats_cannot_hold():
    heavy = ts.Instance(processing=3, due=[1, 2], weight=[10**15, 10**15 + 1])
    with pytest.raises(ts.NotApplicableError, match="exact for costs up to"):
        ts.solve(heavy, "tardiness", "pricing")
    far = ts.Instance(processing=3, release=[0, 10**17 + 1], due=[1, 10**17 + 5])
    with pytest.raises(ts.NotApplicableError, match="exact for times up to"):
        ts.solve(far, "late-jobs", "pricing")
