"""How fine and how late the starts must be for the times that the added rows name."""

import math

from thetasched.models.added.additions import Additions, Term


def step_of_rows(additions: Additions) -> int:
    """The common divisor of the times in the rows on starts; 0 if they name none."""
    step = 0
    for terms, side in additions.as_at_least():
        if any(term.kind == "start" for term in terms):
            times = [
                side,
                *(factor for term, factor in terms.items() if _is_counted(term, additions)),
            ]
            step = math.gcd(step, *(int(time) if time.is_integer() else 1 for time in times))
    return step


def waits_of_rows(additions: Additions) -> tuple[int, int]:
    """The last time that a row may make a job wait for, and the sum of the jobs' longest lags."""
    last_date, lags = 0.0, dict[int, float]()
    for terms, side in additions.as_at_least():
        starts = {term.number: factor for term, factor in terms.items() if term.kind == "start"}
        # In a sum, it may be cheapest that one job does all the waiting.
        if (pushed := min((factor for factor in starts.values() if factor > 0), default=0)) == 0:
            continue
        # With the other variables where they ask the most, which leaves out a "big M".
        wait = (side - sum(_least(term, f, additions) for term, f in terms.items())) / pushed
        if min(starts.values()) > 0:
            last_date = max(last_date, wait)
        else:
            lags |= {job: max(lags.get(job, 0), wait) for job, f in starts.items() if f > 0}
    return math.ceil(last_date), math.ceil(sum(lags.values()))


def _is_counted(term: Term, additions: Additions) -> bool:
    return additions.own[term.number].integer if term.kind == "own" else term.kind in ("late", "x")


def _least(term: Term, factor: float, additions: Additions) -> float:
    if term.kind != "own":
        return min(factor, 0) if term.kind in ("late", "x") else 0
    own = additions.own[term.number]
    least = factor * (own.lower if factor > 0 else own.upper)
    return least if math.isfinite(least) else 0
