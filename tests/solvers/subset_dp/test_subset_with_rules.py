from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive_operating import ALL_RULES, OBJECTIVES, optimum, ruled_instance
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.auto.exact_methods import fastest_exact
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.subset_dp import cells as subset_cells
from thetasched.solvers.subset_dp import lower_bound as subset_prices
from thetasched.solvers.subset_dp import method as subset
from thetasched.solvers.subset_dp import pruned as subset_pruned
from thetasched.solvers.subset_dp.full_table import solve_by_table
from thetasched.solvers.subset_dp.start_times import dearest_cost, grid_size, start_grid

every_objective = pytest.mark.parametrize("objective", OBJECTIVES)


@pytest.fixture
def both_ways(monkeypatch):
    """The values by the table, where it applies, and by the pruned search. None is infeasible."""

    def solve(instance, objective):
        values = set()
        for operations in (1e12, 0):
            monkeypatch.setattr(subset, "MOST_TABLE_OPERATIONS", operations)
            result = ts.solve(instance, objective, "subset-dp")
            assert result.status == ("infeasible" if result.value is None else "optimal")
            values.add(result.value)
        return values

    return solve


def alike_jobs(seed):
    """So that many jobs could take each other's place, if only the rules allowed it."""
    rng = Random(seed)
    n, machines, p = rng.randint(3, 7), rng.choice([1, 1, 2]), rng.randint(1, 3)
    length = [rng.randint(1, p) for _ in range(n)] if seed % 3 == 0 else [p] * n
    busy = sum(length) // machines + 2

    def some(draw):
        odds = rng.choice([0, 0.4, 0.8])
        return [draw(job) if rng.random() < odds else None for job in range(n)]

    return ts.Instance(
        processing=length,
        release=[rng.choice([0, 0, 1, 3]) for _ in range(n)],
        due=[rng.randint(1, busy) for _ in range(n)],
        weight=[rng.randint(1, 3) for _ in range(n)],
        earliness_weight=[rng.randint(0, 2) for _ in range(n)],
        machines=machines,
        hard_deadline=some(lambda job: 3 + length[job] + rng.randint(0, busy)),
        reject_cost=some(lambda _: rng.randint(0, 8)),
        eligible=some(lambda _: rng.randint(1, machines)),
        predecessors=some(lambda job: rng.randint(1, job) if job and machines == 1 else None),
        downtime=[(t, t + 2, machines) for t in rng.sample(range(busy), rng.randint(0, 1))],
    )


@every_objective
def test_against_exhaustive_search(objective, both_ways):
    found = []
    for seed in seeds(30):
        instance = ruled_instance(seed, 4)
        found.append(optimum(instance, objective))
        assert both_ways(instance, objective) == {found[-1]}, seed
    assert None in found


@every_objective
@pytest.mark.parametrize("rule", ALL_RULES)
def test_each_rule_alone(objective, rule, both_ways):
    for seed in range(2):
        instance = ruled_instance(seed, 4, rules=(rule,), machines=1 + seed % 2)
        assert both_ways(instance, objective) == {optimum(instance, objective)}, seed


def check_sweep(instance, objective, seed):
    problem, run = make_problem(instance, objective), Run(Settings())
    unreached, by_table = dearest_cost(problem) + 1, solve_by_table(problem, run)
    best, order = unreached if by_table.infeasible else by_table.bound, problem.release.argsort()
    assert len(start_grid(problem)) <= grid_size(problem), seed
    rules = subset_pruned.make_rules(problem, order)
    cells = subset_cells.make_cells(problem, order, rules)
    onward = subset_prices.search_prices(problem, cells, best + 1, run)
    onward += np.random.default_rng(seed).normal(0, seed % 3, onward.shape)
    prices = subset_prices.exact_prices(problem, cells, onward)
    assert by_table.infeasible or prices.bound_at_start(problem.group_sizes) <= best, seed
    narrow, wide = (subset_pruned.sweep(rules, prices, unreached, k, run) for k in (2, 5000))
    assert narrow.bound <= best <= narrow.cost, seed
    assert wide.bound == best == wide.cost, seed


@every_objective
def test_no_pruning_rule_loses_the_optimum(objective, monkeypatch):
    """With no schedule to prune by, and with any cells and prices."""
    for seed in seeds(100):
        monkeypatch.setattr(subset_cells, "MOST_CELLS", Random(seed).choice([1, 5, 1000]))
        check_sweep(alike_jobs(seed), objective, seed)


def test_successors_on_other_machines_add_and_subtract_lengths(both_ways):
    """Job 1 starts at its ideal, 32. Job 3 follows it, and holds job 2 to 32 + 3 - 12."""
    instance = ts.Instance(
        processing=[3, 12, 7],
        due=[35, 36, 29],
        weight=[1, 9, 2],
        earliness_weight=[9, 1, 1],
        predecessors=[None, None, [1, 2]],
        machines=2,
    )
    assert both_ways(instance, "earliness-tardiness") == {27}


def test_a_job_that_is_dearer_than_its_rejection_runs_for_its_successor(both_ways):
    def chain(second_cost):
        return ts.Instance(
            processing=2, due=[0, 9], weight=5, reject_cost=[1, second_cost], predecessors=["", "1"]
        )

    assert both_ways(chain(20), "tardiness") == {10}
    assert both_ways(chain(8), "tardiness") == {9}


def test_a_far_downtime_costs_no_time_and_no_precision(both_ways):
    instance = ts.Instance(
        processing=[2, 3], due=0, weight=[10**9, 1], downtime=[(1, 2), (10**17, 10**17 + 1)]
    )
    assert both_ways(instance, "earliness-tardiness") == {4 * 10**9 + 7}


def test_predecessors_in_sets_of_more_than_one_word():
    """A chain against the order of release leaves one schedule."""
    n = 70
    before = [job + 2 for job in range(n - 1)] + [None]
    instance = ts.Instance(processing=2, release=range(n), predecessors=before, machines=2)
    result = ts.solve(instance, "completion", "subset-dp")
    assert (result.status, result.value) == ("optimal", n * (n - 1) + n * (n + 1))


def test_a_narrow_search_that_finds_nothing_does_not_say_infeasible(monkeypatch):
    """The gaps take 6 + 4 and 5 + 3 + 2 only, which cheap jobs first do not find."""
    instance = ts.Instance(
        processing=[2, 3, 4, 5, 6], hard_deadline=21, downtime=[(10, 11)], weight=[9, 7, 5, 2, 1]
    )
    best = ts.solve(instance, "completion", "subset-dp").value
    monkeypatch.setattr(subset, "MOST_TABLE_OPERATIONS", 0)
    monkeypatch.setattr(subset_cells, "MOST_CELLS", 1)
    monkeypatch.setattr(subset_pruned, "any_plan", lambda _: None)
    monkeypatch.setattr(subset_pruned, "FIRST_WIDTH", 1)
    monkeypatch.setattr(subset_pruned, "LAST_WIDTH", 1)
    outcome = subset.solve(make_problem(instance, "completion"), Run(Settings()))
    assert (outcome.plan, outcome.infeasible) == (None, False)
    assert outcome.bound <= best == optimum(instance, "completion")


def test_a_small_instance_with_rules_needs_no_compiling():
    instance = ruled_instance(1, 5, rules=("downtime",))
    problem = make_problem(instance, "tardiness")
    assert subset.METHOD.effort(problem) == 0
    assert fastest_exact(problem, Settings()).name == "subset-dp"
