"""The subset DP under lengths by machine, pauses, lags, and machines with their own calendars."""

from datetime import UTC, timedelta
from random import Random

import numpy as np
import pytest
from exhaustive_changeovers import optimum
from exhaustive_shops import judged, shop_instance

import thetasched as ts
from effort import seeds
from exhaustive import PEAKS
from thetasched.instances.generators.shop import shop
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.subset_dp import cells, lower_bound, method, pruned
from thetasched.solvers.subset_dp.start_times import dearest_cost


@pytest.fixture
def least(monkeypatch):
    """The values proved by the method and by its pruned search alone. No heuristic helps them."""
    monkeypatch.setattr(pruned, "any_plan", lambda _: None)

    def solve(instance, objective):
        problem, values = make_problem(instance, objective), set()
        for search in (method.solve, pruned.solve_pruned):
            found = Incumbent(problem)
            found.take(search(problem, Run(Settings(), found.take)))
            assert found.proved != found.infeasible
            values.add(None if found.infeasible else problem.user_value(found.bound))
        return values

    return solve


def test_against_exhaustive_search(least):
    for seed in seeds(60):
        instance, objective, best = judged(seed)
        assert least(instance, objective) == {best}, seed


@pytest.mark.parametrize("objective", PEAKS)
def test_a_peak_against_exhaustive_search(objective, least):
    for seed in seeds(16):
        instance = shop_instance(seed)
        assert least(instance, objective) == {optimum(instance, objective)}, seed


def test_a_users_cost_against_exhaustive_search(least):
    for seed in seeds(20):
        instance, rng = shop_instance(seed, 3), Random(seed)
        table = [rng.choices(range(30), k=46) for _ in instance.jobs]
        table = [sorted(row) for row in table] if seed % 2 else table
        origin = instance.units.origin
        horizon = origin.astimezone(UTC) + timedelta(hours=45) if origin else 45
        cost = ts.Cost(lambda job, end, t=table: t[int(job.name) - 1][end], step=1, horizon=horizon)
        best = optimum(instance, lambda job, end, t=table: t[job][end], 45)
        assert least(instance, cost) == {best}, seed


def test_any_cells_and_prices_give_a_true_bound(monkeypatch):
    for seed in seeds(90):
        objective = ("completion + 2*wait", "earliness-tardiness + wait", "late-jobs")[seed % 3]
        problem, run = make_problem(shop_instance(seed, 5), objective), Run(Settings())
        order, unreached = problem.release.argsort(), dearest_cost(problem) + 1
        rules = pruned.make_rules(problem, order)
        best = pruned.sweep(rules, lower_bound.no_prices(problem), unreached, 10**5, run).cost
        monkeypatch.setattr(cells, "MOST_CELLS", Random(seed).choice([1, 5, 1000]))
        cut = cells.make_cells(problem, order, rules)
        onward = lower_bound.search_prices(problem, cut, best + 1, run)
        onward += np.random.default_rng(seed).normal(0, seed % 2, onward.shape)
        prices = lower_bound.exact_prices(problem, cut, onward)
        found = pruned.sweep(rules, prices, min(best + 1, unreached), 10**5, run)
        assert found.bound == best == found.cost, seed


@pytest.mark.parametrize("objective", ["tardiness", "completion"])
def test_it_agrees_with_sequencing_on_twelve_orders(objective):
    for seed in seeds(4):
        instance = shop(Random(seed), 12, 400, 2 + seed % 2)
        ours, theirs = (ts.solve(instance, objective, by) for by in ("subset-dp", "sequencing"))
        assert (ours.status, ours.value) == ("optimal", theirs.value), seed
