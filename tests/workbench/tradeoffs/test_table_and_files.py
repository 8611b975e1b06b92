"""What users see of a trade-off. The search has tests of its own."""

import io
import json
import pickle
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import thetasched as ts
from thetasched.tradeoffs import points

BOTH = ["late-jobs", "tardiness"]
# In order of due dates all are late by an hour. Each that goes last lets the others be on time.
JOBS = "job,duration (h),due (h),weight\nA,2,1,1\nB,2,3,1\nC,2,5,1\nD,2,7,1\n"
PAIRS = [(1, 7), (2, 6), (3, 5), (4, 4)]
LINE = "tradeoff jobs.csv --objective late-jobs,tardiness"


@pytest.fixture
def jobs(thetasched):
    Path("jobs.csv").write_text(JOBS)
    return ts.read("jobs.csv")


@pytest.fixture
def cut_short(monkeypatch):
    """Lets the search end with its first points only, of which the last has no proof."""
    search = points.find_frontier

    def after(count, **changes):
        def shortened(*arguments, **options):
            found = search(*arguments, **options)
            kept = found.points[:count]
            kept = (*kept[:-1], *(replace(one, status="feasible") for one in kept[-1:]))
            return replace(found, points=kept, complete=False, why="the time ran out", **changes)

        monkeypatch.setattr(points, "find_frontier", shortened)

    return after


def pairs_of(frame):
    return list(frame[BOTH].itertuples(index=False, name=None))


def test_each_pair_has_its_plan(jobs, caplog):
    frame = ts.tradeoff(jobs, "late-jobs, tardiness")
    assert pairs_of(frame) == PAIRS
    assert list(frame) == [*BOTH, "jobs_late", "mean_wait", "proved", "plan"]
    assert frame.attrs["complete"]
    assert frame["proved"].all()
    assert "not complete" not in caplog.text
    for number, pair in enumerate(PAIRS, 1):
        plan = frame.loc[number, "plan"]
        assert tuple(ts.verify(jobs, plan.schedule, name).value for name in BOTH) == pair


def test_the_table_behaves_as_any_other(jobs):
    frame = ts.tradeoff(jobs, BOTH)
    assert str(frame).splitlines()[2].split() == ["1", "1", "7", "1", "3", "True", "<Result>"]
    assert "&lt;Result&gt;" in frame.to_html()
    assert pairs_of(pd.read_csv(io.StringIO(frame.to_csv()))) == PAIRS
    assert pairs_of(pickle.loads(pickle.dumps(frame))) == PAIRS
    best = frame[frame["late-jobs"] <= 2].sort_values("tardiness").iloc[0]["plan"]
    assert best is frame["plan"][2] is pd.concat([frame, frame])["plan"].iloc[5]
    assert list(frame["plan"].map(lambda plan: plan.value)) == [1, 2, 3, 4]
    assert list(frame.reindex([1, 9])["plan"].isna()) == [False, True]


@pytest.mark.parametrize("names", ["tardiness", [*BOTH, "wait"]])
def test_it_takes_two_objectives(jobs, names):
    with pytest.raises(ts.InputError, match="takes two objectives"):
        ts.tradeoff(jobs, names)


def test_no_schedule_is_an_error(thetasched):
    Path("jobs.csv").write_text("job,duration,due,hard deadline\nA,2,1,2\nB,2,1,3\n")
    with pytest.raises(ts.InfeasibleError):
        ts.tradeoff(ts.read("jobs.csv"), BOTH)
    assert thetasched(f"{LINE} --plans plans").exit_code == 4
    assert not Path("plans").exists()


@pytest.mark.parametrize("interrupted", [False, True])
def test_an_early_end_keeps_the_points_and_says_so(
    jobs, thetasched, cut_short, caplog, interrupted
):
    cut_short(2, interrupted=interrupted)
    frame = ts.tradeoff(jobs, BOTH)
    assert (list(frame["proved"]), frame.attrs["complete"]) == ([True, False], False)
    assert "not complete: the time ran out" in caplog.text
    [ax] = ts.plot_tradeoff(frame).axes
    assert "there may be others" in ax.get_title("left")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["proved", "not proved"]
    done = thetasched(f"{LINE} --output pairs.csv")
    assert done.exit_code == 130 * interrupted
    assert "not complete" in done.stdout
    assert list(pd.read_csv("pairs.csv")["complete"]) == [False, False]


def test_no_point_in_time(jobs, thetasched, cut_short):
    cut_short(0)
    assert ts.tradeoff(jobs, BOTH).empty
    done = thetasched(f"{LINE} --chart pairs.png")
    assert (done.exit_code, Path("pairs.png").exists()) == (3, False)


def test_the_command_writes_plans_that_can_be_kept(jobs, thetasched):
    line = f"{LINE} --plans plans --output plans/pairs.xlsx --chart pairs.svg --json"
    for _ in range(2):
        answer = json.loads(thetasched(line).stdout)
    assert [tuple(point[name] for name in BOTH) for point in answer["points"]] == PAIRS
    table = pd.read_excel("plans/pairs.xlsx")
    assert pairs_of(table) == PAIRS
    assert [ts.verify(jobs, path, "tardiness").value for path in table["plan"]] == [7, 6, 5, 4]
    assert "tardiness (weighted hours)" in Path("pairs.svg").read_text("utf-8")
    assert len(ts.plot_tradeoff(table).axes[0].texts) == 4
    again = json.loads(thetasched(f"{LINE} --keep plans/point-1.xlsx --now 1 --json").stdout)
    assert [tuple(point[name] for name in BOTH) for point in again["points"]] == PAIRS[:3]
    assert again["points"][0]["plan"]["moved"] == []


def test_plans_of_an_earlier_run_are_named(jobs, thetasched, cut_short):
    thetasched(f"{LINE} --plans plans")
    cut_short(2)
    assert "point-3.xlsx and any after it" in thetasched(f"{LINE} --plans plans").stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--output jobs.csv", "over the input"),
        ("--output pairs.txt", "its ending must be"),
        ("--output theirs/point-2.xlsx", "a workbook with other sheets"),
        ("--plans theirs", "a workbook with other sheets"),
        ("--plans ours --keep ours/point-9.xlsx --now 1", "over the input"),
        ("--plans new --output new/point-1.xlsx", "a plan may get that name"),
        ("--plans jobs.csv", "it is a file"),
        ("--plans no/folder", "there is no folder"),
        ("--chart pairs.jpg", "must end in"),
    ],
)
def test_outputs_are_checked_before_the_search(jobs, thetasched, monkeypatch, flags, message):
    for folder in ("ours", "theirs"):
        Path(folder).mkdir()
    ts.solve(jobs, "tardiness").schedule.write("ours/point-9.xlsx")
    book = Workbook()
    book.active.append(["budget"])
    book.save("theirs/point-2.xlsx")
    monkeypatch.delattr(points, "find_frontier")
    done = thetasched(f"{LINE} {flags}")
    assert done.exit_code == 2
    assert message in done.stderr


def test_the_numbers_of_many_points_do_not_overlap():
    x = np.arange(1, 301)
    frame = pd.DataFrame({"late-jobs": x, "wait": 1e6 / (x + 20), "proved": True}, index=x)
    figure = ts.plot_tradeoff(frame)
    figure.draw_without_rendering()
    texts = figure.axes[0].texts
    assert {"1", "300"} <= {text.get_text() for text in texts}
    assert len(texts) > 8
    boxes = [super(type(text), text).get_window_extent() for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
