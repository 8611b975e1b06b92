"""Placing, dispatching and sizing up do work in proportion to a large problem."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest
from exhaustive_changeovers import objective_for
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import seeds
from thetasched.instances.problem import shortlist, timetable
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, to_schedule
from thetasched.instances.problem.timetable import Timetable
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.time_indexed import start_columns
from thetasched.solvers.heuristics import dispatching
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.heuristics.placing import any_plan
from thetasched.solvers.splitting import Part, colliding


def counted(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or real(*given))
    return calls


def crowd(n, machines, **rules):
    rng = np.random.default_rng(n)
    jobs = {"processing": rng.integers(1, 20, n), "due": rng.integers(0, 30, n)}
    return make_problem(ts.Instance(**jobs, machines=machines, **rules), "tardiness")


def value_of(problem, plan):
    return verified_value(to_schedule(problem, plan), problem.objective)


def test_jumping_over_short_gaps_finds_the_earliest(monkeypatch):
    jumps = counted(monkeypatch, Timetable, "_far_fit")
    for seed in seeds(30):
        rng = Random(seed)
        lengths = [1, *(rng.randint(2, 9) for _ in range(150))]
        table = Timetable(make_problem(ts.Instance(processing=lengths), "makespan").machine_time)
        busy = bytearray(3000)
        for job, length in enumerate(lengths):
            since = rng.randrange(800 if job < 80 else 100)
            start, end, _ = place = table.earliest(job, since)
            assert start == busy.find(bytes(length), since), seed
            busy[start:end] = b"\1" * length
            table.take(job, *place)
    assert jumps


def test_long_jobs_do_not_each_look_at_all_short_gaps(monkeypatch):
    n, looks = 1000, counted(monkeypatch, timetable, "bisect_right")
    downtime = [(3 * k, 3 * k + 1) for k in range(n)]
    problem = make_problem(ts.Instance(processing=[1] + [5] * n, downtime=downtime), "makespan")
    assert value_of(problem, any_plan(problem)) == 3 * n - 2 + 5 * n
    assert len(looks) < 8 * n


def test_a_shortlist_keeps_every_rule(monkeypatch):
    monkeypatch.setattr(shortlist, "_FEW_PAIRS", 0)
    monkeypatch.setattr(shortlist, "_FEW_MACHINES", 1)
    plans = 0
    for seed in seeds(240):
        instance = shop_instance(seed, 8, machines=3)
        problem = make_problem(instance, objective_for(seed, instance))
        if plan := best_dispatched(problem):
            assert value_of(problem, plan) == problem.user_value(plan_cost(problem, plan)), seed
            plans += 1
    assert plans > 10


@pytest.mark.parametrize(
    "rules",
    [
        {"downtime": [(k % 40, k % 40 + 5, k) for k in range(1, 301)]},
        {"eligible": [range(1 + j % 7, 301, 7) for j in range(900)]},
        {"family": list("abc" * 300), "changeover": 4},
        {"fixed_start": [5000] * 300 + [None] * 600},
    ],
)
def test_each_job_tries_few_of_many_machines_and_loses_little(monkeypatch, rules):
    tries = counted(monkeypatch, Timetable, "_best_of")
    quick = value_of(problem := crowd(900, 300, **rules), any_plan(problem))
    assert sum(len(machines) for _, machines, *_ in tries) <= 10 * 900
    monkeypatch.setattr(shortlist, "_FEW_PAIRS", 10**9)
    problem = crowd(900, 300, **rules)
    assert quick <= 1.2 * value_of(problem, any_plan(problem))


def test_dispatching_stops_at_the_trivial_bound_or_with_no_time(monkeypatch):
    placings = counted(monkeypatch, dispatching, "placed")
    easy = ts.Instance(processing=[3, 4, 5], due=99, downtime=[(1, 2)])
    assert best_dispatched(make_problem(easy, "tardiness"))
    assert len(placings) == 1
    large = crowd(1200, 2, downtime=[(1, 2)])
    hurried = value_of(large, best_dispatched(large, 0))
    assert len(placings) == 2
    assert value_of(large, best_dispatched(large)) <= hurried
    assert len(placings) > 3
    assert any_plan(large) is best_dispatched(large, 0)


def test_parts_that_collide_in_a_chain_are_one_crowd():
    starts = [0, 20, 2, 22, 4, 40]
    parts = [
        Part(np.array([k]), Fraction(0), np.array([[k], [1], [start], [start + 3]]))
        for k, start in enumerate(starts)
    ]
    assert colliding(parts) == [[0, 2, 4], [1, 3]]


def test_a_model_with_too_many_stretches_is_refused_unlisted(monkeypatch):
    monkeypatch.setattr(start_columns, "MOST_SPANS", 50)
    instance = ts.Instance(processing=[5] * 9, due=0, hours="08:00-16:00", time_unit="hours")
    found = ts.inspect(instance, "tardiness")["objectives"]["tardiness"]
    assert found["columns"] is None
    assert "pricing" in found["methods"]
    assert "50 pairs of a job and an opening" in str(found["skipped"])


def test_sequencing_refuses_vast_tables():
    own = [[1 + j % 1100] for j in range(2200)]
    instance = ts.Instance(processing=[1, 2] * 1100, machines=1100, eligible=own)
    with pytest.raises(ts.NotApplicableError, match="pairs of a job and a kind of machine"):
        ts.solve(instance, "makespan", "sequencing")
