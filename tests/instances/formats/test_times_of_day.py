import json
from datetime import time
from random import Random

import pandas as pd
import pytest

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.formats.output.instance_files import INSTANCE_ENDINGS
from thetasched.instances.formats.output.schedule_files import SCHEDULE_ENDINGS
from thetasched.instances.given_plans.schedules import read_schedule
from thetasched.instances.units import Units

NIGHT = "job,p (min),release,due\nA,60,22:00,23:30\nB,90,22:30,23:59\nC,60,00:00 +1d,01:00 +1d\n"


@pytest.fixture
def night(saved):
    return ts.read(saved(NIGHT))


@pytest.mark.parametrize(
    ("rows", "options", "release", "due"),
    [
        ("08:30,17:00", {}, "08:30", "17:00"),
        ("8:30 AM,5pm", {}, "08:30", "17:00"),
        ("0830,1700", {}, "08:30", "17:00"),
        ("08.30,17.00", {"columns": "p,r (hhmm),d (hhmm)"}, "08:30", "17:00"),
        ("830,1700", {"columns": "p,r (hhmm),d (hhmm)"}, "08:30", "17:00"),
        ("08:30:15,26:00", {}, "08:30:15", "02:00 +1d"),
        ("08:30,08:00 +2d", {}, "08:30", "08:00 +2d"),
        ("22:00,06:00", {}, "22:00", "06:00 +1d"),
        ("2200,0600", {}, "22:00", "06:00 +1d"),
        ("23:00,24:00", {}, "23:00", "00:00 +1d"),
        ("02:00,05:00", {"day_start": "06:00"}, "02:00 +1d", "05:00 +1d"),
        ("0,01:00", {"release": time(22)}, "22:00", "01:00 +1d"),
    ],
)
def test_ways_of_writing(saved, rows, options, release, due):
    frame = ts.read(saved(f"p (min),r,d\n45,{rows}\n"), **options).to_frame()
    assert (frame.release_clock[0], frame.due_clock[0]) == (release, due)


def test_lengths_of_time_are_no_times_of_day(saved):
    frame = pd.DataFrame({"p (h)": [1], "due": pd.to_timedelta(["9h"])})
    for instance in (
        ts.Instance.from_frame(frame),
        ts.read(saved("p (h),due (h)\n1,9:00\n")),
        ts.read(saved("p (h),due\n1,9:00\n1,72:00\n")),
    ):
        assert (instance.columns()["due"][0], instance.units.clock) == (9, False)


def test_the_terminal_shows_them(thetasched, saved):
    path = saved(NIGHT.replace("p (min)", "p").replace(",60,", ",1:00,").replace(",90,", ",1:30,"))
    lines = thetasched(f"solve {path} --objective tardiness --method subset-dp").stdout.splitlines()
    assert " ".join(lines[3].split()) == "B 23:00 00:30 +1d 22:30 23:59 1 0:31"


def test_programs_still_find_numbers(thetasched, saved, night):
    done = thetasched(f"solve {saved(NIGHT)} --objective tardiness --method subset-dp --json")
    rows = json.loads(done.stdout)["schedule"]
    times = {"start": 1380, "end": 1470, "start_clock": "23:00", "end_clock": "00:30 +1d"}
    assert rows[1] == {"job": "B", "machine": 1} | times
    assert ts.solve(night, "tardiness", "subset-dp").schedule.to_frame().to_dict("records") == rows


@pytest.mark.parametrize("ending", SCHEDULE_ENDINGS)
def test_our_schedules_are_read_back(night, tmp_path, ending):
    path = tmp_path / f"plan{ending}"
    ts.solve(night, "tardiness", "subset-dp").schedule.write(path)
    assert ts.verify(night, path, "tardiness").value == 61
    if ending == ".csv":
        assert "B,1,23:00,00:30 +1d\n" in path.read_text("utf-8")
    if ending == ".json":
        assert json.loads(path.read_text("utf-8"))["schedule"][1]["end"] == 1470


@pytest.mark.parametrize(
    "text",
    [
        "job,start,end\nA,22:00,23:00\nB,23:00,00:30\nC,00:30,01:30\n",
        "job,start\nA,10pm\nB,11:00 PM\nC,24:30\n",
        "job,start\nA,2200\nB,2300\nC,0030\n",
        "job,start_clock\nA,22:00\nB,23:00\nC,00:30 +1d\n",
        "job,machine,start,end\nA,1,1320,1380\nB,1,1380,1470\nC,1,1470,1530\n",
    ],
)
def test_schedules_that_users_make(night, saved, text):
    assert ts.verify(night, saved(text, "plan.csv"), "tardiness").value == 61


def test_an_early_start_is_not_moved_to_the_next_day(night, saved):
    with pytest.raises(ts.VerificationError, match="A starts before its release"):
        ts.verify(night, saved("job,start\nA,21:00\nB,23:00\nC,00:30\n", "plan.csv"), "tardiness")


def test_a_time_and_its_clock_must_agree(night, saved):
    with pytest.raises(ts.InputError, match=r"'22:15'.*under 'start'"):
        read_schedule(saved("job,start,start_clock\nA,1320,22:15\n", "plan.csv"), night)


@pytest.mark.parametrize("ending", sorted(set(INSTANCE_ENDINGS) - {".in"}))
def test_saved_instances_keep_their_days(tmp_path, ending):
    for seed in seeds(15 if ending == ".xlsx" else 150):
        rng = Random(seed)
        n, last = rng.randint(1, 3), rng.choice([1440, 1440, 1441, 2000, 9000])
        instance = ts.Instance(
            processing=30,
            release=[rng.choice([0, rng.randrange(last)]) for _ in range(n)],
            due=rng.choice([None, [rng.choice([-60, 1440, *rng.sample(range(last), 6)])] * n]),
            units=Units(time_unit="minutes", clock=True),
        )
        ts.write(instance, tmp_path / f"jobs{ending}")
        again = ts.read(tmp_path / f"jobs{ending}")
        assert fingerprint(again) == fingerprint(instance), seed
        assert (again.units, again.warnings) == (instance.units, ()), seed


def test_the_chart_is_marked_in_them(night):
    ax = ts.gantt(ts.solve(night, "tardiness", "subset-dp"))
    ax.figure.draw_without_rendering()
    marks = dict(zip(ax.get_xticks(), (t.get_text() for t in ax.get_xticklabels()), strict=True))
    assert (marks[1350], marks[1470]) == ("22:30", "00:30\n+1d")
