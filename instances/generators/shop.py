"""The family ``shop``: orders for machines with their own speeds and shifts, in minutes."""

import math
from itertools import permutations
from random import Random

from thetasched.instances.instance import Instance

_DAY, _QUARTER = 24 * 60, 15
# A name, how many times as long as the fastest it takes, and its hours.
_KINDS = (
    ("Lathe", 1.0, "06:00-22:00"),
    ("Mill", 1.25, "06:00-22:00"),
    ("Old mill", 1.6, "08:00-16:00"),
)
USUAL_MACHINES = len(_KINDS)
_OPEN = 16 * 60, 16 * 60, 8 * 60  # minutes a day
_RELEASE, _DUE = 6 * 60, (10 * 60, 16 * 60)  # by the clock
_DAYS_TO_DUE = 3  # at most, with the day of the release
_LOAD = 1.35  # of the open time on the days with releases, before changeovers
_SPREAD, _MOST_TIMES_THE_MEAN = 0.85, 6  # of the lognormal lengths
_UNFIT = 0.08  # the odds that an order cannot run on a machine
_FAMILIES, _CHANGEOVERS, _WEIGHTS = ("F1", "F2", "F3", "F4", "F5"), (30, 45, 60), (1, 1, 2, 3, 8)


def shop(rng: Random, n: int, p: int, machines: int = USUAL_MACHINES) -> Instance:
    """``p`` is about the mean length on the fastest machine. All times are quarters of an hour."""
    kinds = [k % len(_KINDS) for k in range(machines)]
    names = [
        _KINDS[kind][0] + f" {k // len(_KINDS) + 1}" * (machines > len(_KINDS))
        for k, kind in enumerate(kinds)
    ]
    a_day = _LOAD * sum(_OPEN[kind] / _KINDS[kind][1] for kind in kinds) / max(p, _QUARTER)
    days = [rng.randrange(max(1, round(n / a_day))) for _ in range(n)]
    lengths = []
    for _ in range(n):
        work = p * min(rng.lognormvariate(-(_SPREAD**2) / 2, _SPREAD), _MOST_TIMES_THE_MEAN)
        row: list[int | None] = [
            _QUARTER * math.ceil(work * _KINDS[kind][1] / _QUARTER) for kind in kinds
        ]
        fit = [length if rng.random() >= _UNFIT else None for length in row]
        lengths.append(fit if any(fit) else row)
    return Instance(
        lengths=lengths,
        release=[day * _DAY + _RELEASE for day in days],
        due=[
            (day + rng.randrange(_DAYS_TO_DUE)) * _DAY + rng.randrange(*_DUE, _QUARTER)
            for day in days
        ],
        weight=rng.choices(_WEIGHTS, k=n),
        family=rng.choices(_FAMILIES, k=n),
        changeovers={pair: rng.choice(_CHANGEOVERS) for pair in permutations(_FAMILIES, 2)},
        machines=names,
        machine_hours=[_KINDS[kind][2] for kind in kinds],
        may_pause=True,
        time_unit="minutes",
    )
