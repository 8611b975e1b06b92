"""``auto`` on the family ``appointments``, beside CP-SAT on the same instances and cores."""

from statistics import median

import thetasched as ts
from peers import cp_sat
from timing import FIRST_SEED, spread_of, timed, warm_up

LIMIT = 60
SEEDS, PEER_SEEDS = range(FIRST_SEED, FIRST_SEED + 10), 3
CASES = (  # name, jobs, machines, whether with predecessors
    ("with hours, downtime, deadlines, fixed starts and optional jobs", 1000, 1, False),
    ("with those, and a predecessor for one in ten", 100, 1, True),
    ("with those, and a predecessor for one in ten", 300, 1, True),
    ("on three machines with their own downtime and eligible jobs", 200, 3, False),
)


def beside_cp_sat(instances, optima):
    proved, above, below = 0, [], []
    for instance, ours in zip(instances, optima, strict=True):
        theirs, _ = cp_sat(instance, "tardiness")
        value, bound = theirs.value, theirs.bound or 0
        if (
            theirs.status == "infeasible"
            or bound > ours.value
            or (value is not None and value < ours.bound)
        ):
            raise AssertionError(f"{instance.name}: {theirs}, against {ours}")
        proved += theirs.status == "optimal"
        above += [] if value is None else [value / ours.value - 1]
        below.append(bound / ours.value)
    found = f"{median(above):.1%} above the optimum" if len(above) == len(below) else None
    return {
        "CP-SAT proved": f"{proved} of {len(below)}",
        "Its schedule": found or f"found for {len(above)} of {len(below)}",
        "Its bound": f"{median(below):.0%} of the optimum",
    }


def measure() -> dict:
    warm_up()
    rows = []
    for name, n, machines, with_order in CASES:
        instances = [ts.generate("appointments", n, 30, seed, machines=machines) for seed in SEEDS]
        instances = [one if with_order else one.edit(predecessors=None) for one in instances]
        runs = [timed(instance, "tardiness", LIMIT) for instance in instances]
        peer = beside_cp_sat(instances[:PEER_SEEDS], [ours for ours, _ in runs[:PEER_SEEDS]])
        rows.append({"Case": f"{n:,} jobs {name}", "Seconds": spread_of(runs)} | peer)
    return {"operating_rules": rows}
