"""The description and the checker, tick by tick, under the rules of a shop."""

from datetime import datetime
from random import Random
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from exhaustive_changeovers import end_of, objective_for, optimum, time_between
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import seeds
from exhaustive_operating import is_open
from thetasched.instances.arrays import NEVER
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import refined, with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.objectives import objective_named
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.making import make_problem
from thetasched.instances.schedules.checker import check_schedule
from thetasched.instances.schedules.schedule import Schedule
from thetasched.instances.units import Units
from thetasched.solvers.description import first_fit, ready_after


def test_the_spans_hold_just_the_starts_that_a_job_may_take_with_their_ends():
    for seed in seeds(300):
        instance = shop_instance(seed)
        problem = make_problem(instance, "completion", dividing=1)
        shift, last = problem.time_shift, np.full(problem.n, min(60, problem.horizon))
        found = {}
        for job, group, first, until in problem.start_spans(0 * last, last).T.tolist():
            starts = np.arange(first, until + 1)
            ends = problem.end(np.array(job), group, starts)
            assert len(set(ends - starts)) == 1
            for machine in problem.groups[group].numbers:
                found |= {(job, machine, a): b for a, b in zip(starts, ends, strict=True)}
        expected = {
            (job, machine, start): end - shift
            for job in range(problem.n)
            for machine in (number for group in problem.groups for number in group.numbers)
            for start in range(problem.release[job], min(last[job], problem.latest[job]) + 1)
            if (end := end_of(instance, job, machine, start + shift))
            and end - shift <= problem.deadline[job]
        }
        assert found == expected, seed


def test_a_job_is_ready_when_its_changeover_and_its_separation_have_passed():
    for seed in seeds(200):
        instance = shop_instance(seed, gaps=True)
        problem = make_problem(instance, "completion", dividing=1)
        time, gaps, shift = problem.machine_time, problem.machine_time.gaps, problem.time_shift
        for i, k, start, _ in problem.start_spans(problem.release, problem.release + 20).T.tolist():
            (machine, *_), closed = problem.groups[k].numbers, problem.groups[k].closed
            end = int(problem.end(np.array(i), k, np.array(start)))
            for j in (j for j in np.flatnonzero(problem.eligible[:, k]) if j != i):
                place = gaps.layer[k], gaps.family[i], gaps.family[j]
                ready = time.ready(k, place[1], end, place[2])
                needs = gaps.changeover[place], gaps.spacing[place], gaps.pauses[place[2]]
                assert ready == ready_after(
                    closed, 0, len(closed), end, *needs, gaps.held[place[:2]]
                )
                needed, done, t = time_between(instance, "changeovers", machine, i, j), 0, end
                while done < needed and t < problem.horizon:
                    is_at_work = is_open(instance, machine, t + shift)
                    done, t = done + 1 if is_at_work else done * time.pauses[j], t + 1
                apart = time_between(instance, "separations", machine, i, j)
                assert done < needed or ready == max(t, start + apart), seed


def test_the_checker_takes_a_lone_job_just_where_the_judge_does():
    objective = objective_named("completion")
    for seed in seeds(60):
        one = with_jobs(shop_instance(seed, gaps=False), [0])
        one = with_ticks(one, hard_deadline=None, fixed_start=None)
        machine, release = 1 + seed % one.machines, int(one.release[0])
        for start in range(release, release + 12):
            right = end_of(one, 0, machine, start)
            for end in {
                start + 1,
                start + int(one.processing[0]),
                *(right or 3) + np.arange(-1, 2),
            }:
                schedule = Schedule(one, *(np.array([x]) for x in (0, machine, start, end)))
                if end == right:
                    check_schedule(schedule, objective)
                else:
                    with pytest.raises(ts.VerificationError):
                        check_schedule(schedule, objective)


def test_some_optimum_ends_by_the_horizon():
    for seed in seeds(90):
        instance = shop_instance(seed, most_jobs=3)
        problem = make_problem(instance, objective := objective_for(seed, instance))
        horizon = problem.horizon * problem.time_factor + problem.time_shift
        assert optimum(instance, objective, max(1, horizon)) == optimum(instance, objective), seed


def test_jobs_in_any_order_and_on_any_machines_end_by_the_horizon():
    for seed in seeds(300):
        problem = make_problem(shop_instance(seed, most_jobs=8), "completion", dividing=1)
        time, rng = problem.machine_time, Random(seed)
        if problem.deadline.min() < NEVER:
            continue
        for _ in range(5):
            ends, last, waiting = {}, {}, rng.sample(range(problem.n), problem.n)
            while waiting:
                job = next(j for j in waiting if set(before(problem, j)) <= ends.keys())
                waiting.remove(job)
                k, family = rng.choice(np.flatnonzero(time.eligible[job])), time.gaps.family[job]
                free, previous = last.get(k, (0, FIRST))
                since = [ends[i] + lag for i, lag in before(problem, job).items()]
                since = max(problem.last_date, time.ready(k, previous, free, family), *since)
                closed, unbroken = problem.groups[k].closed, int(time.unbroken(job, k))
                start = first_fit(closed, 0, len(closed), since, unbroken)
                ends[job] = int(problem.end(np.array(job), k, np.array(start)))
                last[k] = ends[job], family
            assert max(ends.values()) <= problem.horizon, seed


def before(problem, job):
    return {i: lag for (i, j), lag in zip(problem.order, problem.lag, strict=True) if j == job}


def test_a_job_as_long_as_a_shift_does_not_stretch_the_horizon():
    orders = ts.Instance(
        processing=[480, 725], may_pause=[False, True], hours="08:00-16:00", time_unit="minutes"
    )
    assert make_problem(orders, "completion", dividing=1).horizon < 5 * 24 * 60


def test_every_rule_is_stored_and_scaled(tmp_path):
    for seed in seeds(120):
        instance = shop_instance(seed)
        ts.write(instance, tmp_path / "shop.json")
        assert fingerprint(ts.read(tmp_path / "shop.json")) == fingerprint(instance)
        finer = refined(instance, 3)
        assert finer.columns() == instance.columns()
        one, other = (make_problem(each, "completion") for each in (instance, finer))
        assert np.array_equal(one.lag, other.lag)
        assert np.array_equal(one.release, other.release)


@pytest.mark.parametrize(
    ("given", "lengths"),
    [
        ({"processing": [3, 4]}, [[3, 4], [2, 3]]),
        ({"processing": [10, 45], "time_unit": "minutes"}, [[10, 45], [7, 30]]),
        ({"processing": [1, 3], "time_unit": "hours"}, [[1, 3], [2 / 3, 2]]),
        ({"processing": [120, 600], "time_unit": "seconds"}, [[120, 600], [120, 420]]),
        ({"processing": [100, 600], "time_unit": "seconds"}, [[100, 600], [67, 400]]),
    ],
)
def test_a_length_divided_by_a_speed_is_rounded_up(given, lengths):
    table = ts.Instance(**given, machines=["Old", "New"], speed={"New": 1.5}).columns()
    assert [table["Old"], table["New"]] == lengths


def test_names_that_are_numbers_are_names():
    instance = ts.Instance(processing=[1, 1], machines=[2, 1], eligible=[2, "1"])
    assert instance.eligible == with_jobs(instance, [0, 1]).eligible == ((1,), (2,))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"eligible": ["Saw", None]}, "'Saw', which is not a machine; the machines are A, B"),
        ({"downtime": [(0, 1, "2")]}, "the machines are A, B"),
        ({"machines": ["A", "a "]}, "more than once"),
        ({"speed": [1, 0]}, "above 0"),
        ({"lengths": {"A": [1, None], "B": [1, None]}}, "job 2 has no length on any machine"),
        ({"lengths": {"A": [1, 0]}}, "must be positive"),
        ({"open": [(0, 9, "A")]}, "no time for machine B"),
        ({"hours": "08:00-16:00", "machine_hours": {"B": "06:00-14:00"}}, "reach outside"),
        ({"machine_hours": "08:00-10:00"}, "longest opening lasts 2.*may pause"),
        ({"lags": {("1", "2"): -1}}, "negative"),
        ({"may_pause": ["no", "no"]}, "True or False"),
    ],
)
def test_what_cannot_be_meant_is_refused(given, message):
    with pytest.raises(ts.InputError, match=message):
        ts.Instance(**{"processing": [1, 3], "machines": ["A", "B"], "time_unit": "hours"} | given)


def test_a_job_that_should_not_be_early_leaves_one_tick_for_after_the_pause():
    instance = ts.Instance(
        processing=[10], due=30, earliness_weight=100, downtime=[(20, 30)], may_pause=True
    )
    assert make_problem(instance, "tardiness").time_factor == 10
    assert ts.solve(instance, "earliness-tardiness").value == 1
    assert optimum(instance, "earliness-tardiness") == 1


def test_a_dated_opening_that_runs_on_into_the_hours_holds_a_long_job():
    instance = ts.Instance(processing=[6], hours="09:00-12:00", open=[(5, 10)], time_unit="hours")
    assert ts.solve(instance, "completion").value == optimum(instance, "completion") == 11


@pytest.mark.parametrize("hours", ["00:00-24:00", "18:00-10:00; 06:00-02:00"])
def test_hours_that_never_close_hold_beside_dated_openings(hours, tmp_path):
    given = {"processing": [2, 2], "machines": 2, "hours": hours, "time_unit": "hours"}
    for opening in [(5, 9), (5, 9, 1)]:
        ts.write(ts.Instance(**given, open=[opening]), tmp_path / "shop.json")
        assert ts.solve(instance := ts.read(tmp_path / "shop.json"), "completion").value == 4
    assert with_ticks(instance, open=None).rules == ts.Instance(**given).rules == ()


# The nights to 31 October 2027 and to 29 October 2028 have nine hours, and end at these ticks.
_OCTOBER = Units(time_unit="hours", origin=datetime(2027, 10, 1, tzinfo=ZoneInfo("Europe/Berlin")))
_LONG_NIGHT, _A_YEAR_ON = 30 * 24 + 7, 394 * 24 + 7


@pytest.mark.parametrize("method", ["auto", "sequencing", "subset-dp"])
@pytest.mark.parametrize(
    ("given", "value"),
    [
        ({"processing": [9]}, _LONG_NIGHT),
        ({"processing": [9, 9]}, _LONG_NIGHT + _A_YEAR_ON),
        ({"processing": [9], "downtime": [(0, 5000)]}, _A_YEAR_ON),
        ({"processing": [10]}, None),
    ],
)
def test_a_job_waits_for_the_night_that_a_clock_change_makes_long_enough(given, value, method):
    instance = ts.Instance(**given, hours="22:00-06:00", open=[(10, 12)], units=_OCTOBER)
    result = ts.solve(instance, "completion", method)
    assert (result.status, result.value) == ("optimal" if value else "infeasible", value)


def test_a_job_waits_for_the_long_night_to_save_a_changeover():
    instance = ts.Instance(
        processing=[9],
        machines=2,
        machine_hours=[None, "22:00-06:00"],
        changeovers=[("start", "1", 3, 1), ("start", "1", 0, 2)],
        units=_OCTOBER,
    )
    assert ts.solve(instance, "changeovers").value == 0
    assert make_problem(instance, "completion").horizon < 100


def test_the_horizon_holds_the_changeover_after_a_job_that_needs_a_dated_opening():
    instance = ts.Instance(
        processing=[5, 2],
        changeovers={("1", "2"): 3, ("2", "1"): 2},
        hours="09:00-12:00",
        open=[(0, 6)],
        time_unit="hours",
    )
    assert make_problem(instance, "completion").horizon >= 35
    assert ts.solve(instance, "completion").value == optimum(instance, "completion") == 5 + 35


def test_a_changeover_that_a_machine_never_makes_need_not_fit_its_hours():
    instance = ts.Instance(
        processing=[2, 2],
        family=["a", "a"],
        changeovers={("a", "a"): 9},
        machines=2,
        eligible=[None, [1]],
        machine_hours=[None, "09:00-12:00"],
        time_unit="hours",
    )
    assert ts.solve(instance, "completion").value == optimum(instance, "completion") == 2 + 11
