"""What the commands show of the rules."""

import json
import re
from pathlib import Path

import pytest

import thetasched as ts
from thetasched.cli.commands.shrink import deliver_instance
from thetasched.cli.rule_descriptions import rule_summaries
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.objectives import CURVES
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.run import Outcome

JOBS = """job,p (min),release,due,hard deadline,fixed start,after,reject cost
A,60,08:00,08:30,11:00,,,
B,45,08:00,,,09:00,A,
C,60,08:30,09:30,,,,2.5
"""


@pytest.fixture(autouse=True)
def files(thetasched):
    Path("jobs.csv").write_text(JOBS)
    Path("down.csv").write_text("start,end\n12:00,13:00\n")


def test_solve_shows_the_rules_and_the_rejected_jobs(thetasched):
    done = thetasched("solve jobs.csv --objective tardiness --hours 08:00-17:00")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert lines[0].endswith("late by hard deadline fixed start reject cost predecessors")
    assert lines[2:4] == ["A 08:00 09:00 08:00 08:30 1 30 11:00", "B 09:00 09:45 08:00 1 09:00 A"]
    assert re.search(r"1 job .*rejected.* 2\.5", lines[5])
    assert lines[8] == "C 2.5"
    assert lines[-1].startswith("tardiness: 32.5 weighted minutes (optimal)")


def test_without_a_schedule_solve_exits_with_4_and_says_what_it_did_not_write(thetasched):
    line = "solve jobs.csv --objective tardiness --hours 09:00-17:00 --output a.csv --gantt a.png"
    done = thetasched(line)
    assert (done.exit_code, "infeasible" in done.stdout) == (4, True)
    assert re.search("nothing .*a.csv, a.png", done.stderr)
    assert not list(Path().glob("a.*"))
    assert json.loads(thetasched(f"{line} --json").stdout)["status"] == "infeasible"


def test_inspect_lists_the_rules(thetasched):
    line = "inspect jobs.csv --hours 08:00-17:00 --downtime down.csv"
    assert json.loads(thetasched(f"{line} --json").stdout)["rules"] == [
        *("hard_deadline", "fixed_start", "predecessors", "reject_cost"),
        *("hours", "downtime", "no_due"),
    ]
    shown = thetasched(line).stdout
    for text in ("hard deadlines for 1 job", "opening hours 08:00-17:00", "no due date for 1 job"):
        assert text in shown


def test_inspect_claims_no_case_that_the_rules_void():
    plain = ts.Instance(processing=[2, 2], due=5)
    assert {"common due date", "equal weights"} <= set(ts.inspect(plain)["special_cases"])
    ruled = ts.inspect(plain.edit(downtime=[(1, 2)]))
    assert (ruled["special_cases"], ruled["agreeable"], ruled["p"]) == (["equal lengths"], None, 2)
    cases = ts.inspect(plain.edit(due=[5, None]))["special_cases"]
    assert [case for case in cases if "due" in case or "weight" in case] == []


def test_a_shrunk_instance_is_printed_and_written_with_its_rules(capsys):
    instance = ts.read("jobs.csv", hours="08:00-17:00", downtime="down.csv")
    finding = ts.solve(instance, "tardiness")
    deliver_instance(instance, "small.json", finding, as_json=False)
    assert re.search("08:00-17:00.*minutes\nclosed .*720.*780", capsys.readouterr().out)
    assert fingerprint(ts.read("small.json")) == fingerprint(instance)
    deliver_instance(instance, None, finding, as_json=True)
    printed = json.loads(capsys.readouterr().out)
    assert (printed["hours"], printed["jobs"][1]["predecessors"]) == ("08:00-17:00", ["A"])
    assert printed["downtime"] == [{"start": 720, "end": 780, "machine": None}]


def test_a_folder_gets_json_where_a_table_would_lose_a_rule(thetasched):
    thetasched("generate appointments --n 70 --p 30 --machines 3 --out made")
    made = ts.read("made/appointments-n70-p30-m3-s0.json")
    assert fingerprint(made) == fingerprint(ts.generate("appointments", 70, 30, machines=3))
    assert {"hard_deadline", "predecessors", "eligible", "hours", "downtime"} <= set(made.rules)


def test_inspect_counts_no_start_that_runs_into_a_closed_time():
    instance = ts.Instance(processing=[2, 2], release=[0, 1], downtime=[(2, 10)])
    about = ts.inspect(instance, "completion")["objectives"]["completion"]
    model = ts.build_pulp(instance, "completion")
    assert about["columns"] == sum(column.cat == "Integer" for column in model.variables())


def test_changeovers_and_separations_are_described_and_printed(capsys):
    instance = ts.Instance(
        processing=[1, 1, 1],
        family=["a", "b", "a"],
        changeovers=[("a", "b", 2, 2), ("a", "unused", 7)],
        changeover=3,
        separations={(a, b): 4 for a in "ab" for b in "ab"},
        machines=2,
    )
    assert rule_summaries(instance) == [
        "changeovers between 2 families, with own times on 1 machine",
        "a changeover of 3 for the other pairs",
        "separations between 2 families",
    ]
    assert "changeovers" in ts.inspect(instance)["objectives"]
    deliver_instance(instance, None, ts.check(instance, "completion"), as_json=True)
    shown = json.loads(capsys.readouterr().out)
    assert shown["changeovers"] == [{"from": "a", "to": "b", "time": 2, "machine": 2}]
    assert (shown["changeover"], len(shown["separations"])) == (3, 4)


def test_shrink_keeps_the_changeovers_that_the_objective_counts(thetasched, add_method):
    add_method(
        "boasts", lambda problem, _: Outcome(bound=10**6), costs=CURVES, shapes=frozenset(Shape)
    )
    ts.write(ts.Instance(processing=[2, 3], family=["a", "b"], changeover=4), "two.json")
    done = thetasched("shrink two.json --objective changeovers --method sequencing --method boasts")
    assert done.exit_code == 0, done.output
    assert "a changeover of 4" in done.stdout


def test_minutes_among_hours_are_no_endless_fractions(thetasched):
    Path("orders.csv").write_text(
        "job,family,duration (h),release\nA,red,1,2027-01-04 08:00\nB,blue,2,2027-01-04 08:00\n"
    )
    done = thetasched("solve orders.csv --changeover 10min --objective completion")
    assert "a changeover of 10 minutes" in done.output
    assert re.search(r"B +blue +0:10 +2027-01-04 09:10", done.stdout)
