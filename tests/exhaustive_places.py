"""The judge for ``extend`` in a shop: every start of up to three jobs, on every machine.

A rule is as in ``exhaustive_rules.py``, and may use ``on`` too.
"""

from functools import cache, partial
from itertools import permutations
from random import Random
from types import SimpleNamespace

import numpy as np
from exhaustive_changeovers import end_of, time_between

from exhaustive import PEAKS, job_cost, summands
from exhaustive_operating import is_open


def machines_of(instance):
    return list(instance.machine_names or range(1, instance.machines + 1))


def random_rule(seed, instance):
    """With a term for the objective, or None."""
    rng, machines = Random(f"places {seed}"), machines_of(instance)

    def one():
        a, b = rng.sample(instance.jobs, 2)
        here, k, t = rng.choice(machines), rng.randint(0, 4), rng.randint(0, 20)
        return rng.choice(
            [
                lambda m: [m.on[a, here] == 1],
                lambda m: [m.on[a, here] + m.on[b, here] == 0],
                lambda m: [m.on[a, each] == m.on[b, each] for each in machines],
                lambda m: [m.on[a, each] + m.on[b, each] <= 1 for each in machines],
                lambda m: [sum(m.on[job, here] for job in instance.jobs) <= 1],
                lambda m: [m.start[a] >= t * m.on[b, here]],
                lambda m: [m.end[a] + k <= m.start[b]],
                lambda m: [m.end[a] + k <= m.end[b]],
                lambda m: [m.end[a] == m.start[b]],
                lambda m: [m.end[a] >= t],
                lambda m: [m.end[a] <= t + 9],
                lambda m: [m.end[a] + m.end[b] <= 2 * t + 9],
                lambda m: [m.late[a] + m.late[b] <= 1],
                lambda m: [m.late[a] == 1],
                lambda m: [
                    m.end[a] + k <= m.start[b] + 999 * m.flag,
                    m.end[b] + k <= m.start[a] + 999 * (1 - m.flag),
                ],
            ]
        )

    parts = [one() for _ in range(rng.randint(1, 2))]
    prices = {(job, each): rng.randint(-3, 9) for job in instance.jobs for each in machines}
    goal = rng.choice([None, None, lambda m: sum(c * m.on[key] for key, c in prices.items())])
    return lambda model: [row for part in parts for row in part(model)], goal


def best_value(instance, objective, rule, goal, until):
    """None if no schedule that ends by ``until`` keeps the rule. No job may be rejected."""
    jobs, open_at = range(len(instance)), cache(partial(is_open, instance))
    places = [_places(instance, objective, job, until, open_at) for job in jobs]
    if not all(map(len, places)):
        return None
    axes = np.meshgrid(*(np.arange(len(rows)) for rows in places), sparse=True, indexing="ij")
    columns = [np.moveaxis(rows[axis], -1, 0) for rows, axis in zip(places, axes, strict=True)]
    machine, start, end, cost = zip(*columns, strict=True)
    fits, changeovers = _fits(instance, machine, start, end, _open_time(instance, until, open_at))
    total = np.maximum.reduce(np.broadcast_arrays(*cost)) if objective in PEAKS else sum(cost)
    total = total + changeovers * sum(f for f, name in summands(objective) if name == "changeovers")
    names, due = instance.jobs, instance.due.tolist()
    terms = {
        "start": dict(zip(names, start, strict=True)),
        "end": dict(zip(names, end, strict=True)),
        "late": {names[j]: (end[j] > (np.inf if due[j] is None else due[j])) * 1 for j in jobs},
        "on": {
            (names[j], name): (machine[j] == number) * 1
            for j in jobs
            for number, name in enumerate(machines_of(instance), 1)
        },
    }
    found = []
    for flag in (0, 1):
        model, allowed = SimpleNamespace(**terms, flag=flag), fits
        for row in rule(model):
            allowed = allowed & row
        value = np.where(allowed, total + (goal(model) if goal else 0), np.inf)
        found.append(value.min())
    return int(min(found)) if min(found) < np.inf else None


def _places(instance, objective, job, until, open_at):
    """Rows of machine, start, end and cost."""

    def stated(key):
        return None if (column := getattr(instance, key)) is None else column.tolist()[job]

    release, due, weight, early = map(stated, ("release", "due", "weight", "earliness_weight"))
    deadline, fixed, rows = stated("hard_deadline"), stated("fixed_start"), []
    for machine in range(1, instance.machines + 1):
        for start in range(release, until):
            end = fixed in (None, start) and end_of(instance, job, machine, start, open_at)
            if end and end <= min(until, until if deadline is None else deadline):
                rates = weight, weight if early is None else early
                cost = job_cost(objective, end, end - start, release, due, *rates)
                rows.append((machine, start, end, int(cost)))
    return np.array(rows)


def _open_time(instance, until, open_at):
    """By unbroken or in all, machine, and two times: how much of it lies between them."""
    found = np.zeros((2, instance.machines + 1, until + 1, until + 1), dtype=int)
    for machine in range(1, instance.machines + 1):
        in_a_row = np.zeros(until + 1, dtype=int)
        for time in range(until):
            in_a_row = (in_a_row + (np.arange(until + 1) <= time)) * open_at(machine, time)
            unbroken, in_all = found[:, machine, :, time]
            found[:, machine, :, time + 1] = np.maximum(unbroken, in_a_row), in_all + (in_a_row > 0)
    return found


def _fits(instance, machine, start, end, open_time):
    """Whether the rules between jobs are kept, and the total of the changeovers."""
    jobs, fits, total = range(len(instance)), True, 0
    pauses = [0] * len(jobs) if instance.may_pause is None else 1 * instance.may_pause
    lags = {(a, b): time for a, b, time in instance.lags or ()}

    def between(rule, a, b):
        numbers = range(instance.machines + 1)
        return np.array([time_between(instance, rule, m, a, b) for m in numbers])[machine[b]]

    def ahead(a, b):
        return (machine[a] == machine[b]) & (start[a] <= start[b])

    for b in jobs:
        first = sum(ahead(a, b) for a in jobs if a != b) == 0
        needed, room = between("changeovers", None, b), open_time[pauses[b]]
        fits = fits & (~first | (room[machine[b], 0, start[b]] >= needed))
        fits, total = fits & (start[b] >= between("separations", None, b)), total + first * needed
    for a, b in permutations(jobs, 2):
        apart = (end[a] <= start[b]) & (start[b] - start[a] >= between("separations", a, b))
        third = sum(ahead(a, c) & ahead(c, b) for c in jobs if c not in (a, b))
        needed = between("changeovers", a, b) * (ahead(a, b) & (third == 0))
        fits = fits & (~ahead(a, b) | apart)
        fits = fits & (open_time[pauses[b]][machine[b], end[a], start[b]] >= needed)
        total, pair = total + needed, (instance.jobs[a], instance.jobs[b])
        if instance.predecessors and pair[0] in instance.predecessors[b]:
            fits = fits & (end[a] + lags.get(pair, 0) <= start[b])
    return fits, total
