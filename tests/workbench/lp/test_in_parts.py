"""The LP that is put together from parts, against the LP of the whole."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.problem.making import make_problem
from thetasched.lp import in_parts
from thetasched.solvers.pricing.relaxation import solve_relaxation
from thetasched.solvers.run import Run, Settings

OBJECTIVES = ["late-jobs", "tardiness", "completion", "earliness-tardiness"]


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(in_parts, "MANY", 4)


def in_bursts(seed):
    """Each has a grid and a unit of weight of its own, and some come too close to the next."""
    rng, release, due, weight, since = Random(seed), [], [], [], 50
    for _ in range(7):
        grid, heavy = rng.choice((1, 2, 4)), rng.choice((1, 3))
        release += (own := [since + grid * rng.randrange(4) for _ in range(5)])
        due += [each + grid * rng.randint(2, 7) for each in own]
        weight += [heavy * rng.randint(1, 5) for _ in own]
        since += rng.choice((28, 70, 70))
    rules = rng.choice([{}, {"machines": 2}, {"reject_cost": [rng.randint(5, 60) for _ in due]}])
    lengths = [rng.choice((2, 4)) for _ in due] if seed % 3 == 2 else 4
    return ts.Instance(processing=lengths, release=release, due=due, weight=weight, **rules)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_parts_give_an_optimal_point_of_the_whole(objective):
    joined = 0
    for seed in seeds(18):
        problem = make_problem(in_bursts(seed), objective)
        if (found := in_parts._by_parts(problem, Run(Settings()))) is None:
            continue
        joined += 1
        whole = solve_relaxation(problem, Run(Settings())).value
        skipped = (1 - np.bincount(found.job, found.mass, problem.n)).clip(0)
        assert (skipped[~problem.costs.may_skip] < 1e-5).all(), seed
        cost = found.mass @ problem.cost(found.job, 0, found.start)
        cost += skipped @ np.where(problem.costs.may_skip, problem.costs.skip, 0)
        assert [found.value, cost] == pytest.approx([whole] * 2, abs=1e-3), seed
        at, end = found.start[:, None], problem.end(found.job, 0, found.start)
        running = ((found.start <= at) & (at < end)) @ found.mass
        assert (running < problem.machines + 1e-5).all(), seed
    assert joined >= fewest(12)


def test_parts_whose_duals_do_not_prove_their_value_are_not_believed(monkeypatch):
    def too_high(part, run):
        found = solve_relaxation(part, run)
        return replace(found, value=found.value + 1)

    instance = in_bursts(0)
    right = ts.relax(instance, "tardiness", "highs", lp_only=True).lp_value
    assert in_parts._by_parts(make_problem(instance, "tardiness"), Run(Settings()))
    monkeypatch.setattr(in_parts, "solve_relaxation", too_high)
    assert ts.relax(instance, "tardiness", lp_only=True).lp_value == pytest.approx(right)
    assert ts.check(instance, "tardiness", ["pricing"]).lp_value == pytest.approx(right)
