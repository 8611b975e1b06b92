"""The routes under changeovers and separations, and the sieve that screens their model."""

from random import Random

import numpy as np
import pytest
from exhaustive_changeovers import gapped_instance, judged, optimum

import thetasched as ts
from effort import fewest, seeds
from in_highs import solved
from thetasched.instances.problem.making import make_problem
from thetasched.instances.problem.plan import plan_cost
from thetasched.models.formulations import build_model
from thetasched.models.time_indexed.offers import make_offer
from thetasched.models.time_indexed.start_columns import THETA
from thetasched.solvers.milp import hints
from thetasched.solvers.milp.screening import screen
from thetasched.solvers.milp.screening.layered import narrowing
from thetasched.solvers.milp.screening.layered.candidates import candidates_of
from thetasched.solvers.milp.screening.layered.paths import paths_of

ROUTES = ("highs", "pyomo:highs", "pulp:highs", "pyomo:cbc", "pulp:cbc")


def assert_proves(result, best, seed):
    expected = ("infeasible", None) if best is None else ("optimal", pytest.approx(float(best)))
    assert (result.status, result.value) == expected, seed


@pytest.mark.parametrize("formulation", ["flow", "screened"])
@pytest.mark.parametrize("route", ROUTES)
def test_every_route_against_exhaustive_search(route, formulation, request):
    if "cbc" in route:
        request.getfixturevalue("cbc")
    for seed in seeds(7):
        instance, objective, best = judged(seed := seed + 7 * ROUTES.index(route))
        assert_proves(ts.solve(instance, objective, route, formulation=formulation), best, seed)


@pytest.mark.parametrize("formulation", ["flow", "auto"])
@pytest.mark.parametrize("objective", ["makespan", "peak-tardiness"])
def test_peaks(objective, formulation):
    for seed in seeds(12):
        instance = gapped_instance(seed, 3 + seed % 2)
        result = ts.solve(instance, objective, "highs", formulation=formulation)
        assert_proves(result, optimum(instance, objective), seed)


@pytest.mark.parametrize("formulation", ["flow", "screened"])
def test_a_cost_that_rises_and_falls(formulation):
    for seed in seeds(12):
        instance = gapped_instance(seed, 3, rules=("hard_deadline", "predecessors", "downtime"))
        until = int(instance.release.max()) + 24
        cost = ts.Cost(lambda job, end: (end * end + 3 * len(job.name)) % 7, step=1, horizon=until)
        best = optimum(instance, lambda j, end: (end * end + 3 * len(instance.jobs[j])) % 7, until)  # noqa: B023
        assert_proves(ts.solve(instance, cost, "highs", formulation=formulation), best, seed)


def test_screening_with_no_schedule_as_a_hint(monkeypatch):
    monkeypatch.setattr(screen, "sequenced_plan", lambda *_: (None, False))
    monkeypatch.setattr(hints, "sequenced_plan", lambda *_: (None, False))
    monkeypatch.setattr(narrowing, "_FEW", -100)  # so that it goes on to remember jobs
    for seed in seeds(24):
        instance, objective, best = judged(seed)
        assert_proves(ts.solve(instance, objective, "highs", formulation="screened"), best, seed)
    for seed in seeds(6):
        instance = gapped_instance(seed, 3)
        assert_proves(ts.solve(instance, "makespan", "highs"), optimum(instance, "makespan"), seed)


def test_a_schedule_that_is_wrongly_said_to_be_the_best(monkeypatch):
    monkeypatch.setattr(screen, "sequenced_plan", lambda p, *_: (hints.best_dispatched(p), True))
    monkeypatch.setattr(narrowing, "_FEW", -100)
    for seed in seeds(24):
        instance, objective, best = judged(seed)
        assert_proves(ts.solve(instance, objective, "highs", formulation="screened"), best, seed)


def test_the_sieve_keeps_a_best_schedule_whatever_the_multipliers():
    dropped = 0
    for seed in seeds(36):
        instance, objective, best = judged(seed)
        if best is None:
            continue
        problem, rng = make_problem(instance, objective), np.random.default_rng(seed)
        offer = make_offer(problem, THETA)
        cap = int((best - problem.value_offset) / problem.value_step)
        paths = paths_of(problem, candidates_of(problem, offer))
        for job in rng.permutation(problem.n).tolist():
            pay = rng.normal(1, 1, problem.n) * rng.choice([1, cap / problem.n, 1e30])
            assert paths.bound(pay)[0] <= cap, seed
            paths = paths.sieved(pay, cap)[0].remembering(job)
        kept = narrowing.as_offer(paths.candidates.where(paths.in_use), offer)
        model = build_model(problem, "flow", offer=offer.narrowed_to([kept]))
        assert plan_cost(problem, model.decode(solved(model)[1])) == cap, seed
        dropped += kept.size < offer.size / 2
    assert dropped > fewest(8)


def landings(n, machines):
    rng, wake = Random(n), {"hh": 96, "hm": 157, "hl": 196, "ml": 131}
    target = [rng.randint(600, 600 + 100 * n // machines) for _ in range(n)]
    return ts.Instance(
        processing=[60] * n,
        release=[time - 600 for time in target],
        due=[time + 60 for time in target],
        hard_deadline=[time + 1800 for time in target],
        weight=[rng.randint(2, 9) for _ in target],
        earliness_weight=[rng.randint(1, 5) for _ in target],
        family=[rng.choice("hml") for _ in target],
        separations=[(a, b, wake.get(a + b, 69)) for a in "hml" for b in "hml"],
        machines=machines,
    )


@pytest.mark.parametrize("machines", [1, 2])
def test_screening_leaves_little_of_a_busy_runway(machines):
    result = ts.solve(landings(14, machines), "earliness-tardiness", "pyomo:highs")
    assert result.status == "optimal"
    assert result.value > 0
    assert result.details["dropped_columns"] > 30_000
    assert result.details["variables"] < 5000


def test_a_warm_start_reaches_the_solver():
    instance = landings(5, 2)
    first = ts.solve(instance, "earliness-tardiness", "highs")
    again = ts.solve(instance, "earliness-tardiness", "highs", warm_start=first)
    assert again.details["warm_start"]
    assert again.value == first.value


@pytest.mark.parametrize("objective", ["tardiness", "makespan"])
def test_sixty_jobs_with_a_setup_for_each_pair_are_refused(objective):
    rng, names = Random(0), [f"J{k}" for k in range(60)]
    instance = ts.Instance(
        jobs=names,
        processing=[rng.randint(50, 150) for _ in names],
        due=3000,
        changeovers=[(a, b, rng.randint(0, 50)) for a in names for b in names if a != b],
    )
    with pytest.raises(ts.NotApplicableError, match="screens a network of up to"):
        ts.solve(instance, objective, "pyomo:highs")
    with pytest.raises(ts.NotApplicableError, match="screens a network of up to"):
        ts.build_pulp(instance, objective, formulation="screened")
