"""Landings, families of equal jobs and a setup for each pair, each beside CP-SAT."""

import csv
import math
from fractions import Fraction
from itertools import groupby
from pathlib import Path
from statistics import median

import cases
import thetasched as ts
from peers import LIMIT, THREADS, cp_sat
from timing import FIRST_SEED, spread_of, timed, warm_up

LONG_LIMIT, CHECK_LIMIT = 600, 30
LANDING = "earliness-tardiness"
CHECKERS = ("sequencing", "pyomo:highs")
LOADS, SEEDS, PEER_SEEDS = (0.6, 0.8, 1.0, 1.2, 1.5), 10, 3


def references(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def peer(instance, objective):
    """CP-SAT on our parts. If that gives no proof, its schedule for the whole may be better."""
    runs = [cp_sat(instance, objective)]
    if runs[0][0].status != "optimal" and "parts" in runs[0][0].details:
        whole = {"threads": THREADS, "options": {"random_seed": 0}}  # an option keeps it whole
        runs.append(timed(instance, objective, LIMIT, method="cp-sat", **whole))
    return min(runs, key=lambda run: (run[0].status != "optimal", run[0].value or math.inf))


def beside(objective, instances, ours):
    """CP-SAT's runs and columns. ``ours`` are proved results."""
    runs = [peer(instance, objective) for instance in instances]
    above, below = [], []
    for (theirs, _), best in zip(runs, ours, strict=False):
        value, bound = theirs.value, theirs.bound or 0
        if bound > best.value or (value is not None and value < best.bound):
            raise AssertionError(f"{theirs}, against {best}")
        if theirs.status != "optimal" and best.value:
            above.append(math.inf if value is None else float(value / best.value) - 1)
            below.append(float(bound / best.value))
    left = f"{median(above):+.1%}, bound {median(below):.0%}" if above else ""
    left = left.replace("+inf%", "no schedule")
    return runs, {"CP-SAT": spread_of(runs), "Its unproved runs": left}


def landings(data):
    for name, entries in groupby(references(data / "landings/reference.csv"), lambda e: e["file"]):
        known = {int(entry["runways"]): Fraction(entry["value"]) for entry in entries}
        instances = [ts.read(data / "landings" / name, machines=count) for count in known]
        runs = [timed(instance, LANDING, LONG_LIMIT) for instance in instances]
        ours = [result for result, _ in runs]
        if [Fraction(str(result.value)) for result in ours] != list(known.values()):
            raise AssertionError(f"{name} has the values {known}, against {ours}")
        theirs, columns = beside(LANDING, instances, ours)
        unproved = set()
        for instance, best, (by_peer, _) in zip(instances, ours, theirs, strict=True):
            checked = ts.check(instance, LANDING, CHECKERS, time_limit=CHECK_LIMIT)
            by_subsets, _ = timed(instance, LANDING, LIMIT, method="subset-dp")
            for result in (*checked.results, by_subsets, by_peer):
                if result.status != "optimal":
                    unproved.add(result.method)
                elif result.value != best.value:
                    raise AssertionError(f"{name}: {result}, against {best}")
            if checked.skipped.keys() & set(CHECKERS) or checked.disagreements:
                raise AssertionError(f"{name}: {checked}")
        provers = [
            method for method in (*CHECKERS, "subset-dp", "cp-sat") if method not in unproved
        ]
        yield {
            "File": f"`{name.removesuffix('.txt')}`",
            "Aircraft": len(instances[0]),
            "Optima on 1, 2, … runways": "; ".join(f"{result.value:,}" for result in ours),
            "All proved by": ", ".join(f"`{method}`" for method in provers),
            "thetasched": spread_of(runs),
        } | columns


def families():
    for load in LOADS:
        instances = [cases.in_families(100, load, FIRST_SEED + seed) for seed in range(SEEDS)]
        runs = [timed(instance, "tardiness", 60) for instance in instances]
        _, columns = beside("tardiness", instances[:PEER_SEEDS], [result for result, _ in runs])
        yield {"Case": f"five families at the load {load}", "thetasched": spread_of(runs)} | columns


def setups(data):
    for entry in references(data / "setups/reference.csv"):
        instance, best = ts.read(data / "setups" / entry["file"]), int(entry["optimum"])
        quick, seconds = timed(instance, "tardiness", LIMIT)
        proved = quick
        if quick.status != "optimal":
            proved, seconds = timed(instance, "tardiness", LONG_LIMIT)
        theirs, _ = cp_sat(instance, "tardiness")
        if any(not (r.bound or 0) <= best <= (r.value or best) for r in (quick, proved, theirs)):
            raise AssertionError(f"{entry['file']} has the optimum {best}")
        yield {
            "File": f"`{Path(entry['file']).stem}`",
            "Optimum": f"{best:,}",
            f"After {LIMIT} s": shares(quick, best),
            "Seconds to a proof": seconds if proved.status == "optimal" else "none proved",
            f"CP-SAT after {LIMIT} s": shares(theirs, best),
        }


def shares(result, best):
    if result.status == "optimal" or result.value is None:
        return "proved" if result.value else "no schedule"
    return f"{result.value / best - 1:+.2%}, bound {(result.bound or 0) / best:.1%}"


def measure(data: Path) -> dict:
    warm_up()
    for name in ("airland8.txt", "airland9.txt"):
        ts.check(ts.read(data / "landings" / name), LANDING, (*CHECKERS, "subset-dp"), time_limit=5)
    ts.solve(cases.in_families(100, 1, 1), "tardiness")
    return {
        "landings": list(landings(data)),
        "families": list(families()),
        "setups": list(setups(data)),
    }
