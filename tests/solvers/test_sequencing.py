"""Each stage must hold by itself, so most tests begin with no plan and with poor multipliers."""

from functools import cache
from random import Random
from unittest.mock import patch

import exhaustive_changeovers
import exhaustive_shops
import numpy as np
import pytest

import exhaustive_operating
import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.incumbent import Incumbent, Record
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.sequencing import dual, peaks, refits, search, sets
from thetasched.solvers.sequencing.multipliers import Multipliers

OBJECTIVES = ("tardiness", "late-jobs", "completion", "earliness-tardiness")


def searched(instance, objective, seed):
    """The value and the bound, or two Nones if there is no schedule."""
    problem = make_problem(instance, objective)
    record = Record(problem, None, Run(Settings(), (found := Incumbent(problem)).take))
    pay = np.random.default_rng(seed).normal(0, problem.cost_scale, problem.n)
    with patch.object(dual, "first_pay", lambda *_: pay):
        search.Search(record).go_on()
    assert record.proved
    if found.best is None:
        return None, None
    return problem.user_value(found.best.cost), problem.user_value(found.bound or 0)


@pytest.fixture(params=["as it is", "sets forwards", "sets backwards", "refits"])
def stages(request, monkeypatch):
    """With the multipliers left poor, the search over sets has to do all the work."""
    if request.param != "as it is":
        monkeypatch.setattr(dual.Dual, "_ascend", lambda *_: None)
        monkeypatch.setattr(search.Search, "_ascend_in_graph", lambda *_: None)
        monkeypatch.setattr(search, "_FIRST_WIDTH", 1)
    if request.param.startswith("sets"):
        one_way, back = search.Search._search, request.param == "sets backwards"

        def directed(self, paths, width, **_):
            backwards = back and search.may_go_backwards(self._problem)
            return one_way(self, paths, width, backwards=backwards)

        monkeypatch.setattr(search.Search, "_search", directed)
    if request.param == "refits":
        refit_at_every_layer(monkeypatch)


def refit_at_every_layer(monkeypatch):
    monkeypatch.setattr(refits, "_FIRST_PAUSE", 0)
    monkeypatch.setattr(refits, "_MOST_KEPT", 3)


def small(seed):
    rng, instance = Random(seed), random_instance(seed, most_jobs=6, equal=False)
    if rng.random() < 0.5:
        instance = instance.edit(release=0)
    if rng.random() < 0.3:  # ties
        instance = instance.edit(weight=1, due=int(instance.due[0]))
    return instance.edit(machines=rng.choice([1, 1, 2, 3]))


def crowded(seed, n, machines=1):
    rng = Random(seed)
    length = [rng.randint(1, 20) for _ in range(n)]
    span = sum(length) // machines
    return ts.Instance(
        processing=length,
        release=[rng.randint(0, span // 3) * (seed % 2) for _ in range(n)],
        due=[rng.randint(span // 4, span * 3 // 4) for _ in range(n)],
        weight=[rng.randint(1, 9) for _ in range(n)],
        earliness_weight=[rng.randint(0, 5) for _ in range(n)],
        machines=machines,
    )


@cache
def judged_small(seed):
    objective = OBJECTIVES[seed % len(OBJECTIVES)]
    return small(seed), objective, optimum(small(seed), objective)


def test_with_no_rules(stages):
    for seed in seeds(360):
        instance, objective, best = judged_small(seed)
        assert searched(instance, objective, seed) == (best, best), seed


def test_with_operating_rules(stages):
    for seed in seeds(240):
        instance, best = exhaustive_operating.judged(seed // 4, OBJECTIVES[seed % 4])
        assert searched(instance, OBJECTIVES[seed % 4], seed) == (best, best), seed


def test_with_changeovers_and_separations(stages):
    for seed in seeds(240):
        instance, objective, best = exhaustive_changeovers.judged(seed)
        assert searched(instance, objective, seed) == (best, best), seed


def test_with_the_rules_of_a_shop(stages):
    for seed in seeds(240):
        instance, objective, best = exhaustive_shops.judged(seed)
        assert searched(instance, objective, seed) == (best, best), seed


@pytest.mark.parametrize("objective", ["makespan", "peak-tardiness"])
def test_peaks(objective, monkeypatch):
    monkeypatch.setattr(peaks, "with_lower_peak", lambda *_: None)  # the levels do the work
    for seed in seeds(90):
        instance = exhaustive_shops.shop_instance(seed, most_jobs=4)
        result = ts.solve(instance, objective, "sequencing")
        best = exhaustive_changeovers.optimum(instance, objective)
        assert (result.value, result.bound) == (best, best), seed


@pytest.mark.parametrize("objective", ["tardiness", "earliness-tardiness"])
@pytest.mark.parametrize(("n", "machines"), [(13, 1), (9, 2)])
def test_against_the_subset_dp(objective, n, machines):
    for seed in seeds(6):
        instance = crowded(seed, n, machines)
        best = ts.solve(instance, objective, "subset-dp").value
        assert searched(instance, objective, seed) == (best, best), seed


def one_wide_search(instance, most, *, backwards=False):
    """With no better plan to fall back on, a state that is wrongly dropped shows."""
    problem = make_problem(instance, "tardiness")
    record = Record(problem, None, Run(Settings()))
    record.cost = int((most - problem.value_offset) / problem.value_step) + 1
    with patch.object(dual.Dual, "_ascend", lambda *_: None):
        paths = (whole := search.Search(record))._graph()
    whole._prune(paths)
    found = whole._search(paths, 2**14, backwards=backwards)
    return problem.user_value(record.cost), found.states


@cache
def judged_with_ties(seed):
    rng, machines = Random(seed), 2 + seed % 3
    instance = ts.Instance(
        processing=[rng.randint(1, 6) for _ in range(10)],
        due=[rng.randint(0, 30 // machines) for _ in range(10)],
        weight=[rng.randint(1, 2) for _ in range(10)],
        machines=machines,
    )
    return instance, ts.solve(instance, "tardiness", "subset-dp").value


@pytest.mark.parametrize("backwards", [False, True])
def test_ties_between_like_machines_leave_an_optimum(backwards):
    for seed in seeds(60):
        instance, best = judged_with_ties(seed)
        assert one_wide_search(instance, best, backwards=backwards)[0] == best, seed


def test_refits_spare_states_and_leave_an_optimum(monkeypatch):
    cases = [judged_with_ties(seed) for seed in seeds(60)]
    plain = sum(one_wide_search(*case)[1] for case in cases)
    refit_at_every_layer(monkeypatch)
    values, states = zip(*(one_wide_search(*case) for case in cases), strict=True)
    assert list(values) == [best for _, best in cases]
    assert sum(states) < plain


def test_sets_of_more_than_one_word_agree_with_pricing():
    instance = crowded(2, 70)
    best = ts.solve(instance, "tardiness", "pricing").value
    assert searched(instance, "tardiness", 0) == (best, best)


def test_auto_takes_it_for_many_unequal_jobs():
    result = ts.solve(crowded(0, 45).edit(processing=range(20, 65)), "tardiness")
    assert (result.method, result.status) == ("sequencing", "optimal")


def test_with_no_room_it_says_so_and_auto_goes_on(monkeypatch):
    monkeypatch.setattr(search, "_MOST_BYTES", 400)
    instance = crowded(1, 36).edit(processing=range(3, 39))
    alone = ts.solve(instance, "earliness-tardiness", "sequencing")
    assert alone.status == "feasible"
    assert "no more room" in alone.details["unproved"]
    result = ts.solve(instance, "earliness-tardiness")
    assert (result.status, result.method) == ("optimal", "pricing")
    assert alone.bound <= result.value <= alone.value


@pytest.mark.parametrize(
    ("given", "value"),
    [
        ({"processing": [2, 3, 2, 3, 10**14]}, 9),
        ({"processing": [2, 3, 2, 3, 1], "family": list("ababa"), "changeover": 10**11}, 8),
    ],
)
def test_a_job_or_a_gap_may_be_far_longer_than_the_horizon(given, value):
    instance = ts.Instance(due=[4, 5, 6, 7, 6], weight=[2, 3, 4, 5, 6], **given)
    assert searched(instance, "late-jobs", 0) == (value, value)
    result = ts.solve(instance, "late-jobs", "sequencing")
    assert (result.status, result.value) == ("optimal", value)


def test_the_pay_of_many_jobs_on_a_short_horizon_adds_up_without_overflow():
    instance = ts.Instance(processing=[1] * 600, due=1, weight=range(2**34, 2**34 + 600))
    pay = Multipliers(make_problem(instance, "late-jobs")).prices(np.full(600, -np.inf)).pay
    assert int(pay.sum()) == sum(pay.tolist()) < 0


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"processing": [10**10, 3]}, "every step of time, and"),
        ({"processing": [200, 3], "weight": [2**42, 1]}, "coarser times or weights"),
        ({"processing": [10**5 + 1] * 80, "family": [*range(40)] * 2, "changeover": 1}, "40 fam"),
    ],
)
def test_a_refusal_names_its_cause(given, cause):
    with pytest.raises(ts.NotApplicableError, match=cause):
        ts.solve(ts.Instance(**given), "completion", "sequencing")


def test_the_sets_of_the_nodes_keep_to_the_memory_limit(monkeypatch):
    monkeypatch.setattr(sets, "memory_limit", lambda: 100)
    problem = make_problem(crowded(1, 9), "tardiness")
    record = Record(problem, None, Run(Settings(), Incumbent(problem).take))
    (stopped := search.Search(record)).go_on()
    assert (stopped.states, record.proved) == (0, False)
    assert 0 < problem.user_value(record.bound) <= ts.solve(crowded(1, 9), "tardiness").value
