"""The moves of the annealing: put a job elsewhere in the order, swap two, or change a hold.

In the order's turn each job starts on its machine as soon as it may, and not before its *hold*.
One that would then start too late is left out if that is allowed. After a move the jobs are timed
again only until the machines are free at the same times as before.
"""

import math
from typing import NamedTuple

import numpy as np

from thetasched.instances.arrays import NEVER, Bools, Floats, Ints
from thetasched.instances.problem.costs import JUMP, OVERRUN, WAIT
from thetasched.instances.problem.plan import LATE
from thetasched.solvers.description import first_fit, sloped_cost, slopes_of
from thetasched.solvers.runtime.jit import kernel

# The columns of ``Jobs.whole``; the last four are rows of ``links``.
RELEASE, LENGTH, LAST, DEADLINE, IDEAL, MAY_SKIP, BEFORE, BEFORE_END, AFTER, AFTER_END = range(10)
SKIP = OVERRUN + 1  # in ``Jobs.rates``, after the job's curve
MACHINE, HOLD, START, PLACE = range(4)  # the columns of the state
_FARTHEST, _LONGEST_WAKE = 200, 2000  # places: of a move, and of the jobs that it may shift


class Jobs(NamedTuple):
    """``closed_rows`` has each group's first row of ``closed``, and the row after its last."""

    whole: Ints
    rates: Floats
    table: Floats
    lengths: Ints
    links: Ints
    eligible: Bools
    group_of: Ints
    closed: Ints
    closed_rows: Ints
    regular: bool


@kernel
def wander(
    jobs: Jobs, order: Ints, state: Ints, cost: Floats, free: Ints, draws: Floats, heat: float
) -> None:
    """One move for each row of ``draws``. With no rows, time all jobs and fill ``cost``.

    Row k of ``free`` says when the machines are free for the job in place k.
    """
    whole, rates, table, lengths, links, eligible, group_of, closed, closed_rows, regular = jobs
    n, machines = len(order), free.shape[1]
    now, old_start, new_cost = np.empty(machines, np.int64), np.empty(n, np.int64), np.empty(n)
    varies = lengths.shape[1] > 1  # and otherwise all groups read the first column
    spread = math.log(min(n, _FARTHEST))
    for k in range(0 if len(draws) else n):
        state[order[k], PLACE] = k
    for move in range(max(1, len(draws))):
        here, there, swap, allowed = 0, 0, False, np.inf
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
                state[j, HOLD], state[i, HOLD] = was[3] % (NEVER + 1), was[1] % (NEVER + 1)
            elif kind == 7 and not regular:
                there, step = here, max(1, whole[j, LENGTH] >> (rest >> 1) % 12)
                moved = state[j, START] + (step if rest & 1 else -step)
                state[j, HOLD] = min(moved if how else NEVER, whole[j, IDEAL])
            elif kind == 7 and how == 0 and whole[j, MAY_SKIP]:
                there, state[j, HOLD] = here, NEVER + 1
            else:
                state[j, MACHINE] = rest % machines
                if not regular and how > 1:
                    beside = state[i, START] - whole[j, LENGTH] * (there < here)
                    state[j, HOLD] = min(beside if how == 2 else NEVER, whole[j, IDEAL])
                else:
                    state[j, HOLD] = 0
            _reorder(order, state, here, there, swap)
        low, reach = min(here, there), max(here, there) if len(draws) else n - 1
        limit, k, change = reach + _LONGEST_WAKE, low, 0.0
        for machine in range(machines):
            now[machine] = free[low, machine]
        while k < n:
            job = order[k]
            machine = state[job, MACHINE]
            length = lengths[job, group_of[machine] * varies]
            start = max(now[machine], state[job, HOLD], whole[job, RELEASE])
            if not eligible[job, group_of[machine]] or k > limit:
                change = np.inf
            for link in range(whole[job, BEFORE], whole[job, BEFORE_END]):
                first = links[link]
                if state[first, PLACE] > k:
                    change = np.inf
                end = state[first, START] + lengths[first, group_of[state[first, MACHINE]] * varies]
                start = NEVER + 1 if state[first, START] == LATE else max(start, end)
            if len(closed) and start <= NEVER:
                rows = closed_rows[group_of[machine]]
                start = first_fit(closed, rows[0], rows[1], start, length)
            if start > whole[job, LAST] or start + length > whole[job, DEADLINE]:
                start, new_cost[k] = LATE, rates[job, SKIP] if whole[job, MAY_SKIP] else np.inf
            else:
                now[machine], longer = start + length, length - whole[job, LENGTH]
                if len(table):
                    new_cost[k] = table[job, min(start + longer, table.shape[1] - 1)]
                else:
                    by_end = float(start + longer)
                    cost_then = sloped_cost(slopes_of(rates, job), by_end, by_end)
                    cost_then += rates[job, JUMP] * (start + longer > whole[job, IDEAL])
                    # The slopes charge for a longer run as for a later start.
                    new_cost[k] = cost_then - longer * (rates[job, WAIT] - rates[job, OVERRUN])
            old_start[k], state[job, START] = state[job, START], start
            for link in range(whole[job, AFTER], whole[job, AFTER_END]):
                # On another machine, the same start may give another end.
                if start != old_start[k] or (varies and job in (j, i)):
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
                if same or (later and regular and change > allowed):
                    break
        if change <= allowed:
            for place in range(low, k):
                job = order[place]
                cost[job] = new_cost[place]
                for machine in range(machines):
                    free[place + 1, machine] = free[place, machine]
                if state[job, START] != LATE:
                    machine = state[job, MACHINE]
                    length = lengths[job, group_of[machine] * varies]
                    free[place + 1, machine] = state[job, START] + length
        else:
            for place in range(low, k):
                state[order[place], START] = old_start[place]
            _reorder(order, state, there, here, swap)
            state[j, MACHINE], state[j, HOLD], state[i, MACHINE], state[i, HOLD] = was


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
