"""Splitting and conflicts under all the rules of a shop."""

from itertools import product
from random import Random

import numpy as np
import pytest
from exhaustive_changeovers import objective_for, optimum
from exhaustive_shops import judged, shop_instance

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.auto import detours
from thetasched.solvers.auto.conflicts import find_conflict
from thetasched.solvers.auto.exact_methods import part_solver
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.heuristics.feasibility import completed, core_jobs, core_problem
from thetasched.solvers.heuristics.placing import jobs_only_hinder
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.parts import cutting
from thetasched.solvers.parts.driver import solve_in_parts
from thetasched.solvers.run import Outcome, Run, Settings


def solved(problem, parts):
    """None if there is no schedule."""
    found = Incumbent(problem)
    run = Run(Settings(formulation="auto", threads=1), found.take)
    found.take(solve_in_parts(part_solver("sequencing"), problem, parts, run))
    assert found.infeasible or found.proved
    return found.best and problem.user_value(found.best.cost)


def test_any_first_guess_ends_at_the_optimum():
    split = 0
    for seed in seeds(100):
        instance, objective, best = judged(seed)
        problem, rng = make_problem(instance, objective), Random(seed)
        label = np.array([rng.randrange(3) for _ in instance.jobs])
        label[problem.order.ravel()] = 0
        if problem.has_lp and jobs_only_hinder(problem):
            parts = tuple(np.flatnonzero(label == k) for k in np.unique(label))
            assert solved(problem, parts) == best, seed
            split += len(parts) > 1
    assert split > fewest(30)


def test_the_real_cuts_keep_every_rule(monkeypatch):
    monkeypatch.setattr(cutting, "_LEAST_JOBS", 2)
    split = 0
    for seed in seeds(40):
        instance = shop_instance(seed, 8)
        late = 48 * (np.arange(len(instance)) % 3)
        columns = ("release", "due", "hard_deadline", "fixed_start")
        moved = {key: old + late for key in columns if (old := getattr(instance, key)) is not None}
        instance, objective = with_ticks(instance, **moved), objective_for(seed, instance)
        if parts := cutting.first_parts(problem := make_problem(instance, objective), 1):
            assert solved(problem, parts) == solved(problem, (np.arange(problem.n),)), seed
            split += 1
    assert split > fewest(8)


def test_a_part_puts_a_late_job_off_though_another_part_pauses():
    instance = ts.Instance(
        processing=[2, 2, 4],
        release=[0, 0, 20],
        due=[2, 2, 30],
        downtime=[(22, 24)],
        may_pause=[False, False, True],
    )
    assert solved(make_problem(instance, "late-jobs"), (np.array([0, 1]), np.array([2]))) == 1


def test_days_of_a_shop_with_every_rule_are_solved_apart():
    day, jobs = np.arange(60) // 3, [str(k) for k in range(60)]
    instance = ts.Instance(
        jobs=jobs,
        machines=["Early", "Late"],
        machine_hours=["06:00-09:00,10:00-12:00", "13:00-18:00"],
        lengths=[[4, 5], [1, 2], [2, 2]] * 20,
        release=24 * day,
        lags=[(jobs[k], jobs[k + 1], 3) for k in range(0, 60, 3)],
        may_pause=True,
        time_unit="hours",
    )
    first_day = optimum(with_jobs(instance, [0, 1, 2]), "completion")
    result = ts.solve(instance, "completion", "sequencing", threads=1)
    assert (result.status, result.value) == ("optimal", 20 * first_day + 24 * day.sum())
    assert result.details["parts"] > 1


def test_a_conflict_is_true_and_a_plan_of_the_core_can_be_completed():
    named, filled = 0, 0
    for seed in seeds(100):
        instance, objective, best = judged(seed)
        problem = make_problem(instance, objective)
        if conflict := find_conflict(problem, Run(Settings())):
            assert best is None, seed
            assert optimum(with_jobs(instance, conflict.jobs), "completion") is None, seed
            named += 1
        elif not problem.machine_time.shortcuts:
            assert best is not None, seed
            core = core_problem(instance, core_jobs(problem))
            if core.n and (plan := best_dispatched(core)):
                Incumbent(problem).take(Outcome(completed(problem, core, plan)))  # it verifies
                filled += 1
    assert named >= fewest(8)
    assert filled >= fewest(10)


def test_a_conflict_has_the_predecessor_of_a_job_whose_machine_closes():
    instance = ts.Instance(
        jobs=["first", "second", "other"],
        processing=2,
        machines=["Own", "Rented"],
        machine_hours=["08:00-16:00", None],
        open=[(0, 14, "Rented")],
        eligible=[["Own"], ["Rented"], ["Own"]],
        lags=[("first", "second", 3)],
        time_unit="hours",
    )
    result = ts.solve(instance, "completion")
    assert (result.status, tuple(result.conflict)) == ("infeasible", ("first", "second"))


@pytest.mark.parametrize("steps", [0, 1e8])
def test_a_detour_through_a_pausing_job_needs_no_long_opening(monkeypatch, steps):
    monkeypatch.setattr(detours, "_MOST_STEPS", steps)
    table = dict.fromkeys(product(["red", "blue", "rinse"], repeat=2), 0)
    instance = ts.Instance(
        jobs=["red", "blue", "rinse"],
        processing=2,
        changeovers=table | {("red", "blue"): 50, ("blue", "red"): 50},
        downtime=[(2, 3), (4, 5), (6, 7)],
        hard_deadline=[2, 9, None],
        may_pause=[False, False, True],
    )
    assert optimum(instance, "completion") is not None
    shortened = detours.with_shortest_detours(make_problem(instance, "completion"))
    assert optimum(with_jobs(shortened, [0, 1]), "completion") is not None
