"""Placing, dispatching and annealing under all the rules of a shop."""

import numpy as np
from exhaustive_changeovers import objective_for, optimum
from exhaustive_shops import judged, shop_instance

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import (
    from_schedule,
    left_shifted,
    plan_cost,
    to_schedule,
)
from thetasched.instances.schedules.checker import verified_value
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.run import Run, Settings


def value_of(problem, plan):
    value = verified_value(to_schedule(problem, plan), problem.objective)
    assert value == problem.user_value(plan_cost(problem, plan))
    return value


def test_annealing_mostly_finds_the_optimum_of_tiny_instances():
    reached = []
    for seed in seeds(100):
        instance, objective, best = judged(seed)
        plan = best_dispatched(problem := make_problem(instance, objective))
        value = plan and value_of(problem, annealed(problem, plan, 12_000, Run(Settings()), seed))
        assert plan is None or value >= best, seed
        reached += [value == best] * (best is not None)
    assert len(reached) > fewest(50)
    assert np.mean(reached) > 0.9


def test_annealing_and_shifting_keep_every_rule_among_more_jobs():
    planned = 0
    for seed in seeds(150):
        instance = shop_instance(seed, 16)
        problem = make_problem(instance, objective_for(seed, instance))
        if not (plan := best_dispatched(problem)):
            continue
        better = annealed(problem, plan, 3000, Run(Settings()), seed)
        assert value_of(problem, better) <= value_of(problem, plan), seed
        shifted = left_shifted(problem, better)
        assert np.all(shifted.start <= better.start), seed
        assert value_of(problem, shifted) <= value_of(problem, better) or not problem.costs.regular
        value_of(problem, from_schedule(problem, to_schedule(problem, better)))
        planned += 1
    assert planned > fewest(60)


def test_annealing_takes_a_users_cost():
    reached = []
    for seed in seeds(24):
        instance = shop_instance(seed, 3, ("lengths", "may_pause", "lags"))
        result = ts.solve(instance, ts.Cost(lambda _, end: end * end), "annealing")
        best = optimum(instance, lambda _, end: end * end)
        reached += [result.value == best] * (best is not None)
    assert np.mean(reached) > 0.85


def test_dispatching_keeps_a_job_off_a_machine_that_is_slow_for_it():
    """A job may end soonest there, and yet hold up many."""
    rng = np.random.default_rng(0)
    instance = ts.Instance(
        lengths=rng.integers(1, 100, (60, 4)), weight=rng.integers(1, 100, 60), machines=4
    )
    plan = best_dispatched(problem := make_problem(instance, "completion"))
    best = annealed(problem, plan, 200_000, Run(Settings()))
    assert value_of(problem, plan) < 1.05 * value_of(problem, best)


def test_a_fixed_start_is_kept_on_the_machine_where_the_job_ends_later():
    instance = ts.Instance(lengths=[[1, 9]], machines=2, available_from=[3, 0], fixed_start=[2])
    problem = make_problem(instance, "completion")
    assert value_of(problem, best_dispatched(problem)) == 11
