"""``quote`` against exhaustive search, and against a loop of solves where that is too slow."""

from random import Random

import numpy as np
import pytest
from exhaustive_changeovers import objective_for, optimum
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import fewest, seeds
from thetasched.explaining import sharing
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs
from thetasched.quoting import offers
from thetasched.quoting.part_solving import PartSolving


def promised(instance, row, end):
    """The job must run, ends by then, and has no weight."""

    def column(key, value):
        old = getattr(instance, key)
        values = [None] * len(instance) if old is None else old.tolist()
        values[row] = value(values[row])
        return values

    changes = {"weight": column("weight", lambda _: 0)}
    if instance.earliness_weight is not None:
        changes["earliness_weight"] = column("earliness_weight", lambda _: 0)
    changes["reject_cost"] = column("reject_cost", lambda _: None)
    if end is not None:
        changes["hard_deadline"] = column("hard_deadline", lambda own: min(end, own or end))
    return with_ticks(instance, **changes)


def without(instance, row):
    return with_jobs(instance, np.delete(np.arange(len(instance)), row))


def solved(instance, objective):
    result = ts.solve(instance, objective)
    assert result.status in ("optimal", "infeasible")
    return result.value


def assert_is_staircase(instance, objective, row, judge, **settings):
    """Each step, the tick before it, and no deadline at all: the rest follows. Gives the costs."""
    base, least = (
        judge(without(instance, row), objective),
        judge(promised(instance, row, None), objective),
    )
    if base is None or least is None:
        with pytest.raises(ts.InfeasibleError):
            ts.quote(instance, objective, instance.jobs[row], **settings)
        return []
    table = ts.quote(instance, objective, instance.jobs[row], **settings)
    assert table.attrs["complete"]
    assert table.attrs["value"] == base
    assert table["proved"].all()
    before = None
    for step in table.itertuples():
        schedule = step.plan.schedule
        end = int(schedule.end[schedule.job == row][0])
        assert instance.units.time(end) == step.end
        assert judge(promised(instance, row, end - 1), objective) == before
        assert before is None or base + step.extra_cost < before
        before = judge(promised(instance, row, end), objective)
        assert before == base + step.extra_cost == step.plan.value
        assert step.plan.status == "optimal"
    assert before == least
    return table["extra_cost"].tolist()


def drawn(seed, **kinds):
    instance, rng = shop_instance(seed, **kinds), Random(seed)
    objective = "peak-tardiness" if seed % 7 == 0 else objective_for(seed, instance)
    return instance, objective, rng.randrange(len(instance))


def test_mixed_rules_match_exhaustive_search():
    found = [assert_is_staircase(*drawn(seed), optimum) for seed in seeds(24)]
    assert sum(len(costs) > 1 for costs in found) >= fewest(3)


@pytest.mark.parametrize("limit", [None, 600])
def test_parts_match_exhaustive_search(monkeypatch, limit):
    """Any guess at the parts is valid, so each job with its links may be one."""

    def linked_sets(problem, _):
        owner = np.arange(problem.n)
        for first, second in problem.order:
            owner[owner == owner[second]] = owner[first]
        is_sum = not problem.objective.peak
        return tuple(np.flatnonzero(owner == k) for k in np.unique(owner) if is_sum)

    monkeypatch.setattr(offers, "first_parts", linked_sets)
    chosen = seeds(100, 124) if limit is None else seeds(150, 154)
    found = [assert_is_staircase(*drawn(seed), optimum, time_limit=limit) for seed in chosen]
    assert any(found)


def test_the_others_makespan_matches_exhaustive_search():
    """To the judge, it is their largest tardiness from time 0."""
    for seed in seeds(200, 210):
        instance, _, row = drawn(seed)
        alike = with_ticks(instance, due=0, weight=1)
        try:
            table = ts.quote(instance, "makespan", instance.jobs[row])
        except ts.InfeasibleError:
            assert not assert_is_staircase(alike, "peak-tardiness", row, optimum)
            continue
        assert table["extra_cost"].tolist() == assert_is_staircase(
            alike, "peak-tardiness", row, optimum
        )
        for step in table.itertuples():
            assert optimum(step.plan.schedule.instance, "makespan") <= step.plan.value
            assert step.plan.schedule.instance.weight.sum() == np.delete(instance.weight, row).sum()


@pytest.mark.parametrize(
    ("family", "machines", "objective"),
    [
        ("appointments", 1, "tardiness"),
        ("appointments", 2, "late-jobs"),
        ("thesis", 1, "wait + 5*late-jobs"),
        ("earliness-tardiness", 1, "earliness-tardiness"),
    ],
)
def test_larger_ones_match_a_loop_of_solves(family, machines, objective):
    p = 30 if family == "appointments" else 3
    for seed in seeds(2):
        instance = ts.generate(family, 50, p, seed, machines=machines)
        assert assert_is_staircase(instance, objective, 21, solved)


def test_a_job_that_shortens_a_changeover_has_a_negative_cost():
    times = {
        (a, b): 10 * ({a, b} == {"red", "white"})
        for a in ("red", "pink", "white")
        for b in ("red", "pink", "white")
    }
    instance = ts.Instance(processing=2, due=[2, 4], family=["red", "white"], changeovers=times)
    table = ts.quote(instance, "tardiness", {"family": "Pink"})
    assert table[["end", "extra_cost"]].to_numpy().tolist() == [[2, 4], [4, -8]]


def test_helpers_give_the_same_rows(monkeypatch):
    instance = ts.generate("thesis", 60, 5, 3)
    alone = ts.quote(instance, "completion", {}).drop(columns="plan")
    monkeypatch.setattr(sharing, "_WORTH_HELP", 0)
    monkeypatch.setattr(sharing, "_TO_START", 0)
    assert len(alone) > 10
    assert ts.quote(instance, "completion", {}).drop(columns="plan").equals(alone)


def test_a_named_method_gives_the_same_rows():
    five = ts.read("example:five-jobs")
    for method in ("subset-dp", "highs"):
        assert len(assert_is_staircase(five, "tardiness", 1, optimum, method=method)) > 1


def test_ctrl_c_keeps_the_rows_so_far_and_marks_them(monkeypatch):
    instance, answer, calls = ts.generate("thesis", 20, 5, 3), PartSolving.answer, []
    whole = ts.quote(instance, "completion", {})

    def interrupted(*arguments):
        calls.append(1)
        if len(calls) > 6:
            raise KeyboardInterrupt
        return answer(*arguments)

    monkeypatch.setattr(PartSolving, "answer", interrupted)
    some = ts.quote(instance, "completion", {})
    assert some.attrs["interrupted"]
    assert not some.attrs["complete"]
    assert 0 < some["proved"].sum() < len(some) < len(whole)
    steps = set(zip(whole["end"], whole["extra_cost"], strict=True))
    assert {(row.end, row.extra_cost) for row in some.itertuples() if row.proved} <= steps


def test_a_limit_on_a_hard_shop_gives_rows_without_a_proof():
    shop = ts.generate("shop", 150, 120, 2)
    table = ts.quote(shop, "tardiness", shop.jobs[5], time_limit=2)
    assert not table.attrs["complete"]
    assert not table["proved"].any()
    assert table["extra_cost"].is_monotonic_decreasing


def test_a_promise_in_the_middle_of_a_plan_matches_replanning():
    instance = ts.generate("appointments", 40, 30, 2)
    old, now = ts.solve(instance, "wait"), "2027-03-01 12:10"
    table = ts.quote(instance, "wait", {"processing": "45min"}, keep=old, now=now)
    base = ts.solve(instance, "wait", keep=old, now=now).value
    assert table.attrs["value"] == base
    assert len(table) > 1
    for step in table.itertuples():
        again = ts.solve(step.plan.schedule.instance, "wait", keep=old, now=now)
        assert again.value == step.plan.value == base + step.extra_cost
        assert str(step.start) >= now
        assert {"job": "new", "change": "new"}.items() <= next(
            m for m in step.plan.moved if m["job"] == "new"
        ).items()


def test_replanning_under_mixed_rules_matches_a_loop_of_solves():
    quoted = 0
    for seed in seeds(300, 324):
        instance, objective, row = drawn(seed, most_jobs=6)
        others = without(instance, row)
        if (old := ts.solve(others, objective)).schedule is None:
            continue
        past = {"keep": old, "now": instance.units.time(2 + seed % 5)}
        past |= {"freeze": "2h"} if seed % 3 == 0 else {}

        def judge(variant, objective, past=past):
            return ts.solve(variant, objective, **past).value

        quoted += bool(assert_is_staircase(instance, objective, row, judge, **past))
    assert quoted >= fewest(8)


@pytest.mark.parametrize(
    ("objective", "settings", "message"),
    [
        ("late-jobs,tardiness", {}, "one objective"),
        (ts.Cost(lambda _, end: end), {}, "no Cost"),
        ("worst-tardiness", {}, "worst case"),
        ("tardiness", {"method": "annealing"}, "exact method"),
    ],
)
def test_what_it_cannot_do_is_refused(objective, settings, message):
    with pytest.raises(ts.NotApplicableError, match=message):
        ts.quote(ts.read("example:five-jobs"), objective, {}, **settings)
