"""``auto`` on the family ``appointments``, beside CP-SAT on the same instances and cores."""

from statistics import median

import thetasched as ts
from peers import LIMIT, in_own_process
from thetasched.instances.closed_times import closed_times
from thetasched.instances.problem import make_problem
from timing import FIRST_SEED, median_row, timed, warm_up

SEEDS, PEER_SEEDS = range(FIRST_SEED, FIRST_SEED + 10), 3
CASES = (  # name, jobs, machines, whether with predecessors, target
    ("Hours, downtime, deadlines, fixed starts, optional jobs", 1000, 1, False, 3),
    ("The same, with a predecessor for one job in ten", 100, 1, True, 3),
    ("The same, with a predecessor for one job in ten", 300, 1, True, 30),
    ("Three machines with their own downtime, and eligibility", 200, 3, False, 20),
)


def plain(instance):
    """The instance as lists, with the closed times up to our own proved horizon."""
    n, problem = len(instance), make_problem(instance, "tardiness")
    horizon = problem.time_shift + problem.horizon * problem.time_factor
    keys = ("processing", "release", "due", "weight", "hard_deadline", "fixed_start", "reject_cost")
    columns = {key: getattr(instance, key).tolist() for key in keys}
    machines = range(1, instance.machines + 1)
    columns["eligible"] = [list(some or machines) for some in instance.eligible or [()] * n]
    return {
        "jobs": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
        "order": problem.order.tolist(),
        "closed": [closed_times(instance, machine, 0, horizon).tolist() for machine in machines],
        "horizon": horizon,
    }


def beside_cp_sat(instances, optima):
    proved, above, below = 0, [], []
    for instance, ours in zip(instances, optima, strict=True):
        done, value, _, bound = in_own_process("cp-sat-rules", plain(instance), "tardiness")
        if bound > ours.value or (value is not None and value < ours.bound):
            raise AssertionError(
                f"CP-SAT has {bound} to {value} on {instance.name}, against {ours}"
            )
        proved += done
        above += [] if value is None else [value / ours.value - 1]
        below.append(bound / ours.value)
    found = f"{median(above):.1%} above the optimum" if len(above) == len(below) else None
    return {
        "proved": f"{proved} of {len(below)}",
        "schedule": found or f"found for {len(above)} of {len(below)}",
        "bound": f"{median(below):.0%} of the optimum",
    }


def measure() -> list[dict]:
    warm_up()
    rows = []
    for name, n, machines, with_order, target in CASES:
        instances = [ts.generate("appointments", n, 30, seed, machines=machines) for seed in SEEDS]
        instances = [one if with_order else one.replace(predecessors=None) for one in instances]
        runs = [timed(instance, "tardiness", LIMIT) for instance in instances]
        peer = beside_cp_sat(instances[:PEER_SEEDS], [ours for ours, _ in runs[:PEER_SEEDS]])
        rows.append(median_row(f"{name}, n = {n:,}", target, runs) | {"cp-sat": peer})
    return rows
