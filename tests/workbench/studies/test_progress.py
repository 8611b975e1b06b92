from dataclasses import replace

import pytest
from made_up_runs import row, write_study
from matplotlib.figure import Figure

import thetasched as ts
from thetasched.studies.records.rows import with_primal_integrals
from thetasched.studies.records.traces import Step
from thetasched.studies.rendering.html_page import write_page
from thetasched.studies.rendering.table_formats import AtLeast, Uncertain
from thetasched.studies.report.charts import charts
from thetasched.studies.report.progress import progress_table
from thetasched.studies.report.selection import Selection
from thetasched.studies.report.statistics import best_values

PROVED = row(
    "a",
    seconds=4,
    value=80,
    bound=80,
    root_bound=60,
    first_seconds=1,
    best_seconds=3,
    trace=(Step(1, 100, None), Step(2, 100, 60), Step(3, 80, 60), Step(4, 80, 80)),
)
EMPTY_HANDED = row("a", "y", 15, "unknown", trace=())
UNTRACED = [row("silent", name, value=80, bound=80) for name in "xy"]
ROWS = with_primal_integrals([PROVED, EMPTY_HANDED, *UNTRACED], {})


def curves(rows, name, instance=None):
    """The chart, and the gaps of its first method at a time."""
    drawn = charts(rows, best_values(rows, {}), Selection(progress=instance))
    (chart,) = (chart for chart in drawn if chart.name == name)
    chart.draw(ax := Figure().add_subplot(), chart.panels[0].styles)
    lines = [line.get_xydata() for line in ax.lines[:2]]
    return chart, lambda time: [line[line[:, 0] <= time][-1, 1] for line in lines]


def test_the_table_marks_what_is_cut_short_or_partial_and_is_empty_with_no_trace():
    traced, silent = progress_table(ROWS, best_values(ROWS, {})).records
    assert traced == {
        "method": "a",
        "with a root bound": 1,
        "root gap (%)": Uncertain(25),
        "closed at the root": 0,
        "traced": 2,
        "first schedule (s)": AtLeast(8),
        "best value (s)": AtLeast(9),
        "primal integral (s)": pytest.approx((1.4 + 15) / 2),
    }
    assert set(silent.values()) == {"silent", 0, None}
    assert not progress_table(UNTRACED, best_values(UNTRACED, {})).records


def test_a_schedule_that_another_run_beats_is_not_the_best():
    rows = [PROVED, row("b", value=70)]
    assert progress_table(rows, best_values(rows, {})).records[0]["best value (s)"] == AtLeast(15)


def test_the_curves_of_one_instance_and_of_all():
    chart, at = curves(ROWS, "progress-of-instance", "x")
    assert [at(time) for time in (0.9, 1, 2.5, 3, 4)] == [
        *([100, -100], [20, -100], [20, -25], [0, -25], [0, 0])
    ]
    assert chart.note.endswith("No trace: silent.")
    chart, at = curves(ROWS, "progress")
    assert (at(2), at(15)) == ([60, -62.5], [50, -50])


def test_all_mean_curves_cover_the_same_cases():
    rows = [*ROWS, replace(PROVED, label="b"), row("b", "y", None, "crashed")]
    chart, at = curves(rows, "progress")
    assert chart.note.startswith("Means over 1 of 2 cases")
    assert at(4) == [0, 0]


def test_progress_on_request(tmp_path):
    study = write_study(tmp_path / "study", ROWS)
    with pytest.raises(ts.InputError, match="no run on 'z'; its instances include x, y"):
        ts.report(study, progress="z")
    with pytest.raises(ts.InputError, match="left no trace"):
        ts.report(study, progress="x", methods="silent")
    report = ts.report(study, progress="x")
    assert (report.path.parent / "plots" / "progress-of-instance.pdf").exists()
    assert report.tables["progress"]["primal integral (s)"].isna().tolist() == [False, True]


def test_the_page_shows_both_the_table_and_the_plot_called_progress(tmp_path):
    best = best_values(ROWS, {})
    sections = [curves(ROWS, "progress")[0], progress_table(ROWS, best)]
    write_page(tmp_path, "Title", [], [], sections)
    _, plot, table = (tmp_path / "report.html").read_text("utf-8").split("<h2 ")
    assert ("<img" in plot, "<table" in plot) == (True, False)
    assert ("<img" in table, "root gap (%)</th>" in table) == (False, True)
    assert plot.partition(">")[0] != table.partition(">")[0]


@pytest.mark.parametrize("name", ["progress", "progress-of-instance"])
def test_gaps_to_a_value_that_is_not_proved_say_so(name):
    unproved = replace(PROVED, status="feasible", bound=60, trace=PROVED.trace[:-1])
    for run in (PROVED, unproved):
        chart, _ = curves([run], name, "x")
        chart.draw(ax := Figure().add_subplot(), chart.panels[0].styles)
        footnote = progress_table([run], best_values([run], {})).footnote
        assert ("proved" in ax.get_xlabel()) == ("not proved" in footnote) == (run is unproved)
