"""Ranked objectives and trade-offs, by ``auto`` and by the route ``highs``."""

from functools import partial

import thetasched as ts
from timing import FIRST_SEED, family_name, seconds_of, spread, spread_of, timed, warm_up

LIMIT = 30
SEEDS = range(FIRST_SEED, FIRST_SEED + 3)
RANKED = (
    ("appointments", 1, "late-jobs,tardiness"),
    ("appointments", 1, "tardiness,late-jobs"),
    ("appointments", 1, "peak-tardiness,tardiness"),
    ("appointments", 1, "late-jobs,tardiness,makespan"),
    ("appointments", 3, "late-jobs,tardiness"),
    ("thesis", 1, "late-jobs,tardiness"),
)
TRADED = (
    ("appointments", 1, "late-jobs,tardiness"),
    ("appointments", 1, "late-jobs,wait"),
    ("appointments", 1, "peak-tardiness,tardiness"),
    ("appointments", 2, "late-jobs,tardiness"),
    ("thesis", 1, "late-jobs,tardiness"),
    ("thesis", 1, "tardiness,wait"),
)


def by_the_route(proved, seconds):
    return f"{seconds:.2g}" if proved else f"over {LIMIT}"


def ranked(family, machines, objectives):
    instances = [ts.generate(family, 400, 30, seed, machines=machines) for seed in SEEDS]
    runs = [timed(instance, objectives, LIMIT) for instance in instances]
    route, seconds = timed(instances[0], objectives, LIMIT, method="highs")
    if route.status == runs[0][0].status == "optimal":
        assert route.values == runs[0][0].values
    return {
        "Ranks and family": f"{objectives}, {family_name(family, machines)}",
        "Ranked `solve`": spread_of(runs),
        "On the first instance": runs[0][1],
        "`highs` on that": by_the_route(route.status == "optimal", seconds),
    }


def traded(family, machines, objectives):
    instances = [ts.generate(family, 100, 30, seed, machines=machines) for seed in SEEDS]
    calls = [partial(ts.tradeoff, one, objectives, time_limit=LIMIT) for one in instances]
    tables, times = zip(*map(seconds_of, calls), strict=True)
    route, seconds = seconds_of(partial(calls[0], method="highs"))
    if route.attrs["complete"] and tables[0].attrs["complete"]:
        assert route[objectives.split(",")].equals(tables[0][objectives.split(",")])
    return {
        "Objectives and family": f"{objectives}, {family_name(family, machines)}",
        "Pairs": f"{min(map(len, tables))} to {max(map(len, tables))}",
        "`tradeoff`": spread([table.attrs["complete"] for table in tables], times),
        "On the first instance": times[0],
        "`highs` on that": by_the_route(route.attrs["complete"], seconds),
    }


def measure() -> dict:
    warm_up()
    for method in ("auto", "highs"):
        ts.tradeoff(ts.generate("appointments", 14, 60, 1), "late-jobs,tardiness", method=method)
    return {
        "ranks": [ranked(*case) for case in RANKED],
        "tradeoffs": [traded(*case) for case in TRADED],
    }
