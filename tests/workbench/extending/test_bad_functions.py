import math
import operator

import pulp
import pyomo.environ as pyo
import pytest

import thetasched as ts
from exhaustive_rules import for_pulp, for_pyomo

FIVE = ts.read("example:five-jobs")


def setting(name, make):
    return lambda model: setattr(model, name, make(model))


def in_domain(make):
    def extend(model):
        model.slot = pyo.Var(domain=make())
        model.tie = pyo.Constraint(expr=model.start["A"] == model.slot)

    return extend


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
        (for_pulp(lambda m: [15 <= m.start["A"] <= 30]), "as two constraints"),
        (for_pulp(lambda m: [1 <= pulp.lpSum(m.late.values()) <= 2]), "as two constraints"),
        (for_pulp(lambda m: [m.start["A"] <= 3 or m.start["B"] <= 3]), "neither true nor false"),
        (for_pulp(lambda m: [m.start["A"] in (0, 15)]), "neither true nor false"),
        (for_pulp(lambda m: [m.start["A"] >= 9] if m.late["B"] else []), "neither true nor false"),
        (for_pulp(lambda m: [m.start["A"] != 0]), "!= is no linear"),
        (for_pulp(lambda m: [m.start["A"] + 1 != m.start["B"]]), "!= is no linear"),
        (for_pulp(lambda m: [m.flag != m.late["A"]]), "!= is no linear"),
        (for_pulp(lambda m: [(m.start["A"] <= 30, m.start["A"] >= 15)]), "one constraint"),
        (lambda m: operator.setitem(m.start, "A", 5), "adds no constraint"),
        (for_pulp(lambda m: [operator.setitem(m.start, "A", 5)]), "item assignment"),
        (in_domain(lambda: pyo.Set(initialize=[0, 15, 40])), "nor evenly spaced"),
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


ONE = ts.Instance(jobs=["A", "B"], processing=1, release=[2, 0], due=[3, 9])


@pytest.mark.parametrize(
    ("domain", "start"),
    [((0, 30, 15), 15), ((1, 30, 4), 5), ((0.5, 3.5), 2.5), ((0, 3, 0.75), 2.25), ((0, 9), 2)],
)
def test_a_domain_of_steps_is_kept(domain, start):
    def on_the_start(model):
        model.start["A"].domain = pyo.RangeSet(*domain)

    for extend in (in_domain(lambda: pyo.RangeSet(*domain)), on_the_start):
        result = ts.solve(ONE, "tardiness", extend=extend, step=0.25, horizon=40)
        assert (result.status, result.value) == ("optimal", start - 2)
    if isinstance(start, int):
        result = ts.solve(ONE, "tardiness", extend=in_domain(lambda: pyo.RangeSet(*domain)))
        assert (result.status, result.value) == ("optimal", start - 2)


def test_a_range_for_pyomo_works_on_a_pulp_route():
    extend = setting("row", lambda m: pyo.Constraint(expr=pyo.inequality(15, m.start["A"], 30)))
    assert ts.solve(ONE, "tardiness", "pulp:highs", extend=extend).value == 13


def test_pulp_is_left_as_it_was():
    def methods():
        kinds = (pulp.LpVariable, pulp.LpAffineExpression, pulp.LpConstraint)
        return [dict(vars(kind)) for kind in kinds]

    before = methods()
    with pytest.raises(ts.InputError):
        ts.solve(FIVE, "tardiness", extend=for_pulp(lambda m: [m.start["A"] != 0]))
    assert methods() == before


def test_a_function_that_adds_nothing_gets_a_warning(caplog):
    assert ts.solve(FIVE, "tardiness", extend=lambda model: None).value == 24
    assert "added no constraint" in caplog.text


@pytest.mark.parametrize(
    ("jobs", "objective"), [(FIVE, "worst-tardiness"), (FIVE.edit(preemptive=True), "late-jobs")]
)
def test_models_with_no_starts_refuse_it(jobs, objective):
    with pytest.raises(ts.NotApplicableError, match="takes no extend"):
        ts.solve(jobs, objective, extend=lambda model: None)


@pytest.mark.parametrize("step", [0, -1, "soon", math.nan, [1]])
def test_a_bad_step_is_named(step):
    with pytest.raises(ts.InputError, match="step"):
        ts.solve(FIVE, "tardiness", step=step)
