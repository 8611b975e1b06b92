from functools import cache
from random import Random

import pytest

import thetasched as ts
from effort import seeds
from thetasched.solvers.worst_case.branching import METHOD

ALL_OFF = dict.fromkeys(METHOD.switches, False)


@cache
def case(seed):
    rng = Random(seed)
    length = [rng.randint(1, rng.choice([3, 20])) for _ in range(rng.randint(4, 10))]
    earliest = rng.randint(-3, sum(length) * 2 // 3)
    latest = earliest + rng.choice([4, 15, sum(length)])
    instance = ts.Instance(processing=length, due=[rng.randint(earliest, latest) for _ in length])
    return instance, ts.solve(instance, "worst-tardiness", "worst-subset-dp").value


def nodes(seed, options):
    instance, value = case(seed)
    result = ts.solve(instance, "worst-tardiness", METHOD.name, options=options)
    assert (result.status, result.value) == ("optimal", value), (seed, options)
    return result.details["nodes"]


@cache
def nodes_without_pruning():
    return sum(nodes(seed, ALL_OFF) for seed in seeds(40))


@pytest.mark.parametrize("switch", METHOD.switches)
def test_each_switch_alone_keeps_the_optimum_and_saves_nodes(switch):
    alone = ALL_OFF | {switch: True}
    assert sum(nodes(seed, alone) for seed in seeds(40)) < nodes_without_pruning()


def test_any_mix_of_switches_keeps_the_optimum():
    for seed in seeds(120):
        rng = Random(seed)
        mix = {switch: rng.random() < 0.6 for switch in METHOD.switches}
        nodes(seed, mix)  # asserts the optimum
