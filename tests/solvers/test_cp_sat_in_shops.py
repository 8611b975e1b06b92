"""``cp-sat`` under lengths by machine, pauses, lags, and machines with their own calendars."""

from importlib.util import find_spec
from random import Random

import pytest
from exhaustive_changeovers import optimum
from exhaustive_shops import judged, shop_instance

import thetasched as ts
from effort import seeds
from exhaustive import PEAKS

pytestmark = pytest.mark.skipif(not find_spec("ortools"), reason="OR-Tools is not installed")


def least(instance, objective, method="cp-sat", **arguments):
    result = ts.solve(instance, objective, method, **arguments)
    assert result.status in ("optimal", "infeasible")
    return result.value


def unrelated(seed, n=7):
    """Machines 3 and 4 are alike in every other instance."""
    rng = Random(seed)
    rows = [[rng.randint(1, 9), rng.choice([None, 3, 7]), rng.randint(1, 9)] for _ in range(n)]
    rows = [[*row, row[-1] if seed % 2 else rng.randint(1, 9)] for row in rows]
    return ts.Instance(
        lengths=rows,
        machines=4,
        weight=[rng.randint(0, 5) for _ in rows],
        reject_cost=[rng.choice([None, None, 9]) for _ in rows],
    )


def test_against_exhaustive_search():
    for seed in seeds(60):
        instance, objective, best = judged(seed)
        assert least(instance, objective) == best, seed


@pytest.mark.parametrize("objective", PEAKS)
def test_a_peak_against_exhaustive_search(objective):
    for seed in seeds(12):
        instance = shop_instance(seed)
        assert least(instance, objective) == optimum(instance, objective), seed


@pytest.mark.parametrize("objective", ["tardiness", "completion + changeovers"])
def test_it_agrees_with_the_subset_dp_on_orders_that_pause(objective):
    for seed in seeds(4):
        orders = ts.generate("shop", 5, 600, seed)
        assert least(orders, objective) == least(orders, objective, "subset-dp"), seed


@pytest.mark.parametrize("objective", ["completion", "wait", "completion + 2*wait"])
def test_smiths_rule_keeps_the_optimum(objective):
    for seed in seeds(6):
        instance = unrelated(seed)
        assert least(instance, objective) == least(instance, objective, "subset-dp"), seed


def test_a_warm_start_need_not_keep_smiths_rule():
    instance = ts.Instance(lengths=[[5, 9], [1, 9], [7, 2]], machines=2, due=[5, 6, 2])
    longest_first = ts.solve(instance, "tardiness", "subset-dp")
    result = ts.solve(instance, "completion", "cp-sat", warm_start=longest_first)
    assert (result.value, result.details["warm_start"]) == (9, True)


@pytest.mark.parametrize(
    "unlike",
    [{"speed": [0.5, 1]}, {"available_from": [5, 0]}, {"open": [(9, 30, 1), (0, 30, 2)]}],
    ids=str,
)
def test_the_first_job_may_take_the_second_of_two_unlike_machines(unlike):
    gaps = {"family": ["a", "b"], "changeover": 1}
    instance = ts.Instance(processing=2, due=[2, 20], machines=2, **gaps, **unlike)
    assert least(instance, "tardiness") == 0
