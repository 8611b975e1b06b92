"""The moves of the annealing: put a job elsewhere in the order, swap two, or change a hold.

In the order's turn each job starts on its machine as soon as it may, and not before its *hold*.
One that would then start too late is left out if that is allowed. After a move the jobs are timed
again only until the machines are free at the same times as before. Where jobs need gaps, a block
of neighbours may move as one, and a job's cost includes the changeover before it.
"""

import math
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Floats, Ints
from thetasched.instances.problem.costs import JUMP, OVERRUN, WAIT
from thetasched.instances.problem.gaps import FIRST
from thetasched.instances.problem.plan import LATE
from thetasched.solvers.description import (
    first_fit,
    paused_end,
    ready_after,
    sloped_cost,
    slopes_of,
)
from thetasched.solvers.runtime.jit import kernel

RELEASE, LENGTH, LAST, DEADLINE, IDEAL, MAY_SKIP, PAUSES = range(7)  # the columns of ``Jobs.whole``
BEFORE, BEFORE_END, AFTER, AFTER_END = range(7, 11)  # and those that are rows of ``links``
SKIP = OVERRUN + 1  # in ``Jobs.rates``, after the job's curve
MACHINE, HOLD, START, END, PLACE = range(5)  # the columns of the state
_FARTHEST, _LONGEST_WAKE = 200, 2000  # places: of a move, and of the jobs that it may shift
_LONGEST_BLOCK = 12  # jobs of one machine


class Jobs(NamedTuple):
    """``closed_rows`` has each group's first row of ``closed``, and the row after its last."""

    whole: Ints
    rates: Floats
    table: Floats
    lengths: Ints
    links: Ints
    lags: Ints
    eligible: Bools
    group_of: Ints
    closed: Ints
    closed_rows: Ints
    regular: bool


class Between(NamedTuple):
    """The tables of ``Gaps``, with the ``layer`` of each machine and the ``rate`` of changeovers.

    ``far`` is the widest spacing if one may reach past a neighbour, and otherwise 0.
    """

    family: Ints
    layer: Ints
    changeover: Ints
    spacing: Ints
    held: Ints
    rate: float
    far: int


@kernel
def wander(
    jobs: Jobs,
    gaps: Between | None,
    order: Ints,
    state: Ints,
    cost: Floats,
    free: Ints,
    draws: Floats,
    heat: float,
) -> None:
    """One move for each row of ``draws``. With no rows, time all jobs and fill ``cost``.

    Row k of ``free`` says when the machines are free for the job in place k. With ``gaps``,
    its second half has the family that each ran last. Without, that code is not even compiled.
    """
    whole, rates, table, lengths, links, lags, eligible, group_of, closed, closed_rows, _ = jobs
    n, machines, columns = len(order), len(group_of), free.shape[1]
    regular, now, new_cost = jobs.regular, np.empty(columns, np.int64), np.empty(n)
    old_start, old_end = np.empty(n, np.int64), np.empty(n, np.int64)
    felt_until = np.zeros(machines, np.int64)  # a move may matter to later jobs, by a far spacing
    handed = np.empty(n, np.int64)
    varies = lengths.shape[1] > 1  # and otherwise all groups read the first column
    spread = math.log(min(n, _FARTHEST))
    for k in range(0 if len(draws) else n):
        state[order[k], PLACE] = k
    for move in range(max(1, len(draws))):
        here, there, swap, allowed, size, moved = 0, 0, False, np.inf, 1, 0
        if len(draws):
            here, side = divmod(int(draws[move, 0] * 2 * n), 2)
            there = here + (2 * side - 1) * int(math.exp(draws[move, 1] * spread))
            there = min(max(there, 0), n - 1)
            allowed = -heat * math.log(1 - draws[move, 2])
        j, i = order[here], order[there]
        was = state[j, MACHINE], state[j, HOLD], state[i, MACHINE], state[i, HOLD]
        if len(draws):
            rest, kind = divmod(int(draws[move, 3] * 2**40), 8)
            rest, how = divmod(rest, 4)
            swap = kind < 3
            if swap:
                state[j, MACHINE], state[i, MACHINE] = was[2], was[0]
                state[j, HOLD], state[i, HOLD] = (
                    was[3] * (was[3] <= NEVER),
                    was[1] * (was[1] <= NEVER),
                )
            elif gaps is not None and kind == 6 and how == 0 and whole[j, MAY_SKIP]:
                there, state[j, HOLD] = here, NEVER + 1
            elif kind == 7 and not regular:
                there, step = here, max(1, whole[j, LENGTH] >> (rest >> 1) % 12)
                nudged = state[j, START] + (step if rest & 1 else -step)
                state[j, HOLD] = min(nudged if how else NEVER, whole[j, IDEAL])
            elif kind == 7 and how == 0 and whole[j, MAY_SKIP]:
                there, state[j, HOLD] = here, NEVER + 1
            else:
                state[j, MACHINE] = rest % machines
                if not regular and how > 1:
                    beside = state[i, START] - whole[j, LENGTH] * (there < here)
                    state[j, HOLD] = min(beside if how == 2 else NEVER, whole[j, IDEAL])
                else:
                    state[j, HOLD] = 0
                if gaps is not None and kind < 5:
                    size = 2 + (rest >> 20) % (_LONGEST_BLOCK * machines >> (rest >> 18) % 4)
                    size = min(size, n - max(here, there))
            if size > 1:
                moved = _hand_over(order, state, here, size, was[0], handed)
                _move_block(order, state, here, there, size, swap)
            else:
                _reorder(order, state, here, there, swap)
        low, reach = min(here, there), max(here, there) + size - 1 if len(draws) else n - 1
        limit, k, change, last_moved = reach + _LONGEST_WAKE, low, 0.0, reach
        for column in range(columns):
            now[column] = free[low, column]
        if gaps is not None and gaps.far:
            felt_until[:] = 0
            for machine in (was[0], was[2]):
                felt_until[machine] = free[reach + 1, machine] + gaps.far
        while k < n:
            job = order[k]
            machine = state[job, MACHINE]
            length, pauses = lengths[job, group_of[machine] * varies], whole[job, PAUSES] > 0
            start = max(now[machine], state[job, HOLD], whole[job, RELEASE])
            switching = 0.0
            if gaps is not None:
                pair = gaps.layer[machine], now[machines + machine], gaps.family[job]
                changeover, spacing = gaps.changeover[pair], gaps.spacing[pair]
                row, stop = closed_rows[machine, 0], closed_rows[machine, 1]
                held = gaps.held[pair[0], pair[1]]
                start = max(
                    start,
                    ready_after(closed, row, stop, now[machine], changeover, spacing, pauses, held),
                )
                if gaps.far:
                    start = _spaced(gaps, lengths, order, state, k, start)
                switching = gaps.rate * changeover
            if not eligible[job, group_of[machine]] or k > limit:
                change = np.inf
            for link in range(whole[job, BEFORE], whole[job, BEFORE_END]):
                first = links[link]
                if state[first, PLACE] > k:
                    change = np.inf
                start = max(start, state[first, END] + lags[link])
            end = start + length
            if len(closed) and start <= NEVER:
                row, stop = closed_rows[group_of[machine], 0], closed_rows[group_of[machine], 1]
                start = first_fit(closed, row, stop, start, 1 if pauses else length)
                end = paused_end(closed, row, stop, start, length) if pauses else start + length
            if start > whole[job, LAST] or end > whole[job, DEADLINE]:
                start, end = LATE, NEVER + 1  # which leaves its successors no start either
                new_cost[k] = rates[job, SKIP] if whole[job, MAY_SKIP] else np.inf
            else:
                now[machine], longer = end, end - start - whole[job, LENGTH]
                if len(table):
                    new_cost[k] = table[job, min(start + longer, table.shape[1] - 1)]
                else:
                    by_end = float(start + longer)
                    cost_then = sloped_cost(slopes_of(rates, job), by_end, by_end)
                    cost_then += rates[job, JUMP] * (start + longer > whole[job, IDEAL])
                    # The slopes charge for a longer run as for a later start.
                    new_cost[k] = cost_then - longer * (rates[job, WAIT] - rates[job, OVERRUN])
                if gaps is not None:
                    now[machines + machine] = gaps.family[job]
                    new_cost[k] += switching
            old_start[k], old_end[k] = state[job, START], state[job, END]
            state[job, START], state[job, END] = start, end
            if gaps is not None and gaps.far and (k <= last_moved or start != old_start[k]):
                until = max(start, old_start[k]) + length + gaps.far
                felt_until[machine] = max(felt_until[machine], until)
            for link in range(whole[job, AFTER], whole[job, AFTER_END]):
                if end != old_end[k]:
                    reach = max(reach, state[links[link], PLACE])
            change += new_cost[k] - cost[job]
            k += 1
            if change == np.inf:
                break
            if k > reach:
                same = later = True
                for machine in range(machines):
                    same &= now[machine] == free[k, machine]
                    later &= now[machine] >= free[k, machine]
                if gaps is not None:
                    for machine in range(machines):
                        alike = now[machines + machine] == free[k, machines + machine]
                        same &= alike and now[machine] >= felt_until[machine]
                        later &= alike
                if same or (later and regular and change > allowed):
                    break
        if change <= allowed:
            for place in range(low, k):
                job = order[place]
                cost[job] = new_cost[place]
                for column in range(columns):
                    free[place + 1, column] = free[place, column]
                if state[job, START] != LATE:
                    machine = state[job, MACHINE]
                    free[place + 1, machine] = state[job, END]
                    if gaps is not None:
                        free[place + 1, machines + machine] = gaps.family[job]
        else:
            for place in range(low, k):
                job = order[place]
                state[job, START], state[job, END] = old_start[place], old_end[place]
            if size > 1:
                _move_block(order, state, there, here, size, swap)
                for place in range(moved):
                    state[handed[place], MACHINE] = was[0]
            else:
                _reorder(order, state, there, here, swap)
            state[j, MACHINE], state[j, HOLD], state[i, MACHINE], state[i, HOLD] = was


@kernel
def _spaced(gaps: Between, lengths: Ints, order: Ints, state: Ints, k: int, start: int) -> int:
    """The first start from this one on that keeps the spacing from all jobs before place k."""
    machine, family = state[order[k], MACHINE], gaps.family[order[k]]
    layer, column = gaps.layer[machine], machine * (lengths.shape[1] > 1)
    for place in range(k - 1, -1, -1):
        job = order[place]
        if state[job, MACHINE] == machine and state[job, START] != LATE:
            end = state[job, START] + lengths[job, column]
            if end + gaps.far <= start:
                break
            start = max(start, end + gaps.spacing[layer, gaps.family[job], family])
    return max(start, int(gaps.spacing[layer, FIRST, family]))


@kernel
def _hand_over(order: Ints, state: Ints, here: int, size: int, old: int, handed: Ints) -> int:
    """A block's jobs on the ``old`` machine follow its first one. Lists them, and says how many."""
    count = 0
    for place in range(here + 1, here + size):
        if state[order[place], MACHINE] == old:
            state[order[place], MACHINE] = state[order[here], MACHINE]
            handed[count], count = order[place], count + 1
    return count


@kernel
def _move_block(order: Ints, state: Ints, here: int, there: int, size: int, swap: bool) -> None:
    """So many jobs from ``here`` on, to begin ``there``."""
    for k in range(size):
        offset = size - 1 - k if there > here else k
        _reorder(order, state, here + offset, there + offset, swap)


@kernel
def _reorder(order: Ints, state: Ints, here: int, there: int, swap: bool) -> None:
    job, step = order[here], 1 if there > here else -1
    if swap:
        order[here] = order[there]
        state[order[here], PLACE] = here
    else:
        for place in range(here, there, step):
            order[place] = order[place + step]
            state[order[place], PLACE] = place
    order[there], state[job, PLACE] = job, there
