import csv
import os
import sys

import openpyxl
import pandas as pd
import pytest

import thetasched as ts
from processes import WINDOWS
from thetasched.instances.formats.files.output_file import atomic_path, check_output

ODD = ts.Instance(processing=4, due=9, jobs=["=1+1", "$x$", "a b:c", "007", "@x"])


def test_no_name_is_a_formula_in_csv(tmp_path):
    ts.write(ODD, tmp_path / "jobs.csv")
    rows = csv.DictReader((tmp_path / "jobs.csv").read_text("utf-8").splitlines())
    assert [row["job"] for row in rows] == ["'=1+1", "$x$", "a b:c", "007", "'@x"]


def test_names_are_text_in_xlsx(tmp_path):
    ts.write(ODD, tmp_path / "jobs.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "jobs.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in ODD.jobs]


@pytest.mark.parametrize(
    ("instance", "name", "cause"),
    [
        (ODD, "jobs.doc", "ending must be one of"),
        (ODD, "absent/jobs.csv", "there is no folder"),
        (ODD, "x" * 300 + ".csv", "cannot write" if WINDOWS else "too long"),
        (ts.Instance(processing=[1, 2], due=3), "jobs.in", "different lengths"),
        (ts.Instance(processing=1, jobs=[" A"]), "jobs.csv", "give back.*job name"),
        (ts.Instance(processing=1, jobs=["A\x07"]), "jobs.xlsx", "cannot hold the name"),
    ],
    ids=range(6),
)
def test_what_cannot_be_written_leaves_nothing(tmp_path, instance, name, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.write(instance, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_what_a_format_leaves_out_is_reported(tmp_path, caplog):
    ts.write(ODD, tmp_path / "jobs.in")
    assert "leaves out the job names" in caplog.text


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), ts.InputError)],
)
def test_a_failed_write_keeps_the_old_file(saved, failure, raised):
    path = saved("old")

    def write_half():
        with atomic_path(path) as scratch:
            scratch.write_text("half")
            raise failure

    with pytest.raises(raised):
        write_half()
    assert (path.read_text("utf-8"), list(path.parent.iterdir())) == ("old", [path])


def test_a_replaced_file_keeps_its_mode_and_its_links(saved, tmp_path, symlinks):
    path, link = saved("old"), tmp_path / "link.csv"
    path.chmod(0o640)
    mode = path.stat().st_mode
    link.symlink_to(path)
    ts.write(ODD, link)
    assert link.is_symlink()
    assert (len(ts.read(path)), path.stat().st_mode) == (5, mode)


def test_the_input_is_known_under_any_name(saved, tmp_path, monkeypatch):
    path = saved("old")
    os.link(path, tmp_path / "hard.csv")
    with path.open() as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        for source in (tmp_path / "hard.csv", "-"):
            with pytest.raises(ts.InputError, match="over the input"):
                check_output(path, source)


def test_the_input_is_known_behind_a_symbolic_link(saved, tmp_path, symlinks):
    path = saved("old")
    os.symlink(path, tmp_path / "soft.csv")
    with pytest.raises(ts.InputError, match="over the input"):
        check_output(path, tmp_path / "soft.csv")


@pytest.mark.skipif(not WINDOWS, reason="only Windows keeps an open file from being replaced")
def test_a_file_that_is_open_elsewhere_stays_and_the_message_says_so(saved):
    import _winapi

    path = saved("old")
    with path.open(), pytest.raises(ts.InputError, match="open in another program"):
        ts.write(ODD, path)
    only_readers = 1  # how Excel shares a file
    held = _winapi.CreateFile(
        str(path), _winapi.GENERIC_READ, only_readers, 0, _winapi.OPEN_EXISTING, 0, 0
    )
    try:
        with pytest.raises(ts.InputError, match="open in another program"):
            check_output(path)  # so before any long work
    finally:
        _winapi.CloseHandle(held)
    assert (path.read_text("utf-8"), list(path.parent.iterdir())) == ("old", [path])


@pytest.mark.parametrize("name", ["jobs.csv", "jobs.json", "jobs.xlsx", "jobs.html", "jobs.lp"])
def test_nothing_is_written_over_its_input(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    path, content = tmp_path / name, b"job,p,due\nA,4,3\n"
    path.write_bytes(content)
    instance = ts.read(name).edit(due=2)
    monkeypatch.chdir(tmp_path.parent)
    result = ts.solve(instance, "tardiness")
    writers = {
        ".html": [result.report],
        ".lp": [lambda path: ts.export(instance, "tardiness", path)],
    }.get(path.suffix, [result.write, result.schedule.write, lambda path: ts.write(instance, path)])
    for write in (*writers, lambda path: ts.certify(result, path)):
        with pytest.raises(ts.InputError, match="over the input"):
            write(path)
    assert path.read_bytes() == content


def test_nor_over_the_downtime_or_the_old_plan(saved):
    closed, plan = saved("start,end\n9,10\n", "closed.csv"), saved("job,start\nA,0\n", "plan.csv")
    result = ts.solve(ts.read(saved("job,p\nA,4\n"), downtime=closed), "makespan", keep=plan, now=1)
    for path in (closed, plan):
        with pytest.raises(ts.InputError, match="over the input"):
            result.write(path)


@pytest.mark.parametrize("sheet", ["Sheet", "Sheet1", "Schedule"])
def test_only_a_workbook_of_our_own_is_replaced(tmp_path, sheet):
    frame, path = pd.DataFrame({"job": ["A"], "p": 4, "due": 3}), tmp_path / "jobs.xlsx"
    frame.to_excel(path, sheet_name=sheet, index=False)
    instance, content = ts.Instance.from_frame(frame), path.read_bytes()
    result = ts.solve(instance, "tardiness")
    writers = (result.write, result.schedule.write, lambda path: ts.write(instance, path))
    for number, write in enumerate(writers):
        with pytest.raises(ts.InputError, match="other sheets"):
            write(path)
        write(ours := tmp_path / f"ours{number}.xlsx")
        write(ours)
        with pd.ExcelWriter(ours, mode="a") as book:
            frame.to_excel(book, sheet_name="Mine")
        with pytest.raises(ts.InputError, match="other sheets"):
            write(ours)
    assert path.read_bytes() == content
