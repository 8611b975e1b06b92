"""On starts that the user left to us, a bound must hold against finer and later ones."""

from random import Random

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive_rules import best_value, for_pulp, for_pyomo
from thetasched.instances.objectives import SUMS

TENS = ts.Instance(jobs=["A", "B"], processing=10, release=[0, 10], due=[10, 30], machines=2)
UNIT = 3  # of all random times, so that the judge has starts between ours
JUDGED_UNTIL = {2: 400, 3: 110}  # by the number of jobs


def coarse_instance(rng, closed):
    n = rng.choice([2, 2, 3])
    release = np.array([0, *(rng.randint(0, 2) for _ in range(n - 1))])
    edges = UNIT * np.cumsum([rng.randint(2, 3) for _ in range(8 * closed)], dtype=int)
    return ts.Instance(
        processing=[UNIT * rng.randint(1, 2) for _ in range(n)],
        release=UNIT * release,
        due=[UNIT * (r + rng.randint(0, 4)) for r in release.tolist()],
        weight=[rng.choice([0, 1, 2, 30]) for _ in range(n)],
        earliness_weight=[rng.randint(0, 5) for _ in range(n)],
        machines=rng.choice([1, 2]),
        downtime=list(map(tuple, edges.reshape(-1, 2).tolist())) or None,
    )


def plain_rule(rng, a, b):
    """An order, a lag, a window, or a choice among those."""
    k, t = UNIT * rng.randint(0, 3), UNIT * rng.randint(0, 6)
    return rng.choice(
        [
            lambda m: [m.end[a] + k <= m.start[b]],
            lambda m: [m.end[a] + k == m.start[b]],
            lambda m: [m.start[a] - m.start[b] <= k],
            lambda m: [m.start[a] >= t],
            lambda m: [m.end[a] <= t + 2 * UNIT],
            lambda m: [m.late[a] + m.late[b] <= 1],
            lambda m: [m.start[a] >= t * m.late[b]],
            lambda m: [
                m.end[a] + k <= m.start[b] + 999 * m.flag,
                m.end[b] + k <= m.start[a] + 999 * (1 - m.flag),
            ],
        ]
    )


def other_rule(rng, a, b):
    t = UNIT * rng.randint(1, 8)
    return rng.choice(
        [
            lambda m: [2 * m.start[a] >= m.start[b]],
            lambda m: [3 * m.start[a] >= m.end[b] + t],
            lambda m: [m.start[b] >= 5 * m.end[a]],
            lambda m: [9 * m.start[a] + m.start[b] >= 3 * t],
            lambda m: [m.start[a] + 3 * m.start[b] <= t],
            lambda m: [m.late[a] == 1],
            lambda m: [m.late[a] <= m.late[b]],
            lambda m: [m.end[a] <= t + 999 * m.late[b]],
        ]
    )


def random_case(seed, kinds, closed=False):
    rng = Random(f"proofs {seed}")
    jobs = coarse_instance(rng, closed)
    parts = [kind(rng, *rng.sample(list(jobs.jobs), 2)) for kind in kinds]
    return rng, jobs, list(SUMS)[seed % 4], lambda m: [row for part in parts for row in part(m)]


def judged(jobs, objective, rule, goal=None, step=1, horizon=None):
    def in_full(m):
        closed = [(period.start, period.end) for period in jobs.downtime or ()]
        free = [(m.end[j] <= t) | (m.start[j] >= u) for j in jobs.jobs for t, u in closed]
        return [*rule(m), *free, *(m.start[job] % step == 0 for job in jobs.jobs)]

    return best_value(jobs, objective, in_full, goal, horizon or JUDGED_UNTIL[len(jobs)])


@pytest.mark.parametrize("closed", [False, True])
def test_orders_lags_and_windows_need_no_step_or_horizon(closed):
    for seed in seeds(120):
        _, jobs, objective, rule = random_case(seed, [plain_rule] * 2, closed)
        result = ts.solve(jobs, objective, extend=(for_pyomo, for_pulp)[seed // 4 % 2](rule))
        if closed and result.status != "optimal":  # jobs that are tied may wait for any opening
            continue
        assert result.value == judged(jobs, objective, rule), seed
        assert result.status == "optimal" or result.value is None, seed


def test_no_bound_is_beaten_by_finer_or_later_starts():
    statuses = set()
    for seed in seeds(360):
        kinds = [(other_rule,), (plain_rule, other_rule), (plain_rule,)][seed % 3]
        rng, jobs, objective, rule = random_case(seed, kinds, closed=seed % 5 == 0)
        term, factor = rng.choice(["start", "late"]), rng.choice([-4, -1, 1])
        goal = rng.choice([None, None, lambda m, t=term, f=factor: f * getattr(m, t)["1"]])
        stated = rng.choice([{}, {"step": 1}, {"step": 2}, {"horizon": 25}, {"horizon": 40}])
        result = ts.solve(jobs, objective, extend=for_pyomo(rule, goal), **stated)
        statuses.add(result.status)
        best = judged(jobs, objective, rule, goal, **stated)
        assert result.status != "infeasible" or best is None, seed
        assert None in (result.bound, best) or result.bound <= best, seed
        assert result.status != "feasible" or "are a guess" in result.details["unproved"], seed
    assert {"optimal", "feasible"} <= statuses


def test_nor_with_only_the_step_left_to_us():
    missed = 0
    for seed in seeds(240):
        _, jobs, objective, rule = random_case(seed, [other_rule])
        result = ts.solve(jobs, objective, extend=for_pyomo(rule), horizon=36)
        if result.value not in (None, best := judged(jobs, objective, rule, horizon=36)):
            assert (result.status, result.bound, result.value > best) == ("feasible", None, True)
            missed += 1
    assert missed >= fewest(12)


def test_a_multiple_of_a_start_needs_a_step(tmp_path):
    extend = for_pyomo(lambda m: [2 * m.start["A"] >= m.start["B"]])
    guessed = ts.solve(TENS, "tardiness", extend=extend)
    assert (guessed.status, guessed.value, guessed.bound) == ("feasible", 10, None)
    assert "rules[1] is no order, lag or window" in guessed.details["unproved"]
    stated = ts.solve(TENS, "tardiness", extend=extend, step=1)
    assert (stated.status, stated.value) == ("optimal", 5)
    assert ts.check(TENS, "tardiness", extend=extend, step=1).agree
    assert ts.relax(TENS, "tardiness", extend=extend, step=1, horizon=50).integer_value == 5
    for call in (ts.check, ts.relax):
        with pytest.raises(ts.InputError, match="step= and horizon="):
            call(TENS, "tardiness", extend=extend)
    with pytest.raises(ts.InputError, match="with horizon="):
        ts.export(TENS, "tardiness", tmp_path / "model.lp", extend=extend, step=1)
    with pytest.raises(ts.InputError, match="call relax for each instance"):
        ts.gap_study(lambda *_: TENS, "tardiness", n=2, p=10, seeds=1, extend=extend)
    with pytest.raises(ts.InputError, match="call relax for each instance"):
        ts.find_gap("tardiness", lambda _: TENS, extend=extend)


def test_a_guessed_horizon_proves_no_more_than_what_lies_past_it_costs():
    def at_once_or_much_later(model):
        model.turns = pyo.Var(domain=pyo.NonNegativeIntegers)
        model.some = pyo.Constraint(expr=model.start["A"] + 10 * model.turns >= 10)
        model.wait = pyo.Constraint(expr=model.start["B"] >= 100 * model.turns)

    jobs = TENS.edit(weight=[100, 1])
    guessed = ts.solve(jobs, "tardiness", extend=at_once_or_much_later)
    assert (guessed.status, guessed.value, guessed.bound) == ("feasible", 1000, 20)
    assert guessed.details["unproved"].endswith("with horizon=")
    stated = ts.solve(jobs, "tardiness", extend=at_once_or_much_later, horizon=200)
    assert (stated.status, stated.value) == ("optimal", 80)


def through_a_continuous_variable(model):
    model.half = pyo.Var(bounds=(0, 10))
    model.same = pyo.Constraint(expr=2 * model.half == 10)
    model.wait = pyo.Constraint(expr=model.start["A"] >= model.half)


def not_at_zero(model):
    model.wait = pyo.Constraint(expr=model.x["A", 0] == 0)


def dearer(model):
    model.floor = pyo.Constraint(expr=model.objective.expr >= 5)


@pytest.mark.parametrize(
    ("extend", "reason"),
    [
        (through_a_continuous_variable, "continuous variable"),
        (not_at_zero, "model.x"),
        (dearer, "floor is no order"),
        (for_pyomo(lambda m: [m.late["A"] == 1]), "only just late"),
        (for_pyomo(lambda m: [m.start["A"] >= 4.999]), "between two steps"),
    ],
)
def test_other_rows_that_need_a_step(extend, reason):
    guessed = ts.solve(TENS, "tardiness", extend=extend)
    assert (guessed.status, guessed.bound) == ("feasible", None)
    assert reason in guessed.details["unproved"]
    stated = ts.solve(TENS, "tardiness", extend=extend, step=5)
    assert (stated.status, stated.value) == ("optimal", 5)


@pytest.mark.parametrize(
    ("horizon", "status", "value"), [(23, "optimal", 7), (23.5, "feasible", 7)]
)
def test_a_job_may_end_just_at_a_stated_horizon(horizon, status, value):
    result = ts.solve(TENS, "earliness-tardiness", horizon=horizon)
    assert (result.status, result.value) == (status, value)


def test_a_lag_begins_again_after_each_night():
    table = {"job": list("ABC"), "release": "2026-03-02 08:00", "due": "2026-03-02 09:00"}
    jobs = ts.Instance.from_frame(pd.DataFrame(table), p="1h", hours="Mon-Sun 08:00-10:00")
    day = jobs.units.duration(int(jobs.processing[0])) * 24

    def apart(m):
        return [m.end["A"] + day <= m.start["B"], m.end["B"] + day <= m.start["C"]]

    result = ts.solve(jobs, "makespan", extend=for_pyomo(apart))
    assert result.status == "optimal"
    assert result.schedule.to_frame().end.max() == pd.Timestamp("2026-03-05 09:00")
