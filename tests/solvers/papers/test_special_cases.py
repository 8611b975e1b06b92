"""Gafarov and Werner's exact methods for tardiness, each on instances that it takes."""

from random import Random

import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.run import Run, Settings, Stopped
from thetasched.solvers.table import method_named


def falling_weights(instance, _rng):
    return instance.edit(due=sorted(instance.due), weight=sorted(instance.weight)[::-1])


def one_exception(instance, rng):
    instance = falling_weights(instance, rng)
    weight = instance.weight.copy()
    weight[rng.randrange(len(weight))] = rng.randint(0, 2 * int(weight.max()) + 1)
    return instance.edit(weight=weight)


def close_due_dates(instance, rng):
    n, p = len(instance), int(instance.processing[0])
    first = rng.randint(-1, n * p * 2 // 3)
    return instance.edit(due=[first + rng.randint(0, p) for _ in range(n)])


def on_one_grid(instance, _rng):
    p = instance.processing
    return instance.edit(release=instance.release // p * p + 1)


CASES = [
    ("baptiste-tardiness", lambda instance, _: instance.edit(weight=1)),
    ("baptiste-tardiness", lambda instance, _: instance.edit(due=int(instance.due[0]) // 2)),
    ("baptiste-tardiness", falling_weights),
    ("all-but-one", one_exception),
    ("close-due-dates", close_due_dates),
    ("assignment", on_one_grid),
    ("anchor-subsets", lambda instance, _: instance),
    ("branch-and-bound", lambda instance, _: instance),
]


def jobs(p, *rows):
    release, due, weight = zip(*rows, strict=True)
    return ts.Instance(processing=p, release=release, due=due, weight=weight)


def proved(instance, method, objective="tardiness"):
    result = ts.solve(instance, objective, method)
    assert result.status == "optimal"
    return result.value


@pytest.mark.parametrize(("method", "shape"), CASES[:-1])
def test_against_exhaustive_search(method, shape):
    for seed in seeds(120):
        instance = shape(random_instance(seed, most_jobs=7), Random(seed))
        assert proved(instance, method) == optimum(instance, "tardiness")


@pytest.mark.parametrize(("method", "shape"), CASES)
def test_against_the_ilp(method, shape):
    for n in (12, 13) if method in ("anchor-subsets", "branch-and-bound") else (12, 20):
        instance = shape(ts.generate("gafarov-werner", n, 5, seed=n), Random(n))
        assert proved(instance, method) == proved(instance, "highs") > 0


@pytest.mark.parametrize(
    "objective", ["tardiness", "completion", "late-jobs", "earliness-tardiness"]
)
def test_assignment_takes_every_objective_and_several_machines(objective):
    for seed in seeds(45):
        instance = on_one_grid(random_instance(seed, most_jobs=5, machines=1 + seed % 3), None)
        if objective == "earliness-tardiness":
            p = instance.processing
            instance = instance.edit(due=instance.due // p * p + 1)
        assert proved(instance, "assignment", objective) == optimum(instance, objective)


@pytest.mark.parametrize("machines", [1, 3])
def test_assignment_runs_the_heaviest_first_where_only_weights_differ(machines):
    rng = Random(machines)
    weight = [rng.randint(0, 50) for _ in range(400)]
    instance = ts.Instance(processing=7, weight=weight, machines=machines)
    best = sum(w * 7 * (k // machines + 1) for k, w in enumerate(sorted(weight, reverse=True)))
    assert proved(instance, "assignment", "completion") == best


def test_assignment_is_exact_beyond_floats():
    heavy = 2**54
    instance = ts.Instance(processing=1, due=0, weight=[heavy, heavy + 2, heavy + 1])
    assert proved(instance, "assignment") == 6 * heavy + 4


@pytest.mark.parametrize(
    ("method", "instance", "value"),
    [
        ("subset-dp", jobs(1, (1, 1, 1)), 1),  # as printed, release dates are ignored
        ("anchor-subsets", jobs(1, (0, 0, 1), (0, 0, 1), (1, 0, 1)), 6),  # a slot on an anchor
        ("anchor-subsets", jobs(1, (0, 0, 1), (2, 0, 1), (2, 0, 1)), 8),  # a slot too early
        ("baptiste-tardiness", jobs(1, (0, 0, 1)), 1),  # the last interval ends after Θ
        ("close-due-dates", jobs(2, (0, 3, 1), (0, 5, 1)), 0),  # no two jobs straddle
        ("straddling-jobs", jobs(2, (0, 3, 1), (0, 5, 1)), 0),
    ],
)
def test_counterexamples_to_the_printed_forms(method, instance, value):
    assert proved(instance, method) == optimum(instance, "tardiness") == value


@pytest.mark.parametrize(
    ("heuristic", "instance", "value", "best"),
    [
        ("baptiste-heuristic", jobs(1, (0, 0, 1), (0, 2, 2)), 2, 1),
        ("straddling-jobs", jobs(2, (0, 3, 2), (0, 4, 3), (0, 5, 3), (0, 5, 3)), 13, 12),
        ("straddling-jobs", jobs(2, *[(0, 5, 4)] * 3, *[(0, 7, 5)] * 2), 25, 24),
    ],
)
def test_weight_order_is_only_a_heuristic(heuristic, instance, value, best):
    result = ts.solve(instance, "tardiness", heuristic)
    assert (result.status, result.value, result.bound) == ("feasible", value, None)
    assert optimum(instance, "tardiness") == best
    if heuristic == "straddling-jobs":
        assert proved(instance, "close-due-dates") == best


def test_close_due_dates_needs_one_assignment_a_grid_if_every_job_could_be_on_time():
    rng, n, p = Random(0), 60, 7
    due = [200 + rng.randint(0, p) for _ in range(n)]
    instance = jobs(p, *[(rng.randint(150, d - p), d, rng.randint(1, 9)) for d in due])
    result = ts.solve(instance, "tardiness", "close-due-dates")
    assert result.status == "optimal"
    assert result.details["assignments"] <= p


@pytest.mark.parametrize(
    ("method", "reason"),
    [
        ("baptiste-tardiness", "job '2' is heavier and due later than job '1'"),
        ("all-but-one", "except for one job"),
        ("close-due-dates", "differ by at most the job length"),
        ("assignment", "multiples of the job length"),
        ("anchor-subsets", "sets of anchors"),
        ("branch-and-bound", "at most 20 jobs"),
    ],
)
def test_a_refusal_says_why(method, reason):
    instance = jobs(2, *[(3 * k, k, k + 1) for k in range(30)])
    with pytest.raises(ts.NotApplicableError, match=reason):
        ts.solve(instance, "tardiness", method)


@pytest.mark.parametrize(("method", "shape"), CASES)
def test_a_stopped_method_claims_no_bound(method, shape):
    instance = shape(ts.generate("gafarov-werner", 12, 5, seed=1), Random(1))
    outcomes = []
    run = Run(Settings(), outcomes.append)
    run.stop[0] = 1
    try:
        outcomes.append(method_named(method).solve(make_problem(instance, "tardiness"), run))
    except Stopped:
        assert method != "branch-and-bound", "it has to hand in its node counts"
    assert all(outcome.bound is None for outcome in outcomes)
