from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.solvers.papers.tardiness.rounding import round_nearest


def test_the_nearest_grid_moves_the_dates_least():
    for seed in range(300):
        rng = Random(seed)
        p = rng.randint(1, 12)
        release = np.array([rng.randint(0, 40) for _ in range(rng.randint(1, 8))])
        rounded = round_nearest(release, p)
        least = min(np.minimum((release - c) % p, (c - release) % p).sum() for c in range(p))
        assert len(set(rounded % p)) == 1
        assert np.abs(rounded - release).sum() == least


@pytest.mark.parametrize("method", ["round-down", "round-nearest"])
def test_the_optimum_lies_between_bound_and_value(method):
    statuses = set()
    for seed in seeds(80):
        instance = random_instance(seed, machines=1 + seed % 2)
        result = ts.solve(instance, "tardiness", method)
        assert result.bound <= optimum(instance, "tardiness") <= result.value
        statuses.add(result.status)
    assert statuses == {"feasible", "optimal"}
