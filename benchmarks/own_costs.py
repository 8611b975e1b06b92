"""``ts.Cost``: squared tardiness, which never falls, and the squared distance from the due date."""

import thetasched as ts
from timing import FIRST_SEED, spread_of, timed, warm_up

LIMIT = 60
SQUARED = ts.Cost(
    lambda job, end: job.weight * max(0, end - job.due) ** 2,
    name="Squared tardiness",
    never_falls=True,
)
DISTANCE = ts.Cost(
    lambda job, end: job.weight * (end - job.due) ** 2, name="Squared lateness", step=1
)
CASES = (  # the cost, jobs and seeds
    (SQUARED, 200, 10),
    (SQUARED, 900, 3),
    (DISTANCE, 200, 10),
)


def horizon(instance: ts.Instance, cost: ts.Cost) -> int | None:
    """A cost that may fall needs one: room for all jobs after the last date."""
    last_date = max(instance.release.max(), instance.due.max())
    return None if cost.never_falls else int(last_date + instance.processing.sum())


def measure() -> dict:
    warm_up()
    ts.solve(ts.generate("thesis", 60, 30), SQUARED, "pricing")
    rows = []
    for cost, n, seeds in CASES:
        instances = (ts.generate("thesis", n, 30, FIRST_SEED + seed) for seed in range(seeds))
        runs = [
            timed(instance, cost, LIMIT, horizon=horizon(instance, cost)) for instance in instances
        ]
        case = f"{cost.name}, {n} jobs"
        rows.append({"Cost": case, "Instances": seeds, "Seconds": spread_of(runs)})
    return {"own_costs": rows}
