from datetime import datetime

import pulp
import pyomo.environ as pyo
import pytest
from click.testing import CliRunner

import thetasched as ts
from exhaustive import optimum, random_instance
from thetasched.cli.main import cli
from thetasched.instances.objectives import OBJECTIVES
from thetasched.instances.schedules.checker import verified_value


class Pyomo:
    build = staticmethod(ts.build_pyomo)

    @staticmethod
    def add(model, row):
        model.add_component(f"added_{len(model.component_map())}", pyo.Constraint(expr=row))

    @staticmethod
    def solve(model):
        results = pyo.SolverFactory("highs").solve(
            model, load_solutions=False, options={"mip_rel_gap": 0}
        )
        if not pyo.check_optimal_termination(results):
            return None
        model.solutions.load_from(results)
        return pyo.value(model.objective)


class Pulp:
    build = staticmethod(ts.build_pulp)

    @staticmethod
    def add(model, row):
        model += row

    @staticmethod
    def solve(model):
        model.solve(pulp.HiGHS(msg=False, gapRel=0))
        return pulp.value(model.objective)


@pytest.fixture(params=[Pyomo, Pulp])
def modeller(request):
    return request.param


@pytest.fixture
def jobs():
    return ts.read("example:five-jobs").edit(jobs=["A", "=1+1", "a b:c", "$x$", "007"])


def starts(schedule):
    return {row["job"]: row["start"] for row in schedule.rows()}


def start_of(model, name):
    return sum(start * x for (job, start), x in model.x.items() if job == name)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_solved_model_has_the_optimum_and_gives_its_schedule(modeller, objective):
    for seed, formulation in ((5, "flow"), (6, "clique"), (9, "flow")):
        instance = random_instance(seed, 5, equal=seed < 9)
        model = modeller.build(instance, objective, formulation=formulation)
        assert modeller.solve(model) == pytest.approx(optimum(instance, objective))
        schedule = ts.schedule_from_model(model)
        assert verified_value(schedule, OBJECTIVES[objective]) == optimum(instance, objective)


def test_an_added_constraint_holds_in_the_schedule(modeller, jobs):
    model = modeller.build(jobs, "tardiness", step=1, horizon=40)
    assert modeller.solve(model) == pytest.approx(24)
    before = starts(ts.schedule_from_model(model))
    assert before["=1+1"] < before["007"]
    modeller.add(model, start_of(model, "007") + 4 <= start_of(model, "=1+1"))
    value = modeller.solve(model)
    schedule = ts.schedule_from_model(model)
    assert starts(schedule)["007"] < starts(schedule)["=1+1"]
    assert 24 < verified_value(schedule, OBJECTIVES["tardiness"]) == pytest.approx(value)


def test_a_step_offers_a_start_that_theta_lacks(modeller):
    jobs = ts.Instance(processing=[10, 10])
    assert {start for _, start in modeller.build(jobs, "completion").x} == {0, 10}
    model = modeller.build(jobs, "completion", step=1, horizon=30)
    modeller.add(model, start_of(model, "2") >= start_of(model, "1") + 13)
    assert modeller.solve(model) == pytest.approx(33)
    assert starts(ts.schedule_from_model(model)) == {"1": 0, "2": 13}


TENS = ts.Instance(jobs=["A", "B"], processing=10, due=[10, 20])


@pytest.mark.parametrize("objective", ["tardiness", "late-jobs"])
@pytest.mark.parametrize(
    "how", [{}, {"step": "auto"}, {"horizon": 40}, {"formulation": "screened"}]
)
def test_starts_that_we_chose_take_no_rows(modeller, objective, how):
    model = modeller.build(TENS, objective, **how)
    assert not hasattr(model, "end")
    with pytest.raises(ts.InputError, match=r"offers no start.* step= and with horizon="):
        _ = model.start["A"]
    modeller.add(model, start_of(model, "B") + 10 * model.x["A", 0] >= 1)
    modeller.solve(model)
    with pytest.raises(ts.InputError, match=r"a start that this model lacks.* step="):
        ts.schedule_from_model(model)


@pytest.mark.parametrize(
    ("modeller", "change", "named"),
    [
        (Pyomo, lambda m: m.x["A", 0].fix(0), "bound on x"),
        (Pyomo, lambda m: m.x["A", 0].setub(0), "bound on x"),
        (Pyomo, lambda m: m.once["A"].set_value(m.x["A", 10] == 1), "constraint once"),
        (Pyomo, lambda m: m.objective.set_value(m.objective.expr + m.x["A", 0]), "objective"),
        (Pyomo, lambda m: m.add_component("s", pyo.SOSConstraint(var=m.x, sos=2)), "SOS"),
        (Pulp, lambda m: setattr(m.x["A", 0], "upBound", 0), "bound on x"),
        (Pulp, lambda m: m.setObjective(m.objective + m.x["A", 0]), "objective"),
    ],
)
def test_nor_any_other_change(modeller, change, named):
    change(model := modeller.build(TENS, "tardiness"))
    with pytest.raises(ts.InputError, match=named):
        ts.schedule_from_model(model)


@pytest.mark.parametrize(
    "goal", ["tardiness", ts.Cost(lambda job, end: max(0, end - job.due), never_falls=True)]
)
def test_a_chosen_step_has_the_optimum_of_added_rows(modeller, goal):
    model = modeller.build(TENS, goal, step=1)
    modeller.add(model, model.start["A"] >= 1)
    assert modeller.solve(model) == pytest.approx(2)
    assert starts(ts.schedule_from_model(model)) == {"A": 1, "B": 11}


def test_our_horizon_counts_only_if_nothing_later_can_be_better(modeller):
    def solved(**how):
        model = modeller.build(TENS.edit(weight=[100, 1]), "tardiness", step=10, **how)
        modeller.add(model, 10 * model.start["A"] + model.start["B"] >= 60)
        return modeller.solve(model), starts(ts.schedule_from_model(model))

    assert solved(horizon=70) == (pytest.approx(50), {"A": 0, "B": 60})
    with pytest.raises(ts.InputError, match=r"may end after 40.* horizon="):
        solved()


@pytest.mark.parametrize(
    "row",
    [
        lambda m: 15 <= m.start["A"] <= 30,
        lambda m: 15 <= 2 * (m.end["A"] - m.start["B"]) + 1 <= 30,
        lambda m: m.start["A"] != 0,
        lambda m: m.x["A", 0] != 1,
        lambda m: (m.start["A"] <= 30, m.start["A"] >= 15),
    ],
)
def test_a_built_pulp_problem_drops_no_comparison(row):
    model = ts.build_pulp(TENS, "tardiness", step=5, horizon=40)
    with pytest.raises(ts.InputError, match="constraint"):
        model += row(model)


def test_a_preemptive_model_gives_pieces(modeller, jobs):
    model = modeller.build(jobs.edit(preemptive=True), "late-jobs")
    modeller.add(model, model.late["A"] + model.late["=1+1"] == 0)
    modeller.solve(model)
    rows = ts.schedule_from_model(model).rows()
    assert [(row["start"], row["end"]) for row in rows if row["job"] == "A"] == [(0, 1), (5, 8)]


def test_starts_are_in_the_users_dates(modeller, tmp_path):
    table = tmp_path / "jobs.csv"
    table.write_text(
        "job,processing (hours),release,due\n"
        "A,2,2025-03-01 08:00,2025-03-01 10:00\nB,2,2025-03-01 08:30,2025-03-01 11:00\n"
    )
    starts_by = {"step": "30min", "horizon": datetime(2025, 3, 1, 14)}
    model = modeller.build(ts.read(table), "tardiness", **starts_by)
    assert max(start for _, start in model.x) == datetime(2025, 3, 1, 12)
    modeller.add(model, model.x["B", datetime(2025, 3, 1, 9)] == 1)
    assert modeller.solve(model) == pytest.approx(3)
    assert starts(ts.schedule_from_model(model))["A"] == datetime(2025, 3, 1, 11)


def test_what_is_no_schedule_is_refused(modeller, jobs):
    model = modeller.build(jobs, "tardiness", step=1)
    with pytest.raises(ts.InputError, match="solve it first"):
        ts.schedule_from_model(model)
    modeller.solve(model)
    modeller.add(model, start_of(model, "007") <= 1)
    modeller.solve(model)  # infeasible, and may leave the earlier values behind
    with pytest.raises(ts.InputError, match="no solution"):
        ts.schedule_from_model(model)
    relaxed = modeller.build(ts.read("example:gap-tardiness"), "tardiness", relaxed=True)
    assert modeller.solve(relaxed) == pytest.approx(51.5)
    with pytest.raises(ts.InputError, match="fractional"):
        ts.schedule_from_model(relaxed)
    with pytest.raises(ts.InputError, match="expected a model"):
        ts.schedule_from_model(jobs)


def test_a_removed_constraint_does_not_get_past_the_checker(jobs):
    model = ts.build_pyomo(jobs, "tardiness", formulation="clique")
    model.capacity.deactivate()
    Pyomo.solve(model)
    with pytest.raises(ts.VerificationError, match="overlaps"):
        ts.schedule_from_model(model)


def test_a_clone_gives_its_own_schedule(jobs):
    plain = ts.build_pyomo(jobs, "tardiness").clone()
    Pyomo.solve(plain)
    assert verified_value(ts.schedule_from_model(plain), OBJECTIVES["tardiness"]) == 24
    clone = ts.build_pyomo(jobs, "tardiness", step=1, horizon=40).clone()
    Pyomo.add(clone, clone.x["007", 7] == 1)
    Pyomo.solve(clone)
    assert starts(ts.schedule_from_model(clone))["007"] == 7


@pytest.mark.parametrize(
    ("changes", "how", "cause"),
    [
        ({}, {"formulation": "arcs"}, "flow, clique, disjunctive"),
        ({}, {"horizon": 10}, "job 007 cannot end by the horizon"),
        ({}, {"horizon": datetime(2025, 1, 1)}, "must be a number"),
        ({}, {"horizon": 10**15}, "GB of memory"),
        ({"preemptive": True}, {"step": 1}, "neither a step nor a horizon"),
        ({"weight": [2**55, 1, 1, 1, 1]}, {}, "too large for a model's floats"),
        ({"processing": [2**55, 1, 1, 1, 1], "preemptive": True}, {}, "lengths are too large"),
    ],
)
def test_what_cannot_be_built_is_refused(jobs, changes, how, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.build_pulp(jobs.edit(**changes), "late-jobs", **how)


def test_the_export_command(tmp_path):
    def export(source, target, *flags):
        arguments = ["export", str(source), str(tmp_path / target), "--objective", "tardiness"]
        return CliRunner().invoke(cli, [*arguments, *flags])

    done = export("example:five-jobs", "model.lp", "--formulation", "clique", "--horizon", "40")
    assert done.exit_code == 0
    assert "capacity_36:" in (tmp_path / "model.lp").read_text("utf-8")
    table = tmp_path / "jobs.lp"
    table.write_text("processing,due\n2,3\n")
    for target, flags, cause in (
        ("model.txt", [], "must end in .lp, .mps or .mod"),
        ("missing/model.lp", [], "no folder"),
        ("jobs.lp", [], "over the input"),
        ("other.lp", ["--horizon", "soon"], "a number or a date"),
        ("other.lp", ["--step", "soon"], "--step"),
    ):
        refused = export(table, target, *flags)
        assert refused.exit_code == 2
        assert cause in refused.output
    assert sorted(path.name for path in tmp_path.iterdir()) == ["jobs.lp", "model.lp"]
