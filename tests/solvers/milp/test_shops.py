"""The routes and ``relax`` under lengths by machine, shifts, pauses and lags."""

from dataclasses import replace
from random import Random

import pytest
from exhaustive_changeovers import optimum
from exhaustive_shops import judged, shop_instance

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.generators.shop import shop
from thetasched.solvers.milp.screening import screen
from thetasched.solvers.milp.screening.layered import narrowing

ROUTES = ("highs", "pyomo:highs", "pulp:highs", "pyomo:cbc", "pulp:cbc")
CELL = ts.Instance(
    jobs=list("ABC"),
    lengths=[[2, 3], [4, 2], [3, None]],
    due=[2, 2, 3],
    machines=["Lathe", "Old mill"],
    downtime=[(3, 6, "Lathe")],
    may_pause=True,
)


def assert_proves(result, best, seed):
    expected = ("infeasible", None) if best is None else ("optimal", pytest.approx(float(best)))
    assert (result.status, result.value) == expected, seed


def orders(n, seed):
    """With three lags, and a machine that is down for a while."""
    jobs = shop(Random(seed), n, 180)
    by_due = [jobs.jobs[job] for job in jobs.due.argsort(kind="stable")]
    lags = [(by_due[k], by_due[k + 2], 60) for k in (0, 1, 4)]
    return with_ticks(jobs, lags=lags, downtime=[(600, 720, 2)])


@pytest.mark.parametrize("formulation", ["flow", "screened"])
@pytest.mark.parametrize("route", ROUTES)
def test_every_route_against_exhaustive_search(route, formulation, request):
    if "cbc" in route:
        request.getfixturevalue("cbc")
    for seed in seeds(6):
        instance, objective, best = judged(seed := seed + 6 * ROUTES.index(route))
        assert_proves(ts.solve(instance, objective, route, formulation=formulation), best, seed)


def test_clique_and_counts_where_they_apply():
    for seed in seeds(12):
        instance, objective, best = judged(seed, 3, gaps=False)
        assert_proves(ts.solve(instance, objective, "highs", formulation="clique"), best, seed)
        instance = shop_instance(seed, rules=("lags",), gaps=False, equal=True)
        result = ts.solve(instance, objective, "highs", formulation="counts")
        assert_proves(result, optimum(instance, objective), seed)


@pytest.mark.parametrize("formulation", ["flow", "auto"])
def test_peaks(formulation):
    for seed in seeds(10):
        instance, objective = shop_instance(seed, 3), ("makespan", "peak-tardiness")[seed % 2]
        result = ts.solve(instance, objective, "highs", formulation=formulation)
        assert_proves(result, optimum(instance, objective), seed)


def test_a_fixed_start_does_not_limit_the_end_of_a_job_that_pauses():
    instance = shop_instance(116, 3)
    assert {"fixed_start", "may_pause"} <= set(instance.rules)
    assert_proves(ts.solve(instance, "makespan", "highs"), optimum(instance, "makespan"), "")


@pytest.mark.parametrize("formulation", ["flow", "screened"])
def test_a_cost_that_rises_and_falls(formulation):
    cost = ts.Cost(lambda job, end: (end * end + 3 * int(job.name)) % 7, step=1, horizon=40)
    for seed in seeds(8):
        instance = shop_instance(seed, 3)
        instance = with_ticks(instance, units=replace(instance.units, origin=None))
        best = optimum(instance, lambda job, end: (end * end + 3 * (job + 1)) % 7, 40)
        assert_proves(ts.solve(instance, cost, "highs", formulation=formulation), best, seed)


def test_screening_in_cases_with_no_schedule_as_a_hint(monkeypatch):
    monkeypatch.setattr(screen, "sequenced_plan", lambda *_: (None, False))
    monkeypatch.setattr(narrowing, "_FEW", -100)
    for seed in seeds(24):
        instance, objective, best = judged(seed)
        assert_proves(ts.solve(instance, objective, "highs", formulation="screened"), best, seed)
    for seed in seeds(4):
        best = ts.solve(instance := orders(9, seed), "completion", "sequencing").value
        assert_proves(ts.solve(instance, "completion", "highs"), best, seed)


def test_a_route_confirms_twenty_orders_with_every_rule():
    result = ts.solve(instance := orders(20, 2), "tardiness", "pyomo:highs")
    assert_proves(result, ts.solve(instance, "tardiness", "sequencing").value, "")
    assert result.value > 0
    assert result.details["variables"] < 2000


def test_the_lp_is_below_the_optimum_and_its_prices_add_up():
    for seed in seeds(18):
        instance, objective, best = judged(seed)
        if best is not None:
            found = ts.relax(instance, objective)
            assert found.lp_value <= found.integer_value == best, seed
            assert found.converted_value is None or found.converted_value >= best, seed
    found = ts.relax(CELL, "tardiness")
    assert found.lp_value == pytest.approx(found.duals.dual.sum() - found.capacity_duals.dual.sum())
    for table in (found.x, found.capacity_duals, found.reduced_costs):
        assert set(table.machine) == {"Lathe", "Old mill"}
    assert found.x.merge(found.reduced_costs).reduced_cost.max() == pytest.approx(0, abs=1e-6)


def test_what_cannot_take_these_rules_refuses():
    alone = ts.Instance(jobs=["A", "B"], processing=2, due=2)
    pausing = alone.edit(downtime=[(1, 3)], may_pause=True)
    lagged = with_ticks(alone, lags=[("A", "B", 3)])
    for instance in (CELL, pausing, lagged):
        for how in ({"cuts": True}, {"formulation": "disjunctive"}, {"method": "pricing"}):
            with pytest.raises(ts.NotApplicableError):
                ts.relax(instance, "tardiness", **how)
    with pytest.raises(ts.NotApplicableError, match=r"equal length.*with no pause"):
        ts.build_pulp(pausing, "tardiness", formulation="counts")
    with pytest.raises(ts.NotApplicableError, match="prices of time"):
        _ = ts.relax(lagged, "tardiness").capacity_duals


def test_an_integral_point_keeps_its_machines_when_it_is_converted():
    orders = ts.Instance(
        lengths={"Fast": [2, 2], "Slow": [3, None]},
        machines=["Fast", "Slow"],
        release=[0, 1],
        due=3,
        changeover=1,
    )
    found = ts.relax(orders, "tardiness")
    assert found.lp_value == found.converted_value == 0
