"""Ranks, trade-offs and quotes after a past, against every start at every tick."""

from itertools import combinations, product
from random import Random

import thetasched as ts
from effort import seeds

NOW, LAST = 5, 17
SUMS = ("earliness-tardiness", "wait", "late-jobs", "completion", "tardiness")
PEAKS = ("makespan", "peak-tardiness")


def drawn(seed):
    """A is done and B running, whatever their rules say. C, D and E are to do."""
    rng = Random(seed)

    def column(low, high):
        return [rng.randint(low, high) for _ in range(5)]

    start = rng.randint(0, 3)
    return rng, {
        "jobs": "ABCDE",
        "processing": column(1, 3) if seed % 2 else [2] * 5,
        "release": column(0, 7),
        "due": column(2, 11),
        "weight": column(1, 4),
        "earliness_weight": column(0, 3),
        "reject_cost": [rng.choice([None, None, rng.randint(1, 12)]) for _ in range(5)],
        "actual_start": [start, rng.randint(2, NOW), None, None, None],
        "actual_end": [rng.randint(start + 1, NOW), None, None, None, None],
    }


def all_runs(table):
    """Each job's start and end, or None if it is rejected."""
    (a, b, *_), p = table["actual_start"], table["processing"]
    past = [(a, table["actual_end"][0]), (b, free := max(NOW, b + p[1]))]
    choices = [
        [(t, t + p[j]) for t in range(max(free, table["release"][j]), LAST)]
        + [None] * (table["reject_cost"][j] is not None)
        for j in (2, 3, 4)
    ]
    return [
        [*past, *runs]
        for runs in product(*choices)
        if all(x[1] <= y[0] or y[1] <= x[0] for x, y in combinations(filter(None, runs), 2))
    ]


def value(table, name, runs):
    costs = []
    for job, (start, end) in ((job, run) for job, run in enumerate(runs) if run):
        weight, late = table["weight"][job], end - table["due"][job]
        by_name = {
            "earliness-tardiness": max(weight * late, -table["earliness_weight"][job] * late),
            "wait": weight * max(0, start - table["release"][job]),
            "late-jobs": weight * (late > 0),
            "completion": weight * end,
            "makespan": end,
        }
        costs.append(by_name.get(name, weight * max(0, late)))
    rejections = sum(table["reject_cost"][job] for job, run in enumerate(runs) if not run)
    return (max if name in PEAKS else sum)(costs) + rejections


def unbeaten(pairs):
    best = []
    for pair in sorted(set(pairs)):
        best += [pair] * (not best or pair[1] < best[-1][1])
    return best


def test_ranks_and_best_pairs():
    for seed in seeds(40):
        rng, table = drawn(seed)
        names, instance = (
            rng.sample([SUMS[0], *rng.sample(SUMS[1:] + PEAKS, 2)], 2),
            ts.Instance(**table),
        )
        best = unbeaten(tuple(value(table, n, runs) for n in names) for runs in all_runs(table))
        result = ts.solve(instance, names, now=NOW)
        assert (result.status, tuple(result.values.values())) == ("optimal", best[0]), seed
        plans = ts.tradeoff(instance, names, now=NOW)["plan"]
        assert [tuple(plan.values.values()) for plan in plans] == best, seed


def test_quotes():
    for seed in seeds(30):
        rng, table = drawn(seed)
        name, table["reject_cost"][4] = rng.choice(SUMS + PEAKS), None
        best = unbeaten((runs[4][1], value(table, name, runs[:4])) for runs in all_runs(table))
        quoted = ts.quote(ts.Instance(**table), name, "E", now=NOW)
        found = zip(quoted["end"], quoted["extra_cost"] + quoted.attrs["value"], strict=True)
        assert list(found) == best, seed
