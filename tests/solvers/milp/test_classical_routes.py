import numpy as np
import pytest

import thetasched as ts
from exhaustive import optimum
from in_highs import solved
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_from_order
from thetasched.models.choices import CLASSICAL
from thetasched.models.formulations import build_model, relaxation
from thetasched.models.time_indexed.start_columns import Times
from thetasched.solvers.milp.call import Answer
from thetasched.solvers.milp.judging import judge
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.table import method_named

GAP = ts.read("example:gap-tardiness")


def near_ties(unit):
    lengths = [3 * unit + 1, 3 * unit, 2 * unit - 1, 1]
    release = [0, 1, unit, 4 * unit + 1]
    return ts.Instance(
        processing=lengths, release=release, due=[3 * unit, 3 * unit + 1, 5 * unit, 0]
    )


@pytest.mark.parametrize("name", CLASSICAL)
def test_each_route_proves_the_optimum_from_a_warm_start(route, name):
    poor = ts.Schedule(GAP, *_one_after_another(GAP))
    result = ts.solve(GAP, "tardiness", route, formulation=name, warm_start=poor)
    assert (result.status, result.value) == ("optimal", optimum(GAP, "tardiness"))
    assert (result.details["formulation"], result.details["warm_start"]) == (name, True)


def _one_after_another(instance):
    """Long after the horizon, so that the model has it only once it is moved."""
    job = np.arange(len(instance))
    end = 1000 + np.cumsum(instance.processing)
    return job, np.ones_like(job), end - instance.processing, end


@pytest.mark.parametrize("name", ["positional", "flow"])
def test_each_route_gives_the_lp_with_its_size(route, name):
    problem = make_problem(GAP, "tardiness")
    found = method_named(route).relax(problem, Run(Settings(formulation=name)))
    model = build_model(problem, name, Times(full=True))
    assert found.value == pytest.approx(solved(relaxation(model))[0])
    assert (found.size, found.vertex) == (model.size, True)
    if name == "flow":
        assert found.fractional is None
    else:
        assert len(found.fractional) >= 2
        assert not len(found.mass)


def test_no_job_is_fractional_where_the_lp_gives_an_order():
    problem = make_problem(ts.Instance(processing=[3, 1, 2]), "completion")
    found = method_named("highs").relax(problem, Run(Settings(formulation="linear-ordering")))
    assert (found.value, found.fractional.tolist()) == (pytest.approx(10), [])


@pytest.mark.parametrize("name", CLASSICAL)
def test_one_job_and_no_schedule_are_proved(name):
    alone = ts.solve(ts.Instance(processing=[2]), "completion", "highs", formulation=name)
    assert (alone.status, alone.value) == ("optimal", 2)
    clash = ts.Instance(processing=[2, 2, 3], hard_deadline=6)
    assert ts.solve(clash, "completion", "highs", formulation=name).status == "infeasible"


@pytest.mark.parametrize("name", CLASSICAL[:3])
def test_large_times_are_proved_only_while_big_m_is_small(name):
    def result(unit):
        return ts.solve(near_ties(unit), "tardiness", "highs", formulation=name)

    small, large = result(3000), result(10**7)
    assert (small.status, small.value) == ("optimal", optimum(near_ties(3000), "tardiness"))
    assert (large.status, large.bound) == ("feasible", None)
    assert all(words in large.details["unproved"] for words in ("1e+05", "coarser times"))


def test_a_variable_that_nothing_uses_keeps_its_bounds(cbc):
    idle = ts.Instance(processing=[2], weight=0)
    assert ts.solve(idle, "completion", "pyomo:cbc", formulation="disjunctive").status == "optimal"


def test_times_past_what_a_solver_holds_are_refused():
    with pytest.raises(ts.NotApplicableError, match="coarser times, or flow"):
        ts.solve(near_ties(10**12), "late-jobs", "highs", formulation="disjunctive")


def test_a_value_that_the_order_does_not_have_is_no_bound():
    """The times are off by what a big-M lets through."""
    problem = make_problem(ts.Instance(processing=[40_001, 40_000]), "completion")
    model = build_model(problem, "disjunctive")
    point = model.encode(plan_from_order(problem, [0, 1]))
    point[1] -= 1
    outcome = judge(
        model, Answer(status="", optimal=True, values=point, objective=model.cost @ point)
    )
    assert outcome.plan.start.tolist() == [0, 40_001]
    assert outcome.bound is None
    assert "tolerance" in outcome.details["unproved"]
