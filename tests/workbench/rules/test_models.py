"""The rules in the models that users get, in the LP, and beside ``extend``."""

import highspy
import pulp
import pyomo.environ as pyo
import pytest

import thetasched as ts
from effort import seeds
from exhaustive_operating import OBJECTIVES, judged, ruled_instance


def feasible(count):
    for seed in range(count):
        instance, best = judged(seed, objective := OBJECTIVES[seed % 4])
        if best is not None:
            equal = len(set(instance.processing.tolist())) == 1
            yield instance, objective, best, ("flow", "clique", "counts")[seed % (2 + equal)]


def test_a_built_model_gives_back_an_optimal_schedule():
    for number, (instance, objective, best, formulation) in enumerate(feasible(24)):
        step = "auto" if number % 3 == 0 else None
        if number % 2:
            model = ts.build_pyomo(instance, objective, formulation=formulation, step=step)
            pyo.SolverFactory("appsi_highs").solve(model)
        else:
            model = ts.build_pulp(instance, objective, formulation=formulation, step=step)
            model.solve(pulp.HiGHS(msg=False))
        assert ts.verify(instance, ts.schedule_from_model(model), objective).value == best


@pytest.mark.parametrize("ending", [".lp", ".mps"])
def test_an_exported_model_has_the_optimum(ending, tmp_path):
    for instance, objective, best, formulation in feasible(24):
        ts.export(instance, objective, path := tmp_path / f"m{ending}", formulation=formulation)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(float(best))


def test_the_variables_name_the_machine_where_machines_differ():
    instance = ts.Instance(
        jobs="AB", processing=2, due=2, eligible=[3, None], reject_cost=[None, 1], machines=3
    )
    model = ts.build_pulp(instance, "tardiness")
    assert {key for key in model.x if key[1] == 0} == {("A", 0, 3), ("B", 0, 3), ("B", 0, 1)}
    assert list(model.rejected) == ["B"]


def test_a_job_with_no_start_stops_the_model_with_its_name():
    instance = ts.Instance(jobs="AB", processing=2, due=2, fixed_start=[None, 4], downtime=[(5, 6)])
    with pytest.raises(ts.InfeasibleError, match="B does not fit even by itself"):
        ts.build_pyomo(instance, "tardiness")


def test_pricing_and_every_formulation_have_the_same_lp_value():
    gaps = 0
    for seed in range(48):
        instance, objective = ruled_instance(seed, 7), OBJECTIVES[seed % 4]
        if (result := ts.solve(instance, objective)).status == "infeasible":
            continue
        ours = ts.relax(instance, objective)
        assert ours.integer_value == result.value
        assert ours.converted_value is None or ours.converted_value >= result.value
        assert not ours.conditions or not set(instance.rules) - {"no_due"}
        for formulation in ("flow", "clique", "auto")[seed % 3 :][:2]:
            theirs = ts.relax(instance, objective, "highs", formulation=formulation, lp_only=True)
            assert theirs.lp_value == pytest.approx(ours.lp_value, abs=1e-4), seed
        gaps += ours.gap > 0
    assert gaps


def test_the_duals_price_every_group_of_machines():
    """By duality, the job duals less the price of all machine time are the LP's value."""
    rules = ["downtime", "eligible", "hard_deadline", "reject_cost"]
    for seed in seeds(20):
        instance = ruled_instance(seed, 6, rules=rules, machines=2)
        if ts.solve(instance, "tardiness").status == "optimal":
            relaxed = ts.relax(instance, "tardiness", lp_only=True)
            prices = relaxed.capacity_duals
            each = (
                1
                if "machine" in prices and prices.machine.nunique() == 2
                else min(2, len(instance))
            )
            value = relaxed.duals.dual.sum() - each * prices.dual.sum()
            assert value == pytest.approx(relaxed.lp_value, abs=1e-3), seed
            assert relaxed.reduced_costs.reduced_cost.min() >= 0


def test_prices_of_time_are_refused_with_predecessors():
    relaxed = ts.relax(ts.Instance(processing=2, due=[2, 2], predecessors=[2, None]), "tardiness")
    with pytest.raises(ts.NotApplicableError, match="predecessors"):
        _ = relaxed.capacity_duals


@pytest.mark.parametrize("formulation", ["flow", "auto", "screened"])
def test_extend_beside_rules_equals_the_rule_that_says_the_same(formulation):
    for seed in seeds(28):
        instance, objective = ruled_instance(seed, 4), OBJECTIVES[seed % 4]
        costs = (
            [None] * len(instance)
            if instance.reject_cost is None
            else instance.reject_cost.tolist()
        )
        if costs[0] is not None:
            continue
        release = instance.release.copy()
        release[0] += 3

        def extend(model, release=release):
            model.waits = pyo.Constraint(expr=model.start["1"] >= int(release[0]))

        result = ts.solve(instance, objective, "highs", extend=extend, formulation=formulation)
        assert result.value == ts.solve(instance.edit(release=release), objective).value, seed


def test_extend_counts_neither_a_rejected_job_nor_one_with_no_due_date_as_late():
    instance = ts.Instance(
        jobs="ABC", processing=2, due=[2, 1, None], reject_cost=[None, 7, None], weight=1
    )

    def none_late(model):
        model.cap = pyo.Constraint(expr=sum(model.late[job] for job in "ABC") <= 0)

    for objective in ("late-jobs", "tardiness"):
        result = ts.solve(instance, objective, "highs", extend=none_late)
        assert (result.status, result.value, result.rejected) == ("optimal", 7, ("B",))
    with pytest.raises(ts.InputError, match="job B may be rejected"):
        ts.solve(
            instance,
            "tardiness",
            extend=lambda m: setattr(m, "c", pyo.Constraint(expr=m.start["B"] >= 1)),
        )
