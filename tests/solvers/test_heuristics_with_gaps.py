"""Placing, dispatching and annealing under changeovers and separations."""

import numpy as np
from exhaustive_changeovers import gapped_instance, judged, objective_for

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import left_shifted, plan_cost, to_schedule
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
    for seed in seeds(240):
        instance, objective, best = judged(seed)
        if plan := best_dispatched(problem := make_problem(instance, objective)):
            value = value_of(problem, annealed(problem, plan, 12_000, Run(Settings()), seed))
            assert value >= best, seed
            reached.append(value == best)
    assert len(reached) > fewest(150)
    assert np.mean(reached) > 0.95


def test_annealing_and_shifting_keep_every_rule_among_more_jobs():
    improved = 0
    for seed in seeds(300):
        rules = ["predecessors", "reject_cost", "eligible", "downtime", "hours"][seed % 3 :]
        instance = gapped_instance(seed, 25, rules=rules)
        problem = make_problem(instance, objective_for(seed, instance))
        plan = best_dispatched(problem)
        better = annealed(problem, plan, 3000, Run(Settings()), seed)
        improved += value_of(problem, better) < value_of(problem, plan)
        shifted = left_shifted(problem, better)
        assert np.all(shifted.start <= better.start), seed
        assert value_of(problem, shifted) <= value_of(problem, better) or not problem.costs.regular
    assert improved > fewest(150)


def test_an_optional_job_is_run_for_the_changeover_that_it_saves():
    table = {(a, b): 0 if "rinse" in (a, b) else 50 for a in ("a", "b", "rinse") for b in "ab"}
    table |= {("a", "rinse"): 0, ("b", "rinse"): 0}
    instance = ts.Instance(
        jobs=["a", "b", "rinse"], processing=1, reject_cost=[None, None, 0], changeovers=table
    )
    assert ts.solve(instance, "completion", "annealing").value == 1 + 2 + 3
