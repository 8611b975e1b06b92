import json
import re
from datetime import datetime

import pandas as pd
import pytest

import thetasched as ts


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_what_pandas_writes(table, five_jobs, orient):
    assert table(pd.DataFrame(five_jobs).to_json(orient=orient)) == five_jobs


def test_other_shapes_of_json(table, five_jobs):
    frame = pd.DataFrame(five_jobs)
    bare = frame.drop(columns=["processing", "weight"]).to_dict("records")
    for document in (
        five_jobs,
        five_jobs | {"processing": 4},
        [list(five_jobs), *frame.to_numpy().tolist()],
        {"plan": {"tasks": frame.to_dict("records")}},
        frame.set_index("job").to_dict("index"),
        {"p": 4, "jobs": bare, "weights": five_jobs["weight"]},
    ):
        assert table(json.dumps(document)) == five_jobs, document
    assert table(frame.to_json(orient="records", lines=True)) == five_jobs


def test_settings_beside_the_table_yield_to_flags(saved):
    path = saved('{"machines": 2, "jobs": [{"p": 4}]}')
    assert (ts.read(path).machines, ts.read(path, machines=3).machines) == (2, 3)


def test_one_instance_a_line(table, refusal):
    text = '{"name": "a", "p": 4, "d": [9, 6]}\n{"name": "b", "p": 2, "d": [1, 2, 3]}\n'
    assert "--instance, from 1 to 2" in refusal(text)
    read = table(text, instance=2)
    assert (read["processing"], read["due"]) == ([2, 2, 2], [1, 2, 3])


def test_a_nested_value_is_a_column(table, refusal):
    text = '[{"p": 4, "window": {"release": 3}}]'
    assert "--columns release=window.release" in refusal(text)
    assert table(text, columns="release=window.release")["release"] == [3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"jobs": [{"p": 4}], "relase": 7}', "'relase' may be meant"),
        ('{"jobs": [{"p": 4}], "weights": [1, 2]}', "'weights' does not fit"),
        ('{"p": [4, 4], "r": {"1": 1, "0": 2}}', "'r' does not fit"),
        ('{"p": [4, 4], "d": [9]}', "differ in length"),
        ('[{"p": 4, "w": 1}, {"p": 4}]', "record 2, column 'w'.*empty"),
        ('[{"p": 4, "p": 5}]', "used twice"),
        ('[{"p": true}]', "is not a number"),
        ('[{"p": 4},\n]', "not valid JSON"),
        ('// plan\n[{"p": 4}]', "line 1: not valid JSON"),
        ("{}", "holds no table"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_refused_json(refusal, text, cause):
    assert re.search(cause, refusal(text))


def test_frames(five_jobs):
    frame = pd.DataFrame(five_jobs)
    named = frame.set_index("job")
    for form in (frame, named, named.rename_axis(None), named.T, frame.astype(str)):
        assert ts.Instance.from_frame(form).columns() == five_jobs
    assert ts.Instance.from_frame(frame.drop(columns="processing"), p=4).columns() == five_jobs


def test_a_frame_of_32_bit_floats():
    frame = pd.DataFrame({"p": [0.1, 0.7]}, dtype="float32")
    assert ts.Instance.from_frame(frame).columns()["processing"] == [0.1, 0.7]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_frame_of_dates(zone):
    release = pd.to_datetime(["2027-03-28 01:00", "2027-03-28 01:30"]).tz_localize(zone)
    length = pd.Timedelta("45min")
    frame = pd.DataFrame({"p": length, "release": release, "due": release + length})
    result = ts.solve(ts.Instance.from_frame(frame), "tardiness", "subset-dp")
    assert (result.value, result.unit) == (0.25, "weighted hours")
    assert result.schedule.to_frame()["end"].tolist() == [release[0] + k * length for k in (1, 2)]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"w": [9, None]}, "index 20, column 'w'.*empty"),
        ({"r": [datetime(2027, 3, 14), pd.NaT]}, "index 20 has no release"),
    ],
)
def test_a_missing_value_names_its_index(columns, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.Instance.from_frame(pd.DataFrame({"p (h)": 4, **columns}, index=[10, 20]))
