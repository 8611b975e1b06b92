import json
import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from thetasched.instances.fields.fingerprint import fingerprint

SPELLINGS = {
    "hard_deadline": "Hard deadline,HardDeadline,Deadline,deadline (hard),hard_due_date",
    "fixed_start": "Fixed start,fixed_start_time,Must start at",
    "reject_cost": "Reject cost,rejection_penalty,Reject cost (EUR),Outsourcing cost",
    "predecessors": "predecessor,Predecessor(s),pred,Depends on,after",
    "eligible": "Eligible,eligible machines,allowed_machines",
}


@pytest.mark.parametrize("rule", SPELLINGS)
def test_spellings(saved, rule):
    for header in SPELLINGS[rule].split(","):
        instance = ts.read(saved(f"job,p,due,{header}\n1,4,9,\n2,4,9,1\n"))
        assert (instance.rules, instance.warnings) == ((rule,), ())


def test_the_small_samples(samples):
    assert ts.solve(ts.read(samples / "blank-due.csv"), "tardiness").value == 1
    assert ts.read(samples / "hard-deadline.csv").hard_deadline.tolist() == [4, 20]
    with pytest.raises(ts.InputError, match="names machine 2, but there is only 1"):
        ts.read(samples / "constraints.csv")
    instance = ts.read(samples / "constraints.csv", ignore="machine")
    assert (instance.predecessors, instance.processing.tolist()) == (((), ("A",), ()), [6, 4, 4])
    advised = ts.read(samples / "constraints.csv", columns="eligible=machine", machines=2)
    assert advised.eligible == ((1,), (1,), (2,))
    assert ts.read(samples / "constraints.csv", machines=2).eligible == advised.eligible


def test_the_scans_read_alike_from_every_source(samples, tmp_path):
    calendar = {"hours": "08:00-19:00", "downtime": samples / "maintenance.csv"}
    scans = ts.read(samples / "scans-100.csv", **calendar)
    assert (scans.warnings, scans.downtime) == ((), ((1670, 1790, None),))
    assert (scans.hard_deadline[3], scans.fixed_start[10], scans.reject_cost[9]) == (145, 1610, 150)
    assert scans.predecessors[5] == ("5008",)
    dates = ["Release", "Due", "Hard deadline", "Fixed start"]
    frame = pd.read_csv(samples / "scans-100.csv", parse_dates=dates)
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    frame.to_csv(tmp_path / "b.csv", index=False)  # 5008.0
    frame.to_csv(tmp_path / "c.csv", index=False, sep=";", decimal=",", na_rep="NA")  # 5008,0
    for orient in ("records", "columns", "index", "split"):
        frame.to_json(tmp_path / f"{orient}.json", orient=orient, date_format="iso")
    found = [ts.read(path, **calendar) for path in tmp_path.iterdir()]
    found += [ts.Instance.from_frame(f, **calendar) for f in (frame, frame.convert_dtypes())]
    found.append(ts.Instance.from_frame(scans.to_frame(), time_unit="minutes", **calendar))
    assert {fingerprint(instance) for instance in found} == {fingerprint(scans)}


@pytest.mark.parametrize(
    ("header", "options", "due", "hard"),
    [
        ("p,x,deadline", {}, [7], None),
        ("p,due,deadline", {}, [5], [7]),
        ("p,deadline,due", {}, [7], [5]),
        ("p,deadline,hard deadline", {}, [5], [7]),
        ("p,x,hard deadline", {}, None, [7]),
        ("p,Deadline (soft),Deadline (hard)", {}, [5], [7]),
        ("p,target,deadline", {"columns": "due=target"}, [5], [7]),
        ("p,due,deadline", {"columns": "hard_deadline=-"}, [5], None),
        ("p,x,deadline", {"columns": "hard_deadline=deadline"}, None, [7]),
        ("p,x,hard deadline", {"columns": "p,-,d"}, [7], None),
        ("a,b,c", {"columns": "p,due,deadline"}, [5], [7]),
        ("p,due,deadline", {"due": 6}, [6], [7]),
    ],
)
def test_when_a_deadline_is_hard(table, header, options, due, hard):
    found = table(f"{header}\n1,5,7\n", **options)
    assert (found.get("due"), found.get("hard_deadline")) == (due, hard)


def test_a_deadline_may_be_the_time_of_a_due_date(table):
    found = table("p (h),release,due date,deadline\n1,2027-03-01,2027-03-02,17:00\n")
    assert (found["due"], "hard_deadline" in found) == ([datetime(2027, 3, 2, 17)], False)


def test_dates_and_their_times_with_gaps(table):
    found = table(
        "p (h),release,due date,due time,deadline date,deadline time\n"
        "1,1.3.2027 8:00,,,13.3.2027,17:00\n1,1.3.2027 8:00,2.3.2027,9:30,,\n"
    )
    assert found["due"] == [None, datetime(2027, 3, 2, 9, 30)]
    assert found["hard_deadline"] == [datetime(2027, 3, 13, 17), None]


def test_units_and_decimals(saved):
    text = "p (min);due (h);fixed start (h);reject cost\n30;;0,125;1.234,5\n30;1,5;-;€2\n"
    instance = ts.read(saved(text))
    found = instance.columns()
    assert (found["due"], found["fixed_start"]) == ([None, 90], [7.5, None])
    assert (found["reject_cost"], instance.reject_cost.tolist()) == ([1234.5, 2], [2469, 4])
    assert ts.read(saved(text), unweighted=True).columns()["reject_cost"] == [1234.5, 2]


def test_times_of_day_pass_midnight(table):
    night = "p (h),release,due,hard deadline,fixed start\n1,22:00,,01:00,\n1,23:00,23:30,,00:30\n"
    found = table(night)
    assert (found["hard_deadline"], found["fixed_start"]) == ([25, None], [None, 24.5])
    assert table("p (h),release,fixed start\n1,0800,\n1,0800,0930\n")["fixed_start"] == [None, 9.5]


def test_empty_columns(saved):
    plain = ts.read(saved("p,due\n4,9\n"))
    empty = ts.read(saved("p,due,deadline,fixed start,pred,reject cost,eligible\n4,9,,,,,\n"))
    assert (fingerprint(empty), empty.warnings) == (fingerprint(plain), ())
    assert "no job is ever late" in ts.read(saved("p,due\n4,\n")).warnings[0]


@pytest.mark.parametrize(
    ("rows", "caution"),
    [("A,4,9\nB,3\n", "row 3 ends before"), ("A,4,9\nB,3,9\nAll,7,\n", "row 4 has no due date")],
)
def test_a_row_that_may_lack_its_due_date_by_accident(table, refusal, rows, caution):
    assert caution in refusal("job,p,due\n" + rows)
    assert table("job,p,due\n" + rows, layout="table")["due"][-1] is None


@pytest.mark.parametrize(
    ("names", "cell", "expected"),
    [
        *((["A", "B"], cell, "A B") for cell in ("A;B", "B, A", "A|B;", "A B", "['A', 'B']")),
        *((["A", "B"], cell, "") for cell in ("-", "none", "[]", " ")),
        (["5008", "5009"], "5008,5009", "5008 5009"),
        (["5008", "5009"], "[5008, 5009]", "5008 5009"),
        (["101", "102"], "101,102", "101 102"),
        (["5008", "5009"], "5008.0", "5008"),
        (["5008.0", "5009.0"], "5008", "5008.0"),
        (["007", "008"], "7", "007"),
        (["7", "007"], "007", "007"),
        (["0", "1"], "1,0", "0 1"),
        (["1.1", "1.10"], "1.10", "1.10"),
        (["a,b", "c"], "a,b;c", "a,b c"),
        (["NA", "B"], "NA", "NA"),
    ],
)
def test_lists_of_predecessors(table, names, cell, expected):
    rows = "".join(f'"{name}",1.5,\n' for name in names)
    assert table(f'job,p,pred\n{rows}Z,1,"{cell}"\nY,1,Z\n')["predecessors"][2] == expected.split()


def test_lists_in_frames_and_json(table):
    lists = {"predecessors": [[], [1], [1, 2.0]], "eligible": [[1, 2], [], [2]]}
    frame = pd.DataFrame({"id": [1, 2, 3], "p": 4, **lists})
    expected = ts.Instance(processing=[4] * 3, machines=2, **lists).columns()
    for kind in (list, tuple, set, np.array):
        typed = frame.assign(**{key: list(map(kind, cells)) for key, cells in lists.items()})
        assert ts.Instance.from_frame(typed, machines=2).columns() == expected
    texts = [frame.to_json(orient=way) for way in ("records", "columns", "index", "split")]
    texts += [frame.to_csv(index=False), json.dumps(frame.to_dict("list"))]
    texts.append(json.dumps({"jobs": frame.to_dict("records")}))
    for text in texts:
        assert table(text, machines=2) == expected


def test_a_list_of_machines_says_nothing_of_the_decimal_mark(table):
    found = table("p;eligible\n1.5;1,2\n1;M2\n1;all\n", machines=2)
    assert (found["processing"][0], found["eligible"]) == (1.5, [[1, 2], [2], []])


def test_an_order_of_columns_may_end_in_empty_cells(table):
    assert table("A,4\nB,3,9,A\n", columns="job,p,d,predecessors")["predecessors"] == [[], ["A"]]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("job,p,pred\nA,1,\n\nB,1,X\n", {}, "row 4, column 'pred'.*'X'.*not a job"),
        ("job,p,pred\nA,1,\nB,1,A;X\n", {}, "row 3, column 'pred': 'A;X' lists 'X'"),
        ("job,p,pred\nA,1,C\nB,1,\nC,1,A\n", {}, "row 2, row 4.*cycle"),
        ("id,task,p,pred\n1,Dig,1,\n2,Lay,1,1\n", {}, "give --columns job=id"),
        ("job,p,pred\n1,1,\n2,1,\n3,1,1.2\n", {}, "spreadsheet.*list"),
        ("job;p;pred\n0;0,5;\n1;1;\n2;1;1,0\n", {}, "may be one job or two"),
        ("job,p,pred,reject cost\n1,1,,\n2,1,,\n3,1,1,2,\n", {}, "row 4 has 5 cells"),
        ("p (h)\n1\n9\n", {"hours": "08:00-16:00"}, "row 3: job 2 takes 9 hours"),
        ("p,eligible\n1,2\n1,3\n", {}, "row 3: job 2: .* give --machines 3"),
        ("p,eligible\n1,yes\n", {}, "row 2, .* --columns eligible=- ignores the column"),
        ("p,reject cost\n1,\n1,-2\n", {}, "row 3, column 'reject cost'.*negative"),
        ("p,due,hard deadline\n1,1,\n1,1,soon\n", {}, "row 3, column 'hard deadline': 'soon'"),
        ("p (h),r,fixed start\n1,2027-03-01,\n1,2027-03-01,9\n", {}, "row 3, .* is not a date"),
        ("p (h),fixed start\n1,2027-03-01\n", {}, "holds dates, but nothing says"),
        ("p (h),fixed start\n1,\n1,09:00\n", {}, "when work can begin"),
        ("p (h),r,hard due\n1,08:00,\n1,09:00,08:30\n", {}, "row 3, .* is before the release"),
    ],
)
def test_refusals(refusal, text, options, cause):
    assert re.search(cause, refusal(text, **options))


def test_predecessors_without_job_names_count_from_one_when_told():
    frame = pd.DataFrame({"p": 1, "pred": [None, None, 1]})
    with pytest.raises(ts.InputError, match=r"columns='job=-'.*from 1"):
        ts.Instance.from_frame(frame)
    assert ts.Instance.from_frame(frame, columns="job=-").predecessors == ((), (), ("1",))
