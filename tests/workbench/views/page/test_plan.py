"""The page as a file. ``test_in_browser.py`` has what it does once opened."""

import json
import re
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.objectives import objective_named
from thetasched.results.result_data import Rank
from thetasched.views.page.plan import check_report, plan_report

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


def columns_of(frame, show=(), **options):
    result = ts.solve(ts.Instance.from_frame(frame, **options), "tardiness", "subset-dp")
    return {column["title"]: column for column in data(result.report(show=show))["columns"]}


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


def test_each_rank_has_its_value_and_a_weighted_count_says_so():
    jobs = ts.Instance(processing=2, due=[2, 2, 2], weight=[9, 4, 3])
    late = ts.solve(jobs, "late-jobs", "subset-dp")
    assert "Value 7 weighted jobs Bound 7 weighted jobs" in words(late.report())
    later = Rank(objective_named("earliness-tardiness"), 20, 15)
    report = replace(late, status="feasible", _later_ranks=(later,)).report()
    assert "exist 1. late-jobs 7 weighted jobs (proved) 2. earliness-tardiness 20" in words(report)
    assert "bound 15, gap 25%) Method" in words(report)
    check_report(jobs, None, "early_by", objective="late-jobs,earliness-tardiness")
    assert "early_by" in [column["title"] for column in data(report)["columns"]]


def test_each_row_says_what_has_happened(by_hand):
    status = ["done", "running", "cancelled", "", ""]
    jobs = ts.Instance(processing=2, due=[1, 9, 9, 5, 9], status=status, reject_cost=1)
    result = by_hand(jobs, [0, 1, 3], [1, 1, 1], [0, 2, 4], [2, 4, 6])
    outcomes = data(result.report())["columns"][1]["texts"]
    assert outcomes == ["done, late", "running, on time", "cancelled", "late", "rejected"]


def test_without_a_schedule_the_page_says_why(result):
    clash = ts.solve(ts.Instance(processing=2, due=2, hard_deadline=[2, 3]), "tardiness")
    assert re.search("no schedule.*1 and 2", words(plan_report(clash)))
    unknown = plan_report(replace(result, status="unknown", value=None, schedule=None))
    assert "No schedule was found" in words(unknown)
    assert "<script" not in unknown.html


@pytest.mark.parametrize(
    ("name", "colour", "cause"),
    [
        ("plan.pdf", None, "must end in .html"),
        ("absent/plan.html", None, "no folder"),
        ("plan.html", "wards", "'wards'.*colour.*id, .*Ward"),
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
    columns = columns_of(
        frame, ["seen", "share", "mixed", "patient"], p="30min", day_start="18:00", ignore="seen"
    )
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


OURS = ["outcome", "machine", "start", "end", "wait", "late_by", "cost"]
PRIVATE = pd.DataFrame(
    {
        "job": ["A", "B"],
        "Surname": ["Zebedee", "Quixote"],
        "p": 2,
        "due": [2, 3],
        "Ward": ["Oncology", "Maternity"],
    },
    index=pd.Index(["NHS-4711", "NHS-4712"], name="Insured as"),
)
SECRETS = ("Surname", "Zebedee", "Quixote", "Insured as", "NHS-471", "Oncology", "Maternity")


def leaked(text):
    return [secret for secret in SECRETS if secret in text]


@pytest.mark.parametrize(
    "frame",
    [
        PRIVATE,
        PRIVATE.rename_axis(None),
        PRIVATE.set_index(["job", "Surname"], append=True),
        PRIVATE.set_index(["due", "Ward"]),
        PRIVATE.assign(Surname=["A", "B"])[["Surname", "job", "p", "due"]],
    ],
)
def test_nothing_of_a_column_that_was_not_used_is_in_the_file(frame):
    jobs = ts.Instance.from_frame(frame, columns="job=job")
    for instance in (jobs, jobs.edit(due=[4, 2])):
        report = ts.solve(instance, "tardiness", "subset-dp").report()
        assert leaked(report.html) == []
        assert {column["title"] for column in data(report)["columns"]} == {"job", "p", "due", *OURS}


def test_a_column_is_known_by_its_place_when_an_edit_drops_others():
    frame = PRIVATE.drop(columns=["p", "due"])
    frame.insert(0, "Due time", ["09:00", "10:00"])
    frame.insert(0, "Due date", "2027-03-01")
    options = {"p": "1h", "release": "2027-03-01 08:00", "columns": "job=job,due=Due date+Due time"}
    assert list(columns_of(frame, **options))[8:10] == ["Due date", "Due time"]
    edited = ts.Instance.from_frame(frame, **options).edit(due="2027-03-01 09:30")
    report = ts.solve(edited, "tardiness", "subset-dp").report()
    assert leaked(report.html) == []
    assert "due" in [column["title"] for column in data(report)["columns"]]


def test_other_columns_are_shown_when_named(result):
    solved = ts.solve(ts.Instance.from_frame(PRIVATE, columns="job=job"), "tardiness", "subset-dp")
    assert leaked(solved.report(colour="ward").html) == ["Oncology", "Maternity"]
    assert leaked(solved.report(show="Insured as").html) == ["Insured as", "NHS-471"]
    assert leaked(solved.report(show=["surname", "Ward", "Insured as"]).html) == list(SECRETS)
    assert "cost_input" in result.report(show="cost").html
    assert "cost_input" not in result.report(colour="cost").html
    with pytest.raises(ts.InputError, match="no column 'wards' to show"):
        check_report(JOBS, None, None, ["wards"])


def test_no_warning_gives_a_column_away():
    solved = ts.solve(ts.Instance.from_frame(PRIVATE, columns="job=job"), "tardiness", "subset-dp")
    warned = replace(solved, warnings=("'Surname' is odd", "'due' is odd"))
    assert "is odd 1 left out" in words(warned.report())
    assert leaked(warned.report().html) == []
    assert "left out" not in words(warned.report(show="Surname"))
    assert leaked(replace(warned, status="unknown", schedule=None).report().html) == []


@pytest.mark.slow
def test_no_file_to_hand_over_has_a_column_that_was_not_named(thetasched, tmp_path):
    PRIVATE.to_csv("jobs.csv")
    jobs = "jobs.csv --columns job=job --objective tardiness --method subset-dp"
    for line in (
        f"solve {jobs} --report a.html --gantt a.svg --certificate a.json --output a.csv",
        f"compare {jobs} --out study",
        f"solve {jobs} --report named.html --show Surname --show Ward",
    ):
        assert thetasched(line).exit_code == 0
    texts = {file.name: file.read_text("latin-1") for file in tmp_path.rglob("*.*")}
    assert {name for name, text in texts.items() if leaked(text)} == {"jobs.csv", "named.html"}
    assert leaked(texts["named.html"]) == [*SECRETS[:3], *SECRETS[5:]]
    assert "--show needs --report" in thetasched(f"solve {jobs} --show Ward").stderr


def test_the_page_replaces_a_page_but_never_the_jobs(tmp_path):
    (path := tmp_path / "jobs.html").write_text("p,due\n2,2\n")
    solved = ts.solve(ts.read(path), "tardiness", "subset-dp")
    with pytest.raises(ts.InputError, match="will not write"):
        solved.report(path)
    assert path.read_text() == "p,due\n2,2\n"
    (tmp_path / "plan.html").touch()
    for _ in range(2):
        solved.report(tmp_path / "plan.html")
