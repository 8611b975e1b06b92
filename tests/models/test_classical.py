from itertools import permutations

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import exhaustive_operating
import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from in_highs import solved
from thetasched.instances.objectives import objective_named, objectives_of
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import left_shifted, plan_cost, plan_from_order, to_schedule
from thetasched.instances.problem.shapes import rules_of
from thetasched.instances.schedules.checker import verified_value
from thetasched.models.backends.rendering import violation
from thetasched.models.backends.to_pulp import constraints_of
from thetasched.models.choices import CLASSICAL
from thetasched.models.classical.formulation import classical
from thetasched.models.formulations import build_model, model_size, relaxation
from thetasched.models.time_indexed.start_columns import THETA

each_formulation = pytest.mark.parametrize("name", CLASSICAL)
JOBS = {"processing": [2, 3, 4], "release": [0, 1, 1], "due": [9, 4, 6], "weight": [1, 5, 2]}


def some_objective(name, seed):
    objectives = objectives_of(classical(name).costs)
    return objectives[seed // 2 % len(objectives)]


def lp_value(instance, objective, name):
    return solved(relaxation(build_model(make_problem(instance, objective), name)))[0]


def assert_optimum(problem, name, best):
    model = build_model(problem, name)
    value, point = solved(model)
    assert value == pytest.approx(best, abs=1e-4)
    assert verified_value(to_schedule(problem, model.decode(point)), problem.objective) == best
    assert solved(relaxation(model))[0] <= best + 1e-6


@each_formulation
def test_the_optimum_is_that_of_exhaustive_search(name):
    for seed in seeds(12):
        instance, objective = random_instance(seed, 5, seed % 2 == 0), some_objective(name, seed)
        assert_optimum(make_problem(instance, objective), name, optimum(instance, objective))


@each_formulation
def test_the_rules_that_it_declares_are_honoured(name):
    for seed in range(10):
        instance = exhaustive_operating.ruled_instance(
            seed, 4, None, rules_of(classical(name).shapes), 1
        )
        problem = make_problem(instance, objective := some_objective(name, seed))
        if (best := exhaustive_operating.optimum(instance, objective)) is not None:
            assert_optimum(problem, name, best)


@each_formulation
def test_the_constants_cut_off_no_active_schedule(name):
    """Every order is a warm start that keeps all rows, costs what its schedule does, and is read
    back. Only arc-time may change the order, and then not for the worse."""
    for seed in range(10):
        problem = make_problem(random_instance(seed, 4, seed % 2 == 0), some_objective(name, seed))
        model = build_model(problem, name)
        for order in permutations(range(problem.n)):
            active = left_shifted(problem, plan_from_order(problem, order))
            point = model.encode(active)
            back = model.decode(point)
            assert violation(model, point) == 0
            assert model.cost @ point == plan_cost(problem, back) <= plan_cost(problem, active)
            ends = dict(zip(back.job, back.end, strict=True))
            assert name == "arc-time" or ends == dict(zip(active.job, active.end, strict=True))


def test_big_m_is_the_least_that_the_windows_allow():
    instance = ts.Instance(processing=[2, 3], release=[0, 1], hard_deadline=[7, 9])
    model = ts.build_pulp(instance, "completion", formulation="disjunctive")
    rows = {row.name: row for row in constraints_of(model)}
    # Job 1 ends by 6, the horizon, and job 2 starts from 1 on. The other way round, 6 and 0.
    assert dict(rows["apart_1_2"].items())[model.before["1", "2"]] == -5
    assert dict(rows["apart_2_1"].items())[model.before["2", "1"]] == -6


def test_arc_time_is_at_least_as_strong_as_flow_and_at_times_stronger():
    gains = [
        lp_value(instance, "tardiness", "arc-time") - lp_value(instance, "tardiness", "flow")
        for instance in (random_instance(seed, 6, equal=False) for seed in range(25))
    ]
    assert min(gains) > -1e-6
    assert max(gains) > 0.1


@pytest.mark.parametrize(
    ("name", "alike"), [("linear-ordering", {}), ("positional", {"weight": 2})]
)
def test_the_lp_is_exact_where_smiths_rule_is(name, alike):
    for seed in range(10):
        instance = random_instance(seed, 6, equal=False, release=0, **alike)
        best = optimum(instance, "completion")
        assert lp_value(instance, "completion", name) == pytest.approx(best)


@each_formulation
def test_the_size_is_estimated_without_building(name):
    problem = make_problem(ts.generate("thesis", n=10, p=7), "tardiness")
    estimate, size = model_size(problem, name, THETA), build_model(problem, name).size
    assert 0.7 <= estimate.variables / size["variables"] <= 4
    assert 0.7 <= estimate.nonzeros / size["nonzeros"] <= 4
    huge = ts.Instance(processing=np.arange(100_000) % 7 + 1, due=5)
    with pytest.raises(ts.NotApplicableError, match=r"GB of memory.*fewer jobs"):
        ts.build_pulp(huge, "tardiness", formulation=name)


@each_formulation
@pytest.mark.parametrize(
    ("objective", "stated", "lack"),
    [
        ("earliness-tardiness", {}, "earliness-tardiness"),
        ("worst-tardiness", {}, "worst-tardiness"),
        ("late-jobs", {"preemptive": True}, "(preemption|late-jobs)"),
        ("tardiness", {"machines": 2}, "several machines"),
        ("tardiness", {"reject_cost": 3}, "reject costs"),
        ("tardiness", {"downtime": [(1, 2)]}, "downtime"),
    ],
)
def test_what_is_not_covered_is_refused(name, objective, stated, lack):
    instance = ts.Instance(**JOBS, **stated)
    message = f"cannot take {lack}.* in the formulation {name}; flow takes this problem"
    with pytest.raises(ts.NotApplicableError, match=message):
        ts.solve(instance, objective, "highs", formulation=name)
    with pytest.raises(ts.NotApplicableError, match=message):
        ts.build_pulp(instance, objective, formulation=name)


def test_a_refusal_names_the_classical_models_that_apply():
    with pytest.raises(ts.NotApplicableError, match="disjunctive, linear-ordering and flow take"):
        ts.solve(ts.Instance(**JOBS), "late-jobs", "highs", formulation="positional")


def test_nothing_that_extends_the_model_is_dropped(tmp_path):
    def one_late(model):
        model.limit = pyo.Constraint(expr=model.late["1"] + model.late["2"] <= 1)

    instance, path = ts.Instance(**JOBS), tmp_path / "model.lp"
    for given in ({"extend": one_late}, {"step": 1}, {"horizon": 20}):
        with pytest.raises(ts.NotApplicableError, match="extend, a step or a horizon"):
            ts.solve(instance, "late-jobs", "highs", formulation="disjunctive", **given)
        with pytest.raises(ts.NotApplicableError, match="extend, a step or a horizon"):
            ts.export(instance, "late-jobs", path, formulation="disjunctive", **given)


@each_formulation
@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_file_has_the_optimum_and_the_lp_value(name, ending, tmp_path):
    long = [f"{'x' * 40} {letter}" for letter in "abc"]
    instance = ts.Instance(processing=[20, 30, 40], release=[70, 80, 80], jobs=long)
    values, path = [], tmp_path / f"model.{ending}"
    for relaxed in (False, True):
        ts.export(instance, "completion", path, formulation=name, relaxed=relaxed)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        highs.run()
        values.append(highs.getObjectiveValue())
    wanted = optimum(instance, "completion"), lp_value(instance, "completion", name)
    assert values == pytest.approx(wanted)
    assert "Rows count time in steps of 10 from 70." in path.read_text("utf-8")
    assert max(map(len, path.read_text("utf-8").split())) <= 100


@each_formulation
def test_a_built_model_gives_its_schedule(name):
    instance = ts.Instance(**JOBS)
    model = ts.build_pyomo(instance, "tardiness", formulation=name)
    pyo.SolverFactory("highs").solve(model)
    schedule = ts.schedule_from_model(model)
    best = optimum(instance, "tardiness")
    assert verified_value(schedule, objective_named("tardiness")) == best
    assert model.objective() == pytest.approx(best, abs=1e-4)
    assert not len(
        ts.build_pulp(ts.Instance(processing=[]), "completion", formulation=name).variables()
    )


@each_formulation
def test_a_built_model_takes_no_rows_since_its_windows_suit_only_the_plain_problem(name):
    model = ts.build_pyomo(ts.Instance(**JOBS), "completion", formulation=name)
    with pytest.raises(ts.InputError, match=r"offers no start.*formulation='flow'"):
        _ = model.start
    model.dear = pyo.Constraint(expr=model.objective.expr >= 1)
    with pytest.raises(ts.InputError, match="with the constraint dear"):
        ts.schedule_from_model(model)
