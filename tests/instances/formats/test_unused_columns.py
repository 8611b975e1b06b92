"""A column that is not read is asked about if it may be a rule, and named in the result if not."""

import json
import pickle

import pytest

import thetasched as ts

RULES = (
    "Setup (min),changeoverTime,Machine,Resource,Lag,Work center,Optional,predecesor,Hard dedline,"
    "fixed strat,rejct cost,elligible,Latest finish,Latest,Room,Crew,Status,Day,Berth,Operator,"
    "Shift,Material available,Delivery,% Complete,Actual Start,Planned start,Cleaning time"
)
LABELS = "Ward,Colour,Customer,Notes,Project cost,Flag,dep_delay,Fixed cost,Qty,Description,Order"


def with_column(header, cells=("x", "y", "x"), names="ABC"):
    rows = (f"{name},4,0,9,1,{cell}\n" for name, cell in zip(names, cells, strict=True))
    return f"job,p,r,d,w,{header}\n{''.join(rows)}"


@pytest.mark.parametrize("header", RULES.split(","))
def test_a_header_that_may_be_a_rule(saved, refusal, header):
    assert repr(header) in refusal(with_column(header))
    assert ts.read(saved(with_column(header)), ignore=header).unused_columns == (header,)
    assert ts.read(saved(with_column(header, ["", "-", ""]))).rules == ()


@pytest.mark.parametrize("header", LABELS.split(","))
def test_a_label_needs_no_flag(saved, header):
    instance = ts.read(saved(with_column(header)))
    assert (instance.unused_columns, instance.warnings) == ((header,), ())


@pytest.mark.parametrize(
    ("header", "cells", "names", "asks"),
    [
        ("Vorher", ["", "A", "A;B"], "ABC", True),
        ("Vorher", ["", "1", "2.0"], "123", True),
        ("Vorher", ["0", "1", "2"], "123", True),
        ("With", ["B", "A", "A"], "ABC", True),
        ("Insured", ["0", "1", "1"], "123", False),
        ("Twin", ["W-2", "W-1", "X-9"], ["W-1", "W-2", "W-3"], True),
        ("Ref", ["5002", "5003", "5001"], ["5001", "5002", "5003"], True),
        ("Notes", ["", "only after W-1", "urgent"], ["W-1", "W-2", "W-3"], True),
        ("Notes", ["", "call before 3", ""], "123", False),
        ("Ward", ["B", "", "A"], "ABC", False),
        ("Floor", ["2", "3", "1"], "123", False),
        ("Floor", ["1", "", "1"], "123", False),
        ("Alias", ["W-1", "W-2", "W-3"], ["W-1", "W-2", "W-3"], False),
    ],
)
def test_cells_that_name_other_jobs(saved, refusal, header, cells, names, asks):
    text = with_column(header, cells, names)
    if asks:
        assert f"--columns predecessors={header}" in refusal(text)
    else:
        assert ts.read(saved(text)).unused_columns == (header,)


@pytest.mark.parametrize("key", ["precedences", "dependencies", "setup_times", "arcs"])
def test_a_rule_beside_a_json_table(saved, refusal, key):
    text = json.dumps({"jobs": [{"id": "A", "p": 1}, {"id": "B", "p": 1}], key: [["A", "B"]]})
    assert f"--ignore {key}" in refusal(text)
    assert ts.read(saved(text), ignore=key).unused_columns == (key,)


def test_a_column_that_would_be_read_may_be_ignored(saved):
    instance = ts.read(
        saved(with_column("predecessors", ["", "A", ""])), ignore=["predecessors", 4]
    )
    assert (instance.rules, instance.due, instance.unused_columns) == (
        (),
        None,
        ("d", "predecessors"),
    )


def test_one_refusal_has_all_the_questions(saved, refusal):
    text = (
        "job;p;release;due;priority;Room;Vorher\n"
        "A;1,250;01/02/2027 08:00;03/02/2027 00:00:00;2;east;\n"
        "B;2;;04/02/2027 00:00:00;1;west;A\n"
    )
    message = refusal(text)
    flags = ("--decimal", "--time-unit", "--date-order", "--begin", "--due-at", "weight=priority")
    assert [flag for flag in flags if flag not in message] == []
    assert "8 questions" in message
    assert message.endswith("give --ignore Vorher,priority,Room")
    answers = {"decimal": "comma", "time_unit": "hours", "date_order": "dmy", "due_at": "end"}
    answers |= {"begin": "01/02/2027 07:00", "ignore": "Vorher,priority,Room"}
    read = ts.read(saved(text), columns="predecessors=Vorher", **answers)
    assert (read.columns()["processing"], read.unused_columns) == ([1.25, 2], ("priority", "Room"))


def test_every_result_names_them(saved, thetasched):
    path = saved("job,p,due,Ward,Colour\nA,4,3,x,red\nB,4,9,y,blue\n")
    instance = pickle.loads(pickle.dumps(ts.read(path).edit(machines=2)))
    result = ts.solve(instance, "tardiness")
    checked = ts.check(instance, "tardiness", ["subset-dp", "pricing"])
    for answer in (result, checked, ts.verify(instance, result, "tardiness")):
        assert answer.unused_columns == ("Ward", "Colour")
        assert str(answer).splitlines()[1] == "Unused columns: 'Ward', 'Colour'."
    assert "'Ward', 'Colour'" in str(ts.relax(instance, "tardiness"))
    for command in ("solve", "relax", "explain", "inspect"):
        printed = thetasched(f"{command} {path} --objective tardiness --json").stdout
        assert json.loads(printed)["unused_columns"] == ["Ward", "Colour"]
