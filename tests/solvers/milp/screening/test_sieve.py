from itertools import product

import numpy as np
import pytest

from effort import seeds
from exhaustive import random_instance
from exhaustive_operating import judged
from in_highs import solved
from thetasched.instances.objectives import SUMS
from thetasched.instances.problem.making import make_problem
from thetasched.models.formulations import build_model
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import THETA
from thetasched.solvers.milp.screening.sieve import Sieve

NO_START = None


def starts_of(offer, n):
    job, start, _ = offer.columns()
    return [[*start[job == j].tolist(), *[NO_START] * bool(offer.may_skip[j])] for j in range(n)]


def schedules_in(offer, problem):
    """The starts and the cost of each, in plain Python."""
    p, d = problem.processing.tolist(), problem.due.tolist()
    w, a = problem.weight.tolist(), problem.earliness_weight.tolist()
    for starts in product(*starts_of(offer, problem.n)):
        ends = {j: start + p[j] for j, start in enumerate(starts) if start is not NO_START}
        running = (sum(starts[i] <= starts[j] < ends[i] for i in ends) for j in ends)
        if max(running, default=0) > problem.machines:
            continue
        if problem.objective.counts_time:
            yield starts, sum(max(w[j] * (c - d[j]), a[j] * (d[j] - c)) for j, c in ends.items())
        else:
            yield starts, sum(w[j] for j in range(problem.n) if j not in ends)


@pytest.mark.parametrize("objective", SUMS)
def test_no_multipliers_drop_a_schedule_within_the_cap(objective):
    dropped = 0
    for seed in range(25):
        instance = random_instance(seed, 3, equal=seed % 2, machines=1 + seed % 3 // 2)
        problem, rng = make_problem(instance, objective), np.random.default_rng(seed)
        offer = make_offer(problem, THETA)
        schedules = list(schedules_in(offer, problem))
        least = min(cost for _, cost in schedules)
        wild = rng.choice([np.nan, np.inf, -np.inf, 1e300, 1e-300, 3], problem.n)
        for multipliers in (wild, *(rng.uniform(-size / 5, size, problem.n) for size in (3, 60))):
            sieve = Sieve(problem, offer, multipliers, np.ones(len(offer.times), dtype=bool))
            assert sieve.bound <= least
            assert sieve.is_all(sieve.keep(2**200))
            for cap in (least, least + 7):
                kept = sieve.keep(cap)
                left = starts_of(kept, problem.n)
                dropped += offer.size - kept.size
                assert sieve.is_all(kept) == (kept.size == offer.size)
                for starts in (starts for starts, cost in schedules if cost <= cap):
                    assert all(start in left[j] for j, start in enumerate(starts)), seed
    assert dropped > 10


@pytest.mark.parametrize("objective", SUMS)
def test_a_narrowed_offer_has_the_starts_of_its_parts_and_fills_only_flat_gaps(objective):
    for seed in range(30):
        problem, rng = (
            make_problem(random_instance(seed, 4), objective),
            np.random.default_rng(seed),
        )
        offer = make_offer(problem, THETA)
        earliest = rng.integers(0, 15, (seed % 4, problem.n))
        parts = [offer.between(first, first + rng.integers(0, 6, problem.n)) for first in earliest]
        given = {start for part in parts for start in zip(*part.columns(), strict=True)}
        expected = []
        for k, flat in enumerate(offer.flat):
            stretch = list(zip(*offer.where(np.arange(len(offer.job)) == k).columns(), strict=True))
            held = [start for start in stretch if start in given]
            expected += [s for s in stretch if held[0] <= s <= held[-1]] if flat and held else held
        assert list(zip(*offer.narrowed_to(parts).columns(), strict=True)) == expected, seed


@pytest.mark.parametrize("objective", SUMS)
def test_no_multipliers_or_tolls_drop_an_optimum_under_rules(objective):
    """Tolls on pairs that are not in order are among them, and must count for nothing."""
    for seed in seeds(60):
        instance, best = judged(seed, objective)
        problem, rng = make_problem(instance, objective), np.random.default_rng(seed)
        offer = make_offer(problem, THETA)
        if best is None:
            continue
        cost = int((best - problem.value_offset) / problem.value_step)
        pairs = [*problem.order.tolist(), *rng.integers(0, problem.n, (2, 2)).tolist()] * 2
        tolls = [(*pair, int(rng.integers(0, 25)), rng.uniform(-5, 30)) for pair in pairs]
        pay = rng.uniform(0, 40, problem.n)
        sieve = Sieve(problem, offer, pay, np.ones(len(offer.times), dtype=bool), tolls)
        assert sieve.bound <= cost
        kept = offer.narrowed_to([sieve.keep(cost)])
        assert solved(build_model(problem, "flow", offer=kept))[0] == pytest.approx(float(best))
