from random import Random

import pandas as pd
import pytest
from exhaustive_changeovers import optimum
from exhaustive_replanning import best_from_now
from exhaustive_shops import shop_instance

import thetasched as ts
from effort import fewest, seeds
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs

DAYS = {"time_unit": "hours", "hours": "08:00-16:00", "may_pause": True}
CELL = ts.Instance(
    jobs="AB", machines=["Lathe", "Mill"], lengths={"Lathe": [2, 3], "Mill": [5, 4]}, due=4
)


def plan(*rows):
    return pd.DataFrame(rows, columns=["job", "machine", "start", "end"][: len(rows[0])])


def places(result):
    return {row.pop("job"): tuple(row.values()) for row in result.schedule.rows()}


def an_old_plan(instance, rng):
    """Of some of the jobs: its result, its places by row, and a time at which something happens."""
    known = [job for job in range(len(instance)) if job == 0 or rng.random() < 0.8]
    first = ts.solve(with_jobs(instance, known), "tardiness")
    if not first.schedule:
        return None
    found = first.schedule
    old = {
        known[j]: (int(m), int(t))
        for j, m, t in zip(found.job, found.machine, found.start, strict=True)
    }
    moment = rng.choice([*found.start.tolist(), *found.start.tolist(), *found.end.tolist()])
    return first, old, max(0, moment + rng.choice([-3, -1, -1, 0, 0, 1, 2]))


def replan(instance, objective, first, now, best):
    """Whether there was a schedule, which must be as good as ``best``."""
    result = ts.solve(instance, objective, keep=first, now=instance.units.time(now))
    if result.details["deviations"]:  # a new job may be the predecessor of one that has started
        return False
    assert (result.status, result.value) == ("infeasible" if best is None else "optimal", best)
    if best is not None:
        own = ts.verify(instance, result.schedule, objective).value
        assert own + result.details.get("given_up", 0) == best
        old, new = places(first), places(result)
        moved = {job for job in instance.jobs if old.get(job) != new.get(job)}
        assert {move["job"] for move in result.moved} == moved
    return best is not None


def test_against_exhaustive_search():
    solved = 0
    for seed in seeds(30):
        rng, instance = Random(seed), shop_instance(seed, 4, gaps=False)
        if not (drawn := an_old_plan(instance, rng)):
            continue
        (first, old, now), n = drawn, len(instance)
        fixed, reject = (
            [None] * n if c is None else c.tolist()
            for c in (instance.fixed_start, instance.reject_cost)
        )
        release, eligible = instance.release.clip(now).tolist(), list(instance.eligible or [()] * n)
        for job, (machine, start) in old.items():
            if start < now:
                release[job], fixed[job], reject[job], eligible[job] = 0, start, None, [machine]
        ruled = with_ticks(
            instance, release=release, fixed_start=fixed, reject_cost=reject, eligible=eligible
        )
        objective = rng.choice(["tardiness", "late-jobs", "earliness-tardiness", "makespan"])
        solved += replan(instance, objective, first, now, optimum(ruled, objective))
    assert solved >= fewest(12)


def test_against_exhaustive_search_under_changeovers():
    solved = 0
    for seed in seeds(30):
        rng, instance = Random(seed), shop_instance(seed, 4, gaps=True)
        instance = with_ticks(instance, fixed_start=None, hard_deadline=None, reject_cost=None)
        if drawn := an_old_plan(instance, rng):
            counted = {"changeovers", "changeover"} & set(instance.rules)
            objective = rng.choice(["wait", *["completion + 2*changeovers"] * len(counted)])
            first, old, now = drawn
            best = best_from_now(instance, objective, old, now)
            solved += replan(instance, objective, first, now, best)
    assert solved >= fewest(12)


def test_nothing_moves_while_the_old_plan_is_optimal():
    for seed in seeds(18):
        instance = shop_instance(seed, 4)
        if (first := ts.solve(instance, "late-jobs")).schedule is not None:
            now = instance.units.time(Random(seed).randint(0, 12))
            again = ts.solve(instance, "late-jobs", keep=first, now=now)
            assert (again.moved, again.value) == ((), first.value), seed


@pytest.mark.parametrize("title", ["Work center", "Where"])
def test_the_machines_of_an_old_plan_under_another_header(title):
    alike = ts.Instance(jobs="AB", machines=["Lathe", "Mill"], processing=2, due=2)
    old = plan(("A", "Mill", 0), ("B", "lathe", 0)).rename(columns={"machine": title})
    found = ts.solve(alike, "tardiness", keep=old.assign(eligible="Lathe"), now=1)
    assert found.table().set_index("job").machine.to_dict() == {"A": "Mill", "B": "Lathe"}
    with pytest.raises(ts.InputError, match="'Mil' is not a machine"):
        ts.solve(alike, "tardiness", keep=old.replace("Mill", "Mil"), now=1)
    with pytest.raises(ts.InputError, match="all name machines"):
        ts.solve(alike, "tardiness", keep=old.assign(**{f"{title} no": "Mill"}), now=1)


def test_a_job_that_has_ended_keeps_the_length_of_its_machine():
    result = ts.solve(CELL, "completion", keep=plan(("A", "Mill", 0), ("B", "Mill", 7)), now=6)
    assert places(result) == {"A": ("Mill", 0, 5), "B": ("Lathe", 6, 9)}
    assert [(m["old_machine"], m["new_machine"]) for m in result.moved] == [("Mill", "Lathe")]


def test_an_overrun_counts_on_its_machine_and_delays_a_lag():
    result = ts.solve(
        CELL.edit(lags={("A", "B"): 2}), "makespan", keep=plan(("A", "Mill", 0, 6.5)), now=7
    )
    assert places(result) == {"A": ("Mill", 0, 6.5), "B": ("Lathe", 8.5, 11.5)}


def test_a_job_that_is_paused_keeps_its_machine_and_waits_out_a_breakdown():
    instance = ts.Instance(jobs="AB", processing=[10, 1], **DAYS)
    old = plan(("A", 1, 8, 34))
    result = ts.solve(instance, "completion", keep=old, now=20)
    assert (places(result), result.warnings) == ({"A": (1, 8, 34), "B": (1, 34, 35)}, ())
    broken = instance.edit(downtime=[(30, 36)])
    assert places(ts.solve(broken, "completion", keep=old, now=20))["A"] == (1, 8, 38)
    late = ts.solve(instance, "completion", keep=plan(("A", 1, 8, 35)), now=36)
    assert places(late) == {"A": (1, 8, 35), "B": (1, 36, 37)}


def test_overtime_is_not_taken_for_an_overrun():
    instance = ts.Instance(jobs="A", processing=10, **DAYS)
    first, overtime = ts.solve(instance, "completion"), with_ticks(instance, open=[(16, 20)])
    assert ts.solve(overtime, "completion", keep=first, now=15).value == 18
    with pytest.raises(ts.InputError, match=r"give that length in the table; .* write the end 18"):
        ts.solve(overtime, "completion", keep=first.schedule.to_frame(), now=15)


@pytest.mark.parametrize(("pauses", "start"), [(True, 33), (False, 35)])
def test_a_paused_changeover_goes_on_only_for_a_job_that_may_pause(pauses, start):
    instance = ts.Instance(
        jobs="ABU",
        processing=[6, 5, 1],
        weight=[1, 1, 99],
        family=["red", "blue", "blue"],
        changeover=3,
        machines=["Press"],
        **DAYS | {"may_pause": [True, True, pauses]},
    )
    old = plan(("A", "Press", 8), ("B", "Press", 33))
    result = ts.solve(instance, "completion", keep=old, now=20)
    assert places(result)["U"][1] == start
    assert "has begun to 'blue' on machine Press" in str(result)


def test_sessions_that_have_passed():
    instance = ts.Instance(jobs="A", processing=4, open=[(0, 2), (5, 8)], may_pause=True)
    assert ts.solve(instance, "completion", now=2).conflict == ("A",)
    with pytest.raises(ts.InputError, match="job A has started, but is not done when"):
        ts.solve(instance, "completion", keep=plan(("A", 1, 5, 8)), now=6)


def test_a_job_makes_way_over_a_night():
    instance = ts.Instance(
        jobs="ABCU", processing=[4, 2, 2, 4], release=[0, 0, 0, 9], due=[99, 99, 99, 13], **DAYS
    )
    old = plan(("A", 1, 9), ("B", 1, 35), ("C", 1, 37))
    result = ts.solve(instance, "tardiness", keep=old, now=9)
    assert {move["job"] for move in result.moved} == {"A", "U"}


def test_a_rule_can_place_the_past_again_where_machines_differ():
    """So that replanning has a schedule at any limit."""
    for seed in (2, 3, 5, 7):
        instance = ts.generate("cell", 60, 210, seed)
        old = ts.solve(instance, "tardiness", time_limit=1e-6)
        new = ts.solve(instance, "tardiness", keep=old, now="2027-03-03 09:30", time_limit=1e-6)
        assert new.schedule is not None, seed
