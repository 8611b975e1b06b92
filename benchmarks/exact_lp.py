"""``relax(exact=True)`` at 100 jobs, and beside two exact LP solvers on the same LP.

The peers are the programs ``soplex`` and ``glpsol``. One that is not on the PATH is left out.
"""

import re
import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import thetasched as ts
from timing import FIRST_SEED, family_name, seconds_of, spread

CASES = (  # family, objective, machines
    ("thesis", "late-jobs", 1),
    ("thesis", "tardiness", 1),
    ("thesis", "completion", 1),
    ("gafarov-werner", "tardiness", 1),
    ("earliness-tardiness", "earliness-tardiness", 1),
    ("thesis", "tardiness", 3),
    ("earliness-tardiness", "earliness-tardiness", 2),
)
SEEDS = range(FIRST_SEED, FIRST_SEED + 3)
PEER_SECONDS = 15
PEERS = {  # the words before the file, and where the value is printed
    "SoPlex, exact": (
        ["soplex", "--readmode=1", "--solvemode=2", "--int:syncmode=1", "-f0", "-o0"],
        r"\[optimal\].*Objective value\s*: (\S+)",
    ),
    "`glpsol --exact`": (
        ["glpsol", "--exact", "--lp"],
        r".*objval =\s*(\S+).*OPTIMAL SOLUTION FOUND",
    ),
}


def exactly(instance, objective):
    return seconds_of(partial(ts.relax, instance, objective, lp_only=True, exact=True))


def own_row(family, objective, machines):
    row = {"Family": family_name(family, machines), "Objective": objective}
    for p in (30, 100):
        instances = (ts.generate(family, 100, p, seed, machines=machines) for seed in SEEDS)
        found, seconds = zip(*(exactly(each, objective) for each in instances), strict=True)
        row[f"p = {p}"] = spread([each.exact for each in found], seconds)
    return row | {"Most variables": f"{max(each.size['variables'] for each in found):,}"}


def peer_seconds(words, pattern, path, value):
    """With the reading of the file, as ours are with the building of the model."""
    run = partial(subprocess.run, capture_output=True, text=True, timeout=PEER_SECONDS)
    try:
        done, seconds = seconds_of(partial(run, [*words, path]))
    except subprocess.TimeoutExpired:
        return f"over {PEER_SECONDS}"
    printed = float(re.search(pattern, done.stdout, re.S)[1])
    assert abs(printed - value) <= 1e-7 * abs(value)
    return seconds


def peer_row(n, path):
    instance = ts.generate("thesis", n, 30, FIRST_SEED)
    found, seconds = exactly(instance, "tardiness")
    ts.export(instance, "tardiness", path, formulation="flow", relaxed=True)
    row = {"Jobs": n, "Variables": f"{found.size['variables']:,}", "`relax --exact`": seconds}
    for name, (words, pattern) in PEERS.items():
        if shutil.which(words[0]):
            row[name] = peer_seconds(words, pattern, path, found.lp_value)
    return row


def measure() -> dict:
    for family, objective, _ in CASES:  # compiles, and starts the worker
        exactly(ts.generate(family, 20, 30), objective)
    with tempfile.TemporaryDirectory() as folder:
        peers = [peer_row(n, Path(folder) / "flow.lp") for n in (20, 50, 100)]
    return {"exact": [own_row(*case) for case in CASES], "exact_peers": peers}


if __name__ == "__main__":
    print(measure())
