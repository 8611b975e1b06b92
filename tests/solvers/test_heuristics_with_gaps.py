"""Placing, dispatching and annealing under changeovers and separations."""

import numpy as np
from exhaustive_changeovers import gapped_instance, judged, objective_for, optimum

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.problem.holes import Holes
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import (
    changeovers_in,
    left_shifted,
    plan_cost,
    to_schedule,
)
from thetasched.instances.schedules.checker import verified_value
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.heuristics.placing import placed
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


def exchangeable(seed, most_jobs):
    instance = gapped_instance(seed, most_jobs, rules=["hard_deadline", "eligible"])
    sums = ["earliness-tardiness", "tardiness", "earliness-tardiness + wait", "completion"]
    sums += ["earliness-tardiness + 2*changeovers"] * (instance.separations is None)
    problem = make_problem(instance, sums[seed % len(sums)])
    return problem, best_dispatched(problem)


def test_exchanges_find_the_optimum_of_tiny_instances():
    reached = []
    for seed in seeds(100):
        problem, plan = exchangeable(seed, 4)
        if plan:
            found = annealed(problem, plan, 5000 * (1 + 9 * (seed % 2)), Run(Settings()), seed)
            reached.append(
                value_of(problem, found) - optimum(problem.instance, problem.objective.name)
            )
    assert len(reached) > fewest(40)
    assert min(reached) == 0
    assert np.mean(np.array(reached) == 0) > 0.95


def test_a_population_finds_a_hidden_tour_with_no_changeover():
    rng, n = np.random.default_rng(0), 30
    times, tour = rng.integers(1, 50, (n, n)), rng.permutation(n)
    times[tour[:-1], tour[1:]] = 0
    table = {(str(a + 1), str(b + 1)): int(times[a, b]) for a, b in np.ndindex(n, n) if a != b}
    problem = make_problem(ts.Instance(processing=[5] * n, changeovers=table), "completion")
    found = annealed(problem, best_dispatched(problem), 1_000_000, Run(Settings()))
    assert value_of(problem, found) == 5 * n * (n + 1) // 2


def test_dispatching_runs_a_family_together():
    instance = ts.Instance(processing=2, family=list("ab" * 10), due=range(20, 40), changeover=9)
    problem = make_problem(instance, "tardiness")
    assert changeovers_in(problem, best_dispatched(problem)).sum() == 9


def test_placing_looks_at_each_hole_only_a_few_times(monkeypatch):
    looks, least = [], Holes._leaves_room
    monkeypatch.setattr(Holes, "_leaves_room", lambda *given: looks.append(1) or least(*given))
    n = 600  # each night leaves a hole that is long enough, and closed
    instance = ts.Instance(processing=[5] * n, changeover=1, hours="08:00-16:00", time_unit="hours")
    problem = make_problem(instance, "completion")
    assert value_of(problem, placed(problem, np.arange(n))) > 0
    assert n < len(looks) <= 20 * n
