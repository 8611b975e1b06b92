"""Seeded mixes of all rules, for the judge in ``exhaustive_changeovers.py``."""

from dataclasses import replace
from datetime import datetime
from functools import cache
from random import Random
from zoneinfo import ZoneInfo

from exhaustive_changeovers import gapped_instance, objective_for, optimum

from exhaustive_operating import ALL_RULES, ruled_instance
from thetasched.instances.errors import InputError
from thetasched.instances.fields.instance_data import with_ticks

SHOP_RULES = ("names", "lengths", "machine_hours", "open", "available_from", "may_pause", "lags")
NAMES = ("Lathe", "Mill", "Old mill")
# The clocks change within the first hours, forwards or backwards.
_EVES = (datetime(2027, 3, 27, 21), datetime(2027, 10, 30, 19))


def shop_instance(seed, most_jobs=4, rules=SHOP_RULES, gaps=None, machines=None, equal=None):
    """Times are hours. Each rule is drawn with even odds, and some instances have no schedule."""
    for attempt in range(100):
        try:
            return _drawn(seed, attempt, most_jobs, rules, gaps, machines, equal)
        except InputError:  # as when no opening holds some job
            continue
    raise AssertionError(f"no instance for the seed {seed}")


@cache
def judged(seed, most_jobs=4, rules=SHOP_RULES, gaps=None):
    """An instance, an objective that suits it, and the optimum, which is searched for once."""
    instance = shop_instance(seed, most_jobs, rules, gaps)
    objective = objective_for(seed, instance)
    return instance, objective, optimum(instance, objective)


def _drawn(seed, attempt, most_jobs, rules, gaps, machines, equal):
    rng = Random(f"shop {seed} {attempt}")
    m = machines or rng.choice([1, 2, 2, 2, 3])
    older = [rule for rule in ALL_RULES if rule in ("hours", "downtime") or rng.random() < 0.6]
    if rng.random() < 0.45 if gaps is None else gaps:
        plain = gapped_instance(seed, most_jobs, rules=older, machines=m, equal=equal)
    else:
        plain = ruled_instance(seed, most_jobs, equal, older, m)
    n, length = len(plain), plain.processing.tolist()
    span = int(plain.release.max()) + sum(length) + 1

    def hours():
        opens, lasts = rng.randint(0, 23), rng.randint(2, max(length) + 9)
        text = f"{opens:02}:00-{(opens + lasts) % 24:02}:00"
        again = opens + lasts + rng.randint(1, 2)
        return text + f",{again % 24:02}:00-{(again + 3) % 24:02}:00" * (rng.random() < 0.5)

    def periods(count, longest):
        starts = [rng.randint(0, span + longest) for _ in range(count)]
        only = [None, *range(1, m + 1)]
        return [(a, a + rng.randint(1, longest), rng.choice(only)) for a in starts]

    rank = rng.sample(plain.jobs, n)
    pairs = [(a, b) for k, a in enumerate(rank) for b in rank[k + 1 :] if rng.random() < 0.3]
    if plain.predecessors:
        pairs = [
            (a, b) for b, names in zip(plain.jobs, plain.predecessors, strict=True) for a in names
        ]
    rows = [[rng.choice([None, p, p, p + 1, p + 3, 2 * p]) for _ in range(m)] for p in length]
    drawn = {
        "names": {"machines": NAMES[:m]},
        "lengths": {"lengths": [row if any(row) else [2] * m for row in rows]},
        "machine_hours": {
            "machine_hours": [rng.choice([None, hours(), hours()]) for _ in range(m)],
            "hours": None,
        },
        "open": {"open": periods(rng.randint(2, 6), 3 * max(length) + 4)},
        "available_from": {
            "available_from": [rng.choice([0, rng.randint(1, span)]) for _ in range(m)]
        },
        "may_pause": {
            "may_pause": rng.choice([True, [rng.random() < 0.6 for _ in range(n)]]),
            "downtime": [*(plain.downtime or ()), *periods(rng.randint(1, 3), 3)],
        },
        "lags": {"lags": [(*pair, rng.choice([0, 1, 2, 7])) for pair in pairs]},
    }
    changes = {}
    for rule in rules:
        if len(rules) == 1 or rng.random() < (0.25 if rule == "open" else 0.5):
            changes |= drawn[rule]
    if rng.random() < 0.3:
        eve = rng.choice(_EVES).replace(tzinfo=ZoneInfo("Europe/Berlin"))
        changes["units"] = replace(plain.units, origin=eve)
    return with_ticks(plain, **changes)
