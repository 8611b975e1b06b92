"""Changeovers and separations from files, sheets, frames and flags, and the column of families."""

import json
import re
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.formats.files.native_json import native_text
from thetasched.instances.user_table import user_table
from thetasched.studies.design.instance_sources import gather_instances
from thetasched.studies.design.study_file import read_study_file

JOBS = "job,duration,due,family\nA,10,10,red\nB,10,20,blue\nC,10,30,red\n"
HOURS = JOBS.replace("duration,due", "duration (h),due (h)")
MATRIX = "from,red,blue\nred,,5\nblue,7,\n"
ROWS = "from,to,time\nred,blue,5\nblue,red,7\n"
TIMES = {("red", "blue"): 5, ("blue", "red"): 7}


def times(instance, rule="changeovers"):
    """In the table's unit, without the zeros."""
    return {
        (before, after, machine)[: 2 + bool(machine)]: instance.units.duration(time)
        for before, after, time, machine in getattr(instance, rule)
        if time
    }


@pytest.fixture
def read(saved):
    def reading(pairs, jobs=JOBS, **options):
        return ts.read(saved(jobs), changeovers=saved(pairs, "pairs.csv"), **options)

    return reading


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, text in sheets.items():
            sheet = book.create_sheet(name)
            for line in text.splitlines():
                sheet.append([int(c) if c.isdigit() else c or None for c in line.split(",")])
        book.save(tmp_path / "shop.xlsx")
        return tmp_path / "shop.xlsx"

    return save


@pytest.mark.parametrize(
    "text",
    [
        *(MATRIX.replace("from", c) for c in ("from", "", "From/To", "from \\ to", "Colour")),
        "from;blue;red\nRed ;5,0;-\n BLUE;x;7\n",
        "Changeovers, as of May\n\n,,to\n,from,red,blue\n,red,0,5\n,blue,7,0\n",
        "red blue\nred 0 5\nblue 7 0\n",
        "from,Start,red,blue\nSTART,0,0,0\nred,0,0,5\nblue,0,7,0\n",
        "from,red,blue,Notes\nred,0,5,rinse\nblue,7,0,\n\nAsk Ann, or Bob\n",
        ROWS,
        "To family,From family,Setup time,Comment\nblue,red,5,rinse\nred,blue,7,\nblue,red,5,\n",
        '{"red": {"blue": 5}, "blue": {"red": 7, "blue": null}}',
        '{"changeovers": [["red", "blue", 5], ["blue", "red", 7]]}',
        '{"from": ["red", "blue"], "to": ["blue", "red"], "time": [5, 7]}',
        '[{"from": "red", "red": 0, "blue": 5}, {"from": "blue", "red": 7}]',
        '[["", "red", "blue"], ["red", 0, 5], ["blue", 7, 0]]',
    ],
)
def test_forms_of_a_file(read, text):
    instance = read(text)
    assert times(instance) == TIMES
    assert [file[-9:] for file in instance.files if "pairs" in file] == ["pairs.csv"]


def test_forms_in_python(saved):
    rows = [(*pair, time) for pair, time in TIMES.items()]
    frame = pd.DataFrame(rows, columns=["from", "to", "time"])
    matrix = frame.pivot(index="from", columns="to", values="time")
    jobs = pd.read_csv(saved(JOBS))
    series = frame.set_index(["from", "to"]).time
    for given in (TIMES, rows, iter(rows), frame, matrix, matrix.T, matrix.reset_index(), series):
        assert times(ts.Instance.from_frame(jobs, changeovers=given)) == TIMES
    assert times(ts.read(saved(JOBS)).edit(changeovers=[frame[:1], frame[1:]])) == TIMES


def test_labels_that_are_numbers(read, saved):
    jobs = "job,p,family\nA,1,01\nB,1,2\n"
    expected = {("01", "2"): 5, ("2", "01"): 7}
    assert times(read("from,1.0,2.0\n1,0,5\n02,7,0\n", jobs)) == expected
    matrix = pd.DataFrame([[0, 5], [7, 0]], index=[1, 2], columns=[1, 2])
    assert times(ts.read(saved(jobs), changeovers=matrix)) == expected


def test_the_start_and_a_machine(read):
    rows = "from,to,time,machine\nred,blue,5\nblue,red,7,\nStart,red,1,\nstart,blue,2,\n"
    found = times(read(rows + "red,blue,9,M2\n", machines=2))
    assert found == TIMES | {("start", "red"): 1, ("start", "blue"): 2, ("red", "blue", 2): 9}
    matrix = "machine,from,red,blue\n,red,0,5\n,blue,7,0\n2,red,0,9\n"
    assert times(read(matrix, machines=2)) == TIMES | {("red", "blue", 2): 9}


@pytest.mark.parametrize(
    "text",
    [
        "from,to,time (min)\nred,blue,15\nblue,red,90\n",
        "from,to,minutes\nred,blue,15\nblue,red,90\n",
        "from (min),red,blue\nred,0,15\nblue,90,0\n",
        "from,red (min),blue (min)\nred,0,15\nblue,90,0\n",
        "from,to,time\n,,min\nred,blue,15\nblue,red,90\n",
        "Times in minutes\nfrom,red,blue\nred,0,15\nblue,90,0\n",
        "from,red,blue\nred,0,15min\nblue,1:30,0\n",
        "from,red,blue\nred,0,0.25\nblue,1.5,0\n",
    ],
)
def test_units(read, text):
    instance = read(text, HOURS)
    assert times(instance) == {("red", "blue"): 0.25, ("blue", "red"): 1.5}
    assert instance.columns()["due"] == [10, 20, 30]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,time\nred,blue,5\n", "pairs.csv: .* no time from 'blue' to 'red'"),
        (ROWS + "start,red,3\n", "no time from 'start' to 'blue'"),
        (ROWS + "Red,blue,6\n", "row 4, from 'Red' to 'blue': '6' differs from an earlier"),
        (ROWS + "red,start,6\n", "after the last job"),
        (ROWS + "red,end,6\n", "after the last job"),
        (ROWS + "*,blue,6\n", "list each pair"),
        (MATRIX + "initial,1,2\n", "'initial' .* call it start"),
        (MATRIX + "cold,1,2\n", "'cold' .* call it start"),
        (MATRIX + ",1,2\n", "row 4: the time '1' has no family 'from'"),
        (MATRIX.replace("5", "-"), "from 'red' to 'blue' it has a dash"),
        (MATRIX.replace("5", "-5"), "row 2, from 'red' to 'blue': '-5' is negative"),
        (MATRIX.replace("5", "long"), "'long' is not a number"),
        (MATRIX.replace("5", "5min"), "jobs' times have no unit; give time_unit='minutes'"),
        (MATRIX.replace("from", "to\\from"), "families that come second"),
        (MATRIX.replace("red", "F1").replace("blue", "F2"), "no time for any of 'red', 'blue'"),
        ("from,to,cost\nred,blue,5\n", "columns from, to and time; it has"),
        ("from,to,time,line\nred,blue,5,1\nblue,red,7,1\n", "'line' may say where"),
        ("from,to,time,machine\nred,blue,5,2\n", "names machine 2, but there is only 1"),
        ("0,5\n7,0\n", "no header was found"),
    ],
)
def test_a_wrong_table(read, text, cause):
    with pytest.raises(ts.InputError, match=cause):
        read(text)


def test_one_changeover_fills_a_table_but_hides_no_slip(read):
    instance = read("from,to,time\nred,blue,5\n", changeover="2.5")
    assert (instance.units.duration(instance.changeover), times(instance)) == (
        2.5,
        {("red", "blue"): 5},
    )
    with pytest.raises(ts.InputError, match="lists 'bleu', which no job has, but not 'blue'"):
        read("from,to,time\nred,bleu,5\n", changeover=2)


def test_a_plain_number_needs_a_unit_beside_dates(saved, refusal):
    jobs = "job,duration,release\nA,1:30,2027-03-01 08:00\nB,0:45,2027-03-01 08:00\n"
    assert re.search("--changeover: '10' has no unit.*--time-unit", refusal(jobs, changeover="10"))
    for options in ({"changeover": "10min"}, {"changeover": 10, "time_unit": "minutes"}):
        instance = ts.read(saved(jobs), **options)
        assert instance.units.seconds(instance.changeover) == 600
    assert ts.read(saved(HOURS), changeover=2).changeover == 2


def test_a_family_alone_is_a_label(saved):
    instance = ts.read(saved(JOBS.replace("blue", "") + "D,10,40,NA\n"))
    assert (instance.family, instance.rules) == (("red", "", "red", "NA"), ())
    assert ts.solve(instance, "tardiness").value == 0
    assert ts.read(saved(JOBS), ignore="family").family is None
    assert ts.read(saved("A,10,red\n"), columns="job,p,family").family == ("red",)


def test_which_column_holds_the_families(saved, read, refusal):
    colours = JOBS.replace("family", "Colour")
    assert read(MATRIX, colours).family == ("red", "blue", "red")
    assert re.search(
        "'Colour' may .* --columns family=Colour, or --columns family=job",
        refusal(colours, changeover=10),
    )
    assert ts.read(saved(colours), changeover=10, columns="family=4").family[1] == "blue"
    for options in ({"columns": "family=job"}, {"ignore": "Colour"}):
        for text in (colours, colours.replace("job", "Order")):
            instance = ts.read(saved(text), changeover=10, **options)
            assert (instance.jobs, instance.family) == (("A", "B", "C"), None)
    assert ts.read(saved(JOBS.replace("family", "Setup group")), changeover=1).family[0] == "red"


def test_labels_that_may_be_jobs_or_families(read):
    matrix = "from,1,2\n1,0,5\n2,7,0\n"
    assert read(matrix, "p,Qty\n4,2\n4,2\n").family is None
    for jobs in ("p,Type\n4,2\n4,2\n", "p,family\n4,red\n4,blue\n"):
        with pytest.raises(ts.InputError, match="family=job"):
            read(matrix, jobs)
        assert read(matrix, jobs, columns="family=job").family is None


def test_families_that_differ_only_in_spelling(refusal, read):
    jobs = JOBS.replace("blue", "Red")
    assert "'red' and 'Red' may be one" in refusal(jobs, changeover=10)
    assert times(read(MATRIX.replace("blue", "Red"), jobs))["Red", "red"] == 7
    assert "job B has no family" in refusal(JOBS.replace("blue", "-"), changeover=10)


@pytest.mark.parametrize("header", ["Changeover", "Sequence-dependent setup", "Setup group"])
def test_a_column_about_changeovers_points_to_the_flags(refusal, header):
    assert "--changeovers FILE or --changeover TIME" in refusal(f"job,p,{header}\nA,1,2\n")


def test_a_sheet_beside_the_jobs(workbook):
    path = workbook(Changeovers=MATRIX, Orders=JOBS, Separations=MATRIX.replace(",,5", ",1,5"))
    instance = ts.read(path)
    assert (times(instance), times(instance, "separations")["red", "red"]) == (TIMES, 1)
    assert ts.read(path, ignore="changeovers,separations").rules == ()
    for source in (path, f"{path}#changeovers", f"{path}#1"):
        assert times(ts.read(path, changeovers=source)) == TIMES
    with pytest.raises(ts.InputError, match="'Changeovers' holds changeovers too"):
        ts.read(path, changeovers=TIMES)


@pytest.mark.parametrize("text", [MATRIX, ROWS, ",D,P,W\nD,0,1,1\nP,1,0,1\nW,1,1,0"])
def test_a_sheet_that_looks_like_pairs_is_asked_about(workbook, text):
    path = workbook(Sheet1=text, Sheet2=JOBS)
    with pytest.raises(ts.InputError, match="'Sheet1' may hold changeovers or separations"):
        ts.read(path)
    assert ts.read(path, ignore="Sheet1").jobs == ("A", "B", "C")


def test_other_sheets_are_no_pairs(workbook):
    path = workbook(Jobs=JOBS, Closed="from,to\n40,50", Wash=MATRIX, Notes="Ask Ann")
    instance = ts.read(path, changeovers=path, downtime=path)
    assert (times(instance), instance.downtime) == (TIMES, ((40, 50, None),))


def test_jobs_that_go_from_one_place_to_another_are_no_pairs(workbook):
    path = workbook(Notes="Ask Ann", Trips="job,from,to,duration\nA,dock,yard,4\nB,yard,dock,5")
    assert ts.read(path).jobs == ("A", "B")


def test_landings_beside_their_separations(workbook):
    landings = "earliest,target,latest,class\n0,4,9,red\n1,4,9,blue"
    instance = ts.read(workbook(Notes="Ask Ann", Separations=MATRIX, Today=landings))
    assert instance.columns()["due"] == [9, 9]


def test_a_matrix_among_the_jobs_columns_is_asked_about(refusal):
    assert "'X', 'Y' may hold times between jobs" in refusal("job,p,X,Y\nX,4,0,2\nY,4,3,0\n")


def test_an_edit_asks_about_a_column_that_may_be_the_family(saved):
    instance = ts.read(saved(JOBS.replace("family", "Colour")))
    with pytest.raises(ts.InputError, match="'Colour' may hold the jobs' families"):
        instance.edit(changeover=10)
    assert instance.edit(changeover=10, family=None).rules == ("changeover",)


def test_a_study_reads_its_table_from_its_own_folder(saved, tmp_path):
    saved(JOBS)
    saved(MATRIX, "pairs.csv")
    text = 'objective = "changeovers"\ninstances = ["."]\n[reading]\nchangeovers = "pairs.csv"\n'
    study = read_study_file(saved(text, "study.toml"))
    (instance,) = gather_instances(study["instances"], study["reading"])
    assert (study["objective"], times(instance)) == ("changeovers", TIMES)


@pytest.mark.parametrize(
    ("objective", "value"),
    [("tardiness", 20), ("changeovers", 10), ("tardiness + changeovers", 30)],
)
def test_one_changeover_on_the_command_line(thetasched, saved, objective, value):
    saved(JOBS)
    done = thetasched(f'solve jobs.csv --changeover 10 --objective "{objective}" --json')
    result = json.loads(done.stdout)
    assert (result["status"], result["value"]) == ("optimal", value)


def test_keys_beside_a_json_table(saved):
    document = {
        "jobs": [{"job": "A", "p": 1}, {"job": "B", "p": 2}],
        "family": ["red", "blue"],
        "changeovers": [["red", "blue", 5]],
        "changeover": 7,
    }
    instance = ts.read(saved(json.dumps(document)))
    assert (times(instance), instance.changeover) == ({("red", "blue"): 5}, 7)
    assert ts.read(saved(json.dumps(document)), ignore="changeovers").rules == ()


def test_edits(read):
    instance = read("from,to,time\nred,blue,5\n", HOURS, changeover=7)
    finer = instance.edit(processing="90min", downtime=[("20min", "1h")])
    assert (times(finer), finer.units.duration(finer.changeover)) == ({("red", "blue"): 5}, 7)
    other = finer.edit(changeover=timedelta(minutes=3))
    assert (times(other), other.units.seconds(other.changeover)) == ({("red", "blue"): 5}, 180)
    assert times(finer.edit(changeover=None, changeovers=TIMES)) == TIMES
    assert finer.edit(changeovers=None, changeover=None, downtime=None).rules == ()
    relabelled = instance.edit(family=pd.Series({"C": "blue", "A": "red", "B": "green"}))
    assert list(user_table(relabelled).family) == ["red", "green", "blue"]
    with pytest.raises(ts.InputError, match="hold ticks"):
        finer.edit(changeovers=finer.changeovers)


def test_version_3_is_read_and_written_as_it_was_saved(samples):
    instance = ts.read(samples / "instance-v3.json")
    assert (instance.family, instance.changeover) == (("red", "blue", "red"), 4)
    assert times(instance) == {("red", "blue"): 0.5, ("red", "blue", 2): 1}
    assert times(instance, "separations") == TIMES | {("red", "red"): 3}
    assert native_text(instance) == (samples / "instance-v3.json").read_text("utf-8")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "needs version 3"),
        ({"family": [1, 2, 1]}, "'family' must be"),
        ({"changeover": "4"}, "'changeover' must be"),
        ({"separations": [["red", "blue", 1.5, None]]}, "'separations' must be"),
    ],
)
def test_a_damaged_version_3(samples, refusal, change, cause):
    document = json.loads((samples / "instance-v3.json").read_text("utf-8")) | change
    assert cause in refusal(json.dumps(document))


def test_flags_replace_a_saved_table_only_when_told(samples):
    path = samples / "instance-v3.json"
    with pytest.raises(ts.InputError, match="changeovers of its own"):
        ts.read(path, changeovers=TIMES)
    instance = ts.read(path, changeovers=TIMES, ignore="changeovers")
    assert (times(instance), instance.changeover) == (TIMES, None)


@pytest.mark.parametrize("ending", ["csv", "jsonl"])
def test_a_table_holds_families_but_no_changeovers(saved, tmp_path, ending):
    instance, path = ts.read(saved(JOBS.replace("blue", "=1+1"))), tmp_path / f"out.{ending}"
    ts.write(instance, path)
    assert ts.read(path).family == ("red", "=1+1", "red")
    with pytest.raises(ts.InputError, match="would lose the changeovers; only"):
        ts.write(instance.edit(changeover=0), path)


def test_commands(thetasched, saved):
    saved(JOBS)
    saved("from,to,time\nred,blue,5\n", "one.csv")
    saved("from,to,time\nblue,red,7\n", "two.csv")
    flags = "--changeovers one.csv --changeovers two.csv"
    assert thetasched(f"convert jobs.csv all.json {flags}").exit_code == 0
    assert fingerprint(ts.read("all.json")) == fingerprint(ts.read("jobs.csv", changeovers=TIMES))
    for line, cause in (
        ("jobs.csv a.json --changeover 1 --changeover 2", "give it once"),
        ("jobs.csv a.json --changeovers 10", "for one time, give --changeover 10"),
        (f"jobs.csv two.csv {flags}", "two.csv"),
    ):
        done = thetasched(f"convert {line}")
        assert (done.exit_code, cause in done.output) == (2, True)
