"""Every worst-case algorithm against exhaustive search, and against the others at larger sizes."""

from functools import cache
from random import Random

import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.objectives import MAXIMIZATION
from thetasched.solvers.run import Run, Stopped

PLAIN = {"release": 0, "weight": 1}
GENERAL_TARDINESS = ("worst-tree", "worst-half-product", "worst-lawler-moore", "worst-branching")


def proved(instance, objective, method):
    result = ts.solve(instance, objective, method)
    assert result.status == "optimal"
    return result.value


def any_lengths(rng, n):
    length = [rng.randint(1, rng.choice([2, 9, 60])) for _ in range(n)]
    earliest = rng.randint(-3, sum(length))
    latest = earliest + rng.choice([3, 20, sum(length)])
    return ts.Instance(processing=length, due=[rng.randint(earliest, latest) for _ in length])


def shuffled(rng, length, due):
    length, due = zip(*rng.sample(list(zip(length, due, strict=True)), len(due)), strict=True)
    return ts.Instance(processing=length, due=due)


def common_due_date(rng, n):
    instance = any_lengths(rng, n)
    return instance.edit(due=instance.due[0])


def equal_lengths(rng, n):
    instance = any_lengths(rng, n)
    return instance.edit(processing=instance.processing[0])


def longer_due_later(rng, n):
    instance = any_lengths(rng, n)
    return shuffled(rng, sorted(instance.processing), sorted(instance.due))


def close_due_dates(rng, n):
    instance, unit = any_lengths(rng, n), rng.choice([1, 4])
    first = instance.due[0] * unit + rng.randrange(unit)
    due = [first + rng.randint(0, unit) for _ in range(n)]
    return ts.Instance(processing=instance.processing * unit, due=due)


def rising_due_plus_length(rng, n):
    instance = any_lengths(rng, n)
    length = sorted(instance.processing)
    return shuffled(rng, length, [e - p for e, p in zip(sorted(instance.due), length, strict=True)])


SPECIAL_CASES = [
    ("worst-lpt", common_due_date),
    ("worst-lpt", equal_lengths),
    ("worst-lpt", longer_due_later),
    ("worst-close-due-dates", close_due_dates),
    ("worst-agreeable", rising_due_plus_length),
]


@cache
def small_case(shape, seed):
    rng = Random(seed)
    instance = shape(rng, rng.randint(1, 6)).edit(weight=rng.choice([1, 1, 3, 0]))
    return instance, optimum(instance, "worst-tardiness")


@pytest.mark.parametrize(
    ("method", "shape"), SPECIAL_CASES + [(method, any_lengths) for method in GENERAL_TARDINESS]
)
def test_tardiness_matches_exhaustive_search(method, shape):
    for seed in seeds(80):
        instance, value = small_case(shape, seed)
        assert proved(instance, "worst-tardiness", method) == value, seed


@pytest.mark.parametrize(
    ("method", "objective", "shape"),
    [
        ("worst-late-jobs", "worst-late-jobs", PLAIN | {"equal": False}),
        ("worst-lawler-moore", "worst-late-jobs", {"release": 2, "equal": False}),
        ("worst-lawler-moore", "worst-tardiness", {"release": 2, "equal": False}),
        ("worst-lawler-moore", "worst-tardiness", {"release": 0}),
        ("worst-half-product", "worst-tardiness", {"release": 2, "equal": False}),
        ("worst-ratio", "worst-completion", {"release": 2, "equal": False}),
        ("worst-ratio", "worst-makespan", {"release": 2, "equal": False}),
        ("worst-longest-gap", "worst-completion", {"weight": 2}),
        ("worst-longest-gap", "worst-makespan", {}),
        ("worst-queue-dp", "worst-late-jobs", {}),
        ("worst-queue-dp", "worst-late-jobs", {"weight": 1}),
    ],
)
def test_matches_exhaustive_search(method, objective, shape):
    for seed in seeds(80):
        instance = random_instance(seed, **shape)
        assert proved(instance, objective, method) == optimum(instance, objective), seed


@pytest.mark.parametrize(("method", "shape"), SPECIAL_CASES)
def test_special_cases_match_the_general_algorithm(method, shape):
    for seed in seeds(60):
        instance = shape(Random(seed), 300 if seed < 10 else 12)
        expected = proved(instance, "worst-tardiness", "worst-tree")
        assert proved(instance, "worst-tardiness", method) == expected, seed


@pytest.mark.parametrize(
    ("objective", "methods", "heaviest"),
    [
        ("worst-tardiness", GENERAL_TARDINESS[:3], 1),
        ("worst-tardiness", ("worst-half-product", "worst-lawler-moore"), 20),
        ("worst-late-jobs", ("worst-late-jobs", "worst-lawler-moore"), 1),
    ],
)
def test_general_algorithms_agree_on_400_jobs(objective, methods, heaviest):
    for seed in seeds(10):
        rng = Random(seed)
        weight = [rng.randint(1, heaviest) for _ in range(400)]
        instance = any_lengths(rng, 400).edit(weight=weight)
        assert len({proved(instance, objective, method) for method in methods}) == 1, seed


def test_completion_is_tardiness_with_due_dates_of_zero():
    rng = Random(0)
    instance = any_lengths(rng, 300).edit(due=0, weight=[rng.randint(0, 9) for _ in range(300)])
    expected = proved(instance, "worst-tardiness", "worst-lawler-moore")
    assert proved(instance, "worst-completion", "worst-ratio") == expected


def test_the_longest_gaps_delay_every_position_on_200_jobs():
    """With a common due date, the number of late jobs says when some position ends."""
    instance = ts.generate("gafarov-werner", 200, 7, seed=1).edit(weight=1)
    ends = ts.solve(instance, "worst-completion", "worst-longest-gap").schedule.end
    for due in (int(ends[120]) - 1, int(ends[120])):
        late = proved(instance.edit(due=due), "worst-late-jobs", "worst-queue-dp")
        assert late == (ends > due).sum()


def test_the_queue_dp_matches_the_subset_dp_where_labels_compete():
    for seed in seeds(120):
        rng = Random(seed)
        n, p = 12, rng.choice([2, 5, 30])
        release = [rng.randint(0, rng.choice([n // 2, n]) * p) for _ in range(n)]
        instance = ts.Instance(
            processing=p,
            release=release,
            due=[r + rng.randint(p - 1, rng.choice([3, 6]) * p) for r in release],
            weight=[rng.randint(1, 1 + seed % 3 * 20) for _ in range(n)],
        )
        expected = proved(instance, "worst-late-jobs", "worst-subset-dp")
        assert proved(instance, "worst-late-jobs", "worst-queue-dp") == expected, seed


def test_the_heuristic_claims_nothing():
    for seed in seeds(80):
        instance = random_instance(seed)
        result = ts.solve(instance, "worst-late-jobs", "worst-left-shift")
        assert (result.status, result.bound) == ("feasible", None)
        assert result.value <= optimum(instance, "worst-late-jobs")


def test_the_heuristic_moves_a_waiting_job_that_is_on_time():
    # Algorithm 1 runs 2, 3, 1, all on time, or 1, 3, 2 with one late.
    instance = ts.Instance(processing=2, release=[0, 1, 2], due=[20, 3, 5])
    result = ts.solve(instance, "worst-late-jobs", "worst-left-shift")
    assert result.value == 2
    assert result.schedule.job.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("objective", "changes", "method"),
    [
        ("worst-tardiness", PLAIN, "worst-tree"),
        ("worst-late-jobs", PLAIN, "worst-late-jobs"),
        ("worst-late-jobs", {}, "worst-queue-dp"),
        ("worst-completion", {"release": 0}, "worst-ratio"),
        ("worst-completion", {"weight": 1}, "worst-longest-gap"),
        ("worst-makespan", {}, "worst-longest-gap"),
        ("worst-tardiness", {"release": 0}, "worst-lawler-moore"),
    ],
)
def test_auto(objective, changes, method):
    instance = ts.generate("gafarov-werner", 30, 5).edit(**changes)
    assert ts.solve(instance, objective).method == method


@pytest.mark.parametrize("n", [1, 2, 8, 5000])
def test_auto_takes_the_tree_at_any_size(n):
    assert ts.solve(any_lengths(Random(n), n), "worst-tardiness").method == "worst-tree"


@pytest.mark.parametrize(
    ("method", "changes", "cause"),
    [
        ("worst-tree", {"release": [0, 1]}, "equal release dates"),
        ("worst-tree", {"weight": [1, 2]}, "equal weights"),
        ("worst-lpt", {}, "no longer job is due before"),
        ("worst-close-due-dates", {}, "no further apart"),
        ("worst-agreeable", {}, "due date plus length"),
        ("worst-canonical-lg", {}, "canonical LG"),
        ("worst-canonical-dl", {}, "canonical DL"),
        ("worst-lawler-moore", {"processing": [10**15, 1]}, "GB of memory"),
        ("worst-half-product", {"weight": [10**15, 1]}, "GB of memory"),
    ],
)
def test_refusals_name_the_cause(method, changes, cause):
    instance = ts.Instance(processing=[2, 3], due=[4, 1]).edit(**changes)
    with pytest.raises(ts.NotApplicableError, match=cause):
        ts.solve(instance, "worst-tardiness", method)


def test_values_beyond_64_bits_are_exact():
    n, long = 100, 2**53
    length, due = [long + job for job in range(n)], [job * long // 2 for job in range(n)]
    instance = ts.Instance(processing=length, due=due)
    methods = ("worst-tree", "worst-half-product", "worst-lpt")
    values = {proved(instance, "worst-tardiness", method) for method in methods}
    ends = [sum(length[job:]) for job in range(n)]
    assert values == {sum(max(0, end - d) for end, d in zip(ends, due, strict=True))}
    assert min(values) > 2**64


def test_times_at_the_edge_of_64_bits():
    for seed in range(30):
        rng = Random(seed)
        length = [rng.randint(1, 2**60 // 5) for _ in range(5)]
        due = [rng.choice([-(2**60), 2**60 - 1, rng.randint(0, sum(length))]) for _ in length]
        instance = ts.Instance(processing=length, due=due)
        for method in ("worst-tree", "worst-half-product"):
            assert proved(instance, "worst-tardiness", method) == optimum(
                instance, "worst-tardiness"
            )


def test_ratios_that_floats_cannot_tell_apart():
    for sign in (1, -1):
        big = 2**30
        instance = ts.Instance(processing=[big, big + 1][::sign], weight=[big - 1, big][::sign])
        expected = optimum(instance, "worst-completion")
        assert proved(instance, "worst-completion", "worst-ratio") == expected


@pytest.mark.parametrize(
    ("method", "objective", "instance"),
    [
        ("worst-queue-dp", "worst-late-jobs", ts.generate("thesis", 500, 30)),
        ("worst-branching", "worst-tardiness", ts.generate("thesis", 1000, 30).edit(**PLAIN)),
        ("worst-canonical-dl", "worst-tardiness", ts.generate("canonical-dl", 901, 3)),
    ],
)
def test_a_time_limit_leaves_a_schedule_and_no_claim(method, objective, instance, monkeypatch):
    calls = iter(range(200))

    def stop_soon(_):
        if next(calls, None) is None:
            raise Stopped

    monkeypatch.setattr(Run, "checkpoint", stop_soon)
    result = ts.solve(instance, objective, method)
    assert (result.status, result.bound) == ("feasible", None)


@pytest.mark.slow
@pytest.mark.parametrize("objective", MAXIMIZATION)
def test_check_sets_a_model_against_an_algorithm(objective):
    instance = ts.Instance(
        processing=[4, 2, 3, 5], release=[0, 1, 3, 8], due=[6, 9, 7, 14], weight=[3, 1, 2, 2]
    )
    checked = ts.check(instance, objective, time_limit=600)
    assert (checked.agree, checked.value) == (True, optimum(instance, objective))
    assert {"worst-subset-dp", "pyomo:highs"} <= {result.method for result in checked.results}


@pytest.mark.parametrize("route", ["highs", "pyomo:highs", "pyomo:cbc", "pulp:highs", "pulp:cbc"])
def test_the_integer_program_runs_on_every_route(route):
    for seed, objective in enumerate(MAXIMIZATION, start=5):
        instance = random_instance(seed, most_jobs=5, equal=False)
        assert proved(instance, objective, route) == optimum(instance, objective)
