import pulp
import pyomo.environ as pyo
import pytest

import effort
import thetasched as ts
from exhaustive_rules import best_value, for_pulp, for_pyomo, random_rule, small_instance
from thetasched.instances.objectives import SUMS
from thetasched.solvers.milp.screening import cases

FIVE = ts.read("example:five-jobs")
STATED = {"step": 1, "horizon": 30}  # the judge's starts


def c_before_b(model):
    model.order = pyo.Constraint(expr=model.end["C"] <= model.start["B"])


def starts(result):
    return {row["job"]: row["start"] for row in result.schedule.rows()}


def lateness(result):
    jobs = result.schedule.instance
    due = dict(zip(jobs.jobs, jobs.due.tolist(), strict=True))
    return {row["job"]: row["end"] - due[row["job"]] for row in result.schedule.rows()}


def assert_exact(seed, objective, route, formulation, goal=None):
    jobs = small_instance(seed, equal=formulation == "counts" or seed % 3 > 0)
    rule, goal = random_rule(seed, jobs.jobs), goal and goal(*jobs.jobs[:2])
    extend = (for_pyomo, for_pulp)[seed % 2](rule, goal)
    result = ts.solve(jobs, objective, route, formulation=formulation, extend=extend, **STATED)
    assert result.value == best_value(jobs, objective, rule, goal), seed
    assert result.status == ("unknown" if result.value is None else "optimal"), seed
    if result.schedule:
        assert best_value(jobs, objective, rule, goal, starts=starts(result)) == result.value
    return result


@pytest.mark.parametrize("formulation", ["counts", "screened", "flow"])
@pytest.mark.parametrize("objective", SUMS)
def test_random_rules_match_exhaustive_search(objective, formulation, monkeypatch):
    monkeypatch.setattr(cases, "_FEW_A_JOB", 0)
    monkeypatch.setattr(cases, "_FEW", 0)  # split even the smallest models into cases
    first = 100 * list(SUMS).index(objective) + 10 * len(formulation)
    for seed in range(first, first + (7 if effort.FULL else 2)):
        assert_exact(seed, objective, "highs", formulation)


def test_every_route_takes_a_function_for_either_modeller(route):
    for seed, objective in enumerate(SUMS):
        assert_exact(seed, objective, route, "auto")


@pytest.mark.parametrize("objective", SUMS)
def test_a_changed_objective_is_minimized_and_not_screened(objective):
    def goal(a, b):
        return lambda model: 0.5 * model.start[b] - 4 * model.late[a] + model.flag + 1

    for seed in range(4):
        result = assert_exact(seed, objective, "highs", "screened", goal)
        assert result.details["formulation"] != "screened"
        assert any("not screened" in warning for warning in result.warnings)


def test_a_continuous_variable_can_be_the_objective():
    def peak(model):
        model.peak = pyo.Var(bounds=(0, None))
        due = dict(zip(FIVE.jobs, FIVE.due.tolist(), strict=True))
        model.rows = pyo.Constraint(FIVE.jobs, rule=lambda m, j: m.end[j] - due[j] <= 2 * m.peak)
        model.objective.expr = model.peak

    result = ts.solve(FIVE, "tardiness", extend=peak)
    worst = max(lateness(result).values())
    assert (result.status, result.value, worst) == ("optimal", 2.5, 5)
    assert result.details["added_variables"] == {"peak": 2.5}
    assert result.details["unchanged_value"] >= 24


def test_a_cap_on_late_jobs_needs_no_starts():
    jobs = ts.generate("thesis", 60, 30, 3)
    free = ts.solve(jobs, "late-jobs")
    late = [job for job, by in lateness(free).items() if by > 0]

    def one_in_time(model):
        model += pulp.lpSum(model.late[job] for job in late) <= len(late) - 1

    result = ts.solve(jobs, "late-jobs", extend=one_in_time)
    assert (result.status, result.details["formulation"]) == ("optimal", "counts")
    assert "starts" not in result.details
    assert result.value >= free.value
    assert min(lateness(result)[job] for job in late) <= 0


def test_a_function_from_a_notebook_is_called_once():
    cell = {"calls": [], "pyo": pyo}
    exec(
        "def extend(m): calls.append(1); m.c = pyo.Constraint(expr=m.end['C'] <= m.start['B'])",
        cell,
    )
    checked = ts.check(FIVE, "tardiness", extend=cell["extend"])
    expected = best_value(FIVE, "tardiness", lambda m: [m.end["C"] <= m.start["B"]], horizon=24)
    assert (checked.agree, checked.value, cell["calls"]) == (True, expected, [1])
    assert {result.method.partition(":")[0] for result in checked.results} == {"pyomo", "pulp"}
    assert "extend" in checked.skipped["pricing"]
    assert "among the schedules with starts every 1 from 0" in str(checked)


@pytest.mark.parametrize("formulation", ["flow", "counts"])
def test_the_lp_has_the_added_rows(formulation):
    relaxed = ts.relax(FIVE, "tardiness", formulation=formulation, extend=c_before_b)
    assert relaxed.integer_value == ts.solve(FIVE, "tardiness", extend=c_before_b).value
    assert 24 < relaxed.lp_value <= relaxed.integer_value
    mean = (relaxed.x.start * relaxed.x.mass).groupby(relaxed.x.job).sum()
    assert mean["C"] + 4 <= mean["B"] + 1e-6
    assert relaxed.conditions == ()
    assert relaxed.plot().axes
    with pytest.raises(ts.NotApplicableError, match="duals of an extended model"):
        _ = relaxed.duals


def test_no_other_method_overlooks_the_rows(tmp_path):
    for method in ts.methods():
        if "tardiness" in method["objectives"] and not method["name"].endswith(("highs", "cbc")):
            with pytest.raises(ts.NotApplicableError):
                ts.solve(FIVE, "tardiness", method["name"], extend=c_before_b)
    with pytest.raises(ts.ThetaschedError, match="extend"):
        ts.certify(ts.solve(FIVE, "tardiness", extend=c_before_b), tmp_path / "proof.json")


def test_a_warm_start_must_keep_the_rows():
    best = ts.solve(FIVE, "tardiness", extend=c_before_b)
    for formulation in ("counts", "screened"):
        how = {"formulation": formulation, "extend": c_before_b}
        again = ts.solve(FIVE, "tardiness", warm_start=best, **how)
        assert (again.value, again.details["warm_start"]) == (best.value, True)
    with pytest.raises(ts.InputError, match="warm start breaks the constraint order"):
        ts.solve(FIVE, "tardiness", warm_start=ts.solve(FIVE, "tardiness"), extend=c_before_b)
