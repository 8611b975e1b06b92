import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.examples import examples
from thetasched.instances.objectives import OBJECTIVES
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.table import method_named

GAPS = [
    ("gap-tardiness", "tardiness", 51.5, 56),
    ("gap-late-jobs", "late-jobs", 6, 9),
    ("gap-earliness", "earliness-tardiness", 81, 84),
    ("gap-earliness-no-release", "earliness-tardiness", 14, 17),
]


def proved(instance, objective, route, **settings):
    result = ts.solve(instance, objective, route, **settings)
    assert (result.status, result.bound) == ("optimal", result.value)
    return result.value


def test_a_route_matches_exhaustive_search(route):
    for seed, objective in enumerate([*OBJECTIVES, *OBJECTIVES]):
        machines = 1 if objective.startswith("worst-") else 1 + seed % 3
        instance = random_instance(seed, 5, equal=seed < 8, machines=machines)
        formulation = "flow" if seed % 3 else "clique"
        found = proved(instance, objective, route, formulation=formulation)
        assert found == optimum(instance, objective), seed


def test_preemption(route):
    for seed in seeds(5):
        instance = random_instance(seed, 7, equal=seed % 2, preemptive=True)
        assert proved(instance, "late-jobs", route) == optimum(instance, "late-jobs")


def test_two_hundred_preemptive_jobs():
    jobs = ts.generate("thesis", 200, 30, 1000)
    result = ts.solve(jobs.edit(preemptive=True), "late-jobs", "highs")
    assert result.status == "optimal"
    assert result.details["rows"] < 200


@pytest.mark.parametrize("formulation", ["flow", "clique"])
def test_an_instance_of_the_tables(route, formulation):
    entry = next(entry for entry in examples().values() if "Werner, Table" in entry.source)
    found = proved(entry.instance, "tardiness", route, formulation=formulation)
    assert found == entry.optima["tardiness"]


def test_instances_with_an_lp_gap(route):
    for name, objective, lp_value, value in GAPS:
        instance = ts.read(f"example:{name}")
        assert proved(instance, objective, route) == value
        problem = make_problem(instance, objective)
        relaxed = method_named(route).relax(problem, Run(Settings()))
        assert problem.user_lp_value(relaxed.value) == pytest.approx(lp_value)
        assert len(relaxed.duals) == problem.n


def test_models_with_nothing_to_decide(route):
    assert proved(ts.Instance(processing=[], due=[]), "tardiness", route) == 0
    assert proved(ts.Instance(processing=[2], due=5), "tardiness", route) == 0
    assert proved(ts.Instance(processing=[2], due=1, weight=3), "late-jobs", route) == 3
    assert proved(ts.Instance(processing=[2], due=5, preemptive=True), "late-jobs", route) == 0


def test_large_times_and_odd_names_keep_the_order(route):
    jobs = ts.read("example:gap-tardiness").edit(jobs=["=1+1", "a b:c", "$x$"])
    large = jobs.edit(
        processing=jobs.processing * 10**6,
        release=jobs.release * 10**6 + 1_700_000_000,
        due=jobs.due * 10**6 + 1_700_000_000,
    )
    first, second = (ts.solve(instance, "tardiness", route) for instance in (jobs, large))
    assert (second.status, second.value) == ("optimal", 56 * 10**6)
    assert second.schedule.job.tolist() == first.schedule.job.tolist()


def test_costs_that_differ_by_one_in_a_hundred_million(route):
    for seed in (1, 3):
        jobs = ts.generate("thesis", 8, 3, seed)
        jobs = jobs.edit(weight=10**8 + jobs.weight % 4)
        assert proved(jobs, "late-jobs", route) == optimum(jobs, "late-jobs")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"processing": 2, "weight": [10**9] * 11 + [1]}, "exact for costs up to"),
        ({"processing": 2, "weight": [2 * 10**9, 1]}, "costs apart"),
        # CBC proves wrong optima once a row's coefficients reach about ten million.
        ({"processing": [10**7, 10**7 + 1], "preemptive": True}, "use coarser lengths"),
    ],
)
def test_numbers_beyond_a_solvers_tolerances_are_refused(columns, cause):
    with pytest.raises(ts.NotApplicableError, match=cause):
        ts.solve(ts.Instance(due=3, **columns), "late-jobs", "highs")


@pytest.mark.parametrize("modeller", ["pyomo", "pulp"])
def test_an_unknown_solver_names_one_that_works(modeller):
    with pytest.raises(ts.NotApplicableError, match=f"{modeller}:highs"):
        ts.solve(ts.read("example:five-jobs"), "tardiness", f"{modeller}:nonesuch")
