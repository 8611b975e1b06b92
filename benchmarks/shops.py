"""Machines that differ: lengths by machine, shifts, and orders that pause. Each beside CP-SAT."""

from itertools import groupby
from pathlib import Path
from random import Random
from statistics import mean

import numpy as np
from changeovers import beside, references

import thetasched as ts
from timing import FIRST_SEED, spread_of, timed, warm_up

LONG_LIMIT, SHOP_LIMIT, SEEDS, PEER_SEEDS = 120, 60, 10, 3
ORDERS, DAY = 20, 24 * 60
SHIFTS = {
    "overlapping shifts": ("08:00-19:00", "07:00-17:00", "09:00-21:00"),
    "one machine open at a time": ("05:00-11:00", "11:00-17:00", "17:00-23:00"),
}


def read_unrelated(path):
    """n and m, the weights, and then a row of lengths for each machine."""
    n, m, *numbers = map(int, path.read_text().split())
    return ts.Instance(weight=numbers[:n], lengths=np.reshape(numbers[n:], (m, n)).T, machines=m)


def unrelated(data):
    listed = references(data / "unrelated/reference.csv")
    for (m, n), entries in groupby(listed, lambda entry: entry["file"].split("_")[:2]):
        entries = list(entries)
        instances = [read_unrelated(data / "unrelated" / entry["file"]) for entry in entries]
        runs = [timed(instance, "completion", LONG_LIMIT) for instance in instances]
        ours = [result for result, _ in runs]
        for entry, result in zip(entries, ours, strict=True):
            if entry["value"] and not result.bound <= int(entry["value"]) <= result.value:
                raise AssertionError(f"{entry}, against {result}")
        published = [float(entry["published_seconds"]) for entry in entries if entry["value"]]
        yield {
            "Machines × jobs": f"{m} × {n}",
            "Optima": "; ".join(f"{result.value:,}" for result in ours),
            "thetasched": spread_of(runs),
            "Published mean": f"{mean(published):,.0f}" if published else "none in an hour",
        } | beside("completion", instances, ours)[1]


def due_sooner(orders, _):
    return orders.edit(due=[due - DAY * (due > DAY) for due in orders.due.tolist()])


def with_every_rule(orders, rng):
    first, second, third, fourth, *others = rng.sample(orders.jobs, 8)
    table = orders.columns()
    rows = list(zip(orders.jobs, table["due"], orders.processing.tolist(), strict=True))
    return orders.edit(
        predecessors={second: first, fourth: f"{third}+{rng.choice([60, 240])}"},
        hard_deadline=[due + DAY if job in others[:2] else None for job, due, _ in rows],
        reject_cost=[600 if job in others[2:] else None for job in orders.jobs],
        may_pause=[length > 240 or rng.random() < 0.8 for *_, length in rows],
        downtime=[(720, 840, "Lathe")],
        available_from={"Mill": 480},
        open=[(960, 1080, "Old mill")],
    )


def to_the_minute(orders, rng):
    return orders.edit(lengths=orders.lengths - [[rng.randrange(15)] for _ in orders.jobs])


VARIANTS = {
    "as drawn": (),
    "due a day sooner": (due_sooner,),
    "with every rule": (with_every_rule,),
    "with every rule, due a day sooner": (due_sooner, with_every_rule),
    "with lengths to the minute": (to_the_minute,),
    "with every rule, to the minute": (with_every_rule, to_the_minute),
}


def drawn_orders(seed, changes):
    orders, rng = ts.generate("shop", ORDERS, 120, seed), Random(seed)
    for change in changes:
        orders = change(orders, rng)
    return orders


def with_shifts(seed, shifts):
    """The fixed starts stay out, since they were drawn for other hours."""
    machines = 1 if shifts[0][-5:] == shifts[1][:5] else len(shifts)  # which sets the load
    plain = ts.generate("appointments", 1000, 30, seed, machines=machines)
    named = {"machines": ["East", "West", "Annex"], "machine_hours": shifts}
    return plain.edit(hours=None, fixed_start=None, **named)


def cases():
    seeds = range(FIRST_SEED, FIRST_SEED + SEEDS)
    for name, shifts in SHIFTS.items():
        yield f"1,000 appointments, {name}", [with_shifts(seed, shifts) for seed in seeds]
    for name, changes in VARIANTS.items():
        yield f"{ORDERS} orders {name}", [drawn_orders(seed, changes) for seed in seeds]


def proofs():
    for name, instances in cases():
        runs = [timed(instance, "tardiness", SHOP_LIMIT) for instance in instances]
        for_peer = instances if len(instances[0]) == ORDERS else instances[:PEER_SEEDS]
        _, columns = beside("tardiness", for_peer, [result for result, _ in runs])
        yield {"Case": name, "thetasched": spread_of(runs)} | columns


def measure(data: Path) -> dict:
    warm_up()
    for changes in VARIANTS.values():
        ts.solve(drawn_orders(1, changes), "tardiness", time_limit=SHOP_LIMIT)
    ts.solve(with_shifts(1, SHIFTS["overlapping shifts"]), "tardiness")
    ts.solve(read_unrelated(data / "unrelated/4_40_1.txt"), "completion")
    return {
        "unrelated": list(unrelated(data)),
        "proofs": list(proofs()),
    }
