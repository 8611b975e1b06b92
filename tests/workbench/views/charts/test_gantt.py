from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

import thetasched as ts
from thetasched.views.charts.figures import save_figure
from thetasched.views.charts.gantt import check_chart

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
    return sorted(zip(line.get_ydata().round(), line.get_xdata(), strict=True))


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


def test_a_preempted_job_counts_once_in_the_rows_of_its_machine():
    instance = ts.Instance(processing=[2, 2, 2], machines=2, preemptive=True)
    ax = ts.gantt(by_hand(instance, [0, 1, 0, 2], [1, 1, 1, 2], [0, 1, 3, 0], [1, 3, 4, 2]))
    assert ax.child_axes[0].get_yticks().tolist() == [0.5, 2]


@pytest.mark.parametrize("lanes", ["job", "machine"])
def test_charts_that_share_an_axis_are_both_seen_whole(lanes):
    axes = Figure().subplots(2, sharex=True)
    for ax, n in zip(axes, (10, 2), strict=True):
        ts.gantt(in_a_row(n), ax=ax, lanes=lanes)
    assert 300 < axes[1].get_xlim()[1] < 330


def test_names_stay_text(tmp_path):
    names = ["$x$", "=1+1", "a b:c", "$\\wrong{$", "<日本>"]
    save_figure(chart(FIVE.edit(jobs=names)).figure, tmp_path / "chart.svg")
    texts = ElementTree.parse(tmp_path / "chart.svg").iterfind(".//{*}text")
    assert set(names) <= {text.text for text in texts}


@pytest.mark.parametrize("n", [1, 200])
def test_the_legend_hides_nothing(n):
    jobs = np.arange(n)
    instance = ts.Instance(processing=1, due=jobs + 1)
    ax = ts.gantt(by_hand(instance, jobs, [1] * n, jobs, jobs + 1), lanes="job")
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
    assert arrow.get_path().vertices[0].tolist() == pytest.approx([10, 0.1])
    assert ax.get_xlim()[1] < 16


def test_closed_times_are_shaded_for_each_machine_where_they_differ():
    assert [box[1:] for box in bars(ruled_chart(RULED), "closed")] == [(-2, 8)]
    ax = ruled_chart(RULED.edit(downtime=[(11, 12, 2)]))
    assert bars(ax, "closed") == [(0, -2, 8), (2, -2, 8), (2, 11, 12), (3, -2, 8)]


@pytest.mark.parametrize("running", [0, 50])
def test_a_large_chart_lists_its_rejected_jobs(tmp_path, running):
    instance = ts.Instance(
        processing=1, jobs=[f"${k}$" for k in range(70)], reject_cost=1, machines=2
    )
    jobs = np.arange(running)
    ax = ts.gantt(by_hand(instance, jobs, [1] * running, jobs, jobs + 1), lanes="job")
    save_figure(ax.figure, tmp_path / "chart.svg")
    assert f"rejected, in the last rows: ${running}$, " in (tmp_path / "chart.svg").read_text(
        "utf-8"
    )


def test_the_lp_picture_keeps_a_row_for_a_rejected_job():
    instance = ts.Instance(processing=2, due=[2, 2], reject_cost=[None, 1], downtime=[(2, 5)])
    for ax in ts.relax(instance, "tardiness", "highs").plot().axes:
        assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "2 (rejected)"]


@pytest.mark.parametrize(("n", "lanes"), [(20, "job"), (60, "job"), (100, "day")])
def test_no_mark_touches_a_bar(n, lanes):
    jobs = np.arange(n)
    held = {"fixed_start": jobs * 30, "hard_deadline": jobs * 30 + 30, "time_unit": "minutes"}
    instance = ts.Instance(processing=30, release=jobs * 30, due=jobs * 30 + 15, **held)
    ax = ts.gantt(by_hand(instance, jobs, [1] * n, jobs * 30, jobs * 30 + 30), lanes=lanes)
    ax.figure.draw_without_rendering()
    [late] = [group for group in ax.collections if group.get_label() == "late"]
    boxes = [path.get_extents(ax.transData) for path in late.get_paths()]
    assert {"fixed start", "hard deadline"} <= {line.get_label() for line in ax.lines}
    for line in ax.lines:
        radius = line.get_markersize() / 2 * ax.figure.dpi / 72
        for point in ax.transData.transform(line.get_xydata()):
            assert Bbox([point - radius, point + radius]).count_overlaps(boxes) == 0


def in_a_row(n, length=30, machines=1, **rules):
    """Each machine runs its jobs back to back from time 0."""
    jobs = np.arange(n)
    names = [f"J{job}" for job in jobs]
    instance = ts.Instance(processing=length, jobs=names, machines=machines, **rules)
    start = jobs // machines * length
    return by_hand(instance, jobs, jobs % machines + 1, start, start + length)


def at_their_releases(releases, **options):
    frame = pd.DataFrame({"job": [f"J{k}" for k in range(len(releases))], "release": releases})
    instance = ts.Instance.from_frame(frame, **options)
    jobs, start = np.arange(len(instance)), instance.release
    return by_hand(instance, jobs, [1] * len(jobs), start, start + instance.processing)


def lane_names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def written(ax, folder):
    save_figure(ax.figure, folder / "chart.svg")
    return {text.text for text in ElementTree.parse(folder / "chart.svg").iterfind(".//{*}text")}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "machines", "rules"),
    [(100, 1, {}), (100, 3, {"hours": "00:00-23:59", "time_unit": "minutes"}), (1000, 1, {})],
)
def test_many_jobs_share_lanes_and_keep_their_names(n, machines, rules, tmp_path):
    schedule = in_a_row(n, machines=machines, **rules)
    ax = ts.gantt(schedule)
    assert len(lane_names(ax)) < n / 10
    assert len(set(schedule.instance.jobs) - written(ax, tmp_path)) <= n / 100


def test_a_wrapped_line_and_its_label_add_up_to_the_time():
    ax = ts.gantt(in_a_row(200, length=7))
    starts = [int(name.replace(",", "")) for name in lane_names(ax)]
    parts = [(starts[line] + left, starts[line] + right) for line, left, right in bars(ax, "job")]
    assert len(starts) > 1
    assert {time for part in parts for time in part} == {*range(0, 1401, 7), *starts}
    assert sum(right - left for left, right in parts) == 1400


def test_a_name_that_does_not_fit_is_left_out_until_a_zoom(tmp_path):
    ax = ts.gantt(in_a_row(300), ax=Figure().subplots())
    assert (lane_names(ax), bars(ax, "job")[-1]) == (["machine 1"], (0, 8970, 9000))
    assert "J1" not in written(ax, tmp_path)
    ax.set_xlim(0, 300)
    assert {"J1", "J11"} & written(ax, tmp_path) == {"J1"}


def test_days_show_the_time_of_day_and_skip_a_day_without_work():
    releases = ["2027-03-05 08:00", "2027-03-05 16:00", "2027-03-08 09:30"]
    ax = ts.gantt(at_their_releases(releases, p="1h", hours="08:00-12:00,13:00-17:00"), lanes="day")
    assert lane_names(ax) == ["Fri 2027-03-05", "Mon 2027-03-08"]
    assert bars(ax, "job") == [(0, 8, 9), (0, 16, 17), (1, 9.5, 10.5)]
    assert {(0, 12, 13), (1, 12, 13)} <= set(bars(ax, "closed"))


def test_a_night_shift_stays_on_one_line_through_a_clock_change():
    releases = ["2027-10-29 23:00", "2027-10-30 23:30", "2027-10-31 04:00"]
    schedule = at_their_releases(releases, p="1h", time_zone="Europe/Berlin")
    ax = ts.gantt(schedule, lanes="day")
    assert bars(ax, "job") == [(0, 23, 24), (1, 23.5, 24.5), (1, 28, 29)]
    assert ax.get_xlabel() == "time of day (Europe/Berlin)"


def test_work_round_the_clock_is_cut_at_midnight():
    ax = ts.gantt(in_a_row(3, length=10, time_unit="hours"), lanes="day")
    assert lane_names(ax) == ["day 1", "day 2"]
    assert bars(ax, "job") == [(0, 0, 10), (0, 10, 20), (0, 20, 24), (1, 0, 6)]


def test_a_day_is_drawn_where_floats_cannot_tell_a_start_from_its_end():
    instance = ts.Instance(processing=[1], release=2**58, time_unit="hours")
    ax = ts.gantt(by_hand(instance, [0], [1], [2**58], [2**58 + 1]), lanes="day")
    assert len(lane_names(ax)) == 1


def test_lanes_shade_each_machines_own_downtime_and_name_the_rejected(tmp_path):
    instance = RULED.edit(downtime=[(11, 12, 2)], jobs=["A", "B", "$C$", "D"])
    schedule = by_hand(instance, [0, 1, 3], [1, 1, 2], [8, 11, 8], [10, 13, 10])
    ax = ts.gantt(schedule, lanes="machine")
    assert lane_names(ax) == ["machine 1", "machine 2"]
    assert bars(ax, "late") == [(1, 8, 10)]
    assert bars(ax, "closed") == [(0, 7, 8), (1, 7, 8), (1, 11, 12)]
    assert marks(ax, "fixed start") == [(0, 11)]
    assert "rejected: $C$" in written(ax, tmp_path)


@pytest.mark.parametrize(
    ("window", "names", "limits"),
    [
        ((60, 120), ["J2", "J3"], (60, 120)),
        (("75", "120"), ["J2", "J3"], (75, 120)),
        ((None, 45), ["J0", "J1"], (0, 45)),
    ],
)
def test_a_window_keeps_the_rows_of_its_jobs(window, names, limits):
    ax = ts.gantt(in_a_row(100), window=window)
    assert (lane_names(ax), ax.get_xlim()) == (names, limits)


def test_a_window_takes_dates_and_times_of_day():
    dated = at_their_releases(["2027-03-01 08:00", "2027-03-02 09:00"], p="1h")
    for start in ("2027-03-02 08:00", "2027-03-02", pd.Timestamp("2027-03-02")):
        assert lane_names(ts.gantt(dated, window=(start, None))) == ["J1"]
    ax = ts.gantt(at_their_releases(["08:00", "10:00"], p="1h"), window=("09:30", "12:00"))
    assert lane_names(ax) == ["J1"]


def test_what_a_window_hides_of_a_day_does_not_look_idle():
    ax = ts.gantt(in_a_row(48, length=1, time_unit="hours"), lanes="day", window=(6, 42))
    assert bars(ax, "not shown") == [(0, 0, 6), (1, 18, 24)]
    assert len(bars(ax, "job")) == 36


@pytest.mark.parametrize("lanes", ["auto", "job", "machine", "day"])
def test_a_window_without_jobs_gives_an_empty_chart(lanes):
    ax = ts.gantt(in_a_row(3, time_unit="minutes"), lanes=lanes, window=(500, None))
    ax.figure.draw_without_rendering()
    assert (ax.get_xlim()[0], ax.get_legend()) == (500, None)


@pytest.mark.parametrize(
    ("instance", "lanes", "window", "cause"),
    [
        (FIVE, "week", None, "lanes .*machine.*'week'"),
        (FIVE, "day", None, "plain numbers"),
        (ts.Instance(processing=[8], time_unit="days"), "day", None, "at most a week"),
        (FIVE, "auto", 5, "a pair"),
        (FIVE, "auto", (9, 3), "end after"),
        (FIVE, "auto", ("08:00", None), "start of .*window.*number"),
        (FIVE, "auto", (None, "nan"), "end of .*window.*number"),
        (FIVE, "auto", (None, 1e300), "too far"),
        (at_their_releases(["2027-03-01"], p="1h").instance, "auto", ("120", None), "a date like"),
    ],
)
def test_bad_choices_are_refused_before_a_solve(instance, lanes, window, cause):
    with pytest.raises(ts.InputError, match=cause):
        check_chart(instance, lanes, window)
