"""The solvers beyond HiGHS and CBC, each where it is installed, under both modellers."""

import re
import time
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest

import thetasched as ts
from exhaustive import optimum, random_instance
from thetasched.instances.objectives import OBJECTIVES
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.milp import in_worker
from thetasched.solvers.milp.declared import table
from thetasched.solvers.run import Settings
from thetasched.versions import versions

NEAR_TIES = Path(__file__).with_name("near-ties")
LIBRARIES = ("scip", "gurobi", "cplex", "xpress")


def installed(method):
    solver = table.solver_behind(method.rpartition(":")[2])
    if solver.version() is None:
        pytest.skip(f"{solver.title} is not installed")
    return solver


def routes(*solvers):
    return [f"{modeller}:{solver}" for solver in solvers for modeller in ("pyomo", "pulp")]


@pytest.fixture(params=routes(*LIBRARIES, "glpk"))
def method(request):
    installed(request.param)
    return request.param


@pytest.fixture
def jobs():
    return ts.read("example:gap-tardiness")


@pytest.fixture
def poor(jobs):
    return ts.solve(jobs.edit(weight=[1, 100, 10]), "completion", "subset-dp")


def test_it_matches_exhaustive_search(method, capfd):
    for seed, objective in enumerate([*OBJECTIVES, "late-jobs"]):
        split = seed == len(OBJECTIVES)
        machines = 1 if split or objective.startswith("worst-") else 1 + seed % 2
        instance = random_instance(seed + 3, 5, equal=seed % 2, machines=machines, preemptive=split)
        result = ts.solve(instance, objective, method, time_limit=600)
        assert (result.status, result.value) == ("optimal", optimum(instance, objective)), seed
    no_rows = ts.Instance(processing=[2], due=5, preemptive=True)
    assert ts.solve(no_rows, "late-jobs", method).status == "optimal"
    assert capfd.readouterr() == ("", "")  # not even a word on its licence


def proved_or_explained(result, best, solver):
    if result.status == "optimal":
        assert result.value == best
    else:
        assert result.bound is None or result.bound <= best
        assert "costs apart" in result.details["unproved"]
        assert result.value > solver.trusted_cost


@pytest.mark.parametrize(("name", "best"), [("1e8", 131001978), ("1e9", 1310001978)])
def test_near_ties_that_defeat_default_settings(method, name, best):
    result = ts.solve(ts.read(NEAR_TIES / f"near-tie-{name}.csv"), "tardiness", method)
    proved_or_explained(result, best, installed(method))


@pytest.mark.parametrize("name", ["pulp:gurobi", "pyomo:xpress"])
def test_a_near_tie_inside_the_default_gap(name):
    installed(name)
    jobs = ts.read(NEAR_TIES / "near-tie-preemptive.csv", preemptive=True)
    result = ts.solve(jobs, "late-jobs", name)
    assert (result.status, result.value) == ("optimal", 2117246)


def test_near_ties_up_to_the_trusted_cost_are_proved(method):
    solver = installed(method)
    for seed in range(4):
        rng, jobs = Random(seed), random_instance(seed + 10, 7, equal=False)
        unit = int(solver.trusted_cost // (2 * jobs.processing.sum() + 10))
        jobs = jobs.edit(weight=[p * unit + rng.randint(0, 9) for p in jobs.processing.tolist()])
        result = ts.solve(jobs, "late-jobs", method)
        assert (result.status, result.value) == ("optimal", optimum(jobs, "late-jobs"))


@pytest.mark.parametrize("name", routes("glpk"))
def test_beyond_the_trusted_cost_there_is_no_bound(name, jobs):
    installed(name)
    for weight in ([17 * 10**4 + 1, 20 * 10**4, 7 * 10**4], [10**7 + 1, 1, 1]):
        result = ts.solve(jobs.edit(weight=weight), "completion", name)
        assert (result.status, result.bound) == ("feasible", None)
        assert all(words in str(result) for words in ("GLPK", "costs apart", "1e+06"))


READ_BACK = {
    "highs": lambda model, name: model.getOptionValue(name)[1],
    "scip": lambda model, name: model.getParam(name),
    "gurobi": lambda model, name: model.getParamInfo(name)[2],
    "cplex": lambda model, name: eval(f"model.parameters.{name.replace('_', '.')}").get(),
    "xpress": lambda model, name: model.getControl(name),
}


@pytest.mark.parametrize("name", ["matrix:highs", *routes("highs", *LIBRARIES)])
def test_the_solver_holds_the_settings_when_it_ends(name, jobs, monkeypatch):
    """In this process, where its options can be read back."""
    solver, held = installed(name), {}
    wanted = {**solver.exact, solver.threads: 2, solver.seed: 7}
    wanted.pop(None, None)

    def spy(loaded, job):
        answer = solver.interface.solve(loaded, job)
        for option in (*wanted, solver.seconds):
            held[option] = READ_BACK[solver.name](loaded.native, option)
        if solver.name == "highs":
            loaded.native.resetGlobalScheduler(True)  # for the tests that come after
        return answer

    spied = replace(solver, interface=replace(solver.interface, solve=spy))
    monkeypatch.setattr(table, "SOLVERS", (spied,))
    problem, settings = make_problem(jobs, "tardiness"), Settings(threads=2, seed=7)
    deadline = time.perf_counter() + 1000
    request = in_worker.Request(problem, settings, None, *name.split(":"), None, deadline, ".")
    assert in_worker.solve_integer(lambda _: None, request).outcome.bound == 56
    assert 500 < held.pop(solver.seconds) < 1000
    assert held == wanted
    assert held[solver.gap] == 0


@pytest.mark.parametrize("name", routes("glpk"))
def test_glpk_gets_its_limit_and_says_what_it_lacks(name, jobs, poor, capfd):
    installed(name)
    settings = {"time_limit": 1000, "threads": 2, "seed": 7, "warm_start": poor}
    result = ts.solve(jobs, "tardiness", name, log=True, options={"cuts": True}, **settings)
    assert result.status == "optimal"
    assert re.search(r"(?s)--mipgap\s+0\s.*--cuts\s.*--tmlim\s+9\d\d\s", capfd.readouterr().err)
    assert (result.details["threads"], result.details["warm_start"]) == (1, False)
    assert [re.search("get the (.*):", note)[1] for note in result.warnings] == [
        "number of threads",
        "seed",
        "warm start",
    ]


@pytest.mark.parametrize("name", routes(*LIBRARIES))
def test_a_warm_start_arrives(name, jobs, poor, capfd):
    taken = {
        "scip": "1/1 feasible solution given",
        "gurobi": "Loaded user MIP start with objective",
        "cplex": "defined initial solution with objective",
        "xpress": r"User solution \(warm start\) stored",
    }[installed(name).name]
    result = ts.solve(jobs, "tardiness", name, warm_start=poor, log=True)
    assert (result.value, result.details["warm_start"]) == (56, True)
    assert re.search(taken, capfd.readouterr().err)


def test_options(method, jobs):
    harmless, harmful = {
        "scip": ({"limits/nodes": 500}, {"numerics/feastol": 0.001}),
        "gurobi": ({"MIPFocus": 1}, {"IntFeasTol": 0.1}),
        "cplex": ({"emphasis_mip": 1}, {"mip_tolerances_objdifference": 9}),
        "xpress": ({"cutstrategy": 0}, {"miprelcutoff": 0.3}),
        "glpk": ({"bestp": True}, {"xcheck": True}),
    }[installed(method).name]
    assert ts.solve(jobs, "tardiness", method, options=harmless).status == "optimal"
    result = ts.solve(jobs, "tardiness", method, options=harmful)
    assert (result.status, result.bound) == ("feasible", None)
    assert f"option {next(iter(harmful))}" in result.details["unproved"]
    with pytest.raises(ts.InputError, match="option nonesuch=1"):
        ts.solve(jobs, "tardiness", method, options={"nonesuch": 1})


def test_a_stop_within_an_allowed_gap_keeps_a_true_bound(method):
    jobs = ts.read(NEAR_TIES / "near-tie-preemptive.csv", preemptive=True)
    jobs = jobs.edit(weight=jobs.weight // 100)
    best = ts.solve(jobs, "late-jobs", method, options={"gapRel": 0.3})
    other = ts.solve(jobs, "late-jobs", "highs", options={"mip_rel_gap": 0.001})
    assert best.bound <= other.value
    assert best.status == "optimal" or "stopped" in best.details["unproved"]


@pytest.mark.parametrize("name", routes("gurobi"))
def test_a_run_that_a_limit_ends_keeps_its_schedule(name):
    installed(name)
    jobs = ts.read(NEAR_TIES / "near-tie-preemptive.csv", preemptive=True)
    result = ts.solve(jobs, "late-jobs", name, options={"SolutionLimit": 1})
    assert (result.status, result.value > 2117246) == ("feasible", True)
    assert "SOLUTION_LIMIT" in result.details["unproved"]


def test_the_lp_is_solved_or_refused_with_a_remedy(method, jobs):
    if "scip" in method or method == "pulp:glpk":
        with pytest.raises(ts.NotApplicableError, match=r"gives no duals.*use pricing"):
            ts.relax(jobs, "tardiness", method)
    else:
        relaxed = ts.relax(jobs, "tardiness", method)
        assert (relaxed.lp_value, relaxed.integer_value) == (51.5, 56)


@pytest.mark.parametrize(
    "name",
    [f"pyomo:{name}" for solver in table.SOLVERS for name in solver.pyomo[1:]]
    + ["pulp:scip_py", "pulp:cplex_py", "pulp:xpress_py", "pulp:GLPK_CMD", "pulp:coin_cmd"],
)
def test_the_modellers_own_names(name, jobs):
    installed(name)
    assert ts.solve(jobs, "tardiness", name).status == "optimal"


@pytest.mark.parametrize("name", ["pulp:cplex", "pulp:xpress"])
def test_a_model_beyond_a_free_licence_is_refused(name):
    title, jobs = installed(name).title, ts.generate("thesis", 30, 30, 1)
    try:
        outcome = ts.solve(jobs, "tardiness", name, formulation="flow").status
    except ts.NotApplicableError as error:
        outcome = str(error)
    assert re.match(f"optimal|the licence of {title} does not cover a model of", outcome)


def test_versions_list_the_installed_solvers():
    for solver in table.SOLVERS[2:]:
        assert versions().get(solver.name) == solver.version()
        assert solver.version() is None or solver.version()[0].isdigit()
