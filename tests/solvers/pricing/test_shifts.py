"""The methods on Θ under those rules of a shop that leave it whole. They refuse the others."""

import pytest
from exhaustive_changeovers import OBJECTIVES, optimum
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import seeds
from exhaustive import PEAKS

CALENDARS = ("names", "machine_hours", "open", "available_from")
JOBS = {"processing": 2, "release": [0, 0, 1, 3], "due": [2, 3, 4, 9], "weight": [1, 2, 3, 1]}


def agrees(instance, objective, method):
    result, best = ts.solve(instance, objective, method), optimum(instance, objective)
    return (result.status, result.value) == ("infeasible" if best is None else "optimal", best)


def test_pricing_against_exhaustive_search():
    objectives = (*OBJECTIVES, *PEAKS)
    for seed in seeds(64):
        instance = shop_instance(seed, rules=CALENDARS, gaps=False)
        assert agrees(instance, objectives[seed % len(objectives)], "pricing"), seed


@pytest.mark.parametrize("objective", ["tardiness", "late-jobs", "earliness-tardiness", *PEAKS])
@pytest.mark.parametrize(
    "rules",
    [
        {"machine_hours": ["00:00-03:00", "04:00-07:00"], "time_unit": "hours"},
        {"open": [(0, 3, 1), (1, 8, 2)]},
        {"open": [(0, 3, 1), (3, 8, 2)]},
        {"lengths": [[2, None], [2, 2], [None, 2], [2, None]], "processing": None},
        {"speed": [2, 2], "processing": 4},
        {"may_pause": True},
    ],
    ids=["apart", "closing", "closing too soon", "eligible", "equal speeds", "never closed"],
)
def test_pricing_where_theta_holds(rules, objective):
    assert agrees(ts.Instance(**JOBS | rules, machines=["A", "B"]), objective, "pricing")


@pytest.mark.parametrize("objective", PEAKS)
def test_barriers_on_machines_with_one_calendar(objective):
    for rules in ({"open": [(1, 4), (5, 9)]}, {"open": [(1, 4)]}, {"available_from": 2}):
        assert agrees(ts.Instance(**JOBS, **rules, machines=["A", "B"]), objective, "barriers")
    unlike = ts.Instance(**JOBS, machines=2, available_from=[0, 2])
    with pytest.raises(ts.NotApplicableError, match="same closed times"):
        ts.solve(unlike, objective, "barriers")


def test_the_papers_take_names_and_pauses_that_never_happen():
    instance = ts.Instance(**JOBS, machines=["Lathe"], may_pause=True)
    assert agrees(instance, "late-jobs", "baptiste")
    assert agrees(instance, "tardiness", "branch-and-bound")


@pytest.mark.parametrize("method", ["pricing", "barriers"])
@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"speed": [1, 2]}, "lengths by machine"),
        ({"may_pause": True, "downtime": [(1, 2)]}, "jobs that pause"),
        ({"lags": {("1", "2"): 3}}, "lags"),
    ],
)
def test_they_refuse_where_theta_fails(method, rules, cause):
    with pytest.raises(ts.NotApplicableError, match=f"does not honour {cause}"):
        ts.solve(ts.Instance(**JOBS, **rules, machines=2), "makespan", method)
