"""find_gap: what it returns has a gap, and is of the user's class."""

from itertools import combinations
from random import Random

import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.objectives import SUMS, objective_named
from thetasched.lp.relaxation_result import relative_gap
from thetasched.lp.search import candidates, shares
from thetasched.lp.search import finding as gap_search
from thetasched.lp.search.drawing import crowded
from thetasched.lp.search.estimate import estimated_share

GAP = ts.read("example:gap-tardiness")


def any_one(_):
    return True


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "earliness-tardiness"])
def test_the_search_finds_at_most_three_jobs_with_a_gap(objective):
    instance = ts.find_gap(objective, time_limit=600)
    assert len(instance) <= 3
    assert ts.relax(instance, objective, "highs").lp_value < optimum(instance, objective) - 0.1


def test_a_search_in_a_class_with_no_gap_ends_empty():
    def together(rng):
        return ts.Instance(processing=3, due=[rng.randint(0, 9) for _ in range(3)])

    assert ts.find_gap("tardiness", together, time_limit=0.1) is None


def share(instance, objective, **how):
    best = optimum(instance, objective)
    return (best - ts.relax(instance, objective, lp_only=True, **how).lp_value) / best


@pytest.mark.slow
def test_climbing_raises_the_relative_gap_and_repeats_with_its_seed(monkeypatch):
    monkeypatch.setattr(gap_search, "shrinking_steps", lambda *_: ())
    one, other = (
        ts.find_gap("tardiness", lambda _: GAP, keep=any_one, climb=25, time_limit=600)
        for _ in range(2)
    )
    assert one.columns() == other.columns()
    assert share(one, "tardiness") > share(GAP, "tardiness")


def test_shrinking_keeps_the_share_that_was_climbed_to():
    start = ts.Instance(processing=2, release=[0, 1], due=[4, 3], weight=[9, 3])
    found = ts.find_gap("late-jobs", lambda _: start, keep=any_one, climb=3, time_limit=600)
    assert share(found, "late-jobs") >= share(start, "late-jobs") == 0.5
    assert found.weight.sum() < start.weight.sum()


@pytest.mark.slow
def test_the_search_keeps_to_its_lp_and_its_machines():
    closed = ts.Instance(processing=2, release=[0, 1], due=[4, 3], weight=[2, 1])
    left = ts.Instance(processing=2, release=[1, 0, 0], due=[3, 5, 6])
    drawn = iter([closed, left])
    found = ts.find_gap("late-jobs", lambda _: next(drawn), keep=any_one, cuts=True, time_limit=600)
    assert share(found, "late-jobs", cuts=True) > 0
    three = ts.Instance(processing=[2, 2, 4], release=[0, 1, 0], due=[4, 3, 4], weight=[2, 1, 2])
    found = ts.find_gap("late-jobs", lambda _: three, keep=any_one, machines=2, time_limit=600)
    assert (found.machines, share(found, "late-jobs") > 0) == (2, True)
    found = ts.find_gap("completion", lambda _: closed, formulation="disjunctive", time_limit=600)
    assert share(found, "completion", formulation="disjunctive") > 0


@pytest.mark.parametrize("climb", [None, 200])
def test_a_generator_gets_one_of_its_own_instances_back(climb):
    drawn = []

    def generator(rng):
        drawn.append(crowded(rng, 4, "late-jobs", 1))
        return drawn[-1]

    found = ts.find_gap("late-jobs", generator, climb=climb, time_limit=600)
    assert found.columns() in [instance.columns() for instance in drawn]
    largest = max(estimated_share(one, objective_named("late-jobs")) for one in drawn)
    assert share(found, "late-jobs") == pytest.approx(largest)
    assert largest > 0


def agreeable(instance):
    pairs = combinations(zip(instance.release, instance.due, strict=True), 2)
    return all((r - other_r) * (d - other_d) >= 0 for (r, d), (other_r, other_d) in pairs)


@pytest.mark.parametrize(
    ("objective", "n", "keep"),
    [
        ("late-jobs", 6, lambda instance: (instance.weight == 1).all()),
        ("tardiness", 4, lambda instance: instance.processing[0] == 2 and min(instance.weight)),
        ("earliness-tardiness", 5, agreeable),
        ("earliness-tardiness", 4, lambda instance: not instance.release.any()),
        ("late-jobs", None, lambda instance: len(instance) == 5),
    ],
)
def test_the_result_has_the_size_and_the_class(objective, n, keep):
    found = ts.find_gap(objective, n=n, keep=keep, climb=60, time_limit=600)
    assert keep(found)
    assert n in (None, len(found))
    assert share(found, objective) > 0


@pytest.mark.slow
def test_a_size_makes_it_climb_past_the_first_hill(monkeypatch):
    monkeypatch.setattr(gap_search, "STEPS_AT_A_SIZE", 2500)
    assert share(ts.find_gap("late-jobs", n=4, time_limit=600), "late-jobs") > 0.6


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"keep": lambda one: len(set(one.processing)) > 1}, "none of 50 .* give a generator"),
        ({"generator": lambda _: GAP, "n": 4}, "none of 50 drawn instances had 4 jobs"),
        ({"keep": lambda one: one.weight > 1}, "True or False, not ndarray"),
        ({"keep": lambda one: None}, "True or False, not NoneType"),
        ({"n": 1}, "at least 2"),
    ],
)
def test_an_empty_class_is_not_taken_for_one_without_gaps(how, message, monkeypatch):
    monkeypatch.setattr(candidates, "MOST_REJECTED", 50)
    with pytest.raises(ts.InputError, match=message):
        ts.find_gap("tardiness", time_limit=600, **how)


def test_the_estimate_is_the_relative_gap():
    cases = [(ts.read(f"example:gap-{name}"), name) for name in ("tardiness", "late-jobs")]
    for seed in seeds(150):
        objective = (*SUMS, "tardiness + 3*late-jobs")[seed % 5]
        cases.append((random_instance(seed, 5, equal=False), objective))
        cases.append((crowded(Random(seed), 4, objective, 1), objective))
    for instance, objective in cases:
        proved = relative_gap(ts.relax(instance, objective))
        estimate = estimated_share(instance, objective_named(objective))
        assert estimate == pytest.approx(proved, abs=1e-5), (instance.columns(), objective)


def test_no_estimate_is_trusted(monkeypatch):
    monkeypatch.setattr(shares, "estimated_share", lambda *_: 0.5)
    assert share(ts.find_gap("late-jobs", climb=20, time_limit=600), "late-jobs") > 0


def test_a_wrong_cut_ends_the_search():
    def one_job_at_most(point):
        return ts.Cut(point.x, at_most=1)

    with pytest.raises(ts.InvalidCutError):
        ts.find_gap("tardiness", cuts=one_job_at_most, time_limit=600)


@pytest.mark.parametrize(
    "keep",
    [
        lambda instance: (weight == 1 for weight in instance.weight),
        lambda instance: [weight == 1 for weight in instance.weight],
        lambda instance: set(instance.weight),
        lambda instance: (instance.weight == 1).all,
    ],
)
def test_an_answer_that_is_always_true_states_no_class(keep):
    with pytest.raises(ts.InputError, match="keep must return True or False"):
        ts.find_gap("late-jobs", n=3, keep=keep)
