"""Every method honours the operating rules or refuses them."""

import pytest
from exhaustive_changeovers import gapped_instance
from exhaustive_shops import SHOP_RULES, shop_instance

import thetasched as ts
from effort import fewest, seeds
from exhaustive import optimum as plain_optimum
from exhaustive_operating import OBJECTIVES, judged, optimum, ruled_instance
from thetasched.instances.fields.families import PAIR_RULES
from thetasched.instances.fields.rules import RULES
from thetasched.instances.objectives import objectives_of
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.shapes import Shape, rules_of
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.method import refusal
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.table import all_methods, method_named


def verdict(value):
    return ("infeasible" if value is None else "optimal"), value


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("method", ["auto", "pricing"])
def test_against_exhaustive_search(method, objective):
    for seed in seeds(60):
        instance, best = judged(seed, objective)
        result = ts.solve(instance, objective, method)
        assert (result.status, result.value) == verdict(best), seed


@pytest.mark.parametrize("formulation", ["flow", "clique", "counts", "screened"])
def test_each_formulation_by_itself_against_exhaustive_search(formulation):
    """With no conflict to start from, the model has to show that there is no schedule."""
    statuses = set()
    for seed in seeds(72):
        instance, best = judged(seed, objective := OBJECTIVES[seed % 4])
        problem = make_problem(instance, objective)
        if formulation != "counts" or problem.equal_lengths:
            found = Incumbent(problem)
            run = Run(Settings(formulation=formulation), found.take)
            found.take(method_named("highs").solve(problem, run))
            assert found.infeasible == (best is None), seed
            if best is not None:
                assert problem.user_value(found.best.cost) == best, seed
                assert found.bound_beside(found.best) == found.best.cost
            statuses.add(found.infeasible)
    assert statuses == {True, False}


def test_the_routes_against_exhaustive_search(route):
    for seed in seeds(12):
        instance, best = judged(seed, objective := OBJECTIVES[seed % 4])
        result = ts.solve(instance, objective, route)
        assert (result.status, result.value) == verdict(best), seed


@pytest.mark.parametrize("rule", RULES)
def test_a_method_refuses_each_rule_that_it_does_not_declare(rule):
    if rule in PAIR_RULES:
        drawn = (gapped_instance(seed, kind=rule, rules=(), equal=True) for seed in range(50))
    elif rule in SHOP_RULES:
        drawn = (shop_instance(seed, rules=[rule], gaps=False, equal=True) for seed in range(50))
    else:
        drawn = (ruled_instance(seed, rules=[rule], equal=True) for seed in range(50))
    instance = next(one for one in drawn if rule in make_problem(one, "completion").rules)
    refused = 0
    for method in all_methods():
        for objective in objectives_of(method.costs) if rule not in rules_of(method.shapes) else ():
            with pytest.raises(ts.InputError, match=RULES[rule]):
                ts.solve(instance, objective, method.name)
            refused += 1
    assert refused > 20


def test_preemption_and_worst_cases_refuse_rules():
    instance = ts.Instance(processing=[2, 2], due=3, hard_deadline=[None, 9])
    with pytest.raises(ts.InputError, match="preemption is not supported with hard deadlines"):
        ts.build_pulp(instance.edit(preemptive=True), "late-jobs")
    with pytest.raises(ts.InputError, match="not supported with hard deadlines"):
        ts.solve(instance, "worst-tardiness")


@pytest.mark.parametrize("method", [m for m in all_methods() if not m.milp], ids=lambda m: m.name)
def test_a_job_with_no_due_date_costs_nothing_in_any_method(method):
    for seed in seeds(24):
        instance = ruled_instance(seed, 4, seed % 4 > 0, ["no_due"], machines=1)
        instance = instance.edit(release=0) if seed % 3 == 0 else instance
        undated = [due is None for due in instance.due.tolist()]
        weights = {key: getattr(instance, key).copy() for key in ("weight", "earliness_weight")}
        for column in weights.values():
            column[undated] = 0
        weightless = instance.edit(due=[due or 0 for due in instance.due.tolist()], **weights)
        for objective in (
            name for name in objectives_of(method.costs) if "tard" in name or "late" in name
        ):
            if not refusal(method, make_problem(instance, objective), Settings()):
                result = ts.solve(instance, objective, method.name)
                best = plain_optimum(weightless, objective)
                assert result.value == best or (result.status, method.exact) == ("feasible", False)


def test_a_late_job_keeps_the_rules_and_is_rejected_only_if_that_is_cheaper():
    instance = ts.Instance(
        jobs="ABCD",
        processing=4,
        due=[4, 4, 4, 4],
        weight=[9, 3, 2, 2],
        hard_deadline=[None, 12, None, None],
        reject_cost=[None, None, 1, 5],
        downtime=[(4, 8), (12, 20)],
    )
    for method in ("pricing", "subset-dp", "highs"):
        result = ts.solve(instance, "late-jobs", method)
        starts = {row["job"]: row["start"] for row in result.schedule.rows()}
        assert (result.value, result.rejected, starts) == (6, ("C",), {"A": 0, "B": 8, "D": 20})
        assert result.to_dict()["rejected"] == ["C"]


def test_a_job_that_must_run_keeps_its_optional_predecessor():
    instance = ts.Instance(
        processing=5, due=5, weight=10, reject_cost=[1, None], predecessors=[None, 1]
    )
    result = ts.solve(instance, "tardiness")
    assert (result.value, result.rejected) == (50, ())
    both = ts.solve(instance.edit(reject_cost=[1, 2]), "tardiness")
    assert (both.value, both.rejected) == (2, ("2",))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_reject_costs_count_in_the_unit_of_the_value(objective):
    """Whatever factors the times and the weights share, and wherever the clock begins."""
    instance = ts.Instance(
        processing=6, release=[12, 12, 18], due=18, weight=[4, 8, 12], reject_cost=[7, 101, None]
    )
    assert ts.solve(instance, objective, "pricing").value == optimum(instance, objective)
    cents = instance.edit(reject_cost=[7.25, 100.01, None])
    assert ts.solve(cents, objective, "pricing").value == float(optimum(cents, objective))


def test_a_warm_start_reaches_the_solver_on_any_machine():
    given = 0
    for seed in seeds(40):
        instance, best = judged(seed, objective := OBJECTIVES[seed % 4])
        if best is not None:
            start = ts.solve(instance, objective, "subset-dp")
            formulation = ("flow", "auto")[seed // 4 % 2]
            result = ts.solve(
                instance, objective, "highs", formulation=formulation, warm_start=start
            )
            assert (result.status, result.value) == ("optimal", best), seed
            given += result.details["warm_start"]
    assert given > fewest(25)


def test_a_schedule_that_breaks_a_rule_never_reaches_the_user(add_method):
    from thetasched.instances.problem.plan import plan_from_order

    add_method(
        "careless", lambda p, _: Outcome(plan_from_order(p, [0, 1])), shapes=[Shape.CLOSED_TIMES]
    )
    with pytest.raises(ts.VerificationError, match="closed"):
        ts.solve(ts.Instance(processing=[2, 2], due=9, downtime=[(3, 4)]), "tardiness", "careless")
