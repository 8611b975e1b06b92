import math

import pytest

import thetasched as ts
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_from_order
from thetasched.models.formulations import build_model
from thetasched.solvers.milp.call import Answer
from thetasched.solvers.milp.declared import cbc, highs
from thetasched.solvers.milp.judging import judge, whole_bound


@pytest.fixture
def model():
    return build_model(make_problem(ts.Instance(processing=1, weight=[1, 3]), "completion"))


def point(model, order):
    return model.encode(plan_from_order(model.problem, order))


@pytest.mark.parametrize(
    ("bound", "whole"),
    [(51.5, 52), (52.000001, 52), (51.999999, 52), (1e9 + 0.4, 10**9), (-3, 0), (-math.inf, None)],
)
def test_noise_never_raises_a_bound(model, bound, whole):
    assert whole_bound(model, bound) == whole


def test_optimal_needs_the_solvers_value_to_be_its_points(model):
    def bound(objective):
        best = point(model, [1, 0])
        return judge(model, Answer(status="", optimal=True, values=best, objective=objective)).bound

    assert bound(5.0000001) == 5
    assert bound(4.5) is None


def test_a_fractional_point_is_no_schedule(model):
    mixed = 0.9 * point(model, [1, 0]) + 0.1 * point(model, [0, 1])
    assert judge(model, Answer(status="time limit", values=mixed)).plan is None
    with pytest.raises(ts.SolverError, match="no schedule"):
        judge(model, Answer(status="", optimal=True, values=mixed, objective=5.2))


def test_infeasible_is_the_solvers_mistake(model):
    with pytest.raises(ts.SolverError, match="has a solution"):
        judge(model, Answer(status="Infeasible", infeasible=True))


def test_optimal_needs_the_bound_to_reach_the_value(model):
    answer = Answer(status="", optimal=True, values=point(model, [0, 1]), objective=7, bound=4.5)
    outcome = judge(model, answer)
    assert outcome.bound == 5
    assert "stopped at a gap" in outcome.details["unproved"]


def test_options_that_can_hide_better_schedules():
    for name in ("cutoff", "INC", "maxIterations", "primalT", "direction"):
        assert not cbc.SOLVER.keeps_proof(name, 5)
    assert cbc.SOLVER.keeps_proof("maxNodes", 5)
    assert not highs.SOLVER.keeps_proof("objective_bound", 5)
    assert highs.SOLVER.keeps_proof("presolve", "off")
    assert highs.SOLVER.keeps_proof("mip_feasibility_tolerance", 1e-9)
