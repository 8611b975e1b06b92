"""The running sums of the local search, and windows of a plan, under mixes of all rules."""

from random import Random

import numpy as np
import pytest
from exhaustive_changeovers import objective_for
from exhaustive_shops import SHOP_RULES, shop_instance

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, plan_from_starts, to_schedule
from thetasched.instances.schedules.checker import verified_value
from thetasched.solvers.auto import windows
from thetasched.solvers.auto.windows import WindowSearch
from thetasched.solvers.heuristics import annealing
from thetasched.solvers.heuristics.annealing import annealed, can_anneal
from thetasched.solvers.heuristics.dispatching import best_dispatched
from thetasched.solvers.heuristics.holding import HeldPlan, has_windows
from thetasched.solvers.heuristics.levels import with_lower_peak, within_deadlines
from thetasched.solvers.heuristics.sequences.cooling import Cooler
from thetasched.solvers.run import Run, Settings


def value_of(problem, plan):
    return verified_value(to_schedule(problem, plan), problem.objective)


def planned(count, most_jobs=24):
    """One in three has no closed times and no predecessors, as the quickest timing needs."""
    for seed in seeds(count):
        instance = shop_instance(seed, most_jobs, SHOP_RULES if seed % 3 else ())
        if seed % 3 == 0:
            instance = with_ticks(instance, hours=None, downtime=None, predecessors=None)
        if seed % 2:
            instance = with_ticks(instance, hard_deadline=None, fixed_start=None)
        problem = make_problem(instance, objective_for(seed // 3, instance))
        if can_anneal(problem) and (plan := best_dispatched(problem)):
            yield seed, problem, plan


def test_the_sum_of_the_moves_is_the_change_in_cost():
    """So each move has timed all jobs that it should, though it looks at few."""
    checked = 0
    for seed, problem, plan in planned(400):
        cooler = Cooler(problem, plan, 1, Run(Settings()), seed)
        best = cooler.cooled(cooler.given, 4000, 1.0)
        found = cooler.plan_of(best)
        assert value_of(problem, found) <= value_of(problem, plan), seed
        assert plan_cost(problem, found) == best.cost, seed
        checked += 1
    assert checked > fewest(200)


def test_any_plan_of_a_window_fits_into_the_whole():
    changed = 0
    for seed, problem, plan in planned(300):
        if not has_windows(problem):
            continue
        rng, held = Random(seed), HeldPlan(problem, plan)
        for _ in range(3):
            window = held.window(rng.randrange(problem.n), rng.randint(2, 9))
            value_of(window.problem, window.plan)
            held.take(window, annealed(window.problem, window.plan, 2000, Run(Settings()), seed))
            changed += value_of(problem, held.plan) < value_of(problem, plan)
    assert changed > fewest(60)


def after_a_window(problem, starts, first, size):
    """The value of the whole, once that window of the plan with these starts is solved."""
    held = HeldPlan(problem, plan_from_starts(problem, starts))
    window = held.window(first, size)
    held.take(window, WindowSearch(problem, Run(Settings()))._solved(window).plan)
    return value_of(problem, held.plan)


def test_a_window_may_follow_a_job_that_could_not_be_the_first(monkeypatch):
    monkeypatch.setattr(windows, "_SECONDS_A_WINDOW", 600)
    times = [*((a, b, 0) for a in "ab" for b in "ab"), ("start", "a", 0), ("start", "b", 9)]
    instance = ts.Instance(processing=[3, 1, 2, 1], family=list("abaa"), changeovers=times)
    assert after_a_window(make_problem(instance, "completion"), [0, 3, 4, 6], 2, 2) == 3 + 4 + 5 + 7


def test_a_late_job_keeps_its_place_if_only_its_window_could_put_it_off(monkeypatch):
    """The first job pauses, so in the whole every job needs a start."""
    monkeypatch.setattr(windows, "_SECONDS_A_WINDOW", 600)
    instance = ts.Instance(
        processing=[2, 1, 1, 2, 2],
        due=[9, 9, 9, 7, 7],
        weight=[1, 1, 1, 1, 5],
        downtime=[(1, 2)],
        may_pause=[True, False, False, False, False],
    )
    assert after_a_window(make_problem(instance, "late-jobs"), [0, 3, 4, 5, 7], 3, 2) == 1


def test_a_window_rejects_no_job_that_a_late_one_outside_it_needs(monkeypatch):
    """The window has room for one job, and that has to be the first."""
    monkeypatch.setattr(windows, "_SECONDS_A_WINDOW", 600)
    instance = ts.Instance(
        processing=[2, 2, 3, 1],
        due=[2, 2, 7, 7],
        weight=[5, 9, 4, 1],
        reject_cost=[1, None, None, None],
        predecessors=[[], [], [], [1]],
    )
    assert after_a_window(make_problem(instance, "late-jobs"), [0, 2, 4, 7], 0, 2) == 9 + 1


def test_a_window_knows_the_closed_times_as_far_as_its_plan_runs(monkeypatch):
    monkeypatch.setattr(windows, "_SECONDS_A_WINDOW", 600)
    instance = ts.Instance(
        processing=[1, 9], hours="00:00-08:00", time_unit="hours", may_pause=True
    )
    problem = make_problem(instance, "completion", until=2500)
    assert after_a_window(problem, [0, 2400], 0, 2) == 1 + 26


@pytest.mark.parametrize("family", ["thesis", "shop", "cell"])
def test_exact_windows_improve_a_dispatched_plan(family, monkeypatch):
    monkeypatch.setattr(windows, "_SECONDS_A_WINDOW", 600)
    monkeypatch.setattr(windows, "_FIRST_SIZE", 9)
    monkeypatch.setattr(windows, "_LARGER", 1)
    instance = ts.generate(family, 150 if family == "thesis" else 40, 210, 2)
    plan = best_dispatched(problem := make_problem(instance, "tardiness"))
    search, held = WindowSearch(problem, Run(Settings())), HeldPlan(problem, plan)
    for _ in range(8 if family == "thesis" else 20):
        search.solve_next(held)
    assert value_of(problem, held.plan) < value_of(problem, plan)


@pytest.mark.parametrize("objective", ["tardiness", "late-jobs"])
def test_many_jobs_are_annealed_window_by_window(objective, monkeypatch):
    sizes, whole = [], annealing.searched
    monkeypatch.setattr(annealing, "_WINDOW", 40)
    monkeypatch.setattr(annealing, "searched", lambda p, *a: sizes.append(p.n) or whole(p, *a))
    plan = best_dispatched(problem := make_problem(ts.generate("thesis", 300, 30, 1), objective))
    better = annealed(problem, plan, 100_000, Run(Settings()))
    assert value_of(problem, better) < value_of(problem, plan)
    assert max(sizes) < 60 < sum(sizes)


def test_days_are_repacked_to_make_room_for_a_long_job():
    """The jobs were cut from full days, so that no single one can move without harm."""
    rng, days = np.random.default_rng(0), 6
    cuts = [
        np.diff([0, *np.sort(rng.choice(range(1, 480), 2, replace=False)), 480])
        for _ in range(days)
    ]
    lengths = rng.permutation(np.concatenate(cuts))
    instance = ts.Instance(
        processing=lengths, due=(days - 1) * 1440 + 960, hours="08:00-16:00", time_unit="minutes"
    )
    plan = best_dispatched(problem := make_problem(instance, "tardiness"))
    assert value_of(problem, plan) > 0
    assert value_of(problem, annealed(problem, plan, 2_000_000, Run(Settings()))) == 0


def test_the_search_lowers_a_peak():
    instance = ts.generate("shop", 40, 120, 1)
    plan = best_dispatched(problem := make_problem(instance, "makespan"))
    lower = with_lower_peak(problem, plan, 0, 20_000, Run(Settings()), 0)
    assert value_of(problem, lower) < value_of(problem, plan)


def test_the_search_keeps_deadlines_that_no_rule_does():
    """They are the ends of a good schedule, so there is one."""
    instance = ts.generate("shop", 30, 120, 1)
    plan = best_dispatched(problem := make_problem(instance, "tardiness"))
    good = to_schedule(problem, annealed(problem, plan, 100_000, Run(Settings())))
    ends = good.end[np.argsort(good.job)] + 60
    tight = make_problem(with_ticks(instance, hard_deadline=ends), "completion")
    assert best_dispatched(tight) is None
    assert value_of(tight, within_deadlines(tight, 1_000_000, Run(Settings()), 0)) > 0
