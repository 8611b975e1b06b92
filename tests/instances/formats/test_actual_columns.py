from pathlib import Path

import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.selections import with_jobs

ACTUALS = ["actual_start", "actual_end", "actual_machine", "status"]
TIMES = {
    "numbers": ("10", "5", "70"),
    "clocks": ("23:30", "23:20", "00:25"),
    "dates": ("2027-03-01 08:00", "2027-03-01 07:50", "2027-03-01 08:55"),
}


def table(form="numbers", header="Actual Start,Actual Finish,Actual machine,Status"):
    release, start, end = (time + "min" * (form == "numbers") for time in TIMES[form])
    Path("jobs.csv").write_text(
        f"job,p (min),release,{header}\nA,60,{release},{start},{end},M1,Complete\n"
        f"B,60,{release},{end},NA,,In Progress\nC,60,{release},,,,CANCELED\nD,60,{release},,,,\n"
    )
    return "jobs.csv"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("form", TIMES)
@pytest.mark.parametrize("ending", ["csv", "xlsx", "json", "jsonl", "frame"])
def test_written_and_read_back(form, ending):
    instance = ts.read(table(form))
    assert instance.status == ("done", "running", "cancelled", "")
    assert (instance.actual_end[0] - instance.actual_start[0], instance.actual_machine[0]) == (
        65,
        "1",
    )
    if ending == "frame":
        back = ts.Instance.from_frame(pd.read_csv("jobs.csv"))
    else:
        ts.write(instance, f"copy.{ending}")
        back = ts.read(f"copy.{ending}")
    assert fingerprint(back) == fingerprint(instance) != fingerprint(instance.edit(status=None))


@pytest.mark.parametrize(
    "header",
    [
        "actual_start,actual_end,actual_machine,status",
        "Started at,Completed at,Machine used,Job status",
        "Start (actual),End (actual),Machine (actual),State",
        "Act. Start,Act. Finish,Actual resource,Order Status",
    ],
)
def test_headers(header):
    assert fingerprint(ts.read(table("dates", header))) == fingerprint(ts.read(table("dates")))


def test_they_stay_with_their_jobs():
    instance = ts.read(table("dates"))
    assert with_jobs(instance, [1]).columns()["actual_start"] == [pd.Timestamp(TIMES["dates"][2])]
    earlier = instance.edit(release="2027-03-01 06:00:30")
    assert earlier.to_frame()[ACTUALS].equals(instance.to_frame()[ACTUALS])
    ended = instance.edit(
        status={"B": "done"}, actual_end=[TIMES["dates"][2], "2027-03-01 10:00", None, None]
    )
    shown = ts.solve(ended, "completion", now="2027-03-01 10:00").table()
    assert (shown.Status[1], shown["Actual Finish"][1].hour) == ("done", 10)


def test_they_can_be_set_aside():
    with pytest.raises(
        ts.InputError, match="ignore='Actual Start,Actual Finish,Actual machine,Status'"
    ):
        ts.solve(ts.read(table()), "makespan")
    fresh = ts.read(table(), ignore="Actual Start,Actual Finish,Actual machine,Status")
    ts.write(ts.read(table()), "jobs.json")
    assert ts.solve(fresh, "makespan").value == 250
    assert ts.solve(ts.read("jobs.json", ignore=ACTUALS), "makespan").value == 250


def test_a_word_that_is_not_known_is_asked_about():
    frame = pd.DataFrame({"p": 1, "Status": ["Open", "On hold"]})
    with pytest.raises(ts.InputError, match=r"'On hold' may or may not .* columns='status=Status'"):
        ts.Instance.from_frame(frame)
    told = ts.Instance.from_frame(frame, columns="status=Status")
    assert (ts.solve(told, "makespan").value, "'On hold' counts as" in told.warnings[0]) == (
        2,
        True,
    )
    with pytest.raises(ts.InputError, match="job 2: its status must be"):
        ts.Instance(processing=[1, 1], status=["Open", "On hold"])


def test_a_status_that_is_about_something_else():
    frame = pd.DataFrame({"p": 1, "Status": ["Gold", "Silver"]})
    with pytest.raises(ts.InputError, match="to go without it, give ignore='Status'"):
        ts.Instance.from_frame(frame)
    for options in ({"ignore": "Status"}, {"columns": "status=-"}):
        assert ts.Instance.from_frame(frame, **options).unused_columns == ("Status",)


def test_a_date_without_a_time():
    frame = pd.DataFrame(
        {"release": ["2027-03-01"], "Actual Start": "2027-03-01", "Actual End": "2027-03-02"}
    )
    assert ts.Instance.from_frame(frame, p="2 days").actual_end.tolist() == [2]
    with pytest.raises(ts.InputError, match="does not say when on that day the job ended"):
        ts.Instance.from_frame(frame, p="2h")


def test_the_table_of_a_result_holds_no_job_to_its_old_machine():
    frame = pd.DataFrame({"job": ["A", "B"], "p": 2, "machine": [2, None]})
    shown = ts.solve(ts.Instance.from_frame(frame, machines=2), "makespan").table()
    again = ts.Instance.from_frame(shown, machines=2)
    assert again.eligible == ((2,), ())
    assert list(ts.solve(again, "makespan").table()) == list(shown)


def test_naming_another_header_does_not_say_that_its_words_mean_to_do():
    frame = pd.DataFrame({"p": 1, "Fase": ["open", "Finito"]})
    with pytest.raises(ts.InputError, match=r"'Finito' may or may not be still to do; write done"):
        ts.Instance.from_frame(frame, columns="status=Fase")
