"""``explain`` on 300 jobs."""

import time

import thetasched as ts
from timing import FIRST_SEED, family_name, spread, warm_up

LIMIT = 30
SEEDS = range(FIRST_SEED, FIRST_SEED + 3)
CASES = (
    ("appointments", 1, "tardiness"),
    ("appointments", 1, "late-jobs"),
    ("appointments", 3, "tardiness"),
    ("thesis", 1, "tardiness"),
    ("thesis", 1, "late-jobs"),
    ("gafarov-werner", 1, "tardiness"),
    ("earliness-tardiness", 1, "earliness-tardiness"),
)


def explained(instance, objective):
    began = time.perf_counter()
    complete = ts.explain(instance, objective, time_limit=LIMIT).attrs["complete"]
    return complete, time.perf_counter() - began


def measure() -> dict:
    warm_up()
    for family, machines, objective in CASES:
        ts.explain(ts.generate(family, 30, 30, machines=machines), objective)
    rows = []
    for family, machines, objective in CASES:
        drawn = (ts.generate(family, 300, 30, seed, machines=machines) for seed in SEEDS)
        done, seconds = zip(*(explained(instance, objective) for instance in drawn), strict=True)
        name = f"{objective}, {family_name(family, machines)}"
        rows.append({"Objective and family": name, "`explain`": spread(done, seconds)})
    return {"what_if": rows}
