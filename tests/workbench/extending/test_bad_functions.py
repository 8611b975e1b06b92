import math

import pyomo.environ as pyo
import pytest

import thetasched as ts
from exhaustive_rules import for_pulp, for_pyomo

FIVE = ts.read("example:five-jobs")


def setting(name, make):
    return lambda model: setattr(model, name, make(model))


def maximizing(model):
    model.objective.sense = pyo.maximize


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        ("start <= 3", "must be a function"),
        (lambda: None, "extend failed.*TypeError"),
        (lambda m: m.start["Z"], "extend failed.*Z"),
        (lambda m: m.begin["A"], r"has no 'begin'; it offers start\[job\]"),
        (lambda m: m.start["A"] <= 3, "not return them"),
        (setting("row", lambda m: m.start["A"] <= 3), r"use pyo.Constraint"),
        (for_pyomo(lambda m: [m.start["A"] * m.start["B"] <= 3]), "is not linear"),
        (for_pyomo(lambda m: [math.nan * m.start["A"] <= 3]), "NaN|nan"),
        (setting("second", lambda m: pyo.Objective(expr=m.end["A"])), "2 active objectives"),
        (setting("sos", lambda m: pyo.SOSConstraint(var=m.late, sos=1)), "linear constraints only"),
        (maximizing, "cannot maximize"),
        (lambda m: m.time("noon"), "noon"),
    ],
)
def test_nothing_is_dropped_in_silence(extend, message):
    with pytest.raises(ts.InputError, match=message):
        ts.solve(FIVE, "tardiness", extend=extend)


def test_a_fixed_or_bounded_variable_counts_as_a_row():
    def extend(model):
        model.start["A"].fix(0)
        model.start["B"].setlb(9)
        model.late["E"].fix(0)

    rows = for_pulp(lambda m: [m.start["A"] == 0, m.start["B"] >= 9, m.late["E"] == 0])
    fixed, stated = (ts.solve(FIVE, "tardiness", extend=one) for one in (extend, rows))
    assert fixed.value == stated.value > 24


def test_a_function_that_adds_nothing_gets_a_warning(caplog):
    assert ts.solve(FIVE, "tardiness", extend=lambda model: None).value == 24
    assert "added no constraint" in caplog.text


@pytest.mark.parametrize(
    ("jobs", "objective"), [(FIVE, "max-tardiness"), (FIVE.replace(preemptive=True), "late-jobs")]
)
def test_models_with_no_starts_refuse_it(jobs, objective):
    with pytest.raises(ts.NotApplicableError, match="takes no extend"):
        ts.solve(jobs, objective, extend=lambda model: None)


@pytest.mark.parametrize("step", [0, -1, "soon", math.nan, [1]])
def test_a_bad_step_is_named(step):
    with pytest.raises(ts.InputError, match="step"):
        ts.solve(FIVE, "tardiness", step=step)
