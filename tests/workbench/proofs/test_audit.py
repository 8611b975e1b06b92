"""Each step of the audit's argument, against enumeration."""

import ast
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path
from random import Random

import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive import optimum, random_instance
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.problem.making import make_problem
from thetasched.proofs import audit, audit_jobs, audit_times
from thetasched.proofs.ticks import jobs_of

NEVER = 10**9  # the start of a job that is left out


def small(seed, objective, most_jobs):
    """Also unequal lengths, two machines, and times and weights with a common factor."""
    instance = random_instance(seed, most_jobs, equal=seed % 3 > 0, machines=1 + (seed % 4 == 0))
    if seed % 5 == 0:
        instance = with_ticks(
            instance,
            processing=2 * instance.processing,
            release=2 * instance.release + 3,
            due=2 * instance.due + 3 + seed % 2,
            weight=3 * instance.weight,
        )
    return instance, jobs_of(make_problem(instance, objective))


def least_cost(jobs, times, windows):
    """Of the schedules that start their jobs at these times and within these windows."""
    late_jobs = jobs.objective == "late-jobs"

    def allowed(job, start):
        low, high, _, _ = windows.get(job, audit.Window())
        return (low is None or start > low) and (high is None or start <= high)

    @cache
    def best(left, free):
        if not left:
            return 0
        if not free:
            excused = late_jobs and all(allowed(job, NEVER) for job in left)
            return sum(jobs.weight[job] for job in left) if excused else float("inf")
        k, rest = free[0], free[1:]
        if k == len(times):
            return best(left, rest)
        options = [best(left, (k + 1, *rest))]
        for job in left:
            start, end = times[k], times[k] + jobs.length[job]
            usable = start >= jobs.release[job] and not (late_jobs and end > jobs.due[job])
            if usable and allowed(job, start):
                after = sum(time < end for time in times)
                options.append(jobs.cost(job, start) + best(left - {job}, (after, *rest)))
        return min(options)

    return best(frozenset(range(len(jobs.names))), (0,) * jobs.machines)


def forged_bound(jobs, times, windows, rng):
    """Climb on the audit's own function, as a forger would, and return the highest point."""
    u, scale = [0] * len(jobs.names), 4
    best = audit.leaf_bound(jobs, times, windows, u, scale)
    for _ in range(120):
        step = rng.choice([-1, 1, 1]) * 2 ** rng.randrange(10)
        trial = [value + step * rng.randint(0, 1) for value in u]
        if (bound := audit.leaf_bound(jobs, times, windows, trial, scale)) >= best:
            u, best = trial, bound
    return best


@pytest.mark.parametrize("objective", audit.OBJECTIVES)
def test_the_time_set_holds_an_optimum_and_rounding_never_passes_it(objective):
    for seed in seeds(120):
        instance, jobs = small(seed, objective, 4)
        best = optimum(instance, objective)
        assert least_cost(jobs, audit.start_times(jobs), {}) == best, seed
        assert audit.round_up(jobs, best - Fraction(99, 100)) == best, seed
        assert audit.round_up(jobs, Fraction(best)) == best, seed


def test_the_time_set_reaches_back_from_a_release():
    instance = ts.Instance(
        processing=3, release=[0, 5], due=[6, 0], weight=[100, 10], earliness_weight=1
    )
    jobs = jobs_of(make_problem(instance, "earliness-tardiness"))
    assert least_cost(jobs, audit.start_times(jobs), {}) == 81  # the first job starts at 5 - 3


@pytest.mark.parametrize("objective", audit.OBJECTIVES)
def test_no_multipliers_lift_a_leaf_above_a_schedule_in_it(objective):
    tight = 0
    for seed in seeds(60):
        rng, (_, jobs) = Random(seed), small(seed, objective, 4)
        times = audit.start_times(jobs)
        limits = [None, None, *rng.choices(times, k=3)]
        windows = {job: audit.Window(*rng.choices(limits, k=2)) for job in range(seed % 3)}
        bound, least = forged_bound(jobs, times, windows, rng), least_cost(jobs, times, windows)
        assert bound <= least, seed
        tight += bound > least - 1 > 0
    assert tight >= fewest(5)  # the forger is good enough to matter


def test_the_leaves_of_any_tree_share_out_all_starts_and_machines():
    instance = ts.Instance(processing=1, due=[0, 0], eligible=["1;2", "3"], machines=4)
    jobs = jobs_of(make_problem(instance, "tardiness"))

    def tree(rng, depth):
        if depth == 0 or rng.random() < 0.2:
            return {"multipliers": [0, 0]}
        split, sides = {"time": rng.randint(-1, 4)}, ("by", "after")
        if rng.random() < 0.5:
            split, sides = {"machines": rng.sample([1, 2, 3], rng.randint(1, 2))}, ("on", "off")
        return split | {"job": rng.randrange(2)} | {side: tree(rng, depth - 1) for side in sides}

    def holds(window, place):
        if place is None:
            return not window.needs_start
        (start, machine), (low, high, _, _) = place, window
        in_time = (low is None or start > low) and (high is None or start <= high)
        return in_time and window.allows(machine)

    places = [None, *product(range(5), jobs.kinds())]
    for seed in range(40):
        leaves = [windows for windows, _ in audit._leaves(jobs, tree(Random(seed), 4))]
        for both in product(places, repeat=2):
            assert sum(all(holds(w[job], both[job]) for job in w) for w in leaves) == 1


def test_too_many_start_times_are_refused_and_never_cut_short():
    instance = ts.Instance(processing=[2**k for k in range(20)], release=range(20), due=0)
    with pytest.raises(ts.NotApplicableError, match="too many start times"):
        audit.start_times(jobs_of(make_problem(instance, "earliness-tardiness")))


def test_the_audit_is_short_and_stands_alone():
    modules = (audit, audit_jobs, audit_times)
    source = "".join(Path(module.__file__).read_text(encoding="utf-8") for module in modules)
    nodes = list(ast.walk(ast.parse(source)))
    assert not any(isinstance(node, ast.Import) for node in nodes)
    assert {node.module for node in nodes if isinstance(node, ast.ImportFrom)} <= {
        *("bisect", "collections", "collections.abc", "dataclasses", "fractions", "functools"),
        *("itertools", "math", "typing", "thetasched.instances.errors"),
        *(module.__name__ for module in modules),
    }
    assert not any(isinstance(node, ast.Div) for node in nodes)  # which would make a float
