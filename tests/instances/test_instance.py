import pytest

import thetasched as ts
from exhaustive import optimum
from thetasched.instances.examples import examples


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"processing": [2, -1]}, "processing"),
        ({"processing": [2, 1.5]}, "whole"),
        ({"processing": [2, 2], "weight": [1, -1]}, "weight"),
        ({"processing": [2, 2], "due": [1, 2, 3]}, "due"),
        ({"processing": [2, 2], "jobs": ["a", "a"]}, "'a'"),
        ({"processing": [2, 2], "machines": 0}, "machines"),
        ({"processing": [2, 10**30]}, "processing"),
    ],
)
def test_bad_columns_are_named(columns, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.Instance(**columns)


@pytest.mark.slow
@pytest.mark.parametrize("name", [k for k, known in examples().items() if len(known.instance) < 11])
def test_bundled_optima_are_right(name):
    known = examples()[name]
    assert {key: optimum(known.instance, key) for key in known.optima} == known.optima


@pytest.mark.parametrize("family", ["thesis", "thesis-agreeable", "earliness-tardiness"])
def test_thesis_ranges(family):
    instance = ts.generate(family, 200, 5, seed=1)
    assert 1 <= instance.release.min() <= instance.release.max() <= 194 * 5
    assert (instance.release + 5 <= instance.due).all()
    assert instance.due.max() <= 195 * 5
    assert ts.inspect(instance, "late-jobs")["agreeable"] == (family == "thesis-agreeable")


def test_a_seed_gives_the_same_instance_in_every_release():
    assert ts.solve(ts.generate("thesis", 20, 30, seed=0), "tardiness").value == 21930
    assert ts.generate("thesis", 9, 3, 1).columns() != ts.generate("thesis", 9, 3, 2).columns()
