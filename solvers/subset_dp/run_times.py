"""Lengths by machine, pauses and lags as the subset DP reads them: from the instance, with its own
code. Of the description it takes only the groups of machines and their closed times."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Ints
from thetasched.instances.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class RunTimes:
    """In steps."""

    lengths: Ints
    """By group and job, in open time. The least where the job may not run."""
    pauses: Bools
    lags: Ints
    """By predecessor and job."""
    closed: tuple[Ints, ...]

    @cached_property
    def vary(self) -> bool:
        """Whether a job's time from start to end depends on where or when it runs."""
        return bool(self.pauses.any() or np.any(self.lengths != self.lengths[0]))

    @cached_property
    def has_lags(self) -> bool:
        return bool(self.lags.any())

    @cached_property
    def unbroken(self) -> Ints:
        """By group and job: how long the group must stay open from the start."""
        return np.where(self.pauses, 1, self.lengths)

    def ends(self, group: int, job: Ints, start: Ints) -> Ints:
        """From starts in open time."""
        length = self.lengths[group, job]
        end: Ints = start + length
        if not self.pauses.any():
            return end
        return np.where(self.pauses[job], _after_open_time(self.closed[group], start, length), end)


_known: WeakKeyDictionary[Problem, RunTimes] = WeakKeyDictionary()


def run_times(problem: Problem) -> RunTimes:
    if problem not in _known:
        _known[problem] = _read(problem)
    return _known[problem]


def _after_open_time(closed: Ints, since: Ints, length: Ints) -> Ints:
    """The first time at which that much open time has passed. The length is at least 1."""
    opens, closes = np.append(0, closed[:, 1]), np.append(closed[:, 0], 2 * NEVER)
    open_by_closing = np.cumsum((closes - opens).clip(0))
    first = np.searchsorted(closes, since, side="right")
    total = open_by_closing[first] - closes[first] + np.maximum(since, opens[first]) + length
    last = np.searchsorted(open_by_closing[:-1], total)
    end: Ints = closes[last] - (open_by_closing[last] - total)
    return end


def next_closing(closed: Ints, times: Ints) -> Ints:
    """A job that starts at one of these times must end by then. Not later, if it is closed."""
    closing: Ints = np.append(closed[:, 0], 2 * NEVER)[
        np.searchsorted(closed[:, 1], times, "right")
    ]
    return closing


def _read(problem: Problem) -> RunTimes:
    instance, n, step = problem.instance, problem.n, problem.time_factor
    lengths = np.tile(problem.processing, (len(problem.groups), 1))
    if instance.lengths is not None:
        stated = np.ma.getdata(instance.lengths).T[[g.numbers[0] - 1 for g in problem.groups]]
        lengths = np.where(problem.eligible.T, stated // step, lengths)
    pauses = np.zeros(n, dtype=bool)
    if instance.may_pause is not None and problem.ever_closed:
        pauses = instance.may_pause
    lags, row = np.zeros((n, n), dtype=np.int64), dict(zip(instance.jobs, range(n), strict=True))
    for before, after, ticks in instance.lags or ():
        lags[row[before], row[after]] = ticks // step
    return RunTimes(lengths, pauses, lags, tuple(group.closed for group in problem.groups))
