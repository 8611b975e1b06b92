"""Sousa and Wolsey's inequalities, against every schedule and every member of the family."""

from itertools import combinations, product
from random import Random

import numpy as np
import pytest

import thetasched as ts
from exhaustive import random_instance
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.milp.cuts.inequalities import LEAST_VIOLATION, Cut, counted, separate

TICKS = 7


def tiny(seed):
    """With a group of two machines and one of its own for some seeds."""
    rng = Random(seed)
    machines = [1, 1, 2, 3][seed % 4]
    instance = ts.Instance(
        processing=[rng.randint(1, 4) for _ in range(2 + min(machines, 2))],
        machines=machines,
        downtime=[(40, 41, 3)] if machines == 3 else None,
    )
    return make_problem(instance, "completion", dividing=1)


def family(problem, ticks):
    times = [(first, last) for last in range(-1, ticks + 1) for first in range(-1, last + 1)]
    for job, (first, last), group in product(range(problem.n), times, range(len(problem.groups))):
        yield Cut(job, first, last, group)


def all_schedules(problem, places):
    """As rows of 0 and 1 by column. A job may be left out."""
    length, size = problem.processing.tolist(), problem.group_sizes.tolist()
    found = [()]
    for job in range(problem.n):
        found += [
            (*chosen, (job, start, group))
            for chosen in found
            for start, group in places
            if all(
                sum(g == group and s <= tick < s + length[j] for j, s, g in chosen) < size[group]
                for tick in range(start, start + length[job])
            )
        ]
    columns = [(job, *place) for job in range(problem.n) for place in places]
    number = {column: k for k, column in enumerate(columns)}
    table = np.zeros((len(found), len(columns)), dtype=np.int8)
    for row, chosen in zip(table, found, strict=True):
        row[[number[column] for column in chosen]] = 1
    return np.array(columns).T, table


@pytest.mark.parametrize("seed", range(8))
def test_no_member_of_the_family_removes_a_schedule(seed):
    problem = tiny(seed)
    ticks = TICKS if len(problem.groups) == 1 else 4
    places = list(product(range(ticks), range(len(problem.groups))))
    columns, schedules = all_schedules(problem, places)
    largest = dict.fromkeys(range(len(problem.groups)), 0)
    for cut in family(problem, ticks):
        most = schedules[:, counted(problem, cut, *columns)].sum(axis=1).max()
        largest[cut.group] = max(largest[cut.group], most)
    assert list(largest.values()) == problem.group_sizes.tolist()


def test_the_inequality_is_the_published_one():
    """For a width Δ: job j from t - p_j + 1 to t + Δ - 1, and any other from t - p_i + Δ to t."""
    problem = make_problem(ts.Instance(processing=[2, 3, 5]), "completion")
    job, start = np.array(list(product(range(3), range(14)))).T
    for j, width in product(range(3), range(1, 6)):
        t, expected = 6, set()
        for i, p in enumerate([2, 3, 5]):
            starts = range(t - p + 1, t + width) if i == j else range(t - p + width, t + 1)
            expected |= {(i, s) for s in starts}
        found = counted(problem, Cut(j, t, t + width - 1, 0), job, start, 0 * job)
        assert set(zip(job[found], start[found], strict=True)) == expected


def crowded_point(problem, rng):
    """Mass at random starts, as much each time as the job and the machines have room for."""
    load, left, point = np.zeros((len(problem.groups), 2 * TICKS)), np.ones(problem.n), {}
    for _ in range(6 * problem.n):
        job, start = rng.randrange(problem.n), rng.randrange(TICKS)
        group = rng.randrange(len(problem.groups))
        during = load[group, start : start + problem.processing[job]]
        room = min(left[job], problem.group_sizes[group] - during.max(), rng.uniform(0.2, 0.6))
        if room > 1e-9:
            point[job, start, group] = point.get((job, start, group), 0) + room
            during += room
            left[job] -= room
    return (*np.array(list(point)).T, np.array(list(point.values())))


def test_separation_finds_the_most_violated_cut():
    violated = set()
    for seed in range(48):
        plain = random_instance(seed, 6, equal=seed % 3 == 0, machines=2)
        problem = tiny(seed) if seed % 2 else make_problem(plain, "completion", dividing=1)
        *columns, mass = crowded_point(problem, Random(seed))

        def excess(cut, problem=problem, columns=columns, mass=mass):
            return mass[counted(problem, cut, *columns)].sum() - problem.group_sizes[cut.group]

        cuts, worst = separate(problem, *columns, mass), max(map(excess, family(problem, TICKS)))
        assert bool(cuts) == (worst > LEAST_VIOLATION), seed
        assert [cut.violation for cut in cuts] == pytest.approx(list(map(excess, cuts))), seed
        assert all(one != other for one, other in combinations(cuts, 2))
        if cuts:
            assert cuts[0].violation == pytest.approx(worst), seed
            violated.add(int(problem.group_sizes[cuts[0].group]))
    assert violated == {1, 2}
