"""Seeded: what is written is read back the same, or writing it is refused."""

from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from random import Random
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import thetasched as ts
from effort import seeds
from thetasched.instances.fields.fingerprint import fingerprint
from thetasched.instances.fields.instance_data import with_ticks
from thetasched.instances.formats.output.schedule_files import SCHEDULE_ENDINGS
from thetasched.instances.given_plans.schedules import read_schedule
from thetasched.instances.units import SECONDS_IN, Units

NAMES = (
    *("007", "7", "7.0", "NA", "nan", "TRUE", "1e3", "1,5", "2027-03-14", "1:30", "Süd", "日本"),
    *("=1+1", "+1", "-", "@x", "'=1", "'", '="7"', "$x$", "a b:c", "a;=1", "a|b", "a\tb", "a\nb"),
    *('say "x"', '"', "#", "# x", "// x", "p", "due", "job", "h", "{", "[1]", "---", "n p 1 1"),
)
ORIGINS = (
    datetime(2027, 1, 2, 3, 4),
    datetime(2027, 3, 14, 18, tzinfo=UTC),
    datetime(2027, 10, 31, 1, tzinfo=ZoneInfo("Europe/Berlin")),  # just before the clocks go back
)
SEEDS = 150


def seeds_for(ending):
    return seeds(SEEDS // 5 if ending == ".xlsx" else SEEDS)


def random_instance(seed):
    rng = Random(seed)
    n, most = rng.choice([0, 1, 1, 2, 3, 5, 8]), rng.choice([3, 100, 5000])
    units = Units(*(Fraction(1, rng.choice([1, 1, 8, 10, 1000])) for _ in range(2)))
    shift = rng.choice([0, 0, 1_700_000_000, 2**55])
    if rng.random() < 0.5:
        step = Fraction(1, rng.choice([1, 4, 60]))
        units = replace(units, time_step=step, time_unit=rng.choice(["minutes", "hours", "days"]))
        if rng.random() < 0.7:
            units, shift = replace(units, origin=rng.choice(ORIGINS)), 0

    def column(least, start=0):
        return [start + rng.randint(least, most) for _ in range(n)]

    return ts.Instance(
        processing=column(1),
        release=column(0, shift),
        due=rng.choice([column(-most, shift), column(0, shift), None]),
        weight=column(0),
        earliness_weight=rng.choice([column(0), None]),
        jobs=rng.choice([rng.sample(NAMES, n), rng.sample(NAMES, n), None]),
        machines=rng.randint(1, 3),
        preemptive=rng.random() < 0.3,
        units=units,
    )


def on_one_machine(instance):
    """And with dates that count from the first release, as those of a table do."""
    first = instance.release.min() if instance.units.origin and len(instance) else 0
    return with_ticks(instance, machines=1, preemptive=False, release=instance.release - first)


def meaning(instance):
    """The exact values, whatever the step and the origin."""
    units = instance.units
    tick = units.time_step * SECONDS_IN.get(units.time_unit, 1)
    zero = 0
    if units.origin:
        zero = int(units.origin.replace(tzinfo=units.origin.tzinfo or UTC).timestamp())
    scales = {
        "processing": (tick, 0),
        "release": (tick, zero),
        "due": (tick, zero),
        "weight": (units.weight_step, 0),
        "earliness_weight": (units.weight_step, 0),
    }
    return {"job": instance.jobs, "unit": units.time_unit} | {
        key: [start + value * step for value in values.tolist()]
        for key, (step, start) in scales.items()
        if (values := getattr(instance, key)) is not None
    }


def test_a_job_named_like_a_line_of_the_in_format(tmp_path):
    ts.write(ts.Instance(processing=4, jobs=["n p 1 1"]), tmp_path / "jobs.csv")
    assert ts.read(tmp_path / "jobs.csv").jobs == ("n p 1 1",)


@pytest.mark.parametrize("tick", [1, 10**7, 10**12, 2**55])
def test_a_time_that_no_decimal_equals(tmp_path, tick):
    instance = ts.Instance(processing=[1], units=Units(Fraction(1, 60), time_unit="hours"))
    ts.Schedule(instance, *np.array([[0], [1], [tick], [tick + 1]])).write(tmp_path / "plan.csv")
    assert read_schedule(tmp_path / "plan.csv", instance).start.tolist() == [tick]


def test_our_json_holds_everything(tmp_path):
    for seed in range(SEEDS):
        instance = random_instance(seed)
        ts.write(instance, tmp_path / "jobs.json")
        again = ts.read(tmp_path / "jobs.json")
        assert (fingerprint(again), again.units) == (fingerprint(instance), instance.units), seed


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".jsonl", ".xlsx"])
def test_tables(tmp_path, ending):
    path = tmp_path / f"jobs{ending}"
    for seed in seeds_for(ending):
        instance = on_one_machine(random_instance(seed))
        if ending == ".jsonl" and not len(instance):
            with pytest.raises(ts.InputError, match="without jobs"):
                ts.write(instance, path)
            continue
        ts.write(instance, path)
        assert meaning(ts.read(path)) == meaning(instance), seed


def test_the_in_format(tmp_path):
    for seed in seeds(SEEDS):
        plain = {"processing": seed + 1, "earliness_weight": None, "jobs": None, "units": Units()}
        instance = on_one_machine(with_ticks(random_instance(seed), **plain))
        if instance.due is not None:
            ts.write(instance, tmp_path / "jobs.in")
            assert meaning(ts.read(tmp_path / "jobs.in")) == meaning(instance), seed


@pytest.mark.parametrize("ending", SCHEDULE_ENDINGS)
def test_schedules(tmp_path, ending):
    path = tmp_path / f"schedule{ending}"
    for seed in seeds_for(ending):
        instance, rng = random_instance(seed), np.random.default_rng(seed)
        job = rng.permutation(np.repeat(np.arange(len(instance)), 1 + instance.preemptive))
        start = instance.release[job] + rng.integers(0, 2000, len(job))
        machine = rng.integers(1, instance.machines + 1, len(job))
        schedule = ts.Schedule(instance, job, machine, start, start + instance.processing[job])
        schedule.write(path)
        again = read_schedule(path, instance)
        assert again.instance is instance, seed
        for key in ("job", "machine", "start", "end"):
            assert getattr(again, key).tolist() == getattr(schedule, key).tolist(), seed
