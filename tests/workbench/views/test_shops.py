"""Named machines, their own closed times, pauses and lags in the chart and on the page."""

import json
import re

import numpy as np
import pytest

import thetasched as ts

NAMES = ["$a_$ <b>", "Mill"]


@pytest.fixture(scope="module")
def result():
    """Job A pauses from 2 to 4, and the changeover before B from 7 to 9."""
    shop = ts.Instance(
        jobs=["A", "B", "C"],
        processing=[4, 2, 1],
        machines=NAMES,
        downtime=[(2, 4, 1), (7, 9, 1)],
        available_from=[0, 5],
        may_pause=True,
        changeover=2,
        lags={("A", "C"): 3},
    )
    schedule = ts.Schedule(shop, *np.array([[0, 1, 2], [1, 1, 2], [0, 10, 10], [6, 12, 11]]))
    value = ts.verify(shop, schedule, "completion").value
    unproved = {"status": "feasible", "bound": None, "method": "hand", "seconds": 0}
    return ts.Result(objective="completion", value=value, schedule=schedule, **unproved)


def spans(ax, label):
    """The row, the start and the end of each thing that is drawn under this label."""
    paths = [p for drawn in ax.collections if drawn.get_label() == label for p in drawn.get_paths()]
    corners = (path.vertices.T for path in paths)
    return sorted((round(y.mean()), x.min(), x.max()) for x, y in corners)


def test_lanes_show_stretches_and_each_machines_closed_times(result, tmp_path):
    ax = ts.gantt(result, lanes="machine")
    assert spans(ax, "job") == [(0, 0, 2), (0, 4, 6), (0, 10, 12), (1, 10, 11)]
    assert spans(ax, "changeover") == [(0, 6, 7), (0, 9, 10)]
    assert spans(ax, "_pauses") == [(0, 2, 4), (0, 7, 9)]
    assert [(row, end) for row, _, end in spans(ax, "closed")] == [(0, 4), (0, 9), (1, 5)]
    assert [label.get_text() for label in ax.get_yticklabels()] == NAMES
    ax.figure.savefig(tmp_path / "chart.png")  # as a formula, the name would raise


def test_rows_show_the_lag(result):
    assert spans(ts.gantt(result), "lag") == [(0, 6, 9)]


def test_a_window_within_a_pause_keeps_the_job(result):
    for lanes in ("job", "machine"):
        ax = ts.gantt(result, lanes=lanes, window=(7, 8))
        assert (spans(ax, "job"), spans(ax, "_pauses")) == ([], [(0, 7, 8)])


def test_a_frame_with_names_needs_no_instance(result):
    ax = ts.gantt(result.schedule.to_frame(), lanes="machine")
    assert [label.get_text() for label in ax.get_yticklabels()] == NAMES


def test_the_page_has_a_bar_for_each_stretch(result):
    data = re.search(r'id="data" type="application/json">(.*?)</script>', result.report().html)
    timeline = json.loads(data[1])["timeline"]
    bars, changeovers = timeline["bars"], timeline["changeovers"]
    assert (timeline["machines"], bars["job"], bars["resumed"]) == (NAMES, [0, 0, 1, 2], [1])
    assert (changeovers["start"], changeovers["resumed"]) == ([6, 9], [1])
    assert dict(changeovers["details"][1])["At the latest"] == "6 to 10"
