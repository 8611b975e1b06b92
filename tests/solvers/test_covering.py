"""``covering``, and when ``auto`` takes it."""

from itertools import permutations
from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.solvers.auto import late_jobs as handover
from thetasched.solvers.covering import search
from thetasched.solvers.covering.on_time import Windows, all_on_time
from thetasched.solvers.run import Run, Settings


def proved(instance, method="covering"):
    result = ts.solve(instance, "late-jobs", method)
    assert result.status == "optimal"
    return result.value


def crowded(seed, n, longest, heaviest=50):
    """Narrow windows among wide ones, so that many sets fit only if jobs could be split."""
    rng = Random(seed)
    length = [rng.randint(1, longest) for _ in range(n)]
    release = [rng.randint(0, n * longest // 3) for _ in range(n)]
    slack = [rng.randint(0, rng.choice([1, 1, 2, n // 2]) * longest) // 2 for _ in range(n)]
    due = [sum(each) for each in zip(release, length, slack, strict=True)]
    weight = [rng.randint(1, heaviest) for _ in range(n)]
    return ts.Instance(processing=length, release=release, due=due, weight=weight)


def keeps_all(windows, order):
    time = 0
    for job in order:
        time = max(time, windows.release[job]) + windows.length[job]
        if time > windows.due[job]:
            return False
    return True


def test_against_exhaustive_search():
    for seed in seeds(120):
        for instance in (random_instance(seed, 7, equal=seed % 5 == 0), crowded(seed, 7, 9)):
            assert proved(instance) == optimum(instance, "late-jobs"), seed


@pytest.mark.parametrize(("longest", "heaviest"), [(6, 1), (9, 50), (10**6, 50), (10**13, 10**13)])
def test_against_the_subset_dp(longest, heaviest):
    for seed in seeds(30):
        instance = crowded(seed, 14, longest, heaviest)
        if heaviest > 50:  # near ties, which floats would blur
            instance = instance.edit(weight=heaviest + instance.weight % 3)
        assert proved(instance) == proved(instance, "subset-dp"), seed


def test_it_is_exact_where_no_quick_verdict_comes(monkeypatch):
    monkeypatch.setattr(search, "_FEW_TRIALS", 0)
    for seed in seeds(60):
        instance = crowded(seed, 7, 9)
        assert proved(instance) == optimum(instance, "late-jobs"), seed


def test_a_verdict_has_an_order_or_jobs_that_clash_alone():
    kinds = set()
    for seed in seeds(900):
        rng = np.random.default_rng(seed)
        length, release = rng.integers(1, 8, 6), rng.integers(0, 20, 6)
        windows = Windows(length, release, release + length + rng.integers(0, 14, 6))
        verdict = all_on_time(windows, np.arange(6), 10**6, Run(Settings()))
        if verdict.clash is None:
            assert sorted(verdict.order) == list(range(6))
            assert keeps_all(windows, verdict.order), seed
        else:
            assert not any(keeps_all(windows, order) for order in permutations(verdict.clash)), seed
        kinds.add((verdict.clash is None, verdict.trials > 1))
    assert len(kinds) == 4


@pytest.mark.parametrize("n", [20, 40, 100, 200])
def test_auto_takes_it_for_long_unequal_jobs(n):
    rng = Random(n)
    jobs = ts.generate("thesis", n, 5000, n)
    jobs = jobs.edit(processing=[rng.randint(1, 10_000) for _ in range(n)])
    result = ts.solve(jobs, "late-jobs")
    assert (result.method, result.status) == ("covering", "optimal")
    assert proved(jobs.edit(release=0)) == proved(jobs.edit(release=0), "agreeable")


def test_the_next_method_goes_on_once_its_share_is_spent(monkeypatch):
    jobs = ts.generate("thesis", 24, 4, 1).edit(processing=[2 + k % 7 for k in range(24)])
    first = ts.solve(jobs, "late-jobs")
    monkeypatch.setattr(handover, "_COVERING_A_SECOND", 0)
    monkeypatch.setattr(handover, "_LEAST_COVERING", 0)
    second = ts.solve(jobs, "late-jobs")
    assert first.method == "covering" != second.method
    assert (second.status, second.value) == ("optimal", first.value)


def test_out_of_room_it_says_so_and_keeps_a_true_bound(monkeypatch):
    jobs = crowded(1, 60, 1000)
    best = proved(jobs)
    monkeypatch.setattr(search, "_MOST_BYTES", 0)
    result = ts.solve(jobs, "late-jobs", "covering")
    assert result.bound <= best <= result.value
    assert "too many sets" in result.details["unproved"]
