"""Θ, the horizon and the problem's description lose no optimum, whatever rules are mixed."""

from functools import cache

import numpy as np
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive_operating import OBJECTIVES, optimum, ruled_instance
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, to_schedule
from thetasched.instances.problem.theta import latest_starts, start_times
from thetasched.instances.schedules.checker import verified_value
from thetasched.solvers.heuristics.placing import any_plan


def best_over_theta(problem):
    """Every choice of starts that the description allows, job by job."""
    times, latest, costs = start_times(problem), latest_starts(problem), problem.costs
    fits = np.stack([problem.machine_time.fits(j, times) for j in range(problem.n)], axis=1)
    length, pairs = problem.processing.tolist(), problem.order.tolist()
    machines = [k for k, size in enumerate(problem.group_sizes) for _ in range(size)]
    best = [np.inf]

    @cache
    def options(j):
        inside = (problem.release[j] <= times) & (times <= latest[j])
        found = [
            (float(costs.at(j, start)), int(start), machine)
            for machine, k in enumerate(machines)
            for start in times[inside & fits[k, j] & problem.eligible[j, k]]
        ]
        return sorted(found + [(float(costs.skip[j]), np.inf, -1)] * int(costs.may_skip[j]))

    def search(chosen, spent):
        if (j := len(chosen)) == problem.n:
            best[0] = spent
            return
        for cost, start, machine in options(j):
            if spent + cost >= best[0]:
                break
            starts = [*(s for s, _ in chosen), start]
            apart = all(
                m != machine or s + length[i] <= start or start + length[j] <= s
                for i, (s, m) in enumerate(chosen)
            )
            if apart and all(
                starts[a] + length[a] <= starts[b] for a, b in pairs if max(a, b) == j
            ):
                search([*chosen, (start, machine)], spent + cost)

    search([], 0)
    return None if best[0] == np.inf else problem.user_value(int(best[0]))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_some_optimum_starts_in_theta(objective):
    for seed in seeds(120):
        instance = ruled_instance(seed, most_jobs=3)
        assert best_over_theta(make_problem(instance, objective)) == optimum(instance, objective), (
            seed
        )


def test_jobs_that_hold_each_other_across_machines_add_and_subtract_lengths():
    """B follows A, which is at its due date. C is early, and ends as B starts."""
    instance = ts.Instance(
        jobs="ABC",
        processing=[107, 13, 31],
        due=[1000, 0, 5000],
        weight=[50, 5, 0],
        earliness_weight=[50, 0, 1],
        predecessors={"B": ["A", "C"]},
        machines=2,
    )
    result = ts.solve(instance, "earliness-tardiness", "pricing")
    assert {row["job"]: row["start"] for row in result.schedule.rows()} == {
        "A": 893,
        "B": 1000,
        "C": 969,
    }


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_placed_plan_keeps_every_rule_and_is_costed_alike(objective):
    placed = 0
    for seed in seeds(150):
        problem = make_problem(ruled_instance(seed, most_jobs=8), objective)
        if plan := any_plan(problem):
            value = verified_value(to_schedule(problem, plan), problem.objective)
            assert value == problem.user_value(plan_cost(problem, plan))
            placed += 1
    assert placed > fewest(80)
