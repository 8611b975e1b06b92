"""``ts.Cost``: squared tardiness, which never falls, and the squared distance from the due date."""

import thetasched as ts
from timing import FIRST_SEED, spread_of, timed, warm_up

LIMIT = 60
SQUARED = ts.Cost(
    lambda job, end: job.weight * max(0, end - job.due) ** 2, name="Squared tardiness"
)
DISTANCE = ts.Cost(lambda job, end: job.weight * (end - job.due) ** 2, name="Squared lateness")
CASES = (  # the cost, jobs and seeds
    (SQUARED, 200, 10),
    (SQUARED, 900, 3),
    (DISTANCE, 200, 10),
)


def measure() -> dict:
    warm_up()
    ts.solve(ts.generate("thesis", 60, 30), SQUARED, "pricing")
    rows = []
    for cost, n, seeds in CASES:
        instances = (ts.generate("thesis", n, 30, FIRST_SEED + seed) for seed in range(seeds))
        runs = [timed(instance, cost, LIMIT) for instance in instances]
        case = f"{cost.name}, {n} jobs"
        rows.append({"Cost": case, "Instances": seeds, "Seconds": spread_of(runs)})
    return {"own_costs": rows}
