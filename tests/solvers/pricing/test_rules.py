"""Each search of ``pricing`` by itself, on instances that mix the operating rules."""

import numpy as np
import pytest

from effort import seeds
from exhaustive_operating import OBJECTIVES, judged
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.solvers.incumbent import Record
from thetasched.solvers.pricing import branch_and_price, search, tree
from thetasched.solvers.pricing.labels import windows
from thetasched.solvers.pricing.labels.label_search import sweep
from thetasched.solvers.pricing.lp.master import Master, columns_around
from thetasched.solvers.pricing.method import METHOD
from thetasched.solvers.pricing.network import Columns, build_network
from thetasched.solvers.pricing.precedence_prices import Tolls
from thetasched.solvers.pricing.prices import price
from thetasched.solvers.run import Run, Settings


def problems(objective, count):
    """With the optimum in the problem's own integers, or None."""
    for seed in seeds(count):
        instance, value = judged(seed, objective)
        problem = make_problem(instance, objective)
        if not (network := build_network(problem)).is_empty:
            best = None if value is None else (value - problem.value_offset) / problem.value_step
            yield seed, problem, network, best


def random_prices(network, rng):
    problem = network.problem
    size = problem.cost_scale * rng.choice([0, 1, 4])
    first, second = np.repeat(problem.order, 3, axis=0).T
    time = rng.integers(0, problem.horizon // 2 + 2, len(first))
    tolls = Tolls(first, second, time, rng.random(len(first)) * size)
    return price(network, rng.random(problem.n) * size, tolls)


def cost_of(problem, plan):
    if plan is None:
        return None
    verified_value(to_schedule(problem, plan), problem.objective)
    return plan_cost(problem, plan)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_labels_are_exact_under_any_multipliers_and_tolls(objective):
    for seed, problem, network, best in problems(objective, 150):
        rng = np.random.default_rng(seed)
        prices = random_prices(network, rng)
        most = problem.cost_ceiling if best is None else float(best) + rng.choice([0, 1, 1000])
        found = sweep(network, prices, most, 10**5, Run(Settings()))
        assert cost_of(problem, found.plan) == best, seed
        if best is not None:
            assert prices.bound <= best
            narrow = sweep(network, prices, most, 1, Run(Settings()))
            assert narrow.bound <= best or cost_of(problem, narrow.plan) == best


def test_labels_are_exact_when_steps_of_regret_are_merged(monkeypatch):
    monkeypatch.setattr(windows, "_EXACT_STEPS", 1)
    for seed, problem, network, best in problems("tardiness", 150):
        prices = random_prices(network, np.random.default_rng(seed))
        most = problem.cost_ceiling if best is None else float(best)
        assert cost_of(problem, sweep(network, prices, most, 10**5, Run(Settings())).plan) == best


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_tree_is_exact_with_no_schedule_to_start_from(objective, monkeypatch):
    monkeypatch.setattr(branch_and_price, "rounded", lambda *_: None)
    for seed, problem, network, best in problems(objective, 16):
        run = Run(Settings())
        record = Record(problem, None, run)
        root = Master(
            network, columns_around(network, None), price(network, np.zeros(problem.n)), run
        )
        *_, solved = branch_and_price.rounds(root, record, 0, 10)
        list(branch_and_price.branch_and_price(root, solved, record))
        assert record.proved
        assert cost_of(problem, record.plan) == best, seed


def test_a_schedule_is_found_or_ruled_out_where_no_heuristic_finds_one(monkeypatch):
    monkeypatch.setattr(search, "by_due_date", lambda _: None)
    monkeypatch.setattr(search, "any_plan", lambda _: None)
    verdicts = set()
    for seed, problem, _, best in problems("tardiness", 100):
        outcome = METHOD.solve(problem, Run(Settings()))
        assert (cost_of(problem, outcome.plan), outcome.bound) == (best, best), seed
        assert outcome.infeasible == (best is None)
        verdicts.add(outcome.infeasible)
    assert verdicts == {True, False}


def choices(network, job):
    """Each node and group at which the job may start, and None if it may have no start."""
    nodes = range(network.first[job], network.last[job] + 1)
    starts = {(node, group) for node in nodes for group in np.flatnonzero(network.eligible[job])}
    return starts | ({None} if network.skip[job] < np.inf else set())


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_split_shares_out_the_choices_of_its_job(objective):
    for seed, problem, network, _ in problems(objective, 30):
        rng, narrowed = np.random.default_rng(seed), network
        while not narrowed.lacks_a_job:
            own = [choices(narrowed, job) for job in range(problem.n)]
            places = [(job, *place) for job in range(problem.n) for place in own[job] - {None}]
            columns = Columns(*np.array(places, dtype=np.int64).reshape(-1, 3).T)
            mass = rng.random(len(places)) * (rng.random(len(places)) < 0.3)
            if not (splits := tree.best_splits(narrowed, columns, mass, 3)):
                assert all(len(each) == 1 for each in own), seed
                break
            for split in splits:
                sides = tree._sides(narrowed, split)
                first, second = (choices(side, split.job) for side in sides)
                assert (first | second, first & second) == (own[split.job], set()), seed
                assert min(len(first), len(second)) > 0, seed
            narrowed = sides[rng.integers(2)]
