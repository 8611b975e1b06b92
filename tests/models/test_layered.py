"""The layered ``flow`` as a model: its optimum, its points, its size and its names."""

import re
from itertools import count

import highspy
import numpy as np
import pytest
from exhaustive_changeovers import gapped_instance, judged, optimum

import thetasched as ts
from effort import seeds
from in_highs import solved
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.backends.naming import keys
from thetasched.models.backends.rendering import user_goal, violation
from thetasched.models.backends.to_highs import to_highs
from thetasched.models.formulations import build_model, model_size, offer_size, relaxation
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import THETA

PAINT = ts.Instance(
    jobs=list("ABCD"),
    processing=[2, 2, 3, 1],
    due=[2, 4, 6, 7],
    family=["red", "deep blue", "red", "deep blue"],
    changeovers=[("red", "deep blue", 1), ("deep blue", "red", 4)],
)


@pytest.mark.parametrize("split", [False, True])
def test_against_exhaustive_search(split):
    """With a layer for each family, and with the layers of a screened model."""
    for seed in seeds(36):
        instance, objective, best = judged(seed)
        problem = make_problem(instance, objective)
        offer = make_offer(problem, THETA) if split else None
        model = build_model(problem, "flow", offer=offer)
        size = offer_size(problem, "flow", offer) if split else model_size(problem, "flow", THETA)
        assert model.size["variables"] <= size.variables, seed
        assert model.size["nonzeros"] <= size.nonzeros, seed
        assert all(len(keys(block)) == block.size for block in model.variables + model.rows)
        if best is None:
            highs = to_highs(model, user_goal(model))
            highs.run()
            assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible, seed
            continue
        value, point = solved(model)
        plan = model.decode(point)
        assert verified_value(to_schedule(problem, plan), problem.objective) == best, seed
        assert value == pytest.approx(best), seed
        again = model.encode(plan)
        assert violation(model, again) == 0, seed
        assert model.cost @ again == plan_cost(problem, plan), seed


def test_machines_that_are_alike_share_one_flow():
    sizes = [build_model(make_problem(PAINT.edit(machines=m), "tardiness")).size for m in (1, 3)]
    assert sizes[0] == sizes[1]


def test_a_separation_holds_past_two_jobs():
    table = [(a, b, 9 if (a, b) == ("x", "x") else 1) for a in "xy" for b in "xy"]
    instance = ts.Instance(processing=[1] * 4, family=list("xyyx"), separations=table)
    assert solved(build_model(make_problem(instance, "makespan")))[0] == pytest.approx(10)


def test_separations_that_reach_past_the_neighbour():
    cases = (gapped_instance(seed, kind="separations", rules=()) for seed in count())
    problems = (make_problem(instance, "earliness-tardiness") for instance in cases)
    far = (problem for problem in problems if problem.machine_time.far_spacing)
    for _, problem in zip(seeds(12), far, strict=False):
        best = optimum(problem.instance, "earliness-tardiness")
        assert solved(build_model(problem))[0] == pytest.approx(best)


def test_split_layers_keep_a_job_from_following_itself():
    instance = ts.Instance(
        processing=[1] * 3, release=[0, 5, 5], due=[1, 6, 6], family=list("aab"), changeover=3
    )
    problem = make_problem(instance, "tardiness")
    model = relaxation(build_model(problem, offer=make_offer(problem, THETA)))
    assert {label[:2] for label in model.variables[1].labels()} >= {
        ("a", "a layer2"),
        ("a layer2", "a"),
    }
    assert not any(label[0] == label[1] for label in model.variables[1].labels())


@pytest.mark.parametrize("formulation", ["flow", "auto", "screened"])
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_model_has_the_optimum_and_plain_names(formulation, ending, tmp_path):
    ts.export(
        PAINT, "tardiness + changeovers", path := tmp_path / f"m.{ending}", formulation=formulation
    )
    highs = highspy.Highs()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(PAINT, "tardiness + changeovers"))
    names = highs.getLp().col_names_
    assert any(name.startswith("change_red_deep_blue_") for name in names)
    assert all(re.fullmatch(r"\w+", name, re.ASCII) for name in names)


@pytest.mark.parametrize("machines", [1, 2])
def test_a_built_model_takes_a_constraint_on_a_change(machines):
    import pyomo.environ as pyo

    model = ts.build_pyomo(PAINT.edit(machines=machines), "tardiness", step=1, horizon=20)
    barred = [model.change[key] for key in model.change if key[:2] == ("start", "red")]
    model.blue_first = pyo.Constraint(expr=sum(barred) == 0)
    pyo.SolverFactory("appsi_highs").solve(model)
    schedule = ts.schedule_from_model(model)
    for machine in set(schedule.machine):
        its = schedule.machine == machine
        assert PAINT.family[schedule.job[its][np.argmin(schedule.start[its])]] == "deep blue"


def test_the_default_horizon_of_a_step_leaves_room_for_the_changeovers():
    instance = ts.Instance(processing=[2, 2], family=["a", "b"], changeover=9)
    result = ts.solve(instance, "completion", "highs", step=2)
    assert (result.status, result.value) == ("optimal", 2 + 14)


@pytest.mark.parametrize("formulation", ["clique", "counts", "disjunctive", "arc-time"])
def test_the_other_formulations_refuse(formulation):
    for call in (ts.build_pulp, ts.relax, lambda *given, **how: ts.solve(*given, "highs", **how)):
        with pytest.raises(ts.NotApplicableError, match=r"cannot take changeovers.*flow"):
            call(PAINT, "tardiness", formulation=formulation)


def test_cuts_refuse():
    with pytest.raises(ts.NotApplicableError, match="cuts do not hold with changeovers"):
        ts.relax(PAINT, "tardiness", cuts=True)


def test_relax_gives_the_value_and_the_point():
    for seed in seeds(18):
        instance, objective, best = judged(seed)
        if best is not None:
            found = ts.relax(instance, objective)
            expected = solved(relaxation(build_model(make_problem(instance, objective))))[0]
            assert found.lp_value == pytest.approx(expected, abs=1e-4), seed
            assert found.integer_value == best, seed
            assert found.converted_value is None or found.converted_value >= best, seed
    found = ts.relax(PAINT.edit(machines=2), "tardiness")
    assert list(found.x) == ["job", "start", "mass"]
    assert len(found.duals) == 4
    assert found.x.groupby("job").mass.sum().tolist() == pytest.approx([1] * 4)
    for table in ("capacity_duals", "reduced_costs"):
        with pytest.raises(ts.NotApplicableError, match="with changeovers"):
            getattr(found, table)
