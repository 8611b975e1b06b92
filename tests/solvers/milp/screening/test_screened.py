from dataclasses import replace

import numpy as np
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive import optimum, random_instance
from thetasched.instances.objectives import SUMS
from thetasched.solvers.milp.screening import cases
from thetasched.solvers.milp.screening.screen import Screen
from thetasched.solvers.pricing.hints import Adviser


def varied(seed):
    return random_instance(seed, 5, equal=seed % 3 > 0, machines=(1, 1, 2, 1, 3)[seed % 5])


def screened(instance, objective, route="highs", **settings):
    result = ts.solve(instance, objective, route, formulation="screened", **settings)
    assert (result.status, result.details["formulation"]) == ("optimal", "screened")
    return result


@pytest.mark.parametrize("objective", SUMS)
def test_the_optimum_is_that_of_exhaustive_search(objective):
    for seed in seeds(15):
        assert screened(varied(seed), objective).value == optimum(varied(seed), objective), seed


@pytest.mark.slow
def test_every_route_takes_both_formulations_and_a_warm_start(route):
    for seed, objective in enumerate(SUMS):
        jobs = ts.generate("earliness-tardiness", 9, 3, seed).edit(machines=1 + seed % 2)
        best = ts.solve(jobs, objective, "pricing")
        for formulation in ("counts", "screened"):
            start = best if (seed < 2) == (formulation == "counts") else None
            result = ts.solve(jobs, objective, route, formulation=formulation, warm_start=start)
            assert (result.status, result.value) == ("optimal", best.value)
            assert result.details.get("warm_start", False) == (start is not None)


@pytest.mark.parametrize("objective", SUMS)
def test_random_multipliers_and_a_cap_that_is_too_low_cost_only_time(objective, monkeypatch):
    rng, solve = np.random.default_rng(0), Adviser.solve

    def misleading(adviser, search):
        hint, plan = solve(adviser, search)
        noise = rng.uniform(0, 2, len(hint.multipliers)) ** rng.choice([0.1, 1, 5])
        return replace(hint, multipliers=(hint.multipliers + 1) * noise, bound=0), plan

    monkeypatch.setattr(Adviser, "solve", misleading)
    monkeypatch.setattr(Screen, "first_cap", lambda screen: screen.known // 3)
    results = [screened(varied(seed), objective) for seed in range(15, 30)]
    assert [r.value for r in results] == [optimum(varied(s), objective) for s in range(15, 30)]
    assert max(result.details["rounds"] for result in results) > 1


def test_a_bound_from_the_hints_is_not_taken_on_trust(monkeypatch):
    solve = Adviser.solve

    def boastful(adviser, search):
        hint, plan = solve(adviser, search)
        return replace(hint, bound=10**6), plan

    monkeypatch.setattr(Adviser, "solve", boastful)
    monkeypatch.setattr(Screen, "first_cap", lambda screen: 0)
    result = screened(ts.read("example:gap-tardiness"), "tardiness")
    assert (result.value, result.bound) == (56, 56)


@pytest.mark.parametrize("name", ["late-jobs", "tardiness", "earliness", "earliness-no-release"])
def test_splitting_into_cases_keeps_the_optimum(name, monkeypatch):
    instance = ts.read(f"example:gap-{name}")
    objective = name if name in SUMS else "earliness-tardiness"
    whole = screened(instance, objective)
    monkeypatch.setattr(cases, "_FEW", 0)
    monkeypatch.setattr(cases, "_FEW_A_JOB", 0)
    split = screened(instance, objective)
    assert split.value == whole.value == optimum(instance, objective)
    assert split.details["dropped_columns"] >= whole.details["dropped_columns"]


def split_at_random(monkeypatch):
    """Any split is valid, so split every case, whatever its LP point says. Gives those made."""
    rng, made = np.random.default_rng(0), []

    def anywhere(problem, limits, _):
        job = int(rng.integers(problem.n))
        made.append(job)
        return limits.split_job(job, int(limits.earliest[job] + rng.integers(4)))

    for name, value in {"_FEW": -1, "_FEW_A_JOB": 0, "_MOST_SPLITS": 4}.items():
        monkeypatch.setattr(cases, name, value)
    monkeypatch.setattr(cases, "for_gap", anywhere)
    return made


@pytest.mark.parametrize("objective", SUMS)
def test_cases_that_are_narrowed_to_a_known_cost_keep_the_optimum(objective, monkeypatch):
    made = split_at_random(monkeypatch)
    for seed in seeds(30, 40):
        assert screened(varied(seed), objective).value == optimum(varied(seed), objective), seed
    assert len(made) > fewest(10)


def test_the_solver_gets_no_schedule_from_the_hints():
    stopped = {"mip_max_nodes": 0, "presolve": "off", "time_limit": 0.0}
    jobs = ts.generate("thesis", 40, 7, 1)
    result = ts.solve(jobs, "tardiness", "highs", formulation="screened", options=stopped)
    assert (result.status, result.schedule) == ("unknown", None)


@pytest.mark.parametrize(
    ("jobs", "objective", "formulation"),
    [
        (ts.read("example:five-jobs"), "tardiness", "counts"),
        (ts.generate("thesis", 100, 30, 1), "late-jobs", "counts"),
        (ts.generate("thesis", 60, 30, 1), "tardiness", "screened"),
        (ts.Instance(processing=[1, 2], due=2), "tardiness", "flow"),
        (ts.Instance(processing=range(3, 18), due=range(0, 150, 10)), "tardiness", "screened"),
    ],
)
def test_auto_screens_only_large_models_and_says_so(jobs, objective, formulation):
    result = ts.solve(jobs, objective, "highs")
    assert (result.status, result.value) == ("optimal", ts.solve(jobs, objective).value)
    assert result.details["formulation"] == formulation
    assert (result.details["dropped_columns"] > 0) == (formulation == "screened")


def test_the_lp_of_a_screened_model_is_never_shown(tmp_path):
    jobs = ts.read("example:gap-tardiness")
    assert screened(jobs, "tardiness").lp_value is None
    for call in (
        lambda **how: ts.relax(jobs, "tardiness", "highs", **how),
        lambda **how: ts.build_pulp(jobs, "tardiness", relaxed=True, **how),
        lambda **how: ts.export(jobs, "tardiness", tmp_path / "m.lp", relaxed=True, **how),
    ):
        with pytest.raises(ts.InputError, match="not that of the full model"):
            call(formulation="screened")
    assert ts.relax(jobs, "tardiness", "highs", formulation="auto").lp_value == 51.5


@pytest.mark.slow
def test_check_and_a_report_mark_a_screened_run(thetasched, tmp_path):
    how = "example:gap-tardiness --objective tardiness --method highs --formulation screened"
    assert "highs (screened)" in thetasched(f"check {how} --method subset-dp").stdout
    assert thetasched(f"compare {how} --out study").exit_code == 0
    pages = [page.read_text("utf-8") for page in (tmp_path / "study").glob("report.*")]
    assert pages
    assert all("with hints from" in page for page in pages)
