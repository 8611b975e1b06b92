import json
import os
import pickle
from pathlib import Path

import exhaustive_changeovers
import numpy as np
import pandas as pd
import pytest

import exhaustive
import thetasched as ts
from effort import seeds
from exhaustive_operating import OBJECTIVES, judged, optimum
from processes import process_of
from thetasched.explaining import sharing
from thetasched.explaining.job_savings import JobSavings, batches
from thetasched.explaining.what_if import WhatIf
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.problem.making import make_problem
from thetasched.instances.schedules.job_figures import job_figures
from thetasched.solvers.parts.cutting import FEW, first_parts
from thetasched.solvers.pricing.search import Search
from thetasched.solvers.run import Run, Settings, Stopped

SAMPLES = Path(__file__).parents[1] / "instances" / "formats" / "samples"


def check_savings(instance, objective, best, step=1):
    """``best`` gives the optimum of an instance."""
    frame, n, value = ts.explain(instance, objective, step=step), len(instance), best(instance)
    rows = {row.job: row for row in frame.itertuples()}
    assert frame.attrs["value"] == value
    for job, name in enumerate(instance.jobs):
        saved = value - best(with_jobs(instance, np.delete(np.arange(n), job)))
        assert saved == (rows[name].saved_if_dropped if name in rows else 0), name
        if name in rows and not pd.isna(later := rows[name].saved_if_due_later):
            due = instance.due + step * (np.arange(n) == job)
            assert later == value - best(instance.edit(due=due)), name
        elif name in rows:
            assert objective in ("completion", "makespan") or instance.due[job] is np.ma.masked
    if not instance.preemptive:
        larger = instance.edit(machines=instance.machines + 1)
        assert frame.attrs["saved_by_one_more_machine"] == value - best(larger)


@pytest.mark.parametrize("objective", [*OBJECTIVES, *exhaustive.PEAKS])
def test_savings_under_every_rule_against_exhaustive_search(objective):
    for seed in seeds(10):
        instance, value = judged(seed, objective)
        if value is None:
            with pytest.raises(ts.InfeasibleError):
                ts.explain(instance, objective)
        else:
            check_savings(instance, objective, lambda one: optimum(one, objective), 1 + seed % 3)


def test_savings_with_preemption():
    for seed in range(8):
        instance = exhaustive.random_instance(seed, 5, preemptive=True)
        check_savings(instance, "late-jobs", lambda one: exhaustive.optimum(one, "late-jobs"))


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "earliness-tardiness"])
def test_savings_where_parts_collide(objective):
    rng = np.random.default_rng(1)
    release = rng.integers(0, 75, 16)
    due, weight = release + rng.integers(2, 9, 16), rng.integers(1, 9, 16)
    instance = ts.Instance(processing=4, release=release, due=due, weight=weight)
    check_savings(instance, objective, lambda one: ts.solve(one, objective, "subset-dp").value, 3)


def test_only_the_part_that_a_change_touches_is_solved_again(monkeypatch):
    sizes, begin = [], Search.__init__

    def counting(self, problem, *rest):
        sizes.append(problem.n)
        begin(self, problem, *rest)

    monkeypatch.setattr(Search, "__init__", counting)
    days = np.repeat(np.arange(10) * 100, 4)
    instance = ts.Instance(processing=5, release=days, due=days + 5, weight=np.arange(40) % 4 + 1)
    assert len(ts.explain(instance, "tardiness")) == 40
    assert sorted(set(sizes) - {40}) == [3, 4]
    assert sizes.count(40) <= 1


def crowded_day(seed, n):
    rng = np.random.default_rng(seed)
    jobs = ts.generate("earliness-tardiness", n, int(rng.choice([2, 4, 7])), seed)
    before = [[job] if job % 4 == 1 and seed % 2 else [] for job in range(n)]
    return jobs.edit(machines=1 + (seed % 3 == 0), predecessors=before)


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "earliness-tardiness"])
def test_hints_from_one_change_to_the_next_cost_no_truth(objective):
    for seed in seeds(6):
        instance = crowded_day(seed + 1, 22)
        check_savings(instance, objective, lambda one: ts.solve(one, objective).value, 1 + seed % 3)


def test_a_due_date_that_puts_all_times_on_a_coarser_grid():
    objective = "earliness-tardiness"
    for weight in ([1, 5, 1], [4, 1, 2], [1, 0.5, 9]):
        instance = ts.Instance(processing=2, release=0, due=[4, 5, 6])
        instance = instance.edit(weight=weight, earliness_weight=[2, 3, 0.25])
        check_savings(instance, objective, lambda one: ts.solve(one, objective, "subset-dp").value)


@pytest.mark.slow
@pytest.mark.parametrize("dies", [False, True])
def test_a_helper_shares_the_work_and_one_that_dies_loses_none(monkeypatch, tmp_path, dies):
    monkeypatch.setattr(sharing, "usable_cores", lambda: 2)
    monkeypatch.setattr(sharing, "_TO_START", 0)
    if dies:
        (tmp_path / "die").touch()
    found = []
    tasks = [(os.getpid(), tmp_path, number) for number in range(3)]
    sharing.share(process_of, tasks, found.append, Run(Settings()))
    assert sorted(found) == [(0, False), (1, True), (2, not dies)]


def test_a_batch_gives_the_same_savings_after_a_trip_to_a_helper():
    instance, run = crowded_day(1, 22), Run(Settings())
    best = ts.solve(instance, "tardiness").schedule
    what_if = WhatIf(make_problem(instance, "tardiness"), best, run)
    work, batch = JobSavings(what_if, 1, job_figures(best).late_by), next(batches(what_if))
    there = list(pickle.loads(pickle.dumps(work))(batch, run))
    assert there == list(work(batch, run))
    assert any(one.saved for one in there)


def test_the_rows_join_the_users_table():
    jobs = pd.DataFrame(
        {"id": [7, 8, 9], "release": [0, 0, 50], "due": [4, 4, 60], "weight": [1, 2.5, 1]},
        index=[10, 20, 30],
    )
    frame = ts.explain(ts.Instance.from_frame(jobs, p=4), "tardiness", step=0.5)
    assert frame.to_dict("index") == {
        10: {"job": 7, "cost": 4, "saved_if_dropped": 4, "saved_if_due_later": 0.5},
        20: {"job": 8, "cost": 0, "saved_if_dropped": 4, "saved_if_due_later": 0},
    }
    assert len(frame.merge(jobs, left_on="job", right_on="id")) == 2
    assert frame.attrs["estimated_periods"] == [{"start": 0, "end": 4, "estimated_saving": 4}]


def test_what_a_time_limit_leaves_is_missing(monkeypatch):
    def out_of_time(*_):
        raise Stopped

    monkeypatch.setattr(WhatIf, "saved_without", out_of_time)
    frame = ts.explain(ts.read("example:five-jobs"), "tardiness")
    assert (len(frame), frame.attrs["complete"]) == (5, False)
    assert frame.saved_if_dropped.isna().all()


def test_no_jobs_and_no_costs(thetasched):
    assert ts.explain(ts.Instance(processing=[], due=[]), "tardiness").empty
    done = thetasched("explain example:five-jobs --objective tardiness --due 99")
    assert "No job costs or displaces anything." in done.stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--objective worst-tardiness", "is a worst case"),
        ("--objective tardiness --step 0", "above 0"),
        ("--objective tardiness --step soon", "--step: 'soon'"),
        ("--objective tardiness --step 1e30", "--step"),
        ("--objective tardiness --time-limit -1", "time limit"),
    ],
)
def test_bad_requests(thetasched, flags, cause):
    done = thetasched(f"explain example:five-jobs {flags}")
    assert (done.exit_code, cause in done.stderr) == (2, True), done.output


@pytest.mark.slow
def test_the_command_on_the_scans(thetasched):
    rules = f"--hours 08:00-19:00 --downtime '{SAMPLES / 'maintenance.csv'}'"
    line = f"explain '{SAMPLES / 'scans-100.csv'}' {rules} --objective tardiness --step 0.5h --json"
    found = json.loads(thetasched(line).stdout)
    assert (found["value"], found["step"], found["saved_by_one_more_machine"]) == (12850, 30, 7170)
    first = {"job": "5011", "cost": 4020, "saved_if_dropped": 5465, "saved_if_due_later": 90}
    assert found["jobs"][0] == first
    assert found["estimated_periods"][0]["start"] == "2027-03-02T14:00:00"


def test_savings_under_changeovers_and_separations_against_exhaustive_search():
    for seed in seeds(18):
        instance, objective, value = exhaustive_changeovers.judged(seed, 3)
        if value is None:
            continue

        def saved(changed, objective=objective, value=value):
            least = exhaustive_changeovers.optimum(changed, objective)
            return None if least is None else value - least

        frame, n = ts.explain(instance, objective, step=2), len(instance)
        rows = {row["job"]: row for row in frame.astype(object).to_dict("records")}
        for job, name in enumerate(instance.jobs):
            row = rows.get(name, {"saved_if_dropped": 0, "saved_if_due_later": None})
            assert row["saved_if_dropped"] == saved(with_jobs(instance, np.delete(range(n), job)))
            if not pd.isna(row["saved_if_due_later"]):
                later = with_ticks(instance, due=instance.due + 2 * (np.arange(n) == job))
                assert row["saved_if_due_later"] == saved(later), seed
        if instance.machines < 3:
            larger = with_ticks(instance, machines=instance.machines + 1)
            assert frame.attrs["saved_by_one_more_machine"] == saved(larger), seed
        if "saved_without_changeovers" in frame.attrs:
            instant = with_ticks(instance, changeovers=None, changeover=None)
            assert frame.attrs["saved_without_changeovers"] == saved(instant), seed


def test_a_job_that_shortens_a_changeover_has_a_negative_saving_or_none():
    times = {(a, b): 0 if "x" in (a, b) else 20 for a in "abx" for b in "abx" if a != b}
    given = {"jobs": "abx", "processing": 1, "changeovers": times}
    frame = ts.explain(ts.Instance(**given), "completion").set_index("job")
    assert (frame.saved_if_dropped["x"], frame.attrs["saved_without_changeovers"]) == (6 - 23, 0)
    frame = ts.explain(ts.Instance(**given, hard_deadline=5), "completion").set_index("job")
    assert pd.isna(frame.saved_if_dropped["x"])
    assert "without job x there is no schedule" in frame.attrs["warnings"][0]


@pytest.mark.parametrize(
    "rows",
    [
        [("a", "b", 3, 1), ("b", "a", 3, 1)],
        [("a", "b", 3), ("b", "a", 3), ("start", "a", 2, 1), ("start", "b", 2, 1)],
    ],
)
def test_the_times_of_one_more_machine_are_not_guessed(rows):
    facts = ts.explain(ts.Instance(jobs="ab", processing=1, changeovers=rows), "completion").attrs
    assert facts["saved_by_one_more_machine"] is None
    assert "only for named machines" in facts["warnings"][0]


@pytest.mark.slow
def test_savings_where_parts_need_their_separations():
    rng = np.random.default_rng(0)
    release = np.arange(30) // 3 * 17 + rng.integers(0, 3, 30)
    instance = ts.Instance(
        processing=2,
        release=release,
        due=release + 3,
        family=rng.choice(["a", "b"], 30),
        separations={("a", "a"): 3, ("a", "b"): 5, ("b", "a"): 2, ("b", "b"): 3},
    )
    assert len(first_parts(make_problem(instance, "tardiness"), FEW)) > 1
    frame = ts.explain(instance, "tardiness")
    for row in frame.head(3).itertuples():
        fewer = with_jobs(instance, np.delete(range(30), instance.jobs.index(row.job)))
        assert row.saved_if_dropped == frame.attrs["value"] - ts.solve(fewer, "tardiness").value
