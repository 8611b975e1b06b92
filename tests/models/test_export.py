import pyomo.environ as pyo
import pytest
from file_solvers import by_cbc, by_glpsol, by_highs

import thetasched as ts
from exhaustive import optimum, random_instance
from exhaustive_rules import best_value
from thetasched.instances.objectives import SUMS

ODD_NAMES = ["=1+1", "$x$", "a b:c", "a_b_c", "é\nEnd", "007", "1_1", "日本", "", "e" * 400]


@pytest.fixture(
    params=[
        *((solver, ending) for solver in (by_highs, by_cbc) for ending in (".lp", ".mps")),
        *((by_glpsol, ending) for ending in (".lp", ".mps", ".mod")),
    ],
    ids=lambda pair: pair[0].__name__ + pair[1],
)
def exported_value(request, tmp_path):
    solver, ending = request.param

    def value(instance, objective, **how):
        path = tmp_path / f"model{ending}"
        ts.export(instance, objective, path, **how)
        negated = ending == ".mps" and objective.startswith("worst-")
        return pytest.approx(-solver(path) if negated else solver(path), rel=1e-12, abs=1e-6)

    return value


def test_every_solver_finds_the_optimum_in_every_format(exported_value):
    for seed, objective in enumerate([*SUMS, *SUMS]):
        instance = random_instance(seed, 5, equal=seed % 3 > 0, machines=1 + seed % 3 // 2)
        formulation = "flow" if seed < 4 else "clique"
        found = exported_value(instance, objective, formulation=formulation)
        assert found == optimum(instance, objective)


def test_preemption_and_worst_cases(exported_value):
    jobs = ts.read("example:five-jobs")
    assert exported_value(jobs.edit(preemptive=True), "late-jobs") == 3
    jobs = jobs.edit(release=jobs.release + 2)
    assert exported_value(jobs, "worst-completion") == optimum(jobs, "worst-completion")


def test_the_constant_is_included(exported_value):
    jobs = ts.read("example:five-jobs")
    later = jobs.edit(release=jobs.release + 1_700_000_000)
    expected = optimum(jobs, "completion") + 1_700_000_000 * int(jobs.weight.sum())
    assert exported_value(later, "completion") == expected


def test_the_relaxation_has_the_lp_value(exported_value):
    jobs = ts.read("example:gap-tardiness")
    assert exported_value(jobs, "tardiness", relaxed=True) == 51.5
    assert exported_value(jobs, "tardiness") == 56


def test_models_with_nothing_to_decide(exported_value):
    assert exported_value(ts.Instance(processing=[], due=[]), "tardiness") == 0
    assert exported_value(ts.Instance(processing=[3], due=1, weight=4), "late-jobs") == 4
    assert exported_value(ts.Instance(processing=[3], due=5, preemptive=True), "late-jobs") == 0


def test_odd_job_names_stay_apart(exported_value):
    jobs = ts.Instance(processing=2, weight=range(1, 11), jobs=ODD_NAMES)
    expected = sum(weight * 2 * (11 - weight) for weight in range(1, 11))
    assert exported_value(jobs, "completion") == expected


def test_a_changed_name_is_explained_in_a_comment(tmp_path):
    jobs = ts.Instance(processing=2, jobs=["a b:c", "a_b_c"])
    ts.export(jobs, "completion", tmp_path / "model.lp")
    text = (tmp_path / "model.lp").read_text("utf-8")
    assert '\\ a_b_c_2 is the job "a b:c"' in text
    assert "once_a_b_c: x_a_b_c_0 + x_a_b_c_2 = 1" in text


def test_decimals_and_dates_keep_their_units(exported_value, tmp_path):
    table = tmp_path / "jobs.csv"
    table.write_text("processing,release,due,weight\n0.4,0,0.5,1.5\n0.4,0.1,0.5,2\n")
    assert exported_value(ts.read(table), "tardiness") == 0.6
    table.write_text(
        "processing (hours),release,due,weight\n"
        "2,2025-03-01 08:00,2025-03-01 10:00,3\n2,2025-03-01 08:30,2025-03-01 11:00,2\n"
    )
    assert exported_value(ts.read(table), "tardiness") == 2


def test_counts_and_screened_have_the_optimum_in_every_format(exported_value):
    for seed, objective in enumerate(SUMS):
        instance = random_instance(seed + 5, 5, machines=1 + seed % 2)
        for formulation in ("counts", "screened"):
            found = exported_value(instance, objective, formulation=formulation)
            assert found == optimum(instance, objective)


def test_added_rows_and_variables_are_in_every_format(exported_value):
    def extend(model):
        model.free, model.below = pyo.Var(), pyo.Var(domain=pyo.Integers, bounds=(-7, -2))
        model.order = pyo.Constraint(expr=(6, model.start["A"] - model.start["C"], 7))
        model.tie = pyo.Constraint(expr=model.free == model.late["B"] - model.end["D"] / 2)
        model.objective.expr = model.objective.expr - model.free + model.below

    def rule(m):
        return [m.start["A"] - m.start["C"] >= 6, m.start["A"] - m.start["C"] <= 7]

    def goal(m):
        return m.end["D"] / 2 - m.late["B"] - 7

    jobs = ts.Instance(jobs=list("ABCD"), processing=2, release=[0, 1, 1, 2], due=4)
    jobs = jobs.edit(earliness_weight=0)
    found = exported_value(jobs, "tardiness", formulation="auto", extend=extend, step=1, horizon=16)
    assert found == best_value(jobs, "tardiness", rule, goal, horizon=16)
