"""``auto`` beside CP-SAT and the textbook model, on the same instances and cores."""

import json
import subprocess
import sys
from pathlib import Path
from random import Random

import thetasched as ts
from timing import FAMILIES, FIRST_SEED, spread, timed, warm_up

LIMIT, THREADS = 10, 2
OVERRUN = 5  # seconds for imports and a late stop; then the textbook model is killed
SEEDS = range(FIRST_SEED, FIRST_SEED + 3)
SIZES = (20, 40, 100)


def cp_sat(instance, objective):
    """Its result and seconds. A small solve comes first, so that its process is running."""
    ts.solve(ts.read("example:five-jobs"), objective, "cp-sat")
    return timed(instance, objective, LIMIT, method="cp-sat", threads=THREADS)


def run_cp_sat(instance, objective):
    result, seconds = cp_sat(instance, objective)
    return result.status == "optimal", result.value, seconds


def run_textbook(instance, objective):
    early = instance.weight if instance.earliness_weight is None else instance.earliness_weight
    columns = (instance.processing, instance.release, instance.due, instance.weight, early)
    jobs = list(zip(*(column.tolist() for column in columns), strict=True))
    try:
        done = subprocess.run(
            [sys.executable, Path(__file__).with_name("textbook.py")],
            input=json.dumps([jobs, objective, LIMIT, THREADS]),
            stdout=subprocess.PIPE,
            text=True,
            timeout=LIMIT + OVERRUN,
            check=True,
        )
    except subprocess.TimeoutExpired:
        return False, None, LIMIT
    return json.loads(done.stdout.splitlines()[-1])


# Each gives whether it proved its value, that value, and the seconds.
PEERS = {"CP-SAT": run_cp_sat, "Textbook": run_textbook}


def summary(runs):
    """A run with no proof counts as the limit."""
    seconds = [min(time, LIMIT) if proved else LIMIT for proved, time in runs]
    return spread([proved for proved, _ in runs], seconds)


def ratio(theirs, ours):
    """Of the medians, to two digits. If theirs is the limit, the true ratio is larger."""
    rounded = float(f"{theirs['seconds'] / ours['seconds']:.2g}")
    return "> " * (2 * theirs["proved"] <= theirs["runs"]) + f"{rounded:,g}"


def row(case, objective, instances, peers):
    runs = {name: [] for name in ("thetasched", *peers)}
    for instance in instances:
        ours, spent = timed(instance, objective, LIMIT)
        runs["thetasched"].append((ours.status == "optimal", spent))
        for peer in peers:
            proved, value, seconds = PEERS[peer](instance, objective)
            if value is not None and (value < ours.bound or (proved and value > ours.value)):
                raise AssertionError(f"{peer} has {value} on {instance.name}, against {ours}")
            runs[peer].append((proved, seconds))
    times = {name: summary(each) for name, each in runs.items()}
    ratios = {f"{peer} ÷ ours": ratio(times[peer], times["thetasched"]) for peer in peers}
    return {"Case": f"{objective}, {case}"} | times | ratios


def long_unequal(n, seed):
    """Where time-indexed models are at their worst: Θ is nearly every tick of a long horizon."""
    instance, rng = ts.generate("thesis", n, 5000, seed), Random(seed)
    return instance.edit(processing=[rng.randint(1, 10_000) for _ in range(n)])


def measure() -> dict:
    warm_up()
    rows = []
    for objective, family in FAMILIES.items():
        for n in SIZES:
            instances = [ts.generate(family, n, 30, seed) for seed in SEEDS]
            rows.append(row(f"{n} jobs", objective, instances, PEERS))
    instances = [long_unequal(40, seed) for seed in SEEDS]
    rows.append(row("40 jobs of lengths 1 to 10,000", "late-jobs", instances, ["CP-SAT"]))
    return {"peers": rows}
