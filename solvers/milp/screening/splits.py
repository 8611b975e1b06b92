"""Where to split a case, going by its LP point. Any split is valid; a good one raises the bound."""

import math

import numpy as np

from thetasched.instances.arrays import Floats, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.models.added.limits import Limits
from thetasched.solvers.pricing.hints import Hint

_DOUBTFUL = 0.02  # of a job's mass
_MOST_BINARIES = 50  # each takes a pass over all rules to try


def for_rules(limits: Limits, hint: Hint) -> list[Limits] | None:
    """Parts that the point is in none of, if it breaks the user's rules."""
    if found := _at_broken_order(limits, hint):
        return limits.split_job(*found)
    undecided = {binary for rule in limits.rules for binary, _ in rule.reliefs}
    for binary in sorted(undecided - dict(limits.chosen).keys())[:_MOST_BINARIES]:
        parts = limits.split_binary(binary)
        if all(_is_outside(part, hint) or _at_broken_order(part, hint) for part in parts):
            return parts
    return None


def for_gap(problem: Problem, limits: Limits, hint: Hint) -> list[Limits] | None:
    """Parts that the point is in none of, if it is fractional."""
    one_line = problem.machines == 1 and problem.equal_lengths
    if one_line and (time := _at_close_starts(problem, hint)):
        return limits.split_period(time, problem.p)
    found = _at_spread_cost(problem, hint)
    return limits.split_job(*found) if found else None


def _is_outside(limits: Limits, hint: Hint) -> bool:
    outside = (hint.start < limits.earliest[hint.job]) | (hint.start > limits.latest[hint.job])
    return bool(hint.mass[outside].sum() > _DOUBTFUL)


def _at_broken_order(limits: Limits, hint: Hint) -> tuple[int, int] | None:
    """A job and a time by which less of it has started than of a job that must follow it."""

    def started(job: int, times: Ints) -> Floats:
        its = hint.job == job
        by_then = np.searchsorted(hint.start[its], times, side="right")
        return np.append(0, np.cumsum(hint.mass[its]))[by_then]

    found, worst, zero = None, _DOUBTFUL, len(limits.earliest)
    for before, after, lag in limits.orders:
        if zero in (before, after) or limits.latest[before] + lag <= limits.earliest[after]:
            continue
        times = np.union1d(hint.start[hint.job == before], hint.start[hint.job == after] - lag)
        ahead = started(after, times + lag) - started(before, times)
        if ahead.max(initial=0) > worst:
            # Midway to the next start, so that neither half can dodge the split by a small shift.
            place, worst = int(ahead.argmax()), ahead.max()
            found = before, math.floor(times[place : place + 2].mean())
    return found


def _at_close_starts(problem: Problem, hint: Hint) -> int | None:
    """A time with starts close before and after it, where the machine's time is worth most."""
    times = np.unique(hint.start)
    middle = (times[:-1] + times[1:] + 1) // 2
    first = middle - problem.p // 2
    edges = np.searchsorted(hint.start, [first, middle, first + problem.p])
    pay = hint.multipliers[hint.job] - problem.costs.at(hint.job, hint.start)
    mass, worth = (
        np.diff(np.append(0, np.cumsum(column))[edges], axis=0).min(axis=0)
        for column in (hint.mass, hint.mass * pay)
    )
    worth = np.where(mass > _DOUBTFUL, worth, 0)
    return int(middle[worth.argmax()]) if worth.max(initial=0) > _DOUBTFUL else None


def _at_spread_cost(problem: Problem, hint: Hint) -> tuple[int, int] | None:
    """The job whose cost is least certain, and its mean start."""
    job, start, mass = hint.job, hint.start, hint.mass
    total = np.bincount(job, mass, problem.n).clip(1e-9)
    cost = problem.costs.at(job, start)
    mean = np.bincount(job, mass * cost, problem.n) / total
    spread = np.bincount(job, mass * np.abs(cost - mean[job]), problem.n)
    largest = np.zeros(problem.n)
    np.maximum.at(largest, job, mass)
    spread = np.where(largest < total - _DOUBTFUL, spread, 0)
    if spread[chosen := int(spread.argmax())] <= 0:
        return None
    return chosen, int((mass * start)[job == chosen].sum() / total[chosen])
