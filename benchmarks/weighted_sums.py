"""Weighted sums beside their terms alone, in each method that takes them."""

import thetasched as ts
from timing import FIRST_SEED, seconds_of, spread, spread_of, timed, warm_up

LIMIT, SEEDS = 60, 5
OBJECTIVES = ("tardiness", "late-jobs", "wait", "tardiness + 30*late-jobs", "tardiness + wait")
CASES = (
    ("pricing", 100),
    ("pricing", 1000),
    ("highs", 100),
    ("pulp:cbc", 100),
    ("subset-dp", 100),
    ("cp-sat", 12),
)


def drawn(n):
    return [ts.generate("thesis", n, 30, FIRST_SEED + seed) for seed in range(SEEDS)]


def solved(method, n, objective):
    ts.solve(
        ts.generate("thesis", n, 30), objective, method, time_limit=LIMIT
    )  # starts its process
    return spread_of([timed(one, objective, LIMIT, method=method) for one in drawn(n)])


def relaxed(n, objective):
    runs = [seconds_of(lambda one=one: ts.relax(one, objective)) for one in drawn(n)]
    return spread([found.integer_value is not None for found, _ in runs], [s for _, s in runs])


def measure() -> dict:
    warm_up()
    rows = [
        {"Case": f"`{method}`, {n:,} jobs"} | {f"`{o}`": solved(method, n, o) for o in OBJECTIVES}
        for method, n in CASES
    ]
    rows.append({"Case": "`relax`, 100 jobs"} | {f"`{o}`": relaxed(100, o) for o in OBJECTIVES})
    return {"weighted_sums": rows}
