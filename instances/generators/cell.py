"""The family ``cell``: orders that must each fit into one shift, to the minute."""

import math
from datetime import datetime
from random import Random

from thetasched.instances.instance import Instance
from thetasched.instances.units import Units

_DAY, _WORKING_DAYS = 24 * 60, 5
_MONDAY = datetime(2027, 3, 1)
# Each kind's hours, and how many minutes they are.
_KINDS = (("06:00-22:00", 960), ("06:00-14:00", 480), ("07:00-19:00", 720))
_FIT, _ODDS_OF_FIT = ((0, 1, 2), (1, 2), (0, 1)), (0.57, 0.24, 0.19)  # the kinds for an order
_SPREAD, _SHORTEST, _LONGEST = 1.05, 10, 840  # of the lognormal lengths
_BACKLOG = 2.5  # days of work beyond the days with releases
_DUE, _DAYS_TO_DUE, _ODDS_OF_DAYS = 22 * 60, range(5), (0.27, 0.26, 0.19, 0.24, 0.04)
_RUSH_WEIGHT, _ODDS_OF_RUSH = 5, 0.07


def cell(rng: Random, n: int, p: int, machines: int = len(_KINDS)) -> Instance:
    """``p`` is about the mean length. An order that fits none of its kinds goes to the first."""
    kinds = [k % len(_KINDS) for k in range(machines)]
    drawn = (rng.lognormvariate(math.log(p) - _SPREAD**2 / 2, _SPREAD) for _ in range(n))
    lengths = [min(max(round(length), _SHORTEST), _LONGEST) for length in drawn]
    a_day = sum(_KINDS[kind][1] for kind in kinds)
    days = [rng.randrange(max(1, round(sum(lengths) / a_day - _BACKLOG))) for _ in range(n)]
    eligible = []
    for length, fit in zip(lengths, rng.choices(_FIT, _ODDS_OF_FIT, k=n), strict=True):
        able = [kind for kind in fit if kind in kinds and length <= _KINDS[kind][1]] or [0]
        eligible.append([number for number, kind in enumerate(kinds, 1) if kind in able])
    waits = rng.choices(_DAYS_TO_DUE, _ODDS_OF_DAYS, k=n)
    return Instance(
        processing=lengths,
        release=[_midnight_before(day) for day in days],
        due=[_midnight_before(day + wait) + _DUE for day, wait in zip(days, waits, strict=True)],
        weight=[_RUSH_WEIGHT if rng.random() < _ODDS_OF_RUSH else 1 for _ in range(n)],
        eligible=eligible,
        machines=machines,
        machine_hours=[f"Mon-Fri {_KINDS[kind][0]}" for kind in kinds],
        units=Units(time_unit="minutes", origin=_MONDAY),
    )


def _midnight_before(working_day: int) -> int:
    week, day = divmod(working_day, _WORKING_DAYS)
    return (7 * week + day) * _DAY
