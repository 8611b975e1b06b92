import copy
import math
import time
from decimal import Decimal
from fractions import Fraction
from itertools import count

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import thetasched as ts

SQUARED = ts.Cost(
    lambda job, end: job.weight * max(0, end - job.due) ** 2, name="squared", never_falls=True
)
JOBS = ts.Instance(processing=[2, 2, 3, 1], release=[0, 1, 1, 4], due=[3, 3, 5, 6])


def value(function, instance=JOBS, **arguments):
    result = ts.solve(instance, ts.Cost(function, never_falls="step" not in arguments), **arguments)
    assert result.status == "optimal"
    return result.value


@pytest.mark.parametrize(
    ("objective", "function"),
    [
        ("tardiness", lambda job, end: job.weight * max(0, end - job.due)),
        ("late-jobs", lambda job, end: job.weight * (end > job.due)),
        ("completion", lambda job, end: job.weight * end),
        (
            "earliness-tardiness",
            lambda job, end: max(
                job.weight * (end - job.due), job.earliness_weight * (job.due - end)
            ),
        ),
    ],
)
def test_a_built_in_objective_written_as_a_cost_has_its_optimum_and_lp(objective, function):
    instance = ts.generate("earliness-tardiness", 25, 4, seed=3)
    cost = ts.Cost(function, step=1, horizon=int(instance.due.max() + instance.processing.sum()))
    ours, theirs = (ts.relax(instance, goal) for goal in (objective, cost))
    assert theirs.integer_value == ours.integer_value
    assert theirs.lp_value == pytest.approx(ours.lp_value)


@pytest.mark.slow
def test_the_calls_of_the_function_count_as_the_methods_time():
    def slow(job, end):
        time.sleep(0.3 * ((job.name, end) == ("4", 14)))
        return job.weight * max(0, end - job.due) ** 2

    result = ts.solve(JOBS, ts.Cost(slow), "highs", time_limit=0.2)
    assert result.seconds >= 0.3
    assert "calling the cost function took" in result.details["unproved"]
    runs = ts.compare([JOBS], ts.Cost(slow), ["subset-dp"])
    assert runs.value.tolist() == [9]
    assert runs.seconds[0] >= 0.3


@pytest.mark.parametrize(("minutes", "words"), [(5, "5 minutes"), (1, "1 minute"), (60, "1 hour")])
def test_the_step_is_told_in_a_unit_that_makes_it_whole(minutes, words):
    table = pd.DataFrame({"processing": pd.to_timedelta([minutes, 120], unit="m")})
    instance = ts.Instance.from_frame(table, time_unit="hours")
    assert f"starts every {words} from" in str(ts.solve(instance, ts.Cost(lambda job, end: end)))


def test_every_route_takes_it(route):
    assert ts.solve(JOBS, SQUARED, route).value == 9


def test_check_relax_and_the_result():
    checked = ts.check(JOBS, SQUARED, ["pricing", "subset-dp"])
    assert (checked.agree, checked.value, checked.lp_value) == (True, 9, 9)
    assert str(checked.best).startswith("squared: 9 (optimal)")
    assert "starts every 1 from 0 and ends by 14" in str(checked.best)
    assert checked.best.to_dict()["objective"] == "own-cost"
    assert checked.best.table()["cost"].tolist() == [0, 1, 4, 4]


def test_steep_costs_reach_a_solver_only_if_screening_drops_them():
    steep = ts.Cost(lambda job, end: max(0, end - job.due) ** 13)
    assert ts.solve(JOBS, steep, "highs").value == ts.solve(JOBS, steep, "subset-dp").value
    with pytest.raises(ts.NotApplicableError, match="not screened"):
        ts.solve(JOBS, steep, "highs", formulation="flow")
    dear = ts.solve(
        JOBS, ts.Cost(lambda job, end: 10**11 * end + end % 2, never_falls=True), "highs"
    )
    assert dear.status == "feasible"
    assert "tells costs apart only" in dear.details["unproved"]


def test_the_row_has_the_table_s_other_columns_in_its_own_units():
    day = pd.Timestamp("2027-03-01")
    frame = pd.DataFrame(
        {
            "Order": ["A", "B"],
            "Duration (min)": [30, 30],
            "Release": [day, day],
            "Due": [day + pd.Timedelta("30min"), None],
            "Truck leaves": [day + pd.Timedelta("45min"), day + pd.Timedelta("20min")],
            "Fee (EUR)": [0.1, 2.5],
            "class": ["x", None],
        }
    )
    seen = {}

    def fee(job, end):
        seen[job.name] = (job.due, job["Due"], job.truck_leaves, job.fee_eur, job["class"])
        return job.fee_eur * max(0, end - job["Truck leaves"])

    instance = ts.Instance.from_frame(frame, ignore="Truck leaves")
    assert value(fee, instance) == 26.5
    assert seen == {
        "A": (30, 30, 45, Fraction(1, 10), "x"),
        "B": (None, None, 20, Fraction(5, 2), None),
    }
    value(fee, instance.edit(due=[day + pd.Timedelta("1h")] * 2))
    assert seen["B"][:2] == (60, 60)


def test_decimal_times_are_exact():
    frame = pd.DataFrame({"processing": 1.5, "release": [0, 12.1], "due": [1.4, 13.3]})
    assert ts.solve(ts.Instance.from_frame(frame), SQUARED).value == 0.1


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (lambda job, end: 0.1 * end, 1.9),
        (lambda job, end: end / 3, 19 / 3),
        (lambda job, end: Decimal(end) / 8, 2.375),
        (lambda job, end: round(math.sqrt(end), 3), 8.478),
        (lambda job, end: np.int64(end) > 3, 3),
        (lambda job, end: 1e15 + end / 2, 4e15 + 9.5),
        (lambda job, end: end - 100, -381),
    ],
)
def test_values_are_scaled_exactly(function, expected):
    assert value(function) == expected


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda job, end: math.sqrt(end), "job 1 at the end 2 is 1.41.* cannot be scaled exactly"),
        (lambda job, end: 1e-13 * end, "cannot be scaled exactly"),
        (lambda job, end: end + Fraction(1, 10**6 + end), "cannot be scaled exactly"),
        (lambda job, end: 10**400 * end, "too large"),
        (lambda job, end: 2**53 + end, "too large"),
        (lambda job, end: math.inf, "hard deadline"),
        (lambda job, end: math.nan, "is nan"),
        (lambda job, end: "1", "must be a number, not str"),
        (lambda job, end: job.fee, "AttributeError.* The row has due, "),
        (lambda job, end: 1 // (end - 7), r"in line \d+ for job 1 at the end 7 with ZeroDivision"),
        (lambda job, end, calls=count(): next(calls), "two values"),  # noqa: B008
    ],
)
def test_what_is_not_exact_is_refused(function, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.solve(JOBS, ts.Cost(function))


def test_the_horizon_and_the_step_are_kept_and_named():
    def waits(job, end):
        return 5 * (end < 30)

    assert value(waits, step=1, horizon=40) == 0
    assert value(waits, step=1, horizon=32, method="pricing") == 10
    short = ts.solve(JOBS, ts.Cost(waits, horizon=7))
    assert (short.status, "ends by 7" in str(short)) == ("infeasible", True)

    def at_halves(job, end):
        return end.denominator == 1

    assert [value(at_halves, step=step, horizon=14) for step in (1, 0.5)] == [4, 0]


PAIR = ts.Instance(processing=10, due=[20, 10])
WINDOW = ts.Cost(lambda job, end: 0 if 100 <= end <= 120 else 5)
BETWEEN = ts.Cost(lambda job, end: 0 if end % 1 else 5)


@pytest.mark.parametrize("how", [{}, {"method": "highs"}, {"extend": lambda model: None}])
@pytest.mark.parametrize(
    ("cost", "stated", "asked"),
    [
        (WINDOW, {}, "step= and horizon="),
        (WINDOW, {"step": 1}, "else horizon="),
        (BETWEEN, {"horizon": 120}, "else step="),
        (BETWEEN, {"horizon": 120, "step": "auto"}, "else step="),
    ],
)
def test_a_cost_is_proved_only_where_it_was_tried(cost, stated, asked, how):
    guessed = ts.solve(PAIR, cost, **stated, **how)
    assert (guessed.status, guessed.value, guessed.bound) == ("feasible", 10, None)
    assert guessed.lp_value is None
    assert guessed.details["unproved"].endswith(asked)
    found = ts.solve(PAIR, cost, step=0.5, horizon=120, **how)
    assert (found.status, found.value) == ("optimal", 0)


def test_deadlines_stand_for_a_horizon():
    result = ts.solve(PAIR.edit(hard_deadline=30), WINDOW, step=1)
    assert (result.status, result.value) == ("optimal", 10)


def test_what_has_no_status_asks_for_the_starts(tmp_path):
    for call in (ts.check, ts.relax, ts.build_pyomo, ts.build_pulp):
        with pytest.raises(ts.InputError, match=r"never_falls=True .* step= and horizon="):
            call(PAIR, WINDOW)
    with pytest.raises(ts.InputError, match="step= and horizon="):
        ts.export(PAIR, WINDOW, tmp_path / "model.lp")
    with pytest.raises(ts.InputError, match="step= and horizon="):
        ts.gap_study("thesis", WINDOW, n=3, p=2, seeds=1)
    assert ts.compare([PAIR], WINDOW, ["subset-dp"]).status.tolist() == ["feasible"]
    assert ts.verify(PAIR, ts.solve(PAIR, WINDOW).schedule, WINDOW).value == 10


def test_a_cost_has_the_state_by_which_stored_studies_know_it():
    assert list(WINDOW.__getstate__()) == ["function", "name", "step", "horizon"]
    assert [copy.copy(cost).never_falls for cost in (WINDOW, SQUARED)] == [False, True]


def test_extend_adds_to_it():
    def extend(model):
        model.wait = pyo.Constraint(expr=model.start["1"] >= 8)

    result = ts.solve(JOBS, SQUARED, extend=extend)
    assert (result.status, result.value) == ("optimal", 49 + 0 + 1 + 1)


@pytest.mark.parametrize("formulation", ["auto", "counts", "flow"])
def test_extend_sees_the_due_date_where_the_cost_does_not_turn(formulation):
    def extend(model):
        model.first = pyo.Constraint(expr=model.late["1"] == 1)

    equal = ts.Instance(processing=2, release=[0, 0, 1], due=[2, 3, 4])
    assert (
        value(
            lambda job, end: end > 6,
            equal,
            extend=extend,
            formulation=formulation,
            step=1,
            horizon=12,
        )
        == 0
    )


def test_a_warm_start_past_the_horizon():
    start = pd.DataFrame({"job": list("1234"), "start": [0, 2, 4, 40]})
    assert value(SQUARED.function, warm_start=start) == 9
    with pytest.raises(ts.InputError, match=r"does not fit .* ends by 7"):
        ts.solve(JOBS, SQUARED, "pricing", warm_start=start, horizon=7)


@pytest.mark.parametrize("how", [{}, {"method": "highs"}, {"cuts": True}])
def test_relax_names_a_horizon_that_is_too_short(how):
    with pytest.raises(ts.InfeasibleError, match="ends by 7"):
        ts.relax(JOBS, SQUARED, horizon=7, **how)


def test_times_of_day_in_other_columns():
    frame = pd.DataFrame({"Duration (min)": [30], "Release": ["08:00"], "Promised": ["08:10"]})
    assert value(lambda job, end: end - job.promised, ts.Instance.from_frame(frame)) == 20


def test_a_replan_moves_no_job_for_nothing():
    loose = ts.Instance(processing=2, due=[30] * 4)
    old = pd.DataFrame({"job": list("1234"), "start": [0, 4, 10, 20]})
    assert ts.solve(loose, SQUARED, keep=old, now=1).moved == ()


def test_a_replan_costs_the_jobs_by_their_own_releases():
    flow = ts.Cost(lambda job, end: end - job.release)
    old = ts.solve(JOBS, flow)
    assert ts.solve(JOBS, flow, keep=old, now=2).value == old.value


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ts.Cost("tardiness"), "takes a function"),
        (lambda: ts.Cost(lambda end: end), "a job and its end"),
        (lambda: ts.Cost(SQUARED.function, never_falls="no"), "True or False"),
        (lambda: value(lambda job, end: -(end > 5)), "that of job 1 falls at the end 6"),
        (lambda: ts.solve(JOBS, SQUARED.function), r"only as ts.Cost\(function\)"),
        (lambda: ts.solve(JOBS, "own-cost"), "unknown objective"),
        (lambda: ts.solve(JOBS, SQUARED, "local-search"), "takes no Cost"),
        (lambda: ts.solve(JOBS, SQUARED, "highs", formulation="disjunctive"), "flow"),
        (lambda: ts.solve(JOBS, SQUARED, step=2), "2 does not, and 1 does"),
        (lambda: ts.solve(JOBS, SQUARED, horizon=3), "job 3 cannot end by the horizon"),
        (lambda: ts.solve(JOBS, SQUARED, horizon=10**9), "earlier horizon"),
        (lambda: ts.explain(JOBS, SQUARED), "explain takes no Cost"),
        (
            lambda: ts.certify(ts.solve(JOBS, SQUARED), "unwritten.json"),
            "certificate takes no",
        ),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ts.InputError, match=cause):
        call()
