from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.objectives import objective_named
from thetasched.results.result_data import Rank
from thetasched.views.charts.figures import save_figure

LANES = ("job", "machine", "day")
EASTER = "From,To,Holiday\n2027-03-26,2027-03-29,Easter\n"
GOOD_FRIDAY = "Date,Holiday\n2027-03-26,Good Friday\n"


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def boxes(ax, label):
    found = [group for group in ax.collections if group.get_label() == label]
    return [path.get_extents() for group in found for path in group.get_paths()]


def words(ax, folder):
    save_figure(ax.figure, folder / "chart.svg")
    return (folder / "chart.svg").read_text("utf-8")


def in_a_row(**columns):
    """An hour each from 08:00, of which the first two are on time."""
    jobs = pd.DataFrame(columns).assign(release="2027-03-01 08:00", due="2027-03-01 10:00")
    return ts.solve(ts.Instance.from_frame(jobs, p="1h"), "tardiness")


def around(folder, downtime, days, **reading):
    """An hour's job for the morning of each of these days in March."""
    (folder / "closed.csv").write_text(downtime)
    times = {"release": "08:00", "due": "09:00"}
    jobs = pd.DataFrame({key: [f"2027-03-{d} {at}" for d in days] for key, at in times.items()})
    reading = {"hours": "08:00-17:00", "downtime": folder / "closed.csv"} | reading
    return ts.solve(ts.Instance.from_frame(jobs, p="1h", **reading), "tardiness")


@pytest.mark.parametrize("lanes", LANES)
def test_a_column_colours_the_bars_and_lateness_stays_seen(lanes, tmp_path):
    result = in_a_row(Ward=["W10", "W9", "$x^$", None, "W9"])
    ax = ts.gantt(result, lanes=lanes, colour="ward")
    labels = ["Ward: $x^$", "Ward: W9", "Ward: W10", "Ward: (empty)", "late"]
    assert legend(ax)[:5] == labels
    assert [len(boxes(ax, label)) for label in labels] == [1, 2, 1, 1, 3]
    assert "Ward: $x^$" in words(ax, tmp_path)


def test_many_numbers_fall_into_ranges_and_rare_texts_share_a_colour():
    result = in_a_row(Age=[*range(11), 999], Code=[*"abcdefghijkk"])
    ranges = ["0 to 1", "2 to 3", "4 to 5", "6 to 7", "8 to 9", "10 to 999"]
    assert legend(ts.gantt(result, colour="Age"))[:6] == [f"Age: {name}" for name in ranges]
    assert legend(ts.gantt(result, colour="Code"))[9:11] == ["Code: k", "Code: (1 more)"]


def test_a_window_changes_no_colour():
    result = in_a_row(Ward=list("ABCD"))
    whole = ts.gantt(result, colour="Ward")
    last = ts.gantt(result, colour="Ward", window=("2027-03-01 11:00", None))
    [label] = [label for label in legend(last) if label.startswith("Ward")]
    first, second = (
        next(c for c in ax.collections if c.get_label() == label).get_facecolor().tolist()
        for ax in (whole, last)
    )
    assert first == second


def test_a_frame_is_coloured_by_its_own_column():
    frame = pd.DataFrame({"job": ["b", "a"], "start": [3, 0], "end": [4, 3], "_team": ["x", "y"]})
    ax = ts.gantt(frame, colour="_team")
    assert [(box.x0, box.x1) for box in boxes(ax, "team: x")] == [(3, 4)]
    with pytest.raises(ts.InputError, match=r"no column 'cost' to colour by.*_team"):
        ts.gantt(frame, colour="cost")


def test_the_command_checks_the_colour_before_it_solves(thetasched):
    line = "solve example:five-jobs --objective tardiness --gantt c.svg --colour"
    done = thetasched(f"{line} Ward")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "no column 'Ward'" in done.stderr
    assert thetasched(f"{line} weight").exit_code == 0
    assert "weight: 1" in Path("c.svg").read_text("utf-8")


@pytest.mark.parametrize("lanes", LANES)
@pytest.mark.parametrize(
    ("downtime", "days", "name"),
    [
        (EASTER, [26, 29], ">closed Fri 26 Mar to Mon 29 Mar<"),
        (GOOD_FRIDAY, [26, 29], ">closed Fri 26 Mar<"),
        (EASTER, [24, 25, 30, 31] * 9, ">closed Fri 26 Mar to Mon 29 Mar<"),
    ],
)
def test_a_holiday_is_seen_and_named(lanes, downtime, days, name, tmp_path):
    ax = ts.gantt(around(tmp_path, downtime, days), lanes=lanes)
    assert "closed all day" in legend(ax)
    assert name in words(ax, tmp_path)


def test_a_holiday_on_which_the_clocks_change(tmp_path):
    result = around(tmp_path, "Date\n2027-03-28\n", [27, 29], time_zone="Europe/Berlin")
    ax = ts.gantt(result, lanes="day")
    assert [label.get_text()[:3] for label in ax.get_yticklabels()] == ["Sat", "Sun", "Mon"]
    assert [round(box.y0 + 0.5) for box in boxes(ax, "closed all day")] == [1]


@pytest.mark.parametrize(
    ("downtime", "days", "reading"),
    [
        (GOOD_FRIDAY, [19, 22], {"hours": "Mon-Fri 08:00-17:00"}),  # a weekend, and before it
        (GOOD_FRIDAY, [27, 29], {}),  # no job has waited for it
        ("From,To\n2027-03-26 08:00,2027-03-26 16:00\n", [25, 27], {}),
        ("Date,Machine\n2027-03-26,1\n", [25, 27], {"machines": 2}),
    ],
)
def test_other_closed_times_are_no_holidays(downtime, days, reading, tmp_path):
    ax = ts.gantt(around(tmp_path, downtime, days, **reading), lanes="day")
    assert "closed all day" not in legend(ax)
    assert len(ax.get_yticks()) == 2


def test_the_title_has_each_rank_and_the_gap():
    result = ts.solve(ts.Instance(processing=2, due=[2, 2], weight=[5, 4]), "late-jobs")
    unproved = replace(result, status="feasible", bound=3)
    title = "late-jobs: 4 weighted jobs (feasible, bound 3, gap 25%)"
    assert ts.gantt(unproved).get_title("left") == title
    ranked = replace(unproved, bound=4, _later_ranks=(Rank(objective_named("tardiness"), 8, 4),))
    assert " ".join(ts.gantt(ranked).get_title("left").split()) == (
        "late-jobs: 4 weighted jobs (proved), then tardiness: 8 (feasible, bound 4, gap 50%)"
    )
