"""``on[job, machine]``, and ``extend`` under the rules of a shop."""

import re
from dataclasses import replace
from itertools import count, permutations

import highspy
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
from exhaustive_changeovers import objective_for, optimum
from exhaustive_places import best_value, random_rule
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import fewest, seeds
from exhaustive_operating import ruled_instance
from exhaustive_rules import for_pulp, for_pyomo
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.solvers.milp.screening.layered import narrowing

NAMES = ["Lathe", "Mill", "Old mill"]
ALIKE = ts.Instance(jobs=list("ABC"), processing=2, due=2, weight=[1, 2, 4], machines=NAMES)
NIGHT = ts.Instance(
    jobs=list("AB"), processing=2, due=[20, 4], downtime=[(4, 20)], may_pause=True, machines=2
)


def shop_case(seed):
    """Two or three jobs that must run. A quarter have equal lengths and no newer rule."""
    for attempt in count(1000 * seed):
        if seed % 4:
            jobs = shop_instance(attempt, 3)
        else:
            jobs = ruled_instance(attempt, 3, True, ("downtime", "eligible"), 2 + seed % 8 // 4)
        if len(jobs) > 1 and jobs.due is not None:
            jobs = with_ticks(jobs, reject_cost=None, units=replace(jobs.units, origin=None))
            objective = "makespan" if seed % 7 == 0 else objective_for(attempt, jobs)
            return jobs, objective, *random_rule(seed, jobs)


def solved(jobs, rule, objective="tardiness", **how):
    return ts.solve(jobs, objective, extend=for_pyomo(rule), **how)


def machines_in(schedule):
    return dict(zip(schedule.job.tolist(), schedule.machine.tolist(), strict=True))


def test_the_judge_agrees_with_that_of_the_rules():
    for seed in seeds(12):
        jobs, objective, *_ = shop_case(seed)
        assert best_value(jobs, objective, lambda _: [], None, 40) == optimum(jobs, objective, 40)


def test_against_exhaustive_search_on_stated_starts(monkeypatch):
    monkeypatch.setattr(narrowing, "_FEW", -100)  # so that it splits into cases
    for seed in seeds(30):
        jobs, objective, rule, goal = shop_case(seed)
        extend, how = (
            (for_pyomo, for_pulp)[seed % 2](rule, goal),
            ("auto", "screened")[seed % 3 > 0],
        )
        result = ts.solve(jobs, objective, extend=extend, step=1, horizon=45, formulation=how)
        best = best_value(jobs, objective, rule, goal, 45)
        assert result.value == best, seed
        assert best is None or result.status == "optimal", seed


def test_no_later_start_beats_a_proof_on_our_own_starts():
    proofs = 0
    for seed in seeds(100, 130):
        jobs, objective, rule, goal = shop_case(seed)
        result = ts.solve(jobs, objective, extend=for_pyomo(rule, goal))
        best = best_value(jobs, objective, rule, goal, 200 if len(jobs) == 2 else 60)
        assert result.status != "infeasible" or best is None, seed
        assert None in (result.bound, best) or result.bound <= best, seed
        proofs += result.status == "optimal" and result.value == best
    assert proofs >= fewest(12)


@pytest.mark.parametrize("route", ["highs", "pyomo:highs", "pulp:highs", "pyomo:cbc", "pulp:cbc"])
def test_each_job_runs_where_on_says(route, request):
    if "cbc" in route:
        request.getfixturevalue("cbc")

    def rule(m):
        return [m.on["A", "Old mill"] + m.on["C", "Old mill"] == 2, m.on["B", "Lathe"] == 0]

    for formulation in ("counts", "flow", "clique", "screened"):
        result = solved(ALIKE, rule, method=route, formulation=formulation)
        assert (result.status, result.value) == ("optimal", 2)
        assert machines_in(result.schedule) == {0: 3, 1: 2, 2: 3}
        assert result.details["machines_apart"] == ["Lathe", "Old mill"]


def test_more_machines_than_jobs():
    jobs = ts.Instance(jobs=["A", "B"], processing=2, due=2, machines=9)
    result = solved(jobs, lambda m: [m.on["A", 9] == 1, *(m.on["B", k] == 0 for k in (1, 2, 3))])
    assert (result.value, machines_in(result.schedule)[0]) == (0, 9)
    assert machines_in(result.schedule)[1] > 3


def test_a_rejected_job_is_on_no_machine_and_a_late_one_is_on_one():
    def closed(m):
        return [m.on[job, name] == 0 for job in "ABC" for name in NAMES[:2]]

    assert solved(ALIKE.edit(reject_cost=[1, None, None]), closed).value == 1 + 2 * 2
    late = solved(ALIKE, closed, "late-jobs")
    assert (late.status, late.value, set(late.schedule.machine)) == ("optimal", 3, {3})


def test_with_a_cost_of_ones_own_a_check_and_an_lp():
    together = for_pyomo(lambda m: [m.on["A", name] == m.on["B", name] for name in NAMES])
    cost = ts.Cost(lambda job, end: end * end, never_falls=True)
    assert ts.solve(ALIKE, cost, extend=together).value == 4 + 16 + 4
    assert ts.check(ALIKE, "tardiness", extend=together).agree
    found = ts.relax(ALIKE, "tardiness", extend=together)
    assert found.lp_value <= found.integer_value == 2
    assert set(found.x.machine) <= set(NAMES)


def test_a_warm_start_is_held_against_on():
    there = solved(ALIKE, lambda m: [m.on["A", "Mill"] == 1])
    assert solved(ALIKE, lambda m: [m.on["A", "Mill"] == 1], warm_start=there).value == 0
    with pytest.raises(ts.InputError, match="warm start breaks"):
        solved(ALIKE, lambda m: [m.on["A", "Lathe"] == 1], warm_start=there)


@pytest.mark.parametrize("changeover", [None, 1])
@pytest.mark.parametrize("now", [1, 3])
@pytest.mark.parametrize(("first", "other"), list(permutations(NAMES, 2))[::2])
def test_on_beside_an_old_plan(first, other, now, changeover):
    """A is running or done, and the others had the same machine later on."""
    jobs = ALIKE.edit(changeover=changeover, family="x") if changeover else ALIKE
    old = pd.DataFrame({"job": list("ABC"), "machine": first, "start": [0, 4, 6]})

    def planned(rule):
        result = solved(jobs, rule, keep=old, now=now)
        assert result.status == "optimal"
        return result.value, result.table().set_index("job").machine.to_dict()

    value, places = planned(lambda m: [m.on[job, other] == 1 for job in "BC"])
    assert (value, places) == (6 * now + 4, {"A": first, "B": other, "C": other})
    value, places = planned(lambda m: [m.on["A", name] == m.on["B", name] for name in NAMES])
    assert (value, places["A"], places["B"]) == (4 * now + 2 * max(now, 2), first, first)
    assert solved(jobs, lambda m: [m.on["A", other] == 1], keep=old, now=now).schedule is None


@pytest.mark.parametrize("written_for", [for_pyomo, for_pulp])
def test_an_unknown_machine_is_an_error_that_lists_the_known_ones(written_for):
    with pytest.raises(ts.InputError, match="has the machines 'Lathe', 'Mill', 'Old mill'"):
        ts.solve(ALIKE, "tardiness", extend=written_for(lambda m: [m.on["A", 1] == 1]))
    with pytest.raises(ts.InputError, match="has the machines 1 to 2"):
        ts.solve(NIGHT, "tardiness", extend=written_for(lambda m: [m.on["A", 3] == 1]))


def test_a_variable_of_ones_own_may_be_called_on():
    def extend(model):
        model.on = pyo.Var(domain=pyo.Binary)
        model.wait = pyo.Constraint(expr=model.start["A"] >= 4 - 2 * model.on)

    assert ts.solve(ALIKE, "tardiness", extend=extend).details["added_variables"] == {"on": 1}


def test_x_counts_a_start_on_any_machine():
    def rule(m):
        return [m.on["C", "Mill"] == 1, sum(m.x[job, 0] for job in "ABC") <= 1]

    assert solved(ALIKE, rule, step=1, horizon=8).value == 3


def test_running_only_just_into_a_pause_needs_a_step():
    def after_the_night(m):
        return [m.end["A"] >= 6]

    def elsewhere(m):
        return [m.on["A", 1] == 0]

    for rule, objective in ((after_the_night, "tardiness"), (elsewhere, "earliness-tardiness")):
        guessed = solved(NIGHT, rule, objective)
        assert (guessed.status, guessed.bound) == ("feasible", None)
        assert "only just into a pause" in guessed.details["unproved"]
        stated = solved(NIGHT, rule, objective, step=0.5)
        assert (stated.status, stated.value) == ("optimal", 0.5)


def test_a_slow_machine_keeps_the_horizon():
    jobs = ts.Instance(jobs=["A"], lengths=[[1, 9]], due=5, machines=2)
    assert solved(jobs, lambda m: [m.on["A", 2] == 1]).value == 4
    assert solved(jobs, lambda m: [m.on["A", 2] == 1], horizon=8).status == "unknown"
    assert solved(jobs, lambda m: [m.late["A"] == 1], "wait", step=1).value == 0


@pytest.mark.parametrize("changeover", [None, 1])
def test_a_built_model_offers_on(changeover):
    def rule(m):
        return [m.on["A", "Old mill"] == 1, m.on["B", "Old mill"] == 1]

    jobs = ALIKE.edit(family=list("xyy"), changeover=changeover)
    how = {"step": 1, "horizon": 9, "by_machine": True}
    model, problem = (
        ts.build_pyomo(jobs, "tardiness", **how),
        ts.build_pulp(jobs, "tardiness", **how),
    )
    for_pyomo(rule)(model)
    pyo.SolverFactory("highs").solve(model)
    for_pulp(rule)(problem)
    problem.solve(pulp.HiGHS(msg=False))
    assert pyo.value(model.objective) == pytest.approx(2 + (changeover or 0))
    for built in (model, problem):
        assert [machines_in(ts.schedule_from_model(built))[job] for job in (0, 1)] == [3, 3]
        assert ("A", 0, "Mill") in built.x


def test_what_a_built_model_needs_for_on():
    with pytest.raises(ts.InputError, match="by_machine=True"):
        ts.build_pulp(ALIKE, "tardiness", step=1).on["A", "Mill"]
    with pytest.raises(ts.InputError, match="step="):
        ts.build_pulp(ALIKE, "tardiness", by_machine=True)
    unlike = ts.Instance(jobs=list("ABC"), lengths=[[2, 3, None]] * 3, machines=NAMES)
    model = ts.build_pyomo(unlike, "wait", step=1)
    model.never = pyo.Constraint(expr=model.on["A", "Old mill"] == 0)
    assert len(model.on) == 9
    with pytest.raises(KeyError, match="has the machines 'Lathe'"):
        model.on["A", "Saw"]


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_names_stay_plain_text_in_a_file(ending, tmp_path):
    names = ["A", "x >= 1\nEnd", "旋盤"]
    rule = for_pulp(lambda m: [m.on["A", name] == m.on["B", name] for name in names])
    ts.export(
        ALIKE.edit(machines=names), "tardiness", path := tmp_path / f"m.{ending}", extend=rule
    )
    highs = highspy.Highs()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(2)
    columns = highs.getLp().col_names_
    assert {"on_A_A", "on_B_x_1_End", "x_C_0_machine"} <= set(columns)
    assert all(re.fullmatch(r"\w+", name, re.ASCII) for name in columns)
    assert 'x_1_End is the machine "x >= 1\\nEnd"' in path.read_text()
