"""``makespan`` and ``peak-tardiness`` on 1,000 jobs."""

import thetasched as ts
from timing import FIRST_SEED, family_name, spread_of, timed, warm_up

LIMIT = 30
SEEDS = range(FIRST_SEED, FIRST_SEED + 10)
CASES = (("thesis", 1), ("appointments", 1), ("appointments", 3))


def measure() -> dict:
    warm_up()
    ts.solve(ts.generate("thesis", 30, 5), "makespan", "barriers")
    ts.solve(ts.generate("appointments", 60, 30), "tardiness")  # loads the code for rules
    rows = []
    for family, machines in CASES:
        instances = [ts.generate(family, 1000, 30, seed, machines=machines) for seed in SEEDS]
        row = {"Family": family_name(family, machines)}
        for objective in ("makespan", "peak-tardiness"):
            row[objective] = spread_of([timed(one, objective, LIMIT) for one in instances])
        rows.append(row)
    return {"peaks": rows}
