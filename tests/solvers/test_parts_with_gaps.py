"""Splitting and conflicts under changeovers and separations."""

from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest
from exhaustive_changeovers import gapped_instance, judged, objective_for, optimum

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.auto import detours
from thetasched.solvers.auto.exact_methods import part_solver
from thetasched.solvers.heuristics.placing import any_plan, jobs_only_hinder
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.parts import cutting
from thetasched.solvers.parts.driver import solve_in_parts
from thetasched.solvers.parts.renumbering import renumbered
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.splitting import Part, colliding


def solved(problem, parts):
    """None if there is no schedule."""
    found = Incumbent(problem)
    run = Run(Settings(formulation="auto", threads=1), found.take)
    found.take(solve_in_parts(part_solver("auto"), problem, parts, run))
    assert found.infeasible or found.proved
    return found.best and problem.user_value(found.best.cost)


def one_job_parts(instance, machines, starts):
    rows = enumerate(zip(machines, starts, starts + instance.processing, strict=True))
    return [Part(np.array([job]), Fraction(0), np.array([[job, *row]]).T) for job, row in rows]


def test_any_first_guess_ends_at_the_optimum():
    split = 0
    for seed in seeds(240):
        instance, objective, best = judged(seed)
        problem, rng = make_problem(instance, objective), Random(seed)
        label = np.array([rng.randrange(3) for _ in instance.jobs])
        label[problem.order.ravel()] = 0
        if jobs_only_hinder(problem):
            parts = tuple(np.flatnonzero(label == k) for k in np.unique(label))
            assert solved(problem, parts) == best, seed
            split += len(parts) > 1
    assert split > fewest(80)


def test_the_real_cuts_keep_every_rule(monkeypatch):
    monkeypatch.setattr(cutting, "_LEAST_JOBS", 2)
    split = 0
    for seed in seeds(90):
        instance = gapped_instance(seed)
        late = 16 * (np.arange(len(instance)) % 2)
        columns = ("release", "due", "hard_deadline", "fixed_start")
        moved = {key: old + late for key in columns if (old := getattr(instance, key)) is not None}
        instance, objective = with_ticks(instance, **moved), objective_for(seed, instance)
        if parts := cutting.first_parts(problem := make_problem(instance, objective), 1):
            assert solved(problem, parts) == optimum(instance, objective), seed
            split += 1
    assert split > fewest(20)


@pytest.mark.parametrize(
    ("objective", "longest", "is_split"),
    [("wait", 3, True), ("wait", 9, False), ("wait + changeovers", 3, False)],
)
def test_no_split_where_a_job_may_help_another(objective, longest, is_split):
    table = dict.fromkeys(product("abc", repeat=2), 1) | {("a", "c"): longest}
    instance = ts.Instance(
        processing=1, release=np.arange(60) * 100, family=list("abc" * 20), changeovers=table
    )
    assert bool(cutting.first_parts(make_problem(instance, objective), 100)) == is_split


@pytest.mark.parametrize(("last", "crowds"), [(8, [[0, 2]]), (9, [])])
def test_parts_collide_past_a_neighbour(last, crowds):
    table = dict.fromkeys(product("ab", repeat=2), 2) | {("a", "a"): 9}
    instance = ts.Instance(processing=2, family=list("aba"), release=[0, 1, 1], separations=table)
    parts = one_job_parts(instance, [1, 1, 1], np.array([0, 2, last]))
    assert colliding(parts, make_problem(instance, "wait")) == crowds


@pytest.mark.parametrize(("downtime", "crowds"), [(None, []), ([(50, 60, 2)], [[0, 1]])])
def test_a_part_moves_to_a_like_machine_only(downtime, crowds):
    instance = ts.Instance(processing=[2, 2], changeover=3, machines=2, downtime=downtime)
    problem, parts = (
        make_problem(instance, "wait"),
        one_job_parts(instance, [1, 1], np.array([0, 4])),
    )
    assert colliding(parts, problem) == [[0, 1]]
    assert colliding(renumbered(problem, parts), problem) == crowds


def test_a_conflict_is_true_alone_and_among_all_jobs():
    named, helped = 0, 0
    for seed in seeds(500):
        rules = ["hard_deadline", "fixed_start", "reject_cost", "downtime", "eligible"]
        instance = gapped_instance(seed, rules=rules, machines=1 + (seed % 5 == 0))
        problem = make_problem(instance, "completion")
        if any_plan(problem):
            continue
        best, result = optimum(instance, "completion"), ts.solve(instance, "completion")
        assert (result.status, result.value) == ("infeasible" if best is None else "optimal", best)
        assert result.conflict or best is not None or problem.machine_time.shortcuts, seed
        if result.conflict:
            rows = [instance.jobs.index(name) for name in result.conflict]
            assert optimum(with_jobs(instance, rows), "completion") is None, seed
            named, helped = named + 1, helped + problem.machine_time.shortcuts
    assert named > fewest(20)
    assert helped > 0


def rinsed(**changes):
    """Red and blue are 50 apart, or 1 with the rinse between them."""
    table = dict.fromkeys(product(["red", "blue", "rinse"], repeat=2), 0)
    table |= {("red", "blue"): 50, ("blue", "red"): 50}
    given = {"processing": 1, "jobs": ["red", "blue", "rinse"], "changeovers": table}
    return ts.Instance(**given | changes)


@pytest.mark.parametrize(
    ("changes", "status", "conflict"),
    [
        ({"hard_deadline": [3, 3, None]}, "optimal", ()),
        ({"hard_deadline": [3, 3, None], "reject_cost": [None, None, 0]}, "optimal", ()),
        ({"hard_deadline": [1, 5, None], "downtime": [(1, 2), (3, 4)]}, "optimal", ()),
        ({"hard_deadline": [2, 2, None]}, "infeasible", ("red", "blue")),
        ({"hard_deadline": [3, 3, None], "release": [0, 0, 9]}, "infeasible", ()),
    ],
)
def test_a_job_with_no_deadline_may_make_the_others_fit(changes, status, conflict):
    result = ts.solve(rinsed(**changes), "completion")
    assert (result.status, tuple(result.conflict or ())) == (status, conflict)


def test_many_families_are_shortened_without_a_search(monkeypatch):
    monkeypatch.setattr(detours, "_MOST_STEPS", 0)
    shortened = detours.with_shortest_detours(make_problem(rinsed(), "completion"))
    assert max(pair.time for pair in shortened.changeovers) == 1
