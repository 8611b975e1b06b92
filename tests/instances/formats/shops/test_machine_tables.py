"""Machines by name or from a table, and lengths that differ between them."""

import json
import logging
from fractions import Fraction

import pandas as pd
import pytest

import thetasched as ts
from thetasched.studies.design.study_file import read_study_file

TWO = "Lathe,Mill"
JOBS = "job,duration (min)\nA,60\nB,100\n"


def lengths(instance):
    """By job, then by machine, in the table's unit."""
    table = instance.columns()
    names = instance.machine_names or [f"M{k}" for k in range(1, instance.machines + 1)]
    return [list(row) for row in zip(*(table[name] for name in names), strict=True)]


@pytest.mark.parametrize(
    "machines",
    [
        "Lathe, Old mill",
        "Lathe;Old mill",
        ["Lathe", "Old mill"],
        pd.Series(["Lathe", "Old mill"]),
        {"Lathe": {}, "Old mill": None},
        {"machine": ["Lathe", "Old mill"]},
        [{"name": "Lathe"}, {"name": "Old mill"}],
        pd.DataFrame({"Berth": ["Lathe", "Old mill"], "speed": 1}),
        pd.DataFrame({"speed": 1}, index=["Lathe", "Old mill"]),
    ],
)
def test_names(saved, machines):
    instance = ts.read(
        saved("job,p,eligible\nA,1,old  MILL\nB,1,Lathe;Old mill\n"), machines=machines
    )
    assert (instance.machine_names, instance.eligible) == (("Lathe", "Old mill"), ((2,), (1, 2)))


@pytest.mark.parametrize(
    "text",
    [
        "machine\nLathe\nOld mill\n",
        "Our machines\n\nMachine name;Notes\nLathe;new\n# Drill\nOld mill;\nTotal;2\n",
        '["Lathe", "Old mill"]',
        '{"machines": [{"machine": "Lathe"}, {"machine": "Old mill"}]}',
    ],
)
def test_a_file_of_names(saved, text):
    instance = ts.read(saved(JOBS), machines=str(path := saved(text, "machines.txt")))
    assert (instance.machine_names, str(path) in instance.files) == (("Lathe", "Old mill"), True)


@pytest.mark.parametrize(
    ("machines", "cause"),
    [
        ("three", "no whole number"),
        ("2.5", "no whole number"),
        ("absent.csv", "no such file"),
        ("Lathe,lathe", "more than once"),
        ("Lathe,,Mill", "has no name"),
        ({"Lathe": 1.5}, "a dict like"),
        ([], "list of names"),
        ([1.5, 1], "is no name"),
        (pd.Series({"Lathe": 2, "Mill": 1}), "is no name"),
    ],
)
def test_what_names_no_machines(refusal, machines, cause):
    assert cause in refusal(JOBS, machines=machines)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Lathe\nMill\n", "no header"),
        ("machine\n", "lists no machine"),
        ("machine,capacity\nLathe,2\n", "--ignore capacity"),
        ("machine,products\nLathe,red\n", "--ignore products"),
        ("machine,hours\nLathe,8\n", "'8' is no opening hours; write it like"),
        ("machine,hours\nLathe,6-14\nLathe,14-22\n", "row 3, column 'machine': 'Lathe' is listed"),
        ("machine,speed\nLathe,0\n", "not above 0"),
        ("machine,speed\nLathe,150\nMill,100\n", "speed (%) or speed (factor)"),
        ("machine,speed (%)\nLathe,1.5\n", "may be a factor"),
        ("machine,speed (pcs/h)\nLathe,5\n", "may be a rate"),
        ("machine,speed\nLathe,1\n\nChecked by Ann\n", "row 4 may be a remark"),
    ],
)
def test_doubts_in_a_table_of_machines(refusal, saved, text, cause):
    assert cause in refusal(JOBS, machines=saved(text, "machines.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "machine,speed\nLathe,1.5\nMill,\n",
        "machine;speed\nLathe;1,5\nMill;1\n",
        "machine,speed\nLathe,150%\nMill,100 %\n",
        "machine,Speed (%)\nLathe,150\nMill,100\n",
        "machine,speed\nLathe,1.5x\nMill,1x\n",
    ],
)
def test_a_speed_divides_the_length_but_not_the_setup(saved, text, caplog):
    jobs = saved("job,duration (min),setup (min)\nA,60,9\nB,100,\nC,0,3\nD,0,\n")
    with caplog.at_level(logging.INFO, "thetasched"):
        instance = ts.read(jobs, machines=saved(text, "machines.csv"))
    assert lengths(instance) == [[49, 69], [67, 100], [3, 3]]
    assert "multiple of 1 minute, so 100 minutes at the speed 1.5 becomes 67 minutes" in caplog.text


def test_a_speed_cuts_the_ticks_of_all_times(saved, caplog):
    jobs = saved("job,duration (h),release (h),due (h),after\nA,1,1,4,\nB,2,0,9,A+2\n")
    with caplog.at_level(logging.INFO, "thetasched"):
        instance = ts.read(jobs, machines={"X": {"speed": Fraction(4, 3)}, "Y": {}})
    table = instance.columns()
    assert lengths(instance) == [[0.75, 1], [1.5, 2]]
    assert (table["release"], table["due"], table["predecessors"]) == (
        [1, 0],
        [4, 9],
        [[], ["A+2"]],
    )
    assert "rounded" not in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "job,Lathe,Mill\nA,4,9\nB,,3\n",
        "job,Mill,lathe\nA,9,4\nB,3,-\nTotal,12,\n",
        "job,Lathe,Mill\nA,4,9\nB,,3\nTotal,4,12\n",
        "job,Lathe \uff08h\uff09,\uff2dill (h)\nA,4,9\nB,,3\n",
        "job,Time on Lathe,Mill duration\nA,4,9\nB,,3\n",
        "job,Lathe (min),Mill (h)\nA,4,0.15\nB,,0.05\n",
        "job,A,B\nLathe,4,\nMill,9,3\n",
        "job,machine,duration\nA,Lathe,4\nB,Mill,3\nA,Mill,9\n",
        "machine,job,duration,due\nLathe,A,4,7\nMill,A,9,\nLathe,B,,8\nMill,B,3,8\n",
        "job,machine,run time (min/pc),qty\nA,Lathe,2,2\nA,Mill,4.5,2\nB,Mill,1,3\n",
        "job,duration,Lathe,eligible\nA,9,4,\nB,3,,Mill\n",
        '{"machines": ["Lathe", "Mill"], "job": ["A", "B"], "Lathe": [4, null], "Mill": [9, 3]}',
    ],
)
def test_lengths_by_machine(saved, text):
    instance = ts.read(saved(text), machines=None if text[0] == "{" else TWO)
    assert (instance.jobs, instance.eligible) == (("A", "B"), ((), (2,)))
    assert (lengths(instance)[0], lengths(instance)[1][1]) == ([4, 9], 3)


def test_a_frame_gives_back_its_instance():
    for machines in (2, ["Press S", "D"]):
        rows = [[4, 9], [None, 3]]
        instance = ts.Instance(lengths=rows, machines=machines, lags={(1, 2): 2}, may_pause=[1, 0])
        again = ts.Instance.from_frame(instance.to_frame(), machines=machines)
        assert again.columns() == instance.columns()


def test_a_frame_with_a_row_for_each_job_and_machine():
    frame = pd.DataFrame({"job": [7, 7, 8], "machine": [1, 2, 2], "p": [4, 9, 3], "who": "Ann"})
    table = ts.solve(ts.Instance.from_frame(frame, machines=2), "makespan").table()
    assert table[["job", "who", "M1", "machine"]].fillna(0).values.tolist() == [
        [7, "Ann", 4, 1],
        [8, "Ann", 0, 2],
    ]


@pytest.mark.parametrize(("yes", "no"), [("x", ""), ("1", "0"), ("yes", "no"), ("TRUE", "FALSE")])
def test_crosses_say_where_a_job_may_run(saved, yes, no):
    instance = ts.read(saved(f"job,p,Lathe,Mill\nA,4,{yes},{no}\nB,3,{yes},{yes}\n"), machines=TWO)
    assert (instance.rules, instance.eligible) == (("eligible",), ((1,), (1, 2)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("job,p,Lathe,Mill\nA,4,4,\n", "fill in such cells, or give --ignore p"),
        ("job,p,Lathe,Mill\nA,4,1,1.5\n", "'p' would count for nothing"),
        ("job,Lathe\nA,4\n", "'Mill' has none"),
        ("job,p,Lathe,Mil\nA,4,3,5\n", "call it 'Mill'"),
        ("job,Lathe,Mill,Drill\nA,4,3,5\n", "names no machine; the machines are Lathe, Mill"),
        ("job,p (min),Fräse (min),Lathe (min)\nA,4,3,5\n", "'Fräse (min)' may hold lengths"),
        ("job,Lathe,Mill\nA,4,0\n", "leave the cell empty"),
        ("job,Lathe,Mill\nA,4,1\nB,,\n", "row 3: job B has no length on any machine"),
        ("job,p,Lathe,Mill\nA,4,x,\nB,4,,\n", "row 3: no machine is marked"),
        ("job,p,Lathe,Mill\nA,4,3,4\nB,,,\n", "job B has no length"),
        ("job,p,machine\nA,4,Drill\n", "'Drill' is not a machine; the machines are Lathe, Mill"),
        ("job,p,machine\nA,4,1\n", "'1' is not a machine"),
        ("job,p,machine\nA,4,Lathe;Mill\n", "--columns eligible=machine"),
        ("job,p,machine,eligible\nA,4,Lathe,Mill\n", "is not among the machines"),
        ("job,p,Where\nA,4,Lathe\n", "--columns eligible=Where"),
        ("job,p,Preferred machine\nA,4,Lathe\n", "--ignore"),
        ("job,p,machine\nA,4,Lathe\nA,5,Lathe\n", "a second length on one machine"),
        ("job,p,machine,due\nA,4,Lathe,9\nA,5,Mill,8\n", "row 3, column 'due': '8' differs"),
        ("job,p,machine,op\nA,4,Lathe,10\nA,5,Mill,20\n", "may be its steps"),
        ("job,Lathe,Mill,latest start\nA,4,5,9\n", "give it a hard_deadline"),
    ],
)
def test_doubts_about_lengths(refusal, text, cause):
    assert cause in refusal(text, machines=TWO)


@pytest.mark.parametrize("title", ["Qty", "Total", "Customer no", "Width (mm)"])
def test_other_figures_beside_the_lengths(saved, title):
    shop = ts.read(saved(f"job,Lathe,Mill,{title}\nA,4,3,5\n"), machines=TWO)
    assert (lengths(shop), shop.unused_columns) == ([[4, 3]], (title,))


def test_a_row_of_units_may_repeat_those_of_the_header(saved):
    text = "job,Lathe (min),Mill (min),due (min)\n,min,min,min\nA,4,3,5\n"
    assert lengths(ts.read(saved(text), machines=TWO)) == [[4, 3]]


def test_own_lengths_beside_a_speed_or_a_common_length(refusal, saved):
    text, fast = "job,Lathe,Mill\nA,4,9\n", {"Lathe": {"speed": 2}, "Mill": {}}
    assert "--ignore speed" in refusal(text, machines=fast)
    assert lengths(ts.read(saved(text), machines=fast, ignore="speed")) == [[4, 9]]
    assert lengths(ts.read(saved("job,p,Mill\nA,4,9\n"), machines=fast)) == [[2, 9]]
    assert "leave out --p" in refusal(text, machines=TWO, p=3)
    assert "--machines N" in refusal("job,p,M1,M2\nA,4,4,9\n")
    assert "'M3' may hold the lengths" in refusal("job,M1,M2,M3\nA,4,4,9\n", machines=2)


def test_a_machine_that_is_called_like_a_field(table, refusal):
    assert table("job,p,d\nX,4,9\n", machines="A,B,C,D")["due"] == [9]
    assert table("job,C,D\nX,4,9\n", machines="C,D")["D"] == [9]
    assert "--columns due=d" in refusal("job,p,C,d\nX,5,4,9\n", machines="C,D")


def test_names_in_the_tables_of_rules(saved, refusal):
    jobs, machines = "job,p,family\nA,1,red\nB,1,blue\n", ["20", "10"]
    pairs = [("red", "blue", 1, None), ("blue", "red", 1, None), ("red", "blue", 5, 10)]
    rules = {"downtime": [(0, 1, 10)], "open": [(0, 9, "10;20")]}
    rules |= {"changeovers": pairs, "separations": pairs}
    instance = ts.read(saved(jobs), machines=machines, **rules)
    assert (instance.downtime, instance.open) == (((0, 1, 2),), ((0, 9, 1), (0, 9, 2)))
    assert instance.changeovers.machines == instance.separations.machines == (2,)
    for rule, rows in rules.items():
        assert "the machines are Lathe, Mill" in refusal(jobs, machines=TWO, **{rule: rows})


def test_a_stored_instance_keeps_each_machine_s_rules_by_name(tmp_path):
    rules = {
        "lengths": [[4, 9, 5]],
        "downtime": [(0, 2, "A"), (1, 2, "C")],
        "available_from": {"B": 3},
    }
    ts.write(ts.Instance(machines=["A", "B", "C"], **rules), path := tmp_path / "shop.json")
    for fewer in (ts.read(path, machines="B,A"), ts.read(path).edit(machines=["B", "A"])):
        assert (lengths(fewer), fewer.downtime) == ([[9, 4]], ((0, 2, 2),))
        assert fewer.available_from == (3, None)
    assert ts.read(path, machines="X,Y,Z").lengths.tolist() == [[4, 9, 5]]
    more = ts.read(path).edit(machines="D,A,B,C", lengths={"D": 0.5})
    assert (lengths(more), more.eligible) == ([[0.5, 4, 9, 5]], None)
    for machines, cause in (
        ("A,B,X", "a new name for 'C'"),
        ("A,B,C,D", "'D' has none"),
        (2, "have names"),
        ({"A": {"speed": 2}, "B": {}, "C": {}}, "a speed may be in them"),
    ):
        with pytest.raises(ts.InputError, match=cause):
            ts.read(path, machines=machines)


def test_edit_takes_the_table_s_own_units(saved):
    plain = ts.read(
        saved("job,duration (h),release\nA,1.5,2027-03-01 08:00\nB,1,2027-03-01 08:00\n")
    )
    shop = plain.edit(
        machines=TWO,
        lengths={"Mill": ["20min", None]},
        machine_hours={"Lathe": "06:00-22:00"},
        available_from={"Mill": "2027-03-01 08:10"},
        open=[
            ("2027-03-01 22:00", "2027-03-01 23:00", "Lathe"),
            ("2027-03-01", "2027-03-02", "Mill"),
        ],
        lags={("A", "B"): 0.25},
        pause=True,
    )
    minutes = shop.units.seconds(1) / 60
    assert (shop.lengths * minutes).tolist() == [[90, 20], [60, None]]
    assert (shop.available_from[1] * minutes, shop.lags[0].time * minutes) == (10, 15)
    assert (shop.open[-1].start * minutes, shop.may_pause.all()) == (14 * 60, True)
    assert shop.edit(lengths={"Mill": 2}).eligible is None
    assert lengths(shop.edit(lengths=[[1, 2], [3, 0.5]])) == [[1, 2], [3, 0.5]]
    assert lengths(plain.edit(machines=2, speed=["200%", 0.5])) == [[0.75, 3], [0.5, 2]]
    assert lengths(shop.edit(due="2027-03-02 08:00:01")) == lengths(shop)
    assert shop.edit(lengths=None, processing=2, eligible=None).lengths is None
    with pytest.raises(ts.InputError, match="change lengths and not processing"):
        shop.edit(processing=2)
    assert plain.edit(machines=["2", "1"], eligible=[1, [2]]).eligible == ((2,), (1,))


def test_a_length_where_a_job_is_not_eligible(saved, table):
    instance = ts.read(saved("job,Lathe,Mill\nA,4,\n"), machines=TWO)
    with pytest.raises(ts.InputError, match="not eligible for; give None"):
        instance.edit(lengths={"Mill": 1})
    assert instance.edit(lengths={"Mill": 1}, eligible=None).processing.tolist() == [1]
    assert "eligible" not in table("job,p,machine\nA,1,Lathe\n", columns="eligible=-")


def test_every_command_takes_names_and_guards_their_file(thetasched, saved):
    saved("job,Lathe,Mill\nA,4,9\nB,8,3\n")
    saved("machine\nLathe\nMill\n", "machines.csv")
    done = thetasched("inspect jobs.csv --machines machines.csv --json")
    assert json.loads(done.stdout)["machines"] == 2
    done = thetasched("convert jobs.csv machines.csv --machines machines.csv")
    assert (done.exit_code, "input" in done.stderr) == (2, True)
    for count in ("0", "-1"):
        assert "at least 1" in thetasched(f"inspect jobs.csv --machines {count}").stderr


def test_a_study_file_finds_its_table_of_machines(saved):
    path = saved("machine\nLathe\nMill\n", "machines.csv")
    for given, expected in (("machines.csv", path), (TWO, TWO)):
        study = saved(f'[reading]\nmachines = "{given}"\n', "study.toml")
        assert read_study_file(study)["reading"]["machines"] == expected
