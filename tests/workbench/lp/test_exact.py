"""relax(exact=True), against a simplex method in Fractions and a check of the returned proof."""

import json
import math
import pickle
import random
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from fractions import Fraction

import exhaustive_shops
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from click.testing import CliRunner

import exhaustive_operating
import exhaustive_rules
import thetasched as ts
from effort import seeds
from exhaustive import job_cost, optimum, random_instance
from fraction_lp import check, least_value
from thetasched.cli.commands.relax import command
from thetasched.instances.objectives import SUMS
from thetasched.lp.exact import solving
from thetasched.lp.exact.elimination import solve_square
from thetasched.lp.exact.program import ExactRow, exact_lp
from thetasched.lp.exact.rationals import rationals, whole
from thetasched.lp.exact.verifying import optimal_value
from thetasched.models.choices import CLASSICAL
from thetasched.solvers.milp.call import EmptyModelError

GAP = ts.read("example:gap-tardiness")
EARLY = ts.read("example:gap-earliness-no-release")
GRID = {"step": 1, "horizon": 25}


def judged(instance, objective, *, simplex=True, floats=True, **settings):
    found = ts.relax(instance, objective, exact=True, **settings)
    assert type(found.lp_value) is Fraction
    assert check(found.proof) == found.lp_value
    assert not simplex or least_value(found.proof) == found.lp_value
    if floats:
        rough = ts.relax(instance, objective, **settings | {"lp_only": True})
        assert rough.lp_value == pytest.approx(found.lp_value, abs=1e-5)
    return found


def dual_value(found, machines=1):
    assert min(found.capacity_duals["dual"], default=0) >= 0
    return sum(found.duals["dual"]) - machines * sum(found.capacity_duals["dual"])


@pytest.mark.parametrize("method", ["auto", "highs", "pulp:highs"])
def test_a_known_gap_is_in_fractions(method):
    found = judged(GAP, "tardiness", method=method)
    assert (found.lp_value, found.integer_value, found.gap) == (Fraction(103, 2), 56, 4.5)
    assert (found.exact, found.vertex, found.integral) == (True, True, False)
    numbers = [found.gap, found.integer_value, found.converted_value, found.converted_gap]
    numbers += [*found.x["mass"], *found.duals["dual"], *found.capacity_duals["dual"]]
    numbers += [*found.reduced_costs["cost"], *found.reduced_costs["reduced_cost"]]
    assert set(map(type, numbers)) == {Fraction}
    assert "gap              9/2" in str(pickle.loads(pickle.dumps(found)))
    assert ",1/2" in found.x.to_csv()


def test_the_command_prints_fractions_and_draws(tmp_path):
    words = ["example:gap-tardiness", "--objective", "tardiness", "--exact"]
    shown = CliRunner().invoke(command, [*words, "--plot", str(tmp_path / "lp.svg")]).output
    assert "103/2" in shown
    assert "103/2" in (tmp_path / "lp.svg").read_text("utf-8")
    data = json.loads(CliRunner().invoke(command, [*words, "--json"]).output)
    assert (data["lp_value"], data["integer_value"], data["gap"]) == ("103/2", "56", "9/2")
    assert sum(Fraction(row["mass"]) for row in data["x"]) == len(GAP)
    assert {row["name"] for row in data["proof"]["rows"]} == {"once", "flow"}


@pytest.mark.parametrize("formulation", ["flow", "clique", "counts"])
def test_the_duals_solve_the_documented_dual(formulation):
    for seed in seeds(12):
        objective = list(SUMS)[seed % len(SUMS)]
        machines = 1 + seed % 3 // 2
        instance = random_instance(seed, 4, formulation == "counts" or seed % 5, machines=machines)
        found = judged(instance, objective, formulation=formulation, simplex=seed % 2)
        assert found.integer_value == found.lp_value + found.gap == optimum(instance, objective)
        assert dual_value(found, machines) == found.lp_value
        dual, prices = dict(found.duals.to_numpy()), found.capacity_duals.to_numpy()
        length = dict(zip(instance.jobs, instance.processing.tolist(), strict=True))
        for job, start, cost, reduced in found.reduced_costs.to_numpy():
            paid = sum(price for time, price in prices if start <= time < start + length[job])
            assert cost - dual[job] + paid == reduced >= 0
        assert all(found.x.groupby("job")["mass"].sum() <= 1)
        for time in found.x["start"]:
            masses = (mass for job, at, mass in found.x.to_numpy() if 0 <= time - at < length[job])
            assert sum(masses) <= machines


def test_counts_reads_its_masses_exactly():
    found = judged(GAP, "tardiness", formulation="counts")
    assert set(found.x.groupby("job")["mass"].sum()) == {1}
    facts = (GAP.processing, GAP.release, GAP.due, GAP.weight)
    cost = 0
    for job, start, mass in found.x.to_numpy():
        p, r, d, w = (int(column[GAP.jobs.index(job)]) for column in facts)
        cost += mass * job_cost("tardiness", start + p, p, r, d, w, 0)
    assert cost == Fraction(103, 2)


@pytest.mark.parametrize("formulation", CLASSICAL)
def test_classical_formulations(formulation):
    for seed in seeds(6):
        objective = ("tardiness", "completion")[seed % 2]
        found = judged(random_instance(seed, 3), objective, formulation=formulation)
        assert found.gap >= 0
        assert json.loads(json.dumps(found.to_dict()))["x"] is None


@pytest.mark.parametrize("judge", [exhaustive_operating, exhaustive_shops])
def test_every_rule(judge):
    solved = 0
    for seed in seeds(18):
        if judge is exhaustive_shops:
            instance, objective, best = judge.judged(seed, 3)
        else:
            instance, best = judge.judged(seed, objective := list(SUMS)[seed % len(SUMS)], 3)
        if best is not None and objective in SUMS:
            found = judged(instance, objective, simplex=False, lp_only=True)
            assert found.lp_value <= best
            solved += 1
    assert solved


@pytest.mark.parametrize("objective", ["completion", "tardiness", "tardiness + 0.3*late-jobs"])
def test_fractional_weights_and_clock_times(objective):
    def at(*minutes):
        return [datetime(2024, 5, 6, 8) + pd.Timedelta(minutes=20 * each) for each in minutes]

    table = {"processing": pd.to_timedelta([100] * len(GAP), "min"), "weight": GAP.weight / 10}
    table |= {"release": at(*GAP.release.tolist()), "due": at(*GAP.due.tolist())}
    found = judged(ts.Instance.from_frame(pd.DataFrame(table), time_unit="hours"), objective)
    assert dual_value(found) == found.lp_value
    assert found.duals["dual"].tolist() == found.proof.rows["dual"][: len(GAP)].tolist()
    assert objective != "tardiness" or found.gap == Fraction(9, 2) / 3 / 10


def test_a_users_cost():
    def squared(job, end):
        return Fraction(1, 3) + max(0, end - job.due) ** 2

    found = judged(GAP, ts.Cost(squared, never_falls=True))
    assert dual_value(found) == found.lp_value


@pytest.mark.parametrize("hinted", [True, False])
def test_huge_weights_that_nearly_tie_are_told_apart(hinted, monkeypatch):
    def unhinted(recipe, point, spent):
        blind = replace(point.solution, duals=np.zeros(0))
        return solving.exact_vertex(recipe, replace(point, solution=blind), spent)

    if not hinted:
        monkeypatch.setattr("thetasched.lp.relaxation.exact_vertex", unhinted)
    for seed in seeds(12):
        instance, draw = random_instance(seed, 4), random.Random(seed)
        weights = [10**12 * draw.randint(0, 1) + draw.randint(1, 9) for _ in instance.jobs]
        instance = instance.edit(weight=weights)
        found = judged(instance, "tardiness", floats=False)
        assert found.integer_value == optimum(instance, "tardiness")


def test_costs_that_no_float_holds_are_refused():
    with pytest.raises(ts.NotApplicableError, match="the exact LP takes numbers below"):
        whole(np.array([2.0**53]))


@pytest.mark.parametrize("formulation", ["flow", "clique"])
def test_cuts(formulation):
    found = judged(EARLY, "earliness-tardiness", cuts=True, formulation=formulation)
    assert (found.lp_value, found.gap, found.cuts_stopped) == (17, 0, None)
    assert (found.proof.rows["name"] == "cut").sum() == len(found.cuts)
    with pytest.raises(ts.NotApplicableError, match="proof"):
        _ = found.capacity_duals


def test_a_users_cuts_keep_their_fractions():
    pair = ts.Instance(processing=2, release=[0, 1], due=[4, 3], weight=[5, 1])
    clique = dict.fromkeys([("1", 0), ("1", 1), ("1", 2), ("2", 1)], Fraction(2, 7))
    for room in (0, Fraction(1, 100), Fraction(1, 7) - Fraction(1, 10**20)):
        cut = ts.Cut(clique, at_most=Fraction(2, 7) + room)
        found = judged(pair, "late-jobs", cuts=lambda _, cut=cut: cut)
        assert (found.lp_value, found.integer_value) == (1 - room * Fraction(7, 2), 1)
        assert (len(pickle.loads(pickle.dumps(found)).cuts), found.cuts_stopped) == (1, None)
    with pytest.raises(ts.InvalidCutError):
        ts.relax(pair, "late-jobs", exact=True, cuts=lambda _: ts.Cut(clique, at_most=0.25))


def test_the_cuts_go_on_until_the_vertex_breaks_none(monkeypatch):
    def with_no_cuts(recipe, point, spent):
        first = replace(point.rounds[0], final=True)
        return solving.exact_vertex(recipe, replace(point, rounds=(first,)), spent)

    monkeypatch.setattr("thetasched.lp.relaxation.exact_vertex", with_no_cuts)
    found = judged(EARLY, "earliness-tardiness", cuts=True)
    assert found.rounds["lp_value"].iloc[[0, -1]].tolist() == [14, 17]


def test_random_rows_of_a_user():
    solved = 0
    for seed in seeds(12):
        instance = exhaustive_rules.small_instance(seed)
        extend = exhaustive_rules.for_pyomo(exhaustive_rules.random_rule(seed, instance.jobs))
        with suppress(EmptyModelError):
            judged(instance, "tardiness", extend=extend, simplex=False, lp_only=True, **GRID)
            solved += 1
    assert solved


def late_by(most):
    def extend(model):
        model.early = pyo.Constraint(expr=0.1 * model.end["2"] + model.end["3"] / 3 <= most)

    return extend


def test_a_users_rows_have_the_numbers_that_were_typed():
    found = judged(GAP, "tardiness", extend=late_by(4.7))
    rule = found.proof.rows.query("name == 'rule'")
    factors = found.proof.matrix.query("row in @rule.index")["coefficient"]
    assert min(factors) / max(factors) == Fraction(3, 10)
    assert rule["dual"].item() < 0


def test_a_breach_within_the_solvers_tolerance_is_repaired():
    def capped(model):
        model.cap = pyo.Constraint(expr=model.late["2"] <= 0.49999999999)

    assert judged(GAP, "tardiness", extend=capped).lp_value > Fraction(103, 2)


def test_a_gain_within_the_solvers_tolerance_is_found():
    def extend(model):
        model.dear, model.cheap = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, 1))
        model.objective.expr += 1e6 * model.dear - 1e-9 * model.cheap

    found = judged(GAP, "tardiness", extend=extend, lp_only=True, floats=False)
    assert found.lp_value == Fraction(103, 2) - Fraction(1, 10**9)


def test_a_users_objective():
    def extend(model):
        model.objective.expr = model.objective.expr / 7 + 0.1 * model.start["1"] + 1 / 3

    found = judged(GAP, "tardiness", extend=extend)
    assert 210 % found.integer_value.denominator == 0
    assert float(found.integer_value) == ts.solve(GAP, "tardiness", extend=extend).value


def test_a_free_variable_ends_at_a_vertex_if_there_is_one():
    def extend(model):
        model.u, model.v = pyo.Var(), pyo.Var(bounds=(None, 2.5))
        model.tie = pyo.Constraint(expr=model.u + model.v <= 7 + model.late["1"])

    def with_line(model):
        model.u, model.v = pyo.Var(), pyo.Var()
        model.tie = pyo.Constraint(expr=model.u - model.v == model.late["1"])

    judged(GAP, "tardiness", extend=extend, simplex=False, **GRID)
    with pytest.raises(ts.NotApplicableError, match=r"nothing limits the variable [uv]"):
        ts.relax(GAP, "tardiness", extend=with_line, exact=True, **GRID)


def test_what_cannot_be_exact_is_refused():
    def continuous(model):
        model.most = pyo.Var(bounds=(0.1, None))
        model.above = pyo.Constraint(expr=3 * model.most >= model.late["1"])
        model.objective.expr += model.most

    def barely_empty(model):
        model.low = pyo.Constraint(expr=3 * model.late["2"] >= 1)
        model.high = pyo.Constraint(expr=model.late["2"] <= 0.3333333333)

    with pytest.raises(ts.NotApplicableError, match=r"early has the number 6\.28"):
        ts.relax(GAP, "tardiness", extend=late_by(math.tau), exact=True)
    with pytest.raises(ts.NotApplicableError, match="continuous variable"):
        ts.relax(GAP, "tardiness", extend=continuous, exact=True)
    judged(GAP, "tardiness", extend=continuous, lp_only=True)
    with pytest.raises(ts.SolverError, match="rounded number"):
        ts.relax(GAP, "tardiness", extend=barely_empty, exact=True, lp_only=True, **GRID)
    with pytest.raises(ts.InputError, match="exact"):
        ts.relax(GAP, "tardiness", exact="yes")


def test_no_jobs_and_no_starts():
    hopeless = ts.Instance(processing=[3, 3], release=[0, 1], due=[1, 2], weight=[2, 5])
    assert judged(hopeless, "late-jobs").lp_value == 7
    empty = ts.relax(ts.Instance(processing=[], release=[], due=[]), "tardiness", exact=True)
    assert (empty.to_dict()["lp_value"], len(empty.x), check(empty.proof)) == ("0", 0, 0)


def test_a_wrong_answer_does_not_pass():
    from thetasched.lp.exact.refinement import Corner

    vertex = ts.relax(GAP, "tardiness", exact=True)._vertex
    lp = vertex.recipe.build()
    point = np.zeros(len(lp.cost), dtype=object)
    point[vertex.used] = vertex.values
    right, tiny = Corner(point != 0, lp.sense == 0, point, vertex.duals), Fraction(1, 10**30)
    assert optimal_value(lp, right) == vertex.cost
    first = np.arange(len(lp.side)) == 0
    for words, change in {
        "breaks a row": {"point": point * (1 + tiny)},
        "no vertex": {"basic": point == 1},
        "not feasible": {"duals": vertex.duals + first * tiny},
        "another value": {"duals": vertex.duals - first * tiny},
    }.items():
        with pytest.raises(ts.VerificationError, match=words):
            optimal_value(lp, replace(right, **change))
    row = ExactRow("cut", (0,), vertex.used[:1], rationals([tiny]), -math.inf, Fraction(0))
    assert exact_lp(lp.model, [row]).residuals(np.append(point, 0))[-1] == -tiny * vertex.values[0]


@pytest.mark.parametrize("each_row", [2, 4, 20])
def test_sparse_and_dense_systems_are_solved(each_row):
    draw, n = random.Random(each_row), 40
    places = sorted({(i, j) for i in range(n) for j in [i, *draw.sample(range(n), each_row)]})
    row, column = np.array(places).T
    value = rationals(Fraction(draw.randint(1, 99), draw.randint(1, 5)) for _ in places)
    solution, sides = rationals(Fraction(k, 7) for k in range(n)), np.zeros(n, dtype=object)
    np.add.at(sides, row, value * solution[column])
    assert solve_square(row, column, value, sides).tolist() == solution.tolist()
    with pytest.raises(ZeroDivisionError):
        solve_square(row, column, value * (column != 3), sides)
