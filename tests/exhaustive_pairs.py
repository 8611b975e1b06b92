"""Instances on which objectives pull apart, each with its best tuples from exhaustive search."""

from functools import cache
from itertools import permutations
from random import Random

from exhaustive_changeovers import OBJECTIVES, WITH_CHANGEOVERS, best_values, undominated
from exhaustive_shops import shop_instance

import thetasched as ts
from exhaustive import PEAKS, job_cost
from exhaustive_operating import ruled_instance
from thetasched.instances.fields.families import has_changeovers

KINDS = ("crowded", "rules", "shop")


def crowded_instance(seed):
    """Light jobs that are due soon beside heavy ones that are not, so that goals conflict."""
    rng = Random(f"crowded {seed}")
    machines, equal = rng.choice([1, 1, 2]), rng.random() < 0.6
    n = rng.randint(5, 7 - machines)
    length = [2 if equal else rng.randint(1, 4) for _ in range(n)]
    release = [rng.randint(0, 4 // machines) for _ in range(n)]
    rules = {
        "reject_cost": [rng.choice([None, rng.randint(2, 40)]) for _ in range(n)],
        "predecessors": [[i + 1 for i in range(j) if rng.random() < 0.1] for j in range(n)],
        "hard_deadline": [rng.choice([None, None, rng.randint(9, 16)]) for _ in range(n)],
        "downtime": [(start := rng.randint(2, 7), start + 1, 1)],
    }
    return ts.Instance(
        processing=length,
        release=release,
        due=[r + p + rng.randint(0, 6 // machines) for r, p in zip(release, length, strict=True)],
        weight=[rng.randint(1, 9) for _ in range(n)],
        machines=machines,
        **{rule: value for rule, value in rules.items() if rng.random() < 0.3},
    )


@cache
def judged(kind, seed, count=2):
    """An instance, the names of some objectives, and their best tuples of values in order."""
    draw = {"crowded": crowded_instance, "rules": ruled_instance, "shop": shop_instance}[kind]
    instance = draw(seed)
    names = [*OBJECTIVES, *PEAKS, *WITH_CHANGEOVERS * has_changeovers(instance)]
    names = Random(f"ranks {kind} {seed}").sample(names, count)
    return instance, names, best_values(instance, names)


def dear_instance(seed, scale):
    """One machine, with no common factor in its times of about ``scale``, nor in its weights."""
    rng, n = Random(f"dear {seed}"), 6
    length = rng.randint(scale, 2 * scale)
    release = [rng.randint(0, 2 * scale) for _ in range(n)]
    due = [r + length + rng.randint(0, 4 * scale) for r in release]
    weight = [rng.randint(20, 99) for _ in range(n)]
    return ts.Instance(processing=length, release=release, due=due, weight=weight)


def best_values_of_orders(instance, names):
    """For regular sums on one machine with no rules, where a tick at a time would take too long."""
    columns = (instance.processing, instance.release, instance.due, instance.weight)
    found = set()
    for order in permutations(zip(*(column.tolist() for column in columns), strict=True)):
        end, values = 0, [0] * len(names)
        for p, r, d, w in order:
            end = max(end, r) + p
            values = [
                v + job_cost(k, end, p, r, d, w, w) for k, v in zip(names, values, strict=True)
            ]
        found.add(tuple(values))
    return undominated(found)
