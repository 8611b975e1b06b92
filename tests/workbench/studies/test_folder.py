import json
import shutil
from pathlib import Path

import pytest

import thetasched as ts
from thetasched.studies.design.study import Study, make_tasks
from thetasched.studies.records.folder import load, open_study
from thetasched.studies.records.rows import make_row
from thetasched.studies.report import contents

SAMPLE = Path(__file__).parent / "saved-v1"
TASKS = make_tasks([ts.read("example:five-jobs")], "tardiness", ["highs"], repeats=3)


def test_a_saved_folder_of_version_1_is_read_and_resumed_with_no_solving(tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "study")
    frame = ts.compare(folder / "study.toml", out=folder)
    assert (folder / "runs.jsonl").read_bytes() == (SAMPLE / "runs.jsonl").read_bytes()
    assert frame.label.tolist() == ["highs/clique", "highs/clique", "plain", "plain"]
    assert frame.value.tolist() == [24, 782, 24, 782]
    (environment,) = load(folder).environments.values()
    assert environment["versions"]["thetasched"] == "0.1.0"


@pytest.mark.parametrize(
    ("sample", "arguments", "objective"),
    [
        (
            "saved-max-names-v1",
            ("example:five-jobs", "worst-makespan", ["worst-subset-dp"]),
            "worst-makespan",
        ),
        ("saved-max-names", ("study.toml",), "worst-tardiness"),
        ("saved-max-names", ("study.toml", "worst-tardiness"), "worst-tardiness"),
        ("saved-v3", ("example:five-jobs", "tardiness", ["subset-dp"]), "tardiness"),
    ],
)
def test_saved_folders_keep_their_runs_and_keys_under_todays_names(
    sample, arguments, objective, tmp_path, thetasched, monkeypatch
):
    saved = SAMPLE.with_name(sample)
    monkeypatch.chdir(shutil.copytree(saved, tmp_path / "study"))
    monkeypatch.setattr(contents, "charts", lambda *_: [])  # which are slow to draw
    reported = json.loads(thetasched("report . --json").stdout)
    assert (reported["contradictions"], reported["missing"]) == ([], 0)
    assert f"Methods compared on {objective}" in Path("report.html").read_text("utf-8")
    stored = json.loads((saved / "study.json").read_bytes())["runs"]
    ours = [key for key, label in stored.items() if not label.startswith("python:")]
    for _ in range(2):
        frame = ts.compare(*arguments, out=".", allow_code=True)
        journal, before = Path("runs.jsonl").read_bytes(), (saved / "runs.jsonl").read_bytes()
        assert journal.startswith(before)
        # A user's method is run once more, since its fingerprint was of another recipe.
        assert journal[len(before) :].count(b"\n") == len(stored) - len(ours)
        assert [key for key in frame.key if key in stored] == ours
        assert (set(frame.objective), frame.attrs["contradictions"]) == ({objective}, [])
    assert json.loads(Path("study.json").read_bytes())["version"] == 3


@pytest.mark.parametrize("name", ["results.csv", "tables/runs.csv", ".lock", "link"])
@pytest.mark.parametrize("role", ["instance", "optima", "downtime", "study file"])
def test_a_study_never_writes_over_what_it_reads(name, role, tmp_path, request):
    folder = tmp_path / "study"
    with open_study(folder, Study(TASKS)):
        (folder / "tables").mkdir()
    path, text = (
        folder / name,
        {
            "instance": "p,due\n2,2\n",
            "optima": "instance,optimum\nfive-jobs,24\n",
            "downtime": "start,end\n1,2\n",
        }.get(role, "instances = 'example:five-jobs'"),
    )
    if name == "link" or role == "study file":
        request.getfixturevalue("symlinks")
        path = tmp_path / ("mine.toml" if role == "study file" else "mine.csv")
        (ours := folder / name.replace("link", "report.html")).unlink(missing_ok=True)
        ours.symlink_to(path)
    path.write_text(text)
    source, given = "example:five-jobs", {}
    if role == "optima":
        given["optima"] = path
    elif role == "downtime":
        source = tmp_path / "study.toml"
        source.write_text(f"instances = 'example:five-jobs'\nreading.downtime = '{path}'")
    else:
        source = path
    with pytest.raises(ts.InputError, match="will not write over"):
        ts.compare(source, "tardiness", ["subset-dp"], out=folder, **given)
    assert path.read_text() == text


def test_a_kill_at_any_byte_loses_no_finished_row_and_doubles_none(tmp_path):
    study, rows = Study(TASKS), [make_row(task, status="unknown") for task in TASKS]
    with open_study(tmp_path, study) as journal:
        for row in rows:
            journal.save(row, None)
    whole = (tmp_path / "runs.jsonl").read_bytes()
    line = whole.index(b"\n")
    for cut in (0, 1, line - 1, line, line + 1, line + 2, len(whole) - 1, len(whole)):
        (tmp_path / "runs.jsonl").write_bytes(whole[:cut])
        with open_study(tmp_path, study) as journal:
            kept = load(tmp_path).rows
            assert kept == rows[: whole[:cut].count(b"\n")]
            for row in rows[len(kept) :]:
                journal.save(row, None)
        assert (tmp_path / "runs.jsonl").read_bytes() == whole


def test_rows_of_other_settings_are_hidden_but_kept(tmp_path, caplog):
    with open_study(tmp_path, Study(TASKS)) as journal:
        journal.save(make_row(TASKS[0], status="unknown"), None)
    with open_study(tmp_path, Study(TASKS[1:])):
        assert load(tmp_path).rows == []
    renamed = make_tasks([TASKS[0].instance], "tardiness", [{"name": "highs", "label": "new"}])
    with open_study(tmp_path, Study(renamed)):
        assert [row.label for row in load(tmp_path).rows] == ["new"]
    assert caplog.text.count(" 1 run ") == len(caplog.records) == 1


def test_a_second_study_is_refused_and_changes_nothing(tmp_path):
    with open_study(tmp_path, Study(TASKS)):
        with pytest.raises(ts.InputError, match="another study is running"):
            ts.compare("example:p05-1", "tardiness", ["highs"], out=tmp_path)
        assert load(tmp_path).planned == 3


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("results.csv", "mine", "will not write over"),
        ("instance-descriptions.json", "mine", "will not write over"),
        ("study.json", "mine", "damaged"),
        ("study.json", "{}", "not written by thetasched"),
        ("study.json", json.dumps({"format": "thetasched-study", "version": 2}), "damaged"),
        ("study.json", json.dumps({"format": "thetasched-study", "version": 4}), "version 4"),
    ],
)
def test_other_files_are_left_alone(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(ts.InputError, match=message):
        ts.compare("example:p05-1", "tardiness", ["highs"], out=tmp_path)
    assert (tmp_path / name).read_text("utf-8") == content
