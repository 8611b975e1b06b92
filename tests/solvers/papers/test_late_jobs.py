"""The three dynamic programs for late jobs. Jobs are written (release, due, weight)."""

from itertools import pairwise
from random import Random

import pytest

import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.errors import NotApplicableError
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.run import Run, Settings, Stopped
from thetasched.solvers.table import method_named

SHAPES = {
    "baptiste": lambda instance: instance,
    "agreeable": lambda instance: instance.edit(
        release=sorted(instance.release)[::-1], due=sorted(instance.due)[::-1]
    ),
    "baptiste-preemptive": lambda instance: instance.edit(preemptive=True),
}
every_method = pytest.mark.parametrize("method", SHAPES)


def jobs(p, *rows):
    release, due, weight = zip(*rows, strict=True)
    return ts.Instance(processing=p, release=release, due=due, weight=weight)


def proved(instance, method):
    result = ts.solve(instance, "late-jobs", method)
    assert result.status == "optimal"
    return result.value


def on_time_weight(instance, method):
    return int(instance.weight.sum()) - proved(instance, method)


def crowded(seed, n):
    rng = Random(seed)
    p = rng.randint(2, 7)
    release = [rng.randint(0, n * p // 2) for _ in range(n)]
    due = [r + p + rng.randint(-1, rng.choice([1, p, 5 * p])) for r in release]
    return jobs(p, *zip(release, due, [rng.randint(0, 30) for _ in range(n)], strict=True))


@every_method
def test_against_exhaustive_search(method):
    for seed in seeds(300):
        instance = SHAPES[method](random_instance(seed, most_jobs=7))
        assert proved(instance, method) == optimum(instance, "late-jobs"), seed


@every_method
@pytest.mark.parametrize("n", [20, 62, 63, 130])  # 62 jobs fill one word of a set
def test_against_the_integer_program(method, n):
    instance = SHAPES[method](crowded(n, n))
    assert proved(instance, method) == proved(instance, "highs")


@every_method
def test_large_numbers_stay_exact(method):
    for seed in range(20):
        small = SHAPES[method](random_instance(seed))
        large = small.edit(
            processing=small.processing * 2**52,
            release=small.release * 2**52,
            due=small.due * 2**52 + 1,
            weight=small.weight * 2**52 + 1,
        )
        assert proved(large, method) >> 52 == optimum(small, "late-jobs"), seed


@every_method
def test_no_job_can_be_on_time(method):
    assert proved(SHAPES[method](jobs(3, (0, 2, 4), (5, -7, 1))), method) == 5


@every_method
def test_a_stopped_run_claims_no_bound(method):
    reports = []
    run = Run(Settings(), reports.append)
    run.stop[0] = 1
    problem = make_problem(SHAPES[method](crowded(0, 20)), "late-jobs")
    with pytest.raises(Stopped):
        method_named(method).solve(problem, run)
    assert reports
    assert all(report.plan is not None and report.bound is None for report in reports)


@every_method
def test_preconditions(method):
    instance = SHAPES[method](jobs(1, (0, 2, 1), (0, 3, 1)))
    with pytest.raises(ts.InputError, match="machine"):
        proved(instance.edit(machines=2), method)
    if method != "agreeable":
        with pytest.raises(ts.InputError, match="equal length"):
            proved(instance.edit(processing=[1, 2]), method)
    with pytest.raises(NotApplicableError, match=r"split|preemptive"):
        proved(instance.edit(preemptive=not instance.preemptive), method)


@every_method
def test_too_little_memory_is_refused(method, monkeypatch):
    monkeypatch.setenv("THETASCHED_MEMORY_GB", "0.0001")
    with pytest.raises(NotApplicableError, match="memory"):
        proved(SHAPES[method](ts.generate("thesis", 100, 30)), method)


@pytest.mark.parametrize(
    ("instance", "weight"),
    [
        (jobs(1, (0, 1, 1)), 1),  # needs both ends of the first call to lie outside the starts
        (jobs(2, (0, 4, 1), (1, 5, 1)), 2),  # Θ has more than n² points
    ],
)
def test_baptiste_at_the_ends_of_theta(instance, weight):
    assert on_time_weight(instance, "baptiste") == weight


@pytest.mark.parametrize(
    ("instance", "weight"),
    [
        (jobs(1, (0, 1, 1), (0, 1, 2)), 2),  # 1 without the states of no jobs
        (jobs(1, (0, 2, 2), (0, 2, 1), (0, 3, 1)), 4),  # 5 if job 1 may count twice
        (jobs(2, (1, 4, 1), (0, 4, 1)), 2),  # tied due dates break the printed partition
    ],
)
def test_counterexamples_to_the_printed_preemptive_recurrence(instance, weight):
    assert on_time_weight(instance.edit(preemptive=True), "baptiste-preemptive") == weight


def test_a_job_is_split_only_by_a_more_urgent_one():
    instance = jobs(3, (0, 9, 1), (1, 4, 1), (5, 8, 1), (2, 12, 1)).edit(preemptive=True)
    schedule = ts.solve(instance, "late-jobs", "baptiste-preemptive").schedule
    assert schedule.job.tolist() == [0, 1, 0, 2, 0, 3]
    times = [0, 1, 4, 5, 8, 9, 12]
    assert list(zip(schedule.start, schedule.end, strict=True)) == list(pairwise(times))


@pytest.mark.parametrize("method", ["agreeable", "baptiste", "subset-dp", "highs"])
@pytest.mark.parametrize(
    ("instance", "weight"),
    [
        (jobs(1, (0, 1, 1)), 1),  # the printed model forbids a start at r, and an end at d
        (jobs(1, (0, 1, 1), (0, 2, 1)), 2),  # and jobs back to back
        (jobs(1, (0, 0, 1), (0, 2, 1)), 1),  # Algorithm 1 counts a job that cannot be on time
        (jobs(1, (1, 2, 1), (0, 2, 1)), 2),  # and gives 1 unless ties go by release date
        (ts.read("example:correa-table-p2"), 257),
        (ts.read("example:correa-table-p3"), 203),
    ],
)
def test_counterexamples_to_the_thesis(method, instance, weight):
    assert on_time_weight(instance, method) == weight


@pytest.mark.parametrize(
    ("instance", "pair", "weight"),
    [
        (jobs(3, (2, 6, 1), (0, 7, 1)), (1, 2), 2),
        (ts.read("example:correa-file"), (1, 4), 17),
    ],
)
def test_dates_that_are_not_agreeable_are_refused(instance, pair, weight):
    reason = "job '{}' is released later and due earlier than job '{}'".format(*pair)
    with pytest.raises(NotApplicableError, match=reason):
        proved(instance, "agreeable")
    assert on_time_weight(instance, "baptiste") == weight


def test_the_dates_of_a_hopeless_job_need_not_be_agreeable():
    assert proved(jobs(3, (0, 9, 1), (4, 5, 7), (1, 10, 1)), "agreeable") == 7


def test_the_corrected_ranges_of_the_thesis_give_jobs_that_can_be_on_time():
    instance = ts.generate("thesis-agreeable", 70, 30)
    assert (instance.release + 30 <= instance.due).all()
    assert proved(instance, "agreeable") == proved(instance, "baptiste")


def test_agreeable_takes_unequal_lengths():
    for seed in seeds(300):
        instance = SHAPES["agreeable"](random_instance(seed, 7, equal=False))
        assert proved(instance, "agreeable") == optimum(instance, "late-jobs"), seed
