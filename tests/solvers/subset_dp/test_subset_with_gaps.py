"""The subset DP under changeovers and separations."""

from itertools import combinations
from random import Random

import numpy as np
import pytest
from crowded_changeovers import crowded
from exhaustive_changeovers import gapped_instance, judged, optimum, time_between

import thetasched as ts
from effort import seeds
from exhaustive import PEAKS
from thetasched.instances.errors import VerificationError
from thetasched.instances.problem.machines import MachineTime
from thetasched.instances.problem.making import make_problem
from thetasched.solvers.incumbent import Incumbent
from thetasched.solvers.run import Run, Settings
from thetasched.solvers.subset_dp import cells, lower_bound, method, pruned
from thetasched.solvers.subset_dp.pair_tables import pair_tables
from thetasched.solvers.subset_dp.start_times import dearest_cost


@pytest.fixture
def least(monkeypatch):
    """The proved value, or None if there is no schedule. No heuristic helps it."""
    monkeypatch.setattr(pruned, "any_plan", lambda _: None)

    def solve(instance, objective):
        found = Incumbent(problem := make_problem(instance, objective))
        found.take(method.solve(problem, Run(Settings(), found.take)))
        assert found.proved != found.infeasible
        return None if found.infeasible else problem.user_value(found.bound)

    return solve


def bridged(**more):
    """From a to c takes 20, but nothing by way of b."""
    times = dict.fromkeys([("a", "c"), ("b", "a"), ("c", "a"), ("c", "b")], 20)
    changeovers = times | {("a", "b"): 0, ("b", "c"): 0}
    return ts.Instance(processing=2, family=list("abc"), changeovers=changeovers, **more)


def test_against_exhaustive_search(least):
    for seed in seeds(150):
        instance, objective, best = judged(seed)
        assert least(instance, objective) == best, seed


@pytest.mark.parametrize("objective", PEAKS)
def test_a_peak_against_exhaustive_search(objective, least):
    for seed in seeds(40):
        instance = gapped_instance(seed)
        assert least(instance, objective) == optimum(instance, objective), seed


def test_a_users_cost_against_exhaustive_search(least):
    for seed in seeds(40):
        instance, rng = gapped_instance(seed), Random(seed)
        table = [rng.choices(range(30), k=46) for _ in instance.jobs]
        table = [sorted(row) for row in table] if seed % 2 else table
        cost = ts.Cost(lambda job, end, t=table: t[int(job.name) - 1][end], step=1, horizon=45)
        best = optimum(instance, lambda job, end, t=table: t[job][end], 45)
        assert least(instance, cost) == best, seed


def test_any_cells_prices_and_width_give_a_true_bound(monkeypatch):
    for seed in seeds(150):
        problem, run = make_problem(*crowded(seed, (4, 7))), Run(Settings())
        order, unreached = problem.release.argsort(), dearest_cost(problem) + 1
        rules, prices = pruned.make_rules(problem, order), lower_bound.no_prices(problem)
        best = pruned.sweep(rules, prices, unreached, 10**5, run).cost
        if not problem.objective.peak:
            monkeypatch.setattr(cells, "MOST_CELLS", Random(seed).choice([1, 5, 1000]))
            cut = cells.make_cells(problem, order, rules)
            onward = lower_bound.search_prices(problem, cut, best + 1, run)
            onward += np.random.default_rng(seed).normal(0, seed % 3, onward.shape)
            prices = lower_bound.exact_prices(problem, cut, onward)
        to_beat = min(best + 1, unreached)
        narrow, wide = (pruned.sweep(rules, prices, to_beat, k, run) for k in (2, 10**5))
        assert narrow.bound <= best <= narrow.cost, seed
        assert wide.bound == best == wide.cost, seed


def test_jobs_are_of_one_family_just_if_they_could_swap_names():
    for seed in seeds(24):
        instance, _ = crowded(seed, (4, 6))
        jobs, problem = range(len(instance)), make_problem(instance, "tardiness")

        def times(name, instance=instance, jobs=jobs, problem=problem):
            """In the problem's steps, and from its time 0."""
            return [
                -(-max(0, time - since) // problem.time_factor)
                for rule in ("changeovers", "separations")
                for machine in range(1, instance.machines + 1)
                for i in (None, *jobs)
                for j in jobs
                if i != j
                for time in [time_between(instance, rule, machine, name.get(i, i), name.get(j, j))]
                for since in [problem.time_shift * (rule == "separations" and i is None)]
            ]

        family, unchanged = pair_tables(problem).family, times({})
        for i, j in combinations(jobs, 2):
            assert (family[i] == family[j]) == (times({i: j, j: i}) == unchanged), seed


def test_a_job_runs_at_a_loss_to_shorten_a_changeover(least):
    assert least(bridged(due=[2, 0, 6], reject_cost=[None, 0, None]), "tardiness") == 4
    assert least(bridged(due=[2, 0, 6]), "late-jobs") == 1
    assert least(bridged(hard_deadline=[2, None, 6]), "makespan") == 6


def test_it_does_not_take_the_descriptions_word_on_shortcuts(least, monkeypatch):
    monkeypatch.setattr(MachineTime, "shortcuts", False)
    with pytest.raises(VerificationError, match="may shorten a changeover"):
        least(bridged(due=[2, 0, 6]), "late-jobs")


def test_few_families_of_unequal_jobs_need_few_states():
    length = [1 + 7 * job % 23 for job in range(40)]
    times = {("a", "b"): 5, ("b", "a"): 4, ("start", "a"): 1, ("start", "b"): 9}
    instance = ts.Instance(processing=length, family=["a", "b"] * 20, changeovers=times)
    result = ts.solve(instance, "makespan", "subset-dp")
    assert (result.status, result.value) == ("optimal", sum(length) + 1 + 5)
    assert result.details["states"] < 5000


def test_long_gaps_cost_no_time_and_no_precision(least):
    instance = ts.Instance(processing=[2, 3, 4], family=list("aba"), changeover=10**11 + 1, due=0)
    assert least(instance, "makespan") == 10**11 + 10
    assert least(instance, "completion") == 10**11 + 18
    with pytest.raises(ts.NotApplicableError, match="memory"):
        ts.solve(instance, "earliness-tardiness", "subset-dp")


def test_it_takes_a_peak_only_with_gaps():
    with pytest.raises(ts.NotApplicableError, match="only with changeovers or separations"):
        ts.solve(ts.Instance(processing=[2, 3]), "makespan", "subset-dp")
