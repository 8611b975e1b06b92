import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum
from extreme import OBJECTIVES, extreme_instance, spread_instance


@pytest.fixture
def proved(tmp_path):
    """The optimum that a stored certificate proves."""

    def prove(instance, objective, **limits):
        path = tmp_path / "proof.json"
        verdict = ts.certify(ts.solve(instance, objective, "pricing"), path, **limits)
        assert ts.verify(instance, path, objective) == verdict
        assert verdict.status == "optimal"
        return verdict.value

    return prove


def test_very_long_jobs(proved):
    instance = ts.Instance(
        processing=5 * 10**10,
        release=[3, 1, 0, 0, 1, 3],
        due=[20000000002, 40000000001, -20000000000, 120000000003, 70000000003, 80000000002],
        weight=[25, 44, 78, 83, 12, 12],
        machines=2,
    )
    assert proved(instance, "tardiness") == optimum(instance, "tardiness") == 9699999999902


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_extreme_numbers(objective, proved):
    for seed in seeds(30):
        instance = extreme_instance(seed, objective)
        assert proved(instance, objective) == optimum(instance, objective), seed


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_forty_jobs_with_weights_up_to_a_billion(objective, proved):
    for seed in seeds(6):
        instance = spread_instance(seed)
        assert proved(instance, objective) == ts.solve(instance, objective).value, seed


def test_ties_among_heavy_jobs_do_not_hide_a_light_gap(proved):
    """Splitting the heavy jobs raises no bound, and each such split would double the tree."""
    light = ts.read("example:gap-tardiness").columns()
    heavy = {"processing": light["processing"][0], "release": 100, "due": 100, "weight": 10**9}
    instance = ts.Instance(**{key: light[key] + [value] * 8 for key, value in heavy.items()})
    best = 56 + 36 * heavy["processing"] * 10**9
    assert proved(instance, "tardiness", max_leaves=4) == best


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness"])
def test_a_heavy_gap_and_a_light_one_far_apart(objective, proved):
    one = ts.read(f"example:gap-{objective}").columns()
    table = {key: one[key] * 2 for key in ("processing", "release", "due", "weight")}
    for job in range(len(one["job"])):
        table["weight"][job] *= 10**9
        table["release"][job] += 10**9 + 1
        table["due"][job] += 10**9 + 1
    instance = ts.Instance(**table)
    assert proved(instance, objective) == optimum(instance, objective)
