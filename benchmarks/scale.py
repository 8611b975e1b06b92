"""Instances that are large in one way each: whether a limit of one second holds."""

import numpy as np
import pandas as pd

import thetasched as ts
from timing import FIRST_SEED, seconds_of, timed, warm_up

LIMIT = 1
YEAR = 365 * 24 * 60  # minutes
HOURS = "08:00-12:00,13:00-17:00"


def jobs(n, machines, **changes):
    """About as much work as the machines can do while it is released."""
    rng = np.random.default_rng(FIRST_SEED)
    length = rng.integers(1, 21, n)
    release = rng.integers(0, max(2, length.sum() // machines), n)
    due, weight = release + length + rng.integers(0, 40, n), rng.integers(1, 9, n)
    columns = {"processing": length, "release": release, "due": due, "weight": weight}
    return ts.Instance(**columns | changes, machines=machines)


def a_century_ahead():
    days = ["2027-03-01", "2027-03-01", "2127-03-03"]
    table = {"processing": [60, 90, 45], "release": [f"{day} 08:00" for day in days]}
    table["due"] = [f"{day} 09:00" for day in days]
    clock = {"time_unit": "minutes", "time_zone": "Europe/Berlin", "hours": f"Mon-Fri {HOURS}"}
    return ts.Instance.from_frame(pd.DataFrame(table), **clock)


def families(n):
    return {"family": [f"f{job % 5}" for job in range(n)], "changeover": 5}


CASES = {
    "Two jobs a machine on 2,000 machines, none late": lambda: jobs(4000, 2000, due=1000),
    "10,000 jobs and machines, each with a downtime": lambda: jobs(
        10_000, 10_000, downtime=[(k % 50, k % 50 + 1 + k // 50, k) for k in range(1, 10_001)]
    ),
    "10,000 jobs and machines, with `eligible` lists": lambda: jobs(
        10_000, 10_000, eligible=[[job + 1, (job + 1) % 10_000 + 1] for job in range(10_000)]
    ),
    "3,000 jobs and machines, with changeovers": lambda: jobs(3000, 3000, **families(3000)),
    "20 jobs in 50 years of opening hours": lambda: jobs(
        20,
        1,
        release=(at := np.arange(20) * 50 * YEAR // 19),
        due=at + 600,
        hours=HOURS,
        time_unit="minutes",
    ),
    "Weekly hours in a time zone, and a date a century ahead": a_century_ahead,
    "30,000 jobs in chains, with lags": lambda: jobs(
        30_000, 3, lags=[(job, job + 1, 3) for job in range(1, 30_000) if job % 5]
    ),
    "50,000 jobs with changeovers": lambda: jobs(50_000, 3, **families(50_000)),
    "100,000 jobs of `thesis`": lambda: ts.generate("thesis", 100_000, 30, FIRST_SEED),
}


def line(name, make):
    instance, making = seconds_of(make)
    result, solving = timed(instance, "tardiness", LIMIT)
    return {
        "Tardiness of": name,
        "`Instance`": making,
        f"`solve`, limit {LIMIT} s": solving,
        "Status": result.status,
        "`summary` and `table`": seconds_of(lambda: (result.summary(), result.table()))[1],
        "`inspect`": seconds_of(lambda: ts.inspect(instance, "tardiness"))[1],
    }


def measure() -> dict:
    warm_up()
    return {"scale": [line(name, make) for name, make in CASES.items()]}
