"""The bound from prices for machine time: the Lagrangian relaxation of the machines' capacity.

Each job takes the start at which its cost and the *rent* for its time are least, heedless of the
others. No schedule costs less than those sums, less the worth of all machine time. Gaps and the
order of jobs are left out, which can only lower it.

Cost and rent are straight between the starts at which a job meets an edge of a cell or a date of
its own. Only those are tried, so it needs no table of starts. The bound is added up in integers.
Beside it comes a smooth one to climb on, in which a job spreads over starts that are nearly as
cheap.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import Bools, Floats, Ints, exact_dot, exact_sum
from thetasched.instances.problem.problem import Problem
from thetasched.solvers.bounds.cells import Cells
from thetasched.solvers.run import Run, StopFlag
from thetasched.solvers.runtime.jit import kernel

LARGEST_COST = 2**54  # once scaled; and the worth of all cells stays below a sixteenth of _FAR
_FAR = 2**62
_FINEST = 2**20  # parts of a unit of cost, that rounding the prices may lose over the horizon
_NEGLIGIBLE = 10  # spreads above a job's cheapest start
# The columns of a job. ``DUE`` is the end from which it is late.
_RELEASE, _LATEST, _DEADLINE, _PAUSES, _SKIP, _LEAST, _FALLS = range(7)
_DUE, _EARLY, _TARDY, _JUMP, _WAIT, _SINCE, _BASE, _OVERRUN = range(7, 15)


class _Jobs(NamedTuple):
    """``length`` is by job and pool, and 0 where it may not run."""

    rows: Ints
    length: Ints
    table: Floats
    scale: int


@dataclass(frozen=True, eq=False)
class Rented:
    """``excess`` is the gradient of the ``smooth`` bound: the time booked in each cell beyond its
    supply. ``tries`` counts the starts that were looked at. Each job has its least cost and rent as
    its ``pay``, and if it ``runs``, the ``group`` and ``start`` for that."""

    bound: int
    smooth: float
    excess: Floats
    tries: int
    pay: Floats
    runs: Bools
    group: Ints
    start: Ints


class Renting:
    """For a problem whose ``cost_ceiling`` is below ``LARGEST_COST``."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._jobs, self._run, self._group = _jobs_of(problem), run, problem.pool_groups
        self._size = problem.pool_sizes
        self._latest_choice = np.column_stack([0 * problem.release, problem.release])

    def at(self, cells: Cells, price: Floats, spread: float) -> Rented | None:
        """``price`` and ``spread`` are for a step of time. None if the run was stopped, or if some
        job has no start at all."""
        jobs, scale = self._jobs, self._jobs.scale
        price = np.where((cells.supply > 0) & (price > 0), price * scale, 0).clip(max=_FAR)
        room = _FAR / 16 / max(float((price * cells.open).sum()), _FAR / 16)
        whole = (price * room).astype(np.int64)
        worth = np.append(0, np.cumsum(whole * cells.open))
        least, booked = np.full(len(jobs.rows), _FAR), np.zeros((2, len(price) + 1))
        prices = whole, worth, _floors(whole, cells.open > 0)
        tries, blur = _rent(
            jobs, cells, *prices, spread * scale, self._latest_choice, least, booked, self._run.stop
        )
        if least.max() >= _FAR:
            return None
        total = exact_sum(least) - exact_dot(self._size, np.diff(worth[cells.first]))
        load = booked[0, :-1].cumsum() * cells.open + booked[1, :-1]
        excess = np.where(cells.supply > 0, load - cells.supply, 0)
        pool, start = self._latest_choice.T
        chosen = least / scale, least < jobs.rows[:, _SKIP], self._group[pool], start.copy()
        return Rented(-(-total // scale), (total - blur) / scale, excess, tries, *chosen)


def _jobs_of(problem: Problem) -> _Jobs:
    costs, machines, job = problem.costs, problem.machine_time, np.arange(problem.n)
    scale = min(LARGEST_COST // (problem.cost_ceiling + 1), (problem.horizon + 1) * _FINEST)
    group = problem.pool_groups
    columns = [
        problem.release,
        np.where(costs.deferred, np.minimum(problem.latest, costs.ideal), problem.latest),
        problem.deadline.clip(max=problem.horizon),
        machines.pauses,
        np.where(costs.may_skip, costs.skip * scale, _FAR),
        problem.processing,
        ~costs.flat[:, 0] & costs.tabulated,
        costs.ideal + problem.processing,
        costs.early * (not costs.regular),
        costs.tardy * (not costs.counts_late),
        *(costs.jump, costs.wait, costs.since, costs.base, costs.overrun),
    ]
    length = machines.length(job[:, None], group[None]) * problem.eligible[:, group]
    rows, length = (np.ascontiguousarray(a, np.int64) for a in (np.column_stack(columns), length))
    return _Jobs(rows, length, costs.table, scale)


@kernel
def _floors(price: Ints, is_open: Bools) -> Ints:
    """Row r has the lowest price of an open cell among the 2^r from each one on."""
    count = len(price)
    floors = np.empty((int(np.log2(count)) + 1, count), np.int64)
    for c in range(count):
        floors[0, c] = price[c] if is_open[c] else _FAR
    for r in range(1, len(floors)):
        for c in range(count):
            floors[r, c] = min(floors[r - 1, c], floors[r - 1, min(c + (1 << r - 1), count - 1)])
    return floors


@kernel
def _rent(
    jobs: _Jobs,
    cells: Cells,
    price: Ints,
    worth: Ints,
    floors: Ints,
    spread: float,
    choice: Ints,
    least: Ints,
    booked: Floats,
    stop: StopFlag,
) -> tuple[int, float]:
    """Fills each job's ``least`` cost and rent, and its ``choice`` of pool and start.

    ``booked[0]`` gets the change in how many jobs fill a cell, and ``booked[1]`` the time in cells
    that they fill in part. Returns the starts tried, and how much lower the smooth bound is.
    """
    rows, lengths, table, scale = jobs
    edge, clock, open_time, _, first, cuts = cells
    until = cuts[-1]
    # The starts that are nearly the cheapest: the sum, and the cell and time of start and end.
    near = np.empty((4 * len(edge) + (8 + table.shape[1]) * len(first), 5), np.int64)
    shares, tries, blur = np.empty(len(near)), 0, 0.0
    for j in range(len(rows)):
        if stop[0]:
            break
        deadline, due, shortest = rows[j, _DEADLINE], rows[j, _DUE], rows[j, _LEAST]
        early, tardy, jump = rows[j, _EARLY], rows[j, _TARDY], rows[j, _JUMP]
        own_spread = max(1.0, spread * min(shortest, until))
        best, margin, count = rows[j, _SKIP], int(min(_NEGLIGIBLE * own_spread, _FAR / 16)), 0
        # Its latest choice comes first, since that rules out most other starts.
        for turn in range(-1, len(first) - 1):
            pool, start, last = turn, rows[j, _RELEASE], rows[j, _LATEST]
            if turn < 0:
                pool, start, last = choice[j, 0], choice[j, 1], min(last, choice[j, 1])
            length, past = lengths[j, pool], first[pool + 1] - 2
            i = k = first[pool] + np.searchsorted(edge[first[pool] + 1 : past], start, side="right")
            level = 0
            while length and start <= min(last, deadline):
                tries += 1
                while edge[i + 1] <= start:
                    i += 1
                if not open_time[i]:
                    start = edge[i + 1]
                    continue
                reading = clock[i] + start - edge[i] + length  # of the clock, at its end
                if reading > clock[past]:
                    break
                while clock[k + 1] < reading:
                    k += 1
                end = edge[k] + reading - clock[k]
                if end > deadline:
                    break
                if end - start > length and not rows[j, _PAUSES]:
                    start = edge[i + 1]
                    continue

                # No later start costs less than ``rising``.
                if len(table):
                    cost = int(table[j, min(end - shortest, table.shape[1] - 1)])
                    rising, may_fall = (0, True) if rows[j, _FALLS] else (cost, False)
                else:
                    rising = rows[j, _WAIT] * (start - rows[j, _SINCE]) + rows[j, _BASE]
                    rising += tardy * (end - due) + jump if end > due else 0
                    cost = rising + early * max(0, due - end)
                    cost += rows[j, _OVERRUN] * (end - start - shortest)
                    may_fall = cost > rising
                paid = worth[k] + price[k] * (end - edge[k])
                value = cost * scale + paid - worth[i] - price[i] * (start - edge[i])
                if value < best:
                    best, choice[j, 0], choice[j, 1] = value, pool, start
                is_near = value < best + margin
                if is_near and turn >= 0 and count < len(near):
                    near[count, 0], near[count, 1], near[count, 2] = value, i, start
                    near[count, 3], near[count, 4], count = k, end, count + 1
                if rising * scale >= best + margin or (start >= until and not may_fall):
                    break

                # Pass over the starts from which it ends in so many cells, if all are too dear.
                reach = 0
                if not is_near:
                    level = min(level + 1, len(floors) - 1)
                    reach = min(i + (1 << level), past)
                while reach > k + 1:
                    lowest = rising + early * max(0, due - edge[reach])
                    if lowest * scale + length * floors[level, i] >= best + margin:
                        break
                    level -= 1
                    reach = min(i + (1 << level), past)
                if reach > k + 1:
                    i, k, reading = reach, reach - 1, clock[reach] - length + 1
                    while clock[i] > reading:
                        i -= 1
                    start = edge[i] + reading - clock[i]
                    continue

                # On to the next bend. At a leap, both of its sides are tried.
                step = edge[i + 1] - start - (open_time[i + 1] == 0)
                step = min(step, edge[k + 1] - end if end < edge[k + 1] else open_time[k + 1])
                step = min(step, last - start, deadline - end)
                if end < due or (end == due and jump):
                    step = min(step, due - end)
                start += 1 if len(table) else max(1, step)
        least[j] = best

        total = np.exp((best - rows[j, _SKIP]) / own_spread)
        for c in range(count):
            above = near[c, 0] - best
            shares[c] = np.exp(-above / own_spread) if above < margin else 0.0
            total += shares[c]
        total = max(total, 1.0)
        blur += own_spread * np.log(total)
        for c in range(count):
            if shares[c]:
                share, i, k = shares[c] / total, near[c, 1], near[c, 3]
                booked[0, i + 1] += share
                booked[0, k + 1] -= share
                booked[1, i] += share * (edge[i + 1] - near[c, 2])
                booked[1, k] -= share * (edge[k + 1] - near[c, 4])
    return tries, blur
