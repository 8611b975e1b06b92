"""What ``auto`` has when no proof comes: dispatching rules, annealing and early bounds."""

import heapq
import io
import sys
import time
from random import Random

import numpy as np
import pytest
from exhaustive_changeovers import optimum as shop_optimum
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import fewest, seeds
from exhaustive_operating import OBJECTIVES, judged
from thetasched import progress
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost
from thetasched.instances.problem.shapes import Shape
from thetasched.solvers.auto.driver import first_answer
from thetasched.solvers.auto.improving import raise_bound
from thetasched.solvers.heuristics.annealing import annealed
from thetasched.solvers.heuristics.dispatching import best_dispatched, least_costs
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Outcome, Run, Settings


def fine(n, seed=0, machines=1):
    rng = Random(seed)
    length = [rng.randint(1000, 400_000) for _ in range(n)]
    span = sum(length) // machines
    return ts.Instance(
        processing=length,
        release=[rng.randint(0, span // 2) for _ in range(n)],
        due=[rng.randint(span // 5, span) for _ in range(n)],
        weight=[rng.randint(1, 9) for _ in range(n)],
        machines=machines,
    )


def by_rule(instance, objective, priority):
    """A free machine takes the released job with the least ``priority(job, now)``."""
    p, r, d, w = (getattr(instance, k).tolist() for k in ("processing", "release", "due", "weight"))
    left, free, total, now = set(range(len(p))), [0] * instance.machines, 0, 0
    while left:
        now = max(now, free[0], min(r[j] for j in left))
        job = min((j for j in left if r[j] <= now), key=lambda j: priority(j, now))
        left.remove(job)
        heapq.heapreplace(free, end := now + p[job])
        total += w[job] * (end > d[job] if objective == "late-jobs" else max(0, end - d[job]))
    return total


@pytest.mark.parametrize("objective", ["tardiness", "late-jobs"])
@pytest.mark.parametrize("machines", [1, 3])
def test_no_usual_rule_beats_the_first_answer(objective, machines):
    for seed in seeds(5):
        one = fine(60, seed, machines)
        p, r, d, w = one.processing, one.release, one.due, one.weight
        rules = (
            lambda j, _, r=r: r[j],
            lambda j, _, d=d: d[j],
            lambda j, _, p=p, w=w: p[j] / w[j],
            lambda j, t, p=p, d=d, w=w: (
                np.log(p[j] / w[j]) + max(d[j] - p[j] - t, 0) / 2 / p.mean()
            ),
        )
        problem = make_problem(one, objective)
        value = problem.user_value(plan_cost(problem, best_dispatched(problem)))
        assert value <= min(by_rule(one, objective, rule) for rule in rules)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_annealing_keeps_every_rule_and_mostly_finds_the_optimum(objective):
    tried = reached = 0
    for seed in seeds(100):
        instance, best = judged(seed, objective)
        problem = make_problem(instance, objective)
        if plan := best_dispatched(problem):
            found = Incumbent(problem)
            found.take(Outcome(annealed(problem, plan, 3000, Run(Settings()), seed)))
            assert problem.user_value(int(least_costs(problem).sum())) <= best
            tried, reached = tried + 1, reached + (problem.user_value(found.best.cost) == best)
    assert reached > 0.9 * tried > fewest(40)


@pytest.fixture
def stubborn(add_method):
    """The only exact method that ``auto`` will call. It waits for the end, or gives up at once."""

    def add(monkeypatch, waits):
        def solve(_, run):
            while waits:
                run.checkpoint()
                time.sleep(0.01)
            return Outcome()

        add_method("stubborn", solve, effort=lambda problem: -1 if problem.p > 1000 else 1e9)
        from thetasched.solvers.auto import exact_methods as turns

        real = turns._methods
        monkeypatch.setattr(
            turns,
            "_methods",
            lambda first, *a: [first] if first.name == "stubborn" else real(first, *a),
        )

    return add


def test_after_a_method_gives_up_the_rest_of_the_time_is_used(stubborn, monkeypatch):
    from thetasched.solvers.auto import driver, improving

    stubborn(monkeypatch, waits=False)
    monkeypatch.setattr(driver, "_SECONDS_WITH_NO_LIMIT", 600)
    monkeypatch.setattr(improving, "round_lengths", lambda *_: [20_000] * 3)
    problem = make_problem(instance := fine(25), "tardiness")
    result = ts.solve(instance, "tardiness")
    assert 0.3 * result.value < result.bound < result.value
    assert result.value < problem.user_value(plan_cost(problem, best_dispatched(problem)))
    assert "stubborn had no more room" in str(result)


def test_the_shortest_limit_gives_the_best_rule_and_the_reason(stubborn, monkeypatch):
    stubborn(monkeypatch, waits=True)
    problem = make_problem(instance := fine(25), "tardiness")
    result = ts.solve(instance, "tardiness", time_limit=1e-6)
    assert result.value <= problem.user_value(plan_cost(problem, best_dispatched(problem)))
    assert result.details["unproved"].startswith("the time limit ran out; raise time_limit=")


def test_with_no_exact_method_a_limit_still_gives_a_schedule():
    instance = fine(600)
    with pytest.raises(ts.NotApplicableError, match="With time_limit=, auto gives a good"):
        ts.solve(instance, "tardiness")
    result = ts.solve(instance, "tardiness", time_limit=0.3)
    assert (result.status, result.method) == ("feasible", "annealing")
    assert "no exact method takes" in result.details["unproved"]


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("jobs", "stream", "shown"),
    [(20, Terminal, True), (5, Terminal, False), (20, io.StringIO, False)],
)
def test_the_bar_is_for_long_runs_on_a_terminal(jobs, stream, shown, add_method, monkeypatch):
    def slow(problem, run):
        plan = best_dispatched(problem)
        run.report(Outcome(plan, bound=plan_cost(problem, plan) // 2))
        time.sleep(0.6)
        return Outcome()

    add_method("slow", slow)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0.01)
    monkeypatch.setattr(sys, "stderr", written := stream())
    ts.solve(fine(jobs), "tardiness", "slow", time_limit=30)
    assert ("gap 50%" in written.getvalue()) == shown == bool(written.getvalue())
    assert "\n" not in written.getvalue()


def test_annealing_leaves_the_proof_that_there_is_no_schedule_to_an_exact_method():
    clash = ts.Instance(processing=3, due=[3, 3, 9], hard_deadline=[4, 4, None])
    result = ts.solve(clash, "tardiness", "annealing")
    assert (result.status, result.conflict, result.method) == (
        "infeasible",
        ("1", "2"),
        "subset-dp",
    )


def test_the_bound_of_a_method_that_failed_proves_nothing(add_method):
    def broken(problem, run):
        plan = best_dispatched(problem)
        run.report(Outcome(plan, bound=plan_cost(problem, plan)))
        raise ts.SolverError("it rules out a schedule that exists")

    add_method("broken", broken, effort=lambda _: -1, least_effort=-1)
    with pytest.raises(ts.SolverError, match="rules out"):
        ts.solve(fine(8), "tardiness")


def test_on_a_hard_case_the_method_gets_plans_from_the_other_core(add_method):
    seen = []

    def waiting(problem, run):
        first = plan_cost(problem, best_dispatched(problem))
        while plan_cost(problem, plan := run.beside()) >= first:
            run.checkpoint()
            time.sleep(0.01)
        seen.append(plan_cost(problem, plan))
        run.stop[0] = 1
        return Outcome()

    add_method("waiting", waiting, effort=lambda _: 1, least_effort=-1, shapes=frozenset(Shape))
    result = ts.solve(ts.generate("shop", 150, 120, 1), "tardiness", threads=2)
    assert 0 < result.bound < result.value <= 15 * seen[0]


def test_a_dispatched_plan_that_meets_its_bound_ends_a_hard_case(add_method):
    add_method("never", lambda *_: pytest.fail("it ran"), effort=lambda _: 1, least_effort=-1)
    instance = ts.Instance(processing=[3001, 5000] * 100, due=8001, machines=100)
    result = ts.solve(instance, "tardiness")
    assert (result.status, result.value, result.method) == ("optimal", 0, "dispatching")


def test_prices_bound_a_peak():
    useful = 0
    for seed in seeds(150):
        instance, objective = shop_instance(seed), ("makespan", "peak-tardiness")[seed % 2]
        problem = make_problem(instance, objective)
        found = Incumbent(problem)
        found.take(first := first_answer(problem))
        if found.best:
            raise_bound(problem, Run(Settings()), found)
            assert problem.user_value(found.bound) <= shop_optimum(instance, objective), seed
            useful += found.bound > first.bound
    assert useful > fewest(40)


def test_a_table_that_no_exact_method_takes_is_solved_if_a_rule_meets_the_bound():
    instance = fine(600).edit(due=10**9)
    result = ts.solve(instance, "tardiness")
    assert (result.status, result.value) == ("optimal", 0)
