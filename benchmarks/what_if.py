"""``makespan`` and ``peak-tardiness`` on 1,000 jobs, and ``explain`` on 300."""

import time

import thetasched as ts
from timing import FIRST_SEED, spread, spread_of, timed, warm_up

LIMIT = 30
PEAK_SEEDS, EXPLAIN_SEEDS = (range(FIRST_SEED, FIRST_SEED + count) for count in (10, 3))
PEAKS = (("thesis", 1), ("appointments", 1), ("appointments", 3))
EXPLAINED = (
    ("appointments", 1, "tardiness"),
    ("appointments", 1, "late-jobs"),
    ("appointments", 3, "tardiness"),
    ("thesis", 1, "tardiness"),
    ("thesis", 1, "late-jobs"),
    ("gafarov-werner", 1, "tardiness"),
    ("earliness-tardiness", 1, "earliness-tardiness"),
)


def case(family, machines):
    return f"`{family}`" + f" on {machines} machines" * (machines > 1)


def explained(instance, objective):
    began = time.perf_counter()
    complete = ts.explain(instance, objective, time_limit=LIMIT).attrs["complete"]
    return complete, time.perf_counter() - began


def measure() -> dict:
    warm_up()
    ts.solve(ts.generate("thesis", 30, 5), "makespan", "barriers")
    ts.explain(ts.generate("appointments", 60, 30), "tardiness")
    peaks, what_if = [], []
    for family, machines in PEAKS:
        instances = [ts.generate(family, 1000, 30, seed, machines=machines) for seed in PEAK_SEEDS]
        row = {"Family": case(family, machines)}
        for objective in ("makespan", "peak-tardiness"):
            row[objective] = spread_of([timed(one, objective, LIMIT) for one in instances])
        peaks.append(row)
    for family, machines, objective in EXPLAINED:
        drawn = (ts.generate(family, 300, 30, seed, machines=machines) for seed in EXPLAIN_SEEDS)
        done, seconds = zip(*(explained(instance, objective) for instance in drawn), strict=True)
        name = f"{objective}, {case(family, machines)}"
        what_if.append({"Objective and family": name, "`explain`": spread(done, seconds)})
    return {"peaks": peaks, "what_if": what_if}
