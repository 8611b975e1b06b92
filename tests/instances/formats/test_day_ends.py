"""A due date with no time of day is the end of that day. A doubtful midnight is asked about."""

from datetime import date, datetime

import pandas as pd
import pytest
from openpyxl import Workbook

import thetasched as ts
from thetasched.instances.fields.fingerprint import fingerprint

MONDAY, TUESDAY = datetime(2027, 3, 1), datetime(2027, 3, 2)


def dated(due, release="2027-02-26 08:00", **options):
    frame = pd.DataFrame({"p (h)": 1, "release": release, "due": due})
    return ts.Instance.from_frame(frame, **options)


@pytest.mark.parametrize(
    ("due", "meant"),
    [
        ("2027-03-01", TUESDAY),
        ("1 Mar 2027", TUESDAY),
        (date(2027, 3, 1), TUESDAY),
        ("2027-03-01 00:00", MONDAY),
        ("2027-03-01 24:00", TUESDAY),
        ("9999-12-31", datetime(9999, 12, 31)),
    ],
)
def test_what_is_beyond_doubt(due, meant):
    assert dated([due]).columns()["due"] == [meant]
    assert dated(["2027-03-05 12:00"]).edit(due=due).columns()["due"] == [meant]
    assert dated([due, "2027-03-01 09:00"]).columns()["due"] == [meant, MONDAY.replace(hour=9)]


@pytest.mark.parametrize("due", [MONDAY, "2027-03-01 00:00:00", "2027-03-01T00:00:00.000"])
def test_timestamps_at_midnight(due):
    for make in (dated, lambda due, **more: dated(["2027-03-05 12:00"]).edit(due=due, **more)):
        with pytest.raises(ts.InputError, match="give due_at='end' or due_at='start'"):
            make([due])
        assert make([due], due_at="end").columns()["due"] == [TUESDAY]
        assert make([due], due_at="start").columns()["due"] == [MONDAY]


def test_among_other_times_midnight_is_one_unless_the_release_is_later():
    due = [MONDAY, MONDAY.replace(hour=17)]
    assert dated(due).columns()["due"] == due
    with pytest.raises(ts.InputError, match="due_at"):
        dated(due, release=MONDAY.replace(hour=8))


def test_deadlines_too_and_across_a_clock_change(saved, refusal):
    text = "p (h),release,hard deadline,latest start\n1,X,X,\n1,X,,X\n".replace("X", "2027-03-28")
    assert ts.read(saved(text), time_zone="Europe/Berlin").hard_deadline.tolist() == [23, 24]
    assert "add the time" in refusal("p (h),release,fixed start\n1,2027-03-01,2027-03-02\n")


def test_a_sheet_tells_by_its_format(tmp_path):
    book = Workbook()
    for row in (["p (h)", "release", "due"], [1, date(2027, 2, 26), date(2027, 3, 1)]):
        book.active.append(row)
    book.save(path := tmp_path / "jobs.xlsx")
    assert ts.read(path).columns()["due"] == [TUESDAY]
    assert ts.solve(ts.read(path), "tardiness").table().due.tolist() == [MONDAY]
    book.active["C2"].number_format = "yyyy-mm-dd hh:mm:ss"
    book.save(path)
    with pytest.raises(ts.InputError, match="due_at"):
        ts.read(path)


@pytest.mark.parametrize("ending", ["csv", "tsv", "jsonl", "xlsx", "json"])
@pytest.mark.parametrize("due_at", [None, "end"])
def test_our_own_files_mean_midnight(tmp_path, ending, due_at):
    ts.write(instance := dated([MONDAY], due_at="start"), path := tmp_path / f"jobs.{ending}")
    assert fingerprint(ts.read(path, due_at=due_at)) == fingerprint(instance)


@pytest.mark.parametrize(
    "downtime",
    [
        "Date,Holiday\n2027-03-01,Founders' day\n",
        "2027-03-01\n",
        "from,to\n2027-03-01,2027-03-01\n",
        [date(2027, 3, 1)],
        ["2027-03-01"],
        pd.DataFrame({"date": [MONDAY]}),
    ],
)
def test_whole_days_of_downtime(saved, downtime):
    source = saved(downtime, "closed.csv") if isinstance(downtime, str) else downtime
    instance = dated(["2027-03-05"], downtime=source)
    [(start, end, _)] = instance.downtime
    assert (instance.units.time(start), instance.units.time(end)) == (MONDAY, TUESDAY)
