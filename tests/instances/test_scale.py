"""Many machines, long calendars and many families: the shortcuts are exact, and do little work."""

import pickle
from datetime import datetime
from random import Random
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from thetasched.instances.fields import closed_times as closing
from thetasched.instances.fields import wall_clock
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.periods import as_rows, cut, joined, outside
from thetasched.instances.fields.selections import with_jobs
from thetasched.instances.problem import grouping, theta
from thetasched.instances.problem.making import make_problem
from thetasched.instances.units import Units


def counted(monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or real(*given))
    return calls


def steps_of(rows):
    assert np.all(np.diff(rows.ravel()) > 0)
    return {step for start, end in rows.tolist() for step in range(start, end)}


def test_periods_are_sets_of_steps():
    for seed in range(200):
        rng = Random(seed)
        given = [(a := rng.randrange(30), a + rng.randrange(-1, 6)) for _ in range(seed % 8)]
        steps = {step for start, end in given for step in range(start, end)}
        rows, since, until = joined(as_rows(given)), rng.randrange(20), rng.randrange(40)
        assert steps_of(rows) == steps
        assert steps_of(cut(rows, since, until)) == steps & set(range(since, until))
        assert steps_of(cut(outside(rows), since, until)) == set(range(since, until)) - steps


def test_each_machine_reads_only_its_own_downtime(monkeypatch):
    m, cuts = 500, counted(monkeypatch, closing, "cut")
    downtime = [(0, 1 + k, k) for k in range(1, m + 1)]
    instance = ts.Instance(processing=[3, 4], machines=m, downtime=downtime)
    assert [g.closed.tolist() for g in make_problem(instance, "makespan").groups[:2]] == [
        [[0, 2]],
        [[0, 3]],
    ]
    assert sum(len(rows) for rows, *_ in cuts) == m


def test_checked_downtime_is_kept_but_still_needs_its_machines():
    instance = ts.Instance(processing=[3, 4], machines=3, downtime=[(0, 5, 3), (7, 9)])
    assert with_jobs(instance, [1]).downtime is instance.downtime
    assert pickle.loads(pickle.dumps(instance)).downtime == ((0, 5, 3), (7, 9, None))
    with pytest.raises(ts.InputError, match="names machine 3"):
        with_ticks(instance, machines=2)
    named = ts.Instance(processing=[3], machines=["3", "1", "2"], downtime=instance.downtime)
    assert named.downtime[0].machine == 1


@pytest.mark.parametrize("zone", ["Australia/Lord_Howe", "Pacific/Apia", "America/Sao_Paulo"])
def test_clock_changes_by_day_agree_with_a_search_for_each_time(zone):
    units = Units(time_unit="minutes", origin=datetime(2011, 9, 3, 5, tzinfo=ZoneInfo(zone)))
    walls = np.arange(0, 230 * 24 * 60, 150) * 60 * wall_clock.MILLION
    each = [wall_clock._elapsed(units, wall) for wall in walls.tolist()]
    assert wall_clock.elapsed(units, walls).tolist() == each != walls.tolist()


def test_a_century_of_hours_is_searched_only_near_its_clock_changes(monkeypatch):
    units = Units(time_unit="minutes", origin=datetime(2027, 3, 1, tzinfo=ZoneInfo("Europe/Rome")))
    instance = ts.Instance(processing=[60], units=units, hours="08:00-12:00,13:00-17:00")
    searches = counted(monkeypatch, wall_clock, "_elapsed")
    closed = closing.closed_times(instance, 1, 0, 36_500 * 24 * 60)
    assert len(closed) == 2 * 36_500 + 1
    assert len(searches) < len(closed) / 20
    assert {units.time(tick).hour for tick in closed[:-1:97, 1].tolist()} == {8, 13}


def test_equal_origins_in_two_zones_keep_their_own_hours():
    def closed_in(zone):
        origin = datetime(2027, 3, 1, tzinfo=ZoneInfo(zone))
        units = Units(time_unit="hours", origin=origin)
        instance = ts.Instance(processing=[1], units=units, hours="08:00-12:00")
        return closing.closed_times(instance, 1, 0, 60 * 24)[-1, 0]

    assert closed_in("Europe/Berlin") == closed_in("Africa/Lagos") - 1


@pytest.mark.parametrize("objective", ["tardiness", "earliness-tardiness"])
def test_theta_in_flags_is_theta_in_lists(monkeypatch, objective):
    in_flags = counted(monkeypatch, theta, "_add_in_flags")
    for seed in seeds(120):
        rng = np.random.default_rng(seed)
        instance = ts.Instance(
            processing=rng.integers(2, 30, 5),
            release=rng.integers(0, 150, 5),
            due=rng.integers(-9, 250, 5),
            downtime=[(a, a + 1 + a % 13) for a in rng.integers(0, 300, 6).tolist()],
        )
        problem = make_problem(instance, objective)
        with monkeypatch.context() as patch:
            patch.setattr(theta, "_MOST_FLAGS", 0)
            listed = theta.start_times(problem)
        assert theta.start_times(problem).tolist() == listed.tolist(), seed
    assert in_flags


def test_families_with_equal_sums_are_told_apart_or_merged():
    labels = [f"f{k}" for k in range(200)]
    pairs, ring = {"processing": 1, "family": labels * 2, "changeover": 9}, labels[1:] + labels[:1]
    alone = ts.Instance(processing=1, family=labels, changeover=9)
    in_a_ring = with_ticks(alone, changeovers=[(*p, 2) for p in zip(labels, ring, strict=True)])
    counts = [
        make_problem(instance, "makespan").machine_time.gaps.families
        for instance in (ts.Instance(**pairs), alone, in_a_ring)
    ]
    assert counts == [200, 1, 200]


@pytest.mark.parametrize(
    ("limit", "rule", "words"),
    [
        ("MOST_PAIRS", {"eligible": [[1], [2], [3], [4]]}, "4 jobs on 4 machines .* 10 pairs"),
        ("MOST_PAIRS", {"changeover": 2}, "4 jobs on 4 machines"),
        ("MOST_LENGTHS", {"open": [(0, 9 + k, k) for k in range(1, 5)]}, "10 pairs"),
        ("MOST_CLOSED_TIMES", {"downtime": [(9 * k, 9 * k + 1) for k in range(11)]}, "10 times"),
    ],
)
def test_too_much_machine_time_is_refused(monkeypatch, limit, rule, words):
    monkeypatch.setattr(grouping, limit, 10)
    with pytest.raises(ts.InputError, match=words):
        ts.solve(ts.Instance(processing=[1, 2, 3, 4], machines=4, **rule), "makespan")
