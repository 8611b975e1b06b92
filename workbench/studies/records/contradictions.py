"""Hold the runs of each instance against each other, and against its known optimum."""

import operator
from collections import defaultdict
from dataclasses import dataclass

from thetasched.instances.units import Number
from thetasched.own.answers import refutes
from thetasched.studies.records.folder import Saved
from thetasched.studies.records.rows import Row

_LP_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Contradiction:
    instance: str
    claim: str

    def __str__(self) -> str:
        return f"{self.instance}: {self.claim}"


def find_contradictions(saved: Saved) -> list[Contradiction]:
    by_instance = defaultdict(list)
    for row in saved.rows:
        by_instance[row.instance].append(row)
    return [
        Contradiction(name, claim)
        for name, rows in by_instance.items()
        for claim in dict.fromkeys(_claims(rows, saved.optima.get(name)))  # once for all repeats
    ]


def _claims(rows: list[Row], optimum: Number | None) -> list[str]:
    """Every value is that of a verified schedule, so a bound that one of them beats is wrong."""
    maximize = rows[0].maximizes
    better = operator.gt if maximize else operator.lt
    claims = [f"{row.label}: {row.message}" for row in rows if row.status == "wrong"]
    values = [
        (row.value, f"{row.label} has a schedule with the value {row.value}")
        for row in rows
        if row.value is not None
    ]
    if optimum is not None:
        claims += [
            f"{fact}, which beats the known optimum {optimum}"
            for value, fact in values
            if better(value, optimum)
        ]
        values.append((optimum, f"the known optimum is {optimum}"))
    if not values:
        return claims
    best, fact = (max if maximize else min)(values, key=lambda pair: pair[0])
    slack = _LP_TOLERANCE * max(1, abs(best)) * (-1 if maximize else 1)
    for row in rows:
        if row.status == "infeasible":
            claims.append(f"{row.label} claims that there is no schedule, but {fact}")
        elif row.bound is not None and better(best, row.bound):
            claims.append(f"{row.label} claims that no schedule beats {row.bound}, but {fact}")
        elif refutes(best, claim := row.claimed_bound, maximize):
            claims.append(f"{row.label} claims that no schedule beats {claim}, but {fact}")
        elif row.lp_value is not None and better(best + slack, row.lp_value):
            claims.append(f"{row.label} has the LP bound {row.lp_value}, but {fact}")
    return claims
