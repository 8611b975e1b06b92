"""Every modeller gives a solver the same model, so that a comparison measures only the modeller."""

import math
import os
import re
from dataclasses import replace

import pytest

import thetasched as ts
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.milp import in_worker, via_matrix, via_pulp, via_pyomo
from thetasched.solvers.milp.call import Answer
from thetasched.solvers.milp.declared import table
from thetasched.solvers.run import Settings

JOBS = ts.Instance(
    processing=[5, 11, 10, 4, 7, 11, 9],
    release=[14, 3, 0, 15, 8, 17, 7],
    due=[22, 25, 14, 27, 23, 30, 20],
    weight=[3, 4, 3, 9, 7, 1, 2],
)
CASES = [
    *((JOBS, "tardiness", name) for name in ("flow", "clique", "disjunctive", "positional")),
    (JOBS, "completion", "linear-ordering"),
    (JOBS.edit(machines=2), "peak-tardiness", "flow"),
    (JOBS.edit(processing=6), "late-jobs", "counts"),
    (JOBS.edit(preemptive=True), "late-jobs", "flow"),
    (JOBS.edit(weight=1), "worst-tardiness", "flow"),
]


def contents(highs):
    highs.ensureColwise()
    lp = highs.getLp()
    matrix = lp.a_matrix_
    parts = (lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)
    parts += (lp.integrality_, matrix.start_, matrix.index_, matrix.value_)
    return lp.sense_, lp.offset_, *map(list, parts)


def loaded_by(route, jobs, objective, formulation, monkeypatch):
    found = []

    def look(_solver, loaded, _call):
        found.append(contents(loaded.native))
        return Answer(status="only loaded")

    for module in (via_matrix, via_pulp, via_pyomo):
        monkeypatch.setattr(module, "solve_loaded", look)
    problem, settings = make_problem(jobs, objective), Settings(formulation=formulation)
    request = in_worker.Request(problem, settings, None, "", "", None, math.inf, os.getcwd())
    modeller, solver = route.split(":")
    in_worker.solve_integer(lambda _: None, replace(request, modeller=modeller, solver=solver))
    return found[0]


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case[1:]))
def test_highs_holds_the_same_model_on_every_route(case, monkeypatch):
    direct = loaded_by("matrix:highs", *case, monkeypatch)
    for route in ("pulp:highs", "pyomo:highs", "pyomo:appsi_highs"):
        assert loaded_by(route, *case, monkeypatch) == direct, route


def test_cbc_is_handed_the_same_model_by_both_modellers(fake_cbc, tmp_path, monkeypatch):
    import highspy

    copy = tmp_path / "handed.mps"
    fake_cbc(
        "(model,) = [Path(word) for word in sys.argv if word.endswith('.mps')]",
        f"Path({str(copy)!r}).write_bytes(model.read_bytes())",
        "sys.exit(3)",
    )
    for jobs, objective, formulation in CASES[::2]:
        direct = loaded_by("matrix:highs", jobs, objective, formulation, monkeypatch)
        for route in ("pulp:cbc", "pyomo:cbc"):
            with pytest.raises(ts.SolverError):
                ts.solve(jobs, objective, route, formulation=formulation)
            highs = highspy.Highs()
            highs.readModel(str(copy))
            assert not re.search(r"\de\+0", copy.read_text())  # which CBC would read inexactly
            copy.unlink()
            assert contents(highs) == direct, (route, objective, formulation)


def test_cbc_gets_variables_with_no_bounds_as_such(cbc_route):
    import pyomo.environ as pyo

    def extend(model):
        model.whole, model.free = pyo.Var(domain=pyo.Integers), pyo.Var()
        model.count = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.below = pyo.Var(bounds=(None, -2))
        model.first = pyo.Constraint(expr=model.whole <= -3)
        model.second = pyo.Constraint(expr=model.free == model.whole - 0.5)
        model.third = pyo.Constraint(expr=model.count >= 7 - model.below)

    result = ts.solve(ts.read("example:gap-tardiness"), "tardiness", cbc_route, extend=extend)
    assert (result.status, result.value) == ("optimal", 56)


@pytest.mark.parametrize("solver", ["highs", "cbc", pytest.param("scip", marks=pytest.mark.slow)])
def test_a_seed_gives_one_search_on_every_route_and_another_seed_another(solver, capfd):
    if table.solver_behind(solver).version() is None:
        pytest.skip(f"{solver} is not installed")

    def search(route, seed):
        formulation = "positional" if solver == "cbc" else "disjunctive"
        result = ts.solve(JOBS, "tardiness", route, formulation=formulation, seed=seed, log=True)
        work = re.findall(r"(?:Total iterations:|LP iterations) +(\d+)", capfd.readouterr().err)
        return result.details["nodes"], *work

    routes = [f"pulp:{solver}", f"pyomo:{solver}", *["highs"] * (solver == "highs")]
    (searches,) = {tuple(search(route, seed) for seed in range(2)) for route in routes}
    assert len(set(searches)) == 2
