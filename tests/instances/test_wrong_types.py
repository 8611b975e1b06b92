"""Whatever is passed, it is either used or refused with our own error."""

from dataclasses import fields
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.fields.rules import RULES
from thetasched.instances.formats.options import ReadOptions
from thetasched.instances.given_plans.schedules import read_schedule, schedule_from_frame

FRAME = pd.DataFrame({"job": ["A", "B"], "p (h)": 1.5, "r": ["08:00", "09:00"], "w": [1, 2]})
INSTANCE = ts.Instance.from_frame(FRAME)
DATED = ts.Instance.from_frame(FRAME, release="2027-03-14")
SCHEDULE = ts.Schedule(INSTANCE, *np.array([[0], [1], [16], [19]]))
ODD = (
    *(None, True, -1, 2.5, 2.0, float("nan"), float("inf"), 1j, "", b"x", object(), len, int),
    *([], [None], [[1], [2, 3]], [object()] * 2, {}, {1: []}, {3}, (1, "a"), datetime(2027, 3, 14)),
    *(np.array(1), np.array([1, 2]), np.zeros((2, 2)), pd.NA, pd.NaT, pd.Series([]), FRAME),
    pd.DataFrame(),
)
ARGUMENTS = (
    *(*INSTANCE.columns().keys() - {"job"}, "due", "jobs", "machines", "preemptive"),
    *(*RULES, "time_unit"),
)
CALLS = {
    "read": ts.read,
    "from_frame": ts.Instance.from_frame,
    "write an instance": lambda odd: ts.write(odd, "jobs.csv"),
    "write to": lambda odd: ts.write(INSTANCE, odd),
    "write a schedule to": SCHEDULE.write,
    "read a schedule": lambda odd: read_schedule(odd, INSTANCE),
    "read a schedule for": lambda odd: read_schedule("plan.csv", odd),
    "a schedule's frame": lambda odd: schedule_from_frame(odd, INSTANCE),
    "a frame for": lambda odd: schedule_from_frame(SCHEDULE.to_frame(), odd),
    "family": lambda odd: ts.generate(odd, 3, 2),
    "n": lambda odd: ts.generate("thesis", odd, 2),
    "seed": lambda odd: ts.generate("thesis", 3, 2, odd),
}


def refusals(call):
    count = 0
    for odd in ODD:
        try:
            call(odd)
        except ts.InputError:
            count += 1
    return count


@pytest.mark.parametrize("name", CALLS)
def test_functions(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert refusals(CALLS[name]) > len(ODD) / 2
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("key", [option.name for option in fields(ReadOptions)])
def test_reading_options(key):
    assert refusals(lambda odd: ts.Instance.from_frame(FRAME, **{key: odd})) > 0
    assert refusals(lambda odd: ts.read("example:five-jobs", **{key: odd})) > 0


@pytest.mark.parametrize("key", sorted(ARGUMENTS))
def test_columns_and_settings(key):
    for change in (INSTANCE.edit, DATED.edit):
        assert refusals(lambda odd, change=change: change(**{key: odd})) > 0
