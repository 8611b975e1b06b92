"""Baptiste's interval recurrence for weighted tardiness, for any order of priority.

It finds the best schedule in which no job starts while one of higher priority is released and
waiting. With jobs numbered by priority, F_k(s, e) is the least cost of running the jobs i ≤ k
with s < r_i ≤ e inside [s + p, e]. F_0 = 0, and if s < r_k ≤ e then

    F_k(s, e) = min over t in Θ, max(r_k, s + p) ≤ t ≤ e − p, of
                F_{k−1}(s, t) + w_k max(0, t + p − d_k) + F_{k−1}(t, e).

Time O(n|Θ|³) = O(n⁷), memory O(n|Θ|²).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import Bools, Ints
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.solvers.method import EQUAL_JOBS_ONE_MACHINE, at_most_jobs
from thetasched.solvers.run import Run, Settings, StopFlag
from thetasched.solvers.runtime.jit import kernel

LARGEST_COST = 2**60
CONDITIONS = (*EQUAL_JOBS_ONE_MACHINE, at_most_jobs(1000))
_IMPOSSIBLE = 2**61

Picks = NDArray[np.int32]


def best_by_priority(
    problem: Problem, theta: Ints, priority: Ints, run: Run, fixed: Sequence[tuple[int, int]] = ()
) -> tuple[int, Ints] | None:
    """The least cost and each job's start, or None if there is no such schedule within Θ.

    ``fixed`` holds pairs (job, start) that do not overlap; ``priority`` lists the other jobs.
    """
    p = problem.p
    times = np.concatenate(([-p], theta, [theta[-1] + p]))
    after = np.searchsorted(times, times + p)
    usable = np.ones(len(times), dtype=bool)
    starts, cost = np.zeros(problem.n, dtype=np.int64), 0
    for job, start in fixed:
        usable &= np.abs(times - start) >= p
        starts[job] = start
        cost += job_cost(problem, job, start)
    table = np.zeros((len(times), len(times)), dtype=np.int64)
    releases = np.searchsorted(times, problem.release[priority]).tolist()
    is_release = np.zeros(len(times), dtype=bool)
    picks = []
    for job, release in zip(priority, releases, strict=True):
        costs = problem.weight[job] * np.maximum(times[:-1] + p - problem.due[job], 0)
        picks.append(np.empty((release, len(times) - release), dtype=np.int32))
        _add_job(table, picks[-1], costs, after, usable, is_release, run.stop)
        run.checkpoint()
        is_release[release] = True
    if table[0, -1] >= _IMPOSSIBLE:
        return None
    # The jobs placed so far cut the time line, and the next one lies in the piece of its release.
    cuts = np.array([0, len(times) - 1])
    for job, release, pick in reversed(list(zip(priority, releases, picks, strict=True))):
        piece = np.searchsorted(cuts, release)
        chosen = pick[cuts[piece - 1], cuts[piece] - release]
        starts[job], cuts = times[chosen], np.insert(cuts, piece, chosen)
    return cost + int(table[0, -1]), starts


@kernel
def _add_job(
    table: Ints,
    pick: Picks,
    costs: Ints,
    after: Ints,
    usable: Bools,
    is_release: Bools,
    stop: StopFlag,
) -> None:
    """From F_{k−1} to F_k in place: rows before the release change, and read only later rows."""
    release, size = len(pick), len(table)
    before = np.zeros(size, np.int64)
    for s in range(release):
        if stop[0]:
            return
        for e in range(release, size):
            before[e], table[s, e] = table[s, e], _IMPOSSIBLE
        least = _IMPOSSIBLE
        for t in range(max(release, after[s]), size - 1):
            # A later start pays only if the jobs before it change, or get cheaper.
            if is_release[t]:
                least = _IMPOSSIBLE
            if not usable[t] or before[t] >= least:
                continue
            least = before[t]
            head = least + costs[t]
            row, tail = table[s, after[t] :], table[t, after[t] :]
            chosen = pick[s, after[t] - release :]
            for e in range(len(row)):
                if head + tail[e] < row[e]:
                    row[e], chosen[e] = head + tail[e], t


def job_cost(problem: Problem, job: int, start: int) -> int:
    return int(problem.weight[job]) * max(0, start + problem.p - int(problem.due[job]))


def by_due_date(problem: Problem) -> Ints:
    """Earliest due date first, and the heavier job in a tie."""
    return np.lexsort((-problem.weight, problem.due))


def by_weight(problem: Problem) -> Ints:
    """Heaviest first, and the earlier due date in a tie."""
    return np.lexsort((problem.due, -problem.weight))


def weight_rises(problem: Problem, jobs: Ints) -> Ints:
    """The positions in ``jobs`` after which a heavier job follows."""
    return np.flatnonzero(np.diff(problem.weight[jobs]) > 0)


def memory(problem: Problem, _settings: Settings) -> float:
    theta = start_times(problem)
    size = len(theta) + 2.0
    rows = np.searchsorted(theta, problem.release) + 1
    return 8 * size**2 + 4 * float(rows @ (size - rows))
