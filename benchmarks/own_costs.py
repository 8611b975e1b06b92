"""``ts.Cost``: squared tardiness, which never falls, and the squared distance from the due date."""

import thetasched as ts
from timing import FIRST_SEED, median_row, timed, warm_up

LIMIT = 60
SQUARED = ts.Cost(
    lambda job, end: job.weight * max(0, end - job.due) ** 2, name="Squared tardiness"
)
DISTANCE = ts.Cost(lambda job, end: job.weight * (end - job.due) ** 2, name="Squared lateness")
CASES = (  # the cost, the family, jobs, the method, seeds, and the target
    (SQUARED, "thesis", 200, "auto", 10, 5),
    (SQUARED, "gafarov-werner", 200, "auto", 10, 5),
    (SQUARED, "thesis", 200, "highs", 10, None),
    (SQUARED, "thesis", 900, "auto", 3, None),
    (DISTANCE, "thesis", 200, "auto", 10, None),
)


def measure() -> list[dict]:
    warm_up()
    for method in ("pricing", "highs"):
        ts.solve(ts.generate("thesis", 60, 30), SQUARED, method)
    rows = []
    for cost, family, n, method, seeds, target in CASES:
        instances = (ts.generate(family, n, 30, FIRST_SEED + seed) for seed in range(seeds))
        runs = [timed(instance, cost, LIMIT, method=method) for instance in instances]
        rows.append(median_row(f"{cost.name}, `{family}`, n = {n}, `{method}`", target, runs))
    return rows
