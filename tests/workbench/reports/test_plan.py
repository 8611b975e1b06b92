"""The page as a file. ``test_in_browser.py`` has what it does once opened."""

import json
import re
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

import thetasched as ts
from thetasched.reports.plan import check_report, plan_report

FRAME = pd.DataFrame({"id": [7, 8], "p": 2, "due": [2, 3], "Ward": ["a", "b"], "cost": [0.5, 9]})
JOBS = ts.Instance.from_frame(FRAME, columns="weight=-")


@pytest.fixture(scope="module")
def result():
    return ts.solve(JOBS, "tardiness", "subset-dp")


def words(report):
    """What a reader sees above the chart."""
    body = report.html.partition("<body>")[2].partition("<script")[0]
    return " ".join(re.sub("<[^>]*>", " ", body).split())


def data(report):
    return json.loads(re.search('type="application/json">(.*?)</script>', report.html)[1])


def columns_of(frame, **options):
    result = ts.solve(ts.Instance.from_frame(frame, **options), "tardiness", "subset-dp")
    return {column["title"]: column for column in data(plan_report(result))["columns"]}


def test_it_writes_one_file_with_the_proof_and_the_summary(result, tmp_path):
    report = plan_report(result, tmp_path / "plan.HTM")
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == [report.html]
    assert "Proved optimal Objective tardiness Value 1 Bound 1 Gap 0% Method subset" in words(
        report
    )
    assert "Jobs 2, of which 1 late" in words(report)
    assert repr(report) == f"<Report in {tmp_path / 'plan.HTM'}>"


def test_an_unproved_result_does_not_look_proved(result):
    changes = {"details": {"unproved": "out of time"}, "warnings": ("row <b>3</b> was skipped",)}
    close = replace(result, status="feasible", value=10**9, bound=10**9 - 1, **changes)
    shown = words(plan_report(close))
    assert "Proved" not in shown
    for text in ("Not proved: out of time", "Gap 0.0000001%", "row &lt;b&gt;3&lt;/b&gt; was"):
        assert text in shown
    assert "Bound none known" in words(plan_report(replace(close, bound=None)))


def test_without_a_schedule_the_page_says_why(result):
    clash = ts.solve(ts.Instance(processing=2, due=2, hard_deadline=[2, 3]), "tardiness")
    assert "the rules leave no schedule 1 and 2 both need" in words(plan_report(clash))
    unknown = plan_report(replace(result, status="unknown", value=None, schedule=None))
    assert "No schedule was found" in words(unknown)
    assert "<script" not in unknown.html


@pytest.mark.parametrize(
    ("name", "colour", "cause"),
    [
        ("plan.pdf", None, "must end in .html"),
        ("absent/plan.html", None, "no folder"),
        ("plan.html", "wards", "no column 'wards' to colour by; choose from id, .*Ward"),
    ],
)
def test_bad_arguments_are_refused_before_a_solve_too(result, tmp_path, name, colour, cause):
    with pytest.raises(ts.InputError, match=cause):
        check_report(JOBS, tmp_path / name, colour)
    with pytest.raises(ts.InputError, match=cause):
        plan_report(result, tmp_path / name, colour=colour)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("colour", ["ward", "late_by", "cost", "cost_input"])
def test_any_column_of_the_table_can_give_the_colour(result, colour):
    check_report(JOBS, None, colour)
    page = data(plan_report(result, colour=colour))
    assert page["columns"][page["colour"]]["title"].lower() == colour


def test_cells_of_every_kind_get_a_text_and_an_order():
    frame = pd.DataFrame(
        {
            "release": ["23:30", "23:30"],
            "due": ["00:30", "23:59"],
            "seen": [date(2027, 1, 2), None],
            "share": [0.1 + 0.2, float("inf")],
            "mixed": [1, "x"],
        },
        index=pd.Index(["b", "a"], name="patient"),
    )
    columns = columns_of(frame, p="30min", day_start="18:00")
    assert columns["start"]["texts"] == ["00:00 +1d", "23:30"]
    assert columns["start"]["keys"] == [86400, 84600]
    assert (columns["seen"]["texts"], columns["seen"]["keys"][1]) == (["2027-01-02", ""], None)
    assert columns["share"]["texts"] == ["0.3", "inf"]
    assert (columns["mixed"]["keys"], columns["patient"]["texts"]) == (None, ["b", "a"])


def test_the_hour_that_a_clock_change_repeats_keeps_its_order():
    release = pd.date_range("2027-10-31 00:30", periods=3, freq="30min", tz="UTC")
    frame = pd.DataFrame({"release": release.tz_convert("Europe/Berlin")})
    result = ts.solve(ts.Instance.from_frame(frame, p="30min"), "completion", "subset-dp")
    page = data(plan_report(result))
    [start] = [column for column in page["columns"] if column["title"] == "start"]
    assert [text[11:] for text in start["texts"]] == ["02:30+02:00", "02:00+01:00", "02:30+01:00"]
    assert start["keys"] == sorted(start["keys"])
    bars = page["timeline"]["bars"]
    times = pd.to_datetime([*bars["start"], bars["end"][-1]], unit="ms").strftime("%H:%M")
    assert list(times) == ["02:15", "02:30", "02:45", "03:00"]
