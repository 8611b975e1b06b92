"""The worst-case algorithms, from arrays to a verified schedule."""

import json
import subprocess
import sys
import time

import numpy as np

import thetasched as ts


def row(method, objective, n, seconds):
    return {"Method": f"`{method}`", "Objective": objective, "Jobs": f"{n:,}", "Seconds": seconds}


def no_releases(n, seed=0):
    rng = np.random.default_rng(seed)
    length = rng.integers(1, 10**6, n)
    return {"processing": length, "due": rng.integers(0, length.sum(), n)}


def equal_lengths(n):
    return {"processing": 30, "release": np.random.default_rng(0).integers(0, 30 * n, n)}


def timed(columns, objective, method="auto"):
    """``solve`` verifies the schedule, and says optimal only if its value is the method's own."""
    began = time.perf_counter()
    result = ts.solve(ts.Instance(**columns), objective, method)
    seconds = time.perf_counter() - began
    if result.status != "optimal":
        raise AssertionError(str(result))
    return seconds, result


def million_jobs():
    """Run in a process of its own, so that the peak memory is this case's alone."""
    timed(no_releases(1000), "worst-tardiness")
    runs = [timed(no_releases(10**6, seed), "worst-tardiness")[0] for seed in range(3)]
    with open("/proc/self/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return float(np.median(runs)), round(peak * 1024 / 1e6)


def half_product_row():
    agreeing = no_releases(20_000)
    tree = timed(agreeing, "worst-tardiness", "worst-tree")[1]  # also compiles
    seconds, quadratic = timed(agreeing, "worst-tardiness", "worst-half-product")
    if tree.value != quadratic.value:
        raise AssertionError(f"{tree}, but {quadratic}")
    return row("worst-half-product", "worst-tardiness", 20_000, seconds)


def subset_row():
    rng, n = np.random.default_rng(0), 18
    columns = {
        "processing": rng.integers(50, 100, n),
        "release": rng.integers(0, 200, n),
        "due": rng.integers(0, 75 * n, n),
        "weight": rng.integers(1, 100, n),
    }
    timed({key: values[:3] for key, values in columns.items()}, "worst-makespan", "worst-subset-dp")
    seconds, _ = timed(columns, "worst-completion", "worst-subset-dp")
    return row("worst-subset-dp", "worst-completion", n, seconds)


def other_rows():
    def dated(n):
        instance = ts.generate("gafarov-werner", n, 30)
        return {"processing": 30, "release": instance.release, "due": instance.due}

    for method, objective, columns, n in (
        ("worst-late-jobs", "worst-late-jobs", no_releases, 10**6),
        ("worst-longest-gap", "worst-completion", equal_lengths, 10**6),
        ("worst-queue-dp", "worst-late-jobs", dated, 200),
    ):
        timed(columns(10), objective, method)
        yield row(method, objective, n, timed(columns(n), objective, method)[0])


def measure() -> dict:
    quadratic = half_product_row()
    command = [sys.executable, __file__, "--million"]
    seconds, megabytes = json.loads(subprocess.check_output(command))
    tree = row("worst-tree", "worst-tardiness", 10**6, seconds)
    rows = [tree, quadratic, *other_rows(), subset_row()]
    return {"worst_case": rows, "tree_megabytes": megabytes}


if __name__ == "__main__":
    if sys.argv[1:] == ["--million"]:
        print(json.dumps(million_jobs()))
    else:
        print(measure())
