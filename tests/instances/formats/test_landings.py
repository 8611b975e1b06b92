"""Tables with no lengths, whose times are those of the start."""

import re

import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.user_table import user_table

LANDINGS = """flight,class,earliest,target,latest,early cost,late cost
BA1,H,0,100,600,1,3
LH2,M,30,120,700,1.5,2
AF3,M,60,130,,1,2
"""
WAKE = "from,H,M\nH,40,120\nM,60,70\n"


@pytest.fixture
def read(saved):
    def reading(jobs=LANDINGS, wake=WAKE, **options):
        return ts.read(saved(jobs), separations=saved(wake, "wake.csv"), **options)

    return reading


def test_a_job_lasts_the_least_separation_that_can_occur(read):
    assert read().columns() == {
        "job": ["BA1", "LH2", "AF3"],
        "processing": [60] * 3,
        "release": [0, 30, 60],
        "due": [160, 180, 190],
        "weight": [3, 2, 2],
        "earliness_weight": [1, 1.5, 1],
        "hard_deadline": [660, 760, None],
        "family": ["H", "M", "M"],
    }


@pytest.mark.parametrize("day", ["", "2027-03-01 "])
def test_times_of_day_and_dates(read, saved, day):
    jobs = "Flight,Wake,Earliest,Target,Latest\n" + "".join(
        f"{name},{wake},{day}08:00,{day}08:0{minute},{day}08:30\n"
        for name, wake, minute in (("A", "H", 2), ("B", "M", 3))
    )
    instance = read(jobs, WAKE.replace("from", "from (s)"), hours="06:00-23:00")
    assert (instance.units.time_unit, instance.columns()["processing"]) == ("seconds", [60, 60])
    assert (instance.due - instance.release).tolist() == [180, 240]
    shown = user_table(instance)
    assert [str(cell)[len(day) :][:5] for cell in (*shown.Target, *shown.Latest)] == [
        *("08:02", "08:03", "08:30", "08:30")
    ]
    with pytest.raises(ts.InputError, match="no unit is stated for 'separations'"):
        read(jobs)
    assert read(jobs, time_unit="seconds").due.tolist() == instance.due.tolist()
    with pytest.raises(ts.InputError, match="or minutes and seconds"):
        read(jobs, "from,H,M\nH,,2:00\nM,1:00,\n")
    assert read(jobs, "from (mm:ss),H,M\nH,,2:00\nM,1:00,\n").columns()["processing"] == [1, 1]


def test_a_frame_keeps_its_own_times(saved):
    frame = pd.read_csv(saved(LANDINGS))
    instance = ts.Instance.from_frame(frame, separations=saved(WAKE, "wake.csv"))
    pd.testing.assert_frame_equal(user_table(instance), frame)


def test_columns_under_other_names(read):
    jobs = LANDINGS.replace("earliest,target,latest", "a,b,c")
    named = read(jobs, columns="p=-,earliest=a,target=b,latest=c")
    assert named.columns() == read().columns()


def test_what_a_table_of_landings_needs(read, refusal):
    assert re.search("no lengths.* --separations FILE", refusal(LANDINGS))
    for jobs, wake, options, cause in (
        (LANDINGS, WAKE.replace("70", "0"), {}, "separation from 'M' to 'M' is 0"),
        (LANDINGS, WAKE.replace("70", "-"), {}, "wake.csv: .* no time from 'M' to 'M'"),
        (LANDINGS, WAKE, {"changeover": 5}, "needs lengths"),
        (LANDINGS, WAKE, {"p": 50}, "'latest' may be meant"),
        (LANDINGS.replace("late cost", "Durration"), WAKE, {}, "'Durration' may be meant"),
        (LANDINGS.replace("late cost", "due"), WAKE, {}, "both 'due' and 'target' could be due"),
    ):
        with pytest.raises(ts.InputError, match=cause):
            read(jobs, wake, **options)


def test_old_lengths_do_not_outweigh_new_separations(read, saved):
    shorter = saved(WAKE.replace("60", "50"), "shorter.csv")
    with pytest.raises(ts.InputError, match="a new one is shorter"):
        read().edit(separations=shorter)
    longer = saved(WAKE.replace("60", "65"), "longer.csv")
    assert read().edit(separations=longer).separations != read().separations


def test_beside_lengths_a_target_is_not_silently_the_best_end(read):
    jobs, timed = "class,target\nH,100\nM,120\n", "class,p,target\nH,30,100\nM,30,120\n"
    with pytest.raises(ts.InputError, match=r"leave out p for the start, .*due=target"):
        read(jobs, p=30)
    with pytest.raises(ts.InputError, match="processing=-' for the start"):
        read(timed)
    with pytest.raises(ts.InputError, match="'best' may be the best start"):
        read(timed.replace("target", "best"), columns="target=best")
    assert read(timed, columns="processing=-").columns()["due"] == [160, 180]
    assert read(timed, columns="due=target").columns()["due"] == [100, 120]
    assert read(timed, ignore="target").due is None
