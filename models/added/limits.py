"""When each job may start, as far as the added rows say it, and how to split those limits."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from thetasched.instances.arrays import LARGEST_INTEGER, Bools, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.models.additions import Additions, Term, last_ends_on_time
from thetasched.models.time_indexed.offers import Offer

_TOLERANCE = 1e-4  # above that of the test of a row, so that no limit is tighter than its row


@dataclass(frozen=True)
class Rule:
    """The job ``after`` starts at least ``lag`` after the job ``before``. None stands for time 0.

    The lag shrinks by each of the ``reliefs`` whose binary variable of the user's is 1.
    """

    before: int | None
    after: int | None
    lag: float
    reliefs: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Limits:
    """Each job starts from its ``earliest`` to its ``latest`` time, or else it ``may_skip``.

    ``chosen`` pairs binary variables with their values. No job starts in a ``closed`` period,
    which has a first and a last time. ``whole_story`` says that the rows ask nothing more.
    """

    earliest: Ints
    latest: Ints
    may_skip: Bools
    rules: tuple[Rule, ...] = ()
    chosen: tuple[tuple[int, int], ...] = ()
    closed: tuple[tuple[int, int], ...] = ()
    whole_story: bool = True

    @cached_property
    def orders(self) -> list[tuple[int, int, int]]:
        """The rules' jobs and least lags, with the number of jobs for time 0."""
        zero, chosen, orders = len(self.earliest), dict(self.chosen), []
        for rule in self.rules:
            relief = sum(size * chosen.get(binary, size > 0) for binary, size in rule.reliefs)
            before, after = (zero if job is None else job for job in (rule.before, rule.after))
            orders.append((before, after, _rounded_up(rule.lag - relief)))
        return orders

    def tightened(self) -> "Limits | None":
        """With the limits passed along the rules. None if no schedule is within them."""
        earliest, latest = [*self.earliest.tolist(), 0], [*self.latest.tolist(), 0]
        for _ in range(min(len(earliest), len(self.orders)) + 1):
            known = earliest + latest
            for before, after, lag in self.orders:
                earliest[after] = max(earliest[after], earliest[before] + lag)
                latest[before] = min(latest[before], latest[after] - lag)
            ranges = zip(earliest, latest, [*self.may_skip.tolist(), False], strict=True)
            if any(low > high and not skip for low, high, skip in ranges):
                return None
            if earliest + latest == known:
                return replace(self, earliest=np.array(earliest[:-1]), latest=np.array(latest[:-1]))
        return None  # the rules go round in a circle

    def within(self, offer: Offer) -> "Limits | None":
        """With no start before a job's first in the offer, or after its last."""
        first = self.latest + 1
        np.minimum.at(first, offer.job, offer.times[offer.first])
        earliest = np.maximum(self.earliest, first)
        latest = np.minimum(self.latest, offer.last_starts())
        may_skip = self.may_skip & offer.may_skip
        return replace(self, earliest=earliest, latest=latest, may_skip=may_skip).tightened()

    def is_open(self, times: Ints) -> Bools:
        found = np.ones(len(times), dtype=bool)
        for first, last in self.closed:
            found &= (times < first) | (times > last)
        return found

    # The parts of each split hold every schedule between them.

    def split_job(self, job: int, time: int) -> list["Limits"]:
        """The job starts by this time, or it does not."""
        its = np.arange(len(self.earliest)) == job
        by_then = np.where(its, np.minimum(self.latest, time), self.latest)
        later = np.where(its, np.maximum(self.earliest, time + 1), self.earliest)
        early_half = replace(self, latest=by_then, may_skip=self.may_skip & ~its)
        return _possible([early_half, replace(self, earliest=later)])

    def split_binary(self, binary: int) -> list["Limits"]:
        return _possible([replace(self, chosen=(*self.chosen, (binary, to))) for to in (0, 1)])

    def split_period(self, time: int, length: int) -> list["Limits"]:
        """For one machine and jobs of this length: none starts just before this time, or else
        none just after, since those two would overlap."""
        first = time - length // 2
        periods = ((first, time - 1), (time, first + length - 1))
        return [replace(self, closed=(*self.closed, period)) for period in periods]


def limits_of(problem: Problem, additions: Additions | None, offer: Offer) -> Limits | None:
    """None if the rows leave no schedule in the offer. Rows of other kinds limit nothing."""
    limits = Limits(problem.release.copy(), offer.last_starts(), offer.may_skip.copy())
    if additions is None:
        return limits.tightened()
    rules, whole_story = [], not additions.budgets
    for terms, side in additions.as_at_least():
        if rule := _as_rule(terms, side, additions):
            rules.append(rule)
        elif [term.kind for term in terms] == ["late"]:
            [((_, job, *_), factor)] = terms.items()
            least = _rounded_up(side / abs(factor))
            last = last_ends_on_time(problem)[job] - problem.processing[job]
            if factor > 0 and least > 0 and not problem.machine_time.lengths_vary:
                limits.earliest[job] = max(limits.earliest[job], last + 1)
            elif factor < 0 and least > -1:
                limits.latest[job] = min(limits.latest[job], last)
                limits.may_skip[job] = problem.costs.optional[job]
        else:
            whole_story = False
    return replace(limits, rules=tuple(rules), whole_story=whole_story).tightened()


def _as_rule(terms: dict[Term, float], side: float, additions: Additions) -> Rule | None:
    starts = {term.number: factor for term, factor in terms.items() if term.kind == "start"}
    reliefs = tuple((term.number, factor) for term, factor in terms.items() if term.kind == "own")
    own = [additions.own[number] for number, _ in reliefs]
    if len(starts) + len(own) < len(terms) or not all(variable.binary for variable in own):
        return None
    if sorted(starts.values()) not in ([1], [-1], [-1, 1]):
        return None
    by_sign = {factor: job for job, factor in starts.items()}
    return Rule(by_sign.get(-1), by_sign.get(1), side, reliefs)


def _possible(parts: list[Limits]) -> list[Limits]:
    return [tight for part in parts if (tight := part.tightened())]


def _rounded_up(value: float) -> int:
    generous = value - _TOLERANCE - 1e-11 * abs(value)
    return math.ceil(max(-LARGEST_INTEGER // 2, min(generous, LARGEST_INTEGER // 2)))
