"""How far a run's value is from the best one known."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from thetasched.instances.units import Number
from thetasched.results.result_data import relative_gap
from thetasched.studies.records.rows import Row

GAP = "A gap is the difference of two values over the larger in size, and at most 100%."


@dataclass(frozen=True)
class Best:
    """``optimal`` if a run's bound proves it or it was given as the optimum. A claim does not."""

    value: Number
    optimal: bool


def best_values(rows: Sequence[Row], optima: Mapping[str, Number]) -> dict[str, Best]:
    """By instance, for those with a schedule or a known optimum."""
    values = defaultdict(list, {name: [optimum] for name, optimum in optima.items()})
    for row in rows:
        if row.value is not None:
            values[row.instance].append(row.value)
    bounds = {*optima.items(), *((row.instance, row.bound) for row in rows)}
    pick = max if rows and rows[0].maximizes else min
    best = {name: pick(own) for name, own in values.items()}
    return {name: Best(value, (name, value) in bounds) for name, value in best.items()}


def gap_percent(value: Number, other: Number) -> float:
    # Across 0 the share would pass 1 and then fall again, so that a worse value looked better.
    return 100 * min(1.0, relative_gap(value, other))


def gaps_to_best(rows: Iterable[Row], best: Mapping[str, Best]) -> list[float]:
    """Of the runs that have a schedule."""
    return [gap_percent(r.value, best[r.instance].value) for r in rows if r.value is not None]
