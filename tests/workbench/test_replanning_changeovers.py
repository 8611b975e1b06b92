from random import Random

import pandas as pd
import pytest
from exhaustive_changeovers import gapped_instance
from exhaustive_replanning import best_from_now

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.fields.selections import with_jobs

PAINT = ts.Instance(
    jobs="ABU", processing=10, due=[10, 30, 0], family=["red", "blue", "green"], changeover=10
)
OLD = pd.DataFrame({"job": ["A", "B"], "start": [0, 20]})


def starts(result):
    return {row["job"]: row["start"] for row in result.schedule.rows()}


def test_against_exhaustive_search():
    begun = 0
    for seed in seeds(60):
        rng, instance = Random(seed), gapped_instance(seed, 4, rules=("hours", "downtime"))
        counted = {"changeovers", "changeover"} & set(instance.rules)
        objective = rng.choice(
            ["completion", "wait", *["tardiness + 2*changeovers"] * len(counted)]
        )
        known = [job for job in range(len(instance)) if job == 0 or rng.random() < 0.7]
        first = ts.solve(with_jobs(instance, known), "tardiness")
        rows = first.schedule.rows()
        old = {instance.jobs.index(row["job"]): (row["machine"], row["start"]) for row in rows}
        now = max(0, rng.choice(rows)["start"] + rng.choice([-2, -1, 0, 0, 1, 20]))
        result = ts.solve(instance, objective, keep=first, now=now)
        best = best_from_now(instance, objective, old, now)
        assert (result.status, result.value, result.bound) == ("optimal", best, best), seed
        own_value = ts.verify(instance, result.schedule, objective).value
        assert own_value + result.details.get("given_up", 0) == best, seed
        new = {row["job"]: row for row in result.schedule.rows()}
        assert all(new[row["job"]] == row for row in rows if row["start"] < now), seed
        begun += "changeover" in result.details["given"]
    assert begun >= fewest(6)


def test_nothing_moves_while_the_old_plan_is_optimal():
    for seed in seeds(24):
        instance = gapped_instance(seed, 4)
        if (first := ts.solve(instance, "earliness-tardiness")).schedule is not None:
            now = Random(seed).randint(0, 12)
            again = ts.solve(instance, "earliness-tardiness", keep=first, now=now)
            assert (again.moved, again.value) == ((), first.value), seed


@pytest.mark.parametrize(
    ("urgent", "now", "start"),
    [("green", 5, 20), ("green", 16, 26), ("blue", 16, 20), ("red", 10, 10), ("red", 16, 26)],
)
def test_only_the_changeover_that_had_begun_lies_in_the_past(urgent, now, start):
    instance = ts.Instance(
        jobs="ABU",
        processing=10,
        due=[10, 30, 0],
        weight=[1, 1, 99],
        family=["red", "blue", urgent],
        changeover=10,
    )
    result = ts.solve(instance, "tardiness", keep=OLD, now=now)
    assert starts(result)["U"] == start
    assert ("has begun to 'blue' on machine 1" in str(result)) == (now > 10)


def test_the_value_counts_a_changeover_that_is_given_up():
    result = ts.solve(PAINT, "completion + changeovers", keep=OLD, now=14)
    assert (result.value, "given_up" in result.details) == (10 + 30 + 50 + 20, False)
    result = ts.solve(PAINT.edit(weight=[1, 1, 9]), "completion + changeovers", keep=OLD, now=14)
    assert starts(result) == {"A": 0, "U": 24, "B": 44}
    assert (result.value, result.details["given_up"]) == (10 + 9 * 34 + 54 + 24, 4)
    assert "4 is for giving up a changeover" in str(result)


def test_the_operator_is_told_to_change_back(tmp_path):
    instance = PAINT.edit(weight=[1, 1, 9])
    ts.solve(instance, "completion", keep=OLD, now=14).write(path := tmp_path / "plan.xlsx")
    tasks = pd.read_excel(path, sheet_name="machine 1")[["task", "start", "end"]]
    assert tasks.values.tolist()[1] == ["changeover from blue to green", 14, 24]


def test_a_first_changeover_waits_for_now_on_any_number_of_machines():
    instance = ts.Instance(
        processing=[2, 2], family=["a", "a"], changeovers={("start", "a"): 3}, machines=10**9
    )
    assert starts(ts.solve(instance, "completion", now=5)) == {"1": 8, "2": 8}


def test_a_job_that_left_the_table_must_not_bear_on_the_rest():
    with pytest.raises(ts.InputError, match=r"'A' ran last on machine 1.*put its row back"):
        ts.solve(with_jobs(PAINT, [1, 2]), "tardiness", keep=OLD, now=12)
    assert starts(ts.solve(with_jobs(PAINT, [1, 2]), "tardiness", keep=OLD, now=22))["U"] == 40
    # With B gone, nothing says what the machine was changing to.
    assert starts(ts.solve(with_jobs(PAINT, [0, 2]), "tardiness", keep=OLD, now=12))["U"] == 22
    landings = ts.Instance(jobs="BC", processing=1, family="x", separations={("x", "x"): 15})
    with pytest.raises(ts.InputError, match="'A' started so lately"):
        ts.solve(landings, "completion", keep=OLD, now=12)
    assert starts(ts.solve(landings, "completion", keep=OLD, now=15)) in (
        {"B": 15, "C": 30},
        {"C": 15, "B": 30},
    )


def test_a_plan_on_several_machines_must_name_them():
    two = PAINT.edit(machines=2)
    for use in (
        lambda: ts.solve(two, "tardiness", keep=OLD, now=1),
        lambda: ts.solve(two, "tardiness", warm_start=OLD),
        lambda: ts.verify(two, OLD, "tardiness"),
    ):
        with pytest.raises(ts.InputError, match=r"changeovers depend on .* add a column 'machine'"):
            use()


def test_a_new_job_moves_no_more_than_it_must():
    old = pd.DataFrame({"job": list("ABCD"), "start": [0, 0, 10, 20], "machine": [2, 1, 2, 2]})
    instance = ts.Instance(
        jobs="ABCDU",
        processing=2,
        release=[0, 0, 0, 0, 7],
        due=[50, 50, 50, 50, 9],
        family=list("aaaab"),
        changeover=3,
        machines=2,
        eligible={"U": 2},
    )
    result = ts.solve(instance, "tardiness", keep=old, now=1)
    assert {move["job"] for move in result.moved} == {"C", "U"}
