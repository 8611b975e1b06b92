"""The forms of a new job, which must all say what a row of the table would; and the command."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

import thetasched as ts

ORDERS = """Order no,Duration (min),Release,Due date,Weight,Family,Predecessors,Customer
A1,60,2027-03-01 08:00,2027-03-01 10:00,3,red,,Ames
A2,120,2027-03-01 08:00,2027-03-01 11:00,2,blue,,Bell
A3,60,2027-03-01 09:00,2027-03-01 12:00,1,red,A1+30min,Cole
A4,90,2027-03-01 09:00,2027-03-01 12:00,4,blue,,Dunn
"""
HEADER, ROW = ORDERS.split("\n")[0], "N,100,2027-03-01 08:20,2027-03-01 12:00,5,red,,Eve"
CELLS = dict(zip(HEADER.split(","), ROW.split(","), strict=True))
FLAGS = "--objective tardiness --changeover 10min --hours 08:00-17:00"


def read(tmp_path, text=ORDERS, **options):
    (tmp_path / "jobs.csv").write_text(text)
    return ts.read(tmp_path / "jobs.csv", **options)


def steps(instance, job, **settings):
    table = ts.quote(instance, "tardiness", job, **settings)
    return list(zip(table["end"], table["extra_cost"], strict=True))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"changeover": "10min", "hours": "08:00-12:00,13:00-17:00", "pause": True},
        {"machines": {"Lathe": {"speed": 0.7}, "Mill": {"speed": 0.4}}},
        {"time_unit": "hours", "time_zone": "Europe/Berlin"},
    ],
)
def test_every_form_is_the_row_in_the_table(tmp_path, options):
    wanted = steps(read(tmp_path, f"{ORDERS}{ROW}\n", **options), "N")
    instance, frame = read(tmp_path, **options), pd.DataFrame([CELLS])
    (tmp_path / "new.csv").write_text(f"{HEADER}\n{ROW}\n".replace(",", ";"), "utf-16")
    frame.to_excel(tmp_path / "new.xlsx", index=False)
    ours = {
        "processing": timedelta(minutes=100),
        "release": datetime(2027, 3, 1, 8, 20),
        "family": "RED",
    }
    forms = [CELLS, frame, frame.iloc[0], frame.set_index("Order no").iloc[0], ours]
    forms += [tmp_path / "new.csv", str(tmp_path / "new.xlsx")]
    forms.append(ts.Instance.from_frame(frame, changeover=0))
    assert len(wanted) > 1
    for form in forms:
        assert steps(instance, form) == wanted


@pytest.mark.parametrize(
    ("table", "row", "options"),
    [
        (ORDERS, "N,7.5,2027-03-01 08:00:20,,1,red,A3+5min;A2,", {}),
        (ORDERS, "N,90,2027-03-01 07:15,,1,red,,", {"hours": "07:00-17:00"}),
        ("job,p,r,d\nA,1:00,08:00,09:00\nB,0:30,08:30,10:00\n", "N,0:45,07:40,", {}),
        ("job,Lathe,Mill,due\nA,4,6,4\nB,,3,3\nC,2,,5\n", "N,3,1.5,", {"machines": "Lathe,Mill"}),
        ("job,p,setup,due,latest start,successors\nA,4,1,5,,\nB,3,0,8,,\n", "N,2,1,,6,B", {}),
        ("job,p,due,eligible\nA,4,4,1\nB,3,3,\nC,2,5,2\n", "N,3,,2", {"machines": 2}),
        (
            "job,p (h),Release date,Release time,due\nA,2,2027-03-01,08:00,2027-03-01 10:00\n",
            "N,1,2027-03-01,08:30,",
            {},
        ),
    ],
)
def test_rules_and_finer_times_are_those_of_a_row(tmp_path, table, row, options):
    wanted = steps(read(tmp_path, f"{table}{row}\n", **options), "N")
    cells = dict(zip(table.split("\n")[0].split(","), row.split(","), strict=True))
    instance = read(tmp_path, table, **options)
    assert steps(instance, cells) == wanted
    assert len(ts.quote(instance, "tardiness", cells)["plan"][0].table()) == len(instance) + 1


def test_a_plan_shows_the_users_columns(tmp_path):
    plan = ts.quote(read(tmp_path), "tardiness", CELLS)["plan"][0]
    table = plan.table()
    assert table["Customer"].tolist() == ["Ames", "Bell", "Cole", "Dunn", "Eve"]
    assert table["Duration (min)"].tolist() == [60, 120, 60, 90, 100]
    assert table.iloc[-1]["end"] == table.iloc[-1]["hard_deadline"] == datetime(2027, 3, 1, 10)
    assert table["cost"].sum() == plan.value
    assert "job N ends by 2027-03-01 10:00:00" in str(plan)
    assert "Eve" in plan.report(show="Customer")._repr_html_()


def test_a_frames_index_and_an_empty_table():
    frame = pd.DataFrame({"p": 2, "due": [2, 4]}, index=pd.Index([7, 8], name="job"))
    instance = ts.Instance.from_frame(frame)
    assert ts.quote(instance, "tardiness", {"job": 9})["plan"][0].table().index.tolist() == [
        7,
        8,
        9,
    ]
    assert steps(instance, 7) == [(2, 0)]
    assert steps(ts.Instance(processing=[], due=[]), {"p": 3}) == [(3, 0)]


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({"family": "red"}, "needs a length; give 'Duration"),
        ({"p": 30}, "needs a family"),
        (CELLS | {"Order no": "A1"}, "has a job 'A1' already"),
        (CELLS | {"Relase": "x"}, "did you mean 'Release'"),
        (CELLS | {"p": 5}, "say the same thing"),
        (CELLS | {"Duration (min)": 0}, "above 0"),
        (CELLS | {"Duration (min)": "soon"}, "soon"),
        (CELLS | {"Release": 5}, "date"),
        (CELLS | {"Predecessors": "Z"}, "'Z', which is not a job"),
        (CELLS | {"Predecessors": "A3", "successors": "A1"}, "cycle"),
        (CELLS | {"eligible": 3}, "machine"),
        (pd.DataFrame([CELLS] * 2), "2 rows"),
        ("A9", "neither a job in the table nor a file"),
        ([30], "must be a dict"),
    ],
)
def test_a_bad_job_is_refused_with_its_cause(tmp_path, job, message):
    with pytest.raises(ts.InputError, match=message):
        ts.quote(read(tmp_path, changeover="10min"), "tardiness", job)


def test_one_length_is_refused_where_speeds_are_not_known():
    instance = ts.Instance(processing=[4, 6], due=5, machines=2, speed=[1, 2])
    with pytest.raises(ts.InputError, match="such as M1"):
        ts.quote(instance, "tardiness", {"p": 4})
    assert steps(instance, {"M1": 4, "M2": 2}) == steps(instance, {"lengths": [4, 2]}) != []


def test_the_command_writes_the_table_and_a_plan(thetasched):
    Path("jobs.csv").write_text(ORDERS)
    Path("new.csv").write_text(f"{HEADER}\n{ROW}\n")
    line = f"quote jobs.csv {FLAGS} --new new.csv"
    done = thetasched(
        f'{line} --output ends.xlsx --promise "2027-03-01 13:00" --plan plan.csv --json'
    )
    assert done.exit_code == 0
    facts = json.loads(done.stdout)
    in_time = [row for row in facts["ends"] if row["end"] <= "2027-03-01T13:00:00"]
    assert facts["promise"] == in_time[-1] != facts["ends"][-1]
    assert pd.read_excel("ends.xlsx")["extra_cost"].tolist() == [
        r["extra_cost"] for r in facts["ends"]
    ]
    assert pd.read_csv("plan.csv", index_col="job").loc["N", "end"] == facts["promise"]["end"]
    assert (
        "costs the others 0" in thetasched(f"{line} --promise 2027-03-01 --output ends.xlsx").stdout
    )

    cells = "--set p=100 --set family=red --set job=M"
    later = thetasched(f'quote jobs.csv {FLAGS} {cells} --now "2027-03-01 09:10" --json')
    assert json.loads(later.stdout)["ends"][0]["start"] >= "2027-03-01T09:10"


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ("", 2, "in one way"),
        ("--job A9", 2, "no job 'A9'"),
        ("--set p", 2, "NAME=VALUE"),
        ("--new none.csv", 2, "none.csv"),
        ("--new jobs.csv", 2, "4 rows"),
        ("--job A4 --output jobs.csv", 2, "jobs.csv"),
        ("--job A4 --promise soon", 2, "--promise"),
        ('--job A4 --promise "2027-03-01 09:30" --plan plan.csv', 4, "plan.csv is not written"),
        ('--set p=60 --set family=red --set "hard deadline=2027-03-01 08:30"', 4, "no end can be"),
    ],
)
def test_the_command_says_what_is_wrong(thetasched, flags, code, message):
    Path("jobs.csv").write_text(ORDERS)
    done = thetasched(f"quote jobs.csv {FLAGS} {flags}")
    assert (done.exit_code, message in done.stderr) == (code, True)
    assert [path.name for path in Path().iterdir()] == ["jobs.csv"]
    assert Path("jobs.csv").read_text() == ORDERS


def test_a_table_with_actuals_is_quoted_from_now(tmp_path):
    instance = read(
        tmp_path,
        "job,p (min),release,due,Status,Actual Start\n"
        "A,60,2027-03-01 08:00,2027-03-01 09:00,Running,2027-03-01 07:50\n"
        "B,60,2027-03-01 08:00,2027-03-01 09:00,Cancelled,\n"
        "C,60,2027-03-01 08:00,2027-03-01 10:00,Open,\n",
    )
    now = "2027-03-01 08:30"
    wanted = [(datetime(2027, 3, 1, 9, 50), 50), (datetime(2027, 3, 1, 10, 50), 0)]
    assert steps(instance, {"Status": "Open"}, now=now) == wanted
    assert len(ts.quote(instance, "makespan", {}, now=now)["plan"][0].table()) == 4
    for job, settings, message in [
        ({}, {}, "now="),
        ("A", {"now": now}, "has started"),
        ({"Status": "Done"}, {"now": now}, "still to do"),
    ]:
        with pytest.raises(ts.InputError, match=message):
            ts.quote(instance, "tardiness", job, **settings)


def test_a_file_may_have_a_mark_between_thousands(thetasched):
    Path("jobs.csv").write_text("job;p;due\nA;5;9999\n")
    line = "quote jobs.csv --objective tardiness --new new.csv --json"
    Path("new.csv").write_text("job;p;release\nN;1.200;0\n")
    assert "--decimal" in thetasched(line).stderr
    assert json.loads(thetasched(f"{line} --decimal comma").stdout)["ends"][0]["end"] == 1200
    Path("new.csv").write_text("job;p;release\nN;1.200;0,5\n")
    assert json.loads(thetasched(line).stdout)["ends"][0]["end"] == 1200.5
