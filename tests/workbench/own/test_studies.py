"""Own methods and costs in a study, and on the command line."""

import json
import pickle
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import thetasched as ts
from thetasched.studies import missing_runs
from thetasched.studies.comparing import design_study
from thetasched.studies.design.study import make_tasks
from thetasched.studies.execution.timed_run import timed_run
from thetasched.studies.records.folder import load
from thetasched.studies.records.rows import make_row

FIVE = ts.read("example:five-jobs")
SAMPLE = Path(__file__).parents[1] / "studies" / "saved-v2"


@pytest.fixture
def runs(monkeypatch):
    """The runs that are done. A task travels as to a bench, but saves starting one."""
    done = []

    def run_here(tasks, save, *_):
        for task in tasks:
            done.append(task.variant.label)
            save(make_row(task, **timed_run(id, pickle.loads(pickle.dumps(task)))), None)

    monkeypatch.setattr(missing_runs, "run_locally", run_here)
    monkeypatch.setattr(missing_runs, "write_report", lambda *_: None)
    return done


@pytest.fixture
def saved(tmp_path, thetasched):
    """A folder with rules.py, and a study of it that has been run."""
    return shutil.copytree(SAMPLE, tmp_path / "lab")


def test_a_folder_of_version_2_keeps_its_rows_and_resumes_until_its_code_changes(
    saved, runs, caplog
):
    def study():
        return ts.compare(saved / "study.toml", out=saved, allow_code=True)[
            ["value", "claimed_bound"]
        ]

    assert [row.value for row in load(saved).rows] == [24, 32]
    first = study()  # the stored fingerprint is of another recipe, so it vouches for nothing
    assert first.fillna(0).values.tolist() == [[24, 0], [32, 20]]
    assert (saved / "runs.jsonl").read_bytes().startswith((SAMPLE / "runs.jsonl").read_bytes())
    assert study().equals(first)
    assert runs == ["python:rules.by_due_date"]

    code = (saved / "rules.py").read_bytes()
    (saved / "rules.py").write_bytes(code.replace(b", 20", b", 30"))
    assert study().claimed_bound.tolist()[1:] == [30]
    assert re.search("by_due_date claims .* 30, .*subset-dp", caplog.text)

    (saved / "rules.py").write_bytes(code)
    assert study().equals(first)
    assert runs == ["python:rules.by_due_date"] * 2

    (saved / "rules.py").write_text("open(__file__ + '.ran', 'w')")
    assert [row.claimed_bound for row in load(saved).rows] == [None, 20]
    assert not (saved / "rules.py.ran").exists()


@pytest.mark.parametrize(
    "methods",
    [
        "'python:rules.by_due_date'",
        "['subset-dp', {name = 'python:rules.by_due_date', label = 'plain'}]",
        "{name = 'python:rules.by_due_date'}",
    ],
)
def test_a_study_file_runs_its_code_only_with_the_flag(methods, saved, runs, thetasched):
    with (saved / "rules.py").open("a") as code:
        code.write("open(__file__ + '.ran', 'w').close()")
    (saved / "study.toml").write_text(
        f"objective = 'tardiness'\ninstances = 'example:five-jobs'\nmethods = {methods}"
    )
    before = {file: file.read_bytes() for file in saved.iterdir()}
    for flags in ("--out new", "--out lab", "--out lab --retry"):
        done = thetasched(f"compare lab/study.toml {flags}")
        assert done.exit_code == 2
        assert "python:rules.by_due_date" in done.stderr
        assert "--allow-code" in done.stderr
    with pytest.raises(ts.InputError, match=r"rules\.by_due_date.*allow_code=True"):
        ts.compare([saved / "study.toml"])
    with pytest.raises(ts.InputError, match=r"allow_code .*True or False"):
        ts.compare(saved / "study.toml", allow_code="no")
    assert {file: file.read_bytes() for file in saved.iterdir()} == before
    assert thetasched("compare lab/study.toml --method subset-dp --out lab").exit_code == 0
    assert not (saved / "rules.py.ran").exists()
    assert thetasched("compare lab/study.toml --allow-code --out lab").exit_code == 0
    assert (saved / "rules.py.ran").exists()


def test_a_study_file_cannot_allow_its_own_code(saved):
    with (saved / "study.toml").open("a") as file:
        file.write("allow_code = true")
    with pytest.raises(ts.InputError, match="no setting 'allow_code'"):
        ts.compare(saved / "study.toml")


def test_functions_of_one_name_get_rows_of_their_own(runs):
    def paced(instance, objective, time_limit, pace=0):
        return None, pace

    methods = [lambda *_: (None, 1), lambda *_: 5, paced, {"name": paced, "options": {"pace": 2}}]
    frame = ts.compare(FIVE, "tardiness", methods)
    assert frame.label.tolist() == ["<lambda>", "<lambda> #2", "paced", "paced (pace=2)"]
    assert frame.status.tolist() == ["unknown", "wrong", "unknown", "unknown"]
    assert frame.claimed_bound.dropna().tolist() == [1, 0, 2]
    for methods, message in (
        ([paced, paced], "listed twice"),
        ([{"name": paced, "options": {"speed": 2}}], "no argument speed"),
        ([{"name": paced, "formulation": "flow"}], "takes no formulation"),
    ):
        with pytest.raises(ts.InputError, match=message):
            make_tasks([FIVE], "tardiness", methods)


def test_a_cost_reads_the_other_columns_and_they_are_part_of_a_run(tmp_path, runs):
    def study(fees, power):
        table = pd.DataFrame({"job": ["A", "B"], "processing": 1, "fee": fees})
        cost = ts.Cost(lambda job, end: job.fee * end**power)
        methods = ["subset-dp", in_order]
        return ts.compare(ts.Instance.from_frame(table), cost, methods, out=tmp_path)

    def in_order(instance, objective, time_limit):
        assert isinstance(objective, ts.Cost)
        return pd.DataFrame({"job": instance.jobs, "start": [0, 1]})

    frame = study([1, 5], 2)
    assert (frame.value.tolist(), set(frame.objective)) == ([9, 21], {"own-cost"})
    assert (study([1, 5], 2).value.tolist(), len(runs)) == ([9, 21], 2)
    assert study([1, 6], 2).value.tolist() == [10, 25]
    assert study([1, 6], 1).value.tolist() == [8, 13]


def test_the_commands_take_a_named_function(saved, thetasched, monkeypatch):
    monkeypatch.chdir(saved)
    line = "example:five-jobs --objective tardiness --method python:rules."
    solved = json.loads(thetasched(f"solve {line}by_due_date --json").stdout)  # though it prints
    assert (solved["value"], solved["bound"], solved["details"]["claimed_bound"]) == (32, None, 20)
    checked = thetasched(f"check {line}by_due_date --method subset-dp")
    assert (checked.exit_code, "claimed bound" in checked.stdout) == (3, True)

    Path("broken.py").write_text("import no_such_library")
    for method, message in (
        ("python:rules.by_weight", "by_weight.*by_due_date"),
        ("python:absent.mine", "no file absent.py"),
        ("python:broken.mine", "line 1.*import no_such_library"),
        ("python:rules", "as python:module.function"),
        ("rules.by_due_date", "own function"),
    ):
        done = thetasched(
            f"compare example:five-jobs --objective tardiness --method {method} --out x"
        )
        assert (done.exit_code, Path("x").exists()) == (2, False)
        assert re.search(message, done.stderr)


def test_a_study_keeps_the_files_as_they_were_when_it_began(saved):
    (saved / "far").mkdir()
    (saved / "far" / "pace.py").write_text("PACE = 1")
    (saved / "near.py").write_text(
        f"import sys\nsys.path.append({str(saved / 'far')!r})\n"
        "from pace import PACE\ndef mine(*_): return None, PACE"
    )
    (saved / "study.toml").write_text(
        "instances = 'example:five-jobs'\nmethods = 'python:near.mine'"
    )
    given = {"objective": "tardiness", "allow_code": True}
    (before,) = design_study(saved / "study.toml", None, **given).tasks
    (saved / "far" / "pace.py").write_text("PACE = 2")
    (after,) = design_study(saved / "study.toml", None, **given).tasks
    shutil.rmtree(saved)  # as on another machine
    assert before.key != after.key
    assert [timed_run(id, task)["claimed_bound"] for task in (before, after)] == [1, 2]


def test_compare_sweeps_a_family(thetasched, runs):
    line = "compare --objective tardiness --method subset-dp --out sweep --json"
    done = thetasched(f"{line} --family thesis --n 3,4 --p 2 --p 5,2 --seeds 2 --machines 2")
    assert [row["instance"] for row in json.loads(done.stdout)["results"]] == [
        ts.generate("thesis", n, p, seed, machines=2).name
        for n in (3, 4)
        for p in (2, 5)
        for seed in (0, 1)
    ]
    for wrong, message in (
        ("", "study file"),
        ("example:five-jobs --n 3", "or --family with"),
        ("example:five-jobs --family thesis", "not both"),
        ("example:five-jobs --p 3 --p 4", "--p is given twice"),
        ("--family thesis --n 3 --p 2 --count 2", "No such option"),
        ("--family thesis --n 3", "needs --n and --p"),
        ("--family thesis --n 3 --p 45min", "'--p': expected whole numbers"),
    ):
        done = thetasched(f"{line} {wrong}")
        assert (done.exit_code, message in done.stderr) == (2, True)
