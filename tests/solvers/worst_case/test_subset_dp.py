import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.objectives import MAXIMIZATION
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.auto.choosing import choose
from thetasched.solvers.run import Settings


@pytest.mark.parametrize("objective", MAXIMIZATION)
def test_matches_exhaustive_search(objective):
    for seed in seeds(120):
        instance = random_instance(seed, equal=seed % 3 == 0)
        result = ts.solve(instance, objective, "worst-subset-dp")
        assert (result.status, result.value) == ("optimal", optimum(instance, objective)), seed


def crowded(n):
    rng = np.random.default_rng(0)
    return ts.Instance(
        processing=rng.integers(900, 1000, n),
        release=rng.integers(0, 900, n),
        weight=rng.integers(1, 100, n),
    )


def test_the_label_store_grows():
    instance = crowded(7)
    result = ts.solve(instance, "worst-completion", "worst-subset-dp")
    assert result.details["states"] > 2**7 + 1
    assert result.value == optimum(instance, "worst-completion")


def test_labels_that_outgrow_the_memory_limit_are_refused(monkeypatch):
    monkeypatch.setenv("THETASCHED_MEMORY_GB", str(2**7 * 50 / 1e9))
    with pytest.raises(ts.NotApplicableError, match="GB of memory"):
        ts.solve(crowded(7), "worst-completion", "worst-subset-dp")


def test_auto_prefers_it_to_a_small_integer_program(monkeypatch):
    monkeypatch.setenv("THETASCHED_MEMORY_GB", "4")
    problem = make_problem(ts.generate("gafarov-werner", 25, 2), "worst-tardiness")
    assert choose("auto", problem, Settings()).name == "worst-subset-dp"
