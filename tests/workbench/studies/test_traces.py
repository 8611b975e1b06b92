"""Traces and logs, from a study's runs to its files."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import thetasched as ts
from thetasched.studies.comparing import design_study
from thetasched.studies.design.study import make_tasks
from thetasched.studies.missing_runs import run_study
from thetasched.studies.records.folder import load
from thetasched.studies.records.instance_descriptions import load_descriptions
from thetasched.studies.records.traces import Step, primal_gap, primal_integral

GAP = "example:gap-tardiness"
TRACED = ["root_bound", "first_seconds", "best_seconds", "primal_integral"]


def study(folder, methods=("highs", "subset-dp"), instances=GAP, **settings):
    designed = design_study(instances, folder, objective="tardiness", methods=methods, **settings)
    return run_study(designed, folder, report=False)


@pytest.mark.parametrize(
    ("value", "best", "gap"),
    [(None, 5, 1), (0, 0, 0), (3, 0, 1), (-1, 2, 1), (100, 80, 0.2), (80, 100, 0.2), (-4, -5, 0.2)],
)
def test_the_primal_gap(value, best, gap):
    assert primal_gap(value, best) == pytest.approx(gap)


def test_the_primal_integral_runs_from_the_start_to_the_limit():
    trace = (Step(1, None, 3), Step(2, 20, 3), Step(6, 10, 3))
    assert primal_integral(trace, 10, until=60) == 2 + 4 * 0.5
    assert primal_integral(trace, 10, until=3) == 2 + 0.5
    assert primal_integral(trace, 5, until=10) == 2 + 4 * 0.75 + 4 * 0.5
    assert primal_integral((), 10, until=60) == 60


def test_a_study_keeps_traces_and_on_request_logs(tmp_path, caplog):
    saved = study(tmp_path, logs=True)
    traces, results = ts.read_traces(tmp_path), pd.read_csv(tmp_path / "results.csv")
    pd.testing.assert_frame_equal(traces, pd.read_csv(tmp_path / "traces.csv"))
    assert list(results.columns[-4:]) == TRACED
    for row in saved.rows:
        own = traces[traces.key == row.key]
        assert own.seconds[own.value == 56].min() == row.best_seconds
        assert 0 < row.first_seconds <= row.primal_integral <= row.best_seconds <= row.seconds
        (log,) = (tmp_path / "logs").glob(f"*_{row.key}.log")
        text = log.read_text("utf-8")
        assert text.count("Solving report") == (row.method == "highs")  # and none of a warm-up
        assert text.endswith("value 56  bound 56\n\noptimal\n")
    assert "Solving report" not in (tmp_path / "runs.jsonl").read_text()
    assert study(tmp_path, logs=True) == study(tmp_path) == saved
    assert "No log" not in caplog.text

    shutil.rmtree(tmp_path / "logs")
    (tmp_path / "traces.csv").write_text("mine")
    assert study(tmp_path, logs=True) == saved
    assert "No log was kept of 2 finished runs" in caplog.text
    assert (tmp_path / "traces.csv").read_text() == "mine"


def test_logs_need_a_folder(tmp_path):
    with pytest.raises(ts.InputError, match="give out"):
        ts.compare(GAP, "tardiness", ["highs"], logs=True)
    (tmp_path / "logs").touch()
    with pytest.raises(ts.InputError, match="it is a file"):
        study(tmp_path, logs=True)


@pytest.mark.parametrize(
    ("method", "stored", "shown"),
    [("highs", 1, 1), ("highs", 0, 1), ("pulp:cbc", 0, 1), ("pyomo:cbc", 6, 7)],
)
def test_an_old_run_has_no_trace_and_its_nodes_count_the_root(tmp_path, method, stored, shown):
    folder = shutil.copytree(Path(__file__).with_name("saved-v1"), tmp_path / "old")
    lines = map(json.loads, (folder / "runs.jsonl").read_bytes().splitlines())
    old = next(row for row in lines if row["method"] == "highs")
    (folder / "runs.jsonl").write_text(json.dumps(old | {"method": method, "nodes": stored}) + "\n")
    (row,) = load(folder).rows
    assert (row.nodes, row.trace) == (shown, None)
    assert [row.columns[name] for name in TRACED] == [None] * 4
    assert ts.read_traces(folder).empty


def test_each_repeat_has_its_own_seed_or_a_warning_says_why_not(caplog):
    tasks = make_tasks([ts.read(GAP)], "tardiness", ["highs"], repeats=3, seed=5)
    assert ([task.settings.seed for task in tasks], caplog.text) == ([5, 6, 7], "")
    fixed = {"name": "highs", "options": {"random_seed": 1}}
    make_tasks([ts.read(GAP)], "tardiness", [fixed], repeats=3)
    assert "all its repeats have that seed" in caplog.text


def test_instances_of_one_draw_are_known_as_such(tmp_path):
    drawn = [ts.generate("thesis", 8, p, seed) for p, seed in ((3, 0), (5, 0), (5, 1))]
    saved = study(tmp_path, ["subset-dp"], [*drawn, GAP])
    draws = [each.draw for each in load_descriptions(tmp_path, saved.rows).values()]
    assert draws == [("thesis", 8, 0), ("thesis", 8, 0), ("thesis", 8, 1), None]
