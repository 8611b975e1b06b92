"""relax with cuts, and with the classical formulations."""

import json
import pickle
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import pandas as pd
import pytest

import exhaustive_operating
import thetasched as ts
from effort import seeds
from exhaustive import optimum, random_instance
from thetasched.instances.objectives import SUMS
from thetasched.lp import point
from thetasched.models.choices import CLASSICAL

GAP = ts.read("example:gap-tardiness")
LATE = ts.read("example:gap-late-jobs")
EARLY = ts.read("example:gap-earliness-no-release")


@pytest.mark.parametrize("formulation", ["flow", "clique", "auto"])
def test_the_cuts_close_a_known_gap(formulation):
    plain = ts.relax(EARLY, "earliness-tardiness", "highs", formulation="flow", lp_only=True)
    found = ts.relax(EARLY, "earliness-tardiness", formulation=formulation, cuts=True)
    assert (plain.rounds, plain.cuts, plain.lp_value) == (None, None, 14)
    assert (found.rounds.lp_value.iloc[0], found.lp_value, found.gap) == (14, 17, 0)
    assert (found.method, found.vertex, found.cuts_stopped) == ("highs", True, None)
    assert found.rounds.cuts.tolist() == [0, *found.cuts.groupby("round").size()]
    assert found.size["rows"] == plain.size["rows"] + len(found.cuts)
    assert "breaks none" in str(pickle.loads(pickle.dumps(found)))
    assert json.loads(json.dumps(found.to_dict()))["cuts"] == found.cuts.to_dict("records")
    assert "with cuts, by highs" in found.plot().axes[0].get_xlabel()
    with pytest.raises(ts.NotApplicableError, match="with cuts are not reported"):
        _ = found.reduced_costs


def test_a_cut_is_in_the_users_names_and_times():
    def at(*hours):
        return [datetime(2024, 5, 6, 8 + hour) for hour in hours]

    table = {"job": ["wide", "tight"], "processing": pd.to_timedelta([2, 2], "h")}
    table |= {"release": at(0, 1), "due": at(4, 3), "weight": [5, 1]}
    found = ts.relax(ts.Instance.from_frame(pd.DataFrame(table)), "late-jobs", cuts=True)
    assert found.cuts.to_numpy().tolist() == [[1, "wide", *at(1, 2), 0.5]]


@pytest.mark.parametrize("eligible", [None, [[2], [2], [1]]])
def test_the_cuts_work_on_several_machines(eligible):
    jobs = {"processing": [2, 2, 9], "release": [0, 1, 0], "due": [4, 3, 9], "weight": [5, 1, 50]}
    found = ts.relax(ts.Instance(**jobs, machines=2, eligible=eligible), "late-jobs", cuts=True)
    assert found.rounds.lp_value.tolist() == [0.5, 1]
    assert eligible is None or found.cuts.machine.tolist() == [2]


def test_no_round_passes_the_optimum():
    raised = 0
    for seed in range(40):
        objective, ruled = SUMS[seed % 4], seed % 3 == 0
        if ruled:
            instance, best = exhaustive_operating.judged(seed, objective)
        else:
            best = optimum(instance := random_instance(seed, 6, equal=False), objective)
        if best is None:
            continue
        values = ts.relax(instance, objective, cuts=True, lp_only=True).rounds.lp_value.tolist()
        assert all(one <= other + 1e-6 for one, other in pairwise(values)), seed
        assert values[-1] <= best, seed
        raised += values[-1] > values[0]
    assert raised


@pytest.mark.parametrize("formulation", ["flow", "clique"])
@pytest.mark.parametrize("poor", [False, True])
def test_the_starts_that_the_solver_begins_with_change_no_value(formulation, poor, monkeypatch):
    def first_ends_last(model):
        model += model.start["1"] >= model.end["2"]

    def thinned(*arguments):
        if (near := hint(*arguments)) is not None:
            hinted.append(near)
            near = replace(near, job=near.job[:1], start=near.start[:1]) if poor else near
        return near

    def values(instance, objective, method, extend):
        how = {"formulation": formulation, "cuts": True, "lp_only": True, "extend": extend}
        found = ts.relax(instance, objective, method, **how)
        return found.rounds.lp_value.iloc[0], found.lp_value, found.size["variables"]

    hint, hinted = point._hint, []
    monkeypatch.setattr(point, "_FEW_STARTS", -1)
    monkeypatch.setattr(point, "_hint", thinned)
    cases = [(LATE, "late-jobs", None), (EARLY, "earliness-tardiness", None)]
    cases += [(GAP, objective, first_ends_last) for objective in SUMS]
    for seed in seeds(12):
        instance, best = exhaustive_operating.judged(seed, objective := SUMS[seed % 4])
        cases += [(instance, objective, None)] * (best is not None)
    for instance, objective, extend in cases:
        whole = values(instance, objective, "highs", extend)
        assert values(instance, objective, "auto", extend) == pytest.approx(whole)
    assert len(hinted) == len(cases)  # each auto, and no highs


def test_large_weights_leave_the_value_at_the_optimum():
    heavy = EARLY.edit(
        weight=EARLY.weight * 10**6 + 1, earliness_weight=EARLY.earliness_weight * 10**6
    )
    found = ts.relax(heavy, "earliness-tardiness", cuts=True, lp_only=True)
    assert 0 <= optimum(heavy, "earliness-tardiness") - found.lp_value < 1


def test_the_cuts_join_added_rows():
    def first_is_on_time(model):
        model += model.late["1"] == 0

    found = ts.relax(LATE, "late-jobs", cuts=True, extend=first_is_on_time)
    assert found.rounds.lp_value.iloc[0] < found.lp_value == found.integer_value == 9
    assert found.plot().axes[1].get_title("left") == "optimal schedule: 9"

    def none_is_late(model):
        model += sum(model.late.values()) == 0

    with pytest.raises(ts.SolverError, match="no schedule meets the added constraints"):
        ts.relax(LATE, "late-jobs", cuts=True, extend=none_is_late)


def test_the_rounds_so_far_count_when_the_time_runs_out(monkeypatch):
    monkeypatch.setattr(point, "_SHARE_FOR_CUTS", 0)
    found = ts.relax(LATE, "late-jobs", cuts=True, time_limit=600)
    assert (found.lp_value, found.gap, found.cuts_stopped) == (6, 3, "the time ran out")
    assert found.cuts.empty
    assert "stopped early" in str(found)


@pytest.mark.parametrize("formulation", CLASSICAL)
def test_a_classical_lp_is_held_against_the_quickest_optimum(formulation, monkeypatch):
    asked = []

    def solve(instance, objective, method, **how):
        asked.append((method, how["formulation"]))
        return ts.solve(instance, objective, method, **how)

    monkeypatch.setattr("thetasched.lp.optimum.solve", solve)
    found = ts.relax(GAP.edit(weight=1), "tardiness", formulation=formulation)
    assert (found.method, found.formulation, asked) == ("highs", formulation, [("auto", "auto")])
    assert 0 <= found.lp_value <= found.integer_value == optimum(GAP.edit(weight=1), "tardiness")
    assert found.gap == 0 or not found.integral
    assert (found.conditions, found.converted_value, found.vertex) == ((), None, True)
    assert min(found.size.values()) > 0 < found.lp_seconds < found.seconds
    for name in ("x", "duals", "capacity_duals", "reduced_costs", "plot"):
        with pytest.raises(ts.NotApplicableError, match=formulation):
            getattr(found, name)()


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"method": "pricing", "cuts": True}, "adds no cuts"),
        ({"method": "pulp:highs", "cuts": True}, "method='highs'"),
        ({"formulation": "counts", "cuts": True}, "flow and clique"),
        ({"formulation": "positional", "cuts": True}, "not for positional"),
        ({"method": "pricing", "formulation": "arc-time"}, "does not solve the LP of arc-time"),
        ({"cuts": "no"}, "True or False"),
    ],
)
def test_what_does_not_go_together_is_refused(how, message):
    with pytest.raises(ts.InputError, match=message):
        ts.relax(GAP, "tardiness", **how)


@pytest.mark.parametrize("how", [{}, {"method": "highs", "lp_only": True}, {"cuts": True}])
def test_an_own_cost_that_is_negative(how):
    shifted = ts.Cost(lambda job, end: job.weight * max(0, end - job.due) - 100, never_falls=True)
    found = ts.relax(GAP.edit(weight=1), shifted, **how)
    assert found.lp_value == optimum(GAP.edit(weight=1), "tardiness") - 300
    assert found.conditions == ()
