"""Open times, pausing, lags, and what a day is beside opening hours."""

from datetime import datetime, timedelta

import pandas as pd
import pytest

import thetasched as ts

MONDAY = "job,duration (h),release\nA,3,2027-03-01 08:00\n"
OFFICE = "08:00-16:00"


def openings(instance):
    time = instance.units.time
    return [(f"{time(a):%d %H}", f"{time(b):%d %H}", machine) for a, b, machine in instance.open]


def lags(instance):
    return {lag[:2]: instance.units.duration(lag.time) for lag in instance.lags or ()}


@pytest.mark.parametrize(
    "text",
    [
        "start,end\n2027-03-01 22:00,2027-03-02 06:00\n",
        "date,start,end\n2027-03-01,22:00,06:00\n",
        "Session,Date,Opens,Closes\nNight,2027-03-01,10pm,6am\n",
        "open from,open until\n2027-03-01 22:00,2027-03-02 06:00\n",
    ],
)
def test_forms_of_an_open_time(saved, text):
    instance = ts.read(saved(MONDAY), open=saved(text, "open.csv"))
    assert openings(instance) == [("01 22", "02 06", None)]


def test_open_times_add_up_over_files_and_machines(thetasched, saved):
    saved(MONDAY)
    saved("date,start,end,machine\n2027-03-01,09:00,13:00,X\n", "x.csv")
    saved("date,machine\n2027-03-02,Y\n", "y.csv")
    thetasched("convert jobs.csv a.json --machines X,Y --open x.csv --open y.csv")
    assert openings(ts.read("a.json")) == [("01 09", "01 13", 1), ("02 00", "03 00", 2)]
    done = thetasched("inspect jobs.csv --machines X,Y --open x.csv")
    assert "lists no time for machine Y" in done.stderr


def test_open_times_beside_hours(saved, refusal):
    long, evening = MONDAY.replace(",3,", ",9,"), [("2027-03-02 16:00", "2027-03-02 17:00")]
    instance = ts.read(saved(long), hours=OFFICE, open=evening)
    assert ts.solve(instance, "makespan").value == 33
    assert openings(instance.edit(open=[("2027-03-03 07:00", "2027-03-03 08:00")])) == [
        ("03 07", "03 08", None)
    ]
    inside = [("2027-03-02 15:00", "2027-03-02 17:00")]
    assert "15:00:00 to 2027-03-02 17:00:00 overlaps" in refusal(MONDAY, hours=OFFICE, open=inside)
    assert "of machine X" in refusal(MONDAY, machines={"X": {"hours": OFFICE}}, open=inside)
    with pytest.raises(ts.InputError, match="overlaps the hours"):
        ts.read(saved(MONDAY), open=inside).edit(hours=OFFICE)
    assert "never open" in refusal(MONDAY, open=[])
    typo = saved("date,start,end\n2027-03-01,9:00,5:00\n", "open.csv")
    assert "not after its start" in refusal(MONDAY, open=typo)


def test_who_may_pause(table, refusal):
    cells = ["yes", "No", "x", "", "TRUE", "false", "1", "0", "-"]
    text = "job,p,May pause\n" + "".join(f"J{k},1,{cell}\n" for k, cell in enumerate(cells))
    assert table(text)["may_pause"] == [True, False] * 4 + [False]
    assert table("job,p,may_pause\nA,1,\n", pause=True)["may_pause"] == [True]
    assert table('{"p": [1, 2], "pause": true}')["may_pause"] == [True, True]
    assert "--ignore 'May pause'" in refusal(text, pause=True).replace('"', "'")
    assert ts.Instance(processing=[1, 1]).edit(may_pause=["x", None]).may_pause.tolist() == [1, 0]
    assert "neither yes nor no" in refusal("job,p,may_pause\nA,1,maybe\n")
    assert "--columns may_pause=Interruptible" in refusal("job,p,Interruptible\nA,1,yes\n")
    assert "hard_deadline" in refusal("job,p,latest start\nA,1,5\n", pause=True)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("A+30min", {"A": 0.5}),
        ("A + 1h 30min", {"A": 1.5}),
        ("A+2", {"A": 2}),
        ("A+0:30", {"A": 0.5}),
        ("1FS+3 days", {"1": 72}),
        ("1fs + 1,5 hrs", {"1": 1.5}),
        ("1FS+2 edays;A", {"1": 48, "A": 0}),
        ("1FS+1 day,AFS+2h", {"1": 24, "A": 2}),
        ("A+2h,1FS", {"A": 2, "1": 0}),
        ("A+2h,1", {"A": 2, "1": 0}),
        ("AFS+2,1FS", {"A": 2, "1": 0}),
        ("1FS", {"1": 0}),
        ("C++", {"C++": 0}),
        ("C+++1h", {"C++": 1}),
    ],
)
def test_lags(saved, cell, expected):
    instance = ts.read(saved(f'job,duration (h),after\nA,1,\n1,1,\nC++,1,\nZ,1,"{cell}"\n'))
    assert set(instance.predecessors[-1]) == set(expected)
    assert lags(instance) == {(name, "Z"): lag for name, lag in expected.items() if lag}


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("1SS", "start to start (SS)"),
        ("2;1FF+2 days", "finish to finish"),
        ("1SF-1d", "start to finish"),
        ("1FS-2 days", "has a lead"),
        ("1FS+50%", "per cent"),
        ("1+2", "write 1;2 or 1FS+2"),
        ("1FS+1,2", "may end in a lag, or in the job 2"),
        ("1-2", "is not a job"),
        ("1FS+2 months", "'2 months' is not a number"),
        ("9FS+2h", "is not a job"),
    ],
)
def test_links_that_are_refused(refusal, cell, cause):
    message = refusal(f'job,duration (h),after\n1,1,\n2,1,\n3,1,"{cell}"\n')
    assert "row 4, column 'after'" in message
    assert cause in message


def test_lags_of_successors_and_through_a_milestone(saved, refusal):
    assert lags(ts.read(saved("job,p,successors\nA,1,B+3\nB,1,\n"))) == {("A", "B"): 3}
    text = "job,p,release,hard deadline,after\nA,1,0,,\nM,0,4,9,A+2\nB,1,0,,M+3\n"
    instance = ts.read(saved(text))
    assert lags(instance) == {("A", "B"): 5}
    assert (instance.release.tolist(), instance.hard_deadline.tolist()) == ([0, 7], [7, None])
    assert "A+30min" in refusal("job,p,after,lag\nA,1,,\nB,1,A,3\n")
    assert "--columns predecessors=Link" in refusal("job,p (h),Link\nA,1,\nB,1,A+3h\n")
    assert "no unit is stated for 'p'" in refusal("job,p,after\nA,1,\nB,1,A+3h\n")


def test_edit_and_lags(saved):
    instance = ts.read(saved("job,duration (h),after\nA,1,\nB,1,A+2h\n"))
    assert lags(instance.edit(predecessors={"A": "B+30min"})) == {("B", "A"): 0.5}
    assert lags(instance.edit(lags=[("A", "B", timedelta(minutes=15))])) == {("A", "B"): 0.25}
    assert lags(instance.edit(jobs=["X", "Y"], processing=0.5)) == {("X", "Y"): 2}
    assert instance.edit(predecessors=None).rules == ()
    assert instance.edit(lags=None).rules == ("predecessors",)
    with pytest.raises(ts.InputError, match="has a lead"):
        instance.edit(predecessors=[None, "A-1h"])


@pytest.mark.parametrize(
    "calendar",
    [{"hours": OFFICE}, {"machines": {"X": {"hours": OFFICE}}}, {"open": [("0h", "999h")]}],
)
@pytest.mark.parametrize(
    ("text", "more"),
    [
        ("job,duration\nA,1 day\n", {}),
        ("job,duration (days)\nA,1\n", {}),
        ("job,duration\nA,1\n", {"time_unit": "days"}),
        ("job,duration (h)\nA,1\n", {"p": "1d"}),
        ("job,duration (h),setup (days)\nA,0,1\n", {}),
        ("job,duration (h)\nA,1\nB,1\n", {"changeover": "1 day"}),
    ],
)
def test_a_day_beside_opening_hours(saved, refusal, calendar, text, more):
    options = calendar | more | {"pause": True}
    assert "--day-length 24h, or the hours of a working day" in refusal(text, **options)
    for hours in (24, 8):
        instance = ts.read(saved(text), day_length=f"{hours}h", **options)
        assert instance.units.seconds(instance.changeover or instance.processing[0]) == hours * 3600


def test_days_that_are_in_no_doubt_or_have_only_one_way_on(saved, table, refusal):
    text = "job,duration,due (days),after\nA,0 days 04:00:00,3,\nB,2h,3,A+{}\n"
    assert lags(ts.read(saved(text.format("2 edays")), hours=OFFICE)) == {("A", "B"): 48}
    assert table(text.format("2d"), hours=OFFICE, day_length="24h")["predecessors"][1] == ["A+48"]
    assert "--day-length 24h" in refusal(text.format("2d"), hours=OFFICE)
    assert "--day-length" not in refusal(text.format("2d"), hours=OFFICE, day_length="8h")
    assert table(text.format("1h"), hours=OFFICE, day_length="8h")["due"] == [72, 72]
    assert "working weeks" in refusal("p (weeks)\n1\n", hours=OFFICE, pause=True, day_length="8h")
    assert "up to 24h" in refusal(MONDAY, day_length="8")
    printed = "job,p\nA,1 days 02:00:00\nB,1 day 2:00\n"
    assert table(printed, day_length="8h")["processing"] == [26, 10]
    frame = pd.DataFrame({"p": [pd.Timedelta(days=1)]})
    assert ts.Instance.from_frame(frame, hours=OFFICE, pause=True).columns()["processing"] == [24]


def test_hours_for_an_instance_in_days(saved, tmp_path):
    instance = ts.read(saved("job,duration (days)\nA,1\n"), pause=True)
    ts.write(instance, path := tmp_path / "a.json")
    for give in (instance.edit, lambda **options: ts.read(path, **options)):
        with pytest.raises(ts.InputError, match="day_length='24h'"):
            give(hours=OFFICE)
        assert give(hours=OFFICE, day_length="24h").columns()["processing"] == [1]


WASH = {("start", "A"): "2h"}
DUE = "job,duration (h),release,due\nA,1,2027-03-01 08:00,2027-03-01 09:00\n"


@pytest.mark.parametrize(
    ("options", "zero", "late"),
    [
        ({}, (1, 8), 2),
        ({"machines": {"X": {"available_from": "2020-01-01"}}}, (1, 6), 0),
        ({"machines": {"X": {"available_from": "2027-03-01 07:00"}}}, (1, 7), 1),
        (
            {
                "open": [
                    ("2027-03-01 01:00", "2027-03-01 04:00"),
                    ("2027-03-01 08:00", "2027-03-02"),
                ]
            },
            (1, 2),
            0,
        ),
        ({"machines": {"X": {"available_from": "2027-02-01", "hours": OFFICE}}}, (28, 14), 0),
        (
            {"machines": {"X": {"available_from": "2027-02-01"}, "Y": {}}, "columns": "machine=on"},
            (1, 6),
            2,
        ),
    ],
)
def test_a_first_changeover_before_the_first_release(saved, options, zero, late):
    text = DUE.replace("due\n", "due,on\n").replace("09:00\n", "09:00,Y\n")
    instance = ts.read(saved(text if "columns" in options else DUE), changeovers=WASH, **options)
    assert (instance.units.origin.day, instance.units.origin.hour) == zero
    assert instance.columns()["release"] == [datetime(2027, 3, 1, 8)]
    assert ts.solve(instance, "tardiness").value == late


def test_edit_keeps_a_machine_available_before_the_releases(saved):
    early = ts.read(saved(DUE)).edit(changeovers=WASH, available_from="2027-03-01 05:00")
    assert ts.solve(early, "tardiness").value == 0
    assert ts.solve(early.edit(release="2027-03-01 07:30"), "tardiness").value == 0
    late = ts.read(saved(DUE), changeovers=WASH, machines={"X": {"available_from": "2027-03-02"}})
    moved = late.edit(release="2027-03-03 08:00", due="2027-03-03 09:00")
    assert ts.solve(moved, "tardiness").value == 0


def test_available_from_among_times_of_day(saved, refusal):
    text = "job,duration (h),release\nA,1,20:00\n"
    instance = ts.read(saved(text), machines={"X": {"available_from": "21:30"}})
    assert instance.units.shown(instance.available_from[0]) == "21:30"
    assert "add +1d" in refusal(text, machines={"X": {"available_from": "06:00"}})
