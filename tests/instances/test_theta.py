import pytest

import thetasched as ts
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.theta import start_times


def test_regular_objectives_take_releases_plus_multiples():
    problem = make_problem(ts.Instance(processing=5, release=[0, 2], due=[3, 4]), "tardiness")
    assert start_times(problem, full=True).tolist() == [0, 2, 5, 7]


def test_earliness_needs_releases_less_multiples():
    instance = ts.Instance(
        processing=3, release=[0, 5], due=[6, 0], weight=[100, 10], earliness_weight=1
    )
    assert 2 in start_times(make_problem(instance, "earliness-tardiness"))
    assert ts.solve(instance, "earliness-tardiness", "pricing").value == 81


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "earliness-tardiness"])
def test_size_does_not_depend_on_clock_or_unit(objective):
    instance = ts.generate("earliness-tardiness", 20, 7)
    moved = instance.edit(
        processing=7 * 10**6,
        release=instance.release * 10**6 + 1_700_000_000,
        due=instance.due * 10**6 + 1_700_000_000,
    )
    plain, far = (ts.inspect(one, objective)["objectives"][objective] for one in (instance, moved))
    assert plain["columns"] == far["columns"] > 0
