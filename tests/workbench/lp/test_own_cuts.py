"""A user's function for cuts: what it gets, what it may give, and that it is not trusted."""

import json
import pickle
import threading
from datetime import datetime, timedelta
from fractions import Fraction
from itertools import combinations, count, repeat

import exhaustive_shops
import numpy as np
import pandas as pd
import pytest

import exhaustive_operating
import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.objectives import SUMS
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost, plan_from_order
from thetasched.lp import point as lp_point
from thetasched.lp.own_cuts import known, separation
from thetasched.lp.variants import Variant

GAP = ts.read("example:gap-tardiness")
PAIR = ts.Instance(processing=2, release=[0, 1], due=[4, 3], weight=[5, 1])
CLIQUE = [("1", 0), ("1", 1), ("1", 2), ("2", 1)]
CYCLE = [("2", 2), ("3", 3), ("1", 7), ("1", 8), ("2", 12)]


def giving(terms, **side):
    return lambda _: ts.Cut(terms, **side)


def sousa_wolsey(point):
    """The built-in family on one machine, written again from its definition."""
    columns, starts = point.columns, sorted(set(point.x.start))
    job, start, end, mass = (columns[key].to_numpy() for key in ("job", "start", "end", "mass"))
    for first, last in combinations(starts, 2):
        for name in point.instance.jobs:
            meets, covers = (start <= last) & (end > first), (start <= first) & (end > last)
            if mass[counted := np.where(job == name, meets, covers)].sum() > 1.00001:
                yield ts.Cut(columns[counted], at_most=1)


@pytest.fixture
def blind(monkeypatch):
    """As for a large instance, where nothing shows early that a cut is wrong."""
    monkeypatch.setattr(known.KnownSchedules, "check", lambda *_: None)


def test_a_cut_closes_a_gap_and_is_reported():
    found = ts.relax(PAIR, "late-jobs", cuts=giving(CLIQUE, at_most=1))
    assert (found.rounds.lp_value.tolist(), found.gap, found.cuts_stopped) == ([0.5, 1], 0, None)
    text = "x[1, 0] + x[1, 1] + x[1, 2] + x[2, 1] <= 1"
    assert found.cuts.to_dict("records") == [{"round": 1, "violation": 0.5, "cut": text}]
    assert json.loads(json.dumps(found.to_dict()))["cuts"] == found.cuts.to_dict("records")
    assert "flow with <lambda>" in str(pickle.loads(pickle.dumps(found)))
    assert "does not prove them valid" in str(found)


@pytest.mark.parametrize("sifted", [False, True])
def test_the_built_in_family_written_by_a_user_gives_its_value(sifted, monkeypatch):
    monkeypatch.setattr(lp_point, "_FEW_STARTS", -1 if sifted else 10**9)
    cases = [(PAIR, "late-jobs"), (ts.read("example:gap-earliness-no-release"), SUMS[3])]
    cases += [(random_instance(seed, 5, equal=False), SUMS[seed % 4]) for seed in seeds(24)]
    for instance, objective in cases:
        own, built_in = (ts.relax(instance, objective, cuts=cuts) for cuts in (sousa_wolsey, True))
        assert own.lp_value == pytest.approx(built_in.lp_value)
        assert own.integer_value == optimum(instance, objective)


def test_own_cuts_join_the_built_in_ones_and_added_rows():
    def third_is_late(model):
        model += model.late["3"] <= 1

    cycle = giving(CYCLE, at_most=2)
    for how in ({"cuts": [True, cycle]}, {"cuts": cycle, "formulation": "clique"}):
        assert 51.5 < ts.relax(GAP, "tardiness", **how).lp_value <= 56
    assert 51.5 < ts.relax(GAP, "tardiness", cuts=cycle, extend=third_is_late).lp_value <= 56
    seen = []
    found = ts.relax(PAIR, "late-jobs", cuts=[True, lambda point: seen.append(point.x)])
    assert (found.lp_value, len(seen), found.cuts.cut.isna().all()) == (1, 1, True)
    assert Variant(cuts=[True, sousa_wolsey]).cuts_label == "built-in + sousa_wolsey"
    with pytest.raises(ts.InputError, match="used together"):
        ts.relax(PAIR, "late-jobs", cuts=[False, cycle])


@pytest.mark.parametrize("scale", [1, Fraction(1, 3), 0.1, 1e-12, 10**400, np.int64(7)])
def test_any_scale_and_either_side_say_the_same(scale):
    terms = dict.fromkeys([*CLIQUE, ("1", 0.5), ("2", -3), ("2", 10**30)], scale)
    assert ts.relax(PAIR, "late-jobs", cuts=giving(terms, at_most=scale)).lp_value == 1
    negated = giving(dict.fromkeys(terms, -scale), at_least=-scale)
    assert ts.relax(PAIR, "late-jobs", cuts=negated).lp_value == 1


def test_numbers_are_kept_exact():
    cut = ts.Cut({("a", 1): 1 / 3, ("b", 2): -0.1 - 0.2, ("c", 3): 0}, at_least=2.0)
    assert str(cut) == "1/3 x[a, 1] - 3/10 x[b, 2] >= 2"
    table = pd.DataFrame({"job": ["a", "b"], "start": [1, 2], "coefficient": [1 / 3, -0.3]})
    assert ts.Cut(table, at_least=2) == cut
    assert ts.Cut(table.itertuples(), at_most=1).terms == {("a", 1): 1, ("b", 2): 1}


@pytest.mark.parametrize(
    ("zero", "step"), [(datetime(2024, 5, 6, 8), timedelta(minutes=20)), (0.1, 0.1), (100, 7)]
)
def test_the_point_and_the_cut_are_in_the_users_times(zero, step):
    def shown(*ticks):
        times = [zero + k * step for k in ticks]
        return [round(time, 9) if isinstance(time, float) else time for time in times]

    table = {"job": ["1", "2"], "processing": [2 * step] * 2, "weight": [5, 1]}
    table |= {"release": shown(0, 1), "due": shown(4, 3)}
    points, terms = [], [(job, zero + k * step) for job, k in CLIQUE]
    found = ts.relax(
        ts.Instance.from_frame(pd.DataFrame(table)),
        "late-jobs",
        cuts=lambda point: points.append(point) or ts.Cut(terms, at_most=1),
    )
    assert found.lp_value == 1
    assert points[0].columns.start.tolist() == shown(0, 1, 2, 1)
    assert points[0].x.end.tolist() == shown(2, 4, 3)
    assert points[0].x.mass.tolist() == [0.5] * 3


def test_terms_on_machines_that_differ():
    jobs = {"processing": [2, 2, 9], "release": [0, 1, 0], "due": [4, 3, 9], "weight": [5, 1, 50]}
    instance = ts.Instance(**jobs, machines=2, eligible=[[2], [2], [1]])
    for cuts in (
        giving(CLIQUE, at_most=1),
        giving([(*key, 2) for key in CLIQUE], at_most=1),
        lambda point: ts.Cut(point.columns.query("machine == 2"), at_most=1),
    ):
        assert ts.relax(instance, "late-jobs", cuts=cuts).lp_value == 1
    with pytest.raises(ts.InputError, match=r"machines \[1, 2\], and not 3"):
        ts.relax(instance, "late-jobs", cuts=giving([("1", 0, 3)], at_most=1))


def left_side(cut, schedule, objective):
    due = dict(zip(schedule.instance.jobs, schedule.instance.columns()["due"], strict=True))
    return sum(
        cut.terms.get((row["job"], row["start"]), 0)
        for row in schedule.rows()
        if objective != "late-jobs" or due[row["job"]] is None or row["end"] <= due[row["job"]]
    )


@pytest.mark.parametrize("listed", [True, False])
def test_a_cut_is_refuted_only_by_a_schedule_that_breaks_it(listed, monkeypatch):
    def random_cut(point):
        rows = point.columns.sample(min(6, len(point.columns)), random_state=seed)
        return ts.Cut(zip(rows.job, rows.start, strict=True), at_most=seed % 3)

    monkeypatch.setattr(known, "_MOST_JOBS_LISTED", 8 * listed)
    refuted = 0
    for seed in seeds(90):
        instance, best = exhaustive_operating.judged(seed, objective := SUMS[seed % 4])
        if best is None:
            continue
        try:
            found = ts.relax(instance, objective, cuts=random_cut)
        except ts.InvalidCutError as error:
            cut, schedule = error.cut, error.schedule
        else:
            assert found.lp_value <= found.integer_value == best, seed
            continue
        refuted += 1
        assert ts.verify(instance, schedule, objective).value >= best, seed
        assert objective == "late-jobs" or left_side(cut, schedule, objective) > cut.at_most, seed
    assert refuted


def test_a_wrong_cut_is_reported_even_if_the_point_keeps_it():
    with pytest.raises(ts.InvalidCutError, match=r"job 2 at 1, job 1 at 3\. A late") as raised:
        ts.relax(PAIR, "late-jobs", cuts=giving(CLIQUE[3:], at_most=0.5), lp_only=True)
    error = pickle.loads(pickle.dumps(raised.value))
    assert left_side(error.cut, error.schedule, "late-jobs") == 1
    with pytest.raises(ts.InvalidCutError, match="no column of the LP count as 0"):
        ts.relax(GAP, "tardiness", cuts=giving([("1", 0.5)], at_least=1))


def test_a_schedule_is_built_against_a_cut_of_a_large_instance():
    def far_from_any_good_schedule(point):
        rows = point.columns.query("mass == 0").groupby("job").nth(50)
        return ts.Cut(rows.sort_values("start").iloc[[0, -1]], at_most=1)

    large = ts.generate("thesis", 20, 7, 0)
    with pytest.raises(ts.InvalidCutError, match="and 8 more") as raised:
        ts.relax(large, "tardiness", cuts=far_from_any_good_schedule, lp_only=True)
    assert left_side(raised.value.cut, raised.value.schedule, "tardiness") == 2


def test_a_cut_may_remove_what_the_added_rows_forbid():
    def second_is_late(model):
        model += model.late["2"] == 1

    cuts = giving(CLIQUE[3:], at_most=0)
    assert ts.relax(PAIR, "late-jobs", cuts=cuts, extend=second_is_late).gap == 0


def test_a_wrong_cut_proves_no_optimum(blind):
    """It leaves an integral point that costs 5, and the optimum is 1."""
    with pytest.raises(ts.InvalidCutError) as raised:
        ts.relax(PAIR, "late-jobs", cuts=giving(CLIQUE[:3], at_most=0))
    assert ts.verify(PAIR, raised.value.schedule, "late-jobs").value == 1


def test_a_wrong_cut_leaves_a_point_unproved(blind, monkeypatch):
    def as_it_is(problem, solution, _):
        return plan_from_order(problem, solution.job)

    monkeypatch.setattr(lp_point, "convert", as_it_is)
    problem = make_problem(PAIR, "late-jobs")
    settings = lp_point.Settings()
    found = lp_point.solve_point(problem, settings, "auto", giving(CLIQUE[:3], at_most=0))
    assert (found.bound, plan_cost(problem, found.plan), found.optimal) == (5, 5, False)


def test_cuts_that_leave_no_point(blind):
    with pytest.raises(ts.InvalidCutError, match=r"x\[1, 7\] >= 2 removes"):
        ts.relax(GAP, "tardiness", cuts=giving([("1", 7)], at_least=2), lp_only=True)

    def none_is_late(model):
        model += model.late["1"] == 0
        model += 2 * model.late["2"] <= 1

    with pytest.raises(ts.SolverError, match="one is wrong, or there is no schedule"):
        ts.relax(PAIR, "late-jobs", cuts=giving(CLIQUE, at_most=1), extend=none_is_late)


@pytest.mark.parametrize(
    ("cuts", "message"),
    [
        (lambda point: 1 / 0, "<lambda> for cuts failed with ZeroDivisionError"),
        (lambda: [], "failed with TypeError"),
        (lambda point: {("1", 7): 1}, "Cut objects, not dict"),
        (lambda point: [3], "Cut objects, not int"),
        (lambda point: repeat(ts.Cut(CYCLE, at_most=2)), "more than 50 cuts"),
        (giving([(1, 7)], at_most=1), "no job 1; job names are text"),
        (giving([("1", "soon")], at_most=1), "a start must be a number"),
        (giving([("1", float("nan"))], at_most=1), "a start must be a number"),
        (giving([("1", 7, 1)], at_most=1), "machines are alike"),
        (giving(["17"], at_most=1), r"a pair \(job, start\)"),
        (giving(3, at_most=1), "not int"),
        (giving({("1", 7): float("inf")}, at_most=1), "finite number"),
        (giving(CYCLE), "either at_most or at_least"),
    ],
)
def test_rubbish_is_named(cuts, message, monkeypatch):
    monkeypatch.setattr(separation, "MOST_AT_ONCE", 50)
    with pytest.raises(ts.InputError, match=message):
        ts.relax(GAP, "tardiness", cuts=cuts)


def test_the_time_limit_holds_for_a_function_that_does_not_end(monkeypatch):
    ts.relax(GAP, "tardiness", cuts=True)  # so that a worker is up
    monkeypatch.setattr(lp_point, "_SHARE_FOR_CUTS", 0.0005)
    ended = threading.Event()
    for cuts in (lambda _: ended.wait(), lambda _: (ts.Cut(CYCLE, at_most=k) for k in count(5))):
        found = ts.relax(GAP, "tardiness", cuts=cuts, time_limit=600)
        assert (found.lp_value, found.gap, found.cuts_stopped) == (51.5, 4.5, "the time ran out")
    ended.set()


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("rule", ["lengths", "may_pause", "lags"])
def test_cuts_with_the_rules_that_the_built_in_ones_refuse(rule, listed, monkeypatch):
    def valid(point):
        yield from (ts.Cut(own, at_most=1) for _, own in point.columns.groupby("job"))
        if point.instance.machines == 1:
            yield from sousa_wolsey(point)

    def random_cut(point):
        rows = point.columns.sample(min(6, len(point.columns)), random_state=seed)
        return ts.Cut(rows, at_most=seed % 2)

    monkeypatch.setattr(known, "_MOST_JOBS_LISTED", 8 * listed)
    refuted = 0
    for seed in seeds(24):
        instance, objective, best = exhaustive_shops.judged(seed, 4, (rule, "machine_hours"), False)
        if best is None or objective not in SUMS:
            continue
        found = ts.relax(instance, objective, cuts=valid, exact=True)
        assert found.lp_value <= found.integer_value == best, seed
        try:
            found = ts.relax(instance, objective, cuts=random_cut, exact=True)
        except ts.InvalidCutError as error:
            schedule = error.schedule
        else:
            assert found.lp_value <= found.integer_value == best, seed
            continue
        refuted += 1
        assert ts.verify(instance, schedule, objective).value >= best, seed
    assert refuted
