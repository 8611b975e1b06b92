"""The options hours and downtime."""

import json
import logging
import re
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from thetasched.cli.rule_descriptions import downtime_rows
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.studies.comparing import design_study

DATED = "job,p (h),release\nA,1,2027-03-01 08:00\n"
CLOCK = "job,p (h),release\nA,1,22:00\n"
PLAIN = "job,p (min)\nA,60\n"


def periods(instance):
    return [tuple(row.values()) for row in downtime_rows(instance)]


@pytest.mark.parametrize(
    "downtime",
    [
        "start,end,machine\n2027-03-13 12:00,2027-03-13 12:20,2\n",
        "Maintenance\n\nFrom;To;Machine;Reason\n13.03.2027 12:00;13.03.2027 12:20;M2;oil\n",
        "date,from,until,machine\n2027-03-13,12:00,12:20,2\n",
        "start date,start time,end date,end time,m\n2027-03-13,12:00,2027-03-13,12:20,2\n",
        '[{"start": "2027-03-13T12:00", "end": "2027-03-13T12:20", "machine": [2]}]',
        '{"site": "North", "downtime": [{"from": "13 Mar 2027 12:00", "to": "13 Mar 2027 12:20", '
        '"machine": 2}]}',
        [("2027-03-13 12:00", datetime(2027, 3, 13, 12, 20), 2)],
        [{"start": np.datetime64("2027-03-13T12:00"), "end": "2027-03-13 12:20", "machine": 2.0}],
        pd.DataFrame({"Start": ["2027-03-13 12:00"], "End": "2027-03-13 12:20", "Machine": 2}),
    ],
    ids=range(9),
)
def test_every_form_of_downtime(saved, downtime):
    given = saved(downtime, "down.txt") if isinstance(downtime, str) else downtime
    instance = ts.read(saved(DATED), machines=2, downtime=given)
    assert periods(instance) == [(datetime(2027, 3, 13, 12), datetime(2027, 3, 13, 12, 20), 2)]
    assert (instance.processing.tolist(), instance.warnings) == ([3], ())  # ticks of 20 minutes


def test_jobs_and_downtime_in_one_workbook(tmp_path):
    with pd.ExcelWriter(book := tmp_path / "plan.xlsx") as sheets:
        pd.DataFrame({"job": ["A"], "p": 2}).to_excel(sheets, sheet_name="jobs", index=False)
        down = pd.DataFrame({"start": [1, 5], "end": [2, 6], "machine": [None, 1]})
        down.to_excel(sheets, sheet_name="down", index=False)
    assert ts.read(book, downtime=book).downtime == ((1, 2, None), (5, 6, 1))


@pytest.mark.parametrize(
    ("jobs", "downtime", "expected"),
    [
        (CLOCK, "start,end\n23:30,00:30\n02:00,03:00\n", [(23.5, 24.5, None), (26, 27, None)]),
        (CLOCK, "start,end\n0200,0230\n", [(26, 26.5, None)]),
        (PLAIN, "start (h);end (h)\n1,5;2\n", [(90, 120, None)]),
        (PLAIN, "start,end\n90,2h\n", [(90, 120, None)]),
        (PLAIN, "start,end\n", []),
    ],
)
def test_downtime_is_on_the_instances_clock(saved, jobs, downtime, expected):
    assert periods(ts.read(saved(jobs), downtime=saved(downtime, "down.csv"))) == expected


def test_downtime_takes_the_zone_of_the_jobs(saved):
    downtime = [
        ("2027-03-28 01:00", "2027-03-28 04:00"),
        ("2027-03-01T08:00Z", "2027-03-01T09:00Z"),
    ]
    instance = ts.read(saved(DATED), time_zone="Europe/Berlin", downtime=downtime)
    assert instance.downtime == ((1, 2, None), (641, 643, None))


@pytest.mark.parametrize(
    ("jobs", "downtime", "cause"),
    [
        (PLAIN, "start,end\n1,2\n5,5\n", "row 3, column 'end'.*not after"),
        (PLAIN, "start,end\n1,\n", "row 2, column 'end'.*empty"),
        (PLAIN, "start,length\n1,2\n", "needs .*start and end"),
        (PLAIN, "1,2\n", "no header was found"),
        (PLAIN, "start,end,machine\n1,2,3\n", "row 2, .* give --machines 3"),
        (PLAIN, "start,end,machine\n1,2,Lathe\n", "'Lathe'.*machine numbers"),
        (PLAIN, "start,end\n2027-03-01,2027-03-02\n", "is a date, but"),
        (DATED, "start,end\n12:00,13:00\n", "row 2, column 'start'.*not a date"),
        (DATED, "start,end\n2027-03-02,2027-03-01\n", "not after"),
        (DATED, "start,end\n2027-03-02 00:00:00,2027-03-04 00:00:00\n", "--due-at end or"),
        (PLAIN, "start,end,scanner\n1,2,2\n", "call it machine .* --ignore scanner"),
        (PLAIN, "start,end,Repeat\n1,2,weekly\n", "--ignore Repeat"),
        (CLOCK, "start,end\n12:00,13:00\n", "before every release"),
        ("p\n1\n", "start (h),end (h)\n1,2\n", "--time-unit hours"),
        (DATED, "start,end\n2.3.2027 8:00,2.3.2027 9:00\n", "--date-order dmy"),
        (CLOCK, "start,end\n2300,2330\n", "colon"),
        (CLOCK, "day,start,end\nMon,23:00,23:30\n", "'Mon'.*opening hours"),
    ],
)
def test_refusals_name_the_downtime_file(saved, refusal, jobs, downtime, cause):
    assert re.search(f"down.csv: .*{cause}", refusal(jobs, downtime=saved(downtime, "down.csv")))


def test_a_label_or_an_ignored_column_closes_all_machines(saved):
    down = saved("start,end,Reason,Where\n1,2,oil,north\n", "down.csv")
    with pytest.raises(ts.InputError, match=r"ignore='Where'$"):
        ts.read(saved(PLAIN), machines=2, downtime=down)
    assert periods(ts.read(saved(PLAIN), machines=2, downtime=down, ignore="Where")) == [
        (1, 2, None)
    ]


@pytest.mark.parametrize(("day_start", "start"), [("00:00", 12), ("18:00", 36)])
def test_the_day_start_holds_for_downtime(saved, day_start, start):
    instance = ts.read(saved(CLOCK), downtime=[("12:00", "13:00")], day_start=day_start)
    assert periods(instance) == [(start, start + 1, None)]


def test_files_sheets_and_frames_add_up(saved, tmp_path):
    book = tmp_path / "shop.xlsx"
    with pd.ExcelWriter(book) as sheets:
        for name, start in (("Service", 1), ("Holidays", 5)):
            pd.DataFrame({"start": [start], "end": start + 1}).to_excel(
                sheets, sheet_name=name, index=False
            )
    with pytest.raises(ts.InputError, match=r"choose with downtime='.*shop.xlsx#SHEET'"):
        ts.read(saved(PLAIN), downtime=book)
    half = pd.DataFrame({"start": [8.5], "end": 9})
    instance = ts.read(saved(PLAIN), downtime=[f"{book}#Service", f"{book}#holidays", half])
    assert periods(instance) == [(1, 2, None), (5, 6, None), (8.5, 9, None)]
    assert str(book) in instance.files


def test_hours_ask_about_offsets_that_differ(saved):
    jobs = saved("p (h),release\n1,2027-03-27T08:00+01:00\n1,2027-03-29T08:00+02:00\n")
    with pytest.raises(ts.InputError, match="time_zone='Europe/Berlin'"):
        ts.read(jobs, hours="08:00-17:00")
    assert ts.read(jobs).warnings == ()
    assert ts.read(jobs, hours="08:00-17:00", time_zone="Europe/Berlin").warnings == ()
    winter, summer = saved("p (h),r\n1,2027-03-27T08:00+01:00\n"), "2027-03-29T{}:00+02:00"
    downtime = [(summer.format(10), summer.format(11))]
    with pytest.raises(ts.InputError, match="UTC offset"):
        ts.read(winter, hours="08:00-17:00", downtime=downtime)


def test_plain_numbers_count_from_midnight(saved, caplog):
    with caplog.at_level(logging.INFO, "thetasched"):
        ts.read(saved(PLAIN), hours="08:00-17:00")
    assert "time 0 as midnight" in caplog.text


def test_every_kind_of_source(saved, tmp_path):
    options = {"hours": "08:00-17:00", "time_unit": "hours", "machines": 2}
    options["downtime"] = saved("start,end,machine\n9.5,10,2\n", "down.csv")
    five = ts.read("example:five-jobs")
    paths = [tmp_path / f"five.{ending}" for ending in ("json", "in", "xlsx")]
    for path in paths:
        ts.write(five, path)
    parallel = saved("4\n1 2 3 4\n1 1 1 1\n5 5 5 5\n", "parallel.txt")
    for source in ("example:five-jobs", *paths, parallel):
        instance = ts.read(source, **options)
        assert (str(instance.hours), periods(instance)) == ("08:00-17:00", [(9.5, 10, 2)])
        assert instance.warnings == ()


def test_json_may_give_them_beside_the_table(saved):
    jobs = [{"id": "A", "p": 1}]
    document = {"jobs": jobs, "unit": "h", "hours": "08:00-17:00", "downtime": [[9, 10]]}
    instance = ts.read(saved(json.dumps(document)))
    assert (str(instance.hours), periods(instance)) == ("08:00-17:00", [(9, 10, None)])


def test_an_option_replaces_the_downtime_of_a_file_only_when_told(saved, tmp_path):
    ts.write(ts.read(saved(PLAIN), machines=2, downtime=[(1, 2, 2)]), path := tmp_path / "a.json")
    assert periods(ts.read(path, hours="08:00-17:00")) == [(1, 2, 2)]
    with pytest.raises(ts.InputError, match="ignore='downtime'"):
        ts.read(path, downtime=[(3, 4)])
    replaced = ts.read(path, machines=1, downtime=[(3, 4)], ignore="downtime")
    assert periods(replaced) == [(3, 4, None)]


def test_a_study_applies_them_to_files_and_generated_instances(saved, tmp_path):
    saved(PLAIN), saved("start,end\n500,510\n", "down.csv")
    study = saved(
        'objective = "completion"\nmethods = ["auto"]\ninstances = ["."]\n'
        '[[generate]]\nfamily = "thesis"\nn = 3\np = 5\n'
        '[reading]\nhours = "08:00-17:00"\ntime_unit = "minutes"\ndowntime = "down.csv"\n',
        "study.toml",
    )
    found = [task.instance for task in design_study(study, None).tasks]
    assert [(str(i.hours), periods(i)) for i in found] == [("08:00-17:00", [(500, 510, None)])] * 2


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("down.csv", "convert example:five-jobs down.csv"),
        ("down.csv", "solve example:five-jobs --objective tardiness --output down.csv"),
        ("down.csv", "shrink example:five-jobs --objective tardiness --out down.csv"),
        ("down.lp", "export example:five-jobs down.lp --objective tardiness"),
        ("down.png", "relax example:five-jobs --objective tardiness --plot down.png"),
    ],
)
def test_no_output_replaces_the_downtime(thetasched, name, line):
    Path(name).write_text("start,end\n1,2\n")
    done = thetasched(f"{line} --downtime {name}")
    assert (done.exit_code, "over the input" in done.stderr) == (2, True)
    assert Path(name).read_text("utf-8") == "start,end\n1,2\n"


def test_the_flags_are_the_options(thetasched):
    Path("jobs.csv").write_text(PLAIN)
    Path("down.csv").write_text("start,end\n500,510\n")
    thetasched("convert jobs.csv a.json --hours 08:00-17:00 --downtime down.csv")
    expected = ts.read("jobs.csv", hours="08:00-17:00", downtime=[(500, 510)])
    assert fingerprint(ts.read("a.json")) == fingerprint(expected)
