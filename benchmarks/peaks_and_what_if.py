"""``makespan`` and ``peak-tardiness`` on 1,000 jobs, and ``explain`` on 300."""

import time
from statistics import median

import thetasched as ts
from timing import FIRST_SEED, median_row, row, timed, warm_up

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


def case(what, family, machines, n):
    return f"{what}, `{family}`{f' on {machines} machines' * (machines > 1)}, n = {n:,}"


def explained(instance, objective):
    began = time.perf_counter()
    complete = ts.explain(instance, objective, time_limit=LIMIT).attrs["complete"]
    return complete, time.perf_counter() - began


def measure() -> list[dict]:
    warm_up()
    ts.solve(ts.generate("thesis", 30, 5), "makespan", "barriers")
    ts.explain(ts.generate("appointments", 60, 30), "tardiness")
    rows = []
    for family, machines in PEAKS:
        instances = [ts.generate(family, 1000, 30, seed, machines=machines) for seed in PEAK_SEEDS]
        for objective in ("makespan", "peak-tardiness"):
            runs = [timed(instance, objective, LIMIT) for instance in instances]
            rows.append(median_row(case(objective, family, machines, 1000), 5, runs))
    for family, machines, objective in EXPLAINED:
        drawn = (ts.generate(family, 300, 30, seed, machines=machines) for seed in EXPLAIN_SEEDS)
        done, seconds = zip(*(explained(instance, objective) for instance in drawn), strict=True)
        spread = {"worst": max(seconds), "proved": sum(done), "runs": len(done)}
        name = case(f"`explain` {objective}", family, machines, 300)
        rows.append(row(name, 10, median(seconds)) | spread)
    return rows
