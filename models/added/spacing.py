"""How fine and how late the starts should be for the times that the added rows name.

``sufficiency.py`` says when that is enough for a proof.
"""

import math
from fractions import Fraction

from thetasched.models.additions import BINARY, TIMES, Additions, Term

_MOST_PARTS = 20  # the model grows with them
_NOISE = 1e-4  # of a tick, which a float on a late clock can be off by


def parts_of_a_tick(additions: Additions) -> int:
    """Into how many parts to cut a tick, so that a lag such as 2.5 is whole; 1 if too many."""
    times = _named_times(additions)
    simple = [Fraction(time).limit_denominator(_MOST_PARTS) for time in times]
    near = [one for one, time in zip(simple, times, strict=True) if abs(one - time) < _NOISE]
    parts = math.lcm(*(one.denominator for one in near))
    return parts if parts <= _MOST_PARTS else 1


def step_of_rows(additions: Additions) -> int:
    """The common divisor of the times in the rows on starts; 0 if they name none."""
    return math.gcd(*(int(time) if time.is_integer() else 1 for time in _named_times(additions)))


def waits_of_rows(additions: Additions, step: int) -> tuple[int, int]:
    """The last time that a row may make a job wait for, and the sum of the jobs' longest lags.

    Each lag is rounded up to whole steps.
    """
    last_date, lags = 0.0, dict[int, float]()
    for terms, side in additions.as_at_least():
        starts = {term: factor for term, factor in terms.items() if term.kind in TIMES}
        # In a sum, it may be cheapest that one job does all the waiting.
        if (pushed := min((factor for factor in starts.values() if factor > 0), default=0)) == 0:
            continue
        # With the other variables where they ask the most, which leaves out a "big M".
        parts = (least_of(term, factor, additions) for term, factor in terms.items())
        wait = (side - sum(filter(math.isfinite, parts))) / pushed
        if min(starts.values()) > 0:
            last_date = max(last_date, wait)
        else:
            pushed_jobs = (term.number for term, factor in starts.items() if factor > 0)
            lags |= {job: max(lags.get(job, 0), wait) for job in pushed_jobs}
    return math.ceil(last_date), step * sum(math.ceil(lag / step) for lag in lags.values())


def _named_times(additions: Additions) -> list[float]:
    return [
        time
        for terms, side in additions.as_at_least()
        if any(term.kind in TIMES for term in terms)
        for time in (side, *(f for term, f in terms.items() if is_counted(term, additions)))
    ]


def is_counted(term: Term, additions: Additions) -> bool:
    """Whether it takes whole values only, on any clock."""
    return additions.own[term.number].integer if term.kind == "own" else term.kind in BINARY


def least_of(term: Term, factor: float, additions: Additions) -> float:
    """The least that it adds to a row. A time and the cost count as 0."""
    if term.kind != "own":
        return min(factor, 0) if term.kind in BINARY else 0
    own = additions.own[term.number]
    return factor * (own.lower if factor > 0 else own.upper)
