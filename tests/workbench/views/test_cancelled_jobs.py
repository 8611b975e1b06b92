"""A cancelled job counts in no figure, and is drawn neither as late nor as on time."""

import pandas as pd
import pytest

import thetasched as ts
from thetasched.results.result_data import objective_of
from thetasched.results.summary import summary_lines
from thetasched.results.value_texts import shown_unit


@pytest.fixture
def result():
    jobs = pd.DataFrame(
        [["A", 2, 1, "cancelled", 0, 2, None], ["B", 1, 2, None, None, None, None]],
        columns=["job", "p (hours)", "due", "status", "actual_start", "actual_end", "reject_cost"],
    )
    jobs.loc[2] = ["C", 1, 2, "cancelled", None, None, 5]
    return ts.solve(ts.Instance.from_frame(jobs, time_unit="hours"), "late-jobs", now=2)


def test_the_figures_leave_it_out(result):
    lines = dict(summary_lines(result.schedule, objective_of(result)))
    assert lines["Tardiness"] == "largest 1 hour, mean 1 hour"
    assert lines["Wait"] == "largest 2 hours, mean 2 hours"
    assert shown_unit(objective_of(result), result.schedule) == ""


@pytest.mark.parametrize("lanes", ["job", "machine"])
def test_it_has_a_colour_of_its_own(result, lanes):
    labels = {text.get_text() for text in ts.gantt(result, lanes=lanes).get_legend().get_texts()}
    assert labels & {"on time", "late", "cancelled"} == {"late", "cancelled"}
