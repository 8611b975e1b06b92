from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure

import thetasched as ts
from thetasched.plots.figures import save_figure

FIVE = ts.read("example:five-jobs")


def chart(instance):
    return ts.gantt(ts.solve(instance, "tardiness", "subset-dp"))


def by_hand(instance, *columns):
    return ts.Schedule(instance, *(np.array(column, dtype=np.int64) for column in columns))


def bars(ax, label):
    """The row, start and end of each bar."""
    [group] = [group for group in ax.collections if group.get_label() == label]
    boxes = (path.get_extents() for path in group.get_paths())
    return sorted((round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes)


def marks(ax, label):
    [line] = [line for line in ax.lines if line.get_label() == label]
    return sorted(zip(line.get_ydata(), line.get_xdata(), strict=True))


def test_bars_marks_and_title():
    ax = chart(FIVE)
    assert [label.get_text() for label in ax.get_yticklabels()] == list("BADCE")
    assert bars(ax, "on time") == [(0, 1, 5), (1, 5, 9)]
    assert bars(ax, "late") == [(2, 9, 13), (3, 13, 17), (4, 17, 21)]
    assert marks(ax, "release") == list(enumerate([1, 0, 6, 3, 7]))
    assert marks(ax, "due") == list(enumerate([6, 9, 12, 10, 15]))
    assert ax.get_title("left") == "tardiness: 24 (optimal)"


def test_decimals_are_in_the_users_unit():
    ax = chart(ts.Instance.from_frame(pd.DataFrame({"p (h)": [0.5], "d (h)": [0.75]})))
    assert (bars(ax, "on time"), ax.get_xlabel()) == ([(0, 0, 0.5)], "time (hours)")


def test_dates_with_one_that_means_never(tmp_path):
    frame = pd.DataFrame({"p": "6h", "r": "2027-03-14", "d": ["2027-03-14 06:00", "9999-12-31"]})
    ax = chart(ts.Instance.from_frame(frame))
    save_figure(ax.figure, tmp_path / "chart.png")
    day = date2num(datetime(2027, 3, 14))
    assert bars(ax, "on time") == [(0, day, day + 0.25), (1, day + 0.25, day + 0.5)]
    assert marks(ax, "due, off the chart") == [(1, day + 0.5)]
    assert ax.get_xlim()[1] < day + 1


def test_every_piece_of_a_late_job_is_late():
    instance = ts.Instance(processing=4, due=[7, 5], preemptive=True)
    ax = ts.gantt(by_hand(instance, [0, 1, 0], [1, 1, 1], [0, 1, 5], [1, 5, 8]))
    assert (bars(ax, "late"), bars(ax, "on time")) == ([(0, 0, 1), (0, 5, 8)], [(1, 1, 5)])


def test_rows_are_grouped_by_machine():
    instance = ts.Instance(processing=[4, 4, 4], machines=2)
    ax = ts.gantt(by_hand(instance, [0, 1, 2], [1, 2, 1], [0, 0, 4], [4, 4, 8]))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "3", "2"]
    side = [
        (label.get_position()[1], label.get_text()) for label in ax.child_axes[0].get_yticklabels()
    ]
    assert side == [(0.5, "machine 1"), (2, "machine 2")]


def test_names_stay_text(tmp_path):
    names = ["$x$", "=1+1", "a b:c", "$\\wrong{$", "<日本>"]
    save_figure(chart(FIVE.replace(jobs=names)).figure, tmp_path / "chart.svg")
    texts = ElementTree.parse(tmp_path / "chart.svg").iterfind(".//{*}text")
    assert set(names) <= {text.text for text in texts}


@pytest.mark.parametrize("n", [1, 200])
def test_the_legend_hides_nothing(n):
    jobs = np.arange(n)
    instance = ts.Instance(processing=1, due=jobs + 1)
    ax = ts.gantt(by_hand(instance, jobs, [1] * n, jobs, jobs + 1))
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert len(bars(ax, "on time")) == n
    assert ax.bbox.y1 - 1 <= legend.y0 < legend.y1 <= ax.figure.bbox.y1 + 1


def test_no_jobs_on_the_callers_axes(tmp_path):
    ax = Figure().subplots()
    assert ts.gantt(by_hand(ts.Instance(processing=[], due=[]), [], [], [], []), ax=ax) is ax
    save_figure(ax.figure, tmp_path / "chart.pdf")
    assert (tmp_path / "chart.pdf").read_bytes().startswith(b"%PDF")


RULED = ts.Instance(
    processing=2,
    jobs=list("ABCD"),
    due=[11, None, 9, 9],
    hard_deadline=[14, None, None, 10**6],
    fixed_start=[None, 11, None, None],
    predecessors={"B": "A"},
    reject_cost=[None, None, 5, None],
    machines=2,
    hours="08:00-17:00",
    time_unit="hours",
)


def ruled_chart(instance):
    return ts.gantt(by_hand(instance, [0, 1, 3], [1, 1, 2], [8, 11, 8], [10, 13, 10]))


def test_rules_are_marked_and_a_rejected_job_has_a_name_but_no_bar():
    ax = ruled_chart(RULED)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["A", "B", "D", "C (rejected)"]
    assert (bars(ax, "on time"), bars(ax, "late")) == ([(0, 8, 10), (1, 11, 13)], [(2, 8, 10)])
    assert marks(ax, "due") == [(0, 11), (2, 9), (3, 9)]
    assert (marks(ax, "hard deadline"), marks(ax, "fixed start")) == ([(0, 14)], [(1, 11)])
    assert marks(ax, "hard deadline, off the chart") == [(2, 14)]
    [arrow] = ax.patches
    assert arrow.get_path().vertices[0].tolist() == pytest.approx([10, 0])
    assert ax.get_xlim()[1] < 16


def test_closed_times_are_shaded_for_each_machine_where_they_differ():
    assert [box[1:] for box in bars(ruled_chart(RULED), "closed")] == [(-2, 8)]
    ax = ruled_chart(RULED.replace(downtime=[(11, 12, 2)]))
    assert bars(ax, "closed") == [(0, -2, 8), (2, -2, 8), (2, 11, 12)]


@pytest.mark.parametrize("running", [0, 50])
def test_a_large_chart_lists_its_rejected_jobs(tmp_path, running):
    instance = ts.Instance(
        processing=1, jobs=[f"${k}$" for k in range(70)], reject_cost=1, machines=2
    )
    jobs = np.arange(running)
    ax = ts.gantt(by_hand(instance, jobs, [1] * running, jobs, jobs + 1))
    save_figure(ax.figure, tmp_path / "chart.svg")
    assert f"rejected, in the last rows: ${running}$, " in (tmp_path / "chart.svg").read_text()


def test_the_lp_picture_keeps_a_row_for_a_rejected_job():
    instance = ts.Instance(processing=2, due=[2, 2], reject_cost=[None, 1], downtime=[(2, 5)])
    for ax in ts.relax(instance, "tardiness", "highs").plot().axes:
        assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "2 (rejected)"]
