import _thread
import json
import sys
import time

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner

import thetasched as ts
from processes import ended, in_own_terminal, kill, press_ctrl_c, wait_until
from thetasched.cli.main import cli
from thetasched.studies.design.study import Study, make_tasks
from thetasched.studies.execution import on_this_machine
from thetasched.studies.execution.bench import Cancelled
from thetasched.studies.missing_runs import run_study
from thetasched.studies.records.folder import open_study
from thetasched.studies.records.rows import make_row

SEARCH = "branch-and-bound"


def lines(folder):
    journal = folder / "runs.jsonl"
    return journal.read_text("utf-8").splitlines() if journal.exists() else []


@pytest.mark.slow
def test_two_workers_give_one_row_a_run_and_warn_of_too_few_cores(monkeypatch, caplog):
    monkeypatch.setattr(on_this_machine, "usable_cores", lambda: 1)
    unnamed = ts.read("example:five-jobs").edit(name="")
    frame = ts.compare([unnamed, "example:p05-1"], "tardiness", [SEARCH], repeats=2, workers=2)
    assert list(zip(frame.instance, frame.repeat, frame.value, strict=True)) == [
        *(("instance-1", 1, 24), ("instance-1", 2, 24)),
        *(("p05-1", 1, 782), ("p05-1", 2, 782)),
    ]
    assert frame.attrs["contradictions"] == []
    assert "2 workers × 1 thread exceed the 1 core " in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("stop", [press_ctrl_c, kill])
def test_a_stopped_study_leaves_no_process_and_resumes(tmp_path, stop):
    endless, out = tmp_path / "endless.json", tmp_path / "out"
    ts.write(ts.generate("gafarov-werner", 20, 10), endless)
    arguments = ["compare", "example:five-jobs", str(endless), "--objective", "tardiness"]
    arguments += ["--method", SEARCH, "--out", str(out)]
    with in_own_terminal([sys.executable, "-m", "thetasched", *arguments]) as study:
        try:
            wait_until(lambda: lines(out))
            family = psutil.Process(study.pid).children(recursive=True)
        finally:
            stop(study)
    assert (study.returncode == 130) == (stop is press_ctrl_c)
    assert family
    wait_until(lambda: all(map(ended, family)))
    (first,) = lines(out)

    ts.write(ts.read("example:p05-1"), endless)
    frame = ts.compare(["example:five-jobs", endless], "tardiness", [SEARCH], out=out)
    assert lines(out)[:-1] == [first]
    assert frame.value.tolist() == pd.read_csv(out / "results.csv").value.tolist() == [24, 782]


def test_ctrl_c_stops_a_study_even_if_it_wakes_no_waiting_thread(tmp_path, monkeypatch):
    def endless_run(bench, task, cancelled):
        time.sleep(0.3)  # by now the main thread waits
        _thread.interrupt_main()  # as when the system hands the signal to another thread
        wait_until(cancelled)
        stopped.append(task)
        raise Cancelled

    stopped = []
    monkeypatch.setattr(on_this_machine.Bench, "measure", endless_run)
    with pytest.raises(KeyboardInterrupt):
        ts.compare(["example:five-jobs"], "tardiness", [SEARCH], out=tmp_path)
    assert len(stopped) == 1
    assert lines(tmp_path) == []


@pytest.mark.slow
def test_a_failed_run_is_redone_only_on_request(tmp_path):
    study = Study(make_tasks([ts.read("example:five-jobs")], "tardiness", [SEARCH]))
    with open_study(tmp_path, study) as journal:
        journal.save(make_row(study.tasks[0], status="crashed"), None)
    for retry, status in ((False, "crashed"), (True, "optimal")):
        saved = run_study(study, tmp_path, retry=retry, report=False)
        assert [row.status for row in saved.rows] == [status]


def test_the_deadline_stops_a_run_and_leaves_it_missing(tmp_path):
    study = Study(make_tasks([ts.generate("gafarov-werner", 20, 10)], "tardiness", [SEARCH]))
    saved = run_study(study, tmp_path, report=False, deadline=time.perf_counter() + 0.3)
    assert (saved.rows, saved.planned) == ([], 1)


@pytest.mark.slow
def test_a_wrong_optimum_exits_with_1_also_when_the_report_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "best.csv").write_text("instance,optimum\nfive-jobs,23\n")
    arguments = f"example:five-jobs --objective tardiness --method {SEARCH} --optima best.csv"
    done = CliRunner().invoke(cli, f"compare {arguments} --out out")
    assert done.exit_code == 1
    assert "optimum is 23" in done.stdout
    (tmp_path / "out" / "report.html").unlink()
    rebuilt = CliRunner().invoke(cli, "report out --json")
    assert rebuilt.exit_code == 1
    assert len(json.loads(rebuilt.stdout)["contradictions"]) == 1
    assert "optimum is 23" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert CliRunner().invoke(cli, "report .").exit_code == 2
