"""Instances with changeovers and separations that are too large for the judge."""

from itertools import product
from random import Random

from exhaustive_changeovers import OBJECTIVES, WITH_CHANGEOVERS

import thetasched as ts
from exhaustive import PEAKS


def crowded(seed, sizes=(8, 10)):
    """An instance and an objective. Many jobs could take each other's place, but for some rule.

    All times are in one ``unit`` and may begin late, so the problem has another clock.
    """
    rng = Random(f"crowded {seed}")
    n, machines, p = rng.randint(*sizes), rng.choice([1, 1, 2, 2, 3]), rng.randint(1, 4)
    bare = seed % 5 == 0  # one machine that stays open, where unequal jobs can swap too
    machines, equal = (1, False) if bare else (machines, rng.random() < 0.7)
    length = [p] * n if equal else [rng.randint(1, p) for _ in range(n)]
    busy, unit, zero = (sum(length) + 2 * n) // machines, rng.choice([1, 5]), rng.choice([0, 2, 30])
    release = [zero + rng.randint(0, busy) * (seed % 3 > 0) for _ in range(n)]
    kind = [rng.randrange(rng.choice([2, 3, n])) for _ in range(n)]
    # Half of the tables name each job, so that a method has to find those that are alike.
    family = [f"k{k}" for k in kind] if rng.random() < 0.5 else [f"j{j}" for j in range(n)]
    kind_of = dict(zip(family, kind, strict=True))

    def some(draw):
        odds = rng.choice([0, 0, 0.3, 0.8])
        return [draw(job) if rng.random() < odds else None for job in range(n)]

    def table(times, machine=None):
        time = {pair: unit * rng.choice(times) for pair in product([None, *range(n)], range(n))}
        pairs = product([*kind_of, *["start"] * (rng.random() < 0.5)], kind_of)
        rows = [(a, b, time[kind_of.get(a), kind_of[b]], machine) for a, b in pairs]
        return rows + (table(times, 1) if not machine and rng.random() < 0.2 else [])

    gaps = {
        "changeovers": table(rng.choice([[0, 1], [1, 2], [2, 3, 4], [0, 1, 3, 9]])),
        "separations": table(rng.choice([[4, 5, 6], [0, 2, 3, 12]])),
    }
    gaps.pop(rng.choice([*gaps, None, *["separations"] * 4 * bare]), None)
    closes = [zero + t for t in rng.sample(range(busy), 0 if bare else rng.choice([0, 0, 1, 3]))]
    instance = ts.Instance(
        processing=[unit * each for each in length],
        release=[unit * each for each in release],
        due=[unit * (each + p + rng.randint(0, busy // 2)) for each in release],
        weight=[rng.randint(1, 3) for _ in range(n)],
        earliness_weight=[rng.randint(0, 2) for _ in range(n)],
        machines=machines,
        hard_deadline=some(lambda job: unit * (release[job] + p + rng.randint(0, 2 * busy))),
        reject_cost=some(lambda _: rng.randint(0, 12 * unit)),
        eligible=some(lambda _: rng.randint(1, machines)),
        predecessors=some(lambda job: rng.randint(1, job) if job and seed % 2 else None),
        downtime=[(unit * t, unit * (t + 2), rng.choice([None, machines])) for t in closes],
        family=family,
        **gaps,
    )
    return instance, rng.choice(OBJECTIVES + PEAKS + WITH_CHANGEOVERS * ("changeovers" in gaps))
