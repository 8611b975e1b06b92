from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

import thetasched as ts
from thetasched.instances.generators.canonical import (
    dl_jobs,
    is_canonical_dl,
    is_canonical_lg,
    lg_jobs,
)

FAMILIES = [
    ("canonical-lg", 2, is_canonical_lg, is_canonical_dl),
    ("canonical-dl", 3, is_canonical_dl, is_canonical_lg),
]


def test_the_lg_formulas():
    # n = 2, δ = 3, b = 12
    length, due = zip(*lg_jobs([1, 2], Fraction(1, 4)), strict=True)
    assert length == (121, 120, 110, 108, 96)
    assert due == (312.25, 313.5, 322, 322.5, 325.5)


def test_the_dl_formulas():
    # n = 2, δ = 2, b = 18
    length, due = zip(*dl_jobs([7, 5, 3, 1]), strict=True)
    assert length == (151, 149, 145, 143, 18, 18, 18)
    assert due == (151, 159, 312, 316, 167, 328, 348)


def test_every_order_of_an_lg_instance_has_k_or_one_more_tardy_jobs():
    instance = ts.generate("canonical-lg", 7, 9)
    orders = np.array(list(permutations(range(7))))
    tardy = (instance.processing[orders].cumsum(axis=1) > instance.due[orders]).sum(axis=1)
    assert set(tardy) == {3, 4}


@pytest.mark.parametrize(("family", "group", "recognizes", "other"), FAMILIES)
def test_recognized_in_any_order_and_unit(family, group, recognizes, other):
    for k in range(1, 12):
        instance = ts.generate(family, group * k + 1, 6, seed=k)
        assert len(instance) == group * k + 1
        order = np.random.default_rng(k).permutation(len(instance))
        assert recognizes(instance.processing[order] * 7, instance.due[order] * 7)
        assert not other(instance.processing, instance.due)


@pytest.mark.parametrize(("family", "group", "recognizes", "_other"), FAMILIES)
def test_one_changed_number_is_noticed(family, group, recognizes, _other):
    instance = ts.generate(family, group * 4 + 1, 6)
    for change in np.eye(len(instance), dtype=np.int64):
        assert not recognizes(instance.processing + change, instance.due)
        assert not recognizes(instance.processing, instance.due + change)


@pytest.mark.parametrize(
    ("family", "n", "message"),
    [
        ("canonical-lg", 10, r"2k \+ 1 jobs, such as 9 or 11"),
        ("canonical-dl", 0, r"3k \+ 1 jobs, such as 4 or 7"),
        ("canonical-lg", 901, "exceed 61 bits"),
        ("canonical-dl", 10**9, "exceed 61 bits"),
    ],
)
def test_impossible_sizes(family, n, message):
    with pytest.raises(ts.InputError, match=message):
        ts.generate(family, n, 5)
