"""Multipliers that put predecessors into the bound, and the rows that they belong to.

If i comes before j, then at any time at most one of two things holds: i has not ended, or j has
started. A *toll* on that row charges each job for its half, and takes as much off the bound. A
job with no start has never ended. There is a row for every time, so they are found as needed.
"""

from dataclasses import dataclass

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints, ranges
from thetasched.solvers.pricing.network import Columns, Network

_BROKEN = 1e-8
_NOTABLE = 0.05  # as a share of the breach: lesser masses do not decide where a row goes


@dataclass(frozen=True, eq=False)
class Tolls:
    """Row r is for the job ``first[r]`` before ``second[r]`` at ``time[r]``."""

    first: Ints
    second: Ints
    time: Ints
    amount: Floats

    def __len__(self) -> int:
        return len(self.time)

    def above(self, least: float) -> "Tolls":
        return self.where(self.amount > least)

    def where(self, kept: Bools) -> "Tolls":
        return Tolls(*(column[kept] for column in vars(self).values()))

    def joined(self, other: "Tolls") -> "Tolls":
        return Tolls(*map(np.append, vars(self).values(), vars(other).values()))


NO_TOLLS = Tolls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Pieces:
    """The windows, cut where a job's toll changes or its cost jumps.

    Job j has the pieces from ``offset[j]`` up to ``offset[j + 1]``, in the order of time.
    ``toll`` is in the units of the prices, as is ``skip_toll``, which a job pays for no start.
    """

    offset: Ints
    job: Ints
    first: Ints
    last: Ints
    jump: Floats
    toll: Ints
    skip_toll: Ints


def cut_windows(network: Network, tolls: Tolls, units: Ints) -> Pieces:
    n, size = network.problem.n, len(network.times) + 1
    paid, jumps = units > 0, network.jumping
    if not (len(jumps) or paid.any()):
        job, none = np.flatnonzero(network.first <= network.last), np.zeros(n, np.int64)
        offset, first, last = (
            job.searchsorted(np.arange(n + 1)),
            network.first[job],
            network.last[job],
        )
        return Pieces(offset, job, first, last, np.zeros(len(job)), none[job], none)
    first, second, time, units = (
        tolls.first[paid],
        tolls.second[paid],
        tolls.time[paid],
        units[paid],
    )
    unfinished_from = network.node_at(time - network.problem.processing[first] + 1)
    changes = (
        first * size + unfinished_from,
        second * size,
        second * size + network.node_at(time + 1),
        jumps * size + network.node_at(network.ideal[jumps] + 1),
        np.arange(n) * size,
    )
    keys, which = np.unique(np.concatenate(changes), return_inverse=True)
    job, node = np.divmod(keys, size)
    toll, skip_toll = np.zeros(len(keys), np.int64), np.zeros(n, np.int64)
    np.add.at(toll, which[: 3 * len(units)], np.concatenate([units, units, -units]))
    np.add.at(skip_toll, first, units)
    toll = np.cumsum(toll) - (np.cumsum(skip_toll) - skip_toll)[job]
    begin = np.maximum(node, network.first[job])
    end = np.minimum(np.append(keys[1:], n * size) - job * size - 1, network.last[job])
    job, begin, end, toll = (column[begin <= end] for column in (job, begin, end, toll))
    jump = network.jump[job] * (network.times[begin] > network.ideal[job])
    return Pieces(np.searchsorted(job, np.arange(n + 1)), job, begin, end, jump, toll, skip_toll)


def row_entries(network: Network, tolls: Tolls, job: Ints, start: Floats) -> tuple[Ints, Ints]:
    """Pairs of a column and a row that it is in, by column. No start counts as infinite."""
    if not len(tolls):
        return tolls.first, tolls.first
    payer = np.append(tolls.first, tolls.second)
    by_job = np.argsort(payer, kind="stable")
    offset = np.searchsorted(payer[by_job], np.arange(network.problem.n + 1))
    count = np.diff(offset)[job]
    column = np.repeat(np.arange(len(job)), count)
    is_second, row = np.divmod(by_job[ranges(offset[job], count)], len(tolls))
    unfinished = start[column] + network.problem.processing[job[column]] > tolls.time[row]
    inside = np.where(is_second, start[column] <= tolls.time[row], unfinished)
    return column[inside], row[inside]


def broken_rows(
    network: Network, columns: Columns, mass: Floats, known: Tolls
) -> tuple[Tolls, float]:
    """For each pair that the point has out of order, its worst row if that is new; and by how
    much these are broken in all."""
    problem, by_job = network.problem, np.argsort(columns.job, kind="stable")
    offset = np.searchsorted(columns.job[by_job], np.arange(problem.n + 1)).tolist()
    start, mass = network.times[columns.node[by_job]].astype(np.int64), mass[by_job]
    have = set(zip(known.first.tolist(), known.second.tolist(), known.time.tolist(), strict=True))
    rows, breach = [], 0.0
    for first, second in problem.order.tolist():
        ends, starts = (slice(offset[job], offset[job + 1]) for job in (first, second))
        time = np.append(start[ends] + problem.processing[first], start[starts])
        in_turn = np.argsort(time, kind="stable")
        time, change = time[in_turn], np.append(-mass[ends], mass[starts])[in_turn]
        ahead = np.cumsum(change)
        if (worst := ahead.max(initial=0)) <= _BROKEN:
            continue
        # Midway through the breach, so that neither job can dodge the row by a small shift.
        peak, outside = int(ahead.argmax()), np.flatnonzero(ahead < (1 - _NOTABLE) * worst)
        since = time[outside[outside < peak].max(initial=-1) + 1]
        until = np.append(time[outside[outside > peak]], 2 * problem.horizon)[0]
        if (row := (first, second, int(since + until - 1) // 2)) not in have:
            rows.append(row)
            breach += worst
    firsts, seconds, times = np.array(rows, dtype=np.int64).reshape(-1, 3).T
    return Tolls(firsts, seconds, times, np.zeros(len(rows))), breach
