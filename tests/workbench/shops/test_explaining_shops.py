import json

import numpy as np
import pandas as pd
from exhaustive_changeovers import optimum
from exhaustive_shops import judged

import thetasched as ts
from effort import seeds
from thetasched.explaining.variants import with_each_copy, with_longer_shifts
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.fields.selections import with_jobs

SHOP = {
    "jobs": "ABC",
    "machines": ["Lathe", "Mill"],
    "lengths": {"Lathe": [4, 5, 2], "Mill": [6, None, 3]},
    "machine_hours": {"Lathe": "08:00-16:00", "Mill": "08:00-12:00"},
    "lags": {("A", "C"): 3},
    "time_unit": "hours",
}


def test_savings_against_exhaustive_search():
    for seed in seeds(12):
        instance, objective, value = judged(seed, 3)
        if value is None:
            continue

        def saved(changed, objective=objective, value=value):
            least = optimum(changed, objective)
            return None if least is None else value - least

        frame, n = ts.explain(instance, objective, step=2), len(instance)
        rows, facts = {r["job"]: r for r in frame.astype(object).to_dict("records")}, frame.attrs
        for job, name in enumerate(instance.jobs):
            row = rows.get(name, {"saved_if_dropped": 0, "saved_if_due_later": None})
            assert row["saved_if_dropped"] == saved(with_jobs(instance, np.delete(range(n), job)))
            if not pd.isna(row["saved_if_due_later"]):
                later = with_ticks(instance, due=instance.due + 2 * (np.arange(n) == job))
                assert row["saved_if_due_later"] == saved(later), seed
        if "saved_by_machine_like" in facts and instance.machines < 3:
            each = list(map(saved, with_each_copy(instance)))
            assert [entry["saved"] for entry in facts["saved_by_machine_like"]] == each, seed
            assert facts["saved_by_one_more_machine"] == max(each)
        if "saved_by_longer_shifts" in facts:
            assert facts["saved_by_longer_shifts"] == saved(with_longer_shifts(instance)), seed
        if "saved_by_pausing" in facts:
            assert facts["saved_by_pausing"] == saved(with_ticks(instance, may_pause=True)), seed
        for lag, entry in zip(instance.lags or (), facts.get("saved_without_lag", ()), strict=True):
            others = set(instance.lags) - {lag}
            assert entry["saved"] == saved(with_ticks(instance, lags=others)), seed


def test_a_copy_has_its_machines_lengths_hours_and_changeovers_but_not_its_downtime():
    times = [("a", "b", 1), ("b", "a", 1), ("a", "b", 2, "Mill")]
    instance = ts.Instance(
        **SHOP,
        family=list("aab"),
        changeovers=times,
        downtime=[(9, 10, "Mill")],
        available_from={"Mill": 8},
        open=[(20, 22, "Mill")],
    )
    _, copy = with_each_copy(instance)
    assert copy.lengths.tolist() == [[4, 6, 6], [5, None, None], [2, 3, 3]]
    assert (str(copy.machine_hours[2]), copy.open[1]) == ("08:00-12:00", (20, 22, 3))
    assert ("a", "b", 2, 3) in list(copy.changeovers)
    assert (copy.downtime, copy.available_from) == (((9, 10, 2),), (None, 8, None))


def test_shifts_get_longer_and_breaks_do_not_get_shorter():
    hours = ["08:00-12:00,13:00-17:00", "14:00-23:30", "00:00-24:00"]
    instance = ts.Instance(processing=[1], machines=3, machine_hours=hours, time_unit="hours")
    longer = ["08:00-12:00,13:00-18:00", "00:00-00:30,14:00-24:00", "00:00-24:00"]
    assert list(map(str, with_longer_shifts(instance).machine_hours)) == longer


def test_the_command_names_the_machines(thetasched):
    ts.write(ts.Instance(**SHOP), "shop.json")
    line = "explain shop.json --objective makespan"
    assert thetasched(line).stdout.splitlines()[-5:] == [
        "One more machine like Lathe saves 3 hours.",
        "One more machine like Mill saves 0 hours.",
        "If every shift ended an hour later, that would save 3 hours.",
        "If every job could pause, that would save 2 hours.",
        "If C had no lag after A, that would save 0 hours.",
    ]
    found = json.loads(thetasched(f"{line} --json").stdout)
    assert found["saved_by_machine_like"][0] == {"machine": "Lathe", "saved": 3}
    assert found["saved_without_lag"] == [{"predecessor": "A", "job": "C", "saved": 0}]


def test_pausing_is_not_valued_where_it_needs_a_slower_method():
    release = np.arange(21) * 24
    instance = ts.Instance(
        processing=2, release=release, machine_hours="08:00-12:00", time_unit="hours"
    )
    facts = ts.explain(instance, "wait").attrs
    assert (facts["saved_by_pausing"], facts["saved_by_longer_shifts"]) == (None, 0)
    assert "pausing is not valued" in facts["warnings"][0]
