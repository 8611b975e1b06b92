import json
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from exhaustive_pairs import KINDS, best_values_of_orders, dear_instance, judged

import thetasched as ts
from effort import seeds
from exhaustive import PEAKS
from thetasched import one_solve
from thetasched.checking import contradictions
from thetasched.instances.errors import SMALLER_COSTS
from thetasched.ranking import asking
from thetasched.results.result_data import Rank

TWO = "late-jobs,tardiness"


@pytest.fixture
def visits():
    return ts.generate("appointments", 30, 30, seed=1)


def assert_best(instance, names, best, method="auto"):
    result = ts.solve(instance, names, method)
    assert result.status == ("optimal" if best else "infeasible"), (names, result)
    if best:
        assert tuple(result.values.values()) == tuple(result.bounds.values()) == best[0], names
        assert ts.verify(instance, result).values == result.values
        assert result.schedule.instance == instance


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_ranks_match_exhaustive_search(kind, count):
    for seed in seeds(36 if count == 2 else 18):
        assert_best(*judged(kind, seed, count))


@pytest.mark.parametrize("method", ["subset-dp", "sequencing", "pyomo:highs", "pulp:cbc"])
def test_each_general_method_proves_them_by_itself(method):
    for seed in seeds(8):
        for kind in ("crowded", "shop"):
            instance, names, best = judged(kind, seed)
            if method != "subset-dp" or names[0] not in PEAKS:  # it leaves those on Θ to others
                assert_best(instance, names, best, method)


@pytest.mark.parametrize("later", ["tardiness", "wait", "peak-tardiness"])
def test_a_peak_with_rejections_keeps_every_way_to_its_value(later):
    # A makespan of 6 with both jobs, or of 2 and 4 for rejecting one.
    jobs = {"processing": [2, 4], "due": [2, 4], "weight": [9, 1], "reject_cost": [None, 4]}
    result = ts.solve(ts.Instance(**jobs), ["makespan", later])
    assert (result.status, result.value, result.values[later]) == ("optimal", 6, 2)
    result = ts.solve(ts.Instance(**jobs | {"weight": [9, 3]}), ["makespan", later])
    assert (result.value, result.values[later], result.rejected) == (6, 4, ("2",))


@pytest.mark.parametrize("names", [TWO, "tardiness,wait", "wait,late-jobs,tardiness"])
def test_no_factor_passes_what_a_route_tells_apart(names):
    for seed in seeds(6):
        instance, listed = dear_instance(seed, 10**5), names.split(",")
        assert_best(instance, listed, best_values_of_orders(instance, listed), "highs")


@pytest.mark.parametrize("kind", KINDS)
def test_rows_hold_the_earlier_ranks_if_no_factor_can(kind, monkeypatch):
    held = []

    def with_rows_only(*given):
        objective, budgets = given[1], given[6]
        held.append(len(budgets))
        if "(" in objective.name and not budgets and given[5] is not None:
            raise ts.NotApplicableError(f"use {SMALLER_COSTS}")
        return one_solve.solve_once(*given)

    monkeypatch.setattr(asking, "solve_once", with_rows_only)
    for seed in seeds(18):
        assert_best(*judged(kind, seed, 3))
    assert any(held)


def test_the_first_rank_gives_value_bound_and_unit(visits):
    result = ts.solve(visits, TWO)
    assert (result.objective, result.value, result.bound, result.unit) == (TWO, 24, 24, None)
    assert result.values == {"late-jobs": 24, "tardiness": 5575}
    assert ts.solve(visits, ["late-jobs", "tardiness"]).values == result.values
    assert ts.solve(visits, "tardiness").values == {"tardiness": 4879}


def test_a_heuristic_heeds_the_later_rank_and_claims_nothing(visits):
    result, alone = (ts.solve(visits, names, "annealing") for names in (TWO, "late-jobs"))
    assert result.status == "feasible"
    assert "heuristic" in result.details["unproved"]
    first = ts.verify(visits, alone, TWO).values
    assert list(result.values.values()) < list(first.values())


def test_a_proof_of_the_first_rank_alone_is_not_optimal(visits, monkeypatch):
    def weaker(instance, objective, method, *others):
        method = "annealing" if "tardiness" in objective.name else method
        return one_solve.solve_once(instance, objective, method, *others)

    monkeypatch.setattr(asking, "solve_once", weaker)
    result = ts.solve(visits, TWO)
    assert (result.status, result.bounds) == ("feasible", {"late-jobs": 24, "tardiness": None})


def test_ctrl_c_keeps_the_ranks_so_far(visits, monkeypatch):
    def interrupted(instance, objective, *others):
        if "tardiness" in objective.name:
            raise KeyboardInterrupt
        return one_solve.solve_once(instance, objective, *others)

    monkeypatch.setattr(asking, "solve_once", interrupted)
    with pytest.raises(ts.Interrupted) as stop:
        ts.solve(visits, TWO)
    assert (stop.value.result.status, stop.value.result.bound) == ("feasible", 24)


def test_added_constraints_hold_in_every_rank():
    instance = ts.read("example:five-jobs")
    free = ts.solve(instance, TWO).schedule
    first, last = (instance.jobs[free.job[k]] for k in (0, -1))

    def extend(model):
        model.rule = pyo.Constraint(expr=model.start[first] >= model.end[last])

    ruled = instance.edit(predecessors=[[last] * (job == first) for job in instance.jobs])
    result = ts.solve(instance, TWO, extend=extend)
    assert (result.status, result.values) == ("optimal", ts.solve(ruled, TWO).values)
    assert result.values != ts.solve(instance, TWO).values


def test_check_has_each_method_prove_each_rank(visits, thetasched):
    ts.write(visits, "visits.json")
    found = json.loads(
        thetasched(
            f"check visits.json --objective {TWO} --method pricing --method pulp:highs --json"
        ).stdout
    )
    assert found["agree"]
    assert [result["bounds"] for result in found["results"]] == [found["values"]] * 2


def test_check_runs_the_methods_that_take_ranks():
    checked = ts.check(ts.read("example:five-jobs"), TWO)
    assert "agree that the optimum is 5 weighted jobs, then tardiness 51" in str(checked)
    assert {"pricing", "subset-dp", "pyomo:highs"} <= {result.method for result in checked.results}


def test_a_false_bound_of_a_later_rank_is_a_contradiction(visits):
    right = ts.solve(visits, TWO)
    [later] = right._later_ranks
    wrong = replace(right, method="liar", _later_ranks=(Rank(later.objective, 5600, 5600),))
    [told] = contradictions([wrong, right])
    assert "liar claims that tardiness is then at least 5600" in told
    assert not contradictions([replace(wrong, value=27, status="feasible"), right])


@pytest.mark.parametrize(
    ("objective", "others", "cause"),
    [
        ("tardiness,tardiness", {}, "given twice"),
        ("tardiness,", {}, "unknown objective ''"),
        ([], {}, "empty"),
        ("tardiness,worst-makespan", {}, "stands alone"),
        (["tardiness", ts.Cost(max)], {}, "stands alone"),
        ("0,5*tardiness", {}, "decimal point"),
        (TWO, {"method": "baptiste"}, "baptiste solves late-jobs, not tardiness"),
        (TWO, {"method": max}, "takes one objective"),
        (TWO, {"formulation": "positional"}, "takes one objective"),
        ("makespan,tardiness", {"step": 1}, "only sums"),
    ],
)
def test_refusals(objective, others, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.solve(ts.read("example:five-jobs"), objective, **others)


def test_what_takes_one_objective_says_so():
    with pytest.raises(ts.NotApplicableError, match="takes one objective, such as late-jobs"):
        ts.relax(ts.read("example:five-jobs"), TWO)
