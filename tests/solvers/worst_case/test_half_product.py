from itertools import combinations, product
from random import Random

import numpy as np
import pytest

import thetasched as ts


def half_product(a, b, c, x):
    pairs = sum(a[i] * b[j] * x[i] * x[j] for i, j in combinations(range(len(c)), 2))
    return pairs - sum(c_i * x_i for c_i, x_i in zip(c, x, strict=True))


@pytest.mark.parametrize(("large_a", "large_b"), [(1, 1), (10**30, 1), (1, 10**30), (2**58, 1)])
def test_matches_exhaustive_search(large_a, large_b):
    for seed in range(100):
        rng = Random(seed)
        n = rng.randint(0, 6)
        a, b = ([rng.randint(0, 6 * large) for _ in range(n)] for large in (large_a, large_b))
        c = [rng.randint(-5, 40 * large_a * large_b) for _ in range(n)]
        value, x = ts.minimize_half_product(a, b, c)
        assert value == half_product(a, b, c, x), seed
        assert value == min(half_product(a, b, c, y) for y in product((0, 1), repeat=n)), seed


def test_the_unused_entries_may_be_left_out_and_arrays_will_do():
    assert ts.minimize_half_product([1, 1, 1], [4, 3, 2], [5, 2, 4]) == (-7, (1, 0, 1))
    assert ts.minimize_half_product(np.ones(2), np.array([3, 2]), (5, 2, 4)) == (-7, (1, 0, 1))
    assert ts.minimize_half_product([], [], [3]) == (-3, (1,))


def test_a_common_factor_costs_nothing():
    big = 10**20
    assert (
        ts.minimize_half_product([big] * 3, [big] * 3, [3 * big**2 // 2] * 3).value == -2 * big**2
    )


@pytest.mark.parametrize(
    ("a", "b", "c", "message"),
    [
        ([1], [1, 1, 1], [1, 1, 1], "a has 1 entries, but c has 3"),
        ([1, 1], [1, -2], [1, 1], "b must not hold a negative"),
        ([1, 1], [1, 1], [1, 0.5], "c must hold whole numbers"),
        ([1, 1], [1, 1], [1, float("nan")], "c must hold whole numbers"),
        ("11", [1, 1], [1, 1], "a must hold whole numbers"),
        (1, [1, 1], [1, 1], "a must be a list"),
        ([10**400, 1, 1], [1, 1, 10**400], [1, 1, 1], "GB of memory"),
    ],
)
def test_bad_input(a, b, c, message):
    with pytest.raises(ts.InputError, match=message):
        ts.minimize_half_product(a, b, c)
