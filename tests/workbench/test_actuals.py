"""Replanning from what the table says has happened, and ``freeze``."""

import json
from dataclasses import replace
from pathlib import Path
from random import Random

import pandas as pd
import pytest
from exhaustive_changeovers import end_of
from exhaustive_replanning import Judge
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.fields.instance_data import with_ticks

RANKS = ("tardiness", "late-jobs", "wait", "completion", "makespan", "peak-tardiness")
PAINT = {"jobs": "ABC", "processing": 10, "family": ["red", "blue", "red"], "changeover": 5}


def plan(*rows):
    return pd.DataFrame(rows, columns=["job", "machine", "start", "end"][: len(rows[0])])


def places(result):
    return {row.pop("job"): tuple(row.values()) for row in result.schedule.rows()}


def messy_past(instance, old, now, rng):
    """The table with its actuals, each started job's place, and the cancelled jobs."""
    n, ran, cancelled = len(instance), {}, []
    facts = {key: [None] * n for key in ("actual_start", "actual_end", "actual_machine")}
    status, lengths = ["to do"] * n, instance.lengths
    for job in range(n):
        machine, start = old.get(job, (1, now))
        if rng.random() < 0.4:
            machine, start = rng.randint(1, instance.machines), rng.randint(0, now + 1)
        if rng.random() < 0.15:
            cancelled.append(job)
            status[job] = "cancelled"
        if start >= now or rng.random() < 0.15:
            continue
        length = int(
            (lengths is not None and lengths.data[job, machine - 1]) or instance.processing[job]
        )
        end = start + length
        if instance.may_pause is not None and instance.may_pause[job]:
            end = end_of(instance, job, machine, start)
        if end and job not in cancelled and (end > now or rng.random() < 0.2):
            ran[job], status[job] = (machine, start, max(end, now)), "running"
        else:
            end = min(now, rng.choice([start + length, rng.randint(start + 1, now), now]))
            ran[job], facts["actual_end"][job] = (machine, start, end), end
        facts["actual_start"][job] = start
        facts["actual_machine"][job] = (instance.machine_names or range(1, 9))[machine - 1]
    return with_ticks(instance, **facts, status=status), ran, cancelled


def test_against_exhaustive_search():
    solved = deviating = frozen = 0
    for seed in seeds(90):
        rng, instance = Random(seed), shop_instance(seed, 5)
        instance = with_ticks(instance, units=replace(instance.units, origin=None))
        first = ts.solve(instance, "completion", "subset-dp").schedule
        keep = first if first and rng.random() < 0.7 else None
        pieces = zip(keep.job, keep.machine, keep.start, strict=True) if keep else ()
        old = {int(job): (int(machine), int(start)) for job, machine, start in pieces}
        now = rng.choice([start for _, start in old.values()] or [6]) + rng.randint(0, 3)
        table, ran, cancelled = messy_past(instance, old, now, rng)
        if len(cancelled) == len(instance):
            continue
        counted = bool({"changeovers", "changeover"} & set(instance.rules))
        ranks = rng.sample([*RANKS, *["wait + 2*changeovers"] * counted], rng.choice([1, 2]))
        judge, freeze = Judge(instance, now, ran, old, cancelled), None
        if keep and rng.random() < 0.5:
            judge.freeze(now + (freeze := rng.choice([0, 3, 30])))
        best = judge.best(ranks)
        try:
            result = ts.solve(table, ranks, keep=keep, now=now, freeze=freeze)
        except ts.InputError as error:
            if "give no time from" in str(error):  # a job ran where it was not expected
                continue
            raise
        if thawed := [line.split()[1] for line in result.warnings if "no place" in line]:
            assert not best, seed
            judge = Judge(instance, now, ran, old, cancelled)
            judge.freeze(now + freeze, list(map(instance.jobs.index, thawed)))
            best = judge.best(ranks)
        assert result.status == ("optimal" if best else "infeasible"), seed
        if not best:
            continue
        assert tuple(result.values.values()) == tuple(result.bounds.values()) == best, seed
        found = result.schedule
        columns = (found.job, found.machine, found.start, found.end)
        new = {job: tuple(place) for job, *place in zip(*columns, strict=True)}
        assert ran.items() <= new.items(), seed
        assert set(result.details["frozen"]) == {instance.jobs[j] for j in judge.frozen}, seed
        assert not set(result.rejected) & set(result.details["cancelled"]), seed
        wasted = result.details.get("given_up", 0) * ("changeovers" in ranks[0])
        assert ts.verify(table, result, ranks[0]).value + wasted == best[0], seed
        assert len(result.table()) == len(instance)
        solved, frozen = solved + 1, frozen + bool(judge.frozen)
        deviating += bool(result.details["deviations"])
    assert (solved >= fewest(50), deviating >= fewest(25), frozen >= fewest(8)) == (True,) * 3


def test_all_that_broke_a_rule_is_listed_at_once(caplog):
    instance = ts.Instance(
        jobs="ABCD",
        processing=4,
        release=[2, 0, 0, 0],
        hard_deadline=[3, None, None, None],
        predecessors={"B": "C"},
        eligible={"A": 2},
        family=list("abaa"),
        changeover=1,
        downtime=[(6, 7)],
        fixed_start=[None, None, None, 1],
        machines=2,
        actual_start=[0, 4, None, None],
        actual_end=[5, None, None, None],
        actual_machine=1,
    )
    result = ts.solve(instance, "completion", now=6)
    assert result.details["deviations"] == [
        "job A starts before its release",
        "job A is not eligible for machine 1",
        "job B overlaps job A",
        "job A ends after its hard deadline",
        "job B runs at 6, when machine 1 is closed",
        "job B runs, though its predecessor C has not started",
        "job B lacks its changeover of 1 after job A",
        "job D missed its fixed start 1, and is planned without one",
        "job A took 5, not 4",
    ]
    assert all(
        line in caplog.text and line in result.warnings for line in result.details["deviations"]
    )
    assert "job B runs until 8" in result.details["given"]


def test_all_contradictions_come_in_one_message():
    instance = ts.Instance(
        jobs="ABCDEF",
        processing=2,
        actual_start=[4, 9, None, None, 0, 0],
        actual_end=[3, None, None, None, 2, 2],
        actual_machine={"F": "Mill"},
        status=[None, None, "done", "running", "running", None],
    )
    with pytest.raises(ts.InputError) as error:
        ts.solve(instance, "completion", now=5)
    lines = [line.strip()[:28] for line in str(error.value).splitlines()[1:]]
    assert sorted(lines) == [
        "job A ends at 3, before it s",
        "job B has the actual start 9",
        "job C is done, but has no ac",
        "job D is running, but has no",
        "job E is running, but has an",
        "job F ran on 'Mill', but the",
    ]


def test_what_the_actuals_leave_open_is_assumed_and_said():
    instance = ts.Instance(
        jobs="ABCD",
        processing=4,
        actual_start=[0, None, None, None],
        actual_end=[None, 6, None, None],
        status=["done", "done", "done", None],
    )
    result = ts.solve(instance, "completion", keep=plan(("C", 1, 7), ("D", 1, 8)), now=9)
    assert places(result) == {"A": (1, 0, 4), "B": (1, 4, 6), "C": (1, 7, 9), "D": (1, 9, 13)}
    assert "missing for 'A', 'B', 'C'" in result.warnings[0]
    assert "'D' did not start when the old plan said" in result.warnings[1]


def test_running_jobs_without_a_machine_each_hold_one_if_they_are_alike():
    instance = ts.Instance(jobs="ABC", processing=4, machines=2, actual_start=[0, 5, None])
    result = ts.solve(instance.edit(processing=[2, 4, 1]), "completion", now=6)
    assert [places(result)[job] for job in "ABC"] == [(1, 0, 6), (2, 5, 9), (1, 6, 7)]
    assert "job A is still running though its time is up" in result.warnings[-2]
    with pytest.raises(ts.InputError, match="machine of 'A', 'B'; give it as actual_machine"):
        ts.solve(instance.edit(downtime=[(9, 10, 1)]), "completion", now=6)


def test_a_cancelled_job_costs_nothing_but_set_its_machine():
    stopped = {"status": {"B": "Canceled"}, "actual_start": [None, 0, None], "reject_cost": 99}
    instance = ts.Instance(**PAINT, **stopped, due=0, predecessors={"B": "C", "A": "B"})
    result = ts.solve(instance, "tardiness", now=3)
    assert places(result) == {"B": (1, 0, 3), "C": (1, 8, 18), "A": (1, 18, 28)}
    assert (result.value, result.table().cost.tolist(), result.rejected) == (46, [28, 0, 18], ())
    assert (result.summary()["late_jobs"], result.summary()["cancelled_jobs"]) == (2, 1)


def test_all_may_be_done_in_closed_time_and_in_no_time(tmp_path):
    facts = {"actual_start": [0, 3, 3], "actual_end": [3, 3, 3], "downtime": [(0, 9)]}
    instance = ts.Instance(**PAINT, **facts, due=1)
    result = ts.solve(instance, "peak-tardiness,changeovers", now=3)
    assert result.values == {"peak-tardiness": 2, "changeovers": 10}
    result.write(tmp_path / "plan.xlsx")
    result.report(tmp_path / "plan.html")
    assert ts.verify(instance, tmp_path / "plan.xlsx", "makespan").value == 3


def test_a_table_that_only_cancels_leaves_the_rest_to_the_old_plan():
    instance = ts.Instance(jobs="ABC", processing=2, status={"B": "cancelled"})
    result = ts.solve(
        instance, "completion", keep=plan(("A", 1, 0), ("B", 1, 2), ("C", 1, 4)), now=1
    )
    assert places(result) == {"A": (1, 0, 2), "C": (1, 2, 4)}
    assert ([move["job"] for move in result.moved], result.rejected) == (["C"], ())


def test_an_old_plan_may_say_that_a_job_ran_short():
    old = plan(("A", 1, 0, 1), ("B", 1, 1, 5))
    result = ts.solve(ts.Instance(jobs="AB", processing=4), "completion", keep=old, now=2)
    assert (result.value, result.details["deviations"]) == (6, ["job A took 1, not 4"])


def test_a_peak_in_the_past_leaves_the_next_rank_free():
    instance = ts.Instance(
        jobs="ABC",
        processing=[1, 5, 1],
        due=[0, 14, 99],
        actual_start=[0, None, None],
        actual_end=[9, None, None],
        downtime=[(0, 9)],
    )
    result = ts.solve(instance, "peak-tardiness,completion", now=9)
    assert result.values == {"peak-tardiness": 9, "completion": 9 + 10 + 15}


def test_fewer_moves_cost_no_later_rank_anything():
    instance = ts.Instance(jobs="AB", processing=[5, 1], due=99)
    result = ts.solve(instance, "tardiness,wait", keep=plan(("A", 1, 2), ("B", 1, 7)), now=2)
    assert result.values == result.bounds == {"tardiness": 0, "wait": 5}


def test_freezing_keeps_machine_and_order_after_an_overrun():
    instance = ts.Instance(
        jobs="ABCDU",
        processing=[5, 2, 2, 2, 1],
        weight=[1, 1, 1, 1, 99],
        actual_start=[0, None, None, None, None],
    )
    old = plan(("A", 1, 0), ("B", 1, 2), ("C", 1, 8), ("D", 1, 10))
    result = ts.solve(instance, "completion", keep=old, now=3, freeze=6)
    assert [start for _, start, _ in map(places(result).get, "ABUCD")] == [0, 5, 7, 8, 10]
    assert "2 jobs that the old plan starts before 9 are frozen (1 at a later" in str(result)
    assert "job B is frozen, but cannot start at 2" in result.details["deviations"][0]
    thawed = ts.solve(
        instance.edit(predecessors={"B": "U"}), "completion", keep=old, now=3, freeze=6
    )
    assert thawed.details["frozen"] == ["C"]
    for arguments, cause in (
        ({"freeze": 1}, "needs the old plan"),
        ({"keep": old, "freeze": -1}, "negative"),
    ):
        with pytest.raises(ts.InputError, match=cause):
            ts.solve(instance, "completion", now=3, **arguments)


def test_the_other_arguments_of_solve_know_the_past():
    instance = ts.Instance(
        jobs="ABC", processing=2, actual_start=[0, None, None], actual_end=[3, None, None]
    )
    old = plan(("A", 1, 0), ("C", 1, 4), ("B", 1, 6))
    assert ts.solve(instance, "completion", now=3, warm_start=old).value == 15
    assert ts.solve(instance, "completion", now=3, against=old).against.value == 17
    assert ts.solve(instance, ts.Cost(lambda job, end: end**2), now=3).value == 9 + 25 + 49

    def gap(model):
        for job in "BC":
            model += model.start[job] >= model.end["A"] + 1

    assert (
        ts.solve(instance, "completion", "highs", now=3, extend=gap, step=1, horizon=20).value == 17
    )


def test_verify_holds_a_schedule_to_the_facts_and_the_rest_to_the_rules():
    instance = ts.Instance(**PAINT, actual_start=[0, None, None], actual_end=[12, None, None])
    good = [("A", 1, 0, 12), ("C", 1, 12, 22), ("B", 1, 27, 37)]
    assert ts.verify(instance, plan(*good), "completion").value == 71
    for row, wrong, cause in (
        (0, ("A", 1, 0, 10), "does not have its actual end"),
        (1, ("C", 1, 11, 21), "job C starts before its release, given"),
        (2, ("B", 1, 26, 36), "job B lacks its changeover"),
    ):
        with pytest.raises(ts.VerificationError, match=cause):
            ts.verify(instance, plan(*good[:row], wrong, *good[row + 1 :]), "completion")


JOBS = """job,duration (min),release,due,Status,Actual Start,Actual Finish
A,60,2027-03-01 08:00,2027-03-01 09:00,Complete,2027-03-01 07:50,2027-03-01 09:05
B,60,2027-03-01 08:00,2027-03-01 11:00,Canceled,NA,NA
C,60,2027-03-01 08:00,2027-03-01 11:00,In progress,2027-03-01 09:10,NA
D,60,2027-03-01 08:00,2027-03-01 11:00,Not started,NA,NA
"""


@pytest.mark.parametrize("command", ["solve", "check", "relax", "explain", "export m.lp"])
def test_nothing_plans_as_if_nothing_had_happened(thetasched, command):
    Path("jobs.csv").write_text(JOBS)
    name, *more = command.split()
    done = thetasched(f"{name} jobs.csv {' '.join(more)} --objective tardiness")
    assert (done.exit_code, "--now TIME" in done.stderr) == (2, True)


def test_two_replans_with_workbooks_alone(thetasched):
    from openpyxl import load_workbook

    Path("jobs.csv").write_text(JOBS)
    assert "1 job done, 1 running, 1 cancelled" in thetasched("inspect jobs.csv").stdout
    done = thetasched(
        "solve jobs.csv --objective tardiness --now '2027-03-01 09:30' --output one.xlsx "
        "--gantt one.svg --report one.html"
    )
    assert "job A starts before its release" in done.stderr
    assert "tardiness: 15 " in done.stdout
    assert "B (cancelled)" in Path("one.svg").read_text("utf-8")
    assert "tardiness 15 " in thetasched("verify jobs.csv one.xlsx --objective tardiness").stdout
    book = load_workbook("one.xlsx")
    book["Table"]["E4"], book["Table"]["G4"] = "Done", pd.Timestamp("2027-03-01 10:20")
    book.save("one.xlsx")
    line = "solve one.xlsx --sheet Table --keep one.xlsx --objective tardiness --freeze 2h --json"
    found = json.loads(thetasched(f"{line} --now '2027-03-01 10:25'").stdout)
    assert (found["value"], found["details"]["frozen"], found["rejected"]) == (30, ["D"], [])


@pytest.mark.parametrize(
    "rule", [{"fixed_start": [None, None, 6]}, {"hard_deadline": [None, None, 8]}]
)
@pytest.mark.parametrize("freeze", [1, 20])
def test_a_job_that_was_pushed_gives_way_to_anothers_rule(rule, freeze):
    instance = ts.Instance(jobs="ABC", processing=[5, 2, 2], actual_start=[0, None, None], **rule)
    old = plan(("A", 1, 0), ("B", 1, 3), ("C", 1, 6))
    result = ts.solve(instance, "completion", keep=old, now=3, freeze=freeze)
    assert (result.status, result.details["frozen"]) == ("optimal", ["C"] * (freeze > 3))
    assert "job B is not frozen, since it cannot start at 3" in result.details["deviations"][0]


@pytest.mark.parametrize("objective", ["wait", "makespan", "late-jobs,wait"])
def test_check_confirms_a_replan(objective):
    facts = {"actual_start": [1, None, None], "actual_end": [5, None, None]}
    instance = ts.Instance(jobs="ABC", processing=2, due=[1, 9, 7], **facts)
    instance = instance.edit(weight=[0.1, 0.7, 0.2])
    checked = ts.check(instance, objective, ["pricing", "pyomo:highs"], now=5)
    assert (checked.agree, len(checked.best.schedule)) == (True, 3)
    assert checked.best.values == ts.solve(instance, objective, now=5).values
    assert checked.lp_value == (None if objective == "makespan" else pytest.approx(checked.value))
    assert "given that 1 job has started" in str(checked)


def test_check_takes_the_past_as_flags(thetasched):
    Path("jobs.csv").write_text("job,p,actual_start,actual_end\nA,2,0,3\nB,2,,\nC,2,,\n")
    Path("old.csv").write_text("job,start\nA,0\nB,5\nC,7\n")
    past = "--now 4 --keep old.csv --freeze 2"
    done = thetasched(f"check jobs.csv --objective completion {past} --json")
    assert (done.exit_code, json.loads(done.stdout)["value"]) == (0, 3 + 7 + 9)


def a_claim(instance, objective, time_limit):
    return pd.DataFrame({"job": ["B"], "start": [4]}), 6


def test_a_claim_of_ones_own_method_gains_the_cost_of_the_past():
    instance = ts.Instance(jobs="AB", processing=2, actual_end=[3, None])
    result = ts.solve(instance, "completion", a_claim, now=4)
    assert result.value == result.details["claimed_bound"] == 9


def test_todays_plan_pays_for_rejecting_a_frozen_job():
    instance = ts.Instance(jobs="AB", processing=2, reject_cost=[None, 50])
    old, today = plan(("A", 1, 0), ("B", 1, 2)), plan(("A", 1, 0))
    result = ts.solve(instance, "completion", keep=old, now=1, freeze=5, against=today)
    assert (result.value, result.against.value) == (6, 52)
    assert result.against.broken_rules == ("job B is not where it is frozen, at 2 on machine 1",)


def test_a_changeover_that_is_given_up_names_its_rank():
    instance = ts.Instance(**PAINT, due=[99, 99, 0])
    old = plan(("A", 1, 0), ("B", 1, 15), ("C", 1, 30))
    result = ts.solve(instance, "tardiness,changeovers", keep=old, now=12)
    assert "Of changeovers, 7 is for giving up" in str(result)


def test_a_quoted_plan_whose_new_job_ends_last_is_optimal_given_that_end():
    instance = ts.Instance(jobs="AB", processing=2, actual_end=[3, None])
    last = ts.quote(instance, "makespan", {"job": "N"}, now=3)["plan"].iloc[-1]
    assert (last.status, last.value, last.bound) == ("optimal", 7, 7)
    assert last.details["given"].endswith("job N ends at 7")


def test_a_freeze_beside_dates_needs_its_unit():
    jobs = pd.DataFrame({"job": ["A"], "release": ["08:00"], "due": ["09:00"]})
    instance = ts.Instance.from_frame(jobs, p="30min")
    plan = ts.solve(instance, "tardiness")
    with pytest.raises(ts.InputError, match="needs its unit, as in 2h or 2min"):
        ts.solve(instance, "tardiness", keep=plan, now="08:00", freeze=2)
