"""``auto`` on the generated families, as drawn and under other lengths, loads and machines."""

import math
import resource
from itertools import count, islice

import cases
import thetasched as ts
from timing import FAMILIES, FIRST_SEED, peak_memory, spread_of, timed, warm_up

SEEDS = {100: 10, 500: 10, 1000: 5}  # by the number of jobs
ROWS = (
    ("late-jobs", "thesis"),
    ("late-jobs", "gafarov-werner"),
    ("tardiness", "thesis"),
    ("tardiness", "gafarov-werner"),
    ("earliness-tardiness", "earliness-tardiness"),
)
LIMIT, LONG_LIMIT = 60, 120


def drawn(family, n, p=30):
    return (ts.generate(family, n, p, seed) for seed in count(FIRST_SEED))


def loaded(instance, load, machines=1):
    """Dates drawn together or apart; a job that had time to be on time keeps it."""
    p, squeeze = instance.processing, load * machines
    release, last_start = instance.release // squeeze, (instance.due - p) // squeeze
    return instance.edit(
        release=release.astype(int), due=last_start.astype(int) + p, machines=machines
    )


def has_gap(instance, objective):
    relaxation = ts.relax(instance, objective)
    return math.ceil(relaxation.lp_value - 1e-6) < relaxation.integer_value


def solved(instances, objective, seeds, limit=LIMIT):
    return spread_of([timed(one, objective, limit) for one in islice(instances, seeds)])


def variants(objective, family):
    """Each with its name, the number of instances to take, and the instances."""
    for machines in (2, 4):
        instances = (loaded(one, 1, machines) for one in drawn(family, 100))
        yield f"100 jobs on {machines} machines", 10, instances
    gaps = (one for one in drawn(family, 100) if has_gap(one, objective))
    yield "100 jobs, LP bound below the optimum", 10, gaps
    for load in (0.6, 1.5):
        yield f"500 jobs, load {load}", 5, (loaded(one, load) for one in drawn(family, 500))
    for n, seeds in ((100, 10), (1000, 3)):
        yield f"{n:,} jobs of length 1,000", seeds, drawn(family, n, 1000)


def variant_rows():
    rows = {}
    for objective, family in FAMILIES.items():
        for name, seeds, instances in variants(objective, family):
            row = rows.setdefault(name, {"Case": name, "Instances": seeds})
            row[objective] = solved(instances, objective, seeds)
    return list(rows.values())


def shaped_rows():
    for name, draw in (("in waves", cases.in_waves), ("with mixed windows", cases.mixed_windows)):
        yield {"Case": f"1,000 jobs {name}", "Instances": 10} | {
            objective: solved(
                (draw(1000, seed) for seed in count(FIRST_SEED)), objective, 10, LONG_LIMIT
            )
            for objective in ("tardiness", "earliness-tardiness")
        }


def gigabytes_so_far():
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f}"


def measure() -> dict:
    warm_up()
    sizes = {
        (objective, family): {"Objective and family": f"{objective}, `{family}`"}
        | {f"{n:,} jobs": solved(drawn(family, n), objective, seeds) for n, seeds in SEEDS.items()}
        for objective, family in ROWS
    }
    found = {"memory_1000": gigabytes_so_far(), "variants": variant_rows()}
    found["memory_variants"] = gigabytes_so_far()
    ts.solve(cases.separate_days(100, 0), "tardiness")  # starts the helper process
    found["variants"] += shaped_rows()
    with peak_memory() as gigabytes:
        for objective in ("late-jobs", "tardiness"):
            largest = solved(drawn("thesis", 10_000), objective, 5, LONG_LIMIT)
            sizes[objective, "thesis"]["10,000 jobs"] = largest
    return found | {"sizes": list(sizes.values()), "memory_10000": f"{max(gigabytes):.1f}"}
