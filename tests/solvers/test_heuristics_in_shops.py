"""Placing, dispatching and annealing under all the rules of a shop."""

import numpy as np
from exhaustive_changeovers import objective_for
from exhaustive_shops import judged, shop_instance

from effort import fewest, seeds
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import from_schedule, left_shifted, plan_cost, to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.run import Run, Settings


def value_of(problem, plan):
    value = verified_value(to_schedule(problem, plan), problem.objective)
    assert value == problem.user_value(plan_cost(problem, plan))
    return value


def test_dispatching_mostly_finds_a_schedule_where_there_is_one():
    found = []
    for seed in seeds(150):
        instance, objective, best = judged(seed)
        plan = best_dispatched(problem := make_problem(instance, objective))
        assert plan is None or value_of(problem, plan) >= best, seed
        found += [plan is not None] * (best is not None)
    assert len(found) > fewest(80)
    assert np.mean(found) > 0.9


def test_annealing_and_shifting_keep_every_rule_among_more_jobs():
    planned = 0
    for seed in seeds(300):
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
    assert planned > fewest(120)
