import json
import os
from pathlib import Path
from random import Random

import pandas as pd
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive_operating import OBJECTIVES, optimum, ruled_instance
from thetasched.instances.fields.selections import with_jobs
from thetasched.solvers.run import Outcome

SEEDS = seeds(14)
JOBS = "job,duration (h),release,due,weight\n"
MORNING = "A,1,2027-03-01 08:00,2027-03-01 09:00,1\nB,1,2027-03-01 08:00,2027-03-01 10:00,1\n"
LATER = "C,1,2027-03-01 08:30,2027-03-01 11:00,1\n"
URGENT = "U,1,2027-03-01 09:15,2027-03-01 10:15,9\n"


def places(result):
    return {row["job"]: (row["machine"], row["start"]) for row in result.schedule.rows()}


def plan(**starts):
    return pd.DataFrame({"job": list(starts), "start": list(starts.values())})


def given_the_past(instance, old, now):
    """The same question, stated as rules for the judge. ``old`` has machine and start by job."""
    table = instance.columns()
    for key in ("fixed_start", "reject_cost", "eligible"):
        table.setdefault(key, [None] * len(instance))
    for row, job in enumerate(table.pop("job")):
        if job in old and old[job][1] < now:
            table["eligible"][row], table["fixed_start"][row] = [old[job][0]], old[job][1]
            table["reject_cost"][row] = None
        else:
            table["release"][row] = max(table["release"][row], now)
    return instance.edit(**table)


@pytest.mark.parametrize("objective", [*OBJECTIVES, "makespan", "peak-tardiness"])
def test_against_exhaustive_search(objective):
    solved = 0
    for seed in SEEDS:
        rng, instance = Random(seed), ruled_instance(seed, 4)
        known = [job for job in range(len(instance)) if rng.random() < 0.8]
        first = ts.solve(with_jobs(instance, known), rng.choice(OBJECTIVES), "subset-dp")
        if first.schedule is None:
            continue
        old = places(first)
        now = rng.choice([0, *(start for _, start in old.values())]) + rng.randint(0, 2)
        ruled = given_the_past(instance, old, now)
        best = optimum(ruled, objective)
        result = ts.solve(instance, objective, keep=first, now=now)
        if result.details["deviations"]:  # which this judge does not accept
            assert best is None, seed
            continue
        assert (result.status, result.value) == ("infeasible" if best is None else "optimal", best)
        if best is not None:
            solved += 1
            assert result.schedule.instance is instance
            assert ts.verify(ruled, result.schedule, objective).value == best
            new = places(result)
            moved = {job for job in instance.jobs if old.get(job) != new.get(job)}
            assert {move["job"] for move in result.moved} == moved
    assert solved >= fewest(5)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_nothing_moves_while_the_old_plan_is_optimal(objective):
    for seed in SEEDS:
        instance = ruled_instance(seed, 6)
        first = ts.solve(instance, objective, "pricing")
        if first.schedule is not None:
            now = Random(seed).randint(0, 12)
            again = ts.solve(instance, objective, "subset-dp", keep=first, now=now)
            assert (again.moved, places(again), again.value) == ((), places(first), first.value)


def test_a_new_job_moves_no_more_than_it_must():
    old = pd.DataFrame({"job": list("ABCDE"), "start": [0, 1, 6, 4, 9], "machine": [2, 1, 2, 2, 1]})
    instance = ts.Instance(
        jobs=list("ABCDEU"), processing=2, release=[0] * 5 + [9], due=[50] * 5 + [11], machines=2
    )
    result = ts.solve(instance, "tardiness", keep=old, now=1)
    assert [(m["job"], m["change"], m["new_machine"]) for m in result.moved] == [("U", "new", 2)]
    blocked = ts.solve(instance.edit(eligible={"U": 1}), "tardiness", keep=old, now=1)
    assert {move["job"] for move in blocked.moved} == {"E", "U"}


def test_the_old_plan_may_beat_a_heuristic(add_method):
    from thetasched.instances.problem.plan import plan_from_order

    add_method("poor", lambda problem, _: Outcome(plan_from_order(problem, [0, 1]), bound=0))
    instance = ts.Instance(jobs="AB", processing=2, due=[4, 2])
    result = ts.solve(instance, "tardiness", "poor", keep=plan(A=2, B=0), now=0)
    assert (result.status, result.value, result.moved) == ("optimal", 0, ())


def test_now_alone_may_fall_between_two_ticks():
    instance = ts.Instance(processing=2, release=[0, 9], due=[2, 11])
    result = ts.solve(instance, "tardiness", now=0.25)
    assert (result.value, result.table().wait.tolist(), result.moved) == (0.25, [0.25, 0], ())
    assert "Optimal given that no job starts before 0.25." in str(result)


@pytest.mark.parametrize("form", ["result", "schedule", "frame", "table", "csv", "xlsx", "saved"])
def test_every_form_of_an_old_plan_on_another_clock(form, tmp_path):
    def jobs(ids, minutes, **length):
        release = pd.Timestamp("2027-03-28 01:00", tz="Europe/Berlin") + pd.to_timedelta(
            minutes, "m"
        )
        frame = pd.DataFrame({"Auftrag": ids, "release": release, "End": "x", **length})
        frame["reject cost"] = [0 if job == 4 else None for job in ids]
        return ts.Instance.from_frame(frame, columns="job=Auftrag", ignore="End")

    first = ts.solve(jobs([1, 2, 3, 4], [0, 30, 40, 40], p=["1h"] * 4), "completion")
    first.write(tmp_path / "old.csv")
    first.write(tmp_path / "old.xlsx")
    first.table().to_csv(tmp_path / "old.saved")
    forms = {"result": first, "schedule": first.schedule, "frame": first.schedule.to_frame()}
    keep = (forms | {"table": first.table()}).get(form, tmp_path / f"old.{form}")
    running, waiting = first.schedule.to_frame().job[1:]
    instance = jobs([3, 2, 4, 5], [40, 30, 40, 125], p=["60min", "60min", "60min", "5min"])
    result = ts.solve(instance, "completion", keep=keep, now="2027-03-28 03:10")
    starts = {row["job"]: f"{row['start']:%H:%M}" for row in result.schedule.rows()}
    assert starts == {running: "03:00", "5": "04:05", waiting: "04:10"}
    assert result.details["not_in_table"] == ["1"]
    assert [move["change"] for move in result.moved] == ["new", "moved"]


def test_now_is_rounded_up_to_a_second():
    release = pd.Timestamp("2027-03-01 08:00")
    instance = ts.Instance.from_frame(pd.DataFrame({"release": [release]}), p="30min")
    result = ts.solve(instance, "completion", now=release + pd.Timedelta("61.000001s"))
    assert result.details["now"] == result.table().start[0].isoformat() == "2027-03-01T08:01:02"


def test_a_table_without_names_is_matched_by_its_index():
    frame = pd.DataFrame({"p": 2, "due": [2, 4, 6]}, index=[10, 20, 30])
    table = ts.solve(ts.Instance.from_frame(frame), "tardiness").table()
    result = ts.solve(ts.Instance.from_frame(frame[1:]), "tardiness", keep=table[::-1], now=3)
    assert (result.table().start.to_dict(), result.moved) == ({20: 2, 30: 4}, ())


def test_ids_that_were_saved_as_floats_still_find_their_jobs(tmp_path):
    (tmp_path / "old.csv").write_text("job,start\n1.0,0\n2.0,2\n")
    instance = ts.Instance(processing=[2, 2])
    result = ts.solve(instance, "completion", keep=tmp_path / "old.csv", now=1)
    assert (result.moved, result.warnings) == ((), ())


def test_an_interrupted_result_is_handed_back_too(monkeypatch):
    def interrupted(work, *_):
        work()
        raise KeyboardInterrupt

    monkeypatch.setattr("thetasched.one_solve.supervise", interrupted)
    instance = ts.Instance(processing=[2])
    with pytest.raises(ts.Interrupted) as stop:
        ts.solve(instance, "completion", now=3)
    assert stop.value.result.table().wait.tolist() == [3]


def test_a_job_that_left_the_table_keeps_its_machine_until_it_ends():
    old = plan(Z=0, A=4).assign(end=[3.5, 6])
    result = ts.solve(ts.Instance(jobs="A", processing=2), "completion", keep=old, now=1)
    assert places(result) == {"A": (1, 3.5)}
    assert "still running" in result.warnings[1]


def test_a_job_that_is_now_rejected_is_listed():
    instance = ts.Instance(jobs="AB", processing=2, due=2, weight=[9, 1], reject_cost=[0, 1])
    result = ts.solve(instance, "tardiness", keep=plan(A=0, B=2), now=1)
    assert result.rejected == ("B",)
    old = {"old_start": 2, "old_machine": 1, "new_start": None, "new_machine": None}
    assert result.moved == ({"job": "B", "change": "rejected", **old},)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"release": [1, 0]}, "job A starts before its release"),
        ({"downtime": [(1, 2)]}, "job A runs at 1, when the machine is closed"),
        ({"predecessors": {"A": "B"}}, "its predecessor B has not started"),
        ({"fixed_start": [None, 2]}, "job B missed its fixed start 2"),
        ({"fixed_start": [7, None]}, "job A does not start at its fixed start"),
    ],
)
def test_a_past_that_breaks_a_rule_is_accepted(changes, cause):
    instance = ts.Instance(jobs="AB", processing=2, due=9, **changes)
    result = ts.solve(instance, "late-jobs", keep=plan(A=0, B=5), now=3)
    assert (result.status, places(result)["A"]) == ("optimal", (1, 0))
    assert cause in result.details["deviations"][0]


def test_preemption_is_refused():
    with pytest.raises(ts.InputError, match="not supported for preemption"):
        ts.solve(ts.Instance(processing=[2], due=9, preemptive=True), "late-jobs", now=3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"keep": plan(A=0)}, "keep needs now"),
        ({"keep": 3, "now": 1}, "keep must be a path"),
        ({"keep": pd.concat([plan(A=0), plan(A=2)]), "now": 1}, "more than once"),
        ({"now": "2027-03-01"}, "is a date, but the instance's times are not"),
        ({"now": "soon"}, "now: 'soon'"),
        ({"now": 1, "objective": "worst-tardiness"}, "not supported for a worst case"),
        ({"now": 1, "keep": plan(A=0), "method": "baptiste"}, "started has a fixed start"),
    ],
)
def test_bad_arguments(arguments, cause):
    instance = ts.Instance(jobs="AB", processing=2, due=9)
    with pytest.raises(ts.InputError, match=cause):
        ts.solve(instance, **{"objective": "late-jobs"} | arguments)


def test_a_deadline_that_can_no_longer_be_met():
    result = ts.solve(ts.Instance(processing=[2], hard_deadline=4), "completion", now=3)
    assert (result.status, result.conflict) == ("infeasible", ("1",))
    assert "count as released at 3" in str(result)


def test_no_certificate_claims_more_than_is_true(thetasched):
    with pytest.raises(ts.InputError, match="does not cover replanning"):
        ts.certify(ts.solve(ts.read("example:five-jobs"), "tardiness", now=3), "proof.json")
    done = thetasched("solve example:five-jobs --objective tardiness --now 3 --certificate p.json")
    assert (done.exit_code, done.stdout, os.listdir()) == (2, "", [])


def test_the_command(thetasched):
    Path("jobs.csv").write_text(JOBS + MORNING + LATER)
    thetasched("solve jobs.csv --objective tardiness --output old.csv")
    Path("jobs.csv").write_text(JOBS + MORNING + LATER + URGENT)
    line = "solve jobs.csv --objective tardiness --keep old.csv --now '01.03.2027 09:20'"
    assert "--date-order dmy" in thetasched(line).stderr
    line += " --date-order dmy"
    assert "over the input" in thetasched(f"{line} --output old.csv").stderr
    text = thetasched(f"{line} --output new.csv").stdout
    assert "Changes to the old plan: 1 moved, 1 new, 0 rejected" in text
    assert "Optimal given that 2 jobs have started" in text
    assert "7.75" in thetasched("verify jobs.csv new.csv --objective tardiness").stdout
    found = json.loads(thetasched(f"{line} --json").stdout)
    assert found["details"]["now"] == "2027-03-01T09:20:00"
    assert found["moved"][1] == {
        "job": "C",
        "change": "moved",
        "old_start": "2027-03-01T10:00:00",
        "new_start": "2027-03-01T11:00:00",
        "old_machine": 1,
        "new_machine": 1,
    }


def test_a_night_shift(thetasched):
    Path("jobs.csv").write_text(
        "job,duration,release,due\nA,2:00,23:00,01:00\nB,1:00,23:00,03:00\n"
    )
    thetasched("solve jobs.csv --objective tardiness --output old.csv")
    Path("old.csv").write_text(Path("old.csv").read_text("utf-8").replace("B", "gone"))
    line = "solve jobs.csv --objective tardiness --keep old.csv --json --now"
    (move,) = json.loads(thetasched(f"{line} 01:30").stdout)["moved"]
    assert (move["job"], move["new_start_clock"]) == ("B", "02:00 +1d")
    assert "write it with a colon" in thetasched(f"{line} 130").stderr


@pytest.mark.parametrize(("before", "after"), [("90min", "1h"), ("1h", "50min")])
@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_an_edit_that_changes_the_tables_unit_is_noticed(thetasched, ending, before, after):
    for name, length in (("old", before), ("new", after)):
        Path(f"{name}.csv").write_text(f"job,release,p,due\nA,0h,{length},2h\nB,0h,1h,3h\n")
    thetasched(f"solve old.csv --objective tardiness --output plan.{ending}")
    line = f"solve new.csv --objective tardiness --keep plan.{ending} --now 3h --json"
    done, advice = thetasched(line), f"--time-unit {'hours' if before == '1h' else 'minutes'}"
    assert (done.exit_code, advice in done.stderr) == (2, True)
    found = json.loads(thetasched(f"{line} {advice}").stdout)
    assert (found["value"], found["moved"], found["details"]["started_jobs"]) == (0, [], 2)


def test_times_of_day_outlast_a_change_of_unit():
    jobs = pd.DataFrame(
        {"job": ["A", "B"], "release": "08:00", "p": "1h", "due": ["09:00", "10:00"]}
    )
    old = ts.solve(ts.Instance.from_frame(jobs), "tardiness")
    jobs.loc[2] = ["C", "08:30", "30min", "11:00"]
    for keep in (old.table(), old.schedule.to_frame()):
        again = ts.solve(ts.Instance.from_frame(jobs), "tardiness", keep=keep, now="08:30")
        assert (again.value, [move["job"] for move in again.moved]) == (0, ["C"])


def test_a_replan_between_ticks_verifies():
    instance = ts.Instance(processing=2, due=[2, 4])
    assert ts.verify(instance, ts.solve(instance, "tardiness", now=0.5), "tardiness").value == 1


@pytest.mark.parametrize(("now", "value"), [(1, 2.5), (3, 2.5), (0, 0)])
def test_a_started_job_runs_as_long_as_the_old_plan_says(now, value):
    old = pd.DataFrame({"job": ["A", "B"], "start": [0, 3.25], "end": [3.25, 5.25]})
    instance = ts.Instance(jobs="AB", processing=2, due=[2, 4])
    assert ts.solve(instance, "tardiness", keep=old, now=now).value == value


def test_rows_without_names_are_matched_only_when_told():
    frame, old = pd.DataFrame({"p": 2, "due": [2, 4]}), pd.DataFrame({"job": [2], "start": [0]})
    with pytest.raises(ts.InputError, match="columns='job=-'"):
        ts.solve(ts.Instance.from_frame(frame), "tardiness", keep=old, now=1)
    numbered = ts.Instance.from_frame(frame, columns="job=-")
    assert ts.solve(numbered, "tardiness", keep=old, now=1).value == 2
