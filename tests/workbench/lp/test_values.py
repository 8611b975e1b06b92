"""An LP value is never above the optimum, as a number or as text."""

from dataclasses import replace
from fractions import Fraction

import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum
from extreme import OBJECTIVES, extreme_instance
from thetasched.instances.problem.plan import plan_from_order
from thetasched.lp import point
from thetasched.lp.safe_values import shown
from thetasched.solvers.table import method_named

NEARLY_TIED = ts.Instance(
    processing=[1, 3, 1, 3, 2, 3, 3, 2],
    release=[0, 2, 1, 0, 0, 0, 1, 0],
    weight=[
        *(1000000003, 1000000002, 2000000001, 1000000003),
        *(2000000003, 1000000001, 3000000000, 2000000003),
    ],
)


def test_nearly_tied_weights():
    assert optimum(NEARLY_TIED, "completion") == 97000000119
    for found in (
        ts.relax(NEARLY_TIED, "completion", lp_only=True),
        ts.relax(NEARLY_TIED, "completion"),
        ts.check(NEARLY_TIED, "completion", ["pricing", "subset-dp"]),
    ):
        assert found.lp_value == 97000000119
        assert "e+" not in str(found)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_extreme_numbers(objective):
    for seed in seeds(40):
        instance = extreme_instance(seed, objective)
        found, best = ts.relax(instance, objective, lp_only=True), optimum(instance, objective)
        assert found.lp_value <= best <= found.converted_value, seed
        assert not found.conditions or found.lp_value == found.converted_value, seed


def test_a_small_gap_shows_beside_a_huge_cost():
    jobs = ts.read("example:gap-tardiness").columns()
    late = {"processing": jobs["processing"][0], "release": 10**12, "due": 0, "weight": 1}
    instance = ts.Instance(**{key: [*jobs[key], value] for key, value in late.items()})
    assert ts.relax(instance, "tardiness").gap == 4.5


def test_values_with_more_digits_than_a_float():
    for start in range(10**17, 10**17 + 40, 7):
        instance = ts.Instance(processing=3, release=[start, start + 1])
        best = 2 * start + 9
        assert best - 32 < ts.relax(instance, "completion", lp_only=True).lp_value <= best
        assert ts.check(instance, "completion", ["pricing", "subset-dp"]).agree


@pytest.mark.parametrize("lp_only", [True, False])
def test_a_milp_solver_that_errs_upwards_is_held_to_its_duals(lp_only, monkeypatch):
    highs = method_named("highs")

    def too_high(problem, run):
        solution = highs.relax(problem, run)
        return replace(solution, value=solution.value + 2)

    def in_table_order(problem, *_):
        return plan_from_order(problem, range(problem.n))

    monkeypatch.setattr(point, "lp_method", lambda *_: replace(highs, relax=too_high))
    monkeypatch.setattr(point, "convert", in_table_order)
    instance = ts.Instance(processing=1, weight=[10**6, 10**6 + 5])
    found = ts.relax(instance, "completion", lp_only=lp_only)
    assert (found.lp_value, found.converted_value) == (3000005, 3000010)


@pytest.mark.parametrize("value", [51.5, 0.3, 2 / 3, 1e-7, 9699999999996.0, 1e13 + 0.75, 2.0**70])
def test_the_text_is_close_and_not_above(value):
    exact = Fraction(repr(value)) if value < 1 else Fraction(value)
    assert 0 <= exact - Fraction(shown(value)) <= min(value / 10**11, 0.01)
