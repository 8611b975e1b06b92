import time
from random import Random

import numpy as np
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive_operating import ALL_RULES, OBJECTIVES, optimum, ruled_instance
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.auto import conflicts
from thetasched.solvers.auto.exact_methods import part_solver
from thetasched.solvers.heuristics.dispatching import by_due_date
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.parts import cutting
from thetasched.solvers.parts import side_by_side as crew
from thetasched.solvers.parts.driver import solve_in_parts
from thetasched.solvers.run import Outcome, Run, Settings
from thetasched.solvers.runtime.pool import prepare_helper
from thetasched.solvers.runtime.worker import Worker
from thetasched.solvers.subset_dp import method as subset


def days(count, n=10, family="thesis", p=5, night=3):
    drawn = [ts.generate(family, n, p, seed) for seed in range(count)]
    shift = np.repeat(np.arange(count) * night * n * p, n)
    release, due, weight = (
        np.concatenate([getattr(one, key) for one in drawn]) for key in ("release", "due", "weight")
    )
    whole = ts.Instance(processing=p, release=release + shift, due=due + shift, weight=weight)
    return whole, drawn


def solved(instance, objective, parts, name="auto"):
    """None if there is no schedule."""
    problem = make_problem(instance, objective)
    found = Incumbent(problem)
    run = Run(Settings(formulation="auto", threads=1), found.take)
    found.take(solve_in_parts(part_solver(name), problem, parts(problem), run))
    assert found.infeasible or found.proved
    return found.best and problem.user_value(found.best.cost)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_any_first_guess_ends_at_the_optimum(objective):
    rules = [rule for rule in ALL_RULES if rule != "predecessors"]
    for seed in seeds(50):
        instance, rng = ruled_instance(seed, 4, rules=rules), Random(seed)
        label = np.array([rng.randrange(3) for _ in range(len(instance))])
        parts = tuple(np.flatnonzero(label == k) for k in np.unique(label))
        assert solved(instance, objective, lambda _, parts=parts: parts) == optimum(
            instance, objective
        ), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_real_cuts_keep_every_rule(objective, monkeypatch):
    monkeypatch.setattr(cutting, "_LEAST_JOBS", 2)
    split = 0
    for seed in seeds(70):
        instance = ruled_instance(seed, 4, rules=Random(seed).sample(ALL_RULES, 4))
        late = 30 * (np.arange(len(instance)) % 2)
        columns = ("release", "due", "hard_deadline", "fixed_start")
        moved = {key: old + late for key in columns if (old := getattr(instance, key)) is not None}
        instance = with_ticks(instance, **moved)
        if parts := cutting.first_parts(make_problem(instance, objective), 1):
            split += 1
            best = optimum(instance, objective)
            assert solved(instance, objective, lambda _, parts=parts: parts) == best, seed
    assert split > fewest(20)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["subset-dp", "branch-and-bound"])
def test_an_exact_method_takes_in_parts_what_is_beyond_it_whole(method):
    whole, drawn = days(64, n=8)
    result = ts.solve(whole, "tardiness", method)
    assert (result.status, result.method) == ("optimal", method)
    assert result.value == sum(ts.solve(one, "tardiness").value for one in drawn)
    assert result.details["parts"] > 30


def test_check_confirms_parts_by_a_model():
    whole, _ = days(30)
    checked = ts.check(whole, "late-jobs", ["pricing", "highs"])
    assert checked.agree
    assert all(result.details["parts"] > 1 for result in checked.results)


def test_a_named_formulation_and_the_lp_keep_all_jobs_in_one_model():
    whole, _ = days(22)
    assert "parts" not in ts.solve(whole, "late-jobs", "highs", formulation="counts").details
    gap = ts.read("example:gap-tardiness")
    shift = np.repeat(np.arange(70) * 1000, len(gap))
    tiled = {key: np.tile(getattr(gap, key), 70) for key in ("release", "due", "weight")}
    tiled |= {key: tiled[key] + shift for key in ("release", "due")}
    many = ts.relax(ts.Instance(processing=int(gap.processing[0]), **tiled), "tardiness")
    assert (many.lp_value, many.integer_value) == (pytest.approx(70 * 51.5), 70 * 56)


@pytest.mark.slow
def test_a_helper_process_gives_the_same_schedule(monkeypatch):
    whole, _ = days(12)
    alone = ts.solve(whole, "tardiness", "subset-dp", threads=1)
    here, mine = crew.answer_for, []

    def slowly(*given):
        """The first part ends only when the helper has taken all others."""
        mine.append(1)
        while crews[0]._waiting:
            time.sleep(0.01)
        return here(*given)

    crews, work = [], crew.Crew.work
    monkeypatch.setattr(crew.Crew, "work", lambda self: crews.append(self) or work(self))
    monkeypatch.setattr(crew, "answer_for", slowly)
    shared = ts.solve(whole, "tardiness", "subset-dp", threads=2, time_limit=100)
    assert shared.schedule.rows() == alone.schedule.rows()
    assert len(mine) == 1 < shared.details["parts"]


def test_a_part_that_is_not_solved_leaves_a_schedule_and_the_others_bounds(add_method):
    whole, _ = days(12)
    best = ts.solve(whole, "tardiness").value

    def all_but_the_first(problem, run):
        if problem.time_shift < 50:
            return Outcome(details={"unproved": "it is too early"})
        return subset.solve(problem, run)

    add_method("late-riser", all_but_the_first)
    result = ts.solve(whole, "tardiness", "late-riser", threads=1)
    assert (result.status, result.details["unproved"]) == ("feasible", "it is too early")
    assert best / 2 < result.bound < best <= result.value


def test_a_false_bound_of_one_part_is_caught(add_method):
    add_method("boaster", lambda problem, _: Outcome(by_due_date(problem), bound=10**9))
    with pytest.raises(ts.VerificationError, match="better than its bound"):
        ts.solve(days(6)[0], "tardiness", "boaster", threads=1)


@pytest.mark.parametrize("slack", [0, 1])
def test_deadlines_that_no_rule_keeps_are_decided_part_by_part(slack, monkeypatch):
    """Each day's first job must wait for the second; on one day that may leave it no time."""
    monkeypatch.setattr(conflicts, "_MOST_AT_ONCE", 0)
    day = np.repeat(np.arange(150) * 100, 3)
    deadline = day + np.tile([13, 5, 9], 150)
    deadline[300] -= 1 - slack
    instance = ts.Instance(
        processing=4, release=day + np.tile([0, 1, 0], 150), due=day + 4, hard_deadline=deadline
    )
    result = ts.solve(instance, "tardiness")
    if slack:
        assert (result.status, result.value) == ("optimal", 150 * (1 + 5 + 9))
    else:
        assert (result.status, result.conflict) == ("infeasible", ("301", "302", "303"))


def test_a_warning_of_every_part_is_given_once(add_method, caplog):
    def warning(problem, run):
        run.warn("It takes no seed.")
        return subset.solve(problem, run)

    add_method("warning", warning)
    result = ts.solve(days(6)[0], "tardiness", "warning", threads=1)
    assert result.warnings == ("It takes no seed.",)
    assert caplog.messages.count("It takes no seed.") == 1


@pytest.fixture
def kill(monkeypatch):
    """Kills the process of each of the first so many calls that solve something."""

    def arrange(times):
        call, killed = Worker.call, []

        def deadly(worker, function, *args, **more):
            if function is not prepare_helper and len(killed) < times:
                killed.append(worker)
                worker.process.kill()
            return call(worker, function, *args, **more)

        monkeypatch.setattr(Worker, "call", deadly)
        return killed

    return arrange


@pytest.mark.slow
@pytest.mark.parametrize("deaths", [2, 3])
def test_the_part_of_a_killed_helper_is_done_again(deaths, kill, monkeypatch):
    whole, _ = days(12)
    best = ts.solve(whole, "tardiness", "subset-dp", threads=1).value
    killed, here = kill(deaths), crew.answer_for

    def after_the_deaths(*given):
        for _ in range(1000):
            time.sleep(0.01 * (len(killed) < deaths))
        return here(*given)

    monkeypatch.setattr(crew, "answer_for", after_the_deaths)
    result = ts.solve(whole, "tardiness", "subset-dp", threads=2)
    assert len(killed) == deaths
    if deaths == 2:
        assert (result.status, result.value) == ("optimal", best)
    else:
        assert best / 2 < result.bound < best <= result.value
        assert "process died" in result.details["unproved"]


@pytest.mark.slow
def test_the_part_of_a_killed_solver_is_done_again(kill):
    whole, _ = days(30)
    best = ts.solve(whole, "late-jobs", "pricing", threads=1).value
    killed = kill(1)
    result = ts.solve(whole, "late-jobs", "highs", threads=1)
    assert (result.status, result.value, len(killed)) == ("optimal", best, 1)
    assert result.details["parts"] > 1


@pytest.mark.parametrize("everywhere", [False, True])
def test_a_solver_that_keeps_dying_leaves_its_schedules_but_no_bound(everywhere, add_method):
    whole, _ = days(12)
    best, deaths = ts.solve(whole, "tardiness").value, []

    def dying(problem, run):
        outcome = subset.solve(problem, run)
        if problem.time_shift >= 50 and not everywhere:
            return outcome
        if not deaths:
            run.report(Outcome(outcome.plan, outcome.bound))
        deaths.append(1)
        raise ts.SolverError("the solver's process died (signal 9)")

    add_method("dying", dying)
    result = ts.solve(whole, "tardiness", "dying", threads=1)
    assert (result.status, len(deaths)) == ("feasible", 9 if everywhere else 3)
    assert result.bound < best <= result.value
    assert everywhere or result.value == best
    assert "the solver's process died (signal 9)" in result.details["unproved"]
