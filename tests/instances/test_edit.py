from datetime import datetime, timedelta
from fractions import Fraction
from random import Random

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.fingerprint import fingerprint


def table(**columns):
    return ts.Instance.from_frame(pd.DataFrame(columns))


HALVES = table(job=["A", "B"], p=1.5, d=[3, 2], w=[0.5, 1])
DATED = table(p="45min", r=["2027-03-14 08:00", "2027-03-14 09:00"], d="2027-03-14 10:00")
NIGHT = table(p="0:20", r=["22:00", "22:20"], d=["23:59", "01:00"])


@pytest.mark.parametrize("index", [["x", "y", "z"], [30, 10, 20], [2, 0, 1], [5, 5, 6]])
def test_a_series_is_matched_by_the_index_of_the_frame_that_was_read(index):
    frame = pd.DataFrame({"job": ["A", "B", "C"], "p": 1, "due": [3, 1, 2]}, index=index)
    instance = ts.Instance.from_frame(frame)
    assert instance.edit(due=frame.due + 1).due.tolist() == [4, 2, 3]
    if frame.index.is_unique:
        assert instance.edit(due=frame.due.sort_values()).due.tolist() == [3, 1, 2]


def test_a_series_is_in_the_unit_of_its_name():
    frame = pd.DataFrame({"p (min)": [30], "due (h)": [2], "weight (per hour)": [120]})
    instance = ts.Instance.from_frame(frame)
    read = instance.edit(due=frame["due (h)"] + 1, weight=frame["weight (per hour)"] * 2).columns()
    assert (read["due"], read["weight"]) == ([180], [4])


@pytest.mark.parametrize("instance", [HALVES, DATED, NIGHT])
def test_its_own_frame_changes_nothing(instance):
    frame = instance.to_frame()
    same = instance.edit(**{key: frame[key] for key in ("processing", "release", "due", "weight")})
    assert (fingerprint(same), same.units) == (fingerprint(instance), instance.units)


def test_it_equals_reading_the_edited_table():
    for seed in seeds(60):
        rng = Random(seed)
        start = rng.choice([0, pd.Timestamp("2027-03-28"), pd.Timestamp("2027-03-28", tz="CET")])

        def column(key, rng=rng, start=start):
            parts = rng.choice([1, 4, 10])
            values = pd.Series([rng.randint(1, 40) / parts for _ in range(3)])
            dates = start and key in ("release", "due")
            return start + pd.to_timedelta((values * 60).round(), "min") if dates else values

        keys = ("processing", "release", "due", "weight", "earliness_weight")
        frame = pd.DataFrame({key: column(key) for key in keys})
        changes = {key: column(key) for key in rng.sample(keys, rng.randint(1, 3))}
        edited = ts.Instance.from_frame(frame, time_unit="hours").edit(**changes)
        expected = ts.Instance.from_frame(frame.assign(**changes), time_unit="hours")
        assert edited.columns() == expected.columns(), seed
        assert edited.units.origin == expected.units.origin, seed


def test_finer_values_cut_the_ticks_exactly():
    edited = HALVES.edit(due=[0.1 + 0.2, Fraction(1, 3)], weight=0.125)
    assert (edited.units.time_step, edited.units.weight_step) == (Fraction(1, 30), Fraction(1, 8))
    assert (edited.processing.tolist(), edited.due.tolist()) == ([45, 45], [9, 10])


@pytest.mark.parametrize(
    "due",
    [
        DATED.to_frame().due + pd.Timedelta("1h"),
        (DATED.to_frame().due + pd.Timedelta("1h")).to_numpy(),
        datetime(2027, 3, 14, 11),
        pd.Timestamp("2027-03-14 11:00"),
        np.datetime64("2027-03-14T11:00"),
        ["14.03.2027 11:00"] * 2,
    ],
)
def test_dates(due):
    assert DATED.edit(due=due).columns()["due"] == [datetime(2027, 3, 14, 11)] * 2


@pytest.mark.parametrize("length", [90, "1.5h", timedelta(hours=1.5), np.timedelta64(90, "m")])
def test_lengths(length):
    assert DATED.edit(processing=length).columns()["processing"] == [90, 90]


def test_times_of_day():
    for due in (["00:14", "01:15"], NIGHT.to_frame().due + 0.25):
        assert NIGHT.edit(due=due).to_frame().due_clock.tolist() == ["00:14 +1d", "01:15 +1d"]


def test_a_sorted_series_finds_its_jobs():
    frame = HALVES.to_frame().sort_values("due")
    for due in (frame.due, frame.set_index("job").due):
        assert HALVES.edit(due=due + 1).columns()["due"] == [4, 3]


def test_settings_and_warnings():
    instance = table(job=["A", "B", "Total"], p=[30, 45, 75], d=[2, 3, 5])
    edited = instance.edit(machines=2, due=None, jobs=["x", "y"], processing=5, release=0, weight=2)
    assert (edited.machines, edited.due, edited.jobs) == (2, None, ("x", "y"))
    assert edited.warnings == instance.warnings != ()
    assert len(instance.edit(processing=1, release=0, due=2, weight=3)) == 2


@pytest.mark.parametrize(
    ("instance", "change", "cause"),
    [
        (HALVES, {"processing": [1, -0.5]}, "job B, column 'processing': '-0.5' is not a possible"),
        (HALVES, {"release": [1, None]}, "job B, column 'release': the cell is empty"),
        (HALVES, {"due": [1, 2, 3]}, "differ in length"),
        (HALVES, {"due": datetime(2027, 3, 14)}, "is a date, but"),
        (HALVES, {"due": "1h"}, "has a unit, but"),
        (HALVES, {"due": 0.123456789012}, "round the numbers$"),
        (HALVES, {"due": pd.Series({"A": 1, "C": 2})}, "differs from the jobs in 'B'"),
        (HALVES, {"due": {"A": 1}}, "one value or one a job"),
        (HALVES, {"deu": 1}, "unknown argument 'deu'"),
        (DATED, {"due": 3}, "is not a date"),
        (DATED, {"due": pd.NaT}, "is empty"),
        (DATED, {"due": "01/02/2027"}, "write the year first"),
        (DATED, {"due": "2027-03-14T11:00Z"}, "has a time zone, but the instance has none"),
        (NIGHT, {"due": "21:00"}, r"write '21:00 \+1d'"),
    ],
)
def test_refusals(instance, change, cause):
    with pytest.raises(ts.InputError, match=cause):
        instance.edit(**change)
