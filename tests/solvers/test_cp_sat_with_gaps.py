"""``cp-sat`` under changeovers and separations. No test imports ortools."""

from dataclasses import replace
from importlib.util import find_spec

import pytest
from crowded_changeovers import crowded
from exhaustive_changeovers import gapped_instance, judged, optimum

import thetasched as ts
from effort import seeds
from exhaustive import PEAKS
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.cp_sat import method as cp_sat
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.subset_dp import method as subset_dp

pytestmark = pytest.mark.skipif(not find_spec("ortools"), reason="OR-Tools is not installed")


def solved(problem, method=cp_sat, **settings):
    """Called directly, so that it has to find out by itself that there is no schedule."""
    found = Incumbent(problem)
    found.take(method.solve(problem, Run(Settings(**settings), found.take)))
    assert found.proved != found.infeasible
    return found


def least(instance, objective, method=cp_sat):
    found = solved(problem := make_problem(instance, objective), method)
    return None if found.infeasible else problem.user_value(found.bound)


def test_against_exhaustive_search():
    for seed in seeds(72):
        instance, objective, best = judged(seed)
        assert least(instance, objective) == best, seed


@pytest.mark.parametrize("objective", PEAKS)
def test_a_peak_against_exhaustive_search(objective):
    for seed in seeds(18):
        instance = gapped_instance(seed)
        assert least(instance, objective) == optimum(instance, objective), seed


def test_it_agrees_with_the_subset_dp_beyond_exhaustive_search():
    for seed in seeds(24):
        instance, objective = crowded(seed, (5, 6))
        assert least(instance, objective) == least(instance, objective, subset_dp), seed


@pytest.mark.parametrize("objective", ["tardiness", "completion + changeovers"])
def test_a_warm_start_may_use_machines_that_are_alike_in_any_order(objective):
    instance = ts.Instance(
        processing=[2] * 5, due=2, family=list("aabbc"), changeover=3, machines=3
    )
    best = solved(problem := make_problem(instance, objective))
    for turn in range(3):
        plan = replace(best.plan, group=(best.plan.groups + turn) % 3)
        again = solved(problem, warm_start=plan)
        assert (again.details["warm_start"], again.bound) == (True, best.bound)


def test_the_users_options_come_before_its_own_choice_of_search(capsys):
    instance = ts.Instance(processing=[2] * 3, due=2, family=list("aab"), changeover=3)
    ts.solve(instance, "tardiness", "cp-sat", log=True)
    assert "interleave_search: true" in capsys.readouterr().err
    options = {"interleave_search": False, "subsolvers": ["no_lp"]}
    assert ts.solve(instance, "tardiness", "cp-sat", log=True, options=options).value == 9
    said = next(line for line in capsys.readouterr().err.splitlines() if "Parameters:" in line)
    assert "interleave_search: false" in said
    assert "core" not in said


def test_too_many_neighbours_are_refused():
    instance = ts.Instance(processing=[2] * 10_000, family=["a", "b"] * 5000, changeover=3)
    with pytest.raises(ts.NotApplicableError, match="memory"):
        ts.solve(instance, "changeovers", "cp-sat")
