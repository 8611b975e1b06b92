"""What the examples of Gafarov and Werner's Properties 4 to 11 show. Jobs count from 1."""

from itertools import combinations

import numpy as np
import pytest

import thetasched as ts
from exhaustive import optimum
from thetasched.instances.examples import example, examples
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_from_order, to_schedule
from thetasched.solvers.papers.tardiness.rounding import round_down

MOVES = ("left_shift", "right_shift", "interchange", "simultaneous_shift")


def cost(instance, order):
    time = total = 0
    for job in np.array(order) - 1:
        time = max(time, instance.release[job]) + instance.processing[job]
        total += instance.weight[job] * max(0, time - instance.due[job])
    return total


def left_shifts(instance):
    jobs = list(range(1, len(instance) + 1))
    pairs = combinations(range(len(jobs)), 2)
    return [cost(instance, [*jobs[:a], jobs[b], *jobs[a:b], *jobs[b + 1 :]]) for a, b in pairs]


def interchanges(instance):
    jobs = range(1, len(instance) + 1)
    pairs = combinations(jobs, 2)
    return [cost(instance, [{a: b, b: a}.get(job, job) for job in jobs]) for a, b in pairs]


def descend(instance, *moves, seed=0):
    """The value where local search with only these moves ends, from the order 1, 2, ..., n."""
    problem = make_problem(instance, "tardiness")
    start = to_schedule(problem, plan_from_order(problem, range(len(instance))))
    options = {move: move in moves for move in MOVES} | {"restarts": 0}
    settings = {"warm_start": start, "options": options, "seed": seed}
    return ts.solve(instance, "tardiness", "local-search", **settings).value


def rounded(instance):
    release = round_down(instance.release, int(instance.processing[0]))
    return instance.edit(release=release, due=instance.due + release - instance.release)


def test_properties_4_to_6_two_moves_at_once_help_where_no_single_one_does():
    instance = example("property-4")
    assert (cost(instance, [1, 2, 3, 4]), cost(instance, [2, 1, 4, 3])) == (60, 59)
    assert sorted(left_shifts(instance)) == [62, 63, 64, 71, 86, 103]
    assert sorted(interchanges(instance)) == [62, 63, 64, 65, 90, 95]
    assert descend(instance, "left_shift", "interchange") == 60
    assert min(descend(instance, "simultaneous_shift", seed=seed) for seed in range(5)) < 60


def test_the_printed_example_of_property_4_is_improved_by_one_shift():
    instance = ts.Instance(
        processing=3, release=[2, 0, 9, 6], due=[6, 3, 12, 9], weight=[100, 1, 100, 1]
    )
    assert (cost(instance, [1, 2, 3, 4]), cost(instance, [2, 1, 3, 4])) == (11, 6)
    assert descend(instance, "left_shift") == 0


def test_corollary_1_left_shifts_can_end_above_an_optimum_of_zero():
    instance = example("corollary-1")
    assert sorted(left_shifts(instance)) == [3, 3, 4]
    assert (descend(instance, "left_shift"), optimum(instance, "tardiness")) == (2, 0)


def test_property_7_adjacent_interchanges_are_not_enough():
    instance = example("property-7")
    assert (cost(instance, [1, 2, 3]), interchanges(instance)) == (5, [6, 4, 10])
    assert descend(instance, "interchange") == 4


def property_8(n, last_weight):
    weight = [2 * last_weight - 1] * (n - 2) + [2 * last_weight + 1, last_weight]
    return ts.Instance(processing=2, due=[*range(3, 2 * n, 2), 0], weight=weight)


@pytest.mark.parametrize("instance", [example("property-8"), property_8(4, 3), property_8(12, 10)])
def test_property_8_a_left_shift_helps_where_no_interchange_does(instance):
    n = len(instance)
    before = cost(instance, range(1, n + 1))
    assert min(interchanges(instance)) > before == descend(instance, "interchange")
    assert cost(instance, [n, *range(1, n)]) == before - (n - 3)
    assert descend(instance, "left_shift") < before


def test_property_8_fails_for_a_last_weight_of_one():
    instance = property_8(4, 1)
    assert (cost(instance, [1, 2, 3, 4]), min(interchanges(instance))) == (8, 7)


def test_property_9_a_right_shift_helps_where_no_left_shift_does():
    instance = example("property-9")
    assert sorted(left_shifts(instance)) == [11, 11, 17]
    assert cost(instance, [2, 3, 1]) == 9
    assert (descend(instance, "left_shift"), descend(instance, "right_shift")) == (10, 9)


def test_property_10_rounding_can_hide_all_the_cost():
    instance = example("property-10")
    assert (optimum(instance, "tardiness"), optimum(rounded(instance), "tardiness")) == (1, 0)


@pytest.mark.parametrize("unit", [1, 60])
def test_round_down_rounds_on_the_clock_of_the_instance(unit):
    # Property 10's jobs. Counted from the first release, both would round to the same slot.
    instance = ts.Instance(processing=3 * unit, release=[unit, 3 * unit], due=[4 * unit, 6 * unit])
    assert ts.solve(instance, "tardiness", "round-down").value == unit


def property_11(n):
    due = [2 + (i + 1) * 4 - 1 for i in range(1, n)]
    weight = [4 * n] * (n - 1)
    return ts.Instance(
        processing=4, release=[2] * (n - 1) + [0], due=[*due, 4], weight=[*weight, 1]
    )


@pytest.mark.parametrize("instance", [example("property-11"), property_11(2), property_11(7)])
def test_property_11_the_rounded_order_can_miss_an_optimum_of_zero(instance):
    n = len(instance)
    assert cost(instance, [n, *range(1, n)]) == 0
    result = ts.solve(instance, "tardiness", "round-down")
    assert (result.status, result.value, result.bound) == ("feasible", 4 * n - 2, 0)


def test_property_11_holds_for_the_nearest_grid_once_more_jobs_pin_it():
    columns = example("property-11").columns()
    instance = ts.Instance(
        processing=4,
        release=columns["release"] + [16] * 4,
        due=columns["due"] + [99] * 4,
        weight=columns["weight"] + [1] * 4,
    )
    assert cost(instance, [4, 1, 2, 3, 5, 6, 7, 8]) == 0
    assert ts.solve(instance, "tardiness", "round-nearest").value >= 14


def test_the_printed_example_of_property_11_has_no_schedule_without_tardiness():
    instance = ts.Instance(processing=4, release=[2, 2, 0], due=[9, 9, 4], weight=[12, 12, 1])
    assert cost(instance, [3, 1, 2]) == 36
    assert cost(instance, [1, 2, 3]) == optimum(instance, "tardiness") == 22


@pytest.mark.parametrize("name", ["corollary-1", *(f"property-{k}" for k in (4, 7, 8, 9, 10, 11))])
def test_the_bundled_optimum_is_right(name):
    assert examples()[name].optima == {"tardiness": optimum(example(name), "tardiness")}
