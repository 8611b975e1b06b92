"""Baptiste's dynamic program for the weighted number of late jobs.

Precondition: one machine, equal lengths. Time O(n⁷), and a table of O(n⁴) entries.

Number the jobs by due date. W_k(s, e) is the most weight that jobs up to k, released after s, can
have on time within [s + p, e]. Job k can trade places with any later job that was released when
it started, so its start t splits the others by their release dates:

    W_0(s, e) = 0
    W_k(s, e) = the larger of W_{k-1}(s, e) and, if r_k > s, the most of
                W_{k-1}(s, t) + w_k + W_{k-1}(t, e)  over t in Θ from max(r_k, s + p)
                                                     to min(d_k, e) - p

W never falls as its interval grows. Call an entry a corner if it beats both intervals that are one
step shorter. Only corners are worth splitting at, and only corners are kept for the way back.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from thetasched.instances.arrays import LARGEST_INTEGER, Ints
from thetasched.instances.objectives import CostShape
from thetasched.instances.problem.plan import LATE, plan_from_order, plan_from_starts
from thetasched.instances.problem.problem import Problem
from thetasched.instances.problem.theta import start_times
from thetasched.solvers.method import EQUAL_JOBS_ONE_MACHINE, Method
from thetasched.solvers.run import Outcome, Run, StopFlag
from thetasched.solvers.runtime.jit import kernel

Table = NDArray[np.signedinteger[Any]]

BEGIN, END, SPLIT, WEIGHT = range(4)  # a corner is a row: s, e and t as positions in Θ, and W


def solve(problem: Problem, run: Run) -> Outcome:
    p, release, due = problem.p, problem.release, problem.due
    by_due_date = np.argsort(due, kind="stable")
    run.report(Outcome(plan_from_order(problem, by_due_date)))
    times = np.concatenate([[-p], start_times(problem), [LARGEST_INTEGER]])
    after = np.searchsorted(times, times + p)
    table = np.zeros((len(times), len(times)), dtype=_entry_type(problem))
    corners: list[tuple[int, Table]] = []
    top = 0  # no job so far is due after this column, so those past it would only repeat it
    for job in by_due_date.tolist():
        first = int(np.searchsorted(times, release[job]))
        last = int(np.searchsorted(times, due[job] - p, side="right")) - 1
        if first <= last:
            old_top, top = top, int(np.searchsorted(times, due[job]))
            table[:old_top, old_top + 1 : top + 1] = table[:old_top, old_top, None].copy()
            weight = int(problem.weight[job])
            corners.append((job, _add_job(table, after, first, last, top, weight, run.stop)))
            run.checkpoint()
    starts = np.full(problem.n, LATE)
    for job, split in _trace(corners, top).items():
        starts[job] = times[split]
    return Outcome(plan_from_starts(problem, starts), problem.cost_ceiling - int(table[0, top]))


@kernel
def _add_job(
    table: Table, after: Ints, first: int, last: int, top: int, weight: int, stop: StopFlag
) -> Table:
    """Turn W_{k-1} into W_k for a job that may start from ``first`` to ``last``; list new corners.

    Rows before ``first`` change and rows from it on are read, so one table serves. Going up from
    the shortest intervals, each row inherits what the row below it has gained.
    """
    corners = np.empty((top + 1, 4), dtype=table.dtype)
    count = 0
    old, old_below = np.zeros(top + 1, dtype=table.dtype), np.zeros(top + 1, dtype=table.dtype)
    splits = np.empty(top + 1, dtype=np.int64)
    for s in range(first - 1, -1, -1):
        if stop[0]:
            break
        row, below = table[s], table[s + 1]
        old, old_below = old_below, old
        for e in range(np.uint64(first), np.uint64(top + 1)):  # unsigned, so that it vectorizes
            old[e] = row[e]
            row[e] = max(row[e], below[e])
        earliest, tried = max(first, after[s]), 0
        inherited_from = max(first, after[s + 1]) if s + 1 < first else last + 1
        for t in range(earliest, last + 1):
            if (t == earliest or old[t] > old[t - 1]) and (
                t < inherited_from or old[t] > old_below[t]
            ):
                splits[tried] = t
                tried += 1
                left, right = table.dtype.type(old[t] + weight), table[t]
                for e in range(np.uint64(after[t]), np.uint64(top + 1)):
                    row[e] = max(row[e], table.dtype.type(left + right[e]))
        if not tried:
            continue
        if count + top > len(corners):
            corners = np.concatenate((corners, corners))
        for end in range(after[splits[0]], top + 1):
            if row[end] > max(old[end], below[end], row[end - 1]):
                for t in splits[:tried]:
                    if old[t] + weight + table[t, end] == row[end]:
                        corners[count, BEGIN], corners[count, END] = s, end
                        corners[count, SPLIT], corners[count, WEIGHT] = t, row[end]
                        count += 1
                        break
    return corners[:count].copy()


def _trace(corners: list[tuple[int, Table]], top: int) -> dict[int, int]:
    """Where each job that is on time starts. W_k(s, e) is the best corner up to k inside (s, e)."""
    if not corners:
        return {}
    rows = np.concatenate([found for _, found in corners])
    level = np.repeat(np.arange(len(corners)), [len(found) for _, found in corners])
    starts = {}
    pending = [(np.arange(len(rows)), len(corners), 0, top)]
    while pending:
        inside, k, s, e = pending.pop()
        inside = inside[(level[inside] < k) & (rows[inside, BEGIN] >= s) & (rows[inside, END] <= e)]
        if len(inside):
            best = inside[rows[inside, WEIGHT].argmax()]
            k, (s, e, t, _) = level[best], rows[best].tolist()
            starts[corners[k][0]] = t
            pending += [(inside, k, s, t), (inside, k, t, e)]
    return starts


def _entry_type(problem: Problem) -> type[np.signedinteger[Any]]:
    return np.int32 if problem.cost_ceiling < 2**31 else np.int64


def _memory(problem: Problem) -> float:
    """The table, and as much again for the corners."""
    return 2.0 * np.dtype(_entry_type(problem)).itemsize * (len(start_times(problem)) + 2) ** 2


METHOD = Method(
    name="baptiste",
    solve=solve,
    exact=True,
    costs=(CostShape.JUMP,),
    notation="1 | r_j, p_j = p | Σ w_j U_j",
    source="Baptiste (1999), section 2",
    complexity="O(n⁷)",
    practical_size="300 jobs",
    requires=EQUAL_JOBS_ONE_MACHINE,
    memory=lambda problem, _: _memory(problem),
    effort=lambda problem: problem.n * len(start_times(problem)) ** 2 / 4e9,
)
