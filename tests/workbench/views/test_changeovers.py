"""Changeovers, families and early jobs, in each thing that shows a schedule."""

import json
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import thetasched as ts
from thetasched.cli.result_text import print_result
from thetasched.views.charts.figures import save_figure

ODD = ["=1+1", "$a_{$", "_<b>"]
SHOP = ts.Instance(
    jobs="ABCD",
    processing=4,
    due=[9, 20, 15, 20],
    earliness_weight=[1, 0, 1, 1],
    family=[ODD[0], ODD[1], ODD[1], ODD[2]],
    changeovers=[("start", family, time) for family, time in zip(ODD, [1, 0, 0], strict=True)],
    changeover=2,
    downtime=[(8, 10)],
    machines=2,
)


def by_hand(objective, instance=SHOP, machine=(1, 1, 1, 2), start=(1, 10, 14, 16)):
    start = np.array(start)
    end = start + instance.processing
    schedule = ts.Schedule(instance, np.arange(len(start)), np.array(machine), start, end)
    value = ts.verify(instance, schedule, objective).value
    unproved = {"status": "feasible", "bound": None, "method": "hand", "seconds": 0}
    return ts.Result(objective=objective, value=value, schedule=schedule, **unproved)


def spans(ax, label):
    groups = [group for group in ax.collections if group.get_label() == label]
    return [(*path.get_extents().intervalx,) for group in groups for path in group.get_paths()]


def test_the_table_has_each_changeover_and_reads_back():
    result = by_hand("tardiness + changeovers")
    table = result.table()
    assert table.family.tolist() == list(SHOP.family)
    assert table.changeover.tolist() == [1, 2, 0, 0]
    assert table.changeover_start.dropna().tolist() == [0, 6]  # the second before the downtime
    assert table.cost.sum() == result.value == 6
    assert ts.verify(SHOP, table, result.objective).value == 6


def test_other_tables_and_summaries_gain_nothing():
    result = by_hand("tardiness", ts.Instance(processing=[4], due=9, family="x"), [1], [0])
    assert list(result.table())[-6:] == ["machine", "start", "end", "wait", "late_by", "cost"]
    assert list(result.summary())[-1] == "utilization"
    assert "family" not in ts.gantt(result).get_ylabel()


def test_the_summary_keeps_changeovers_apart_from_work(capsys):
    result = by_hand("tardiness")
    summary = json.loads(json.dumps(result.to_dict()))["summary"]
    assert (summary["changeovers"], summary["changeover_time"]) == (2, 3)
    assert summary["changeovers_by_machine"]["1"] == {"count": 2, "time": 3, "share": 3 / 18}
    assert summary["utilization"] == {"1": 12 / 18, "2": 4 / 18}
    print_result(result)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[0].startswith("job family machine changeover start")
    assert lines[3].startswith("B $a_{$ 1 2 at 6 10 14")
    assert "Changeovers: 2, taking 3: 2 (3) on machine 1, 0 (0) on machine 2" in lines
    assert any("changeovers 17% on machine 1" in line for line in lines)


@pytest.mark.parametrize("objective", ["earliness-tardiness", "earliness-tardiness + wait"])
def test_a_job_is_early_only_where_that_costs(objective, capsys):
    result = by_hand(objective)
    assert result.table().early_by.tolist() == [4, 0, 0, 0]
    assert (result.summary()["early_jobs"], result.summary()["largest_earliness"]) == (1, 4)
    ax = ts.gantt(result)
    assert (spans(ax, "early"), spans(ax, "on time")) == ([(1, 5)], [(10, 14), (16, 20)])
    assert spans(ts.gantt(by_hand("tardiness")), "early") == []
    print_result(result)
    assert "4, of which 1 late and 1 early" in capsys.readouterr().out


def test_the_workbook_has_them_as_text_and_figures(tmp_path):
    by_hand("tardiness").write(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    columns = {cells[0].value: cells[1:] for cells in book["Table"].columns}
    assert (columns["family"][0].value, columns["family"][0].data_type) == ("=1+1", "s")
    assert [cell.value for cell in columns["changeover"]] == [1, 2, 0, 0]
    assert dict(book["Summary"].values)["changeover time of machine 1"] == 3


@pytest.mark.parametrize("lanes", ["job", "machine"])
def test_the_chart_draws_them_and_names_the_families(lanes, tmp_path):
    ax = ts.gantt(by_hand("tardiness"), lanes=lanes)
    assert spans(ax, "changeover") == [(0, 1), (6, 8)]
    save_figure(ax.figure, tmp_path / "plan.svg")
    texts = "\n".join(ElementTree.parse(tmp_path / "plan.svg").getroot().itertext())
    assert all(family in texts for family in (*ODD, "changeover"))


@pytest.mark.parametrize(("window", "drawn"), [((9, 20), []), ((5, 7), [(6, 7)])])
def test_a_window_does_not_change_whom_a_job_follows(window, drawn):
    assert spans(ts.gantt(by_hand("tardiness"), window=window), "changeover") == drawn


def test_a_changeover_gets_its_line_on_a_day_without_work():
    instance = ts.Instance(
        processing=[2, 2], family=["a", "b"], changeover=1, hours="08:00-17:00", time_unit="hours"
    )
    ax = ts.gantt(by_hand("completion", instance, [1, 1], [8, 56]), lanes="day")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["day 1", "day 2", "day 3"]
    assert spans(ax, "changeover") == [(16, 17)]


def test_times_of_day_give_the_changeover_its_clock():
    frame = pd.DataFrame({"job": ["A", "B"], "release": "08:00", "family": ["a", "b"]})
    instance = ts.Instance.from_frame(frame, p="30min", changeover="10min")
    result = ts.solve(instance, "completion")
    assert result.table().changeover_start_clock.dropna().tolist() == ["08:30"]
    html = result.report().html
    assert '"title": "family"' in html
    assert '"title": "changeover_start"' in html
    assert "changeover_start_clock" not in html
