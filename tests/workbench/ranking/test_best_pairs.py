from dataclasses import replace

import pytest
from exhaustive_pairs import KINDS, best_values_of_orders, dear_instance, judged

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.objectives import ranks_named
from thetasched.one_solve import TIME_WAS_UP, solve_once
from thetasched.ranking import asking
from thetasched.ranking.levels import descend
from thetasched.solvers.pricing import best_pairs
from thetasched.tradeoffs.frontier import find_frontier
from thetasched.tradeoffs.frontier_corners import Cleared, Corners


def pairs_of(instance, names, method="auto"):
    found = find_frontier(instance, ranks_named(names), method=method)
    assert found.complete, found.why
    assert all(point.status == "optimal" for point in found.points)
    return [tuple(ts.verify(instance, point).values.values()) for point in found.points]


def has_hollow(pairs):
    """Whether one lies above the line between its neighbours, so that no weights reach it."""
    return any(
        (b[1] - a[1]) * (c[0] - a[0]) > (c[1] - a[1]) * (b[0] - a[0])
        for a, b, c in zip(pairs, pairs[1:], pairs[2:], strict=False)
    )


@pytest.mark.parametrize("kind", KINDS)
def test_best_pairs_match_exhaustive_search(kind):
    for seed in seeds(36):
        instance, names, best = judged(kind, seed)
        assert pairs_of(instance, names) == best, (seed, names)


def test_a_route_finds_the_same():
    for seed in seeds(12):
        for kind in ("crowded", "shop"):
            instance, names, best = judged(kind, seed)
            assert pairs_of(instance, names, "highs") == best, (kind, seed, names)


@pytest.mark.parametrize("names", [["late-jobs", "tardiness"], ["tardiness", "wait"]])
@pytest.mark.parametrize(("method", "scale"), [("auto", 9), ("auto", 10**6), ("highs", 10**5)])
def test_pairs_that_no_weights_reach(names, method, scale):
    hollows = 0
    for seed in seeds(48 if method == "auto" else 8):
        instance = dear_instance(seed, scale)
        best = best_values_of_orders(instance, names)
        assert pairs_of(instance, names, method) == best, seed
        hollows += has_hollow(best)
    assert hollows >= fewest(1)


@pytest.mark.parametrize("widest", [1, 10**6])
def test_narrow_sweeps_and_the_route_behind_them_agree_beyond_exhaustive_search(
    widest, monkeypatch
):
    instance, names = ts.generate("appointments", 14, 60, seed=1), "late-jobs,tardiness"
    usual = pairs_of(instance, names)
    monkeypatch.setattr(best_pairs, "_FIRST_WIDTH", 1)
    monkeypatch.setattr(best_pairs, "_WIDEST", widest)
    assert pairs_of(instance, names) == usual
    assert len(usual) > 2


def test_a_heuristic_proves_no_pair():
    instance = ts.generate("appointments", 30, 30, seed=1)
    found = find_frontier(instance, ranks_named("late-jobs,tardiness"), method="annealing")
    assert not found.complete
    assert {point.status for point in found.points} == {"feasible"}


def test_a_pair_is_proved_once_nothing_can_lie_beside_it():
    corners = Corners()
    for pair in [(0, 9), (5, 9), (4, 4), (9, 0), (4, 5)]:
        corners.add(pair, None)
    assert corners.pairs == [(0, 9), (4, 4), (9, 0)]
    corners.cleared.append(Cleared((1, 1), 8))
    assert [corners.is_best(pair) for pair in corners.pairs] == [False, True, False]
    corners.cleared.append(Cleared((1, 1), 12, within=(3, 8)))
    assert corners.open_corners() == [(8, 3)]


def test_the_descent_finds_each_step_in_few_tries():
    steps, tried = [3, 4, 500, 501, 9000], {}

    def attempt(level):
        tried[level] = sum(step > level for step in steps)
        return None if level < steps[0] else (tried[level], level)

    descend(0, 10**6, None, attempt)
    assert set(steps) <= set(tried)
    assert len(tried) < 150


@pytest.mark.parametrize("names", ["late-jobs,tardiness", "peak-tardiness,late-jobs"])
def test_solves_that_need_more_than_their_share_get_the_rest_of_the_time(names, monkeypatch):
    def slow(instance, objective, method, settings, *others):
        result = solve_once(instance, objective, method, settings, *others)
        if settings.time_limit > 500:
            return result
        return replace(result, status="unknown", schedule=None, details={"unproved": TIME_WAS_UP})

    instance = dear_instance(1, 9)
    best = pairs_of(instance, names)
    monkeypatch.setattr(asking, "solve_once", slow)
    found = find_frontier(instance, ranks_named(names), time_limit=1000)
    assert found.complete
    assert [tuple(point.values.values()) for point in found.points] == best
