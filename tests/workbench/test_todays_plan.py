"""``against``: reading today's plan, timing it, listing what it breaks, and showing it."""

import json
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import openpyxl
import pandas as pd
import pytest
from exhaustive_changeovers import optimum
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import seeds
from thetasched import one_solve
from thetasched.instances.given_plans.todays_plans import StatedPlan
from thetasched.instances.objectives import objective_named
from thetasched.instances.schedules.checker import broken_rules, value_as_given
from thetasched.results.result_data import Rank
from thetasched.results.side_by_side import comparison_in_words, side_by_side
from thetasched.todays_plan.completing import completed

COMPLETION = objective_named("completion")
JOBS = "job,p,release,due,weight\nA,4,0,4,1\nB,2,0,2,3\nC,3,1,5,2\n"


def three_jobs(**more):
    stated = {"processing": [4, 2, 3], "release": [0, 0, 1], "due": [4, 2, 5], "weight": [1, 3, 2]}
    return ts.Instance(jobs=list("ABC"), **stated | more)


def today(instance, objective="tardiness", **columns):
    return ts.solve(instance, objective, against=pd.DataFrame(columns)).against


def starts(plan):
    return {row["job"]: row["start"] for row in plan.schedule.rows()}


@pytest.fixture
def run(thetasched, tmp_path):
    def invoke(line, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return thetasched(line)

    return invoke


@pytest.mark.parametrize("seed", seeds(60))
def test_the_best_of_all_orders_is_the_optimum(seed):
    """So the times of an order keep the rules where any can, and are the earliest."""
    instance = shop_instance(seed, most_jobs=3)
    n, values = len(instance), []
    for count in range(0 if instance.reject_cost is not None else n, n + 1):
        for order in permutations(range(n), count):
            for machines in product(range(1, instance.machines + 1), repeat=count):
                plan = StatedPlan(instance, np.array(order, int), np.array(machines, int))
                if not broken_rules(schedule := completed(plan), COMPLETION):
                    values.append(value_as_given(schedule, COMPLETION))
    assert min(values, default=None) == optimum(instance, "completion")


@pytest.mark.parametrize("seed", seeds(40))
def test_any_plan_is_costed_and_shown(seed):
    instance, rng = shop_instance(seed), np.random.default_rng(seed)
    job = rng.integers(0, len(instance), rng.integers(1, len(instance) + 2))
    start = rng.integers(-3, 20, len(job))
    machine = rng.integers(1, instance.machines + 1, len(job))
    given = ts.Schedule(instance, job, machine, start, start + rng.integers(-1, 6, len(job)))
    result = ts.solve(instance, "completion", "subset-dp", against=given)
    try:
        assert ts.verify(instance, given, "completion").value == result.against.value
    except ts.VerificationError as error:
        first = str(error)
    else:
        first = None
    assert first in (result.against.broken_rules or [None])
    assert json.dumps(result.to_dict(), default=str)
    assert "Broken rules" in result._repr_html_()


def test_every_broken_rule_is_listed():
    instance = ts.Instance(
        jobs=list("ABCDE"),
        processing=[9, 2, 2, 1, 1],
        release=[0, 2, 0, 0, 0],
        hard_deadline=[None, None, 5, None, None],
        predecessors=[[], [], [], ["E"], []],
    )
    result = ts.solve(
        instance,
        "completion",
        against=pd.DataFrame({"job": list("ABCDX"), "start": [0, 1, 4, 9, 9]}),
    )
    assert result.against.broken_rules == (
        "job X is not in the table",
        "job E is missing from the schedule",
        "job B starts before its release",
        "job B overlaps job A",
        "job C overlaps job A",
        "job C ends after its hard deadline",
        "job D runs, though its predecessor E is left out",
    )
    assert (result.against.value, result.against.missing) == (9 + 3 + 6 + 10, ("E",))
    assert result.against.summary()["rejected_jobs"] == 0
    assert "leave out 1 missing job, so it may look better" in comparison_in_words(result)
    assert "%" not in side_by_side(result)[0][3]


def test_a_heap_of_jobs_gives_no_square_number_of_lines():
    zeros = np.zeros(500, dtype=np.int64)
    instance = ts.Instance(processing=zeros + 1)
    heap = ts.Schedule(instance, np.arange(500), zeros + 1, zeros, zeros + 1)
    assert 499 <= len(broken_rules(heap, COMPLETION)) <= 5000


def test_ties_and_circles_are_broken_rules():
    plan = today(three_jobs(), job=list("ABC"), seq=[2, 1, 2])
    assert starts(plan) == {"B": 0, "A": 2, "C": 6}
    assert plan.broken_rules == ("job C shares position 2 with job A, and is taken to follow it",)
    instance = ts.Instance(
        jobs=list("ABCD"), processing=[1] * 4, machines=2, predecessors=[["D"], [], ["B"], []]
    )
    plan = today(instance, "makespan", job=list("ABCD"), machine=[1, 1, 2, 2], pos=[1, 2, 1, 2])
    assert plan.broken_rules == ("job C starts before its predecessor B ends",)


def test_times_that_no_choice_of_machines_mends():
    instance = three_jobs(machines=2, eligible=[[1], [1], [1, 2]])
    plan = today(instance, job=list("ABC"), start=[0, 1, 1])
    assert plan.broken_rules == ("job B overlaps job A",)


@pytest.mark.parametrize(
    "plan",
    [
        "job,start\nA,0\nB,4\nC,6\n",
        "Job;Planned start;Planned end\nA;0;4\nB;4,0;6\nC;6;9\nTotal;;\n",
        "Job,Seq\nC,30\nA,10\nB,15\n",
        "Order,Position\nA,1st\nB,2nd\nC,3rd\n",
        "Order,Job\n1,A\n2,B\n3,C\n",
        "Order No,Machine,Order\nA,M1,1\nB,M1,2\nC,M1,3\n",
        "Job,Order,Seq. No.\nA,93,1\nB,92,2\nC,91,3\n",
        "Job,Start,Run order\nA,,1\nB,,2\nC,,3\n",
        "Week 12\n\nJob;Sequence\nA;1\nB;1,5\nC;2\n",
    ],
)
def test_headers_that_people_use(run, plan):
    done = run(
        "solve jobs.csv --objective tardiness --against plan.csv --json", jobs=JOBS, plan=plan
    )
    against = json.loads(done.stdout)["against"]
    assert (against["value"], against["broken_rules"]) == (20, [])


@pytest.mark.parametrize(
    ("jobs", "flags"),
    [
        ("job,p,due,Current machine,Seq\nA,4,4,1,1\nB,2,2,1,2\nC,3,5,2,1\n", ""),
        ("p,due,Current machine,Position\n4,4,1,1\n2,2,1,2\n3,5,2,1\n", ""),
        (
            "Patient,p,Finish,Room,Order\nA,4,4,1,1\nB,2,2,1,2\nC,3,5,2,1\n",
            "--columns job=Patient,due=Finish --ignore Room",
        ),
        ("job,p,due,Machine,Seq\nA,4,4,1,1\nB,2,2,1,2\nC,3,5,2,1\n", "--ignore Machine"),
        ("job,p,due,Planned start\nA,4,4,0\nB,2,2,4\nC,3,5,0\n", ""),
    ],
)
def test_the_plan_may_stand_in_the_table_of_jobs(run, jobs, flags):
    line = f"solve jobs.csv --machines 2 --objective tardiness --against jobs.csv --json {flags}"
    done = run(line, jobs=jobs)
    assert done.exit_code == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["value"], result["against"]["value"]) == (0, 4)
    assert result["against"]["broken_rules"] == result["unused_columns"] == []


def test_a_column_machine_in_that_table_is_asked_about(run):
    line = "solve jobs.csv --machines 2 --objective makespan --against jobs.csv"
    done = run(line, jobs="job,p,Machine,Seq\nA,4,1,1\nB,2,1,2\n")
    assert done.exit_code == 2
    assert "--ignore Machine if they may change machines, or --columns machine=" in done.stderr
    assert "makespan: 4 (optimal)" in run(f"{line} --ignore Machine").stdout
    assert "makespan: 6 (optimal)" in run(f"{line} --columns machine=Machine").stdout


def test_that_is_asked_in_python_too():
    table = pd.DataFrame({"job": ["A", "B"], "p": [4, 2], "Machine": 1, "Seq": [1, 2]})

    def makespan(**reading):
        instance = ts.Instance.from_frame(table, machines=2, **reading)
        return ts.solve(instance, "makespan", against=table).value

    with pytest.raises(ts.InputError, match="may hold only today's machines"):
        makespan(ignore="Seq")
    assert makespan(ignore=["Seq", "Machine"]) == 4
    assert makespan(ignore="Seq", columns="machine=Machine") == 6


def test_the_plan_may_be_a_sheet_beside_the_jobs(run):
    with pd.ExcelWriter("week.xlsx") as book:
        three_jobs().to_frame().assign(machine=1).to_excel(book, sheet_name="Jobs", index=False)
        pd.DataFrame({"Job": list("ABC"), "Seq": [1, 2, 3]}).to_excel(book, sheet_name="Today")
    done = run("solve week.xlsx --objective tardiness --against week.xlsx --json")
    assert json.loads(done.stdout)["against"]["value"] == 20


def test_the_flags_say_how_its_dates_are_written(run):
    jobs = "job,p (h),release,due\nA,2,01/02/2027 08:00,01/02/2027 10:00\n"
    line = "solve jobs.csv --objective tardiness --against plan.csv --date-order dmy --json"
    done = run(line, jobs=jobs, plan="job,start\nA,02/02/2027 08:30\n")
    assert json.loads(done.stdout)["against"]["value"] == 24.5


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({"job": list("ABC"), "machine": [1, 1, 2]}, "either start, or position"),
        ({"job": list("ABC"), "seq": [1, 2, 3]}, "add a column 'machine'"),
        ({"job": list("ABC"), "machine": 1, "seq": [1, "soon", 3]}, "'soon' is not a position"),
        ({"job": list("XYZ"), "start": [0, 1, 2]}, "none of its jobs is in the table"),
    ],
)
def test_a_bad_plan_is_refused_before_the_solve(plan, cause, monkeypatch):
    monkeypatch.setattr(one_solve, "run_method", None)
    with pytest.raises(ts.InputError, match=cause):
        today(three_jobs(machines=2), **plan)


def test_a_result_of_another_version_of_the_table():
    old = ts.solve(ts.Instance(jobs=["B", "Z"], processing=[1, 2], time_unit="hours"), "completion")
    new = ts.Instance(jobs=["A", "B"], processing=[5, 60], time_unit="minutes")
    plan = ts.solve(new, "completion", against=old).against
    assert plan.value == 60
    assert plan.broken_rules == ("job Z is not in the table", "job A is missing from the schedule")


def test_an_empty_place_rejects_an_optional_job():
    plan = today(three_jobs(reject_cost=[7, None, None]), job=list("ABC"), position=[None, 1, 2])
    assert (plan.value, plan.rejected, plan.broken_rules) == (7, ("A",), ())


def test_with_no_new_plan_and_on_an_interrupt(monkeypatch):
    plan = pd.DataFrame({"job": list("ABC"), "seq": [1, 2, 3]})
    result = ts.solve(three_jobs(hard_deadline=[4, 2, None]), "tardiness", against=plan)
    assert (result.status, result.against.value) == ("infeasible", 20)
    assert side_by_side(result)[0] == ("tardiness", "20", "-", "")

    def stop(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(one_solve, "supervise", stop)
    with pytest.raises(ts.Interrupted) as stopped:
        ts.solve(three_jobs(), "tardiness", against=plan)
    assert stopped.value.result.against.value == 20


def test_a_cost_of_ones_own():
    squared = ts.Cost(lambda job, end: end * end)
    assert today(three_jobs(), squared, job=list("ABC"), seq=[1, 2, 3]).value == 16 + 36 + 81
    listed = ts.Cost(lambda job, end: list(range(100))[end], horizon=20)
    assert today(three_jobs(), listed, job=list("ABC"), start=[0, 4, 500]).value is None


def test_both_plans_have_the_same_past():
    old = pd.DataFrame({"job": list("ABC"), "start": [0, 4, 6]})

    def compared(**plan):
        frame = pd.DataFrame(plan)
        return ts.solve(three_jobs(), "wait", keep=old, now=1, against=frame).against

    assert compared(**old).value == 3 * 4 + 2 * 5
    assert starts(compared(job=list("CAB"), seq=[1, 2, 3])) == {"A": 0, "C": 4, "B": 7}
    assert compared(job=list("BC"), start=[4, 6.5]).broken_rules == ()
    assert "job B should have started before 1, but has not" in (
        compared(job=list("BC"), start=[0, 6]).broken_rules
    )


def test_the_terminal_and_the_workbook(run):
    line = "solve jobs.csv --objective tardiness --against plan.csv --output new.xlsx"
    for _ in range(2):  # the workbook is known as ours
        done = run(line, jobs=JOBS, plan="job,start\nA,0\nB,3\nC,6\n")
        assert done.exit_code == 0
    assert "  job B overlaps job A\n" in done.stdout
    assert ["tardiness", "17", "5", "-12"] in [row.split() for row in done.stdout.splitlines()]
    rows = list(openpyxl.load_workbook("new.xlsx")["Comparison"].values)
    assert rows[1] == ("tardiness", 17, 5, -12)
    assert rows[-1][:2] == ("Broken rule", "job B overlaps job A")
    done = run("solve jobs.csv --objective tardiness --against new.xlsx")
    assert "The new plan has the same value." in done.stdout
    result = ts.solve(ts.read("jobs.csv"), "tardiness", against="plan.csv")
    with pytest.raises(ts.InputError, match=r"plan\.csv"):
        result.write("plan.csv")


def test_verify_lists_all_that_is_broken(run):
    line, plan = "verify jobs.csv plan.csv --objective wait", "job,start\nA,0\nC,0\n"
    assert "Also:\n  job C starts before its release\n" in run(line, jobs=JOBS, plan=plan).stderr
    said = json.loads(run(f"{line} --json").stdout)
    assert (said["reason"], len(said["broken_rules"])) == ("job B is missing from the schedule", 3)


@pytest.mark.parametrize(
    ("changes", "text"),
    [
        ({"weight": [1, 1, 1]}, "1 (optimal)"),
        ({"weight": [2, 3, 4]}, "2 weighted jobs (optimal)"),
        ({"weight": [2, 3, 4], "reject_cost": [9, 9, 9]}, "2 weighted jobs (optimal)"),
        ({"weight": [2, 3, 4], "reject_cost": [1, 9, 9]}, "1 weighted jobs, reject costs included"),
    ],
)
def test_a_weighted_count_says_so(changes, text):
    result = ts.solve(three_jobs(**changes), "late-jobs")
    assert str(result).startswith(f"late-jobs: {text}")
    assert (result.unit, result.to_dict()["against"]) == (None, None)


def test_ranks_say_which_are_proved():
    first = ts.solve(three_jobs(time_unit="hours"), "makespan")
    later = Rank(objective_named("earliness-tardiness"), 8, 6), Rank(COMPLETION, 25, None)
    result = replace(first, status="feasible", _later_ranks=later)
    lines = str(result).splitlines()
    assert lines[0].startswith("makespan: 9 hours (proved), by ")
    assert lines[1:] == [
        "then earliness-tardiness: 8 weighted hours (feasible, bound 6, gap 25%)",
        "then completion: 25 weighted hours (not proved)",
    ]
    assert "early_jobs" in result.summary()
    assert "early_by" in result.table()
