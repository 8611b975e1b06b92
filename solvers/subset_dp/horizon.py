"""By when the optimal schedule with the least sum of starts has ended, by the subset DP's own
arguments. They take its jobs in order of start, from the last date on."""

from bisect import bisect_right
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from thetasched.instances.arrays import NEVER, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.subset_dp.pair_tables import pair_tables
from thetasched.solvers.subset_dp.run_times import run_times

_known: WeakKeyDictionary[Problem, int] = WeakKeyDictionary()


def last_end(problem: Problem) -> int:
    if problem not in _known:
        ends = [_in_common_openings(problem)] if runs_back_to_back(problem) else []
        # Machines with calendars of their own may never be open together.
        if not ends or problem.instance.machine_hours or problem.instance.open:
            ends.append(_one_by_one(problem))
        _known[problem] = min(ends)
    return _known[problem]


def runs_back_to_back(problem: Problem) -> bool:
    """Whether each job has one length, and any may start as another ends."""
    times = run_times(problem)
    return pair_tables(problem) is None and not (times.vary or times.has_lags)


def wanted_starts(problem: Problem) -> Ints:
    """From then on, waiting makes the job no cheaper."""
    costs = problem.costs
    return problem.release if costs.regular else np.maximum(problem.release, costs.ideal)


def _in_common_openings(problem: Problem) -> int:
    """Once all jobs before it have ended, a job does not let a time go by at which every machine
    is open for it: it could be moved there. So each stretch in which all machines are open takes
    at least as many jobs as it has room for longest ones, and k jobs that are left need no more
    than the k longest do.
    """
    work = [0, *np.cumsum(np.sort(problem.processing)[::-1]).tolist()]
    time, left = int(wanted_starts(problem).max()), problem.n
    for closes, opens in sorted(row for group in problem.groups for row in group.closed.tolist()):
        if time + work[left] <= closes:
            break
        left, time = left - max(closes - time, 0) // problem.p, max(time, opens)
    return int(time + work[left])


@dataclass(frozen=True)
class _Slowest:
    """Of the jobs on one machine that pause, or of those that do not."""

    closes: list[int]
    opens: list[int]
    pauses: bool
    work: tuple[int, int]
    """The longest changeover before one, and the longest job."""
    last_end: int

    def done(self, time: int) -> int:
        for length in filter(None, self.work):
            row = bisect_right(self.opens, time)
            while row < len(self.closes) and self.closes[row] < time + length:
                length -= self.pauses * max(0, self.closes[row] - time)
                time, row = self.opens[row], row + 1
            time += length
        return time


def _one_by_one(problem: Problem) -> int:
    """A job keeps its machine, and its place among the others there.

    Once all jobs before it have ended, it waits no longer than for the longest lag or separation.
    Then it needs no more than the longest changeover and the longest job on that machine do.
    """
    tables, times = pair_tables(problem), run_times(problem)
    wait = max(int(times.lags.max()), int(tables.separation.max()) if tables else 0)
    kinds = []
    for k in np.unique(problem.machine_time.pool, return_index=True)[1].tolist():
        closes, opens = times.closed[k].T.tolist()
        for pauses in (False, True):
            if (jobs := problem.eligible[:, k] & (times.pauses == pauses)).any():
                before = tables.changeover[tables.layer[k]][:, tables.family[jobs]] if tables else 0
                work = int(np.max(before)), int(times.lengths[k, jobs].max())
                last = _last_open(closes, opens, int(problem.deadline[jobs].max()))
                kinds.append(_Slowest(closes, opens, pauses, work, last))
    time = int(wanted_starts(problem).max())
    for _ in range(problem.n):
        ends = (min(kind.done(time + wait), kind.last_end) for kind in kinds)
        time = max(time, *ends)
    return time


def _last_open(closes: list[int], opens: list[int], deadline: int) -> int:
    """The last time up to the deadline at which a job can end."""
    if deadline >= NEVER:
        return 4 * NEVER
    row = bisect_right(opens, deadline - 1)
    return min(deadline, closes[row]) if row < len(closes) else deadline
