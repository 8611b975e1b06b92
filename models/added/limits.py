"""What the added rows say about when jobs start, where that can be read off them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Bools, Ints
from thetasched.instances.problem import Problem
from thetasched.models.added.additions import Additions, Term, last_starts_on_time
from thetasched.models.offers import Offer

_TOLERANCE = 1e-4  # above that of the test of a row, so that no limit is tighter than its row


@dataclass(frozen=True, eq=False)
class Limits:
    """Each job starts from its ``earliest`` to its ``latest`` time, or else it ``may_skip``.

    An order is two jobs and a lag: the second starts at least so long after the first.
    """

    earliest: Ints
    latest: Ints
    may_skip: Bools
    orders: tuple[tuple[int, int, int], ...] = ()

    def tightened(self) -> "Limits | None":
        """With the limits passed along the orders. None if no schedule is within them."""
        earliest, latest = self.earliest.tolist(), self.latest.tolist()
        for _ in range(min(len(earliest), len(self.orders)) + 1):
            before = earliest + latest
            for first, second, lag in self.orders:
                earliest[second] = max(earliest[second], earliest[first] + lag)
                latest[first] = min(latest[first], latest[second] - lag)
            ranges = zip(earliest, latest, self.may_skip.tolist(), strict=True)
            if any(low > high and not skip for low, high, skip in ranges):
                return None
            if earliest + latest == before:
                return replace(self, earliest=np.array(earliest), latest=np.array(latest))
        return None  # the orders go round in a circle

    def split(self, job: int, time: int) -> list["Limits"]:
        """Between them they hold every schedule: the job starts by this time, or it does not."""
        its = np.arange(len(self.earliest)) == job
        by_then = np.where(its, np.minimum(self.latest, time), self.latest)
        later = np.where(its, np.maximum(self.earliest, time + 1), self.earliest)
        halves = (
            replace(self, latest=by_then, may_skip=self.may_skip & ~its),
            replace(self, earliest=later),
        )
        return [tight for half in halves if (tight := half.tightened())]


def limits_of(problem: Problem, additions: Additions | None, offer: Offer) -> Limits | None:
    """None if the rows leave no schedule in the offer."""
    limits = Limits(problem.release.copy(), np.full(problem.n, -1), offer.may_skip.copy())
    np.maximum.at(limits.latest, offer.job, offer.times[offer.first + offer.count - 1])
    orders = []
    for terms, side in _at_least(additions) if additions else ():
        kinds = [term.kind for term in terms]
        (low, down), (high, up) = (pick(terms.items(), key=lambda t: t[1]) for pick in (min, max))
        job, value = high.number, side / abs(up) - _TOLERANCE
        whole = math.ceil(max(-LARGEST_INTEGER // 2, min(value, LARGEST_INTEGER // 2)))
        if kinds == ["start", "start"] and up == -down:
            orders.append((low.number, job, whole))
        elif kinds == ["start"] and up > 0:
            limits.earliest[job] = max(limits.earliest[job], whole)
        elif kinds == ["start"]:
            limits.latest[job] = min(limits.latest[job], -whole)
        elif kinds == ["late"] and up > 0 and whole > 0:
            limits.earliest[job] = max(limits.earliest[job], last_starts_on_time(problem)[job] + 1)
        elif kinds == ["late"] and up < 0 and whole > -1:
            limits.latest[job] = min(limits.latest[job], last_starts_on_time(problem)[job])
            limits.may_skip[job] = False
    return replace(limits, orders=tuple(orders)).tightened()


def step_of_rows(additions: Additions) -> int:
    """The common divisor of the times in the rows on starts; 0 if they name none."""
    step = 0
    for terms, side in _at_least(additions):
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
    for terms, side in _at_least(additions):
        starts = {term.number: factor for term, factor in terms.items() if term.kind == "start"}
        if (pushed := sum(factor for factor in starts.values() if factor > 0)) == 0:
            continue
        # With the other variables where they ask the most, which leaves out a "big M".
        wait = (side - sum(_least(term, f, additions) for term, f in terms.items())) / pushed
        if min(starts.values()) > 0:
            last_date = max(last_date, wait)
        else:
            lags |= {job: max(lags.get(job, 0), wait) for job, f in starts.items() if f > 0}
    return math.ceil(last_date), math.ceil(sum(lags.values()))


def _at_least(additions: Additions) -> Iterator[tuple[dict[Term, float], float]]:
    """Each side of each row, as terms whose sum is at least a number."""
    for row in additions.rows:
        if row.terms and row.lower > -math.inf:
            yield row.terms, row.lower
        if row.terms and row.upper < math.inf:
            yield {term: -factor for term, factor in row.terms.items()}, -row.upper


def _is_counted(term: Term, additions: Additions) -> bool:
    return additions.own[term.number].integer if term.kind == "own" else term.kind in ("late", "x")


def _least(term: Term, factor: float, additions: Additions) -> float:
    if term.kind != "own":
        return min(factor, 0) if term.kind in ("late", "x") else 0
    own = additions.own[term.number]
    least = factor * (own.lower if factor > 0 else own.upper)
    return least if math.isfinite(least) else 0
