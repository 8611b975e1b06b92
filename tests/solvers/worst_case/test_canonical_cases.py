from itertools import product
from random import Random

import numpy as np
import pytest

import thetasched as ts
from exhaustive import optimum
from thetasched.solvers.worst_case import canonical


@pytest.mark.parametrize(("family", "group"), [("canonical-lg", 2), ("canonical-dl", 3)])
def test_the_enumeration_finds_and_proves_the_optimum(family, group):
    for k, p in [*product(range(1, 13), (1, 20)), (25, 5)]:
        instance = ts.generate(family, group * k + 1, p, seed=k)
        result = ts.solve(instance, "worst-tardiness", f"worst-{family}")
        if len(instance) <= 7:
            expected = optimum(instance, "worst-tardiness")
        else:
            expected = ts.solve(instance, "worst-tardiness", "worst-tree").value
        assert (result.status, result.value) == ("optimal", expected), (k, p)


def test_the_proof_accepts_exactly_the_best_sets():
    for seed in range(40):
        rng = Random(seed)
        length = np.sort([rng.randint(1, 6) for _ in range(6)])[::-1]
        due = np.array([rng.randint(0, int(length.sum())) for _ in length])
        sets = np.array(list(product((False, True), repeat=6)))
        values = [(length[~x].sum() + np.cumsum(length[x]) - due[x]).sum() for x in sets]
        accepted = [canonical.is_optimal(length, due, x) for x in sets]
        assert accepted == [value == max(values) for value in values], seed


def test_an_enumeration_that_misses_claims_nothing(monkeypatch):
    monkeypatch.setattr(canonical, "combinations", lambda _pool, _count: [()])
    result = ts.solve(ts.generate("canonical-lg", 21, 5), "worst-tardiness", "worst-canonical-lg")
    assert (result.status, result.bound) == ("feasible", None)
