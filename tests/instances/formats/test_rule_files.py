"""Instances with rules, and their schedules, written and read back."""

import json
from itertools import product
from random import Random

import numpy as np
import pandas as pd
import pytest

import thetasched as ts
from effort import seeds
from exhaustive_operating import ruled_instance
from thetasched.cli.rule_descriptions import downtime_rows
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.formats.files.native_json import native_text
from thetasched.instances.given_plans import machine_assignment as assigning
from thetasched.instances.given_plans.schedules import read_schedule

PINNED = "4cadde27cfa1399d8cd7991474f714ce66fdaa6c997152e9431f25a87db16ad3"
TABLES = {
    "dates": "job,p (min),release,due,deadline,fixed start,reject cost,pred,eligible\n"
    "=A,30,2027-03-27 08:00,,2027-03-29 09:00,,1.25,,1;2\n"
    '"B, b",45,2027-03-27 09:00,2027-03-27 12:00,2027-03-27 07:00,2027-03-28 10:00,,=A,\n'
    '007,20,2027-03-27 09:00,2027-03-29 12:00,,,0,"=A;B, b",2\n',
    "clock": "p (h),release,hard deadline,fixed start\n0.5,22:00,01:00,\n20min,23:00,,00:30\n",
    "decimals": "job,p (h),due,reject cost,pred\n1,1.5,,0.125,\n2,1,,,1\n",
}


def calendar(instance):
    """The options that give what a table of jobs does not hold."""
    zone = instance.units.origin and instance.units.origin.tzinfo
    kept = {"machines": instance.machines, "hours": instance.hours, "time_zone": zone and zone.key}
    return kept | {"downtime": downtime_rows(instance)}


@pytest.mark.parametrize("ending", ["json", "csv", "tsv", "jsonl", "xlsx"])
def test_round_trips(saved, tmp_path, ending):
    options = {"machines": 2, "hours": "08:00-17:30", "time_zone": "Europe/Berlin"}
    instances = [ts.read(saved(text), **options) for text in TABLES.values()]
    instances += map(ruled_instance, seeds(8 if ending == "xlsx" else 40))
    for instance in instances:
        jobs = with_ticks(instance, machines=1, hours=None, downtime=None, eligible=None)
        instance = instance if ending == "json" else with_ticks(instance, eligible=None)
        ts.write(instance if ending == "json" else jobs, path := tmp_path / f"out.{ending}")
        again = ts.read(path, **({} if ending == "json" else calendar(instance)))
        assert (fingerprint(again), again.units) == (fingerprint(instance), instance.units)


def test_a_frame_comes_back(saved):
    clock = ts.read(saved(TABLES["clock"].replace("20min", "1")))
    for instance in (
        clock,
        ts.read(saved(TABLES["dates"]), machines=2),
        *map(ruled_instance, range(30)),
    ):
        unit = instance.units.time_unit
        again = ts.Instance.from_frame(instance.to_frame(), time_unit=unit, **calendar(instance))
        assert fingerprint(again) == fingerprint(instance)
        assert not any("honoured" in warning for warning in again.warnings)


def test_version_2_is_read_and_written_as_it_was_saved(samples):
    instance = ts.read(samples / "instance-v2.json")
    assert len(instance.rules) == 8
    assert fingerprint(instance) == PINNED
    assert native_text(instance) == (samples / "instance-v2.json").read_text("utf-8")


def test_the_newest_version_is_written(samples):
    ruled = ts.read(samples / "instance-v2.json")
    plain = ruled.edit(**dict.fromkeys(ruled.rules[:-1]), due=None)
    document = json.loads(native_text(plain))
    assert (document["version"], "cost_step" in document["units"]) == (2, False)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 1}, "needs version 2"),
        ({"release": [0, None, 0]}, "'release'.*whole numbers$"),
        ({"hard_deadline": 5}, "whole numbers or null"),
        ({"predecessors": ["", "=A", ""]}, "lists of names"),
        ({"predecessors": [[], ["X"], []]}, "'X' is not a job"),
        ({"eligible": [[True], [], []]}, "lists of machine numbers"),
        ({"downtime": [[1]]}, "takes a list of"),
        ({"downtime": [[None, 1, 1]]}, "whole numbers"),
        ({"hours": None}, "must be text"),
    ],
)
def test_a_damaged_file(samples, saved, change, cause):
    document = json.loads((samples / "instance-v2.json").read_text("utf-8")) | change
    with pytest.raises(ts.InputError, match=cause):
        ts.read(saved(json.dumps(document)))


def test_version_1_has_no_empty_due_date(samples, refusal):
    document = json.loads((samples / "instance-v1.json").read_text("utf-8"))
    document["due"][0] = None
    assert "whole numbers" in refusal(json.dumps(document))


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    plain = ts.Instance(processing=[1, 1], due=3, time_unit="hours")
    rules = {"hard_deadline": 5, "fixed_start": 5, "reject_cost": 5, "eligible": 1}
    for key, value in (rules | {"predecessors": {2: 1}, "due": [3, None]}).items():
        with pytest.raises(ts.InputError, match="format cannot hold"):
            ts.write(plain.edit(**{key: value}), tmp_path / "a.in")
    for name in ("a.in", "a.csv"):
        calendar = plain.edit(hours="08:00-17:00", downtime=[(9, 10)], machines=2, preemptive=True)
        lost = "2 machines.*preemption.*hours.*downtime.*json"
        with pytest.raises(ts.InputError, match=lost):
            ts.write(calendar, tmp_path / name)
        assert not (tmp_path / name).exists()
    odd = ts.Instance(processing=1, jobs=["a;b", "c", "d"], predecessors={"d": ["a;b", "c"]})
    with pytest.raises(ts.InputError, match=r"give back.*predecessors"):
        ts.write(odd, tmp_path / "a.csv")


@pytest.mark.parametrize("ending", ["csv", "json", "jsonl", "xlsx"])
@pytest.mark.parametrize(("rows", "value"), [([1], 7), ([], 9)])
def test_rejected_jobs_are_absent_from_a_schedule_file(tmp_path, ending, rows, value):
    instance = ts.Instance(processing=[2, 2], reject_cost=[5, 4])
    columns = (rows, [1] * len(rows), [0] * len(rows), [2] * len(rows))
    ts.Schedule(instance, *np.array(columns, dtype=np.int64)).write(
        path := tmp_path / f"a.{ending}"
    )
    assert read_schedule(path, instance).job.tolist() == rows
    assert ts.verify(instance, path, "completion").value == value


def is_valid(instance, source):
    try:
        return bool(ts.verify(instance, source, "completion"))
    except ts.VerificationError:
        return False


def test_machines_are_found_whenever_there_are_any():
    verdicts = []
    for rng in map(Random, range(60)):
        instance = ts.Instance(
            processing=[rng.randint(1, 4) for _ in range(4)],
            machines=3,
            eligible=[rng.sample([1, 2, 3], rng.randint(0, 2)) for _ in range(4)],
            downtime=[(start := rng.randint(0, 5), start + 1, rng.randint(1, 3))],
        )
        start = np.array([rng.randint(0, 3) for _ in range(4)])
        every = (
            ts.Schedule(instance, np.arange(4), np.array(on), start, start + instance.processing)
            for on in product(*(own or (1, 2, 3) for own in instance.eligible or [()] * 4))
        )
        verdicts.append(is_valid(instance, pd.DataFrame({"job": instance.jobs, "start": start})))
        assert verdicts[-1] == any(is_valid(instance, schedule) for schedule in every)
    assert 15 < sum(verdicts) < 45


def test_the_column_is_asked_for_when_the_search_gives_up(monkeypatch):
    instance = ts.Instance(processing=[5, 5], machines=2, eligible=[None, 1])
    times = pd.DataFrame({"job": [1, 2], "start": [0, 1]})
    assert is_valid(instance, times)
    monkeypatch.setattr(assigning, "_MOST_DEAD_ENDS", 0)
    with pytest.raises(ts.InputError, match="add a column 'machine'"):
        ts.verify(instance, times, "completion")
