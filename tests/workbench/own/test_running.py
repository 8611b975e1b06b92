"""A user's function in solve and check. The tests share one worker, unless they have it killed."""

import os
import random
import re
import sys
import time
from functools import cache, partial
from random import shuffle

import pandas as pd
import pytest

import thetasched as ts
from thetasched.own import running

FIVE = ts.read("example:five-jobs")  # the least tardiness is 24


def by_due_date(instance, objective, time_limit):
    now, rows = 0, []
    for job in instance.to_frame().sort_values("due").itertuples():
        now = max(now, job.release)
        rows.append((job.job, now))
        now += job.processing
    return pd.DataFrame(rows, columns=["job", "start"])


def returning(answer):
    return lambda instance, objective, time_limit: answer


def plan(**starts):
    return pd.DataFrame({"job": list(starts), "start": list(starts.values())})


PLAN = by_due_date(FIVE, None, None)  # its tardiness is 32
BEST = ts.solve(FIVE, "tardiness", "subset-dp")


def test_a_function_is_a_method_and_its_bound_is_only_a_claim():
    result = ts.solve(FIVE, "tardiness", by_due_date)
    assert (result.method, result.status, result.value) == ("by_due_date", "feasible", 32)
    assert result.table().cost.sum() == 32

    result = ts.solve(FIVE, "tardiness", returning((BEST, 24)))
    assert (result.status, result.value, result.bound, result.gap) == ("feasible", 24, None, None)
    assert result.to_dict()["details"]["claimed_bound"] == 24
    assert re.search(r"claims .* 24", str(result))
    assert ts.solve(FIVE, "tardiness", returning((None, 3))).status == "unknown"


TWO = ts.Instance(processing=10, release=[0, 10], due=[10, 20], jobs=["A", "B"])


@pytest.mark.parametrize(
    ("instance", "objective", "answer", "value"),
    [
        (TWO, "tardiness", plan(A=0.5, B=13), 3.5),  # not rounded to the tens of the table
        (TWO, "late-jobs", plan(A=500, B=10), 1),
        (TWO.edit(machines=2), "tardiness", plan(A=10, B=10), 10),
        (TWO.edit(reject_cost=[7, None]), "tardiness", plan(B=10), 7),
        (TWO, "worst-tardiness", plan(A=0, B=10), 0),
        (TWO, ts.Cost(lambda job, end: (end - job.due) ** 2), plan(A=0, B=13), 9),
        (
            TWO.edit(preemptive=True),
            "late-jobs",
            pd.DataFrame({"job": list("ABA"), "start": [0, 10, 20], "end": [5, 20, 25]}),
            1,
        ),
    ],
)
def test_a_schedule_is_valued_as_it_is_given(instance, objective, answer, value):
    result = ts.solve(instance, objective, returning(answer))
    assert (result.status, result.value) == ("feasible", value)
    assert sorted(result.schedule.to_frame().start) == sorted(answer.start)


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_the_noise_of_lengths_in_hours_is_no_overlap(zone):
    def in_turn(instance, objective, time_limit):
        jobs = instance.to_frame()
        lengths = pd.to_timedelta(jobs.processing, unit=instance.units.time_unit)
        return pd.DataFrame({"job": jobs.job, "start": jobs.release + lengths.cumsum() - lengths})

    night = pd.Timestamp("2027-03-28 01:30", tz=zone)  # the clocks change half an hour later
    lengths = pd.to_timedelta([30, 20, 25], unit="m")
    table = pd.DataFrame({"release": night, "due": night, "processing": lengths})
    assert ts.solve(ts.Instance.from_frame(table), "tardiness", in_turn).value == 155 / 60


def test_a_solvers_tolerance_is_taken_away_and_nothing_more():
    noisy = plan(B=1 - 1e-7, A=5 + 1e-7, D=9 - 1e-9, C=13.0, E=17.0)
    assert ts.solve(FIVE, "tardiness", returning(noisy)).value == 24
    later = noisy.assign(start=[*noisy.start[:4], 17.001])
    assert ts.solve(FIVE, "tardiness", returning(later)).value == 24.001
    with pytest.raises(ts.VerificationError, match="overlaps"):
        ts.solve(FIVE, "tardiness", returning(noisy.assign(start=[1, 5, 9, 13, 16.999])))


def test_dates_go_there_and_back():
    day = pd.Timestamp("2025-03-03 08:00")
    table = pd.DataFrame({"job": ["A"], "release": day, "due": day + pd.Timedelta("1h")})
    instance = ts.Instance.from_frame(table, p="1h", time_unit="minutes")
    late = plan(A=day + pd.Timedelta("25min"))
    assert ts.solve(instance, "tardiness", returning(late)).value == 25


@pytest.mark.parametrize(
    ("objective", "answer", "cause"),
    [
        ("tardiness", plan(A=5, B=10), "B overlaps .*A"),
        ("tardiness", plan(A=0), "job B is missing"),
        ("tardiness", plan(A=0, C=10), "C.* not in"),
        ("tardiness", [0, 10], "not list"),
        ("tardiness", (plan(A=0, B=10), "low"), "must be a number"),
        ("tardiness", (plan(A=0, B=10), float("inf")), "must be finite"),
        ("tardiness", (plan(A=0, B=10), 1), "claims .* 1, .* 0"),
        ("worst-tardiness", plan(A=0, B=11), "not active"),
        (ts.Cost(lambda job, end: -end, horizon=30), plan(A=0, B=21), "after the Cost's horizon"),
        (ts.Cost(lambda job, end: end, step=10), plan(A=0, B=15), "between two steps"),
    ],
)
def test_a_wrong_answer_is_refused_with_its_cause(objective, answer, cause):
    with pytest.raises(ts.VerificationError, match=cause) as error:
        ts.solve(TWO, objective, returning(answer))
    assert "report" not in str(error.value)


def test_a_function_cannot_change_the_instance_that_it_is_held_to():
    def impatient(instance, objective, time_limit):
        vars(instance)["release"] = instance.release * 0
        return plan(B=0, A=10)

    with pytest.raises(ts.VerificationError, match=r"B .*release"):
        ts.solve(TWO, "tardiness", impatient)


def test_its_failure_is_told_at_its_own_line():
    def careless(instance, objective, time_limit):
        return instance.to_frame()["colour"]

    def choosy(instance, objective, time_limit):
        raise ts.NotApplicableError("needs two machines")

    with pytest.raises(ts.SolverError, match=r'KeyError.*line \d+, in careless: .*\["colour"\]$'):
        ts.solve(TWO, "tardiness", careless)
    with pytest.raises(ts.SolverError, match=r"called sys\.exit\(3\)"):
        ts.solve(TWO, "tardiness", lambda *_: sys.exit(3))
    with pytest.raises(ts.NotApplicableError, match="choosy: needs two machines"):
        ts.solve(TWO, "tardiness", choosy)


def test_settings_are_passed_or_refused():
    def echo(instance, objective, time_limit, seed, threads, warm_start, pace=1):
        raise ts.NotApplicableError(
            f"{objective, time_limit, seed, threads, len(warm_start), pace}"
        )

    given = {"time_limit": 9, "seed": 4, "threads": 2, "warm_start": PLAN, "options": {"pace": 3}}
    with pytest.raises(ts.InputError, match=r"\('worst-makespan', 9, 4, 2, 5, 3\)"):
        ts.solve(FIVE, "worst-makespan", echo, **given | {"warm_start": BEST})
    with pytest.raises(ts.InputError, match=r"\('tardiness', 9, 8, 2, 5, 3\)"):
        ts.solve(FIVE, "tardiness", partial(echo, seed=8), **given)
    for setting, message in (
        ({"options": {"pace": 3}}, "no argument pace"),
        ({"warm_start": PLAN}, "no argument warm_start"),
        ({"threads": 2}, "no argument threads"),
        ({"formulation": "flow"}, "takes no formulation"),
        ({"extend": print, "step": 1}, "no extend.* step"),
    ):
        with pytest.raises(ts.InputError, match=message):
            ts.solve(FIVE, "tardiness", by_due_date, **setting)
    with pytest.raises(ts.InputError, match=r"must take \(instance, objective, time_limit\)"):
        ts.solve(FIVE, "tardiness", lambda instance: None)


def test_it_sees_the_environment_as_it_is_now(monkeypatch):
    for pace in (1, 2):
        monkeypatch.setenv("PACE", str(pace))
        result = ts.solve(TWO, "tardiness", lambda *_: (None, int(os.environ["PACE"])))
        assert result.details["claimed_bound"] == pace


@cache
def remembered(number):
    return number


def test_each_call_starts_afresh_from_its_seed():
    def drawing(instance, objective, time_limit):
        shuffle(order := list(range(9)))
        remembered(0)
        return None, -float("".join(map(str, order))) - remembered.cache_info().hits

    random.Random(5).shuffle(order := list(range(9)))
    for _ in range(2):
        claim = ts.solve(TWO, "tardiness", drawing, seed=5).details["claimed_bound"]
        assert claim == -float("".join(map(str, order)))


def test_check_holds_claims_against_the_others_and_takes_none_as_a_proof(caplog):
    def subset_dp(instance, objective, time_limit):
        return BEST, 24 + 1e-12

    subset_dp.__name__ = "subset-dp"
    outcome = ts.check(FIVE, "tardiness", ["subset-dp", subset_dp, subset_dp, returning(PLAN)])
    assert [r.method for r in outcome.results] == ["subset-dp", "python:subset-dp", "<lambda>"]
    assert (outcome.agree, outcome.best.method) == (None, "subset-dp")

    methods = [returning((PLAN, 30)), returning(BEST), returning(PLAN[1:]), lambda *_: 1 / 0]
    outcome = ts.check(FIVE, "tardiness", methods)
    wrong, refuted = outcome.disagreements
    assert re.match(r"<lambda> #3 .*B is missing", wrong)
    assert re.match(r"<lambda> claims .* 30, .*<lambda> #2 .* 24", refuted)
    assert "ZeroDivisionError" in outcome.skipped["<lambda> #4"]
    assert re.search("<lambda> #4 .*ZeroDivisionError", caplog.text)
    assert [row["claimed_bound"] for row in outcome.to_dict()["results"]] == [30, None]
    assert "claimed bound" in outcome._repr_html_()


def test_a_function_that_breaks_a_limit_or_its_process_is_stopped(monkeypatch):
    monkeypatch.setattr(running, "GRACE_SECONDS", 0.05)
    result = ts.solve(TWO, "tardiness", lambda *_: time.sleep(600), time_limit=0.05)
    assert (result.status, result.details["killed"]) == ("unknown", True)

    with pytest.raises(ts.SolverError, match="exit code 7"):
        ts.solve(TWO, "tardiness", lambda *_: os._exit(7))

    monkeypatch.setenv("THETASCHED_MEMORY_GB", "0.005")
    with pytest.raises(ts.NotApplicableError, match=r"0\.005 GB.*THETASCHED_MEMORY_GB"):
        ts.solve(TWO, "tardiness", lambda *_: time.sleep(600))
