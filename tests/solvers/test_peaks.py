"""``makespan`` and ``peak-tardiness``, by the two algorithms and by the models."""

from random import Random

import pyomo.environ as pyo
import pytest

import thetasched as ts
from effort import seeds
from exhaustive import PEAKS
from exhaustive_operating import ALL_RULES, judged, optimum, ruled_instance
from thetasched.instances.problem.plan import plan_from_order
from thetasched.solvers.milp import peaks

every_peak = pytest.mark.parametrize("objective", PEAKS)


def agrees(result, best):
    return (result.status, result.value) == ("infeasible" if best is None else "optimal", best)


@every_peak
def test_pricing_under_every_rule(objective):
    for seed in seeds(70):
        instance, best = judged(seed, objective)
        assert agrees(ts.solve(instance, objective, "pricing"), best), seed


@every_peak
def test_barriers_under_its_rules(objective):
    alike = ("hard_deadline", "fixed_start", "hours", "no_due")
    for seed in seeds(60):
        rules = (*alike, "predecessors", "downtime") if seed % 2 else alike
        instance = ruled_instance(seed, 5, True, rules, 1 if seed % 2 else 2)
        assert agrees(ts.solve(instance, objective, "barriers"), optimum(instance, objective)), seed


@pytest.mark.parametrize("formulation", ["auto", "flow", "clique"])
@every_peak
def test_the_models_under_every_rule(objective, formulation):
    for seed in seeds(24):
        instance, best = judged(seed, objective)
        assert agrees(ts.solve(instance, objective, "highs", formulation=formulation), best), seed


@every_peak
def test_a_poor_hint_or_none_costs_a_route_only_time(objective, monkeypatch):
    def backwards(problem, _):
        return None if problem.rules else plan_from_order(problem, range(problem.n)[::-1])

    monkeypatch.setattr(peaks, "peak_plan", backwards)
    for seed in seeds(12):
        plain = ruled_instance(seed, 5, rules=())
        for instance, best in (judged(seed, objective), (plain, optimum(plain, objective))):
            assert agrees(ts.solve(instance, objective, "highs"), best), seed


@pytest.mark.slow
@every_peak
def test_three_methods_agree_on_crowded_days(objective):
    for seed in seeds(6):
        rng, n = Random(seed), 30
        machines = rng.randint(1, 3)
        release = [rng.randrange(n * 7 // machines) for _ in range(n)]
        instance = ts.Instance(
            processing=6,
            release=release,
            due=[time + rng.randint(6, 20) for time in release],
            weight=[rng.randint(1, 9) for _ in range(n)],
            machines=machines,
            downtime=[(30, 37)],
        )
        optional = instance.edit(reject_cost=[rng.choice([None, 2, 5]) for _ in range(n)])
        assert ts.check(instance, objective, ["barriers", "pricing", "highs"]).agree, seed
        assert ts.check(optional, objective, ["pricing", "highs"]).agree, seed


def test_reject_costs_are_added_to_the_peak():
    instance = ts.Instance(processing=10, release=[5, 5, 5], reject_cost=[None, 4, 11])
    result = ts.solve(instance, "makespan")
    assert (result.value, result.rejected) == (25 + 4, ("2",))


@every_peak
def test_a_built_model_has_the_optimum(objective):
    instance = ruled_instance(3, 5, True, ALL_RULES[3:])
    for formulation in ("flow", "counts", "screened"):
        model = ts.build_pyomo(instance, objective, formulation=formulation)
        pyo.SolverFactory("appsi_highs").solve(model)
        best = optimum(instance, objective)
        assert pyo.value(model.objective) == pytest.approx(best)
        assert ts.verify(instance, ts.schedule_from_model(model), objective).value == best


def test_extend_holds_under_a_peak():
    def b_after_a_pause(model):
        model.pause = pyo.Constraint(expr=model.start["B"] >= model.end["A"] + 3)

    instance = ts.Instance(jobs=["A", "B"], processing=4)
    result = ts.solve(instance, "makespan", "highs", extend=b_after_a_pause)
    assert (result.status, result.value) == ("optimal", 11)


def test_one_model_with_huge_costs_proves_nothing():
    instance = ts.Instance(processing=3, due=[1, 2, 4], weight=[10**6 + 1, 10**6, 7])
    result = ts.solve(instance, "peak-tardiness", "highs", formulation="flow")
    assert (result.status, "formulation auto" in result.details["unproved"]) == ("feasible", True)
    assert ts.solve(instance, "peak-tardiness", "highs").status == "optimal"


@every_peak
def test_what_needs_a_sum_refuses(objective, tmp_path):
    instance = ts.read("example:five-jobs")
    with pytest.raises(ts.NotApplicableError, match=f"no time-indexed LP for {objective}"):
        ts.relax(instance, objective)
    with pytest.raises(ts.InputError, match=objective):
        ts.certify(ts.solve(instance, objective), tmp_path / "proof.json")
