import numpy as np
import pytest

import thetasched as ts
from effort import fewest, seeds
from exhaustive import random_instance
from exhaustive_operating import is_open, ruled_instance


def test_late_jobs_take_the_gaps_heaviest_first():
    instance = ts.Instance(
        jobs=["first", "light", "heavy", "last"],
        processing=4,
        release=[0, 0, 0, 1000],
        due=[4, 4, 4, 1004],
        weight=[9, 1, 5, 9],
    )
    for method in ("pricing", "subset-dp", "baptiste", "highs"):
        result = ts.solve(instance, "late-jobs", method)
        starts = {row["job"]: row["start"] for row in result.schedule.rows()}
        assert (result.value, starts) == (6, {"first": 0, "heavy": 4, "light": 8, "last": 1000})


def earlier_start(schedule, piece):
    """A tick before the late job's start at which a machine that it may use is free for it."""
    instance, job = schedule.instance, schedule.job[piece]
    others = np.arange(len(schedule)) != piece
    names = instance.predecessors[job] if instance.predecessors else ()
    before = np.isin(schedule.job, [instance.jobs.index(name) for name in names])
    since = max([instance.release[job], *schedule.end[before]])
    machines = (instance.eligible and instance.eligible[job]) or range(1, instance.machines + 1)
    for start in range(since, schedule.start[piece]):
        end = start + instance.processing[job]
        busy = schedule.machine[others & (schedule.start < end) & (schedule.end > start)]
        for machine in set(machines) - set(busy):
            if all(is_open(instance, machine, tick) for tick in range(start, end)):
                return start
    return None


@pytest.mark.parametrize("kind", ["plain", "machines", "rules"])
def test_no_late_job_fits_an_earlier_gap(kind):
    rules, seen = ("hours", "downtime", "eligible", "reject_cost", "no_due"), 0
    for seed in seeds(60):
        instance = random_instance(seed, 8, seed % 2 == 0, machines=1 + (kind == "machines"))
        instance = ruled_instance(seed, 7, rules=rules) if kind == "rules" else instance
        schedule = ts.solve(instance, "late-jobs", "subset-dp").schedule
        for piece in np.flatnonzero(np.ma.filled(schedule.end > instance.due[schedule.job], False)):
            seen += 1
            assert earlier_start(schedule, piece) is None, seed
    assert seen > fewest(30)
