"""The conversion and the sufficient conditions, on an LP that is built here."""

from random import Random

import highspy
import numpy as np
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive import optimum, random_instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, to_schedule
from thetasched.instances.problem.theta import latest_starts, start_times
from thetasched.instances.schedules.checker import verified_value
from thetasched.lp.conditions import conditions_met
from thetasched.solvers.fractional import convert, fractional_jobs
from thetasched.solvers.run import LpSolution, Run, Settings

ET = "earliness-tardiness"


def central_optimum(problem):
    """The clique LP by HiGHS's interior-point method, with no crossover to a vertex."""
    times, latest = start_times(problem, full=True), latest_starts(problem, full=True)
    job, at = np.nonzero((problem.release[:, None] <= times) & (times <= latest[:, None]))
    start = times[at]
    delay = start + problem.p - problem.due[job]
    cost = np.maximum(problem.weight[job] * delay, -problem.earliness_weight[job] * delay)
    late_jobs = problem.objective.name == "late-jobs"
    highs = highspy.Highs()
    options = {"output_flag": False, "solver": "ipm", "run_crossover": "off", "presolve": "off"}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.addVars(len(job), np.zeros(len(job)), np.ones(len(job)))
    highs.changeColsCost(len(job), np.arange(len(job)), -problem.weight[job] if late_jobs else cost)
    rows = [(int(not late_jobs), 1, job == j) for j in range(problem.n)]
    rows += [(0, problem.machines, (start <= t) & (t < start + problem.p)) for t in times]
    for low, high, members in rows:
        highs.addRow(low, high, members.sum(), np.flatnonzero(members), np.ones(members.sum()))
    highs.run()
    value = highs.getObjectiveValue() + late_jobs * problem.weight.sum()
    return LpSolution(
        value, job, start, np.array(highs.getSolution().col_value), np.zeros(0), job * 0
    )


def crowded(rng):
    """Few distinct weights, so that optima tie and the central one is fractional."""
    n, p, heaviest = rng.randint(3, 8), rng.randint(2, 5), rng.choice([2, 5, 20])
    release = [rng.randint(0, n * p // 2) for _ in range(n)]
    return ts.Instance(
        processing=p,
        release=release,
        due=[date + rng.randint(p, 3 * p) for date in release],
        weight=[rng.randint(1, heaviest) for _ in range(n)],
        earliness_weight=[rng.randint(0, heaviest) for _ in range(n)],
        machines=rng.choice([1, 1, 2]),
    )


def on_grid(dates, instance):
    return dates - dates % instance.processing


def lighter_jobs_released_first(instance):
    release, due, weight = instance.release.copy(), instance.due, instance.weight
    for job in np.argsort(due):
        release[job] = release[(due < due[job]) & (weight < weight[job])].max(initial=release[job])
    return {"release": release}


CONDITIONS = [
    ("tardiness", "equal weights", lambda _: {"weight": 3}),
    ("tardiness", "equal due dates", lambda i: {"due": int(i.due.mean())}),
    ("tardiness", "equal release dates", lambda _: {"release": 2}),
    (
        "tardiness",
        "no pair with d_i < d_j and w_i < w_j",
        lambda i: {"due": sorted(i.due), "weight": sorted(i.weight, reverse=True)},
    ),
    (
        "tardiness",
        "no pair with d_i < d_j and r_i > r_j",
        lambda i: {"due": sorted(i.due), "release": sorted(i.release)},
    ),
    ("tardiness", "no pair with d_i < d_j, w_i < w_j and r_i > r_j", lighter_jobs_released_first),
    *(
        (
            name,
            "release dates differ by multiples of p",
            lambda i: {"release": on_grid(i.release, i)},
        )
        for name in ("tardiness", "late-jobs")
    ),
    ("late-jobs", "equal release dates", lambda _: {"release": 0}),
    ("completion", "completion time with equal lengths", lambda _: {}),
    (
        ET,
        "equal release dates and symmetric weights",
        lambda _: {"release": 0, "earliness_weight": None},
    ),
    (
        ET,
        "equal release dates and no pair with α_i < α_j and w_i > w_j",
        lambda i: {
            "release": 0,
            "weight": sorted(i.weight),
            "earliness_weight": sorted(i.earliness_weight),
        },
    ),
    (
        ET,
        "all dates differ by multiples of p",
        lambda i: {"release": on_grid(i.release, i), "due": on_grid(i.due, i)},
    ),
]


@pytest.mark.parametrize(
    ("objective", "condition", "change"), CONDITIONS, ids=[f"{o}: {c}" for o, c, _ in CONDITIONS]
)
def test_under_a_condition_a_fractional_optimum_becomes_a_schedule(objective, condition, change):
    fractional = 0
    for seed in seeds(60):
        instance = crowded(Random(seed))
        problem = make_problem(instance.edit(**change(instance)), objective)
        assert condition in conditions_met(problem)
        solution = central_optimum(problem)
        plan = convert(problem, solution, Run(Settings()))
        verified_value(to_schedule(problem, plan), problem.objective)
        assert plan_cost(problem, plan) == pytest.approx(solution.value, abs=1e-3), seed
        fractional += len(fractional_jobs(problem, solution)) > 0
    assert fractional >= fewest(10)


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("gap-tardiness", "tardiness"),
        ("gap-late-jobs", "late-jobs"),
        ("gap-earliness", ET),
        ("gap-earliness-no-release", ET),
    ],
)
def test_an_instance_with_a_gap_meets_no_condition(name, objective):
    assert conditions_met(make_problem(ts.read(f"example:{name}"), objective)) == ()


def test_unequal_lengths_meet_no_condition():
    assert conditions_met(make_problem(ts.Instance(processing=[2, 3], due=1), "tardiness")) == ()


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "completion", ET])
def test_pricing_has_the_value_of_the_lp_built_here(objective):
    for seed in seeds(12):
        instance = crowded(Random(seed))
        problem = make_problem(instance, objective)
        expected = problem.user_lp_value(central_optimum(problem).value)
        found = ts.relax(instance, objective, lp_only=True)
        assert found.lp_value == pytest.approx(expected, abs=1e-3), seed


@pytest.mark.parametrize("objective", ["late-jobs", "tardiness", "completion", ET])
def test_elsewhere_the_conversion_gives_a_schedule_and_the_gap_left(objective):
    for seed in seeds(12):
        instance = random_instance(seed, 5, equal=seed % 2, machines=1 + (seed % 3 == 0))
        found = ts.relax(instance, objective)
        assert found.lp_value <= found.integer_value == optimum(instance, objective), seed
        value = ts.verify(instance, found.converted_schedule, objective).value
        assert value == found.converted_value >= found.integer_value
        assert found.converted_gap == pytest.approx(value - found.lp_value)
        assert not found.conditions or found.converted_gap == found.gap == 0
