"""The special-purpose algorithms for weighted tardiness, at the sizes that they are meant for."""

from random import Random

import thetasched as ts
from thetasched.instances.examples import examples
from timing import method_row

SEEDS = (1000, 1001, 1002)
TABLES = [f"p{p:02}-{row}" for p in range(5, 31, 5) for row in range(1, 6)]


def equal_weights(instance):
    return instance.edit(weight=1)


def heavy_last_job(instance):
    weight = sorted(instance.weight)[::-1]
    return instance.edit(due=sorted(instance.due), weight=[*weight[1:], weight[0]])


def tight_and_released_together(instance):
    return instance.edit(release=0, due=instance.due // 10)


def close_due_dates(instance):
    rng, p, first = Random(instance.name), int(instance.processing[0]), int(instance.due.mean())
    due = [first + rng.randint(0, p) for _ in range(len(instance))]
    return instance.edit(due=due, release=[rng.randint(first // 2, d - p) for d in due])


def as_generated(instance):
    return instance


CASES = [
    ("baptiste-tardiness", 50, equal_weights),
    ("assignment", 1000, tight_and_released_together),
    ("all-but-one", 30, heavy_last_job),
    ("close-due-dates", 500, close_due_dates),
    ("anchor-subsets", 16, as_generated),
    ("local-search", 100, as_generated),
]


def solve_all(method, instances):
    ts.solve(instances[0], "tardiness", method, time_limit=30)  # compiles
    results = [ts.solve(each, "tardiness", method, time_limit=30) for each in instances]
    if method != "local-search" and any(result.status != "optimal" for result in results):
        raise AssertionError(f"{method} ended with no proof")
    return results


def check(instance, result):
    """The value must lie between the bound and the value of a method with other code."""
    judge = "local-search" if result.status == "optimal" else "round-down"
    other = ts.solve(instance, "tardiness", judge, time_limit=1)
    if result.value < (other.bound or 0) or (result.bound or 0) > other.value:
        raise AssertionError(f"{result.method} and {judge} disagree on {instance.name}")


def measure() -> dict:
    rows = []
    ts.solve(ts.read("example:section-5"), "tardiness", "local-search")  # compiles the judges
    ts.solve(ts.read("example:section-5"), "tardiness", "round-down")
    for method, n, shape in CASES:
        instances = [shape(ts.generate("gafarov-werner", n, 10, seed)) for seed in SEEDS]
        results = solve_all(method, instances)
        for instance, result in zip(instances, results, strict=True):
            check(instance, result)
        case = f"tardiness, {n:,} jobs, {shape.__name__.replace('_', ' ')}"
        rows.append(method_row(method, case, results))
    tables = [examples()[name] for name in TABLES]
    results = solve_all("branch-and-bound", [table.instance for table in tables])
    if [result.bound for result in results] != [table.optima["tardiness"] for table in tables]:
        raise AssertionError("branch-and-bound misses a printed optimum")
    rows.append(method_row("branch-and-bound", "tardiness, Gafarov and Werner's tables", results))
    return {"methods": rows}


if __name__ == "__main__":
    print(measure())
