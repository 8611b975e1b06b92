"""The rules as the constructor takes them, and as the checker holds a schedule to them."""

import pickle

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from exhaustive_operating import ruled_instance
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import refined
from thetasched.instances.fields.selections import with_jobs

ABC = {"processing": [2, 2, 2], "jobs": list("ABC")}


@pytest.mark.parametrize(
    ("given", "cause", "rows"),
    [
        ({"predecessors": [None, "X", None]}, "job B: its predecessor 'X' is not a job", {1}),
        ({"predecessors": {"A": "C", "C": "A"}}, "cycle: (A before C|C before A)", {0, 2}),
        ({"predecessors": {"B": "B"}}, "cycle: B before B", {1}),
        ({"eligible": [2, "1;3", None]}, "B: eligible names machine 3, .*machines=3", {1}),
        ({"eligible": [0, 1, 1]}, "count from 1", {0}),
        ({"hours": "08:00-09:00", "time_unit": "hours"}, "A takes 2 hours, .* lasts 1", {0}),
        ({"predecessors": ["A"]}, "1 entries, but there are 3 jobs", None),
        ({"predecessors": {"X": "A"}}, "names 'X', which is not a job", None),
        ({"reject_cost": [1, -1, None]}, "job B: reject_cost must not be negative", None),
        ({"hard_deadline": [1.5, None, None]}, "whole numbers", None),
        ({"fixed_start": [1, None]}, "differ in length", None),
        ({"release": [1, None, 2]}, "whole numbers", None),
        ({"hours": "08:00-17:00"}, "unit of the times", None),
        ({"hours": "Mon 08:00-17:00", "time_unit": "hours"}, "no dates", None),
        ({"downtime": [(3, 3)]}, "does not end after it starts", None),
        ({"downtime": [(1, 3, 2)]}, "machine 2, but there is only 1", None),
        ({"downtime": (1, 3)}, "takes a list of", None),
        ({"downtime": "down.csv"}, "a file goes to thetasched.read", None),
        ({"time_unit": "years"}, "must be one of", None),
    ],
)
def test_refusals(given, cause, rows):
    with pytest.raises(ts.InputError, match=cause) as caught:
        ts.Instance(**ABC, **given)
    assert set(getattr(caught.value, "rows", ())) == (rows or set())


def test_a_rule_that_no_job_has_is_none():
    nothing = dict.fromkeys(
        ("hard_deadline", "reject_cost", "predecessors", "eligible"), [None] * 3
    )
    empty = ts.Instance(**ABC, **nothing, downtime=[], hours="00:00-24:00")
    assert (empty.rules, fingerprint(empty)) == ((), fingerprint(ts.Instance(**ABC)))


@pytest.mark.parametrize(
    "due",
    [
        [5, None, 7],
        np.array([5, np.nan, 7]),
        pd.Series([5, None, 7], dtype="Int64"),
        np.ma.masked_equal([5, 9, 7], 9),
    ],
)
def test_every_kind_of_gap(due):
    instance = ts.Instance(**ABC, due=due)
    assert (instance.due.tolist(), instance.rules) == ([5, None, 7], ("no_due",))
    assert fingerprint(instance) == fingerprint(ts.Instance(**ABC, due=[5, None, 7]))


def test_every_rule_changes_the_fingerprint():
    changes = [
        {},
        *({key: [v, 0, 0]} for key in ("due", "hard_deadline", "fixed_start") for v in (0, None)),
        *({"reject_cost": [value, 0, 0]} for value in (0, None)),
        *({"predecessors": {"C": name}} for name in "AB"),
        *({"eligible": number} for number in (1, 2)),
        *({"downtime": [(1, 2, machine)]} for machine in (None, 1, 2)),
        *({"hours": hours} for hours in ("08:00-17:00", "08:00-18:00")),
    ]
    made = (ts.Instance(**ABC, machines=2, time_unit="hours", **change) for change in changes)
    assert len(set(map(fingerprint, made))) == len(changes)


def test_hours_between_two_ticks_refine_all_times():
    times = {"due": [5, None, 7], "hard_deadline": 30, "fixed_start": [None, 9, None]}
    instance = ts.Instance(**ABC, **times, downtime=[(1, 2)], hours="8:30-17:00", time_unit="hours")
    assert (instance.processing.tolist(), instance.downtime) == ([4, 4, 4], ((2, 4, None),))
    assert instance.columns() == ts.Instance(**ABC, **times).columns()


def test_predecessors_follow_new_names_and_fewer_jobs():
    instance = ts.Instance(**ABC, predecessors={"C": "A;B"})
    assert instance.edit(jobs="xyz").predecessors == ((), (), ("x", "y"))
    assert with_jobs(instance, [2, 1]).predecessors == (("B",), ())


def test_copies_keep_the_rules():
    for instance in map(ruled_instance, range(40)):
        copies = (instance.edit(name="x"), pickle.loads(pickle.dumps(instance)))
        assert {fingerprint(copy) for copy in copies} == {fingerprint(instance)}
        assert refined(instance, 4).columns() == instance.columns()


RULED = ts.Instance(
    processing=2,
    jobs=list("ABCDE"),
    due=[10, None, 10, 10, 10],
    machines=2,
    hard_deadline=[12, None, None, None, None],
    fixed_start=[None, 9, None, None, None],
    predecessors={"D": "C"},
    reject_cost=[None, None, 7, 4, None],
    eligible={"E": 2},
    hours="08:00-20:00",
    downtime=[(17, 18, 2)],
    time_unit="hours",
)


def verdict(**moved):
    """Each job's machine and start."""
    plan = {"A": (1, 8), "B": (2, 9), "C": (1, 10), "D": (1, 12), "E": (2, 11)} | moved
    rows = [(job, *place) for job, place in plan.items() if place]
    return ts.verify(RULED, pd.DataFrame(rows, columns=["job", "machine", "start"]), "tardiness")


def test_the_checker_costs_rejections_and_takes_jobs_that_touch_a_closed_time():
    assert verdict().value == 2 + 4 + 3
    assert verdict(D=None).value == 2 + 4 + 3
    assert verdict(C=None, D=None).value == 7 + 4 + 3
    assert [verdict(E=(2, start)).value for start in (15, 18, 32)] == [13, 16, 30]
    assert verdict(D=(1, 17)).value == 2 + 9 + 3


@pytest.mark.parametrize(
    ("moved", "cause"),
    [
        ({"A": (1, 14)}, "A ends after its hard deadline"),
        ({"B": (2, 8)}, "B does not start at its fixed start"),
        ({"D": (2, 11), "E": (2, 13)}, "D starts before its predecessor C ends"),
        ({"C": None}, "D runs, though its predecessor C is left out"),
        ({"E": None}, "E is missing"),
        ({"E": (1, 14)}, "E is not eligible for machine 1"),
        ({"A": (1, 7)}, "A runs at 7, when machine 1 is closed"),
        ({"D": (1, 19)}, "D runs at 20, when machine 1 is closed"),
        ({"E": (2, 15.5)}, "E runs at 17, when machine 2 is closed"),
    ],
)
def test_the_checker_refuses_a_breach(moved, cause):
    with pytest.raises(ts.VerificationError, match=cause):
        verdict(**moved)
