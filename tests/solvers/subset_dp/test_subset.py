from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.examples import examples
from thetasched.instances.objectives import SUMS
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost
from thetasched.solvers.run import Run, Settings, Stopped
from thetasched.solvers.subset_dp import cells as subset_cells
from thetasched.solvers.subset_dp import lower_bound as subset_prices
from thetasched.solvers.subset_dp import method as subset
from thetasched.solvers.subset_dp import pruned as subset_pruned
from thetasched.solvers.subset_dp.full_table import solve_by_table

every_objective = pytest.mark.parametrize("objective", SUMS)


@pytest.fixture(params=["table", "pruned"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(subset, "MOST_TABLE_OPERATIONS", 1e12 if request.param == "table" else 0)


def proved(instance, objective, method="subset-dp"):
    result = ts.solve(instance, objective, method)
    assert result.status == "optimal"
    return result.value


def mixed(seed, most_jobs):
    """Equal and unequal lengths, on one to three machines."""
    return random_instance(seed, most_jobs, equal=seed % 2, machines=(1, 1, 1, 2, 3)[seed % 5])


def by_table(problem):
    return solve_by_table(problem, Run(Settings())).bound


@every_objective
@pytest.mark.usefixtures("either_way")
def test_against_exhaustive_search(objective):
    for seed in seeds(80):
        instance = mixed(seed, 6)
        assert proved(instance, objective) == optimum(instance, objective), seed


@pytest.mark.usefixtures("either_way")
def test_the_bundled_optima():
    solved = set()
    for name, example in examples().items():
        for objective in set(example.optima) & set(SUMS):
            if len(example.instance) <= 12:
                assert proved(example.instance, objective) == example.optima[objective], name
                solved.add(name)
    assert solved >= {f"p{p:02}-{row}" for p in range(5, 31, 5) for row in range(1, 6)}


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize(
    ("columns", "value"),
    [
        ({"processing": 1, "release": [1], "due": [1]}, 1),  # as printed, 0: it starts unreleased
        ({"processing": 1, "release": [0, 2], "due": [1, 2]}, 1),  # the same, after an idle time
        ({"processing": 1, "due": [2, 2], "weight": [1, 2]}, 0),  # printed rules exclude each other
        ({"processing": 1, "due": [1, 1]}, 1),  # and so do identical jobs
        ({"processing": 2, "due": [3, 4, 5, 5], "weight": [2, 3, 3, 3]}, 12),  # 13 by weight
        ({"processing": 2, "due": [5, 5, 5, 7, 7], "weight": [4, 4, 4, 5, 5]}, 24),
    ],
)
def test_counterexamples_to_the_printed_recurrence_and_rules(columns, value):
    assert proved(ts.Instance(**columns), "tardiness") == value


@pytest.mark.usefixtures("either_way")
def test_an_early_job_may_end_at_the_release_of_another():
    instance = ts.Instance(
        processing=3, release=[0, 5], due=[6, 0], weight=[100, 10], earliness_weight=1
    )
    assert proved(instance, "earliness-tardiness") == 81


@every_objective
@pytest.mark.usefixtures("either_way")
def test_costs_near_the_limit_stay_exact(objective):
    for seed in seeds(10):
        small = mixed(seed, 5)
        small = small.edit(weight=small.weight + 1)
        factor = subset.METHOD.largest_cost // (
            50 * make_problem(small, objective).cost_ceiling + 50
        )
        large = small.edit(
            weight=small.weight * factor + np.arange(len(small)),
            earliness_weight=small.earliness_weight * factor,
        )
        assert proved(large, objective) == optimum(large, objective), seed


@every_objective
def test_any_prices_cells_and_width_give_a_true_bound(objective, monkeypatch):
    """Also with no schedule to prune by, so that the sweep has to reach the optimum itself."""
    for seed in seeds(120):
        rng = Random(seed)
        monkeypatch.setattr(subset_cells, "MOST_CELLS", rng.choice([1, 5, 1000]))
        problem = make_problem(mixed(seed, 8), objective)
        best, order = by_table(problem), problem.release.argsort()
        rules = subset_pruned.make_rules(problem, order)
        cells = subset_cells.make_cells(problem, order, rules)
        onward = subset_prices.search_prices(problem, cells, best + 1, Run(Settings()))
        onward += [rng.gauss(0, seed % 3) for _ in cells.times]
        prices = subset_prices.exact_prices(problem, cells, onward)
        assert prices.bound_at_start(problem.group_sizes) <= best, seed
        narrow, wide = (
            subset_pruned.sweep(rules, prices, problem.cost_ceiling + 1, width, Run(Settings()))
            for width in (rng.randint(1, 3), 20_000)
        )
        assert narrow.bound <= best <= narrow.cost, seed
        assert wide.bound == best == wide.cost, seed


@pytest.mark.parametrize("seed", range(5))
def test_fifty_jobs_are_proved_from_few_states(seed):
    result = ts.solve(ts.generate("thesis", 50, 30, seed), "tardiness", "subset-dp")
    assert result.status == "optimal"
    assert result.details["states"] < 100_000


@every_objective
@pytest.mark.parametrize(("machines", "equal"), [(1, True), (1, False), (2, True), (3, False)])
def test_beyond_the_table_against_the_integer_program(objective, machines, equal):
    instance = ts.generate("earliness-tardiness", 20, 3, machines)
    instance = instance.edit(
        processing=3 if equal else instance.weight % 4 + 1,
        release=instance.release // machines,
        due=instance.due // machines,
        machines=machines,
    )
    assert proved(instance, objective) == proved(instance, objective, "highs")


def test_sets_of_more_than_one_word():
    instance = ts.generate("thesis", 70, 5)
    assert proved(instance, "late-jobs") == proved(instance, "late-jobs", "baptiste")


def test_when_stopped_it_has_reported_a_schedule_and_a_bound():
    instance = ts.generate("thesis", 50, 30, 1)
    problem, reports = make_problem(instance, "tardiness"), []

    def stop_once_priced(outcome):
        reports.append(outcome)
        run.stop[0] = len(reports) >= 4

    run = Run(Settings(), stop_once_priced)
    with pytest.raises(Stopped):
        subset.solve(problem, run)
    cost = min(plan_cost(problem, report.plan) for report in reports if report.plan)
    assert 0 < reports[-1].bound <= proved(instance, "tardiness") < cost


def test_at_the_widest_layer_it_ends_with_a_schedule_and_a_bound(monkeypatch):
    instance = ts.generate("thesis", 30, 30, 1)
    best = proved(instance, "tardiness")
    monkeypatch.setattr(subset_cells, "MOST_CELLS", 1)
    monkeypatch.setattr(subset_pruned, "FIRST_WIDTH", 1)
    monkeypatch.setattr(subset_pruned, "LAST_WIDTH", 2)
    result = ts.solve(instance, "tardiness", "subset-dp")
    assert result.status == "feasible"
    assert result.bound <= best <= result.value
    assert "no room" in result.details["stopped"]


def test_a_warm_start_saves_states():
    instance = ts.generate("thesis", 50, 30, 1)
    cold = ts.solve(instance, "tardiness", "subset-dp")
    warm = ts.solve(instance, "tardiness", "subset-dp", warm_start=cold)
    assert (warm.status, warm.value) == ("optimal", cold.value)
    assert warm.details["states"] < cold.details["states"]


def test_refusals(monkeypatch):
    with pytest.raises(NotApplicableError, match="at most 500 jobs"):
        proved(ts.generate("thesis", 501, 3).edit(release=0), "tardiness")
    with pytest.raises(NotApplicableError, match="does not split"):
        proved(ts.generate("thesis", 5, 3).edit(preemptive=True), "late-jobs")
    monkeypatch.setenv("THETASCHED_MEMORY_GB", "0.001")
    with pytest.raises(NotApplicableError, match="memory"):
        proved(ts.generate("thesis", 50, 30).edit(release=range(50)), "tardiness")


def test_the_states_do_not_depend_on_the_distance_between_dates():
    rng = Random(24)
    lengths, near, weights = ([rng.randint(1, 9) for _ in range(24)] for _ in range(3))
    states = set()
    for far in (10**3, 10**6, 10**11):
        release = [5 * date + far * (job % 2) for job, date in enumerate(near)]
        instance = ts.Instance(processing=lengths, release=release, weight=weights)
        result = ts.solve(instance, "completion", "subset-dp")
        assert result.value == proved(instance, "completion", "pricing")
        states.add(result.details["states"])
    assert len(states) == 1
