"""``quote`` on 400 jobs, against a plain loop of solves over deadlines."""

import time
from functools import partial

import numpy as np

import thetasched as ts
from thetasched.quoting.offers import with_deadline
from timing import FIRST_SEED, family_name, seconds_of, spread, warm_up

LIMIT = 30
SEEDS = range(FIRST_SEED, FIRST_SEED + 3)
CASES = (  # the last is the new job's length; the others take 30
    ("appointments", 1, "tardiness", 30),
    ("appointments", 1, "tardiness", 90),
    ("appointments", 1, "late-jobs", 90),
    ("appointments", 1, "peak-tardiness", 90),
    ("appointments", 3, "tardiness", 30),
    ("appointments", 3, "tardiness", 90),
    ("thesis", 1, "tardiness", 30),
    ("gafarov-werner", 1, "tardiness", 30),
)


def new_job(instance, length):
    """It comes with the hundredth of the others."""
    return {
        "processing": length,
        "release": instance.units.time(int(np.sort(instance.release)[99])),
    }


def by_a_loop(quoted, objective):
    """From the quote's last end, each deadline is a tick before the end in the last plan.

    So it is spared the search for that end, and the solve without the job.
    """
    schedule, began = quoted["plan"].iloc[-1].schedule, time.perf_counter()
    instance, row = schedule.instance, len(schedule.instance) - 1
    while (left := LIMIT - (time.perf_counter() - began)) > 0:
        result = ts.solve(instance, objective, time_limit=left)
        if result.status != "optimal":
            return result.status == "infeasible", time.perf_counter() - began
        end = int(result.schedule.end[result.schedule.job == row][0])
        instance = with_deadline(instance, row, end - 1)
    return False, time.perf_counter() - began


def one_case(family, machines, objective, length):
    ours, loops, ends = [], [], []
    for seed in SEEDS:
        instance = ts.generate(family, 400, 30, seed, machines=machines)
        job = new_job(instance, length)
        quoted, seconds = seconds_of(partial(ts.quote, instance, objective, job, time_limit=LIMIT))
        ours.append((quoted.attrs["complete"], seconds))
        loops.append(by_a_loop(quoted, objective) if len(quoted) else (False, LIMIT))
        ends.append(len(quoted))
    return {
        "Objective and family": f"{objective}, {family_name(family, machines)}",
        "New job's length": length,
        "Ends": f"{min(ends)} to {max(ends)}",
        "`quote`": spread(*zip(*ours, strict=True)),
        "A loop of `solve`": spread(*zip(*loops, strict=True)),
    }


def measure() -> dict:
    warm_up()
    for family, machines, objective, length in CASES:
        instance = ts.generate(family, 100, 30, machines=machines)
        ts.quote(instance, objective, new_job(instance, length), time_limit=LIMIT)
    return {"quotes": [one_case(*case) for case in CASES]}
