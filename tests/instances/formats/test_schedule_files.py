import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.given_plans.schedules import read_schedule, schedule_from_frame

TWO = ts.Instance(processing=4, due=[9, 6], jobs=["Süd", "B 2"])


def pieces(schedule):
    return [tuple(row.values()) for row in schedule.rows()]


@pytest.mark.parametrize(
    "text",
    [
        "job,start\nSüd,0\nB 2,4\n",
        "job,machine,start\nSüd,1.0,0.0\nB 2,1.0,4.0\n",
        "Plan\n\nTask;Begin;Finish;Machine\nSüd;0;4,0;M1\nB 2;4;8;1E+00\nTotal;;;\n",
        "job,start\nSu\u0308d,0\nB\xa02,4\n",
        '{"value": 0, "schedule": [{"job": "Süd", "start": 0}, {"job": "B 2", "start": 4}]}',
    ],
)
def test_schedules_that_users_make(saved, text):
    assert pieces(read_schedule(saved(text), TWO)) == [("Süd", 1, 0, 4), ("B 2", 1, 4, 8)]


def test_times_finer_than_the_instance(saved):
    schedule = read_schedule(saved("job,start\nSüd,0.5\nB 2,4.5\n"), TWO)
    assert pieces(schedule) == [("Süd", 1, 0.5, 4.5), ("B 2", 1, 4.5, 8.5)]


def test_machines_are_filled_in(saved):
    schedule = read_schedule(saved("job,start\nSüd,0\nB 2,1\n"), TWO.edit(machines=2))
    assert schedule.machine.tolist() == [1, 2]


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("cp1250", "\r\n")])
def test_flags_for_the_instance_do_not_spoil_our_own_schedule(saved, encoding, newline):
    path = saved(f"job,machine,start,end{newline}Süd,1,0.125,4.125{newline}".encode(encoding))
    schedule = read_schedule(path, TWO, encoding="cp1250", decimal="comma")
    assert pieces(schedule) == [("Süd", 1, 0.125, 4.125)]


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("job,start\nZ,0\n", ts.VerificationError, "row 2.*'Z'.*not in"),
        ("job,end\nSüd,4\n", ts.InputError, "needs .*job and start"),
        ("job,start\nSüd,about 0.1\n", ts.InputError, "row 2, column 'start'.* not a number"),
        ("job,start\nSüd,2027-03-14\n", ts.InputError, "is a date"),
        ("job,start,machine\nSüd,0,1.5\n", ts.InputError, "not a machine's number"),
        ('{"format": "thetasched-schedule", "version": 2}', ts.InputError, "upgrade"),
    ],
)
def test_refused_schedules(saved, text, kind, cause):
    with pytest.raises(kind, match=cause):
        read_schedule(saved(text), TWO)


@pytest.mark.parametrize(
    "jobs",
    [
        "job,p,d\n007,4,9\n7,3,6\n",
        "job,p,d\n1,1.5,9\n0,0.25,6\n",
        "p,r,d\n0:20,23:30,00:10\n0:07,23:59,00:30\n",
        "p,r,d\n20min,2027-03-28T01:50+01:00,2027-03-28T03:00+02:00\n",
    ],
)
def test_our_own_frames(saved, jobs):
    instance = ts.read(saved(jobs))
    schedule = ts.solve(instance, "tardiness", "subset-dp").schedule
    frame = schedule.to_frame()
    indexed = frame.set_index("job")
    for form in (frame, frame[["job", "start"]], indexed, indexed.rename_axis(None)):
        again = schedule_from_frame(form, instance)
        assert (again.instance is instance, again.rows()) == (True, schedule.rows())


def test_the_row_numbers_of_a_sorted_frame_are_no_job_names():
    frame = pd.DataFrame({"start": [8, 0, 4, 12]}).sort_values("start")
    with pytest.raises(ts.InputError, match=r"needs .*job and start"):
        schedule_from_frame(frame, ts.Instance(processing=[4] * 4))
