"""Ten seconds of ``auto`` beside a minute of CP-SAT and of PyJobShop, on shops and cells."""

import math

from pyjobshop_peer import pyjobshop

import thetasched as ts
from peers import THREADS
from timing import FIRST_SEED, shown, timed, warm_up_for_shops

OURS, THEIRS = 10, 60  # seconds
BEHIND = "We are behind in"
MEAN_LENGTHS = {"shop": 120, "cell": 210}
SIZES = (30, 40, 50, 60, 80, 100, 120, 140, 170, 200)


def line(family, n, seed):
    instance = ts.generate(family, n, MEAN_LENGTHS[family], seed)
    ours, _ = timed(instance, "tardiness", OURS)
    cp_sat, _ = timed(instance, "tardiness", THEIRS, method="cp-sat", threads=THREADS)
    peers = {
        "CP-SAT": (cp_sat.value, cp_sat.bound or 0),
        "PyJobShop": pyjobshop(instance, THEIRS, THREADS),
    }
    value = min(math.inf if value is None else value for value, _ in peers.values())
    bound = max(bound for _, bound in peers.values())
    if bound > ours.value or value < ours.bound:
        raise AssertionError(f"{peers}, against {ours}")
    behind = ["value"] * (value < ours.value) + ["bound"] * (bound > ours.bound)
    row = {"Orders": f"`{family}`, {n}", f"thetasched, {OURS} s": shown(ours.value, ours.bound)}
    row |= {f"{name}, {THEIRS} s": shown(*found) for name, found in peers.items()}
    print(row, flush=True)  # the section takes over half an hour
    return row | {BEHIND: " and ".join(behind)}


def measure() -> dict:
    warm_up_for_shops()
    drawn = [(family, n, FIRST_SEED + k) for family in MEAN_LENGTHS for k, n in enumerate(SIZES)]
    return {"fresh": [line(*each) for each in drawn]}
