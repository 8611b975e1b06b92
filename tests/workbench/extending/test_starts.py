import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest

import thetasched as ts
from exhaustive_rules import best_value, for_pyomo

PAIR = ts.Instance(jobs=["A", "B"], processing=10, release=[0, 5], due=[10, 20], weight=[3, 1])
SCANS = pd.DataFrame(
    {
        "job": ["knee", "head"],
        "release": pd.to_datetime(["2026-03-02 08:00", "2026-03-02 08:05"]),
        "due": pd.to_datetime(["2026-03-02 08:30", "2026-03-02 09:00"]),
    }
)


def solved(rule, jobs=PAIR, objective="tardiness", **settings):
    return ts.solve(jobs, objective, extend=for_pyomo(rule), **settings)


@pytest.mark.parametrize(
    ("rule", "step", "value"),
    [
        (lambda m: [m.end["A"] <= m.start["B"]], 5, 0),
        (lambda m: [m.end["A"] + 3 <= m.start["B"]], 1, 3),
        (lambda m: [m.end["A"] + 2.5 <= m.start["B"]], 2.5, 2.5),
        (lambda m: [m.end["A"] + 200 <= m.start["B"]], 5, 200),
        (lambda m: [m.start["B"] >= 1000], 5, 990),
        (lambda m: [m.start["A"] + 2 * m.end["B"] <= 40], 5, 0),
    ],
)
def test_the_step_and_the_horizon_fit_the_data_and_the_rows(rule, step, value):
    result = solved(rule)
    assert (result.status, result.value, result.details["step"]) == ("optimal", value, step)
    assert f"starts every {step} from 0" in str(result)


def test_a_given_step_or_horizon_wins():
    def lag(model):
        return [model.end["A"] + 2.5 <= model.start["B"]]

    assert [solved(lag, step=step).value for step in (0.5, 1, 4)] == [2.5, 3, 6]
    assert solved(lag, horizon=25).details["horizon"] == 25
    assert ts.solve(PAIR, "tardiness", step=4).value == 2


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["counts", "screened", "flow"])
@pytest.mark.parametrize("small", [{"step": 2}, {"horizon": 22}])
def test_a_model_that_is_too_small_is_not_an_infeasible_problem(small, formulation):
    def lag(model):
        return [model.end["A"] + 3 == model.start["B"]]

    result = solved(lag, formulation=formulation, **small)
    assert (result.status, result.schedule, result.bound) == ("unknown", None, None)
    assert "may be a schedule with a smaller step" in result.details["unproved"]
    assert solved(lag, formulation=formulation).value == 3


def test_dates_are_converted_and_five_minute_data_has_five_minute_steps():
    jobs = ts.Instance.from_frame(SCANS, p="30min")
    result = solved(lambda m: [m.start["head"] >= m.time("2026-03-02 08:45")], jobs)
    assert (result.value, result.details["step"]) == (15, 5)
    assert result.schedule.to_frame().start.max() == pd.Timestamp("2026-03-02 08:45")
    later = {"step": pd.Timedelta("20min"), "horizon": "2026-03-02 10:00"}
    result = solved(lambda m: [m.start["head"] >= m.time(SCANS.due[0])], jobs, **later)
    assert (result.value, result.details["horizon"]) == (10, "2026-03-02T10:00:00")


def test_decimals_and_a_late_clock_keep_the_tables_units():
    table = {"job": ["A", "B"], "p": 0.5, "release": 1e9, "due": 1e9 + 0.5, "weight": [0.3, 0.1]}
    jobs = ts.Instance.from_frame(pd.DataFrame(table))
    result = solved(lambda m: [m.end["B"] + 0.2 <= m.start["A"], m.end["B"] >= 1e9 + 0.6], jobs)
    assert result.value == pytest.approx(0.1 * 0.1 + 0.3 * 0.8, abs=1e-12)


def test_rows_on_x_can_close_the_machine():
    def closed(model):
        model += pulp.lpSum(x for (_, start), x in model.x.items() if 0 < start < 15) == 0

    assert ts.solve(PAIR, "tardiness", extend=closed).value == 5


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness"])
@pytest.mark.parametrize("formulation", ["flow", "clique", "counts"])
def test_a_built_model_offers_the_same_terms(objective, formulation):
    def rule(model):
        return [model.end["B"] + 5 <= model.start["A"], model.late["B"] <= 0]

    how = {"formulation": formulation, "step": 5, "horizon": 40}
    model, problem = ts.build_pyomo(PAIR, objective, **how), ts.build_pulp(PAIR, objective, **how)
    for_pyomo(rule)(model)
    pyo.SolverFactory("highs").solve(model)
    for row in rule(problem):
        problem += row
    problem.solve(pulp.HiGHS(msg=False))
    expected = pytest.approx(best_value(PAIR, objective, rule, horizon=40))
    assert (pyo.value(model.objective), pulp.value(problem.objective)) == (expected, expected)
    for built in (model, problem):
        assert [row["job"] for row in ts.schedule_from_model(built).rows()] == ["B", "A"]


def test_a_step_may_be_text():
    jobs = ts.Instance.from_frame(SCANS, p="30min")
    result = solved(lambda m: [m.start["head"] >= m.time("2026-03-02 08:41")], jobs, step="5min")
    assert (result.status, result.value, result.details["step"]) == ("optimal", 15, 5)
    cost = ts.Cost(lambda job, end: abs(end - job.due), step="2.5 min", horizon="2026-03-02 10:00")
    assert ts.solve(jobs, cost).details["step"] == 2.5
    assert len(ts.build_pulp(jobs, "tardiness", step="1h", horizon="2026-03-02 10:00").x) == 3
