"""Objectives such as "tardiness + 30*late-jobs", and the term ``wait``."""

import json
from importlib.util import find_spec
from random import Random

import pandas as pd
import pytest

import exhaustive
import thetasched as ts
from effort import seeds
from exhaustive_operating import optimum, ruled_instance
from thetasched.instances.objectives import SUMS, objective_named
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.sequencing.early_bounds import rising_bounds
from thetasched.solvers.subset_dp import method as subset_dp

MIX = "tardiness + 30*late-jobs"


def drawn_sum(seed):
    rng = Random(f"sum {seed}")
    names = rng.sample(SUMS, rng.choice([1, 2, 2, 2, 3, 5]))
    return " + ".join(f"{rng.choice([1, 1, 2, 3, 30, 0.5, '1/3'])}*{name}" for name in names)


def verdict(result):
    return result.status, result.value and pytest.approx(result.value, abs=1e-9)


def judged(best):
    return ("infeasible", None) if best is None else ("optimal", float(best))


@pytest.mark.parametrize("method", ["auto", "pricing", "subset-dp", "pruned", "cp-sat"])
def test_with_every_rule_against_exhaustive_search(method, monkeypatch):
    if method == "cp-sat" and not find_spec("ortools"):
        pytest.skip("OR-Tools is not installed")
    if method == "pruned":
        monkeypatch.setattr(subset_dp, "MOST_TABLE_OPERATIONS", -1)
    for seed in seeds(150):
        instance, objective = ruled_instance(seed, 4), drawn_sum(seed)
        result = ts.solve(instance, objective, method.replace("pruned", "subset-dp"))
        assert verdict(result) == judged(optimum(instance, objective)), seed


@pytest.mark.parametrize("method", ["pricing", "subset-dp", "sequencing"])
def test_where_the_exchange_rules_prune_against_exhaustive_search(method, monkeypatch):
    monkeypatch.setattr(subset_dp, "MOST_TABLE_OPERATIONS", -1)
    for seed in seeds(150):
        instance = exhaustive.random_instance(seed, 8, method != "sequencing" and seed % 2)
        problem = make_problem(instance, objective := drawn_sum(seed))
        if method != "sequencing" or not (problem.equal_lengths or problem.costs.counts_late):
            best = exhaustive.optimum(instance, objective)
            assert verdict(ts.solve(instance, objective, method)) == judged(best), seed


def test_each_route_and_formulation_against_exhaustive_search(route):
    for seed in seeds(48 if route == "highs" else 12):
        formulation = ("flow", "clique", "counts", "screened")[seed % 4]
        instance = ruled_instance(seed, 4, equal=formulation == "counts" or None)
        result = ts.solve(instance, objective := drawn_sum(seed), route, formulation=formulation)
        assert verdict(result) == judged(optimum(instance, objective)), seed


def test_pricing_and_highs_have_one_lp_value_below_the_optimum():
    for seed in seeds(40):
        instance, objective = ruled_instance(seed, 4), drawn_sum(seed)
        if (best := optimum(instance, objective)) is not None:
            ours = ts.relax(instance, objective)
            theirs = ts.relax(instance, objective, "highs", lp_only=True)
            assert ours.lp_value == pytest.approx(theirs.lp_value, abs=1e-4), seed
            assert ours.lp_value <= ours.integer_value == pytest.approx(float(best)), seed
            assert not (ours.conditions and ours.gap), seed


def test_check_confirms_a_sum_with_independent_methods():
    found = ts.check(ts.read("example:five-jobs"), f"{MIX} + wait")
    solved = {result.method: result.value for result in found.results}
    assert solved.keys() >= {"pricing", "subset-dp", "pyomo:highs"}
    assert set(solved.values()) == {
        exhaustive.optimum(found.results[0].schedule.instance, f"{MIX} + wait")
    }


def test_the_early_bounds_are_true():
    for seed in seeds(90):
        small = exhaustive.random_instance(seed, 5, equal=False)
        instance, objective = small.edit(processing=small.processing + 3), drawn_sum(seed)
        problem = make_problem(instance, objective)
        if problem.has_lp:
            bound = max(rising_bounds(problem, None, Run(Settings())))
            value = problem.value_step * bound + problem.value_offset
            assert value <= exhaustive.optimum(instance, objective), seed


def test_parts_add_up():
    days = [exhaustive.random_instance(seed, 5) for seed in range(14)]
    columns = {key: [] for key in ("processing", "release", "due", "weight")}
    objective, total = f"{MIX} + 2*wait + completion", 0
    for number, day in enumerate(days):
        day = day.edit(release=day.release + 100 * number + 7, due=day.due + 100 * number + 7)
        total += exhaustive.optimum(day, objective)
        for key, column in columns.items():
            column += getattr(day, key).tolist()
    result = ts.solve(ts.Instance(**columns), objective, "subset-dp")
    assert (result.status, result.value) == ("optimal", total)
    assert result.details["parts"] > 1


@pytest.mark.parametrize("objective", ["wait", "wait + tardiness"])
def test_after_replanning_a_wait_still_counts_from_the_release(objective):
    """B has waited for 6 by then, so that to reject it is cheaper than to run it."""
    instance = ts.Instance(jobs="ABC", processing=2, due=99, reject_cost=[None, 7, None])
    result = ts.solve(instance, objective, now=6)
    assert (result.status, result.value, result.rejected) == ("optimal", 6 + 8 + 7, ("B",))
    assert ts.verify(instance, result, objective).value == 21


@pytest.mark.parametrize("name", ["wait", "wait + tardiness"])
def test_after_replanning_an_own_method_still_gets_a_name(name):
    def in_a_row(instance, objective, time_limit):
        assert objective == name
        return pd.DataFrame({"job": ["A", "B"], "start": [6, 8]})

    assert ts.solve(ts.Instance(jobs="AB", processing=2, due=99), name, in_a_row, now=6).value == 14


def test_a_factor_is_in_the_unit_of_the_table():
    """Both late by half an hour, or one late by an hour and a half."""
    jobs = pd.DataFrame({"job": ["A", "B"], "duration (h)": [1, 1], "due (h)": [0.5, 1.5]})
    plain, mixed = (
        ts.solve(ts.Instance.from_frame(jobs), each)
        for each in ("tardiness", "tardiness + late-jobs")
    )
    assert (plain.value, mixed.value, mixed.unit) == (1, 2.5, "weighted hours")
    assert sorted(mixed.table()["cost"]) == [0, 2.5]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("tardiness+30 * late-jobs", MIX),
        (" tardiness + late-jobs*3e+1 ", MIX),
        ("tardiness + 10 late-jobs + 20*late-jobs", MIX),
        ("1*tardiness + 0*late-jobs", "tardiness"),
        (".50*wait + 2/6*completion", "0.5*wait + 1/3*completion"),
    ],
)
def test_the_name_is_tidy_and_reads_back(text, name):
    assert objective_named(text).name == name
    assert objective_named(text) == objective_named(name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tardiness + ", "lacks its term"),
        ("tardiness - wait", "subtracted"),
        ("tardiness + -2*wait", "subtracted"),
        ("tardiness + 0,5*wait", "decimal point"),
        ("tardiness + makespan", "'makespan' is no term"),
        ("tardiness + 2*late-job", "did you mean 'late-jobs'"),
        ("tardiness * wait", "cannot read"),
        ("tardiness + 1/0*wait", "cannot read"),
        ("0*wait", "every factor"),
        ("tardiness + 1e-30*wait", "round them"),
        ("tardiness + 1e99*late-jobs", "round them"),
    ],
)
def test_a_bad_sum_is_refused_with_its_cause(text, cause):
    with pytest.raises(ts.InputError, match=cause):
        ts.solve(ts.read("example:five-jobs"), text)


def test_what_relies_on_one_term_refuses_a_sum(tmp_path):
    instance = ts.read("example:five-jobs")
    with pytest.raises(ts.NotApplicableError, match="baptiste solves late-jobs"):
        ts.solve(instance, MIX, "baptiste")
    with pytest.raises(ts.NotApplicableError, match="disjunctive"):
        ts.solve(instance, MIX, "highs", formulation="disjunctive")
    for objective in (MIX, "wait", "2*tardiness"):
        with pytest.raises(ts.NotApplicableError, match="no certificate"):
            ts.certify(ts.solve(instance, objective), tmp_path / "proof.json")


def test_the_commands_take_a_sum(thetasched, tmp_path):
    given = f'example:five-jobs --objective "{MIX}"'
    best = exhaustive.optimum(ts.read("example:five-jobs"), MIX)
    solved = json.loads(thetasched(f"solve {given} --json --output plan.csv").stdout)
    assert (solved["objective"], solved["value"]) == (MIX, best)
    for line in (
        f'verify example:five-jobs plan.csv --objective "{MIX}"',
        *(f"{command} {given}" for command in ("relax", "explain", "inspect")),
        f"compare {given} --method pricing --out study",
        f"export {given} model.mps",
    ):
        assert thetasched(line).exit_code == 0, line
    assert "NAME weighted-sum FREE" in (tmp_path / "model.mps").read_text()
