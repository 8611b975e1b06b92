"""Descent over job sequences by single left shifts, right shifts and interchanges."""

import numpy as np

from thetasched.instances.arrays import Ints
from thetasched.solvers.run import StopFlag
from thetasched.solvers.runtime.jit import kernel

LEFT_SHIFT, RIGHT_SHIFT, INTERCHANGE = range(3)


@kernel
def step(jobs: Ints, job: int, free: int, counts_time: bool) -> tuple[int, int]:
    """When the machine is next free, and the job's cost. A row of ``jobs`` is (p, r, d, w).

    Where only lateness counts, a late job takes no time: it will run after all the others.
    """
    end = max(free, jobs[job, 1]) + jobs[job, 0]
    if end <= jobs[job, 2]:
        return end, 0
    if counts_time:
        return end, jobs[job, 3] * (end - jobs[job, 2])
    return free, jobs[job, 3]


@kernel
def descend(
    order: Ints, jobs: Ints, counts_time: bool, moves: Ints, reach: int, stop: StopFlag
) -> int:
    """Improve ``order`` until no move over at most ``reach`` places helps, and return its cost."""
    n = len(order)
    free = np.zeros(n + 1, np.int64)  # before each position
    cost = np.zeros(n, np.int64)
    moved = np.zeros(n, np.int64)
    for k in range(n):
        free[k + 1], cost[k] = step(jobs, order[k], free[k], counts_time)
    improved = True
    while improved:
        improved = False
        for a in range(n):
            for b in range(a + 1, min(n, a + reach + 1)):
                if stop[0]:
                    break
                for move in moves:
                    time, change, k = free[a], 0, a
                    # Past the move, go on until the old timing is met or the move is lost.
                    while k <= b or (k < n and time != free[k] and (time < free[k] or change < 0)):
                        moved[k] = order[_source(move, a, b, k)]
                        time, job_cost = step(jobs, moved[k], time, counts_time)
                        change += job_cost - cost[k]
                        k += 1
                    if change < 0:
                        improved = True
                        for i in range(a, k):
                            order[i] = moved[i]
                            free[i + 1], cost[i] = step(jobs, order[i], free[i], counts_time)
    total = 0
    for k in range(n):
        total += cost[k]
    return total


@kernel
def _source(move: int, a: int, b: int, k: int) -> int:
    """The old position of the job that a move between positions a < b brings to k ≥ a."""
    if k > b:
        return k
    if move == LEFT_SHIFT:
        return b if k == a else k - 1
    if move == RIGHT_SHIFT:
        return a if k == b else k + 1
    return b if k == a else a if k == b else k
