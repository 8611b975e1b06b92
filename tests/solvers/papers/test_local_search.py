import json
from itertools import permutations
from random import Random

import numpy as np
import pytest
from click.testing import CliRunner

import thetasched as ts
from exhaustive import random_instance
from thetasched.cli.commands.solve import command
from thetasched.solvers.papers.tardiness.descent import descend
from thetasched.solvers.papers.tardiness.simultaneous_shift import best_left_shifts


def stepper(instance):
    def step(job, free):
        end = max(free, instance.release[job]) + instance.processing[job]
        return end, instance.weight[job] * max(0, end - instance.due[job])

    return step


def cost(instance, order):
    step, free, total = stepper(instance), 0, 0
    for job in order:
        free, job_cost = step(job, free)
        total += job_cost
    return total


def test_the_simultaneous_shift_is_the_best_of_all_merges():
    for seed in range(80):
        instance, rng = random_instance(seed, equal=seed % 2), Random(seed)
        n = len(instance)
        chosen = set(rng.sample(range(n), rng.randint(0, n)))
        # Only a chosen job may pass another job, and only one that is not chosen.
        allowed = [
            list(order)
            for order in permutations(range(n))
            if all(
                a < b or (a in chosen and b not in chosen)
                for k, a in enumerate(order)
                for b in order[k + 1 :]
            )
        ]
        found, order = best_left_shifts(range(n), chosen, stepper(instance), lambda: None)
        assert order in allowed
        assert found == cost(instance, order) == min(cost(instance, other) for other in allowed)


def test_descent_ends_where_no_single_move_helps():
    for seed in range(40):
        instance = random_instance(seed, most_jobs=12, equal=seed % 2)
        n = len(instance)
        jobs = np.column_stack(
            (instance.processing, instance.release, instance.due, instance.weight)
        )
        order = np.arange(n)
        found = descend(order, jobs, True, np.arange(3), n, np.zeros(1, dtype=np.uint8))
        assert sorted(order) == list(range(n))
        assert found == cost(instance, order)
        for a, b in permutations(range(n), 2):
            shifted, traded = order.tolist(), order.tolist()
            shifted.insert(b, shifted.pop(a))
            traded[a], traded[b] = traded[b], traded[a]
            assert min(cost(instance, shifted), cost(instance, traded)) >= found


def test_the_seed_decides_the_schedule():
    instance = ts.generate("thesis", 40, 7, seed=1)
    first, again, *others = (
        ts.solve(instance, "late-jobs", "local-search", seed=seed).schedule.rows()
        for seed in (0, 0, 1, 2, 3)
    )
    assert first == again
    assert any(other != first for other in others)


def test_it_claims_no_more_than_its_bound_proves():
    crowded = ts.solve(ts.read("example:section-5"), "tardiness", "local-search")
    assert (crowded.status, crowded.value) == ("feasible", 9262)
    apart = ts.Instance(processing=2, release=[0, 5], due=[1, 1], weight=[2, 3])
    result = ts.solve(apart, "tardiness", "local-search")
    assert (result.status, result.value) == ("optimal", 20)


def test_negative_restarts_are_refused():
    with pytest.raises(ts.InputError, match="restarts must be at least 0"):
        ts.solve(random_instance(1), "tardiness", "local-search", options={"restarts": -1})


@pytest.mark.parametrize("method", ["local-search", "baptiste-heuristic", "round-nearest"])
def test_a_heuristic_can_start_a_milp(method):
    instance = ts.read("example:p05-1")
    start = ts.solve(instance, "tardiness", method)
    result = ts.solve(instance, "tardiness", "highs", warm_start=start)
    assert start.status == "feasible"
    assert (result.status, result.value) == ("optimal", 782)


def test_a_heuristic_can_start_a_milp_from_the_command_line(tmp_path):
    def solve(*arguments):
        done = CliRunner().invoke(
            command, ["example:p05-1", "--objective", "tardiness", "--json", *arguments]
        )
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    start = str(tmp_path / "start.csv")
    rough = solve("--method", "round-down", "--seed", "3", "--output", start)
    # With every move off, local search can only hand back the schedule that it was given.
    moves = ("left_shift", "right_shift", "interchange", "simultaneous_shift")
    off = [f"--option={move}=false" for move in moves] + ["--option=restarts=0"]
    assert solve("--method", "local-search", "--warm-start", start, *off)["value"] == rough["value"]
    best = solve("--method", "highs", "--warm-start", start)
    assert (best["status"], best["value"]) == ("optimal", 782)
