"""The tree against the recurrence whose differences it holds."""

from itertools import pairwise
from random import Random

import numpy as np
import pytest

from thetasched.solvers.run import Run, Settings, Stopped
from thetasched.solvers.worst_case.tree import differences


def recurrence(length, gain):
    f = np.zeros(1, dtype=np.int64)
    for p, c in zip(length, gain, strict=True):
        taken = f + c - np.arange(len(f)) * p
        f = np.concatenate([[0], np.maximum(f[1:], taken[:-1]), taken[-1:]])
    return np.diff(f)


@pytest.mark.parametrize("slots", [4, 64])
@pytest.mark.parametrize("pattern", ["random", "ties", "to the front", "to the back"])
def test_the_differences_are_those_of_the_recurrence(slots, pattern):
    rng, n = Random(pattern), 1500
    length = np.sort([rng.randint(1, 2 if pattern == "ties" else 99) for _ in range(n)])[::-1]
    gain = {
        "random": [rng.randint(-500, 50 * n) for _ in range(n)],
        "ties": [rng.randint(0, 9) for _ in range(n)],
        "to the front": range(n),
        "to the back": range(0, -(10**6) * n, -(10**6)),
    }[pattern]
    found, _ = differences(length.copy(), np.array(gain), Run(Settings()), slots)
    assert found.tolist() == recurrence(length, gain).tolist()
    assert all(high - low >= length[-1] for high, low in pairwise(found))


def test_it_stops_when_told():
    run = Run(Settings())
    run.stop[0] = 1
    with pytest.raises(Stopped):
        differences(np.ones(9, dtype=np.int64), np.arange(9), run)
