"""The judge: exhaustive search in plain Python, which shares nothing with the package."""

from fractions import Fraction
from functools import cache
from itertools import permutations, product
from random import Random

import thetasched as ts

PEAKS = ("makespan", "peak-tardiness")


def random_instance(seed, most_jobs=6, equal=True, **overrides):
    """Small and crowded, with ties, zero weights and jobs that cannot be on time."""
    rng = Random(seed)
    n, p = rng.randint(1, most_jobs), rng.randint(1, 5)
    spread = rng.choice([0, p, n * p // 2, n * p])
    heaviest = rng.choice([1, 3, 20])
    release = [rng.randint(0, spread) for _ in range(n)]
    columns = {
        "processing": [p if equal else rng.randint(1, p + 2) for _ in range(n)],
        "release": release,
        "due": [r + rng.randint(-1, p + rng.choice([p, n * p])) for r in release],
        "weight": [rng.randint(0, heaviest) for _ in range(n)],
        "earliness_weight": [rng.randint(0, heaviest) for _ in range(n)],
    }
    return ts.Instance(**columns | overrides)


@cache
def summands(objective):
    """Of a text like "tardiness + 30*late-jobs"."""
    parts = (part.strip().rpartition("*") for part in objective.split("+"))
    return [(Fraction(k) if "/" in k or "." in k else int(k or 1), name) for k, _, name in parts]


def job_cost(objective, end, p, r, d, w, a):
    """A job with no due date ``d`` is never late and never early."""
    late, early = (0, 0) if d is None else (max(0, end - d), max(0, d - end))
    terms = {
        "late-jobs": w * (late > 0),
        "tardiness": w * late,
        "completion": w * end,
        "wait": w * (end - p - r),
        "earliness-tardiness": a * early + w * late,
        "changeovers": 0,  # they are no job's own; see ``exhaustive_changeovers.py``
        "makespan": end,
        "peak-tardiness": w * late,
    }
    return sum(factor * terms[name] for factor, name in summands(objective))


def optimum(instance, objective):
    if len(instance) == 0:
        return 0
    p, r, w = instance.processing.tolist(), instance.release.tolist(), instance.weight.tolist()
    d = [0] * len(p) if instance.due is None else instance.due.tolist()
    a = w if instance.earliness_weight is None else instance.earliness_weight.tolist()
    if instance.preemptive:
        return _preemptive(p, r, d, w)
    measure = objective.removeprefix("worst-")

    def cost(j, end):
        return job_cost(measure, end, p[j], r[j], d[j], w[j], a[j])

    total = max if measure in PEAKS else sum
    if objective.startswith("worst-"):
        return max(total(cost(*end) for end in ends.items()) for ends in _active_schedules(p, r))
    wait_until = max(d) if "earliness" in objective else 0

    @cache
    def best(jobs, free):
        if not jobs:
            return 0
        options = [
            total([cost(j, end), best(jobs - {j}, end)])
            for j in jobs
            for end in [max(free, r[j]) + p[j]]
        ]
        if free < max(wait_until, max(r) if wait_until else 0):
            options.append(best(jobs, free + 1))
        return min(options)

    machines = range(instance.machines)
    return min(
        total(best(frozenset(j for j, on in enumerate(choice) if on == m), 0) for m in machines)
        for choice in product(machines, repeat=len(p))
    )


def _active_schedules(p, r):
    for order in permutations(range(len(p))):
        ends, free = {}, 0
        for position, j in enumerate(order):
            start = max(free, r[j])
            if any(max(free, r[i]) + p[i] <= start for i in order[position + 1 :]):
                break
            free = ends[j] = start + p[j]
        else:
            yield ends


def _preemptive(p, r, d, w):
    def all_on_time(jobs):
        left = {j: p[j] for j in jobs}
        for time in range(max(d)):
            ready = [j for j in jobs if left[j] and r[j] <= time < d[j]]
            if ready:
                left[min(ready, key=d.__getitem__)] -= 1
        return not any(left.values())

    return min(
        sum(w[j] for j, late in enumerate(choice) if late)
        for choice in product([False, True], repeat=len(p))
        if all_on_time([j for j, late in enumerate(choice) if not late])
    )
