"""A run's best cost and bound over time, for a study."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from thetasched.solvers.run import Cost, Sighting

_RESOLUTION = math.log(1.02)  # of the bounds within 2% of the time, only the last is kept


@dataclass(frozen=True)
class Trace:
    """``steps`` has the seconds, and the best cost and bound from then on."""

    steps: list[tuple[float, Cost | None, Cost | None]]
    root_bound: Cost | None


def trace_of(sightings: Iterable[Sighting], began: float, maximize: bool) -> Trace:
    """No bound passes the best cost, whatever a solver has printed."""
    better, stronger = (max, min) if maximize else (min, max)
    seen = sorted(sightings, key=lambda sighting: sighting.at)
    best = better((each.cost for each in seen if each.cost is not None), default=None)
    steps: list[tuple[float, Cost | None, Cost | None]] = []
    cost = bound = root_bound = None
    replaceable: int | None = None  # the period of the last step, if that only moved the bound
    for each in seen:
        before = cost, bound
        if each.cost is not None:
            cost = each.cost if cost is None else better(cost, each.cost)
        if each.bound is not None:
            claim = each.bound if best is None else better(best, each.bound)
            bound = claim if bound is None else stronger(bound, claim)
            root_bound = claim if each.ends_root else root_bound
        if (cost, bound) == before:
            continue
        seconds = max(each.at - began, 1e-6)
        period = math.floor(math.log(seconds) / _RESOLUTION) if cost == before[0] else None
        if period is not None and period == replaceable:
            steps.pop()
        steps.append((seconds, cost, bound))
        replaceable = period
    return Trace(steps, root_bound)
