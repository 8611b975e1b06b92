"""Changeovers and separations in the constructor, the checker and the description."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from exhaustive_changeovers import gapped_instance, judged, optimum

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.objectives import objective_named
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.instances.schedules.schedule import Schedule
from thetasched.solvers.heuristics.dispatching import best_dispatched

JOBS = {"processing": [2, 2, 2], "family": ["red", "blue", "red"]}
PAIRS = {("red", "blue"): 3, ("blue", "red"): 1}


def value_at(instance, starts, objective="completion"):
    job, start = np.arange(len(starts)), np.array(starts)
    schedule = Schedule(instance, job, job * 0 + 1, start, start + instance.processing)
    return verified_value(schedule, objective_named(objective))


@pytest.mark.parametrize(
    "table",
    [
        {"red": {"blue": 3}, "blue": {"red": 1}},
        [("red", "blue", 3), ("blue", "red", 1, None)],
        pd.DataFrame({"from": ["red", "blue"], "to": ["blue", "red"], "time": [3, 1]}),
        pd.DataFrame({"from": ["red", "blue"], "red": [None, 1], "blue": [3, None]}),
        pd.DataFrame({"red": [None, 1], "blue": [3, None]}, index=["red", "blue"]),
    ],
)
def test_every_form_of_a_table_gives_the_same_instance(table):
    one, other = (ts.Instance(**JOBS, changeovers=given) for given in (table, PAIRS))
    assert fingerprint(one) == fingerprint(other)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"changeovers": {("red", "blue"): 3}}, "no time from 'blue' to 'red'"),
        ({"separations": PAIRS}, "no time from 'red' to 'red'"),
        ({"changeovers": PAIRS | {("start", "red"): 1}}, "no time from 'start' to 'blue'"),
        ({"changeovers": [("red", "blue", 1, 1)], "machines": 2}, "'blue' to 'red' on machine 1"),
        ({"changeovers": [("red", "blue", 1, 2)]}, "names machine 2, but there is only 1"),
        ({"changeovers": [("red", "blue", 1), ("red", "blue", 2)]}, "two different times"),
        ({"changeovers": {("red", "blue"): -1}}, "a negative time"),
        ({"changeovers": {("red", "blue"): 0.5}}, "whole numbers"),
        ({"changeovers": "table.csv"}, "a file goes to"),
        ({"changeover": 1, "family": ["red", None, "red"]}, "job 2 has no family"),
        ({"changeover": 9, "hours": "08:00-16:00", "time_unit": "hours"}, "longest opening"),
    ],
)
def test_bad_tables_are_named(given, message):
    with pytest.raises(ts.InputError, match=message):
        ts.Instance(**JOBS | given)


def test_the_families_may_be_the_only_list():
    assert len(ts.Instance(processing=2, family=["a", "b", "c"], changeover=3)) == 3


def test_a_family_alone_is_a_label():
    assert fingerprint(ts.Instance(**JOBS)) == fingerprint(ts.Instance(processing=[2, 2, 2]))


def test_job_names_stay_the_families_under_new_names_and_among_fewer_jobs():
    instance = ts.Instance(processing=2, jobs=["red", "blue"], changeovers=PAIRS)
    assert value_at(with_ticks(instance, jobs=["blue", "red"]), [0, 5], "changeovers") == 3
    assert value_at(with_jobs(instance, [1, 0]), [0, 3], "changeovers") == 1


def test_a_changeover_is_unbroken_and_in_open_time_but_need_not_touch_its_job():
    instance = ts.Instance(processing=[2, 2], changeover=3, downtime=[(5, 8)])
    assert value_at(instance, [0, 8], "changeovers") == 3
    with pytest.raises(ts.VerificationError, match="job 2 lacks its changeover of 3 after job 1"):
        value_at(instance, [1, 10])


def test_a_separation_holds_past_a_neighbour_and_through_closed_time():
    table = dict.fromkeys(product(["red", "blue"], repeat=2), 2) | {("red", "red"): 9}
    instance = ts.Instance(**JOBS, separations=table, downtime=[(4, 9)])
    assert value_at(instance, [0, 2, 9]) == 17
    with pytest.raises(ts.VerificationError, match="job 3 lacks its separation of 9 from job 1"):
        value_at(instance.edit(downtime=None), [0, 2, 8])


def test_the_checker_accepts_just_what_the_judge_does():
    accepted = 0
    for seed in seeds(300):
        instance = gapped_instance(seed, 3, rules=["downtime"], machines=1)
        starts = np.random.default_rng(seed).integers(0, 25, len(instance)) + instance.release
        expected = optimum(with_ticks(instance, fixed_start=starts), "completion")
        try:
            value = value_at(instance, starts)
        except ts.VerificationError:
            value = None
        assert value == expected, seed
        accepted += value is not None
    assert fewest(100) < accepted


def test_dispatched_schedules_keep_the_gaps_and_cost_what_the_problem_says():
    placed = 0
    for seed in seeds(240):
        instance, objective, best = judged(seed)
        if plan := best_dispatched(problem := make_problem(instance, objective)):
            value = verified_value(to_schedule(problem, plan), problem.objective)
            assert best <= value == problem.user_value(plan_cost(problem, plan)), seed
            placed += 1
    assert placed > fewest(150)
