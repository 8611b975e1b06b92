"""The dynamic programs for late jobs, and the subset DP, at the sizes that they are meant for."""

import thetasched as ts
from timing import method_row

SEEDS = range(2000, 2010)
TIME_LIMIT = 20

# The method, its objective, the family, n, and the method that confirms the value.
CASES = [
    ("baptiste", "late-jobs", "thesis", 100, "subset-dp"),
    ("agreeable", "late-jobs", "thesis-agreeable", 5000, None),
    ("baptiste-preemptive", "late-jobs", "thesis", 200, "highs"),
    ("subset-dp", "tardiness", "thesis", 100, "pricing"),
    ("subset-dp", "earliness-tardiness", "earliness-tardiness", 50, "pricing"),
]


def mirrored(instance):
    """Time reversed. The same sets can be on time, but a recurrence goes through other states."""
    end = instance.due.max()
    return instance.edit(release=end - instance.due, due=end - instance.release)


def row(method, objective, family, n, judge):
    instances = [
        ts.generate(family, n, 30, seed).edit(preemptive=method == "baptiste-preemptive")
        for seed in SEEDS
    ]
    ts.solve(instances[0], objective, method)  # compiles
    results = [ts.solve(each, objective, method, time_limit=TIME_LIMIT) for each in instances]
    for instance, result in zip(instances, results, strict=True):
        again = instance if judge else mirrored(instance)
        other = ts.solve(again, objective, judge or method, time_limit=TIME_LIMIT)
        if result.status != "optimal" or other.status != "optimal" or result.value != other.value:
            raise AssertionError(f"{instance.name}: {result}, but {other}")
    return method_row(method, f"{objective}, {n:,} jobs of `{family}`", results)


def measure() -> dict:
    return {"methods": [row(*case) for case in CASES]}


if __name__ == "__main__":
    print(measure())
