"""The bounds that come before any proof: from prices for machine time, and from relaxations."""

from collections import deque

import exhaustive_changeovers
import exhaustive_shops
import numpy as np
import pytest

import exhaustive_operating
import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.fields.instance_data import refined, with_ticks
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost
from thetasched.instances.problem.theta import latest_starts
from thetasched.solvers.bounds.cells import cells_of
from thetasched.solvers.bounds.renting import Renting
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.incumbent import Incumbent, Record
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.sequencing import early_bounds, method
from thetasched.solvers.sequencing.early_bounds import by_prices, by_relaxations, rising_bounds

SUMS = (
    "tardiness",
    "late-jobs",
    "earliness-tardiness",
    "2*tardiness + 5*late-jobs + wait",
    "earliness-tardiness + 3*late-jobs + completion",
    ts.Cost(lambda job, end: job.weight * (end * 7 % 5) + end // 3),
    ts.Cost(lambda job, end: job.weight * end**2),
)


def judged_problems(count):
    """Under all rules, with the least cost. Those with no schedule are left out."""
    for seed in seeds(count):
        for instance, objective, best in (
            exhaustive_shops.judged(seed),
            exhaustive_changeovers.judged(seed),
        ):
            problem = make_problem(instance, objective)
            if best is not None and problem.has_lp:
                yield seed, problem, (best - problem.value_offset) / problem.value_step


def problem_of(seed, objective):
    """A user's own cost needs a horizon. None if a rule clashes with that."""
    instance = exhaustive_shops.shop_instance(seed)
    try:
        if isinstance(objective, ts.Cost):
            instance = with_ticks(instance, hard_deadline=instance.release + 60)
        return make_problem(instance, objective)
    except ts.InputError:
        return None


def unequal(n, seed, longest=100):
    rng = np.random.default_rng(seed)
    length = rng.integers(1, longest, n)
    due = rng.integers(length.sum() // 5, length.sum() * 3 // 5, n)
    return ts.Instance(processing=length, due=due, weight=rng.integers(1, 11, n))


@pytest.mark.parametrize("objective", SUMS, ids=range(len(SUMS)))
def test_each_job_finds_its_cheapest_start_at_any_prices(objective):
    compared = 0
    for seed in seeds(120):
        if not (problem := problem_of(seed, objective)):
            continue
        rng = np.random.default_rng(seed)
        horizon, costs = problem.horizon, problem.costs
        marks = np.array([0, rng.integers(horizon // 2, horizon + 1)])
        cells = cells_of(problem, marks, np.linspace(0, 1, rng.choice([2, 5, 20, 200])))
        price = rng.integers(0, rng.choice([3, 40]), len(cells.edge)) * (cells.supply > 0)
        least = np.where(costs.may_skip, costs.skip, np.inf)
        total = -float(price @ cells.supply)
        spans = problem.start_spans(problem.release, np.full(problem.n, horizon))
        for pool, group in enumerate(problem.pool_groups):
            own = slice(*cells.first[pool : pool + 2])
            worth = np.append(0, np.repeat(price[own][:-1], np.diff(cells.edge[own])).cumsum())
            for job, _, first, last in spans[:, spans[1] == group].T:
                start = np.arange(first, last + 1)
                end = problem.end(job + 0 * start, group, start)
                start, end = start[end <= horizon], end[end <= horizon]
                paid = problem.cost(job + 0 * start, group, start) + worth[end] - worth[start]
                least[job] = paid.min(initial=least[job])
        rented = Renting(problem, Run(Settings())).at(cells, price.astype(float), rng.random() / 9)
        if least.max() == np.inf:
            assert rented is None, seed
        else:
            assert rented.pay == pytest.approx(least), seed
            assert rented.bound == total + least.sum(), seed
            compared += 1
    assert compared > fewest(50)


def test_prices_give_a_bound_and_schedules_under_all_rules():
    tried = close = 0
    for seed, problem, best in judged_problems(120):
        record = Record(problem, None, Run(Settings(), Incumbent(problem).take))  # which verifies
        deque(by_prices(record), maxlen=0)
        assert record.bound <= best <= record.cost, seed
        tried, close = tried + 1, close + (record.bound >= 0.8 * best)
    assert close > 0.6 * tried > fewest(50)


@pytest.mark.parametrize("step", [1, 2, 3])
def test_relaxations_give_a_bound_under_all_rules(step, monkeypatch):
    def forced(problem, _):
        return step if early_bounds.can_coarsen(problem) else 1

    def poor_pay(loose, _):
        yield
        return np.random.default_rng(seed).uniform(-2, 6, loose.n) * loose.cost_scale

    monkeypatch.setattr(early_bounds, "_step_for", forced)
    monkeypatch.setattr(early_bounds, "_guessed_pay", poor_pay)
    useful = 0
    for seed, problem, best in judged_problems(120):
        record = Record(problem, None, Run(Settings()))
        deque(by_relaxations(record), maxlen=0)
        assert record.bound <= best, seed
        useful += record.bound > best / 2
    assert useful > fewest(40)


@pytest.mark.parametrize("objective", SUMS, ids=range(len(SUMS)))
def test_no_sum_is_bounded_above_what_the_subset_dp_finds(objective, monkeypatch):
    monkeypatch.setattr(early_bounds, "_CLOSE", 0)
    useful = 0
    for seed in seeds(48):
        if problem := problem_of(seed, objective):
            best = ts.solve(problem.instance, objective, "subset-dp").value
            bound = max(rising_bounds(problem, None, Run(Settings())))
            assert best is None or problem.user_value(bound) <= best, seed
            useful += best is not None and problem.user_value(bound) >= 0.9 * best
    assert useful > fewest(10)


@pytest.mark.parametrize("objective", exhaustive_operating.OBJECTIVES)
def test_the_bounds_rise_and_end(objective):
    for seed in seeds(24):
        instance, best = exhaustive_operating.judged(seed, objective)
        if best is not None:
            problem = make_problem(instance, objective)
            bounds = list(rising_bounds(problem, best_dispatched(problem), Run(Settings())))
            assert bounds == sorted(bounds), seed
            assert problem.user_value(bounds[-1]) <= best, seed


@pytest.mark.parametrize("longest", [100, 400_000])
def test_many_unequal_jobs_get_a_close_bound_and_a_schedule(longest):
    problem = make_problem(unequal(300, 0, longest), "tardiness")
    found, first = Incumbent(problem), best_dispatched(problem)
    bound = max(rising_bounds(problem, first, Run(Settings()), found.improve))
    assert 0.95 * found.best.cost < bound <= found.best.cost < plan_cost(problem, first)


def test_on_fine_times_the_bound_for_earliness_is_close():
    instance = refined(ts.generate("earliness-tardiness", 12, 30, 1), 1000)
    instance = instance.edit(release=instance.release // 1000 + 0.001 * np.arange(12))
    problem = make_problem(instance, "earliness-tardiness")
    bound = max(rising_bounds(problem, best_dispatched(problem), Run(Settings())))
    best = ts.solve(instance, "earliness-tardiness").value
    assert 0.95 * best < problem.user_value(bound) <= best


def test_a_graph_adds_what_changeovers_cost():
    problem = make_problem(ts.generate("shop", 30, 120, 1), "tardiness")
    record = Record(problem, best_dispatched(problem), Run(Settings()))
    deque(by_prices(record), maxlen=0)
    by_machine_time = record.bound
    deque(by_relaxations(record), maxlen=0)
    assert 1.2 * by_machine_time < record.bound < record.cost


def test_a_run_that_is_over_gets_no_more_work():
    problem, run = make_problem(unequal(300, 0), "tardiness"), Run(Settings())
    run.stop[0] = 1
    assert list(rising_bounds(problem, None, run)) == [0]


@pytest.mark.parametrize("weight", [2**30, 2**48, 2**56])
def test_large_costs_do_not_overflow(weight):
    instance = ts.Instance(processing=[3, 4, 5], due=0, weight=[weight + 1, weight, 1])
    problem, best = make_problem(instance, "tardiness"), 3 * (weight + 1) + 7 * weight + 12
    bound = problem.user_value(max(rising_bounds(problem, None, Run(Settings()))))
    assert (0.9 * best if weight < 2**56 else 0) <= bound <= best


def test_sequencing_proves_the_same_after_its_early_bounds(monkeypatch):
    monkeypatch.setattr(method, "_is_large", lambda _: True)
    for seed in seeds(48):
        instance, objective, best = exhaustive_shops.judged(seed)
        result = ts.solve(instance, objective, "sequencing")
        assert (result.value, result.bound) == (best, best), seed


def test_sequencing_sizes_up_only_the_starts_that_a_first_plan_leaves():
    release = np.arange(200) * 10**4
    instance = ts.Instance(processing=np.arange(200) + 9000, release=release, due=release + 9100)
    problem = make_problem(instance, "tardiness")
    assert (latest_starts(problem) - problem.release).sum() > 4e8
    assert method.METHOD.memory(problem, Settings()) < 1e9
