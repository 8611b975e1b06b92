"""What holds for every method. A new line in the table is tested here with no more work."""

from functools import cache
from importlib.util import find_spec
from itertools import islice
from random import Random

import pytest

import thetasched as ts
from effort import share
from exhaustive import PEAKS, optimum, random_instance
from thetasched.instances.objectives import objective_named, objectives_of
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.method import refusal
from thetasched.solvers.run import Settings
from thetasched.solvers.table import all_methods

PAIRS = [
    (method, objective)
    for method in all_methods()
    if method.name != "cp-sat" or find_spec("ortools")
    for objective in objectives_of(method.costs)
]


def each(pairs):
    ids = [f"{method.name}-{objective}" for method, objective in pairs]
    return pytest.mark.parametrize(("method", "objective"), pairs, ids=ids)


@cache
def shaped(seed, maximize):
    """A random instance, pressed at random into the special cases that methods ask for."""
    rng = Random(seed)
    if maximize and seed % 10 == 9:
        return ts.generate(*rng.choice([("canonical-lg", 5), ("canonical-dl", 4)]), 3, seed)
    instance = random_instance(seed, most_jobs=5, equal=rng.random() < 0.6)
    shapes = [
        {"release": 0},
        {"weight": 1},
        {"due": int(instance.due[0])},
        {"release": sorted(instance.release), "due": sorted(instance.due)},
    ]
    for shape in shapes:
        if rng.random() < 0.4:
            instance = instance.edit(**shape)
    return instance.edit(**rng.choice([{}, {}, {}, {"machines": 2}, {"preemptive": True}]))


def accepted(method, objective, count):
    def takes(instance):
        try:
            return not refusal(method, make_problem(instance, objective), Settings())
        except ts.InputError:
            return False

    drawn = (shaped(seed, objective.startswith("worst-")) for seed in range(3000))
    if method.name == "subset-dp" and objective in PEAKS:  # it takes those only with such a rule
        drawn = (one.edit(changeover=0) for one in drawn if not one.preemptive)
    instances = list(islice(filter(takes, drawn), count))
    assert len(instances) == count, "too few instances meet the method's conditions"
    return instances


@each(PAIRS)
def test_against_exhaustive_search(method, objective):
    better = objective_named(objective).better
    for instance in accepted(method, objective, share(3 if method.milp else 30)):
        result, best = ts.solve(instance, objective, method.name), optimum(instance, objective)
        if method.exact:
            assert (result.status, result.value) == ("optimal", best), instance.columns()
        assert not better(result.value, best)
        assert result.bound is None or not better(best, result.bound)


@each(PAIRS)
def test_no_jobs(method, objective):
    result = ts.solve(ts.Instance(processing=[], due=[]), objective, method.name)
    assert (result.status, result.value, result.schedule.rows()) == ("optimal", 0, [])


@each([pair for pair in PAIRS if pair[0].exact])
def test_clock_and_unit_change_nothing(method, objective):
    for instance in accepted(method, objective, 1 if method.milp else 4):
        moved = instance.edit(
            processing=instance.processing * 10**6,
            release=instance.release * 10**6 + 1_700_000_000,
            due=instance.due * 10**6 + 1_700_000_000,
        )
        plain, far = (ts.solve(one, objective, method.name, threads=1) for one in (instance, moved))
        assert far.status == "optimal"
        assert far.schedule.job.tolist() == plain.schedule.job.tolist()


def test_names_are_distinct_and_builds_on_names_a_method():
    names = [method.name for method in all_methods()]
    assert len(set(names)) == len(names)
    assert {method.builds_on for method in all_methods()} <= {None, *names}
